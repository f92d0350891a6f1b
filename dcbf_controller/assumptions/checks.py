"""Compares a robot's poses with its commands, and warns of a team file that is too kind.

Each period only adds a row. Every few seconds the rows become a window for each axis.
"""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Matrix, Vector
from ..causes import Cause, Reason
from ..models.body import Body, Timing
from ..models.geometry import as_points
from ..safety.view import StateEstimate
from .axis import AxisCheck, Keys, Limits
from .response import Window, steps_of

_REVIEW, _LEAST_PERIODS = 3.0, 60
"""The rows are reviewed after this many s, and at least this many periods."""

_LEAD_IN = 0.25
"""A window has the rows of two reviews. In this first part of it, only the commands count."""

_LEAST_POSES = 10

_LATE, _MOSTLY_ON_TIME, _REVIEWS = 1.5, 90, 5
"""A period is late if it takes this many times too long. This many % of the periods of the last
few reviews must not be."""

_DISTANCE, _ANGLE = 0.004, 0.02
"""The least motion that counts, in m and in rad."""

_TIME, _ARRIVAL, _YAW, _POSITION, _VELOCITY, _TURN_RATE = 0, 1, 2, slice(3, 5), slice(5, 7), 7
_COLUMNS = 8


class AssumptionChecks:
    """The stage that looks for signs that an assumption of the promises is false."""

    def __init__(self, body: Body, timing: Timing, braking_key: str, stops: bool) -> None:
        """If the robot ``stops`` on a warning, its warnings stand until it is released."""
        self._body, self._period, self._stops = body, timing.period, stops
        self._length = max(round(_REVIEW / timing.period), _LEAST_PERIODS)
        rates, turning = (body.max_acceleration, body.max_deceleration), body.max_turn_acceleration
        self._driving = AxisCheck(
            Keys("pose_error", "max_speed", braking_key, "m"),
            Limits(body.pose_error, body.max_speed, *rates, _DISTANCE),
            timing,
        )
        self._turning = AxisCheck(
            Keys("yaw_error", "max_turn_rate", "max_turn_acceleration", "rad"),
            Limits(body.yaw_error, body.max_turn_rate, turning, turning, _ANGLE),
            timing,
        )
        self._rows: list[float] = []
        self._earlier: Matrix = np.empty((0, _COLUMNS))
        self._periods = deque[Vector](maxlen=_REVIEWS)
        self._has_stopped = False
        self.warnings: Mapping[str, Cause] = {}
        """By the key of the team file that seems wrong."""

    def note(self, now: float, measured: StateEstimate | None, command: Sequence[float]) -> bool:
        """Takes note of a period, with its vx, vy and turn rate. Returns whether to review."""
        if measured is None:  # The robot may be put down anywhere before its next pose.
            self._rows += now, np.nan, 0.0, 0.0, 0.0, *command
        else:
            (position, yaw), arrival, _, _ = measured
            x, y = position.tolist()
            self._rows += now, arrival, yaw, x, y, *command
        return len(self._rows) >= _COLUMNS * self._length

    def review(self, is_stopped: bool) -> Cause | None:
        """Brings the warnings up to date. Returns the cause for a stop, if one is wanted."""
        latest = np.fromiter(self._rows, float, len(self._rows)).reshape(-1, _COLUMNS)
        rows, self._earlier, self._rows = np.concatenate([self._earlier, latest]), latest, []
        if self._has_stopped:
            self._has_stopped, self._earlier = is_stopped, latest[:0]
            self.warnings = self.warnings if is_stopped else {}
            return None
        self._periods.append(steps_of(latest[:, _TIME]))
        (without_pose,) = np.isnan(rows[:, _ARRIVAL]).nonzero()
        self._compare(rows[without_pose[-1] + 1 :] if len(without_pose) else rows)
        self.warnings = self._turning.warnings() | self._driving.warnings() | self._lateness()
        if not (self._stops and self.warnings):
            return None
        self._has_stopped = True
        for evidence in (self._driving, self._turning):
            evidence.forget()
        self._periods.clear()
        return Reason.FALSE_ASSUMPTION.given(list(self.warnings))

    def _compare(self, rows: Matrix) -> None:
        """Gives each axis its window, from rows in which the robot always had a pose."""
        if len(rows) < self._length:
            return
        times, arrivals = rows[:, _TIME] - rows[0, _TIME], rows[:, _ARRIVAL] - rows[0, _TIME]
        is_used = arrivals > _LEAD_IN * times[-1]
        is_used[1:] &= arrivals[1:] > arrivals[:-1]
        if len(poses := rows[is_used]) < _LEAST_POSES:
            return
        arrivals, commands = arrivals[is_used], rows[:-1]
        yaws, places = _unwrapped(poses[:, _YAW]), as_points(poses[:, _POSITION])
        travel = places
        if self._body.body_frame:
            steps = steps_of(places) * np.exp(-0.5j * (yaws[1:] + yaws[:-1]))
            travel = np.concatenate([[0.0], steps.cumsum()])
        velocities = as_points(commands[:, _VELOCITY])
        self._driving.add(Window(times, velocities, arrivals, places, travel))
        self._turning.add(Window(times, commands[:, _TURN_RATE], arrivals, yaws, yaws))

    def _lateness(self) -> dict[str, Cause]:
        periods, limit = np.concatenate(self._periods), _LATE * self._period
        if len(periods) < 2 * self._length or periods.max() <= limit:
            return {}
        if (usual := float(np.percentile(periods, _MOSTLY_ON_TIME))) <= limit:
            return {}
        return {"period": Reason.LATE_PERIODS.given(self._period, 100 - _MOSTLY_ON_TIME, usual)}


def _unwrapped(yaws: Vector) -> Vector:
    """``np.unwrap`` is slow, and is needed only if the heading comes near to wrapping."""
    return np.unwrap(yaws) if yaws.max() - yaws.min() > np.pi else yaws
