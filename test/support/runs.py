"""Runs of the real robot code in one process."""

from typing import NamedTuple

import numpy as np

from dcbf_controller.assembly import build_robot
from dcbf_controller.causes import Reason, in_words
from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from dcbf_controller.status import explain, status_of
from support import truth
from support.measures import path_of, positions_of
from support.teams import make_team


def assert_no_defect(robot):
    """The monitor contains a stage's exception, which would otherwise pass for a harmless stop."""
    for cause in robot.monitor.decision.stop, robot.monitor.containment.failure:
        assert not (cause and cause.reason is Reason.DEFECT), f"{robot.name} stops: {cause}"


class ListeningWorld(World):
    def __init__(self, team, faults):
        super().__init__(team, faults)
        self.commands = [[] for _ in team.robots]

    def drive(self, index, command):
        super().drive(index, command)
        assert_no_defect(self.robots[index])
        if self.now >= 0:
            self.commands[index].append([*command.linear, command.angular])


class Trace(NamedTuple):
    positions: np.ndarray
    velocities: np.ndarray
    states: np.ndarray
    commands: list[np.ndarray]
    """Each robot's vx, vy and turn rate, as published from t = 0 on."""
    yaws: np.ndarray
    path: np.ndarray
    """The positions, with those between the samples."""
    world: World

    def status(self, index):
        return status_of(self.world.robots[index], self.world.clock(index))


def simulate(spec, duration, until_arrival=False, **faults):
    """Robots that are killed need not arrive."""
    world, samples = ListeningWorld(make_team(spec), Faults(**faults)), []
    for sample in world.samples(duration):
        samples.append(sample)
        if until_arrival and to_go(spec, positions_of([sample])[0], faults).max() <= 0.05:
            break
    return Trace(
        positions_of(samples),
        np.array([own.velocities for own in samples]),
        np.array([[robot.state for robot in own.conditions] for own in samples]),
        [np.array(own).reshape(-1, 3) for own in world.commands],
        np.array([[pose.yaw for pose in own.poses] for own in samples]),
        path_of(samples),
        world,
    )


def to_go(spec, positions, faults):
    dead = [robot for robot, _ in faults.get("kills", ())]
    return np.delete(truth.distances_to_goals(spec, positions), dead)


def pose(x, y, yaw=0.0):
    return Pose(np.array([x, y], dtype=float), yaw)


def lone_robot(spec):
    return build_robot(make_team(spec), 0, incarnation=1, at_rest=True)


def act(robot, now):
    """Runs one period that takes no time, and returns its command."""
    robot.step(now)
    return robot.confirm(now)


def cause_of(robot):
    """Returns the cause that the robot's status gives."""
    return in_words(explain(robot)[1])


def is_zero(twist):
    return not twist.linear.any() and not twist.angular


def assert_arrives_safely(spec, duration, **faults):
    trace = simulate(spec, duration, until_arrival=True, **faults)
    assert to_go(spec, trace.positions[-1], faults).max() <= 0.05
    truth.assert_safe(spec, trace.path)
    truth.assert_within_limits(spec, trace.commands)
    return trace
