"""Starts a large team from what one process knows of all its robots. docs/safety.md says why.

By messages alone, every pair of robots would shake hands, and each budget would take a period for
every member to settle. Both costs grow with the square of the team.
"""

from collections.abc import Callable, Sequence

from ..robot import Robot
from ..safety.introductions import Introductions
from ..team.team import Team

PERIODS = 7
"""The lead-in: two periods before the introductions, and then the witnesses' grants."""


def introduce(
    team: Team, robots: Sequence[Robot], times: Callable[[int], tuple[float, float]]
) -> None:
    """Gives each robot that has a position the positions of all the others that have one.

    No robot has sent a beacon yet. ``times`` returns what a robot's clock read before any robot's
    first period, and what it reads now. A removed robot is left to come back by the usual rules.
    """
    removed = {peer for robot in robots for peer in robot.monitor.beacons.removed}
    beacons = {
        index: beacon
        for index, robot in enumerate(robots)
        if index not in removed and (beacon := robot.monitor.introduction())
    }
    introductions = Introductions.of(beacons, len(robots), team.dimension)
    for index in beacons:
        robots[index].monitor.beacons.take_introductions(*times(index), introductions)


def settle(team: Team, robots: Sequence[Robot], row: int) -> bool:
    """Settles a budget's row if all have been within their shares in one epoch. Returns if so."""
    members = [robots[own].monitor.budgets.settlement for own in team.budget_rows[row].members]
    epochs = {member.epoch_within_share(row) for member in members}
    if len(epochs) > 1 or None in epochs:
        return False
    for member in members:
        member.skip_to_top(row)
    return True
