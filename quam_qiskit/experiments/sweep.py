"""Runs an experiment file, going on from wherever an earlier run stopped."""

import os
from collections.abc import Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from quam_qiskit.data.wording import counted
from quam_qiskit.errors import InputError
from quam_qiskit.experiments.config import Experiment, read_experiment
from quam_qiskit.experiments.folder import DamagedRecordError, ResultFolder
from quam_qiskit.experiments.options import PlotOptions, SweepOptions
from quam_qiskit.experiments.points import Evaluation, Evaluations, Point, PointRecord
from quam_qiskit.experiments.result import ExperimentResult
from quam_qiskit.experiments.running.evaluate import failure, prepare, record_of
from quam_qiskit.experiments.running.hardware import (
    collect,
    ensure_submitted,
    estimated,
    has_job,
    needs_job,
    shares_of,
)
from quam_qiskit.experiments.running.workers import connected, run_locally, run_on_cluster
from quam_qiskit.experiments.table import as_csv, chart_of, columns_of, rows_of
from quam_qiskit.options.declare import accepts
from quam_qiskit.options.running import AccountOptions, HardwareOptions
from quam_qiskit.progress import announce, working
from quam_qiskit.tasks.figures import plot

Records = dict[str, PointRecord]


@accepts(SweepOptions, AccountOptions, HardwareOptions)
def run_experiment(path: str | os.PathLike[str], **options: Any) -> ExperimentResult:
    """Run every point of a TOML file that has no result yet, then write a CSV and a plot.

    The options given here take the place of the file's. A point that fails is recorded in
    ``failed`` and stops no other; only a fault in the file itself raises.

    Args:
        path: The experiment file.

    Returns:
        The ``points`` with their results, and the paths of the ``table`` and the ``figure``.

    Raises:
        InputError: The file has a fault, another run is writing to its folder, or the jobs would
            pass ``max_total_seconds``.

    >>> run_experiment("configs/howell.toml").failed  # doctest: +SKIP
    ()
    """
    if isinstance(options.get("output"), os.PathLike):
        options["output"] = os.fspath(options["output"])
    HardwareOptions.pick(options)
    AccountOptions.pick(options)
    chosen = {key: value for key, value in options.items() if value is not None}
    hardware, login = HardwareOptions.select(options), AccountOptions.select(chosen)
    experiment = read_experiment(Path(path))
    overridden = [_overridden(point, hardware, login) for point in experiment.points]
    experiment = replace(experiment, points=tuple(overridden))
    sweep = SweepOptions.pick(experiment.sweep | chosen)
    folder, notes = ResultFolder(Path(str(sweep.output)).expanduser()), list[str]()
    points = {point.id: point for point in experiment.points}
    dry = options.get("dry_run") or any(point.settings.get("dry_run") for point in points.values())
    with nullcontext() if dry else folder.locked():
        records = _earlier_records(points, folder, sweep.resubmit, notes)
        finished = {key for key, record in records.items() if record.status == "done"}
        left = [point for key, point in points.items() if key not in finished]
        if dry:
            records |= {point.id: _estimate(point, records.get(point.id)) for point in left}
            notes += _over_budget(records, sweep.max_total_seconds)
        else:
            figures = experiment.plot.each or _shows_own_figure(experiment)
            _keep(_evaluations(left, records, folder, sweep, figures), len(left), records, folder)
        result = _result(experiment, records, finished, folder, notes)
        return result if dry else _with_files(result, experiment, folder)


def _overridden(point: Point, hardware: dict[str, Any], login: dict[str, Any]) -> Point:
    if HardwareOptions in point.task.groups:
        point = replace(point, settings=point.settings | hardware)
    if "account" in point.task.file_options:
        point = replace(point, login=point.login | login)
    return point


def _over_budget(records: Records, most: int | None) -> list[str]:
    planned = [each for each in records.values() if each.status == "planned"]
    try:
        if most is not None:
            shares_of(most, planned, records.values())
    except InputError as error:
        return [f"The run would be refused. {error}"]
    return []


def _shows_own_figure(experiment: Experiment) -> bool:
    """A single point has nothing to be plotted against, so its task's figure stands in."""
    return len(experiment.points) == 1 and replace(experiment.plot, each=False) == PlotOptions()


def _earlier_records(
    points: Mapping[str, Point], folder: ResultFolder, resubmit: bool, notes: list[str]
) -> Records:
    records = {}
    for key, point in points.items():
        try:
            if (record := folder.load(key)) is not None:
                records[key] = record
        except DamagedRecordError as error:
            if needs_job(point) and not resubmit:
                raise DamagedRecordError(
                    f"{error} Its job may have run: see 'quam-qiskit jobs list', or use --resubmit."
                ) from None
            notes.append(f"{error} Its point runs again.")
    if others := len(folder.ids() - points.keys()):
        notes.append(
            f"Left out, and kept in {folder.path}: {counted(others, 'earlier point')} with other "
            "settings or input files."
        )
    return records


def _estimate(point: Point, earlier: PointRecord | None) -> PointRecord:
    if earlier is not None and has_job(earlier):
        return earlier if earlier.status == "failed" else replace(earlier, status="submitted")
    if needs_job(point):
        return estimated(point)
    try:
        _, _, options = prepare(point)
        for group in point.task.groups:
            group.pick(options)
    except ValueError as error:
        return failure(point, error).record
    return record_of(point, status="planned")


def _keep(evaluations: Evaluations, total: int, records: Records, folder: ResultFolder) -> None:
    """File each evaluation as it comes."""
    try:
        with working("Running the sweep", total) as advance, closing(evaluations):
            for evaluation in evaluations:
                folder.save(evaluation)
                records[evaluation.record.id] = evaluation.record
                advance(1)
    except KeyboardInterrupt:
        announce("Interrupted. Finished points and jobs are kept: run it again to go on.")
        raise


def _evaluations(
    points: list[Point], records: Records, folder: ResultFolder, sweep: SweepOptions, figures: bool
) -> Evaluations:
    """Submit the jobs first, so that they queue while the other points are simulated."""
    simulated = [point for point in points if not needs_job(point)]
    with connected(sweep.cluster) if sweep.cluster and simulated else nullcontext() as client:
        jobs = ensure_submitted([*filter(needs_job, points)], records, folder, sweep)
        if client is None:
            yield from run_locally(simulated, figures, sweep.workers)
        else:
            yield from run_on_cluster(simulated, figures, client)
    for point, job in jobs:
        yield collect(point, job, figures) if job.status == "submitted" else Evaluation(job)


def _result(
    experiment: Experiment,
    records: Records,
    finished: set[str],
    folder: ResultFolder,
    notes: list[str],
) -> ExperimentResult:
    ordered = tuple(records[point.id] for point in experiment.points)
    rows = rows_of(experiment.points, ordered)
    if any(record.status == "submitted" for record in ordered):
        notes.append("Run the same file again to collect the jobs that are still waiting.")
    if any(record.status == "failed" and record.job_id for record in ordered):
        notes.append("A job that failed is not submitted again without --resubmit.")
    done = [record for record in ordered if record.status == "done"]
    if len({tuple(sorted(record.versions.items())) for record in done}) > 1:
        notes.append("The points ran with different library versions, which their files list.")
    chart = chart_of(experiment.title, rows, experiment.plot, notes)
    # What a task says of every point, such as how the memory was read, is said once.
    said = [(record.result or {}).get("notes", []) for record in done]
    shared = [note for first in said[:1] for note in first if all(note in each for each in said)]
    return ExperimentResult(
        title=experiment.title,
        points=ordered,
        reused=sum(point.id in finished for point in experiment.points),
        output=folder.path,
        table=None,
        figure=None,
        notes=(*shared, *notes),
        chart=chart,
        _rows=tuple(rows),
    )


def _with_files(
    result: ExperimentResult, experiment: Experiment, folder: ResultFolder
) -> ExperimentResult:
    table, figure = folder.path / "results.csv", folder.path / "results.png"
    plotted = [each.quantity for each in result.chart.series] + [result.chart.x]
    folder.write(table, as_csv(result._rows, columns_of(result._rows, plotted)))
    pictures = [folder.figure_path(each.id) for each in result.points if each.status == "done"]
    if experiment.plot.each and (missing := sum(not each.exists() for each in pictures)):
        note = f"{counted(missing, 'point')} finished without a figure, and will not run again."
        result = replace(result, notes=(*result.notes, note))
    if _shows_own_figure(experiment) and pictures and pictures[0].exists():
        folder.write(figure, pictures[0].read_bytes())
    elif result.chart.series:
        plot(result, figure)
    else:
        figure.unlink(missing_ok=True)  # It would show the results of other settings.
        return replace(result, table=table)
    return replace(result, table=table, figure=figure)
