"""Placing and routing gates on a device."""
