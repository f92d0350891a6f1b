"""Figures of a run, for tests and benchmarks."""

import numpy as np

from dcbf_controller.simulation.central import Central
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.teams import make_team


def positions_of(samples):
    return np.array([[pose.position for pose in sample.poses] for sample in samples])


def path_of(samples):
    """The positions at the samples and between them."""
    return np.array(
        [
            positions
            for sample in samples
            for positions in (*(own for _, own in sample.between), *positions_of([sample]))
        ]
    )


def distances_from_central(team, samples):
    """|u - u*| over the whole team at each sample, for holonomic robots that never turn."""
    central = Central(team)
    return np.array(
        [
            np.linalg.norm(
                np.array(own.velocities) - [u.linear for u in central.commands(own.time, own.poses)]
            )
            for own in samples
        ]
    )


def distance_per_robot(spec, **faults):
    """The RMS distance from the central command, per robot, from 1 s to 5 s."""
    team = make_team(spec)
    distances = distances_from_central(team, World(team, Faults(**faults)).samples(5))
    return rms(distances[round(1 / team.period) :]) / len(team.robots) ** 0.5


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def chatter(values, limit, period):
    """The most times in any second that a value moves by over a tenth of its limit and back."""
    steps = np.diff(values)
    large = np.abs(steps) > limit / 10
    reversals = large[1:] & large[:-1] & (steps[1:] * steps[:-1] < 0)
    return int(np.convolve(reversals, np.ones(round(1 / period) + 1)).max())


def worst_chatter(spec, commands):
    """Over every robot's speed, each part of its velocity, and its turn rate."""
    found = []
    for index, robot in enumerate(spec["robots"].values()):
        (vx, vy, turn), period = commands[index].T, spec["period"]
        limit = robot.get("max_speed", spec["safety"]["max_speed"])
        found += [chatter(own, limit, period) for own in (np.hypot(vx, vy), vx, vy)]
        found.append(chatter(turn, robot.get("max_turn_rate", 2.0), period))
    return max(found)
