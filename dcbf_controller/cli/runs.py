"""Records a run with a progress bar, and reports on it afterwards."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..simulation.faults import Carry
from ..simulation.overview import Overview
from ..simulation.record import REPORTED, Recorder, Sample, write_summary
from ..simulation.run import Run, read_run
from ..simulation.verdict import NEAR, Judge, shortfalls
from ..simulation.world import periods_in
from ..team.team import Team
from ..words import counted
from .failures import Exit, working_on

_MOST_LINES, _MOST_CONTACTS = 12, 5


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


@contextmanager
def recording(
    folder: Path,
    team: Team,
    duration: float | None,
    always_show: bool = False,
    reported: bool = False,
) -> Iterator[Callable[[Sample], None]]:
    from tqdm import tqdm

    total = None if duration is None else periods_in(team, duration) + 1
    hidden = False if always_show else None
    pause = 0.2 if sys.stderr.isatty() else 10.0
    with (
        working_on(folder),
        closing(Recorder(folder, team, reported)) as recorder,
        tqdm(total=total, unit=" periods", leave=False, mininterval=pause, disable=hidden) as bar,
    ):

        def record(sample: Sample) -> None:
            recorder.write(sample)
            bar.update()

        yield record


def cut_short(work: Callable[[], None]) -> Exit | None:
    """Does the work of a run. Returns an exit status if that was cut short, or else None."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        work()
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        return Exit.INTERRUPTED
    except InputError as error:
        click.echo(f"error: {error}", err=True)
        return Exit.BAD_INPUT
    finally:
        signal.signal(signal.SIGTERM, previous)
    return None


def report(
    folder: Path,
    duration: float | None,
    in_step: bool,
    settings: dict[str, Any],
    carries: Sequence[Carry] = (),
    restarts: Sequence[tuple[int, float]] = (),
    zero_inputs: Mapping[int, float] | None = None,
) -> Exit:
    """Judges a recorded run, writes its summary and picture, and prints the verdict.

    After a defect the command ends here with status 3, unless a guarantee was broken too.
    """
    with working_on(folder):
        from ..simulation.pictures import draw_run

        judge = Judge(in_step, carries, restarts, zero_inputs)
        try:
            overview = Overview.of(judge.following(read_run(folder)))
        except InputError:
            click.echo("The run ended before its first period.", err=True)
            return Exit.UNFINISHED
        run, findings, short = judge.ending, judge.summary(), shortfalls(judge.ending)
        complete = duration is None or findings["periods"] > periods_in(run.team, duration)
        summary: dict[str, Any] = {"complete": complete, "settings": settings, **findings}
        summary |= {"positions": "reported" if run.reported else "true", "warnings": run.warnings}
        summary["shortfalls"] = {name: own.text for name, own in short.items()}
        under_way = any(own.on_its_way for own in short.values())
        broken, failures = summary["broken_guarantees"], summary.get("failures", [])
        try:
            write_summary(folder, summary)
            draw_run(overview, folder / "run.png")
        finally:  # A full disk must not hide the verdict.
            for line in _summary_lines(run, summary, duration, under_way):
                click.echo(line)
            _print_verdict(run, broken, failures)
    click.echo(f"Wrote run.csv, summary.json and the picture {folder / 'run.png'}")
    if broken:
        return Exit.BROKEN
    if run.defects:
        raise click.exceptions.Exit(Exit.UNFINISHED)
    if failures:
        return Exit.BAD_INPUT
    return Exit.DONE if complete else Exit.UNFINISHED


def _print_verdict(run: Run, broken: list[str], failures: list[str]) -> None:
    for guarantee in broken:
        click.echo(f"BROKEN: {guarantee}")
    for failure in failures:
        click.echo(f"error: {failure}", err=True)
    if run.reported:
        click.echo(f"{REPORTED} So margins are only as good as the poses, and nothing is judged.")
    elif not broken and not failures:
        click.echo("No guarantee was broken.")


def _summary_lines(
    run: Run, summary: Mapping[str, Any], duration: float | None, under_way: bool
) -> Iterator[str]:
    """Yields the lines of the summary. ``duration`` is the one that the user asked for."""
    complete, short = summary["complete"], summary["shortfalls"]
    cut = "" if complete else f" of {duration:g} s"
    yield (
        f"{counted(len(run.team.robots), 'robot')}, {summary['duration']:g} s{cut}, "
        f"top speed {summary['top_speed']:.3g} m/s"
    )
    yield from _margins(run.team, summary["constraints"])
    for name, own in summary["constraints"].items() if run.reported else ():
        if own["guaranteed"] and own["least"] < 0:
            yield f"By the reported positions, the margin of {name} fell below zero."
    if "contacts" in summary:
        yield from _contacts(summary["contacts"])
    yield from _arrivals(summary["arrival_time"], short)
    if complete and under_way and not run.reported:
        yield "Try a longer --duration."
    warned = run.warning_lines
    yield from warned[:_MOST_LINES]
    if len(warned) > _MOST_LINES:
        yield f"summary.json has {len(warned) - _MOST_LINES:,} more warnings."


def _margins(team: Team, found: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Yields the lines about each constraint, or about the tightest if there are many."""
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


def _contacts(found: Mapping[str, Any]) -> Iterator[str]:
    """Yields the counts of the contacts with people, and the first in which a robot drove."""
    drove_into, others = found["drove_into"], found["others"]
    if not drove_into + others:
        yield "No robot touched a person."
        return
    yield (
        f"{counted(drove_into + others, 'contact')} with people: {drove_into:,} in which the robot "
        f"drove into the person, and {others:,} in which it was at rest or moving away."
    )
    for own in [own for own in found["first"] if own["drove_into"]][:_MOST_CONTACTS]:
        yield (
            f"  {own['robot']} drove into person {own['person']} at {own['time']:.2f} s, at "
            f"{own['speed']:.2f} m/s"
        )
        if own["why_not"]:
            yield f"      no promise covers that: {own['why_not']}"


def _arrivals(time: float | None, short: Mapping[str, str]) -> Iterator[str]:
    if time is not None:
        later = ", but at the end:" if short else "."
        yield f"Robots were all within {100 * NEAR:g} cm of their goals after {time:.1f} s{later}"
    for name in list(short)[:_MOST_LINES]:
        yield f"{name} {short[name]}."
    if len(short) > _MOST_LINES:
        yield f"summary.json has {len(short) - _MOST_LINES:,} more such robots."
