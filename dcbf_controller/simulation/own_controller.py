"""Runs a user's Python function in the place of whatever publishes ``cmd_vel_nominal``."""

import inspect
import reprlib
from typing import Any

import numpy as np

from ..errors import InputError
from ..guidance.law import Law
from ..models.geometry import Pose, Twist
from ..team.python_file import USER_ERRORS, describe_error, load_object
from ..team.team import Team
from ..words import counted


class OwnController:
    """The function that a reference such as ``file.py:function`` names, with checks on it."""

    def __init__(self, team: Team, reference: str) -> None:
        if (law := team.general.nominal) is not Law.TOPIC:
            raise InputError(f"needs nominal: topic in the team file, which says {law.value}")
        function: Any = load_object(reference)
        try:
            inspect.signature(function).bind("name", "time", "pose")
        except (TypeError, ValueError):
            raise InputError(f"{reference} must be a function of (name, time, pose)") from None
        self._names, self._reference, self._function = team.names, reference, function
        self.zero_inputs: dict[int, float] = {}
        """By robot, when the function first returned zero, which keeps a robot from following."""

    def __call__(self, robot: int, time: float, pose: Pose) -> Twist:
        """Returns the function's command, for the pose as the robot reports it."""
        name = self._names[robot]
        where = f"{self._reference}, for {name} at {time:g} s"
        try:
            given = self._function(name, time, np.append(pose.position, pose.yaw))
        except USER_ERRORS as error:
            raise InputError(f"{where}: {describe_error(error)}") from None
        try:
            command = np.array(given)
        except (TypeError, ValueError):
            command = np.zeros(0)
        if command.shape != (len(pose.position) + 1,) or command.dtype.kind not in "fiub":
            numbers = command.ndim == 1 and command.size and command.dtype.kind in "fiub"
            found = counted(command.size, "number") if numbers else reprlib.repr(given)
            raise InputError(
                f"{where}: returned {found}, and must return vx, vy and a turn rate. For a "
                "differential drive's speed v and turn rate w, that is (v, 0, w)"
            )
        if not command.any():
            self.zero_inputs.setdefault(robot, time)
        return Twist(command[:-1].astype(float), float(command[-1]))
