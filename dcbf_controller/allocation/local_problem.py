"""The problem that a robot brings to a round: its QP, with the budgets' rows made soft."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Vector, length, same
from ..control.effort import allowed_speed
from ..control.problem import FilterQP
from ..control.speed_limits import TopSpeed
from ..optimization.projection import SoftProjection, Walls
from ..optimization.qp import Solver
from ..safety.budgets import Shares
from ..safety.view import Constraint

SOFT, FIRM = 1e-2, 1e-9
"""How far a row bends, relative to its length. A firm one is the paper's, to nine digits."""

_AT_REST = 0.01
"""A resting robot's need of an effort budget answers a price by this part of a usual one's."""


def local_problem(
    qp: FilterQP,
    shares: Shares,
    solver: Solver,
    bend: float,
    multipliers: Sequence[float] = (),
    prices: Sequence[float] = (),
) -> SoftProjection:
    """Returns the problem, given the last round's multipliers and prices.

    A row in which the robot has yet to be within its share asks for its bend on top, or it could
    stay short by that much for good.
    """
    rows, reach = qp.budgets.rows, qp.reach
    start, walls = np.zeros(len(qp.wanted)) if qp.preferred is None else qp.preferred, None
    softness, bounds = [], qp.budgets.bounds.tolist()
    for row, entries in enumerate(rows.tolist()):
        if (g := qp.view.budgets[row]).exponent:
            speed, price = _speed_needed(qp, shares, start), prices[row] if prices else 0.0
            need, soft = _effort(g, speed, shares.gain, price)
            bounds[row] -= need
        else:
            soft = _softness(bend, math.hypot(*entries), g.curvature(reach), g.value)
        softness.append(soft)
        bounds[row] -= shares.opening[row]
    for row, multiplier in enumerate(multipliers):
        if not shares.levels[row]:
            bounds[row] -= softness[row] * multiplier
    if not same(start, qp.wanted):
        walls = Walls(qp.allowed.rows[qp.allowed.tight(start)], qp.wanted)
    return SoftProjection(start, rows, bounds, softness, solver, walls)


def multipliers_at(qp: FilterQP, shares: Shares) -> list[float]:
    """Returns the multiplier of each budget row, at the shares in force."""
    flows = [
        share - opening for share, opening in zip(shares.values(), shares.opening, strict=True)
    ]
    multipliers = local_problem(qp, shares, Solver("daqp"), FIRM).multipliers(flows)
    allowed = allowed_speed(qp.view.budgets, shares.floors())
    return [
        _effort_multiplier(g, qp, shares, allowed) if g.exponent else own
        for g, own in zip(qp.view.budgets, multipliers, strict=True)
    ]


def _effort_multiplier(g: Constraint, qp: FilterQP, shares: Shares, allowed: TopSpeed) -> float:
    """Returns the multiplier of the true row. Of several effort budgets, only one binds."""
    speed, name = allowed
    preferred = np.zeros(len(qp.wanted)) if qp.preferred is None else qp.preferred
    lost = max(_speed_needed(qp, shares, preferred) - speed, 0.0) * (name == g.name)
    return lost / (shares.gain * g.exponent * math.pow(max(speed, FIRM), g.exponent - 1))


def _speed_needed(qp: FilterQP, shares: Shares, preferred: Vector) -> float:
    """Returns the speed that a robot would like, or that another budget's row asks of it."""
    if qp.view.interlock:
        return 0.0
    rows = zip(qp.budgets.rows, qp.budgets.bounds.tolist(), shares.values(), strict=True)
    asked = [(share - bound) / size for row, bound, share in rows if (size := length(row))]
    return max([length(preferred), *asked])


def _effort(g: Constraint, speed: float, gain: float, price: float) -> tuple[float, float]:
    """Returns what a robot needs of an effort budget, and by how much less for each unit of price.

    That is the row of a speed alone, taken as linear at the speed that the robot would like. So a
    price takes the same off every speed, or for squares the same part. A robot that it would take
    below zero needs nothing.
    """
    need, slope = gain * speed**g.exponent, gain * g.exponent * speed ** (g.exponent - 1)
    least = _AT_REST * (gain * g.exponent * g.value ** (1 - 1 / g.exponent)) ** 2
    return (need, max(slope**2, least)) if need > price * slope**2 else (0.0, least)


def _softness(bend: float, slope: float, curvature: float, value: float) -> float:
    """A row bends by a part of its squared length, and by more as it vanishes.

    A vanishing row is so stiff that no share could pass through its robot. It is compared with the
    squared length that it would have where the robot's value is spent.
    """
    when_spent = 2 * curvature * abs(value)
    return max(bend * slope**2, 10 * bend * when_spent - slope**2) or bend
