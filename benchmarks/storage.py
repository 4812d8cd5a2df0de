"""Count the CX of storage circuits beside qclib's and Qiskit's, and check that they are exact.

    python -m benchmarks.storage [FOLDER] [--best] [--peer-limit PATTERNS] [--plot FILE]

FOLDER holds further sets, as .txt files with one bit string a line. If it has a peers.csv with the
columns set and peer_cx, a recorded count is used where it is lower. Times are CPU seconds, and a
peer's includes transpiling to u and cx.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

from qiskit import QuantumCircuit

from benchmarks import common
from benchmarks.exactness import check_exact
from benchmarks.peers import Peer, run_peers
from quam_qiskit.synthesis.driver import StateRequest, synthesize
from quam_qiskit.tasks.common.plots.style import (
    MEASURED,
    MUTED,
    PREDICTED,
    new_figure,
    plain,
    save_figure,
)

RANDOM_SIZES = ((4, 6), (6, 8), (8, 16), (10, 64), (16, 32), (64, 16), (32, 64), (16, 256))


@dataclass(frozen=True)
class Row:
    name: str
    ours: dict[str, Peer]
    peer: Peer | None
    recorded: int | None

    @property
    def to_beat(self) -> int | None:
        """The fewest CX that any peer needed, in this run or on record."""
        return min(filter(None, (self.peer and self.peer.cx, self.recorded)), default=None)

    @property
    def peer_name(self) -> str:
        """Who needed them."""
        return self.peer.name if self.peer and self.peer.cx == self.to_beat else "on record"


def own_sets() -> dict[str, list[str]]:
    return {
        **{f"random-{n}x{p}": common.random_patterns(n, p) for n, p in RANDOM_SIZES},
        "few-ones-24x48": common.random_patterns(24, 48, ones=0.12),
        "clustered-20x64": common.clustered_patterns(20, 64),
        "two-of-8": common.patterns_with_ones(8, 2),
        "one-of-12": common.patterns_with_ones(12, 1),
    }


def measure(name: str, patterns: list[str], efforts: list[str], limit: int, recorded: dict) -> Row:
    ours = {}
    for effort in efforts:
        found, seconds = common.timed(lambda e=effort: synthesize(StateRequest(patterns, effort=e)))
        check_exact(name, found.circuit, patterns)
        ours[effort] = Peer(effort, found.circuit, seconds)
    peers = run_peers(patterns) if len(patterns) <= limit else ()
    return Row(name, ours, min(peers, key=lambda peer: peer.cx, default=None), recorded.get(name))


def cx_depth(circuit: QuantumCircuit) -> int:
    return circuit.depth(lambda instruction: len(instruction.qubits) == 2)


def report(sets: dict[str, list[str]], efforts: list[str], limit: int, recorded: dict) -> list[Row]:
    """Print the table for some sets, and then its geometric means."""
    common.print_header(
        *("set", "bits", "patterns", "best peer", "peer CX"),
        *(*efforts, "ratio", "CX depth", "peer's", *(f"{e} s" for e in efforts), "peer s"),
    )
    rows = []
    for name, patterns in sets.items():
        rows.append(row := measure(name, patterns, efforts, limit, recorded))
        peer, default = row.peer, row.ours["default"]
        common.print_row(
            [
                *(
                    name,
                    len(patterns[0]),
                    len(patterns),
                    row.to_beat and row.peer_name,
                    row.to_beat,
                ),
                *(ours.cx for ours in row.ours.values()),
                row.to_beat and default.cx / row.to_beat,
                *(cx_depth(default.circuit), peer and cx_depth(peer.circuit)),
                *(ours.seconds for ours in row.ours.values()),
                peer and peer.seconds,
            ]
        )
    print()
    summarise(rows, efforts)
    return rows


def summarise(rows: list[Row], efforts: list[str]) -> None:
    def mean_and_worst(pairs: list[tuple[float, float | None]]) -> str:
        ratios = [ours / theirs for ours, theirs in pairs if ours and theirs]
        return f"{common.geometric_mean(ratios):.3f} ({max(ratios):.2f})" if ratios else ""

    common.print_header("ratio to the best peer: mean (worst)", "CX", "CX depth", "time")
    for effort in efforts:
        live = [(row.ours[effort], row.peer) for row in rows if row.peer]
        columns = [
            [(row.ours[effort].cx, row.to_beat) for row in rows],
            [(cx_depth(ours.circuit), cx_depth(peer.circuit)) for ours, peer in live],
            [(ours.seconds, peer.seconds) for ours, peer in live],
        ]
        common.print_row([effort, *map(mean_and_worst, columns)])
    print()


def plot(rows: list[Row], path: Path) -> None:
    rows = sorted((row for row in rows if row.to_beat), key=lambda row: row.to_beat)
    figure = new_figure(7, 1.2 + 0.3 * len(rows))
    axes = figure.subplots()
    places = range(len(rows))
    ours, theirs = [row.ours["default"].cx for row in rows], [row.to_beat for row in rows]
    axes.hlines(places, ours, theirs, color=MUTED, linewidth=1)
    axes.plot(theirs, places, "s", color=PREDICTED, label="best known peer")
    axes.plot(ours, places, "o", color=MEASURED, label="quam-qiskit")
    for place, mine, other in zip(places, ours, theirs, strict=True):
        for count, shift, side in ((mine, -7, "right"), (other, 7, "left")):
            style = {"textcoords": "offset points", "ha": side, "va": "center", "fontsize": 8}
            axes.annotate(f"{count:,}", (count, place), (shift, 0), **style)
    axes.set_yticks(places, [plain(row.name) for row in rows])
    axes.set(xscale="log", xlabel="CX gates to store the patterns exactly")
    axes.set_xlim(max(min(ours), 1) / 2, max(theirs) * 2.5)
    axes.legend(loc="lower right")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--best", action="store_true", help="also run the effort best")
    parser.add_argument("--peer-limit", type=int, default=256, help="skip the peers on larger sets")
    parser.add_argument("--folder-only", action="store_true", help="skip the built-in sets")
    parser.add_argument("--plot", type=Path, help="draw the last table")
    arguments = parser.parse_args()
    efforts = ["fast", "default", *["best"] * arguments.best]
    further = common.read_sets(arguments.folder)
    # Neither side should pay for its first imports.
    measure("warm-up", common.random_patterns(4, 5), ["default"], 5, {})
    rows = []
    if not arguments.folder_only:
        rows = report(own_sets(), efforts, arguments.peer_limit, {})
    if further:
        recorded = common.read_recorded(arguments.folder, "peer_cx")
        rows = report(further, efforts, arguments.peer_limit, recorded)
    if arguments.plot and rows:
        plot(rows, arguments.plot)


if __name__ == "__main__":
    main()
