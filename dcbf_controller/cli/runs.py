"""Records a run with a progress bar, and reports on it afterwards."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..simulation.arrival import shortfalls
from ..simulation.faults import Carry
from ..simulation.record import Recorder, Sample, read_run, write_summary
from ..simulation.verdict import Verdict, judge
from ..simulation.world import periods_in
from ..team.team import Team
from .failures import working_on
from .options import Exit
from .summary import in_words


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
        working_on(folder),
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
    """Judges a recorded run, writes its summary and picture, and prints the verdict."""
    with working_on(folder):
        from ..simulation.pictures import draw_run

        try:
            run = read_run(folder)
        except InputError:
            click.echo("The run ended before its first period.", err=True)
            return Exit.UNFINISHED
        verdict = judge(run, in_step, carries)
        complete = len(run.times) > periods_in(run.team, duration)
        summary = {"complete": complete, "settings": settings, **verdict.summary}
        summary["shortfalls"] = shortfalls(run)
        try:
            write_summary(folder, summary)
            draw_run(run, folder / "run.png", verdict.margins)
        finally:  # A full disk must not hide the verdict.
            _print_verdict(in_words(run, summary, duration), verdict)
    click.echo(f"Wrote run.csv, summary.json and the picture {folder / 'run.png'}")
    if verdict.broken:
        return Exit.BROKEN
    if verdict.failures:
        return Exit.BAD_INPUT
    return Exit.DONE if complete else Exit.UNFINISHED


def _print_verdict(lines: Iterable[str], verdict: Verdict) -> None:
    for line in lines:
        click.echo(line)
    for broken in verdict.broken:
        click.echo(f"BROKEN: {broken}")
    for failure in verdict.failures:
        click.echo(f"error: {failure}", err=True)
    if not verdict.broken and not verdict.failures:
        click.echo("No guarantee was broken.")
