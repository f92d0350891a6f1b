"""The real controller node, with a stopwatch on its rounds.

Usage: timed_node.py TEAM INDEX. Prints the median seconds per exchange over 100 whole rounds.
"""

import json
import statistics
import sys
import time

from dcbf_controller.ros.deadline import set_exit_deadline
from dcbf_controller.ros.runtime import spin
from dcbf_controller.ros.timed import TimedController
from dcbf_controller.team.load import load_team

ROUNDS = 100


class Stopwatch(TimedController):
    def __init__(self, team, index):
        super().__init__(team, index)
        self.round, self.began, self.durations = 0, 0.0, []

    def on_exchange(self, exchange):
        super().on_exchange(exchange)
        negotiation = self.robot.allocation.negotiation
        first, last = negotiation.first_step, negotiation.last_step
        if negotiation.round != self.round:
            self.round, self.began = negotiation.round, time.perf_counter()
        elif self.began and negotiation.finished and negotiation.step == last:
            self.durations.append((time.perf_counter() - self.began) / (last - first))
            self.began = 0.0
            if len(self.durations) == ROUNDS:
                print(json.dumps({"exchange": statistics.median(self.durations)}), flush=True)


if __name__ == "__main__":
    spin(lambda: Stopwatch(load_team(sys.argv[1]), int(sys.argv[2])))
    set_exit_deadline(0)
