"""Calibrations in one process, and what their printed values must meet."""

import math

import numpy as np
import yaml

from dcbf_controller.calibration.advice import advice
from dcbf_controller.calibration.moves import Moves, usual_reach
from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.base import Base
from dcbf_controller.simulation.faults import Faults
from support.rehearsals import exact, gaussian
from support.teams import make_team

TICK = 0.02
RATES = ("max_acceleration", "max_deceleration", "max_turn_acceleration")


class Rig:
    """A simulated base that has the ``real`` values, with poses at 25 Hz.

    With no ``noise`` given, they have the errors that the team file allows.
    """

    def __init__(self, spec, noise=None, seed=0, reach=None, **real):
        self.team, self.disturb = make_team(spec), gaussian(seed, noise or 0.0)
        differences = exact(**real)[2 * (noise is None) :]
        self.base = Base(self.team, 0, Faults(differences=differences, seed=seed))
        self.reach = reach or usual_reach(self.team.bodies[0], self.team.timing)
        self.furthest, self.commands = 0.0, []

    def calibrate(self):
        """Returns the printed text."""
        moves, start = Moves(self.team.bodies[0], self.team.timing, self.reach), self.base.pose(0)
        for tick in range(round(400 / TICK)):
            now = tick * TICK
            if tick % 2 == 0:
                moves.hear(now, self.disturb(0, now, self.base.odometry(now)))
            self.furthest = max(self.furthest, math.dist(self.base.pose(now)[0], start[0]))
            if (command := moves.command(now)) is not None:
                self.base.command(now, command)
                self.commands.append([now, *command.linear, command.angular])
            if moves.findings:
                return "\n".join(advice(self.team, 0, moves.findings))
        raise AssertionError("the calibration does not end")


class UnevenBase:
    """A base that never turns, and times out after 0.5 s. Its rates differ by direction.

    With a ``time_constant`` its speed dies away, as under a soft servo.
    """

    def __init__(self, latency, time_constant=0.0, forwards=1.0, backwards=1.0, sideways=1.0):
        self._latency, self._kept = latency, math.exp(-TICK / max(time_constant, 1e-9))
        self._rates, self._commands = (forwards, backwards, sideways), [(-math.inf, np.zeros(2))]
        self._time, self._position, self._velocity = 0.0, np.zeros(2), np.zeros(2)

    def command(self, now, twist):
        self._commands.append((now + self._latency - 1e-9, twist.linear))

    def pose(self, now):
        while self._time < now - 1e-9:
            since, target = next(own for own in reversed(self._commands) if own[0] <= self._time)
            target = target * (self._time - since < 0.5)
            most = TICK * np.array([self._rates[int(self._velocity[0] < 0)], self._rates[2]])
            change = ((1 - self._kept) * (target - self._velocity)).clip(-most, most)
            self._position = self._position + TICK * (self._velocity + change / 2)
            self._time, self._velocity = self._time + TICK, self._velocity + change
        return Pose(self._position, 0.0)

    odometry = pose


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
