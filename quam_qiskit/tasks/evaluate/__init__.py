"""How often damaged copies of the stored patterns come back right."""
