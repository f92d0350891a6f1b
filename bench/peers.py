"""Measures the peers, in their own environment. Answers one JSON request per line of input."""

import functools
import json
import os
import statistics
import sys
import time

# The settings that cbfpy recommends for a CPU.
os.environ |= {
    "JAX_ENABLE_X64": "1",
    "JAX_PLATFORMS": "cpu",
    "OPENBLAS_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}

import jax.numpy as jnp
import numpy as np
from cbfpy import CBF, CBFConfig
from rps.utilities.barrier_certificates import (
    create_single_integrator_barrier_certificate,
    create_unicycle_barrier_certificate_with_boundary,
)


class PaperProblem(CBFConfig):
    def __init__(self):
        super().__init__(n=14, m=14)

    def f(self, z):
        return jnp.zeros(14)

    def g(self, z):
        return jnp.eye(14)

    def h_1(self, z):
        return jnp.array([4 - jnp.sum(z[:8] ** 2), 16 - jnp.sum((z[6:] - 2) ** 2)])


@functools.cache
def compiled_filter():
    return CBF.from_config(PaperProblem()).safety_filter


def cbfpy(starts):
    """The mean seconds of a warmed-up call along the paper's closed loop."""
    call, positions = compiled_filter(), np.array(starts)
    seconds = []
    for _ in range(2010):
        steps = np.diff(positions, axis=0)
        nominal = np.pad(steps, ((0, 1), (0, 0))) - np.pad(steps, ((1, 0), (0, 0)))
        started = time.perf_counter()
        command = np.asarray(call(positions.ravel(), nominal.ravel()))
        seconds.append(time.perf_counter() - started)
        positions = positions + 0.01 * command.reshape(-1, 2)
    return statistics.mean(seconds[10:])


def robotarium(starts, goals, period, timeout):
    """A swap under the central certificate: its arrival time or None, and the seconds per call."""
    certificate = create_single_integrator_barrier_certificate(safety_radius=0.17)
    positions, goals, seconds = np.array(starts).T, np.array(goals).T, []
    for step in range(int(timeout / period)):
        if np.linalg.norm(goals - positions, axis=0).max() <= 0.05:
            return step * period, statistics.mean(seconds)
        nominal = goals - positions  # The certificate caps this at 0.2 m/s itself.
        started = time.perf_counter()
        command = certificate(nominal, positions)
        seconds.append(time.perf_counter() - started)
        positions = positions + period * command
    return None, statistics.mean(seconds)


def unicycle_certificate(settings, commands, poses):
    """The safe speed and turn rate of each robot, in a rectangular room.

    The package is made for robots of at most 0.2 m/s, so it gets a scale model with that top speed.
    """
    gain, safety_radius, projection, speed, box = settings
    scale = 0.2 / speed
    certificate = create_unicycle_barrier_certificate_with_boundary(
        barrier_gain=gain / scale**4,  # Its rows are dh/dt >= -gain h^3, and h is an area.
        safety_radius=scale * (safety_radius - projection),  # It adds the projection itself.
        projection_distance=scale * projection,
        boundary_points=scale * np.array(box),
    )
    commands, poses = np.multiply(commands, [scale, 1]), np.multiply(poses, [scale, scale, 1])
    return (certificate(commands.T, poses.T).T / [scale, 1]).tolist()


REQUESTS = {own.__name__: own for own in (cbfpy, robotarium, unicycle_certificate)}

if __name__ == "__main__":
    print("ready", flush=True)
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(REQUESTS[name](*arguments)), flush=True)
