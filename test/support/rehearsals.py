"""Bases that keep to their team file or differ from it, and the warnings that they draw."""

import cmath
import math
import random

import numpy as np

from dcbf_controller.models.geometry import Pose, Twist
from dcbf_controller.simulation.faults import Difference, Faults
from dcbf_controller.status import warnings_of
from support.runs import ListeningWorld
from support.teams import make_team, solo, swap

SPEED, NOISE = 0.5, 0.005


def rover(latency=0.1, pose_error=0.03, safety=None, **robot):
    """One differential drive under a controller of the user's own."""
    body = {"model": "unicycle", "max_acceleration": 1.0, "max_turn_acceleration": 3.0}
    return solo(
        nominal="topic",
        robots={"r1": {"start": [0, 0], **body, **robot}},
        safety={"max_speed": SPEED, "latency": latency, "command_timeout": 0.2} | (safety or {}),
        interface={"pose_error": pose_error, "yaw_error": 0.05},
    )


class StopAndGo:
    """A controller that drives, turns and stops for a few seconds each, at random."""

    def __init__(self, seed, top_speed=SPEED, vary=False, direction=(1, 0), turning=0.4):
        """``turning`` is the part of the drives that are arcs."""
        self._random, self._legs = random.Random(seed), {}
        self._top, self._vary, self._turning = top_speed * np.array(direction), vary, turning

    def __call__(self, index, now, pose):
        end, command = self._legs.get(index, (0, None))
        if now >= end:
            draw, stops = self._random.uniform, command is not None and not command.is_zero
            velocity = self._top * (draw(-1, 1) if self._vary else 1)
            turn_rate = draw(-1.5, 1.5) * (draw(0, 1) < self._turning)
            command = Twist(velocity * (not stops), turn_rate * (not stops))
            self._legs[index] = now + draw(1.5, 3), command
        return command


class Watched(ListeningWorld):
    """Notes when each warning first shows. ``disturb`` changes each pose that is reported."""

    def __init__(self, spec, faults, controller=None, disturb=None):
        super().__init__(make_team(spec), faults)
        self._controller, self._disturb, self.warned = controller, disturb, {}

    def sense(self, index):
        if robot := self.robots[index]:
            for key, text in warnings_of(robot).items():
                self.warned.setdefault(key, (self.now, text))
        pose = super().sense(index)
        return self._disturb(index, self.now, pose) if pose and self._disturb else pose


def exact(count=1, **real):
    """Returns the differences of bases whose own poses have no error."""
    real = {"pose_error": 0.0, "yaw_error": 0.0} | real
    return tuple(Difference(robot, *own) for robot in range(count) for own in real.items())


def gaussian(seed, deviation=NOISE):
    draw = np.random.default_rng(seed).normal

    def disturb(index, now, pose):
        return Pose(pose.position + draw(0, deviation, 2), pose.yaw + draw(0, deviation))

    return disturb


def rehearse(spec, seed=0, seconds=60, noise=NOISE, **real):
    """Drives and stops one base that has the ``real`` values."""
    faults = Faults(differences=exact(**real), seed=seed)
    world = Watched(spec, faults, StopAndGo(seed), gaussian(seed, noise))
    world.run_until(seconds)
    return world


class Localiser:
    """Errors that drift with the way driven, are corrected in steps, and stay within a bound."""

    def __init__(self, seed, bound, yaw_bound):
        self._random, self._bounds, self._states = random.Random(seed), (bound, yaw_bound), {}
        self._noise, self._pause = self._random.uniform(0, 0.5), self._random.uniform(0.3, 8)

    def __call__(self, index, now, pose):
        (bound, yaw_bound), draw = self._bounds, self._random.uniform
        place, slow = complex(*pose.position), 1 - self._noise
        last, error, yaw_error, drift, due = self._states.get(index, (place, 0j, 0, 0, 0))
        error += drift * (place - last)
        if now >= due or abs(error) > slow * bound:
            error = cmath.rect(slow * bound * draw(0, 1) ** 0.3, draw(0, math.tau))
            yaw_error, drift = (
                slow * yaw_bound * draw(-1, 1),
                complex(draw(-1, 1), draw(-1, 1)) / 30,
            )
            due = now + self._pause * draw(0.5, 1.5)
        self._states[index] = place, error, yaw_error, drift, due
        error += cmath.rect(self._noise * bound * draw(0, 1) ** 0.5, draw(0, math.tau))
        yaw_error += self._noise * yaw_bound * draw(-1, 1)
        return Pose(pose.position + np.array([error.real, error.imag]), pose.yaw + yaw_error)


def sound_team(seed, periods):
    """Runs a random team whose bases are just as bad as its file allows.

    Returns the robot periods, the metres driven and the warnings.
    """
    rng, count = random.Random(seed), 1 + seed % 3
    pick, speed = rng.choice, rng.choice([0.15, 0.3, 0.5, 1.0])
    body = {"model": pick(["unicycle", "holonomic"]), "radius": 0.1}
    if rng.random() < 0.8:
        body |= {"max_acceleration": pick([0.5, 1, 2.5]), "max_turn_acceleration": pick([2, 6])}
        body |= {"max_deceleration": pick([0.5, 1, 3])} if rng.random() < 0.4 else {}
    errors = {"pose_error": pick([0, 0.005, 0.03, 0.1]), "yaw_error": pick([0, 0.02, 0.1])}
    timing = {"latency": pick([0.03, 0.1, 0.25]), "command_timeout": pick([0.2, 0.5])}
    spec = swap(count, 0.01, seed, **body) | {
        "period": pick([0.02, 0.05, 0.05, 0.1]),
        "graph": "line",
        "nominal": pick(["goal", "topic"]),
        "safety": {"max_speed": speed, **timing},
        "interface": errors,
    }
    localised = rng.random() < 0.6
    faults = Faults(
        loss=pick([0, 0.3]),
        delay=pick([0, 0.1]),
        drift=pick([0, 0.01]),
        jitter=pick([0, 0, 1]),
        lateness=pick([1, 1, 0.3]),
        noise=pick([0, 0.5, 1]),
        pose_loss=pick([0, 0.2]),
        differences=exact(count) if localised else (),
        seed=seed,
    )
    controller = StopAndGo(seed, speed, vary=True) if spec["nominal"] == "topic" else None
    localiser = Localiser(seed, *errors.values()) if localised else None
    world, seconds = Watched(spec, faults, controller, localiser), periods * spec["period"]
    for start in np.arange(0, seconds, 9).tolist():
        for robot in world.robots:
            goal = [rng.uniform(-5, 5) * speed for _ in "xy"]
            world.later(start, setattr, robot.guidance, "goal", goal)
            world.later(stop := start + rng.uniform(2, 7), robot.monitor.stops.engage)
            world.later(stop + rng.uniform(0.2, 2), robot.monitor.orders.release)
    world.run_until(seconds)
    driven = sum(np.hypot(*np.array(own).T[:2]).sum() for own in world.commands) * spec["period"]
    return count * periods, driven, world.warned
