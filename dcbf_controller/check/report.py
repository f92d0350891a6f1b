"""Lays out the report of ``dcbf check``."""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from rich.table import Table

from ..models.budgets import Effort
from ..models.targets import Following
from ..team.team import Team
from ..words import counted, listed
from .clearances import Clearances, budget_slack, centimetres, stopping_distances
from .effort import effort_costs
from .guarantees import assumptions, guarantees
from .pitfalls import pitfalls
from .scanners import scanner_costs
from .targets import target_costs

_MOST_ROWS = 12


def report(name: str, team: Team, width: int) -> Iterator[str | Table]:
    """Yields the report's lines, wrapped to ``width``, and its one table."""

    def section(title: str, items: Iterable[str]) -> list[str]:
        lines = [
            textwrap.fill(item, width, initial_indent="  - ", subsequent_indent="    ")
            for item in items
        ]
        return [f"\n{title}", *lines] if lines else []

    least, most = Clearances.of(team, worst=False), Clearances.of(team, worst=True)
    robots, constraints, promises = len(team.robots), len(team.constraints), guarantees(team)
    yield f"{name} is valid: {counted(robots, 'robot')}, {counted(constraints, 'constraint')}."
    yield from section("Guaranteed, on any network:", (own.claim for own in promises if own.holds))
    yield from section(
        "Not guaranteed:",
        (f"that {own.claim}, because {own.why_not}" for own in promises if not own.holds),
    )
    if team.limited:
        yield "\nClearances at rest, and stopping distances from top speed, in cm:"
        yield _distances(team, least, most)
        yield from itertools.islice(_reserves(team, least, most), _MOST_ROWS)
    yield from section("With a scanner:", scanner_costs(team, least, most))
    yield from section("With targets:", target_costs(team, most))
    yield from section("With effort budgets:", effort_costs(team))
    yield from section("Warnings:", pitfalls(team, least, most)) or ["\nNo warnings."]
    yield from section("The guarantees assume that:", assumptions(team))
    yield from section("Maps:", _maps(team))


def _distances(team: Team, least: Clearances, most: Clearances) -> Table:
    """Returns the table of clearances, in which robots with the same figures share a row."""
    rows = defaultdict(list)
    for robot, name in enumerate(team.names):
        near, far = (np.delete(own.between(robot), robot) for own in (least, most))
        cells = (
            centimetres(least.from_walls[robot], most.from_walls[robot]),
            centimetres(near.min(), far.max()) if team.keeps_distances else "-",
            centimetres(least.passage[robot], most.passage[robot]),
            *map(centimetres, stopping_distances(team, robot)),
        )
        rows[cells].append(name)
    heads = "from a wall", "from a robot", "least passage", "on a stop", "if it dies"
    table = Table("robot", *heads, box=None, padding=(0, 0, 0, 2))
    for cells, names in list(rows.items())[:_MOST_ROWS]:
        table.add_row(listed(names), *cells)
    if len(rows) > _MOST_ROWS:
        table.add_row(f"{len(rows) - _MOST_ROWS} more kinds")
    return table


def _reserves(team: Team, least: Clearances, most: Clearances) -> Iterator[str]:
    places = np.array([team.goals.get(i, own.entry.start) for i, own in enumerate(team.robots)])
    for budget in team.constraints:
        if not budget.is_budget or isinstance(budget.rule, Following | Effort):
            continue
        kept = [budget_slack(budget, places, own.own)[1] for own in (least, most)]
        if np.isfinite(kept).all():
            amounts = " to ".join(dict.fromkeys(map(budget.amount, kept)))
            yield f"  The team leaves {amounts} of {budget.name} unused."


def _maps(team: Team) -> Iterator[str]:
    for index, grid in team.maps.items():
        (rows, columns), area = grid.free.shape, grid.free_area
        left, bottom, right, top = area.bounds
        rule = team.constraints[index].rule
        origin = f" from {rule.name}" if isinstance(rule, Following) else ""
        yield (
            f"{team.constraints[index].name}: {columns} × {rows} cells of {grid.resolution:g} m, "
            f"from {grid.sources[0]}. {area.area:.1f} m^2 are free, within x = {left:.2f} to "
            f"{right:.2f} m and y = {bottom:.2f} to {top:.2f} m{origin}"
        )
