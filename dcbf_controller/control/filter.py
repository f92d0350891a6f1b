"""The CBF-QP. For the velocity u of the robot's centre, in m/s in the shared frame:

    minimise    |u - wanted|^2
    subject to  n.u <= bound                            for its barriers and distances
                -stretch * grad g.u <= gain * room - s  for each budget, with s its share
                |u| <= max_speed, and what its effort budgets allow

rows.py gives the bounds and the room. The stretch is 1 unless braking takes longer than 1 / gain.
drives.py then finds the command nearest to u, under these rows and the acceleration limits.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np

from ..arrays import Vector, dot, length
from ..causes import Cause, Reason
from ..models.body import Body
from ..models.geometry import Twist, capped
from ..safety.budgets import Shares
from ..safety.view import View
from .drives import Drive
from .effort import allowed_speed
from .problem import FilterQP, Lookahead, Nominal, Row, Solution, Stall
from .projection import Inequalities, Projection, stack
from .rows import RowBuilder, way_out
from .speed_limits import TopSpeed, top_speed
from .stalls import Detour, Progress
from .takeover import Takeover

_BOLDER = 1.5
"""After a base has ignored a speed, only a speed this many times as high is worth trying."""


class Filter:
    """The stage that proposes commands: as near the nominal input as the rows allow."""

    def __init__(
        self,
        body: Body,
        gain: float,
        rows: RowBuilder,
        projection: Projection,
        drive: Drive,
        detour: Detour | None,
        has_effort: bool = False,
    ) -> None:
        self._body, self._gain, self._rows, self._projection = body, gain, rows, projection
        self._drive, self._detour, self._progress = drive, detour, Progress()
        self._takeover, self._has_effort = Takeover(body.differential), has_effort

    @property
    def stall(self) -> Stall:
        """Whether the robot got nowhere, as of the last proposal."""
        return self._progress.stall

    def formulate(self, view: View, nominal: Nominal) -> FilterQP:
        """Returns the period's QP, with any detour."""
        if view.interrupted:
            self._progress.restart()
            self._drive.restart()
        qp = self._formulate(view, nominal)
        if self._detour is None or nominal.brake_only:
            return qp
        if nominal.twist is not None:
            if not (nominal := self._takeover.steer(qp)).steered:
                return qp._replace(nominal=nominal)
            qp = self._formulate(view, nominal)
        if (turned := self._detour.turn(qp, self._progress.attempts)) is None:
            return qp
        return qp._replace(wanted=turned, preferred=self._preferred(turned, qp.private, qp.allowed))

    def _formulate(self, view: View, nominal: Nominal) -> FilterQP:
        if self._body.limited:
            ahead = self._rows.lookahead(view, length(nominal.velocity))
            private, stretch = self._rows.private(view, ahead), self._gain / ahead.rate
            rooms = [self._rows.room(g, ahead) for g in view.budgets]
        else:
            ahead, stretch, rooms = None, 1.0, [g.value for g in view.budgets]
            private = [self._rows.bare(g) for g in view.constraints if g.slope]
        pairs, size = (
            [(row.constraint.descent, row.bound) for row in private],
            len(nominal.velocity),
        )
        allowed = Inequalities.of(pairs + _ways_out(private, ahead), size)
        shared = [
            ([stretch * g.slope * axis for axis in g.descent], self._gain * left)
            for g, left in zip(view.budgets, rooms, strict=True)
        ]
        wanted, budgets = nominal.velocity, Inequalities.of(shared, size)
        preferred = self._preferred(wanted, private, allowed)
        return FilterQP(view, ahead, nominal, private, allowed, budgets, wanted, preferred)

    def propose(self, qp: FilterQP, shares: Shares, owed: Sequence[float]) -> Solution | Cause:
        """Solves the QP under the shares, and leaves room to give what is ``owed`` if it can."""
        asked, bounds = qp.nominal.twist, _less(qp.budgets.bounds.tolist(), shares.values())
        budgets = self.budget_rows(qp, bounds, shares.floors_for_the_gate()) if bounds else []
        most = self._allowance(qp, shares, owed) if self._has_effort else TopSpeed()
        # Without stop_safe, a robot may have given away slack that it can only earn by moving.
        may_brake = qp.nominal.brake_only and (shares.stop_safe or min(bounds, default=0.0) >= 0)
        if asked and (may_brake or (qp.nominal.asks_for_zero and shares.stop_safe)):
            rows = Inequalities(qp.budgets.rows, np.array(_less(bounds, owed)))
            return self.brake(qp, asked, stack(narrowed(qp, budgets), rows), most)
        velocity, rows_met = self._solve(qp, budgets, bounds, _less(bounds, owed))
        if velocity is None:
            return Reason.NO_SOLUTION.given()
        return self.follow(qp, velocity, rows_met, budgets, most)

    def follow(
        self, qp: FilterQP, velocity: Vector, rows_met: bool, budgets: list[Row], most: TopSpeed
    ) -> Solution:
        """Returns a solution with the commands that follow its velocity, up to a speed."""
        if is_slowed := bool(most.name) and length(velocity) > most.speed:
            velocity = capped(velocity, most.speed)
        stall, turning = self._progress.note(qp, velocity), abs(qp.nominal.asked_turn_rate)
        speed, turn_rate = (_BOLDER * own for own in qp.view.ignored)
        if (speed or turn_rate) and length(velocity) <= speed and turning <= turn_rate:
            # The base would ignore this too, and to go on asking would widen the pose's error.
            return Solution(velocity, rows_met, None, [Twist(0 * velocity, 0.0)], stall)
        ideal, commands, slowed_by = self._drive.commands(qp, velocity, qp.private + budgets)
        return Solution(
            velocity, rows_met, ideal, commands, stall, most.name if is_slowed else slowed_by
        )

    def brake(self, qp: FilterQP, asked: Twist, allowed: Inequalities, most: TopSpeed) -> Solution:
        """Returns a solution that only slows a command. It does without a row that needs motion."""
        used = zip(allowed.rows.dot(qp.wanted).tolist(), allowed.bounds.tolist(), strict=True)
        part = min([1.0, *(max(bound, 0.0) / closing for closing, bound in used if closing > 0)])
        if qp.view.speed_limits:
            most = min(most, top_speed(qp, self._body, asked))
        slowed_by = most.name if most.name and length(asked.linear) > most.speed else ""
        if slowed_by:
            part = min(part, most.speed / length(asked.linear))
        velocity, commands = part * qp.wanted, self._drive.along_arc(qp.view, asked, part)
        stall = self._progress.note(qp, velocity)
        return Solution(velocity, True, asked, commands, stall, slowed_by)

    def budget_rows(
        self, qp: FilterQP, bounds: Sequence[float], floors: Sequence[float]
    ) -> list[Row]:
        """Returns the budgets in the form of private rows, for the drive and the ways out."""
        if qp.lookahead is None and not (self._body.differential or self._body.ramps):
            return []
        terms = zip(qp.view.budgets, bounds, floors, strict=True)
        return [self._rows.budget(g, qp.lookahead, bound, f) for g, bound, f in terms if g.slope]

    def _allowance(self, qp: FilterQP, shares: Shares, owed: Sequence[float]) -> TopSpeed:
        """A robot can give only what it does not use, so it slows by what it owes."""
        floors = zip(shares.floors_for_the_gate(), owed, strict=True)
        return allowed_speed(qp.view.budgets, [own + due / self._gain for own, due in floors])

    def _solve(
        self, qp: FilterQP, budgets: list[Row], bounds: list[float], generous: list[float]
    ) -> tuple[Vector | None, bool]:
        """Returns the velocity, and whether it meets all rows under the budgets' ``bounds``."""
        allowed = narrowed(qp, budgets)
        if qp.preferred is not None and allowed is qp.allowed:
            used = qp.budgets.rows.dot(qp.preferred).tolist() if bounds else ()
            if all(map(operator.le, used, generous)):
                return qp.preferred, True
        if qp.lookahead is None:
            return self._nearest(qp, allowed, [generous, bounds])
        # No row asks for more than can be earned, or the robot would dart about its budget's peak.
        least = [-most for most in self._most_to_earn(qp, qp.lookahead)]
        attempts = [list(map(max, own, least)) for own in (generous, bounds)]
        velocity, rows_met = self._nearest(qp, allowed, attempts)
        if velocity is not None:
            velocity = capped(velocity, _speed_near_peaks(budgets, qp.lookahead))
        return velocity, rows_met and attempts[1] == bounds

    def _preferred(self, wanted: Vector, rows: list[Row], allowed: Inequalities) -> Vector | None:
        listed = wanted.tolist()
        for row in rows:
            if dot(row.constraint.descent, listed) > row.bound:
                return self._projection.solve(wanted, allowed)
        if len(allowed.bounds) == len(rows):
            return wanted
        return self._projection.nearest(wanted, allowed)

    def _nearest(
        self, qp: FilterQP, allowed: Inequalities, attempts: list[list[float]]
    ) -> tuple[Vector | None, bool]:
        """Solves under the first of two sets of budget bounds that can be met, or falls back."""
        for bounds in attempts[attempts[0] == attempts[1] :]:
            everything = stack(allowed, Inequalities(qp.budgets.rows, np.array(bounds)))
            if (velocity := self._projection.solve(qp.wanted, everything)) is not None:
                return velocity, True
        return self._projection.least_harm(qp.wanted, everything, self._body.max_speed), False

    def _most_to_earn(self, qp: FilterQP, ahead: Lookahead) -> list[float]:
        """Returns how fast each budget row can rise, within the limit and short of its peak."""
        most, span = [], 2 * ahead.horizon
        for row, g in zip(qp.budgets.rows.tolist(), qp.view.budgets, strict=True):
            to_peak = g.slope / curvature if (curvature := g.curvature(qp.reach)) else math.inf
            most.append(math.hypot(*row) * min(0.995 * self._body.max_speed, to_peak / span))
        return most


def narrowed(qp: FilterQP, budgets: Sequence[Row]) -> Inequalities:
    """Returns what the QP allows, with the ways out of any budgets that have no clearance."""
    further = _ways_out(budgets, qp.lookahead)
    return stack(qp.allowed, Inequalities.of(further, len(qp.wanted))) if further else qp.allowed


def _ways_out(rows: Sequence[Row], ahead: Lookahead | None) -> list[tuple[list[float], float]]:
    if ahead is None:
        return []
    return [way for row in rows if row.clearance < ahead.buffer for way in way_out(row, ahead)]


def _speed_near_peaks(budgets: Sequence[Row], ahead: Lookahead) -> float:
    """Near a budget's peak every direction leads down, which no linear row can say."""
    most = math.inf
    for g, bound, *_ in budgets:
        if not g.convex and (curvature := g.curvature(ahead.speed * ahead.horizon)):
            to_peak = g.slope / curvature
            way = math.sqrt(to_peak * (to_peak + 2 * max(bound, 0.0) / ahead.rate))
            most = min(most, way / (2 * ahead.horizon))
    return most


def _less(values: Sequence[float], amounts: Sequence[float]) -> list[float]:
    return list(map(operator.sub, values, amounts))
