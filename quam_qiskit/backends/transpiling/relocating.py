"""Moving a finished circuit, gate for gate, to the qubits on which it is likeliest to succeed.

Qiskit places circuits by gate and readout errors alone. This counts decay while waiting too, which
matters most where gates are slow: on fake_miami it saves up to a fifth of a retrieval's shots.
"""

from collections import Counter
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.transpiler import Layout, PassManager
from qiskit.transpiler.passes import ApplyLayout

from quam_qiskit.backends.transpiling.cost import idle_seconds, steps, waits_of
from quam_qiskit.device.model import Device

# A beam ten times as wide found no better place for circuits of 8 to 49 qubits.
_BEAM_WIDTH = 400

# For each qubit and pair in use, its loss at every place; infinite where it cannot stand.
Losses = dict[tuple[int, ...], NDArray[np.float64]]


def relocated(circuit: QuantumCircuit, device: Device, idle_noise: bool) -> QuantumCircuit:
    """Return a laid-out circuit without control flow at the best place that is found."""
    places = _best_places(_losses(circuit, device, idle_noise))
    if all(qubit == place for qubit, place in places.items()):
        return circuit
    spare = iter(sorted(set(range(circuit.num_qubits)) - set(places.values())))
    moves = {
        qubit: places[index] if index in places else next(spare)
        for index, qubit in enumerate(circuit.qubits)
    }
    known = {"post_layout": Layout(moves)}
    circuit.layout.write_into_property_set(known)
    return PassManager(ApplyLayout()).run(circuit, property_set=known)


def _losses(circuit: QuantumCircuit, device: Device, idle_noise: bool) -> Losses:
    flat, table_of = list(steps(circuit)), cache(partial(_table, device))
    uses = Counter((each.name, qubits) for each, qubits, _ in flat if each.name != "barrier")
    losses: Losses = {}
    for (name, qubits), count in uses.items():
        table, key = count * table_of(name, len(qubits)), tuple(sorted(qubits))
        losses[key] = losses.get(key, 0) + (table if key == qubits else table.T)
    idle = idle_seconds(waits_of(flat, device)[1] if idle_noise else [])
    for qubit in {qubit for qubits in losses for qubit in qubits}:
        waiting = [device.idle_loss(place, idle[qubit]) for place in range(circuit.num_qubits)]
        losses[qubit,] = losses.get((qubit,), 0) + np.array(waiting)
    return losses


def _table(device: Device, name: str, width: int) -> NDArray[np.float64]:
    table = np.full((device.width or 0,) * width, np.inf)
    for qubits in device.calibrations.get(name, ()):
        table[qubits or ...] = device.loss(name, qubits or ())
    return table


def _best_places(losses: Losses) -> dict[int, int]:
    """Place one qubit after another by beam search; return nothing if they cannot all be fitted."""
    if any(len(qubits) > 2 for qubits in losses):
        return {}
    links: Losses = {key: table for key, table in losses.items() if len(key) == 2}
    links |= {key[::-1]: table.T for key, table in links.items()}
    order: list[int] = []
    left = sorted(key[0] for key in losses if len(key) == 1)
    beam, totals = np.zeros((1, 0), np.intp), np.zeros(1)
    while left:
        # The most constrained qubit first, and among those the one with the most at stake.
        qubit = max(left, key=lambda it: (sum((q, it) in links for q in order), losses[it,].min()))
        joined = [
            (at, links[each, qubit]) for at, each in enumerate(order) if (each, qubit) in links
        ]
        if joined:
            at, table = joined[0]
            parents, places = np.isfinite(table)[beam[:, at]].nonzero()
        else:
            parents, places = np.indices((len(beam), len(losses[qubit,]))).reshape(2, -1)
        totals = totals[parents] + losses[qubit,][places]
        for at, table in joined:
            totals += table[beam[parents, at], places]
        (possible,) = (np.isfinite(totals) & (beam[parents] != places[:, None]).all(1)).nonzero()
        kept = possible[np.argsort(totals[possible], kind="stable")[:_BEAM_WIDTH]]
        if not len(kept):
            return {}
        beam, totals = np.column_stack((beam[parents[kept]], places[kept])), totals[kept]
        order.append(qubit)
        left.remove(qubit)
    return dict(zip(order, beam[0].tolist(), strict=True))
