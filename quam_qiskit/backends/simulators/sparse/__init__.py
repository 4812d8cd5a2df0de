"""A simulator for states with few non-zero amplitudes, at any number of qubits.

``translate`` turns a circuit into ``steps``, ``gates`` applies them to a ``Wavefunction``,
``simulate`` keeps the classical record and drives it all, and ``backend`` wraps it.
"""
