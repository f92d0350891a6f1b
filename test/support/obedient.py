"""A team in SafetyFilter, on bases that do as they are told."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from support.teams import solo

DIFFERENTIAL = {"model": "unicycle", "max_acceleration": 0.8, "max_turn_acceleration": 3}
BODIES = pytest.mark.parametrize("body", [{}, DIFFERENTIAL], ids=["holonomic", "differential"])
SAFETY = {"max_speed": 0.4, "latency": 0.1, "command_timeout": 0.2}


class Obedient:
    """A team whose bases do as they are told."""

    def __init__(self, robots, body=DIFFERENTIAL, safety=(), **changes):
        robots = {name: {"radius": 0.2} | body | own for name, own in robots.items()}
        self.team = SafetyFilter(solo(robots=robots, safety=SAFETY | dict(safety), **changes))
        self.poses, self.time = self.team.starts, 0.0
        self.path = [self.poses.copy()]

    def run(self, seconds, error=lambda _: 0.0, until=None, nominal=None):
        """Returns the commands, by period and robot. It ends early on a state of a's goal."""
        commands = []
        for _ in range(round(seconds / self.team.period)):
            commands.append(own := self.team.step(self.poses + error(self.time), nominal))
            way = self.team.period * (own[:, 0] + 1j * own[:, 1]) * np.exp(1j * self.poses[:, 2])
            self.poses += np.column_stack([way.real, way.imag, self.team.period * own[:, 2]])
            self.time += self.team.period
            self.path.append(self.poses.copy())
            if until and self.goal == until:
                break
        return np.array(commands)

    @property
    def goal(self):
        return self.team.status["a"].goal
