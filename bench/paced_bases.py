"""All of a team's bases, with a /clock that waits for the controllers, so that any machine will do.

Usage: paced_bases.py TEAM. Prints a line once every robot drives. Then it reads lines of the form
[PERIODS, POSES], and runs so many periods, with or without poses. It answers each line with the
part of the commands that were not zero.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from rosgraph_msgs.msg import Clock

from dcbf_controller.ros import qos
from dcbf_controller.ros.conversions import stamp_of
from dcbf_controller.ros.deadline import set_exit_deadline
from dcbf_controller.ros.runtime import spin
from dcbf_controller.ros.simulator import Simulator
from dcbf_controller.team.load import load_team


class PacedBases(Simulator):
    def __init__(self, team):
        super().__init__(team, 0, lambda _: None, lockstep=False)
        self.clock_topic = self.create_publisher(Clock, "/clock", qos.reliable(1))
        self.number, self.creep, self.poses, self.driving = 0, 0.0, True, set()
        self.script = self.run()
        self.every(0.002 * len(team.robots), lambda: next(self.script))
        self.every(0.1, self.keep_alive)

    def on_command(self, index, twist):
        self.awaited.discard(index)
        self.bases[index].command(self.number * self.team.period, twist)
        if not twist.is_zero:
            self.driving.add(index)

    def keep_alive(self):
        """Lets the clock creep, since a controller halts under one that stands still."""
        self.progress_at = time.monotonic()
        if self.number:
            self.creep += 1e-6
            self.clock_topic.publish(Clock(clock=self.stamp()))

    def stamp(self):
        return stamp_of(self.number * self.team.period + self.creep)

    def period(self):
        self.awaited, self.driving = set(range(len(self.bases))), set()
        self.number, self.creep = self.number + 1, 1e-6
        self.clock_topic.publish(Clock(clock=self.stamp()))
        deadline = time.monotonic() + 0.15 * len(self.bases)  # A node may skip a period.
        while self.awaited and time.monotonic() < deadline:
            yield
        if self.poses:
            self.publish_poses(self.number * self.team.period, self.stamp())
        yield  # The robots read each other's messages.

    def run(self):
        while self.awaited:  # A controller with no clock sends zero.
            yield
        while len(self.driving) < len(self.bases):
            yield from self.period()
        reader, answer = ThreadPoolExecutor(1), 1.0
        while True:
            print(answer, flush=True)
            line = reader.submit(sys.stdin.readline)
            while not line.done() or not line.result():
                yield
            (periods, self.poses), commands = json.loads(line.result()), 0
            for _ in range(periods):
                yield from self.period()
                commands += len(self.driving)
            answer = commands / periods / len(self.bases)


if __name__ == "__main__":
    spin(lambda: PacedBases(load_team(sys.argv[1])))
    set_exit_deadline(0)
