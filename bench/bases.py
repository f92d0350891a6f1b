"""All of a team's bases in one process, on the wall clock, noting what the controllers do.

Usage: bases.py TEAM SECONDS. Prints the number of commands so far when the run starts and when it
ends, and then the figures of the 100 Hz target.
"""

import json
import sys
import time

import numpy as np

from dcbf_controller.ros.deadline import set_exit_deadline
from dcbf_controller.ros.runtime import spin
from dcbf_controller.ros.simulator import RealtimeSimulator
from dcbf_controller.simulation.world import periods_in
from dcbf_controller.team.load import load_team
from support.measures import distances_from_central


class Bases(RealtimeSimulator):
    def on_command(self, index, twist):
        super().on_command(index, twist)
        if self.recorded:
            arrivals[index].append(time.monotonic())

    def on_status(self, index, status):
        super().on_status(index, status)
        if self.recorded:
            iterations.append(status.iterations)


def record(sample):
    samples.append(sample)
    if len(samples) in (1, periods_in(team, duration) + 1):
        print(sum(map(len, arrivals)), flush=True)


if __name__ == "__main__":
    team, duration, samples, iterations = load_team(sys.argv[1]), float(sys.argv[2]), [], []
    arrivals = [[] for _ in team.robots]
    spin(lambda: Bases(team, duration, record, ()))
    gaps = np.concatenate([np.diff(own) for own in arrivals])
    figures = {
        "on_time": np.mean(gaps <= 1.5 * team.period),
        "complete": np.mean(np.array(iterations) == team.solver.iterations),
        "distance": np.median(distances_from_central(team, samples)),
    }
    print(json.dumps(figures), flush=True)
    set_exit_deadline(0)
