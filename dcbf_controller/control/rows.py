"""The CBF rows: how fast a robot may close on each margin, so that the gate seldom refuses.

With n the unit vector along which g falls, and the room in metres, each row is

    n.u <= min(gain, 1 / horizon) * room

The horizon is somewhat more than the time to stop from the robot's present pace. The room is g
less the pose's error, a cushion, and what turning and curvature take at that pace. Two robots
each use half of the room between them, unless one is lost. Without a speed limit the rows are the
paper's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, dot, length
from ..errors import BrokenBarrier
from ..models.body import Body
from ..models.geometry import Twist, rotated
from ..models.timing import Timing
from ..safety.gate import Survey, tilt_within
from ..safety.margins import Encounter, Margin

_BRAKING = 0.75
"""The horizon allows this part of the time to brake. The gate needs a half."""

_STEERING = 0.25
"""How far, in rad, a differential drive tends to head beside the velocity that it is given."""

_EDGING = 0.3
"""A robot that is short of room edges out, by at most this part of its nominal speed."""

_CLEARANCE = 0.8
"""The part of the gate's clearance that a command may use."""

_LATER = 1.5
"""How much later than usual a beacon may be before the room kept for that is used up."""

_SMOOTHING = 0.3
"""The time constant, in s, with which a robot follows a peer that gives way."""


class Nominal(NamedTuple):
    """What a robot would do if nothing were in its way."""

    velocity: Vector
    """Of its centre, in the shared frame, and within its speed limit."""
    target: Vector | None = None
    """The place that it heads for, if known."""
    twist: Twist | None = None
    """The command that was asked for, if one was, within the limits."""
    slowed: bool = False
    """Whether that command had to be scaled down for them."""
    note: str = ""
    """Why guidance is not heading for the goal, if it is not."""
    given_up: bool = False
    """Whether the robot has come as near as any route leads, and that is not near enough."""


class Outlook(NamedTuple):
    """What all of a robot's rows have in common at one instant."""

    wanted: float
    """The nominal speed."""
    pace: float
    """The speed that the robot has, or is about to take."""
    horizon: float
    rate: float
    error: float
    cushion: float
    """How far short of the gate's limit the rows bring the robot to rest."""
    swing: float
    """How far its motion may point beside its command."""
    drift: float
    """The way that it may stray sideways within the horizon."""


class Row(NamedTuple):
    """``margin.descent @ velocity <= bound``"""

    margin: Margin
    bound: float
    firm: float
    """The same without the room for steering, and never below zero."""
    clearance: float
    """How far the gate lets a path go along the descent, in m."""


class RowMaker:
    def __init__(self, body: Body, timing: Timing, gain: float) -> None:
        self._body, self._timing, self._gain = body, timing, gain
        self._yielding: dict[str, float] = {}
        self._updated = -math.inf

    def outlook(self, survey: Survey, in_play: Sequence[Twist], nominal: Nominal) -> Outlook:
        body, timing, fix = self._body, self._timing, survey.fix
        wanted, speed = length(nominal.velocity), max([length(own.linear) for own in in_play])
        pace = min(max(wanted, speed), speed + body.max_acceleration * timing.period)
        horizon = (
            _delay(timing) + survey.now - fix.arrival + _BRAKING * pace / body.max_acceleration
        )
        swing = fix.yaw_error
        if body.body_frame and not body.differential:
            swing += abs(in_play[-1].angular) * horizon
        drift = pace * horizon * min(swing + _STEERING * body.differential, 1.0)
        cushion = (body.max_speed * timing.period + fix.error - body.pose_error) / 2
        rate = min(self._gain, 1 / horizon)
        return Outlook(wanted, pace, horizon, rate, fix.error, cushion, swing, drift)

    def bare(self, margin: Margin) -> Row:
        """The paper's row: dg/dt + gain * g >= 0."""
        gain, slope = self._gain, margin.slope
        if isinstance(margin.source, Encounter):
            gain, slope = gain / 2, 1.0
        bound = gain * margin.value / slope
        return Row(margin, bound, max(bound, 0.0), math.inf)

    def private(self, survey: Survey, outlook: Outlook, usual_age: float) -> list[Row]:
        """The rows of the robot's own barriers and distances, but for those that cannot bind."""
        weight = min((survey.now - self._updated) / _SMOOTHING, 1.0)
        earlier, self._yielding, self._updated = self._yielding, {}, survey.now
        # A slow robot can afford to stop for a late beacon. A fast one keeps room for it.
        haste = min(3 * outlook.pace / self._body.max_speed, 1.0)
        age = self._timing.period + haste * _LATER * max(usual_age - self._timing.period, 0.0)
        rows = []
        for margin in survey.private:
            if not margin.slope:
                continue
            if isinstance(margin.source, Encounter):
                yielding = earlier.get(margin.name, 0.0)
                yielding += weight * (dot(margin.descent, margin.source.motion.velocity) - yielding)
                self._yielding[margin.name] = yielding
                row = self._pair_row(margin, margin.source, outlook, age, max(yielding, 0.0))
            else:
                row = _row(margin, outlook, room(margin, outlook) / margin.slope, outlook.rate, 0.0)
            if row.bound < self._body.max_speed:
                rows.append(row)
        return rows

    def _pair_row(
        self, margin: Margin, encounter: Encounter, outlook: Outlook, age: float, follow: float
    ) -> Row:
        """The peer's own approach is left to its half of the room, so that neither reacts to it."""
        timing = self._timing
        if encounter.age > 2 * timing.period:  # A late beacon may stay late, so slow down in time.
            ahead = min(encounter.age - 2 * timing.period, timing.latency + 2 * timing.period)
            now, then = (encounter.path(timing, encounter.age + own) for own in (0, ahead))
            margin = margin._replace(worst=margin.worst - (then.reach - now.reach))
        path = encounter.path(timing, age)
        if encounter.pairing.apart:
            unknown = path.unforeseen
        else:
            unknown = path.reach + _bend(margin, outlook.error + outlook.pace * outlook.horizon)
        left = margin.value - unknown - outlook.error - outlook.cushion - outlook.drift
        rate = min(self._gain, 1 / (outlook.horizon + age)) / (1 if encounter.fixed else 2)
        return _row(margin, outlook, left, rate, follow)


def sight(body: Body, timing: Timing, gain: float) -> float:
    """With more room than this between two paths, no allowed velocity can break their row."""
    horizon = _delay(timing) + timing.period + _BRAKING * body.max_speed / body.max_acceleration
    return 2 * body.max_speed * max(1 / gain, horizon)


def room(margin: Margin, outlook: Outlook) -> float:
    """What is left of g for closing in, in its own units."""
    reserved = margin.slope * (outlook.error + outlook.cushion + outlook.drift)
    return margin.value - reserved - _bend(margin, outlook.error + outlook.pace * outlook.horizon)


def clearance(margin: Margin, error: float, floor: float = 0.0) -> float:
    bend = 0.0 if margin.convex else _bend(margin, error)
    return (margin.worst - floor - bend) / margin.slope - error


def way_out(row: Row, outlook: Outlook) -> list[tuple[list[float], float]]:
    """As the clearance runs out, rows that close in on the directions that make nothing worse."""
    closing = min(1.5 - 2 * row.clearance / outlook.cushion, 1.0)
    if closing <= 0:
        return []
    tilt = tilt_within(outlook.error + outlook.cushion, row.margin)
    angle, descent = closing * min(outlook.swing + tilt + 0.1, 1.5), np.array(row.margin.descent)
    bound = most_closing(row.clearance, outlook)
    return [(rotated(descent, side).tolist(), bound) for side in (angle, -angle)]


def most_closing(clearance: float, outlook: Outlook) -> float:
    return _CLEARANCE * clearance / outlook.horizon if clearance > 0 else 0.0


def _row(margin: Margin, outlook: Outlook, left: float, rate: float, follow: float) -> Row:
    """Only a robot that is outside, or that wants to move anyway, is ever made to."""
    clear = clearance(margin, outlook.error)
    most, bound = most_closing(clear, outlook), rate * left + follow
    firm = bound + rate * outlook.drift
    if bound > most:
        return Row(margin, most, most, clear)
    if bound < 0 <= margin.value:
        bound = max(bound, -_EDGING * outlook.wanted)
    return Row(margin, bound, min(firm, most) if firm > 0 else 0.0, clear)


def _bend(margin: Margin, reach: float) -> float:
    loss = 0.0 if margin.convex else margin.curvature(reach) * reach**2 / 2
    if not math.isfinite(loss):
        raise BrokenBarrier(margin.name)
    return loss


def _delay(timing: Timing) -> float:
    """A command stays in play for a latency and a period after the next, and then runs out."""
    return 2 * timing.latency + timing.period + timing.command_timeout
