"""dcbf check"""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator

import click
import numpy as np
from rich.table import Table

from ..team.clearances import Clearances, slack, stopping_distances
from ..team.guarantees import assumptions, guarantees
from ..team.load import load_team
from ..team.pitfalls import pitfalls
from ..team.team import Team
from ..words import counted, listed
from .table import terminal

_MOST_ROWS = 12


@click.command()
@click.argument("team")
def check(team: str) -> None:
    """Validate a team file. Say what is guaranteed for it, and what will go wrong."""
    loaded = load_team(team)
    least, most, promises = Clearances.least(loaded), Clearances.most(loaded), guarantees(loaded)
    robots, constraints = len(loaded.robots), len(loaded.constraints)
    click.echo(
        f"{team} is valid: {counted(robots, 'robot')}, {counted(constraints, 'constraint')}."
    )
    _section(
        "Guaranteed, on any network:",
        (own.claim for own in promises if own.holds),
    )
    _section(
        "Not guaranteed:",
        (f"that {own.claim}, because {own.why_not}" for own in promises if not own.holds),
    )
    if loaded.limited:
        click.echo("\nClearances at rest, and stopping distances from top speed, in cm:")
        terminal().print(_distances(loaded, least, most))
        for line in itertools.islice(_reserves(loaded, least, most), _MOST_ROWS):
            click.echo(f"  {line}")
    if not _section("Warnings:", pitfalls(loaded, least, most)):
        click.echo("\nNo warnings.")
    _section("The guarantees assume that:", assumptions(loaded))
    _section("Maps:", _maps(loaded))


def _section(title: str, items: Iterable[str]) -> bool:
    """Says whether there were any. In a pipe or a file, each keeps to one line."""
    width, found = terminal().width, list(items)
    if found:
        click.echo(f"\n{title}")
    for item in found:
        click.echo(textwrap.fill(item, width, initial_indent="  - ", subsequent_indent="    "))
    return bool(found)


def _distances(team: Team, least: Clearances, most: Clearances) -> Table:
    """Robots that have the same figures share a row."""
    rows = defaultdict(list)
    for robot, name in enumerate(team.names):
        near, far = (np.delete(own.between(robot), robot) for own in (least, most))
        cells = (
            _centimetres(least.own[robot], most.own[robot]),
            _centimetres(near.min(), far.max()) if team.keeps_distances else "-",
            _centimetres(least.passage[robot], most.passage[robot]),
            *map(_centimetres, stopping_distances(team, robot)),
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
    for budget in (own for own in team.constraints if own.is_budget):
        kept = [slack(budget, places, own.own)[1] for own in (least, most)]
        if np.isfinite(kept).all():
            amounts = " to ".join(dict.fromkeys(map(budget.amount, kept)))
            yield f"The team leaves {amounts} of {budget.name} unused."


def _centimetres(*bounds: float) -> str:
    shown = [f"{100 * own:.{1 if own < 0.0995 else 0}f}" for own in bounds]
    return " to ".join(dict.fromkeys(shown))


def _maps(team: Team) -> Iterator[str]:
    for index, grid in team.maps.items():
        (rows, columns), area = grid.free.shape, grid.free_area
        left, bottom, right, top = area.bounds
        yield (
            f"{team.constraints[index].name}: {columns} × {rows} cells of {grid.resolution:g} m, "
            f"from {grid.sources[0]}. {area.area:.1f} m^2 are free, within x = {left:.2f} to "
            f"{right:.2f} m and y = {bottom:.2f} to {top:.2f} m"
        )
