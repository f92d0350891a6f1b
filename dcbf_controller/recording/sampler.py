"""Turns poses and statuses that come at any time into one sample for each period."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Vector
from ..errors import InputError
from ..models.geometry import Pose
from ..simulation.record import DEAD, UNKNOWN, Condition, Sample
from ..simulation.world import periods_in
from ..team.team import Team

_WAIT, _LAG = 10.0, 1.0
"""In s: how long the first sample waits for every robot's pose, and how long any other does."""

_SILENT = 2.0
"""A controller counts as dead once its status has not come for this many s."""

_SMOOTHING = 0.25
"""A velocity is taken from the poses of this many s before the sample, and as many after it."""

_LONGEST_GAP = 3600.0
"""A longer gap, in s, ends the recording. A clock that is set would otherwise fill the disk."""

_GAP = 0.5
"""After this many s without a pose, a robot's place counts as unknown."""

_NO_POSE = "no pose was recorded, so its place is a guess"


class _Timed(NamedTuple):
    """A pose and its time."""

    time: float
    pose: Pose


class _Track:
    """One robot's or target's recent poses, and its news that is still to be sampled."""

    def __init__(self, start: Pose) -> None:
        self._start, self.poses = start, deque[_Timed]()
        self.news = deque[tuple[float, dict[str, Any]]]()
        self._condition, self._heard = Condition(UNKNOWN), math.inf
        self.guessed = 0
        """The samples for which there was no pose."""

    def pose_at(self, time: float) -> Pose:
        """Interpolates. Beyond the poses that it has, the robot stays where it was."""
        before = None
        for after in self.poses:
            if after.time >= time:
                return _between(before, after, time) if before else after.pose
            before = after
        return before.pose if before else self._start

    def advance(self, time: float) -> tuple[Pose, Vector, Condition]:
        """Returns the robot's pose, velocity and condition, and forgets what is then old."""
        while len(self.poses) > 1 and self.poses[1].time < time - _SMOOTHING:
            self.poses.popleft()
        while self.news and self.news[0][0] <= time:
            heard, changes = self.news.popleft()
            self._condition = self._condition._replace(**changes)
            self._heard = heard if "state" in changes else self._heard
        condition = self._condition
        if time - self._heard > _SILENT:
            condition = condition._replace(state=DEAD, cause="", reason=None)
        known = max((own.time for own in self.poses if own.time <= time + _GAP), default=-math.inf)
        if time - known > _GAP:
            condition, self.guessed = condition._replace(cause=_NO_POSE), self.guessed + 1
        first, last = (self.pose_at(time + own).position for own in (-_SMOOTHING, _SMOOTHING))
        return self.pose_at(time), (last - first) / (2 * _SMOOTHING), condition


class Sampler:
    """Records each sample once the poses after it have come. Time counts from the first sample."""

    record: Callable[[Sample], None]
    """Where the samples go. Set this before the first pose."""

    def __init__(self, team: Team, duration: float | None) -> None:
        self._period = team.period
        self._tracks = [_Track(member.start) for member in team.robots]
        self._targets = {
            name: _Track(Pose(np.array(own.start), 0.0)) for name, own in team.targets.items()
        }
        self._last = math.inf if duration is None else periods_in(team, duration)
        self._first = self._start = math.inf
        """The times of the first pose, and of the first sample."""
        self._newest, self._count = -math.inf, 0

    @property
    def is_empty(self) -> bool:
        return self._first == math.inf

    @property
    def is_complete(self) -> bool:
        return self._count > self._last

    @property
    def gaps(self) -> list[float]:
        """For each robot, the seconds of the record in which its place is a guess."""
        return [track.guessed * self._period for track in self._tracks]

    @property
    def target_gaps(self) -> dict[str, float]:
        """For each target, the seconds of the record in which its place is a guess."""
        return {name: track.guessed * self._period for name, track in self._targets.items()}

    def add_target(self, name: str, time: float, position: Vector) -> None:
        """Takes a target's position. Only the robots' poses begin a recording and move it on."""
        if not (poses := self._targets[name].poses) or time >= poses[-1].time:
            poses.append(_Timed(time, Pose(position, 0.0)))
        if self.is_empty and time - poses[0].time > _WAIT:
            poses.popleft()
        elif len(poses) > 2 and poses[-3].time > self._newest + _WAIT > -math.inf:
            del poses[-2]  # While no robot is heard, the target's positions must not pile up.

    def add_pose(self, robot: int, time: float, pose: Pose) -> None:
        if not (self.is_empty or -_WAIT < time - self._newest < _LONGEST_GAP):
            raise InputError(f"time jumps by {time - self._newest:.4g} s, which ends the recording")
        if not (poses := self._tracks[robot].poses) or time >= poses[-1].time:
            poses.append(_Timed(time, pose))
        self._first, self._newest = min(self._first, time), max(self._newest, time)
        if self._start == math.inf and all(own.poses for own in self._tracks):
            self._start = self._newest
        self._sample_until(self._newest - _LAG, patient=self._newest < self._first + _WAIT)

    def add_news(self, robot: int, time: float, **changes: Any) -> None:
        """Takes fields of a robot's ``Condition``, which hold from that time on."""
        (news := self._tracks[robot].news).append((time, changes))
        if self.is_empty and time - news[0][0] > _WAIT:
            news.popleft()

    def flush(self) -> None:
        """Records all that is left, since no more poses will come."""
        self._sample_until(self._newest + 1e-6, patient=False)

    def _sample_until(self, end: float, patient: bool) -> None:
        if not patient and self._start == math.inf:
            self._start = self._first
        while not self.is_complete and (time := self._start + self._count * self._period) <= end:
            poses, velocities, conditions = zip(
                *(track.advance(time) for track in self._tracks), strict=True
            )
            targets = {name: [own.advance(time)[0].position] for name, own in self._targets.items()}
            since = self._count * self._period
            self.record(Sample(since, [*poses], [*velocities], conditions, [], targets=targets))
            self._count += 1


def _between(before: _Timed, after: _Timed, time: float) -> Pose:
    (position, yaw), part = before.pose, (time - before.time) / (after.time - before.time)
    turn = math.remainder(after.pose.yaw - yaw, math.tau)
    return Pose(position + part * (after.pose.position - position), yaw + part * turn)
