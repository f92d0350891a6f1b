"""Figures of a run, for tests and benchmarks."""

import numpy as np

from dcbf_controller.simulation.central import Central


def positions_of(samples):
    return np.array([[pose.position for pose in sample.poses] for sample in samples])


def distances_from_central(team, samples):
    """|u - u*| over the whole team at each sample, for holonomic robots that never turn."""
    central = Central(team)
    return np.array(
        [
            np.linalg.norm(
                np.array(own.velocities) - [u.linear for u in central.commands(own.poses)]
            )
            for own in samples
        ]
    )


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
