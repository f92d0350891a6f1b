"""Recording a run with a progress bar, and reporting on it afterwards."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..simulation.faults import Carry
from ..simulation.record import Recorder, Sample, read_run, write_summary
from ..simulation.verdict import judge
from ..simulation.world import periods_in
from ..team.team import Team
from .options import Exit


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
    write_summary(folder, {"complete": complete, "settings": settings, **summary})
    draw_run(run, folder / "run.png", verdict.margins)

    cut = "" if complete else f" of {duration:g} s"
    click.echo(
        f"{len(run.team.robots)} robots, {summary['duration']:g} s{cut}, "
        f"top speed {summary['top_speed']:.3g} m/s"
    )
    for name, own in summary["constraints"].items():
        click.echo(
            f"  {name}: margin {own['start']:.3g} at the start, {own['least']:.3g} at least, "
            f"{own['end']:.3g} at the end"
        )
        if not own["guaranteed"]:
            click.echo(f"      no margin is promised: {own['why_not']}")
        if "worst_row" in own:
            click.echo(f"      dg/dt + gain * g was never below {-own['worst_row']:.2g}")
    if summary["arrival_time"] is not None:
        click.echo(f"  all within 5 cm of their goals after {summary['arrival_time']:.1f} s")
    for broken in verdict.broken:
        click.echo(f"BROKEN: {broken}")
    if not verdict.broken:
        click.echo("No guarantee was broken.")
    click.echo(f"Wrote run.csv, summary.json and the picture {folder / 'run.png'}")
    if verdict.broken:
        return Exit.BROKEN
    return Exit.DONE if complete else Exit.UNFINISHED
