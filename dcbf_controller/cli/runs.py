"""Recording a run with a progress bar, and reporting on it afterwards."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..simulation.arrival import NEAR, ON_ITS_WAY, shortfalls, steered_into_a_jam
from ..simulation.faults import Carry
from ..simulation.record import Recorder, Sample, read_run, write_summary
from ..simulation.verdict import judge
from ..simulation.world import periods_in
from ..team.team import Team
from ..words import counted
from .options import Exit

_MOST_LINES = 12


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


@contextmanager
def recording(
    folder: Path, team: Team, duration: float, always_show: bool = False
) -> Iterator[Callable[[Sample], None]]:
    from tqdm import tqdm

    total, hidden = periods_in(team, duration) + 1, False if always_show else None
    pause = 0.2 if sys.stderr.isatty() else 10.0
    with (
        closing(Recorder(folder, team)) as recorder,
        tqdm(total=total, unit=" periods", leave=False, mininterval=pause, disable=hidden) as bar,
    ):

        def record(sample: Sample) -> None:
            recorder.write(sample)
            bar.update()

        yield record


def report(
    folder: Path,
    duration: float,
    in_step: bool,
    settings: dict[str, Any],
    carries: Sequence[Carry] = (),
) -> Exit:
    """Judge what was recorded, write the summary and the picture, and print the gist."""
    from ..simulation.pictures import draw_run

    try:
        run = read_run(folder)
    except InputError:
        click.echo("The run ended before its first period.", err=True)
        return Exit.UNFINISHED
    verdict = judge(run, in_step, carries)
    summary, complete = verdict.summary, len(run.times) > periods_in(run.team, duration)
    short = shortfalls(run)
    write_summary(
        folder, {"complete": complete, "settings": settings, **summary, "shortfalls": short}
    )
    draw_run(run, folder / "run.png", verdict.margins)

    cut = "" if complete else f" of {duration:g} s"
    click.echo(
        f"{counted(len(run.team.robots), 'robot')}, {summary['duration']:g} s{cut}, "
        f"top speed {summary['top_speed']:.3g} m/s"
    )
    for line in (*_margins(run.team, summary["constraints"]), *_arrivals(summary, short)):
        click.echo(line)
    if complete and any(ON_ITS_WAY in reason for reason in short.values()):
        click.echo("Try a longer --duration.")
    if steered_into_a_jam(run):
        click.echo(
            "A controller that steers a differential drive can undo the filter's swerves. "
            "Try interface.steering: filter."
        )
    for broken in verdict.broken:
        click.echo(f"BROKEN: {broken}")
    for failure in verdict.failures:
        click.echo(f"error: {failure}", err=True)
    if not verdict.broken and not verdict.failures:
        click.echo("No guarantee was broken.")
    click.echo(f"Wrote run.csv, summary.json and the picture {folder / 'run.png'}")
    if verdict.broken:
        return Exit.BROKEN
    if verdict.failures:
        return Exit.BAD_INPUT
    return Exit.DONE if complete else Exit.UNFINISHED


def _margins(team: Team, found: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Of many constraints, the tightest."""
    constraints = {own.name: own for own in team.constraints}
    tightest = sorted(found, key=lambda name: found[name]["least"])[:_MOST_LINES]
    for name in filter(tightest.__contains__, found):
        own, constraint = found[name], constraints.get(name)
        unit = f" {constraint.unit if constraint else 'm'}".rstrip()
        start, least, end = (f"{own[key]:.3g}{unit}" for key in ("start", "least", "end"))
        yield f"  {name}: margin {start} at the start, {least} at least, {end} at the end"
        if constraint and constraint.scale > 1:
            yield (
                f"      That is summed over {constraint.scale} members. The centroid's distance "
                f"inside was {constraint.amount(own['least'])} at least"
            )
        if not own["guaranteed"]:
            yield f"      no margin is promised: {own['why_not']}"
        if "worst_row" in own and not team.limited:
            yield f"      dg/dt + gain * g was never below {-own['worst_row']:.2g}"
    if len(found) > _MOST_LINES:
        yield f"  summary.json has the other {len(found) - _MOST_LINES:,} margins"


def _arrivals(summary: Mapping[str, Any], short: Mapping[str, str]) -> Iterator[str]:
    if (time := summary["arrival_time"]) is not None:
        later = ", but at the end:" if short else "."
        yield f"Robots were all within {100 * NEAR:g} cm of their goals after {time:.1f} s{later}"
    for name in list(short)[:_MOST_LINES]:
        yield f"{name} {short[name]}."
    if len(short) > _MOST_LINES:
        yield f"summary.json has {len(short) - _MOST_LINES:,} more such robots."
