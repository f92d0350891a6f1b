"""Turns the commands of the user's own controller into the nominal input.

A command says where the robot goes in the next instant. Its *course* says where the controller
means the robot to go: along the plan if there is one, and otherwise along the chord of its arc.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Vector, length
from ..causes import Cause, Reason
from ..control.problem import Nominal, Stall
from ..control.projection import INSIDE
from ..models.body import Body
from ..models.geometry import Pose, Twist, capped, rotated
from ..safety.view import View
from .law import Steering
from .plans import PlanGuide

_ARC = 0.6
"""The length of the arc, in m. Path followers look about this far ahead."""

_STRAIGHT, _SHARP = 0.3, 1.0
"""A chord within the first angle of the heading, in rad, is straight. One beyond the second only
says to which side the controller wants to go, as a turn on the spot does."""

_IDLE_TURN, _IDLE_TIME = 0.1, 0.3
"""A controller that only turns, at less than this many rad/s for so many s, means to stand."""

_PULL = 0.03
"""A command pulls against the robot's turn if it differs from that by more than this, in rad/s."""


class Course:
    """Guesses from a differential drive's commands where its controller means it to go."""

    def __init__(self) -> None:
        self.speed = 0.0
        """The speed of the last command that had a chord, until the robot is told to stop."""
        self._going_on: Vector | None = None
        self._last_urged = -math.inf

    def follow(
        self, now: float, command: Twist, yaw: float, is_urged: bool
    ) -> tuple[Vector | None, Vector | None]:
        """Returns a command's chord and the course, as velocities. Backing has neither.

        ``is_urged`` says that the controller is not idle, however small its turn.
        """
        forward, bend = float(command.linear[0]), command.angular * _ARC / 2
        sharp = abs(bend) > _SHARP * abs(forward)
        if is_urged or not sharp or abs(command.angular) > _IDLE_TURN:
            self._last_urged = now
        if sharp and now - self._last_urged < _IDLE_TIME:
            return None, self._going_on
        if sharp or forward <= 0:
            self.speed, self._going_on = 0.0, None
            return None, None
        chord, bent = rotated(command.linear, yaw + bend / forward), abs(bend) > _STRAIGHT * forward
        self.speed = max(forward, self.speed) if bent else forward
        course = chord * (self.speed / forward)
        self._going_on = course if bent else None
        return chord, course


class CommandInput:
    """The nominal commands of the user's own controller, and its plan."""

    def __init__(
        self,
        body: Body,
        timeout: float,
        steering: Steering,
        pose_frame: float,
        guide: PlanGuide | None,
    ) -> None:
        """``pose_frame`` is the yaw of the frame in which the robot's poses are measured."""
        self._body, self._timeout, self._pose_frame, self._guide = body, timeout, pose_frame, guide
        self.steering = steering
        self.plan: Sequence[Sequence[float]] = ()
        self._twist: Twist | None = None
        self._sent = -math.inf
        self._lateness: Cause | None = None
        self._course = Course()

    def receive(self, sent: float, twist: Twist, lateness: Cause | None = None) -> None:
        """Takes a command, which times out counting from when it was ``sent``.

        ``lateness`` says how late the command has arrived, and joins the cause of that time-out.
        """
        usable = math.isfinite(length(twist.linear) + abs(twist.angular))
        self._twist, self._sent, self._lateness = twist if usable else None, sent, lateness

    def nominal(self, view: View, pose: Pose, stall: Stall) -> Nominal:
        if not 0 <= view.now - self._sent <= self._timeout:
            missing = Reason.NO_NOMINAL.given(self._timeout, because=self._lateness)
            return Nominal(np.zeros(len(pose.position)), missing=missing)
        if self._twist is None:
            return Nominal(np.zeros(len(pose.position)), missing=Reason.INVALID_NOMINAL.given())
        if self.steering is Steering.FILTER:
            nominal = self._as_velocity(self._twist.linear, pose.yaw)
        else:
            nominal = self._as_command(view, self._twist, pose.yaw)
        if self._guide is None or not self.plan:
            return nominal
        steers = self._body.differential and self.steering is Steering.CONTROLLER
        speed = self._course.speed if steers else length(nominal.velocity)
        return self._guide.guide(view, pose, nominal, stall, self.plan, speed)

    def _as_velocity(self, asked: Vector, yaw: float) -> Nominal:
        """A differential drive must be steered along a velocity, unless that is zero."""
        body, velocity = self._body, rotated(asked, self._pose_frame)
        if slowed := length(velocity) > body.max_speed:
            velocity = capped(velocity, INSIDE * body.max_speed)
        steered = body.differential and length(velocity) > 0
        twist = None if steered else Twist(body.to_command(velocity, yaw), 0.0)
        course = velocity if length(velocity) else None
        return Nominal(velocity, None, twist, slowed, False, course, course)

    def _as_command(self, view: View, asked: Twist, yaw: float) -> Nominal:
        """Speed and turn rate are scaled together, which keeps the arc that was asked for."""
        body, twist = self._body, asked
        if body.differential:
            forward = asked.linear[0] if body.reverse else max(asked.linear[0], 0.0)
            twist = Twist(np.array([forward, 0.0]), asked.angular)
        if (excess := body.excess(twist)) > 1:
            twist = Twist(twist.linear * (INSIDE / excess), twist.angular * (INSIDE / excess))
        velocity = body.to_world(twist.linear, yaw)
        chord = course = velocity if length(velocity) else None
        if body.differential:
            # Nav2's pure pursuit ramps its turn from the measured one. So it asks for next to
            # nothing while a step aside turns the robot slowly the other way.
            pulls = abs(twist.angular - view.in_play[-1].angular) > _PULL
            chord, course = self._course.follow(view.now, twist, yaw, pulls and bool(self.plan))
        slowed = excess > 1 or length(asked.linear) > length(twist.linear) + 1e-6
        brake_only = self.steering is Steering.BRAKE
        return Nominal(velocity, None, twist, slowed, brake_only, chord, course)
