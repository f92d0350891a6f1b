"""Gives the filter's look-ahead for a robot that does not run."""

import numpy as np

from ..control.problem import Lookahead
from ..control.rows import RowBuilder
from ..models.geometry import Twist
from ..safety.view import StateEstimate, View
from ..team.team import Team


def lookahead_at(team: Team, robot: int, speed: float, wanted: float, error: float) -> Lookahead:
    """Returns the look-ahead of a robot that drives straight, given its nominal speed too."""
    body, command = team.bodies[robot], Twist(speed * np.eye(team.dimension)[0], 0.0)
    estimate = StateEstimate(team.robots[robot].start, 0.0, error, body.yaw_error)
    view = View(0.0, estimate, [command], (0.0, 0.0), (), (), None, None)
    return RowBuilder(body, team.timing, team.general.gain).lookahead(view, wanted)
