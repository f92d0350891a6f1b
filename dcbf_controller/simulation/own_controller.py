"""A user's Python function, in the place of whatever publishes ``cmd_vel_nominal``."""

import inspect
import reprlib

import numpy as np

from ..errors import InputError
from ..guidance.law import Law
from ..models.geometry import Pose, Twist
from ..team.python_file import USER_ERRORS, describe_error, load_object
from ..team.team import Team
from ..words import counted


class OwnController:
    def __init__(self, team: Team, reference: str) -> None:
        """The reference is ``file.py:function``."""
        if (law := team.general.nominal) is not Law.TOPIC:
            raise InputError(f"needs nominal: topic in the team file, which says {law.value}")
        function = load_object(reference)
        if not callable(function) or not _takes(function, 3):
            raise InputError(f"{reference} must be a function of (name, time, pose)")
        self._names, self._reference, self._function = team.names, reference, function

    def __call__(self, robot: int, time: float, pose: Pose) -> Twist:
        """For the pose as the robot reports it."""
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
        return Twist(command[:-1].astype(float), float(command[-1]))


def _takes(function: object, arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return False
    return True
