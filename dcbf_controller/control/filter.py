"""The CBF-QP. For the velocity u of the robot's centre, in m/s in the shared frame:

    minimise    |u - wanted|^2
    subject to  n.u <= bound                            for its barriers and distances
                -stretch * grad g.u <= gain * room - s  for each budget, with s its share
                |u| <= max_speed

rows.py gives the bounds and the room. The stretch is 1 unless braking takes longer than 1 / gain.
drive.py then finds the command nearest to u, under these rows and the acceleration limits.
"""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, dot, same
from ..models.body import Body
from ..models.geometry import Twist, capped
from ..models.timing import Timing
from ..optimization.projection import SoftProjection, Walls
from ..optimization.qp import Solver
from ..safety.commands import Commands
from ..safety.gate import Survey
from ..safety.margins import Margin
from .drive import Drive
from .projection import Inequalities, Projection, stack
from .rows import Nominal, Outlook, Row, RowMaker, clearance, most_closing, room, way_out


class Scene(NamedTuple):
    """The QP at one instant, before the shares are known."""

    survey: Survey
    outlook: Outlook | None
    """None without a speed limit."""
    nominal: Nominal
    private: list[Row]
    allowed: Inequalities
    """The private rows, and after them any that narrow the way out of a margin."""
    budgets: Inequalities
    """With a share of zero."""
    wanted: Vector
    """The nominal velocity, after any detour."""
    preferred: Vector | None
    """The velocity that the robot would take but for the budgets."""

    def blockers(self, velocity: Vector) -> list[Margin]:
        """The private margins that leave no slack at a velocity."""
        tight = self.allowed.tight(velocity) if self.private else []
        return [self.private[row].margin for row in tight if row < len(self.private)]


class Plan(NamedTuple):
    """The QP's solution."""

    velocity: Vector
    rows_met: bool
    budgets: list[Row]
    """With the shares in force."""


class Filter:
    def __init__(
        self,
        body: Body,
        timing: Timing,
        gain: float,
        solver: Solver,
        commands: Commands,
        drive: Drive,
    ) -> None:
        self._body, self._timing, self._gain, self._solver = body, timing, gain, solver
        self._commands, self.drive = commands, drive
        self._rows = RowMaker(body, timing, gain)
        self._size = len(commands.zero.linear)
        self._projection = Projection(solver, self._size, [body.max_speed])
        self._anything = Inequalities.of([], self._size)

    def scene(self, survey: Survey, nominal: Nominal, usual_age: float = 0.0) -> Scene:
        if self._body.limited:
            outlook = self._rows.outlook(
                survey, self._commands.in_play(survey.fix.arrival), nominal
            )
            private = self._rows.private(survey, outlook, usual_age)
            stretch = self._gain / outlook.rate
            rooms = [room(margin, outlook) for margin in survey.budgets]
        else:
            outlook, stretch, rooms = None, 1.0, [margin.value for margin in survey.budgets]
            private = [self._rows.bare(margin) for margin in survey.private if margin.slope]
        pairs = [(row.margin.descent, row.bound) for row in private]
        allowed = self._inequalities(pairs + _ways_out(private, outlook))
        budgets = self._inequalities(
            [
                ([stretch * margin.slope * axis for axis in margin.descent], self._gain * left)
                for margin, left in zip(survey.budgets, rooms, strict=True)
            ]
        )
        wanted = nominal.velocity
        preferred = self._preferred(wanted, private, allowed)
        return Scene(survey, outlook, nominal, private, allowed, budgets, wanted, preferred)

    def redirect(self, scene: Scene, wanted: Vector | None) -> Scene:
        """The same scene for another wanted velocity, if one is given."""
        if wanted is None:
            return scene
        preferred = self._preferred(wanted, scene.private, scene.allowed)
        return scene._replace(wanted=wanted, preferred=preferred)

    def local_problem(
        self, scene: Scene, opening: Sequence[float], bend: float, overdrawn: Mapping[int, float]
    ) -> SoftProjection:
        """What this robot brings to the negotiation. ``bend`` is the rows' relative softness.

        ``overdrawn`` has the last multiplier of each row in which the robot has yet to be within
        its share. Such a row asks for its bend on top, or it could stay short by that for good.
        """
        rows, reach = scene.budgets.rows, _reach(scene)
        softness = [
            _softness(bend, math.hypot(*row), margin.curvature(reach), margin.value)
            for row, margin in zip(rows.tolist(), scene.survey.budgets, strict=True)
        ]
        bounds = list(map(operator.sub, scene.budgets.bounds.tolist(), opening))
        for row, multiplier in overdrawn.items():
            bounds[row] -= softness[row] * multiplier
        start = np.zeros(self._size) if scene.preferred is None else scene.preferred
        walls = None
        if not same(start, scene.wanted):
            walls = Walls(scene.allowed.rows[scene.allowed.tight(start)], scene.wanted)
        return SoftProjection(start, rows, bounds, softness, self._solver, walls)

    def solve(
        self, scene: Scene, shares: Sequence[float], owed: Sequence[float], floors: Sequence[float]
    ) -> Plan | None:
        """The velocity under the shares, leaving room to give what is ``owed`` if it can."""
        rows, bounds = scene.budgets.rows, _less(scene.budgets.bounds.tolist(), shares)
        budgets, generous = self.budget_rows(scene, bounds, floors), _less(bounds, owed)
        allowed = self.narrowed(scene, budgets)
        if scene.preferred is not None and len(allowed.bounds) == len(scene.allowed.bounds):
            used = rows.dot(scene.preferred).tolist()
            if all(map(operator.le, used, generous)):
                return Plan(scene.preferred, True, budgets)
        if scene.outlook is None:
            return self._nearest(scene, allowed, [generous, bounds], budgets)
        # No row asks for more than can be earned, or the robot would dart about its budget's peak.
        least = [-most for most in self._most_to_earn(scene, scene.outlook)]
        attempts = [list(map(max, own, least)) for own in (generous, bounds)]
        plan = self._nearest(scene, allowed, attempts, budgets)
        if plan is None:
            return None
        velocity = capped(plan.velocity, _speed_near_peaks(budgets, scene.outlook))
        return Plan(velocity, plan.rows_met and attempts[1] == bounds, budgets)

    def proposals(self, scene: Scene, plan: Plan) -> Iterator[Twist]:
        """Commands for the gate: the best one, and then ever gentler ones."""
        rows = scene.private + plan.budgets
        return self.drive.commands(scene.survey, scene.nominal, plan.velocity, rows, scene.outlook)

    def offers(
        self, scene: Scene, shares: Sequence[float], command: Twist, stop_safe: bool
    ) -> list[float]:
        """What each budget row has to spare under a command and, if stop-safe, at rest too."""
        velocity = self._body.to_world(command.linear, scene.survey.fix.pose.yaw)
        used = scene.budgets.rows.dot(velocity).tolist()
        used = [max(own, 0.0) for own in used] if stop_safe else used
        return _less(_less(scene.budgets.bounds.tolist(), shares), used)

    def budget_rows(
        self, scene: Scene, bounds: Sequence[float], floors: Sequence[float]
    ) -> list[Row]:
        """The budgets in the form of private rows, where the drive or the way out needs them."""
        outlook, rows = scene.outlook, []
        if outlook is None and not (self._body.differential or self._body.ramps):
            return []
        for margin, bound, floor in zip(scene.survey.budgets, bounds, floors, strict=True):
            if not margin.slope:
                continue
            if outlook is None:
                rows.append(
                    Row(margin, bound / margin.slope, max(bound / margin.slope, 0), math.inf)
                )
                continue
            closing = bound / margin.slope * outlook.rate / self._gain
            clear = clearance(margin, outlook.error, floor)
            firm = min(
                max(closing + outlook.rate * outlook.drift, 0.0), most_closing(clear, outlook)
            )
            rows.append(Row(margin, closing, firm, clear))
        return rows

    def narrowed(self, scene: Scene, budgets: Sequence[Row]) -> Inequalities:
        """What the scene allows, with the ways out of any budgets that have no clearance."""
        further = _ways_out(budgets, scene.outlook)
        return stack(scene.allowed, self._inequalities(further)) if further else scene.allowed

    def _preferred(self, wanted: Vector, rows: list[Row], allowed: Inequalities) -> Vector | None:
        listed = wanted.tolist()
        for row in rows:
            if dot(row.margin.descent, listed) > row.bound:
                return self._projection.solve(wanted, allowed)
        if len(allowed.bounds) == len(rows):
            return wanted
        return self._projection.nearest(wanted, allowed)

    def _nearest(
        self, scene: Scene, allowed: Inequalities, attempts: list[list[float]], budgets: list[Row]
    ) -> Plan | None:
        """Under the first of two sets of budget bounds that can be met, or else the fallback."""
        for bounds in attempts[attempts[0] == attempts[1] :]:
            everything = stack(allowed, Inequalities(scene.budgets.rows, np.array(bounds)))
            velocity = self._projection.solve(scene.wanted, everything)
            if velocity is not None:
                return Plan(velocity, True, budgets)
        velocity = self._projection.least_harm(scene.wanted, everything, self._body.max_speed)
        return None if velocity is None else Plan(velocity, False, budgets)

    def _most_to_earn(self, scene: Scene, outlook: Outlook) -> list[float]:
        """How fast each budget row can be raised within the speed limit and short of its peak."""
        most, span = [], 2 * outlook.horizon
        for row, margin in zip(scene.budgets.rows.tolist(), scene.survey.budgets, strict=True):
            curvature = margin.curvature(_reach(scene))
            to_peak = margin.slope / curvature if curvature else math.inf
            most.append(math.hypot(*row) * min(0.995 * self._body.max_speed, to_peak / span))
        return most

    def _inequalities(self, pairs: Sequence[tuple[Sequence[float], float]]) -> Inequalities:
        return Inequalities.of(pairs, self._size) if pairs else self._anything


def _ways_out(rows: Sequence[Row], outlook: Outlook | None) -> list[tuple[list[float], float]]:
    if outlook is None:
        return []
    return [way for row in rows if row.clearance < outlook.cushion for way in way_out(row, outlook)]


def _speed_near_peaks(budgets: Sequence[Row], outlook: Outlook) -> float:
    """Near a peak every direction leads down, which no linear row can say."""
    most = math.inf
    for margin, bound, *_ in budgets:
        if not margin.convex and (curvature := margin.curvature(outlook.pace * outlook.horizon)):
            to_peak = margin.slope / curvature
            way = math.sqrt(to_peak * (to_peak + 2 * max(bound, 0.0) / outlook.rate))
            most = min(most, way / (2 * outlook.horizon))
    return most


def _reach(scene: Scene) -> float:
    return scene.outlook.pace * scene.outlook.horizon if scene.outlook else 0.0


def _less(values: Sequence[float], amounts: Sequence[float]) -> list[float]:
    return list(map(operator.sub, values, amounts))


def _softness(bend: float, slope: float, curvature: float, value: float) -> float:
    """A row bends by a part of its squared length, and by more as it vanishes.

    A vanishing row is so stiff that no share could pass through its robot. It is compared with the
    squared length that it would have where the robot's value is spent.
    """
    when_spent = 2 * curvature * abs(value)
    return max(bend * slope**2, 10 * bend * when_spent - slope**2) or bend
