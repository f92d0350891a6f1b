"""Puts a run's summary.json into words."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..simulation.arrival import NEAR, ON_ITS_WAY, steered_into_a_jam
from ..simulation.record import Run
from ..team.team import Team
from ..words import counted

_MOST_LINES = 12


def in_words(run: Run, summary: Mapping[str, Any], duration: float) -> Iterator[str]:
    """Yields the lines of the summary. ``duration`` is the one that the user asked for."""
    complete, short = summary["complete"], summary["shortfalls"]
    cut = "" if complete else f" of {duration:g} s"
    yield (
        f"{counted(len(run.team.robots), 'robot')}, {summary['duration']:g} s{cut}, "
        f"top speed {summary['top_speed']:.3g} m/s"
    )
    yield from _margins(run.team, summary["constraints"])
    yield from _arrivals(summary["arrival_time"], short)
    if complete and any(ON_ITS_WAY in reason for reason in short.values()):
        yield "Try a longer --duration."
    if steered_into_a_jam(run):
        yield (
            "A controller that steers a differential drive can undo the filter's swerves. "
            "Try interface.steering: filter."
        )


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


def _arrivals(time: float | None, short: Mapping[str, str]) -> Iterator[str]:
    if time is not None:
        later = ", but at the end:" if short else "."
        yield f"Robots were all within {100 * NEAR:g} cm of their goals after {time:.1f} s{later}"
    for name in list(short)[:_MOST_LINES]:
        yield f"{name} {short[name]}."
    if len(short) > _MOST_LINES:
        yield f"summary.json has {len(short) - _MOST_LINES:,} more such robots."
