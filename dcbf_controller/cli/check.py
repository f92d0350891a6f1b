"""dcbf check"""

from collections.abc import Iterator

import click
import numpy as np

from ..models.barriers.fixture import Fixture
from ..models.barriers.map import Map
from ..models.grid import Grid
from ..team.guarantees import assumptions, guarantees
from ..team.load import load_team
from ..team.margins import TOLERANCE
from ..team.navigation import floor_of, navigates
from ..team.team import Constraint, Team


@click.command()
@click.argument("team")
def check(team: str) -> None:
    """Validate a team file, and say which guarantees hold for it."""
    loaded = load_team(team)
    for robot in range(len(loaded.robots) if navigates(loaded) else 0):
        floor_of(loaded, robot)
    robots, constraints = len(loaded.robots), len(loaded.constraints)
    click.echo(f"{team} is valid. Robots: {robots}. Constraints: {constraints}.")
    for constraint in loaded.constraints:
        for remark in _remarks(loaded, constraint):
            click.echo(f"  {constraint.name}: {remark}")
    click.echo()
    for guarantee in guarantees(loaded):
        if guarantee.holds:
            click.echo(f"  holds         {guarantee.claim}")
        else:
            click.echo(f"  not promised  {guarantee.claim}\n{'':18}because {guarantee.why_not}")
    click.echo("\nThese assume that")
    for assumption in assumptions(loaded):
        click.echo(f"  - {assumption}")


def _remarks(team: Team, constraint: Constraint) -> Iterator[str]:
    if isinstance(constraint.rule, Map):
        yield from _map_remarks(constraint.rule.file)
    if not isinstance(constraint.rule, Fixture):
        return
    for robot in (team.robots[index] for index in constraint.members):
        for key, place in ("start", robot.entry.start), ("goal", robot.entry.goal):
            if place is None:
                continue
            overlap = robot.entry.radius - constraint.rule.distances(np.array([place]))[0]
            if overlap > TOLERANCE:
                yield f"at its {key}, {robot.name} reaches {overlap:.3g} m beyond the free space"


def _map_remarks(grid: Grid) -> Iterator[str]:
    (rows, columns), area = grid.free.shape, grid.free_area
    left, bottom, right, top = area.bounds
    yield f"a map of {columns} × {rows} cells of {grid.resolution:g} m, from {grid.sources[0]}"
    yield (
        f"{area.area:.1f} m^2 are free, within x = {left:.2f} to {right:.2f} m "
        f"and y = {bottom:.2f} to {top:.2f} m"
    )
    if grid.warning:
        yield grid.warning
