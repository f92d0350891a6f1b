"""The nominal input: what a robot would do if no constraint were in its way."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import length
from ..causes import Reason
from ..control.problem import Nominal, Stall
from ..messages import Exchange, Report
from ..models.body import Body
from ..models.geometry import Pose, as_point, as_vector, capped
from ..safety.clocks import CLOCK_TOLERANCE
from ..safety.view import View
from .commands import CommandInput
from .dodge import Dodge
from .law import Law
from .navigator import Navigator, approach
from .parking import Parking
from .way_out import Exit, WayOut

Positions = Mapping[int, Sequence[float]]


class NeighbourPositions:
    """Guesses where each neighbour is now, from its last report."""

    def __init__(self, neighbours: int, timeout: float) -> None:
        self._timeout = timeout
        self._lead = 0.5 / max(neighbours, 1)
        """Looking further ahead, in s, would feed the neighbours' velocities into each other."""
        self._last: dict[int, tuple[int, Report, float, float]] = {}
        """By neighbour: its incarnation, its report, when that came, and when it was sent."""

    def hear(self, now: float, sender: int, exchange: Exchange) -> None:
        """Dates a report as if the quickest recent one had taken no time."""
        report, incarnation, sent = exchange.report, exchange.identity.incarnation, now
        if report is None:
            return
        if sender in self._last and self._last[sender][0] == incarnation:
            _, earlier, _, sent = self._last[sender]
            if report.stamp <= earlier.stamp:
                return
            sent += (report.stamp - earlier.stamp) * (1 + 2 * CLOCK_TOLERANCE)
        self._last[sender] = incarnation, report, now, min(sent, now)

    def at(self, now: float) -> Positions:
        """Returns the position of each neighbour that can still be heard."""
        found = {}
        for sender, (_, report, arrival, sent) in sorted(self._last.items()):
            if report.position and now - arrival <= self._timeout:
                age, found[sender] = min(now - sent, self._lead), list(report.position)
                for axis, speed in enumerate(report.velocity):
                    found[sender][axis] += age * speed
        return found


class Guidance:
    """The stage that proposes the nominal input, from a goal, the neighbours or a command."""

    def __init__(
        self,
        law: Law,
        body: Body,
        offsets: Positions,
        neighbours: NeighbourPositions,
        commands: CommandInput,
        dodge: Dodge | None,
        parking: Parking,
        way_out: WayOut,
        build_navigator: Callable[[], Navigator] | None,
    ) -> None:
        """``offsets`` lead from each neighbour to this robot's place in the formation."""
        self._law, self._body, self._offsets = law, body, offsets
        self.neighbours, self.commands, self.dodge = neighbours, commands, dodge
        self._follows, self._uses_goals = law.follows_neighbours, law.uses_goals
        self._parking, self._way_out, self._build_navigator = parking, way_out, build_navigator
        self._navigator: Navigator | None = None
        self.goal: Sequence[float] | None = None
        self.heading: float | None = None
        """The yaw to which the robot turns once it is at its goal."""

    def start_navigating(self) -> None:
        """Builds the navigator, if the robot can have one. An empty floor needs none."""
        if self._build_navigator:
            self._navigator, self._build_navigator = self._build_navigator(), None

    def propose(
        self, view: View, pose: Pose, stall: Stall, neighbours: Positions | None = None
    ) -> Nominal:
        """Returns the nominal input at a pose. A central controller knows the ``neighbours``."""
        dodge, is_users = self.dodge, self._law is Law.TOPIC
        if dodge and view.scan:
            dodge.tracker.update(view.scan, view.peers)
        if view.keep_outs.zones:
            self.start_navigating()
        if view.keep_outs.entered:
            nominal = self._leave_zones(view, pose, stall)
        elif is_users:
            nominal = self.commands.nominal(view, pose, stall)
        else:
            if self._follows and neighbours is None:
                neighbours = self.neighbours.at(view.now)
            nominal = self._attraction(pose, neighbours if self._follows and neighbours else {})
            if self._uses_goals:
                nominal = self._parking.guide(view, pose, nominal, self.heading)
            if self._navigator:
                nominal = self._navigator.guide(view, pose, nominal, stall)
        return dodge.guide(view, pose, nominal, is_users) if dodge else nominal

    def _leave_zones(self, view: View, pose: Pose, stall: Stall) -> Nominal:
        """Returns the nominal input towards an exit. A robot that finds no way there waits."""
        position, names = as_point(pose.position), [own.name for own in view.keep_outs.entered]
        exit, note = self._way_out.exit(view.now, position, view.keep_outs), Reason.LEAVING_ZONE
        if exit is None or not (exit.is_straight or self._navigator):
            exit, note = Exit(position, position, False), Reason.NO_WAY_OUT
        target = as_vector(exit.aim)
        nominal = Nominal(approach(self._body, target - pose.position), target)
        if self._law is Law.TOPIC:
            nominal = _in_place_of(self.commands.nominal(view, pose, stall), nominal)
        elif self._navigator:
            nominal = self._navigator.guide(view, pose, nominal, stall)
        return nominal._replace(note=note.given(names), to_go=math.inf)

    def _attraction(self, pose: Pose, neighbours: Positions) -> Nominal:
        """Each neighbour, and the goal, pulls the robot towards one place at 1/s."""
        places = [*neighbours.values(), *[self._offsets[other] for other in neighbours]]
        pulls, goal = len(neighbours), self.goal
        if self._uses_goals and goal is not None:
            places, pulls = [*places, goal], pulls + 1
        if not pulls:
            return Nominal(np.zeros(len(pose.position)))
        if len(places) == 1:
            target = np.array(goal, float)
        else:
            target = np.array([sum(axis) / pulls for axis in zip(*places, strict=True)])
        return Nominal(approach(self._body, target - pose.position, pulls), target, goal=goal)


def _in_place_of(asked: Nominal, leaving: Nominal) -> Nominal:
    """Returns the way out of a zone, at no more than the speed of the user's own controller.

    That controller drives if it only turns, or the filter may only brake, or no way out is known.
    A filter that may only brake lets no command through that leads away from the exit.
    """
    if asked.brake_only and asked.velocity.dot(leaving.velocity) < 0:
        return Nominal(0 * asked.velocity)
    if asked.brake_only or not (asked.velocity.any() and leaving.velocity.any()):
        return asked
    return leaving._replace(velocity=capped(leaving.velocity, length(asked.velocity)), steered=True)
