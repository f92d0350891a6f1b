"""The CBF rows: how fast a robot may close on each constraint, so that the gate seldom refuses.

With n the unit vector along which g falls, and the room in metres, each row is

    n.u <= min(gain, 1 / horizon) * room

The horizon is somewhat more than the time to stop from the robot's present speed. The room is g
less the pose's error, a buffer, and what turning and curvature take at that speed. Two robots
each use half of the room between them, unless one is lost. Without a speed limit the rows are the
paper's.

A constraint that follows a target also keeps back the target's head start, and its speed over the
row's gain. So the row asks for that speed while the head start is still left.
"""

import math

import numpy as np

from ..arrays import dot, length
from ..errors import BrokenBarrier
from ..models.body import Body, Timing
from ..models.geometry import rotated
from ..models.targets import Target
from ..safety.gate import tilt_within
from ..safety.swept_path import longest_time_to_rest, path_of
from ..safety.view import Constraint, Encounter, View
from .low_pass import LowPass
from .problem import Lookahead, Row

_BRAKING = 0.75
"""The horizon allows this part of the time to brake. The gate needs a half."""

_STEERING = 0.25
"""How far, in rad, a differential drive tends to head beside the velocity that it is given."""

_EDGING = 0.3
"""A robot that is short of room edges out, by at most this part of its nominal speed."""

_CLEARANCE = 0.8
"""The part of the gate's clearance that a command may use."""

_SLANT = 0.25
"""A drive may always use this part of the clearance from a constraint that moves."""

_SETTING_OFF = 12
"""How many periods a drive takes to smooth a step of the velocity that the rows ask for."""

_LATER = 1.5
"""How much later than usual a beacon may be before the room kept for that is used up."""


class RowBuilder:
    """Turns a view's constraints into rows."""

    def __init__(self, body: Body, timing: Timing, gain: float) -> None:
        self._body, self._timing, self._gain = body, timing, gain
        self._retreats: dict[str, LowPass[float]] = {}
        """By constraint, the smoothed speed at which its peer moves away."""
        self._updated = -math.inf

    def lookahead(self, view: View, wanted: float) -> Lookahead:
        """Returns the look-ahead of a robot whose nominal speed is ``wanted``."""
        body, timing, estimate = self._body, self._timing, view.estimate
        present = max([length(own.linear) for own in view.in_play])
        speed = min(max(wanted, present), present + body.max_acceleration * timing.period)
        braking = _BRAKING * speed / body.max_deceleration
        delay = _delay(timing) + view.now - estimate.arrival
        horizon, swing = delay + braking, estimate.yaw_error
        if body.body_frame and not body.differential:
            swing += abs(view.in_play[-1].angular) * horizon
        drift = speed * horizon * min(swing + _STEERING * body.differential, 1.0)
        buffer = (body.max_speed * timing.period + estimate.error - body.pose_error) / 2
        rate = min(self._gain, 1 / horizon)
        return Lookahead(wanted, speed, delay, horizon, rate, estimate.error, buffer, swing, drift)

    def bare(self, g: Constraint) -> Row:
        """Returns the paper's row, dg/dt + gain * g >= 0."""
        gain, slope = (self._gain / 2, 1.0) if g.peer else (self._gain, g.slope)
        bound = gain * g.value / slope
        return Row(g, bound, max(bound, 0.0), math.inf)

    def private(self, view: View, ahead: Lookahead) -> list[Row]:
        """Returns the rows of the robot's own constraints, but for those that cannot bind."""
        earlier, since, period = self._retreats, self._updated, self._timing.period
        self._retreats, self._updated = {}, view.now
        # A slow robot can afford to stop for a late beacon. A fast one keeps room for it.
        haste = min(3 * ahead.speed / self._body.max_speed, 1.0)
        usual_age = view.peers.usual_age if view.peers else 0.0
        age, rows = period + haste * _LATER * max(usual_age - period, 0.0), []
        for g in view.constraints:
            if not g.slope:
                continue
            if g.peer:
                smoothed = self._retreats[g.name] = earlier.get(g.name) or LowPass(0.0, since)
                retreat = smoothed.follow(view.now, dot(g.descent, g.peer.motion.velocity))
                row = self._peer_row(g, g.peer, ahead, age, max(retreat, 0.0))
            elif g.repeats:  # The other constraint slows the robot in time.
                left = g.worst - ahead.error - ahead.buffer
                row = _row(g, ahead, left, 1 / ahead.horizon, 0.0)
            else:
                row = _row(g, ahead, self.room(g, ahead) / g.slope, ahead.rate, 0.0)
            if row.bound < self._body.max_speed:
                rows.append(row)
        return rows

    def room(self, g: Constraint, ahead: Lookahead) -> float:
        """Returns what is left of g for closing in, in its own units."""
        value, kept = g.worst, 0.0
        if target := g.target:
            kept = head_start(self._body, self._timing, target) + target.max_speed / ahead.rate
            value = g.value
        reserved = g.slope * (kept + ahead.error + ahead.buffer + ahead.drift)
        return value - reserved - _bend(g, kept + ahead.error + ahead.speed * ahead.horizon)

    def budget(self, g: Constraint, ahead: Lookahead | None, bound: float, floor: float) -> Row:
        """Returns a budget's row, whose bound is in the budget's units, as a private row is."""
        if ahead is None:
            return Row(g, bound / g.slope, max(bound / g.slope, 0), math.inf)
        closing, clear = (
            bound / g.slope * ahead.rate / self._gain,
            _clearance(g, ahead.error, floor),
        )
        firm = min(max(closing + ahead.rate * ahead.drift, 0.0), most_closing(clear, ahead))
        return Row(g, closing, firm, clear)

    def _peer_row(
        self, g: Constraint, peer: Encounter, ahead: Lookahead, age: float, retreat: float
    ) -> Row:
        """The peer's own approach is left to its half of the room, so that neither reacts to it."""
        timing = self._timing
        if peer.age > 2 * timing.period:  # A late beacon may stay late, so slow down in time.
            later = min(peer.age - 2 * timing.period, timing.latency + 2 * timing.period)
            now, then = (path_of(peer, timing, peer.age + own) for own in (0, later))
            g = g._replace(worst=g.worst - (then.reach - now.reach))
        path = path_of(peer, timing, age)
        if peer.apart:
            unknown = path.uncertainty
        else:
            unknown = path.reach + _bend(g, ahead.error + ahead.speed * ahead.horizon)
        left = g.value - unknown - ahead.error - ahead.buffer - ahead.drift
        rate = min(self._gain, 1 / (ahead.horizon + age)) / (1 if peer.halted else 2)
        return _row(g, ahead, left, rate, retreat)


def sight(body: Body, timing: Timing, gain: float) -> float:
    """Returns the gap between two paths beyond which no allowed velocity can break their row."""
    horizon = _delay(timing) + timing.period + _BRAKING * body.max_speed / body.max_deceleration
    return 2 * body.max_speed * max(1 / gain, horizon)


def head_start(body: Body, timing: Timing, target: Target) -> float:
    """Returns how far a target can get before a robot has heard of it, and is as fast.

    On top of that comes the gate's doubt of the target's place, so that the gate lets the robot go.
    """
    reaction = target.timeout + 3 * timing.latency + _SETTING_OFF * timing.period
    reaction += longest_time_to_rest(body, timing)
    reaction += 2 * target.max_speed / body.least_acceleration
    if body.differential:
        turn, rate = math.pi / 2 if body.reverse else math.pi, body.max_turn_rate
        reaction += turn / rate + rate / body.max_turn_acceleration
    return 2 * target.pose_error + target.max_speed * reaction


def way_out(row: Row, ahead: Lookahead) -> list[tuple[list[float], float]]:
    """Returns rows that, as the clearance runs out, leave only directions that are no worse."""
    closing = min(1.5 - 2 * row.clearance / ahead.buffer, 1.0)
    if closing <= 0:
        return []
    tilt = tilt_within(ahead.error + ahead.buffer, row.constraint)
    angle, descent = closing * min(ahead.swing + tilt + 0.1, 1.5), np.array(row.constraint.descent)
    bound = most_closing(row.clearance, ahead)
    return [(rotated(descent, side).tolist(), bound) for side in (angle, -angle)]


def most_closing(clearance: float, ahead: Lookahead) -> float:
    return _CLEARANCE * clearance / ahead.horizon if clearance > 0 else 0.0


def _row(g: Constraint, ahead: Lookahead, left: float, rate: float, retreat: float) -> Row:
    """Only a robot that is outside, wants to move anyway or has a target is ever made to move."""
    clear = _clearance(g, ahead.error, 0.0)
    most, bound = most_closing(clear, ahead), rate * left + retreat
    firm = bound + rate * ahead.drift
    if bound > most:
        return Row(g, most, most, clear)
    if g.target:  # Between two such rows a robot must still be able to drive at a slant.
        firm = max(firm, _SLANT * most)
    elif bound < 0 <= g.value:
        bound = max(bound, -_EDGING * ahead.wanted)
    return Row(g, bound, min(firm, most) if firm > 0 else 0.0, clear)


def _clearance(g: Constraint, error: float, floor: float) -> float:
    return (g.worst - floor - (0.0 if g.convex else _bend(g, error))) / g.slope - error


def _bend(g: Constraint, reach: float) -> float:
    """Returns how far g can fall below its tangent plane within a reach."""
    loss = 0.0 if g.convex else g.curvature(reach) * reach**2 / 2
    if not math.isfinite(loss):
        raise BrokenBarrier(g.name)
    return loss


def _delay(timing: Timing) -> float:
    """A command stays in play for a latency and a period after the next, and then runs out."""
    return 2 * timing.latency + timing.period + timing.command_timeout
