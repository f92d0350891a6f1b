"""Turns a safe velocity into a command that the base can follow. Each kind of base is one drive.

In the command's frame, a drive solves

    minimise    |u - velocity|^2
    subject to  n.u <= firm                          for each row, or as nearly as can be
                the base can get from the last command to u in dt
                |u| <= max_speed, and each wheel is within max_wheel_speed

A command of the user's own that meets the rows is proposed first, as it is.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from ..arrays import Matrix, Vector, dot, length, same
from ..models.body import Body, Timing
from ..models.geometry import Twist, as_point, capped, clamped, turned
from ..safety.view import View
from .low_pass import LowPass
from .problem import FilterQP, Lookahead, Row
from .projection import INSIDE, Inequalities, Projection
from .rows import most_closing
from .speed_limits import top_speed

_EASING = (0.85, 0.7, 0.5, 0.25, 0.0)
"""How far each gentler proposal lies from braking at the limit, towards the best command."""

_SMOOTHING = 0.1
_GENTLE_TIME, _GENTLE_PERIODS = 0.3, 12
"""While rows act, the command follows the solution with the first time constant, in s, and takes at
least the others to cross its range. It still slows at once, so it never jumps straight back."""

_SIDES = 12
"""The number of sides of the polygon that stands for the acceleration limit."""

_LEAST_GAIN = 2.0
"""The least steering gain, in 1/s. To close on a goal and not circle it, the heading must settle
faster than the distance does."""

_NOISE = 4.0
"""Steering fades below this speed, in m/s, for each metre of noise in the pose."""

_TIGHT_TURN = 0.4
"""Steering against an asked turn fades below this radius, in m. It would hold the robot still."""

_AVERAGING, _WAKE = 0.3, 2.5
"""A differential drive rests once its velocity's mean over this many s is below the resting speed,
until the mean is so many times that speed. Noise would otherwise keep it turning."""

_Edge = tuple[Sequence[float], float]
"""The direction to a row's edge or a slow zone's, and the clearance from it."""


class Drive(ABC):
    """What all kinds of base have in common: smoothing, and the limits on acceleration."""

    def __init__(self, body: Body, timing: Timing) -> None:
        self._body = body
        self._weight = 1 - math.exp(-timing.period / _SMOOTHING)
        self._gentle = min(timing.period / _GENTLE_TIME, 1 / _GENTLE_PERIODS)
        self._held_back = False
        """Whether a row has changed the last command, then or a moment before."""

    def restart(self) -> None:
        self._held_back = False

    def commands(
        self, qp: FilterQP, velocity: Vector, rows: Sequence[Row]
    ) -> tuple[Twist, Iterator[Twist], str]:
        """Returns the ideal command for a velocity, and the commands to propose, best first.

        It also returns the name of any speed limit that slows them.
        """
        asked, untouched = qp.nominal.twist, same(velocity, qp.nominal.velocity)
        if asked and not untouched and self._body.differential and _must_follow(rows):
            qp, asked = qp._replace(nominal=qp.nominal._replace(twist=None)), None
        ideal = asked if asked is not None and untouched else self._ideal(qp, velocity)
        if qp.view.speed_limits and (top := top_speed(qp, self._body, ideal)).name:
            slowed = Twist(capped(ideal.linear, top.speed), ideal.angular)
            return ideal, self._corrected(qp, rows, slowed, untouched=False), top.name
        if ideal is asked:
            self._held_back = False
            return ideal, chain([ideal], self._corrected(qp, rows, ideal, untouched)), ""
        return ideal, self._corrected(qp, rows, ideal, untouched), ""

    def along_arc(self, view: View, asked: Twist, part: float) -> Iterator[Twist]:
        """Yields a part of a command, and then ever less of it. Speed and turn rate go together."""
        last, (step, turn_step) = view.in_play[-1], view.max_change
        if part == 1:
            yield asked
        else:
            regained = length(last.linear) + self._gentle * self._body.max_speed
            part = min(part, regained / length(asked.linear))
        for easing in (1.0, *_EASING):
            linear = easing * part * asked.linear
            turning = easing * part * asked.angular - last.angular
            reached = self._body.reachable_part(last.linear, linear, INSIDE * step)
            if turning:
                reached = min(reached, INSIDE * turn_step / abs(turning))
            yield Twist(
                last.linear + reached * (linear - last.linear), last.angular + reached * turning
            )

    def _corrected(
        self, qp: FilterQP, rows: Sequence[Row], ideal: Twist, untouched: bool
    ) -> Iterator[Twist]:
        """Yields the reachable command that is nearest to the ideal, and then ever gentler ones.

        The gate asks for another command only after it has refused one.
        """
        view, asked = qp.view, qp.nominal.twist
        last, (linear, turn) = view.in_play[-1], ideal
        if self._body.limited and (self._held_back or not untouched):
            linear, turn = self._gently(last, ideal, untouched)
        step, turn_step = INSIDE * view.max_change[0], INSIDE * view.max_change[1]
        speeding_up, slowing = self._body.stretch
        speed = length(last.linear) + speeding_up * step
        if asked is not None and speed < length(linear):
            turn *= speed / length(linear)  # Keep to the arc while speeding up.
        linear, turn = self._reachable(qp, rows, Twist(linear, turn), ideal, step, turn_step)
        linear = capped(linear, INSIDE * self._body.max_speed)
        yield Twist(linear, turn)
        self._held_back, braked = True, last.linear - capped(last.linear, slowing * step)
        for part in _EASING:
            yield Twist(braked + part * (linear - braked), turn)
        yield Twist(braked, _towards(last.angular, 0.0, turn_step))

    @abstractmethod
    def _ideal(self, qp: FilterQP, velocity: Vector) -> Twist:
        """Returns the command for a velocity, regardless of the limits on acceleration."""

    @abstractmethod
    def _reachable(
        self, qp: FilterQP, rows: Sequence[Row], wanted: Twist, ideal: Twist, *steps: float
    ) -> Twist:
        """Returns the command nearest to the wanted one, within the rows and the two steps."""

    def _gently(self, last: Twist, ideal: Twist, untouched: bool) -> Twist:
        """Shares and beacons come in steps, which must not shake the wheels."""
        body = self._body
        if ideal.is_zero or (last.is_zero and not self._held_back):
            self._held_back = not untouched
            return ideal
        change, most = ideal.linear - last.linear, self._gentle * body.max_speed
        turning, most_turning = ideal.angular - last.angular, self._gentle * body.max_turn_rate
        caught_up = length(change) <= most and abs(turning) <= most_turning
        self._held_back = not (untouched and caught_up)
        if not self._held_back:
            return ideal
        linear = capped(last.linear + capped(self._weight * change, most), length(ideal.linear))
        if not body.differential:
            return Twist(linear, ideal.angular)
        return Twist(linear, last.angular + clamped(self._weight * turning, most_turning))


class HolonomicDrive(Drive):
    """A base that can move in any direction. It turns only as its nominal command asks."""

    def __init__(self, body: Body, timing: Timing, projection: Projection) -> None:
        super().__init__(body, timing)
        self._projection = projection

    def _ideal(self, qp: FilterQP, velocity: Vector) -> Twist:
        linear = self._body.to_command(velocity, qp.view.estimate.pose.yaw)
        return Twist(linear, qp.nominal.asked_turn_rate)

    def _reachable(
        self, qp: FilterQP, rows: Sequence[Row], wanted: Twist, ideal: Twist, *steps: float
    ) -> Twist:
        (step, turn_step), last, linear = steps, qp.view.in_play[-1], wanted.linear
        if math.isfinite(step) or not same(linear, ideal.linear):
            linear = self._nearest(last.linear, linear, qp.view.estimate.pose.yaw, rows, step)
        return Twist(linear, _towards(last.angular, wanted.angular, turn_step))

    def _nearest(
        self, last: Vector, wanted: Vector, yaw: float, rows: Sequence[Row], step: float
    ) -> Vector:
        change, part = wanted - last, self._body.reachable_part(last, wanted, step)
        straight = wanted if part == 1 else last + change * part
        velocity = self._body.to_world(straight, yaw).tolist()
        if all(dot(row.constraint.descent, velocity) <= row.firm + 1e-9 for row in rows):
            return straight
        back = -yaw if self._body.body_frame else 0.0
        cosine, sine = math.cos(back), math.sin(back)
        pairs = [(turned(row.constraint.descent, cosine, sine), row.firm) for row in rows]
        soft = Inequalities.of(pairs, len(last))
        self._held_back = True
        if math.isinf(step):
            found = self._projection.solve(straight, soft)
            return 0 * last if found is None else found
        # A corner of the polygon points at the wanted velocity.
        angles = math.atan2(change[1], change[0]) + math.tau * (np.arange(_SIDES) + 0.5) / _SIDES
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        reach = self._reach_along(sides, last, step) * math.cos(math.pi / _SIDES)
        hard = Inequalities(sides, sides.dot(last) + reach)
        found = self._projection.compromise(straight, hard, soft)
        found = 0 * last if found is None else found
        return last + (found - last) * self._body.reachable_part(last, found, step)

    def _reach_along(self, directions: Matrix, last: Vector, step: float) -> Vector | float:
        """Returns how far a step can go in each direction. Harder braking makes half an ellipse."""
        speed = length(last)
        if (slowing := min(self._body.stretch.slowing * step, speed)) <= step:
            return step
        backwards = np.minimum(directions.dot(last) / speed, 0.0)
        reach: Vector = np.sqrt(step**2 + (slowing**2 - step**2) * backwards**2)
        return reach


def resting_speed(body: Body, gain: float) -> float:
    """Returns 1 cm/s, or less for a team that is slow by design."""
    return 0.01 * min(gain, 10 * body.max_speed, 1.0)


def highest_steering_gain(timing: Timing) -> float:
    """Returns the gain, in 1/s, up to which a heading settles in spite of the delay."""
    return 0.4 / (timing.latency + timing.period)


class DifferentialDrive(Drive):
    """A base that moves only along its heading.

    It drives at the part of the velocity that lies along its heading, and turns as if it steered a
    point ahead of its centre. The turn is held to what its delay and its turn acceleration keep
    stable, and must not swing its path into a row. The speed is then the only variable left.
    """

    def __init__(self, body: Body, timing: Timing, look_ahead: float, gain: float) -> None:
        super().__init__(body, timing)
        self._look_ahead, self._rest = look_ahead, resting_speed(body, gain)
        self._highest_gain = highest_steering_gain(timing)
        self._delay = timing.latency + timing.command_timeout + timing.period
        self._mean, self._resting = LowPass(0j, lag=_AVERAGING), False
        self._goal: Sequence[float] | None = None

    def _ideal(self, qp: FilterQP, velocity: Vector) -> Twist:
        body, asked, speed = self._body, qp.nominal.twist, length(velocity)
        estimate, last = qp.view.estimate, qp.view.in_play[-1]
        if qp.nominal.goal != self._goal:
            self._goal, self._resting = qp.nominal.goal, False
            self._mean = LowPass(0j, lag=_AVERAGING)
        if asked is None and self._rests(qp.view, velocity):
            return Twist(np.zeros(len(velocity)), qp.nominal.turn_rate)
        yaw, backing = estimate.pose.yaw, asked is not None and asked.linear[0] < 0
        forward, left = turned(velocity.tolist(), math.cos(yaw), -math.sin(yaw))
        angle = math.atan2(-left, -forward) if backing else math.atan2(left, forward)
        if not body.reverse or (asked is None and self._must_look(qp, forward)):
            forward = max(forward, 0.0)
            if abs(angle) > 2.5 and last.angular:  # Either way round will do, so keep to one.
                angle = math.copysign(angle, last.angular)
            angle = clamped(angle, math.pi / 2)

        gain = min(max(speed / self._look_ahead, _LEAST_GAIN), self._highest_gain)
        # The direction of a crawl says little, and less the more noise the pose has shown.
        noise = estimate.error - body.pose_error
        gain *= min(speed / (2 * self._rest + _NOISE * noise), 1.0)
        turn = gain * math.sin(angle)
        if angle:
            turn = clamped(turn, math.sqrt(body.max_turn_acceleration * abs(angle)))
        if asked is not None:
            if turn * asked.angular < 0:
                turn *= min(abs(asked.linear[0] / asked.angular) / _TIGHT_TURN, 1.0)
            turn += asked.angular
        turn = clamped(turn, body.max_turn_rate)
        if body.wheel_separation:  # Slow down along the arc, so that the robot still comes round.
            forward = clamped(forward, body.max_wheel_speed)
            part = INSIDE / max(body.wheel_excess(forward, turn), INSIDE)
            forward, turn = part * forward, part * turn
        return Twist(np.array([forward, 0.0]), turn)

    def _must_look(self, qp: FilterQP, forward: float) -> bool:
        """Whether its scanner holds backing up, so that the robot had better turn round."""
        if forward >= 0 or all(own.binds_leaving for own in qp.view.speed_limits):
            return False
        return top_speed(qp, self._body, Twist(np.array([forward, 0.0]), 0.0)).speed < -forward / 2

    def _rests(self, view: View, velocity: Vector) -> bool:
        mean = self._mean.follow(view.now, as_point(velocity))
        slow = abs(mean) < self._rest * (_WAKE if self._resting else 1)
        self._resting = slow and all(g.value >= 0 for g in view.constraints)
        return self._resting

    def _reachable(
        self, qp: FilterQP, rows: Sequence[Row], wanted: Twist, ideal: Twist, *steps: float
    ) -> Twist:
        (step, turn_step), ahead, yaw = steps, qp.lookahead, qp.view.estimate.pose.yaw
        last, turn = qp.view.in_play[-1], wanted.angular
        body, present, forward = self._body, float(last.linear[0]), float(wanted.linear[0])
        wheel, half_track = INSIDE * body.max_wheel_speed, body.wheel_separation / 2
        braking = min(body.stretch.slowing * step, abs(present))
        if ahead is not None:
            edges = [(row.constraint.descent, row.clearance) for row in rows]
            for limit in qp.view.speed_limits:
                if limit.binds_leaving and abs(present) > limit.speed:
                    edges.append((limit.towards, max(limit.gap - ahead.error, 0.0)))
            turn = self._affordable_turn(turn, present, yaw, edges, ahead)
        if half_track:  # The turn has the first claim on the wheels, as far as the speed can yield.
            turn = clamped(turn, max(wheel - abs(present) + braking, 0.0) / half_track)
        turn = _towards(last.angular, turn, turn_step)
        if half_track:
            forward = clamped(forward, max(wheel - abs(turn) * half_track, 0.0))
        forward = self._affordable_speed(forward, turn, yaw, rows, ahead)
        slows = present * (forward - present) < 0
        step = max(step, braking) if slows else body.stretch.speeding_up * step
        return Twist(np.array([_towards(present, forward, step) + 0.0, 0.0]), turn)

    def _affordable_turn(
        self, turn: float, speed: float, yaw: float, edges: Sequence[_Edge], ahead: Lookahead
    ) -> float:
        """At its present speed, the robot must not turn so fast that its path crosses an edge."""
        for towards, clearance in edges:
            most, angle = most_closing(clearance, ahead), _angle_to(towards, yaw, speed)
            if most < abs(speed) and angle * turn > 0:
                spare = max(abs(angle) - ahead.swing - math.acos(most / abs(speed)), 0.0)
                # The root of rate * (delay + rate / 2 alpha) = spare.
                root = math.sqrt(self._delay**2 + 2 * spare / self._body.max_turn_acceleration)
                turn = clamped(turn, 2 * spare / (self._delay + root))
        return turn

    def _affordable_speed(
        self, wanted: float, turn: float, yaw: float, rows: Sequence[Row], ahead: Lookahead | None
    ) -> float:
        swing = turn * (self._delay + abs(turn) / (2 * self._body.max_turn_acceleration))
        speed = abs(wanted)
        for row in rows:
            angle = _angle_to(row.constraint.descent, yaw, wanted)
            if speed * math.cos(angle) > row.firm:
                speed = row.firm / math.cos(angle)
            if ahead is not None:
                towards = ahead.swing + (abs(swing) if angle * swing > 0 else 0.0)
                closing = math.cos(max(abs(angle) - towards, 0.0))
                if speed * closing > (most := most_closing(row.clearance, ahead)):
                    speed = most / closing
        self._held_back |= speed < abs(wanted)
        return math.copysign(speed, wanted)


def _must_follow(rows: Sequence[Row]) -> bool:
    """Whether a target's row asks for motion, against which no command may then steer."""
    return any(row.constraint.target and row.bound < 0 for row in rows)


def _towards(last: float, wanted: float, step: float) -> float:
    return min(max(wanted, last - step), last + step)


def _angle_to(towards: Sequence[float], yaw: float, speed: float) -> float:
    """Returns the angle from the robot's direction of travel to another."""
    x, y, *_ = towards
    return math.remainder(math.atan2(y, x) - yaw - math.pi * (speed < 0), math.tau)
