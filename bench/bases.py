"""All of a team's bases in one process, on the wall clock, noting what the controllers do.

Usage: bases.py TEAM SECONDS. Prints the figures of the 100 Hz target.
"""

import json
import sys
import time

import numpy as np

from dcbf_controller.ros.runtime import spin
from dcbf_controller.ros.simulator import RealtimeSimulator
from dcbf_controller.team.load import load_team
from support.measures import distances_from_central


class Bases(RealtimeSimulator):
    def on_command(self, index, twist):
        super().on_command(index, twist)
        if self.recorded:
            arrivals[index].append(time.monotonic())

    def _on_status(self, index, status):
        if self.recorded:
            iterations.append(status.iterations)


if __name__ == "__main__":
    team, samples, iterations = load_team(sys.argv[1]), [], []
    arrivals = [[] for _ in team.robots]
    spin(lambda: Bases(team, float(sys.argv[2]), samples.append))
    gaps = np.concatenate([np.diff(own) for own in arrivals])
    figures = {
        "on_time": np.mean(gaps <= 1.5 * team.period),
        "complete": np.mean(np.array(iterations) == team.solver.iterations),
        "distance": np.median(distances_from_central(team, samples)),
    }
    print(json.dumps(figures), flush=True)
