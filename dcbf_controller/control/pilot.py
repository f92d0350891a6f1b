"""One robot's controller: the scene at an instant, and the velocity to command in it."""

import math
import operator
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, length
from ..optimization.projection import SoftProjection, Walls
from ..optimization.qp import Solver
from .detour import Detour
from .filter import Filter, Inequalities, stack
from .geometry import Pose
from .models import Model
from .pairs import PairRows, PairView, Sightings
from .rows import BarrierRows, Guard, Reach, Rows

CLOCK_TOLERANCE = 0.01
"""How far any robot's clock may run from true time, as a fraction."""


@dataclass(frozen=True)
class Timing:
    period: float
    latency: float
    hold: float
    """The longest that a base keeps one command."""


class Wish(NamedTuple):
    """The nominal velocity of the control point, and the place it heads for, if known."""

    velocity: Vector
    target: Vector | None = None


class Scene(NamedTuple):
    reach: Reach
    horizon: float
    nominal: Vector
    wanted: Vector
    """The nominal velocity after the keep-right rule."""
    preferred: Vector | None
    """The velocity that the robot would take but for the team's budgets."""
    allowed: Inequalities
    """Everything but the team's budgets."""
    own: Rows
    pairs: PairView | None
    team: Rows
    guards: list[Guard]


class Decision(NamedTuple):
    velocity: Vector | None
    """None if the solver failed even on the fallback."""
    rows_met: bool


class Pilot:
    def __init__(
        self,
        model: Model,
        timing: Timing,
        own: BarrierRows,
        team: BarrierRows,
        pairs: PairRows | None,
        solver: Solver,
        dimension: int,
        sidestep: bool,
    ) -> None:
        self.model, self._timing, self._sidestep = model, timing, sidestep
        self._own, self._team, self._pairs = own, team, pairs
        self._solver = solver
        self._filter = Filter(solver, dimension, [model.speed_limit])
        self._anything = Inequalities(np.zeros((0, dimension)), np.zeros(0))
        self.detour = Detour()
        self.bare = math.isinf(model.max_speed)

    def doubt(self, age: float) -> float:
        """How far the centre may be from a pose that arrived ``age`` ago."""
        if self.bare:
            return 0.0
        return self.model.max_speed * (self._timing.latency + age * (1 + 2 * CLOCK_TOLERANCE))

    def reach(self, pose: Pose, age: float) -> Reach:
        point, look_ahead = self.model.control_point(pose), self.model.look_ahead
        if self.bare:
            return Reach(pose, point, 0.0, look_ahead, 0.0, 0.0)
        timing = self._timing
        ahead = timing.latency + timing.hold * (1 + 2 * CLOCK_TOLERANCE)
        cushion = self.model.max_speed * timing.period / 2
        return Reach(pose, point, self.doubt(age + timing.hold), look_ahead, cushion, ahead)

    def team_rows(self, reach: Reach) -> Rows:
        return self._team.rows(reach)

    def survey(self, pose: Pose, age: float, wish: Wish, seen: Sightings | None) -> Scene:
        reach = self.reach(pose, age)
        horizon = reach.radius / self.model.max_speed
        own = self._own.rows(reach)
        pairs = self._pairs.view(reach, seen) if self._pairs and seen else None
        guards = [] if self.bare else self._own.guards(reach, own, [0.0] * len(own.room))
        parts = [_inequalities(own)] if own.names else []
        if pairs:
            parts.append(_inequalities(pairs.rows))
            guards += pairs.guards
        if limits := self.model.limits(pose):
            parts.append(Inequalities(*limits))
        parts += [self._obey(reach, horizon, guard) for guard in guards]

        wanted, allowed = wish.velocity, self._anything
        preferred: Vector | None = wanted
        if parts:
            allowed = stack(*parts)
            preferred = self._filter.nearest(wanted, allowed)
        if self._sidestep and preferred is not wanted and length(wanted) > 1e-9:
            achieved = np.zeros(len(wanted)) if preferred is None else preferred
            tight = allowed.tight(achieved)
            first = len(own.names)
            obstacle = any(self._own.can_pass(row, wish.target) for row in tight if row < first)
            robot = pairs is not None and any(
                pairs.can_pass(row - first, pose.position, wish.target)
                for row in tight
                if 0 <= row - first < len(pairs.others)
            )
            if obstacle or robot:
                wanted = self.model.steer(pose, self.detour.turn(wanted, achieved, not robot))
                preferred = self._filter.nearest(wanted, allowed)
        team = self._team.rows(reach)
        return Scene(
            reach, horizon, wish.velocity, wanted, preferred, allowed, own, pairs, team, guards
        )

    def note_progress(self, now: float, scene: Scene, rationed: bool = False) -> None:
        blocked = scene.wanted is not scene.nominal
        self.detour.note(now, scene.reach.pose.position, scene.nominal, blocked, rationed)

    def local_problem(self, scene: Scene, opening: Sequence[float], bend: float) -> SoftProjection:
        """What this robot brings to the negotiation. ``bend`` is the rows' relative softness."""
        team = scene.team
        softness = [
            _softness(bend, math.hypot(*gradient), curvature, value)
            for gradient, curvature, value in zip(
                team.gradients.tolist(), team.curvatures, team.values, strict=True
            )
        ]
        bounds = list(map(operator.sub, team.allowances, opening))
        start = np.zeros(len(scene.wanted)) if scene.preferred is None else scene.preferred
        walls = None
        if start is not scene.wanted:
            walls = Walls(scene.allowed.rows[scene.allowed.tight(start)], scene.wanted)
        return SoftProjection(start, -team.gradients, bounds, softness, self._solver, walls)

    def team_guards(
        self, scene: Scene, floors: Sequence[float], forced: Collection[int]
    ) -> list[Guard]:
        return self._team.guards(scene.reach, scene.team, floors, forced)

    def guarded(self, scene: Scene, guards: Sequence[Guard]) -> Inequalities:
        """What the scene allows under some further guards."""
        if not guards:
            return scene.allowed
        return stack(scene.allowed, *(self._obey(scene.reach, scene.horizon, g) for g in guards))

    def decide(
        self, scene: Scene, bounds: Sequence[float], owed: Sequence[float], guards: Sequence[Guard]
    ) -> Decision:
        """The velocity under the team rows' ``bounds``, leaving room to give ``owed`` if it can."""
        rows, allowed = -scene.team.gradients, self.guarded(scene, guards)
        generous = [bound - gift for bound, gift in zip(bounds, owed, strict=True)]
        if scene.preferred is not None and not guards:
            used = rows.dot(scene.preferred).tolist()
            if all(map(operator.le, used, generous)):
                return Decision(scene.preferred, True)
        if any(owed) and not self.bare:
            most = self._most_to_earn(scene)
            generous = [min(b, max(g, -m)) for b, g, m in zip(bounds, generous, most, strict=True)]
        for attempt in (generous, bounds) if any(owed) else (bounds,):
            everything = stack(allowed, Inequalities(rows, np.array(attempt)))
            velocity = self._filter.solve(scene.wanted, everything)
            if velocity is not None:
                return Decision(velocity, True)
        velocity = self._filter.least_harm(scene.wanted, everything, self.model.top_speed)
        if velocity is None and (guards or scene.guards):
            velocity = np.zeros(len(scene.wanted))  # Solvers miss a set that is only this point.
        return Decision(velocity, False)

    def _most_to_earn(self, scene: Scene) -> list[float]:
        """How fast each team row can be raised within the speed limit and short of its peak."""
        most, span = [], 2 * (self._timing.latency + self._timing.hold)
        for gradient, curvature in zip(scene.team.gradients, scene.team.curvatures, strict=True):
            slope = length(gradient)
            to_peak = slope / curvature if curvature else math.inf
            most.append(slope * min(0.95 * self.model.max_speed, to_peak / span))
        return most

    def _obey(self, reach: Reach, horizon: float, guard: Guard) -> Inequalities:
        rows = self.model.within(reach.pose, guard.axis, guard.angle, horizon)
        return Inequalities(rows, np.zeros(len(rows))) if len(rows) else self._anything


def _softness(bend: float, slope: float, curvature: float, value: float) -> float:
    """A row bends by a part of its squared length, and by more as it vanishes.

    A vanishing row is so stiff that no share could pass through its robot. Its yardstick is the
    squared length that it would have where the robot's value is spent.
    """
    yardstick = 2 * curvature * abs(value)
    return max(bend * slope**2, 10 * bend * yardstick - slope**2) or bend


def _inequalities(rows: Rows) -> Inequalities:
    return Inequalities(-rows.gradients, np.array(rows.allowances))
