"""The figures that need no transport."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dcbf_controller.assembly import build_robot
from dcbf_controller.causes import Cause
from dcbf_controller.ros.supervisor import DCBF
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.measures import distance_per_robot, distances_from_central, rms
from support.rehearsals import exact
from support.scouting import against_central, scout
from support.teams import make_team, shipped, with_limits, write_team

COMMAND_CALLS = ("observe", "plan", "decide", "confirm")
"""The calls that work out a period's command."""

_ROBOT_CALLS = (
    *COMMAND_CALLS,
    *("beacons", "negotiate", "check_assumptions", "receive_exchange", "receive_nominal"),
)
_MONITOR_CALLS = ("receive_pose", "receive_beacon", "introduction")


def entry_points(robot):
    """Returns, by name, the object behind each method that a simulation calls on a robot."""
    monitor = robot.monitor
    start = {"take_introductions": monitor.beacons, "skip_to_top": monitor.budgets.settlement}
    return dict.fromkeys(_ROBOT_CALLS, robot) | dict.fromkeys(_MONITOR_CALLS, monitor) | start


class Call(NamedTuple):
    """One call to a robot, with the simulation's time and the monitor's ``hold`` at that moment."""

    name: str
    arguments: tuple
    time: float
    hold: Cause | None


class TapedWorld(World):
    """Notes every call to every robot, so that each can be replayed with nothing else running."""

    def __init__(self, team, controller=None, disturb=None):
        """``disturb`` changes each pose that is reported."""
        self.tapes, self._disturb = {}, disturb
        super().__init__(team, Faults(differences=exact() if disturb else ()), controller)

    def sense(self, index):
        pose = super().sense(index)
        return self._disturb(index, self.now, pose) if self._disturb else pose

    def _spawn(self, index, at_rest):
        robot = super()._spawn(index, at_rest)
        tape = self.tapes[index] = []

        def taped(name, method):
            def call(*arguments):
                tape.append(Call(name, arguments, self.now, robot.monitor.hold))
                return method(*arguments)

            return call

        for name, owner in entry_points(robot).items():
            setattr(owner, name, taped(name, getattr(owner, name)))
        return robot


class Replay:
    """A simulated run, whose robots can be timed one at a time. The lead-in is not timed."""

    def __init__(self, spec, duration, **world):
        self.team = make_team(spec)
        world = TapedWorld(self.team, **world)
        self.periods = sum(1 for _ in world.samples(duration))
        self.tapes = world.tapes

    def seconds(self, turn, left_out=None):
        """A period's processor time, for the robot whose turn it is. One call may be left out."""
        index = turn % len(self.tapes)
        robot = build_robot(self.team, index, incarnation=index + 1, at_rest=True)
        owners, calls = entry_points(robot), []
        for name, arguments, at, robot.monitor.hold in self.tapes[index]:
            method = getattr(owners[name], name)
            if at < 0:
                method(*arguments)
            elif name != left_out:
                calls.append((method, arguments))
        started = time.process_time()
        for method, arguments in calls:
            method(*arguments)
        return (time.process_time() - started) / self.periods

    def mean_seconds(self):
        return statistics.mean(map(self.seconds, self.tapes))

    def messages(self):
        """The messages that one robot receives in a period."""
        counts = [
            sum(own.name in ("receive_exchange", "receive_beacon") for own in tape if own.time >= 0)
            for tape in self.tapes.values()
        ]
        return statistics.mean(counts) / self.periods


def distance_when_stop_safe(spec, **faults):
    """The same robots with inertia, held back by the budget alone."""
    spec = with_limits(spec, True) | {"safety": {"max_speed": spec["safety"]["max_speed"]}}
    return distance_per_robot(spec, **faults)


def scouting(count, budget):
    """By network, the figures of lines and rings with the mover at an end, within and midway."""
    cases = [
        (
            scout(count, graph, mover, budget, **body),
            (mover + count // 2 - 1) % count if mover else count - 1,
            mover,
        )
        for graph in ("line", "ring")
        for mover, body in ((0, {}), (count // 4, {"max_acceleration": 0.5}), (count // 2, {}))
    ]
    return zip(*(against_central(*case) for case in cases), strict=True)


def distance_on_paper(solver, loss=0.0, delay=0.0, seed=0):
    team = make_team(shipped("paper", solver=solver))
    world = World(team, Faults(loss=loss, delay=delay, seed=seed))
    return rms(distances_from_central(team, world.samples(20)))


def arrival(spec, faults=Faults(), timeout=120, left_out=()):  # noqa: B008
    """When all but the ``left_out`` are within 5 cm of their goals, or None."""
    goals = np.array([robot["goal"] for robot in spec["robots"].values()])
    for sample in World(make_team(spec), faults).samples(timeout):
        to_go = np.linalg.norm([pose.position for pose in sample.poses] - goals, axis=1)
        if np.delete(to_go, list(left_out)).max() <= 0.05:
            return sample.time
    return None


def simulate_speed(duration=20):
    """Simulated seconds per second of the whole command, with its start-up and its picture."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_team(Path(folder), shipped("paper", solver={}))
        command = [*DCBF, "simulate", path, f"--duration={duration}", "--out", Path(folder, "run")]
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return duration / (time.perf_counter() - started)
