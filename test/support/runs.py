"""Runs of the real robot code in one process."""

from typing import NamedTuple

import numpy as np

from dcbf_controller.control.geometry import Pose
from dcbf_controller.robot import Robot
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.measures import positions_of
from support.teams import make_team
from support.truth import distances_to_goals


class Trace(NamedTuple):
    positions: np.ndarray
    velocities: np.ndarray
    states: np.ndarray
    world: World

    def status(self, index):
        return self.world.robots[index].status(self.world.clock(index))


def simulate(spec, duration, until_arrival=False, **faults):
    world, samples = World(make_team(spec), Faults(**faults)), []
    for sample in world.samples(duration):
        samples.append(sample)
        if until_arrival and distances_to_goals(spec, positions_of([sample])).max() <= 0.05:
            break
    velocities, states = zip(*((own.velocities, own.states) for own in samples), strict=True)
    return Trace(positions_of(samples), np.array(velocities), np.array(states), world)


def pose(x, y, yaw=0.0):
    return Pose(np.array([x, y], dtype=float), yaw)


def lone_robot(spec):
    return Robot(make_team(spec), 0, life=1)


def is_zero(twist):
    return not twist.linear.any() and not twist.angular
