"""Calibrations in one process, and what their printed values must meet."""

import math

import numpy as np
import yaml

from dcbf_controller.calibration.advice import advice
from dcbf_controller.calibration.moves import Moves, usual_reach
from dcbf_controller.simulation.base import Base
from dcbf_controller.simulation.faults import Faults
from support.rehearsals import exact, gaussian
from support.teams import make_team

TICK = 0.02
RATES = ("max_acceleration", "max_deceleration", "max_turn_acceleration")


class Rig:
    """A simulated base that has the ``real`` values, with poses at 25 Hz."""

    def __init__(self, spec, noise=0.0, seed=0, reach=None, **real):
        self.team, self._disturb = make_team(spec), gaussian(seed, noise)
        self.base = Base(self.team, 0, Faults(differences=exact(**real), seed=seed))
        self.reach = reach or usual_reach(self.team.bodies[0], self.team.timing)
        self.furthest, self.commands = 0.0, []

    def calibrate(self):
        """Returns the printed text."""
        moves, start = Moves(self.team.bodies[0], self.team.timing, self.reach), self.base.pose(0)
        for tick in range(round(300 / TICK)):
            now = tick * TICK
            if tick % 2 == 0:
                moves.hear(now, self._disturb(0, now, self.base.odometry(now)))
            self.furthest = max(self.furthest, math.dist(self.base.pose(now)[0], start[0]))
            if (command := moves.command(now)) is not None:
                self.base.command(now, command)
                self.commands.append([now, *command.linear, command.angular])
            if moves.findings:
                return "\n".join(advice(self.team, 0, moves.findings))
        raise AssertionError("the calibration does not end")


def printed_values(text, name="r1"):
    found = yaml.safe_load(text[text.index("# Measured") :])
    return found["robots"][name] | found["safety"]


def with_values(spec, values):
    """Returns the team with the printed values, for all of its robots."""
    rates = {key: values[key] for key in RATES if key in values}
    times = {key: values[key] for key in ("latency", "command_timeout")}
    robots = {name: own | rates for name, own in spec["robots"].items()}
    return spec | {"robots": robots, "safety": spec["safety"] | times}


def assert_safe_and_close(values, real, period):
    """Each value is on the safe side, and within 30 % or one period."""
    for key, true in real.items():
        if key in RATES:
            assert 0.7 * true <= values[key] <= true, (key, values)
        elif np.isfinite(true):
            assert true <= values[key] <= max(1.3 * true, true + period), (key, values)
