"""The gate: whether a command may go out, and how much of a share may be given away.

A command is admitted if it is within the robot's limits and, for every margin g with floor f,

    (clear)      g >= f all over the command's swept path, or
    (no worse)   g cannot fall under any motion on that path.

The floor is 0, or for a budget the robot's share over the gain. Zero is always admitted: it keeps
the robot on the path of the command before. docs/safety.md turns these rules into Promise 2.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..arrays import length
from ..models.body import Body
from ..models.geometry import Twist
from ..models.timing import SLOW_CLOCK, Timing
from .commands import Commands
from .jumps import SLIGHT
from .ledger import Ledger
from .margins import Distances, Margin, Proximity, Sightings, Term, barrier_margins
from .pose_guard import Fix
from .settlement import Settlement
from .surroundings import Surroundings
from .swept_path import Motion, SweptPath, describe, longest_duration, sweep


class Survey(NamedTuple):
    """A robot's margins at one instant."""

    now: float
    fix: Fix
    private: list[Margin]
    """Of its own barriers and its distances."""
    budgets: list[Margin]
    """One for each row of its ledger."""
    proximity: Proximity | None

    @property
    def hazard(self) -> str:
        return self.proximity.hazard if self.proximity else ""


class Shares(NamedTuple):
    """A robot's standing in the team's budgets."""

    ledger: Ledger
    settlement: Settlement
    gain: float
    stop_safe: bool

    def floors(self) -> list[float]:
        """The shares in force, in the units of each budget."""
        return [share / self.gain for share in self.ledger.shares()]

    def binding_floors(self) -> list[float]:
        """Until a budget is settled no path is clear of it, so its members may not use any."""
        if not self.stop_safe:
            return [-math.inf] * len(self.ledger.opening)
        unsettled = self.settlement.unsettled
        return [math.inf if row in unsettled else own for row, own in enumerate(self.floors())]


def least_on(path: SweptPath, margin: Margin) -> float:
    """A lower bound on g over a path: g(z) >= g(p) + grad g.(z - p) - curvature |z - p|^2 / 2."""
    least = margin.worst - margin.slope * path.extent(margin.descent)
    if not margin.convex:
        least -= margin.curvature(path.reach) * path.reach**2 / 2
    return least


def tilt_within(reach: float, margin: Margin) -> float:
    """How far, in rad, the true gradient may point from the known one, within reach of the pose."""
    error = margin.gradient_error + margin.curvature(reach) * reach
    return math.asin(error / margin.slope) if error < margin.slope else math.pi


def is_clear(path: SweptPath, margin: Margin, floor: float) -> bool:
    """Most margins are beyond the path's reach in any direction, which is quicker to see."""
    far = margin.convex and margin.worst - margin.slope * path.reach >= floor
    return far or least_on(path, margin) >= floor


def cannot_fall(path: SweptPath, margin: Margin) -> bool:
    return path.fastest_along(margin.descent, tilt_within(path.reach, margin)) <= 0


class Gate:
    def __init__(
        self,
        body: Body,
        timing: Timing,
        commands: Commands,
        surroundings: Surroundings,
        budgets: Sequence[Term],
        distances: Distances | None,
    ) -> None:
        self._body, self._timing = body, timing
        self.surroundings, self._budgets = surroundings, budgets
        self._longest = longest_duration(body, timing)
        self.commands, self.distances = commands, distances

    def survey(self, now: float, fix: Fix, seen: Sightings | None) -> Survey:
        position, proximity = fix.pose.position, None
        duration = self._longest + (now - fix.arrival) * SLOW_CLOCK
        reach = fix.error + self._body.max_speed * duration if self._body.limited else math.inf
        private = self.surroundings.margins(position, fix.error, reach)
        if self.distances is not None and seen is not None:
            proximity = self.distances.look(position, reach, seen)
            private += proximity.margins
        return Survey(now, fix, private, barrier_margins(self._budgets, position), proximity)

    def admit_first(
        self, survey: Survey, proposals: Iterable[Twist], floors: Sequence[float]
    ) -> tuple[bool, str]:
        """Whether a proposal goes out and not a stop, and why the first one did not."""
        first = ""
        for command in proposals:
            refusal = "" if command.is_zero else self._refusal(survey, command, floors)
            if not refusal:
                self.commands.record(survey.now, command)
                return True, first
            first = first or refusal
        self.stop(survey.now)
        return False, first

    def stop(self, now: float) -> Twist:
        self.commands.record(now, self.commands.zero)
        return self.commands.zero

    def give(
        self, survey: Survey, shares: Shares, wishes: Sequence[float], offers: Sequence[float]
    ) -> None:
        """After the period's command: give what is offered, as far as its path leaves room."""
        if shares.stop_safe and survey.budgets:
            path, floors = self.path(survey), shares.floors()
            spare = [least_on(path, g) - f for g, f in zip(survey.budgets, floors, strict=True)]
            shares.settlement.update({row for row, own in enumerate(spare) if not own >= 0})
            offers = [
                min(shares.gain * own, offer) for own, offer in zip(spare, offers, strict=True)
            ]
        shares.ledger.give(wishes, offers)

    def notice_carrying(self, fix: Fix, budgets: Sequence[Margin] | None, shares: Shares) -> None:
        """The gate keeps a robot within its share, so one that is surely over it was put there."""
        if budgets is None:
            budgets = barrier_margins(self._budgets, fix.pose.position)
        error = fix.error + SLIGHT.way
        shares.settlement.reopen(
            row
            for row, (g, floor) in enumerate(zip(budgets, shares.floors(), strict=True))
            if g.value + g.slope * error < floor
        )

    def path(self, survey: Survey, *proposed: Twist) -> SweptPath:
        """The swept path in force, or the one that a further command would have."""
        in_play = [*self.commands.in_play(survey.fix.arrival), *proposed]
        return sweep(self._body, self._timing, survey.now, survey.fix, in_play)

    def motion(self, now: float, fix: Fix) -> Motion:
        """For the beacons, which must be sent after the period's command."""
        return describe(self._body, now, fix, self.commands.in_play(fix.arrival))

    def _refusal(self, survey: Survey, command: Twist, floors: Sequence[float]) -> str:
        if not (self._within_limits(command) and self.commands.within_steps(survey.now, command)):
            return "the drive limits"
        arrival = survey.fix.arrival
        if self.commands.braking(arrival) or not self.commands.are_known(arrival):
            return "a base that may still be moving"
        if survey.hazard or not self._body.limited:
            return survey.hazard
        path = self.path(survey, command)
        for margin in survey.private:
            if not (is_clear(path, margin, 0.0) or cannot_fall(path, margin)):
                return margin.name
        for margin, floor in zip(survey.budgets, floors, strict=True):
            if not (is_clear(path, margin, floor) or cannot_fall(path, margin)):
                return margin.name
        return ""

    def _within_limits(self, command: Twist) -> bool:
        body, speed = self._body, length(command.linear)
        forward, *sideways = command.linear.tolist()
        return (
            math.isfinite(speed)
            and speed <= body.max_speed
            and abs(command.angular) <= body.max_turn_rate
            and not (body.differential and any(sideways))
            and (body.reverse or forward >= 0)
        )
