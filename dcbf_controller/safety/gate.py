"""The gate decides whether a command may go out.

A command is admitted if it is within the robot's limits and, for every constraint g with floor f,

    (clear)      g >= f all over the command's swept path, or
    (no worse)   g cannot fall under any motion on that path.

The floor is 0, or for a budget the robot's share over the gain. A speed limit is kept in the same
two ways, or by being slow enough. Zero is always admitted: it keeps the robot on the path of the
command before. docs/safety.md turns these rules into Promises 2, 7 and 10.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ..arrays import frozen
from ..causes import Cause, Reason
from ..models.body import Body, Timing
from ..models.geometry import Twist
from .clocks import SLOW_CLOCK
from .constraints import Barriers, Situation, Source
from .shadows import contact_angle
from .swept_path import CommandHistory, SweptPath, describe, longest_duration, sweep
from .targets import Follower
from .view import Constraint, Motion, PeerStates, SpeedLimit, StateEstimate, View

_MOST_PROPOSALS = 16
"""The gate looks at no more proposals in a period, so an endless list cannot hold it up."""


def least_on(path: SweptPath, g: Constraint) -> float:
    """Bounds g on a path from below: g(z) >= g(p) + grad g.(z - p) - curvature |z - p|^2 / 2."""
    if g.exponent:
        return g.worst - math.pow(path.speed, g.exponent)
    least = g.worst - g.slope * path.extent(g.descent)
    if not g.convex:
        least -= g.curvature(path.reach) * path.reach**2 / 2
    return least


def tilt_within(reach: float, g: Constraint) -> float:
    """Returns how far, in rad, the true gradient may point from the known one within a reach."""
    error = g.gradient_error + g.curvature(reach) * reach
    return math.asin(error / g.slope) if error < g.slope else math.pi


def is_clear(path: SweptPath, g: Constraint, floor: float) -> bool:
    far = g.convex and g.worst - g.slope * path.reach >= floor  # Quicker, and mostly enough.
    return far or least_on(path, g) >= floor


def cannot_fall(path: SweptPath, g: Constraint) -> bool:
    return path.fastest_along(g.descent, tilt_within(path.reach, g)) <= 0


def keeps_to(path: SweptPath, limit: SpeedLimit, body: Body) -> bool:
    """Whether the body is slow enough, or moving away, whenever it touches a half-plane."""
    until_at_rest = path.duration + path.speed / (2 * body.max_deceleration)
    gap = limit.gap - limit.approach * until_at_rest
    if path.speed <= limit.speed or path.extent(limit.towards) <= gap:
        return True
    if limit.binds_leaving:
        return False
    return path.fastest_along(limit.towards, contact_angle(path.error - gap, body.radius)) <= 0


class Admission(NamedTuple):
    """What the gate made of a period's proposals."""

    admitted: bool
    refusal: Cause | None
    """The first cause of a refusal, if any. Any other cause goes before the drive limits."""


class Gate:
    """Evaluates a robot's constraints, and admits only commands that keep them."""

    def __init__(
        self,
        body: Body,
        timing: Timing,
        commands: CommandHistory,
        sources: Sequence[Source],
        budgets: Sequence[Barriers | Follower],
    ) -> None:
        self._body, self._timing, self.commands = body, timing, commands
        self._sources, self._budgets = sources, budgets
        self._longest = longest_duration(body, timing)
        self._evaluated: list[tuple[Source, Situation, Sequence[Constraint]]] = []

    def add_source(self, source: Source) -> None:
        if source not in self._sources:
            self._sources = [*self._sources, source]

    def look(self, now: float, estimate: StateEstimate, peers: PeerStates | None) -> View:
        """Asks each source for its constraints, and returns the view with all of them."""
        duration = self._longest + (now - estimate.arrival) * SLOW_CLOCK
        reach = estimate.error + self._body.max_speed * duration if self._body.limited else math.inf
        situation, hazard, self._evaluated = Situation(now, estimate, reach, peers), None, []
        constraints: tuple[Constraint, ...] = ()
        limits: tuple[SpeedLimit, ...] = ()
        for source in self._sources:
            known = []
            for found in source.constraints(situation):
                if isinstance(found, Constraint):
                    known.append(found)
                elif isinstance(found, SpeedLimit):
                    limits += (found,)
                else:
                    hazard = found
            self._evaluated.append((source, situation, known))
            constraints += tuple(known)
        budgets = self.budget_terms(situation) if self._budgets else ()
        in_play, max_change = self.commands.in_play(estimate.arrival), self.commands.max_change(now)
        return View(now, estimate, in_play, max_change, constraints, budgets, peers, hazard, limits)

    def budget_terms(self, situation: Situation) -> tuple[Constraint, ...]:
        """Returns the robot's term in each row of its budgets."""
        terms: list[Constraint] = []
        for source in self._budgets:
            terms += source.constraints(situation)
        return tuple(terms)

    def margins(self) -> dict[str, float]:
        """Returns each constraint's least value at the last look, but for the budgets."""
        margins: dict[str, float] = {}
        for source, situation, found in reversed(self._evaluated):
            margins |= source.margins(situation, found)
        return margins

    def interlock(self, view: View) -> Cause | None:
        """Returns why the gate admits nothing but zero, if so."""
        commands, arrival = self.commands, view.estimate.arrival
        if view.hazard or (commands.explains_motion(arrival) and not commands.is_braking(arrival)):
            return view.hazard
        return Reason.BRAKING.given()

    def admit_first(
        self, view: View, proposals: Iterable[Twist], floors: Sequence[float]
    ) -> Admission:
        """Records the first safe proposal as the period's command, or else zero."""
        first = None
        for linear, angular in islice(proposals, _MOST_PROPOSALS):
            command = Twist(frozen(linear), float(angular))  # Its proposer cannot change a copy.
            refusal = self._refusal(view, command, floors)
            if refusal is None:
                self.commands.record(view.now, command)
                return Admission(True, first)
            first = first if first and first.reason is not Reason.DRIVE_LIMITS else refusal
        self.commands.record(view.now, self.commands.zero)
        return Admission(False, first)

    def path(self, view: View, *proposed: Twist) -> SweptPath:
        """Returns the swept path in force, or the one that a further command would have."""
        in_play = [*self.commands.in_play(view.estimate.arrival), *proposed]
        return sweep(self._body, self._timing, view.now, view.estimate, in_play)

    def motion(self, now: float, estimate: StateEstimate) -> Motion:
        """Returns what the beacons say of the swept path. They must follow the period's command."""
        return describe(self._body, now, estimate, self.commands.in_play(estimate.arrival))

    def _refusal(self, view: View, command: Twist, floors: Sequence[float]) -> Cause | None:
        if not self._within_limits(command):
            return Reason.DRIVE_LIMITS.given()
        if command.is_zero:
            return None
        if not self.commands.can_ramp_to(view.now, command):
            return Reason.DRIVE_LIMITS.given()
        if (interlock := self.interlock(view)) or not self._body.limited:
            return interlock
        path, floors = self.path(view, command), [0.0] * len(view.constraints) + [*floors]
        for g, floor in zip((*view.constraints, *view.budgets), floors, strict=True):
            if not (is_clear(path, g, floor) or cannot_fall(path, g)):
                return Reason.CONSTRAINT.given(g.name)
        for limit in view.speed_limits:
            if not keeps_to(path, limit, self._body):
                return Reason.CONSTRAINT.given(limit.name)
        return None

    def _within_limits(self, command: Twist) -> bool:
        body, linear = self._body, command.linear.tolist()
        return (
            command.linear.shape == self.commands.zero.linear.shape
            and math.isfinite(speed := math.hypot(*linear))
            and speed <= body.max_speed
            and abs(command.angular) <= body.max_turn_rate
            and not (body.wheel_separation and body.wheel_excess(speed, command.angular) > 1)
            and not (body.differential and any(linear[1:]))
            and (body.reverse or linear[0] >= 0)
        )
