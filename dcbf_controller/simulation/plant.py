"""A kinematic base: it takes the twist and gives the pose that a real one would."""

import math

import numpy as np

from ..arrays import Vector
from ..control.geometry import Pose, Twist, relative, rotated
from ..team.schema import CommandFrame, Drive, PoseFrame
from ..team.team import Member


class Base:
    def __init__(self, member: Member, timeout: float = math.inf) -> None:
        """The base halts ``timeout`` after its last command."""
        self._origin = member.start if member.interface.pose_frame is PoseFrame.LOCAL else None
        self._body_frame = member.interface.command_frame is CommandFrame.BODY
        self._wheeled = member.entry.model is Drive.UNICYCLE
        self._timeout = timeout
        self._pose, self._since = member.start, -math.inf
        self._rest = Twist(np.zeros(len(self._pose.position)), 0.0)
        self._twist = self._rest

    def command(self, now: float, twist: Twist) -> None:
        self._pose, self._since = self.pose(now), now
        if self._wheeled:
            twist = Twist(np.array([twist.linear[0], 0.0]), twist.angular)
        self._twist = twist

    def halt(self, now: float) -> None:
        self.command(now, self._rest)

    def pose(self, now: float) -> Pose:
        """The true pose in the shared frame, integrated exactly."""
        if self._twist is self._rest or now == self._since:
            return self._pose
        (position, yaw), (linear, angular) = self._pose, self._twist
        elapsed = min(now - self._since, self._timeout)
        half_turn = angular * elapsed / 2
        chord = linear * elapsed
        if self._body_frame:
            chord = rotated(chord, yaw + half_turn)
            if half_turn:
                chord = chord * (math.sin(half_turn) / half_turn)
        return Pose(position + chord, yaw + 2 * half_turn)

    def velocity(self, now: float) -> Vector:
        """The centre's velocity in the shared frame."""
        if now - self._since > self._timeout:
            return self._rest.linear
        return rotated(self._twist.linear, self.pose(now).yaw if self._body_frame else 0)

    def body_twist(self, now: float) -> Twist:
        angular = 0.0 if now - self._since > self._timeout else self._twist.angular
        return Twist(rotated(self.velocity(now), -self.pose(now).yaw), angular)

    def odometry(self, now: float) -> Pose:
        """The pose as the base reports it."""
        return self.pose(now) if self._origin is None else relative(self._origin, self.pose(now))
