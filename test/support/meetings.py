"""Scenes in which robots under their own controllers meet, and runs of them on simulated bases.

outcome = run(meeting("door", seed=3), "pure pursuit", plans=True)
truth.assert_safe(outcome.spec, outcome.path)
assert outcome.arrival <= 1.4 * time_on_an_empty_floor(meeting("door", seed=3), "pure pursuit")
"""

import cmath
import itertools
import math
from typing import NamedTuple

import numpy as np

from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.base import Base
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.fleet import lead_in
from dcbf_controller.simulation.record import Sample
from dcbf_controller.simulation.world import periods_in
from support.followers import (
    ACCELERATION,
    CONTROLLERS,
    PERIOD,
    RADIUS,
    SPEED,
    STOP,
    TURN_ACCELERATION,
    TURN_RATE,
    Costmap,
)
from support.measures import path_of, positions_of
from support.runs import ListeningWorld
from support.teams import make_team, room

POSE_ERROR, LOSS = 0.02, 0.1

WIDE, NARROW = 1.3, 0.8
"""Passages, in m. Two bodies with their clearances need about 1 m, and one about 0.5 m."""

_JITTER, _YAW_JITTER, _LATEST_START = 0.1, 0.3, 1.0
"""The most that a start and its heading are off, in m and rad, and that it is late, in s."""

_OVERSHOOT = 0.1
"""How far, in m, a robot may truly be beyond its goal checker's tolerance when it has arrived."""

_TIME_LIMIT = 90.0
"""In s. An empty floor takes about 15."""

_STILL, _DEADLOCK = 0.05, 20.0
"""A run is given up when no robot has moved this far, in m, for this long, in s."""

_PLAN_INTERVAL = round(1.0 / PERIOD)
"""In periods. Nav2 publishes a plan once a second."""


def _door(width):
    """Each robot keeps to its own side of the door's axis, but for a metre through its middle."""
    posts = [{"kind": "wall", "points": [[0, side * width / 2], [0, side * 2]]} for side in (1, -1)]
    ways = [-2.2 + 0.8j, -0.5, 0.5, 2.2 + 0.8j], [2.2 - 0.5j, 0.5, -0.5, -2.2 - 0.5j]
    return [room(3.5, 2), *posts], ways


def _across(*angles):
    return [[cmath.rect(-2.5, angle), cmath.rect(2.5, angle)] for angle in angles]


SCENES = {
    "head on": ([room(3.5, 2)], _across(0, math.pi)),
    "aisle": ([room(3.5, WIDE / 2)], _across(0, math.pi)),
    "parked": ([room(3.5, 2)], [*_across(0), [0]]),
    "door": _door(WIDE),
    "narrow door": _door(NARROW),
    "crossing": ([room(3.5, 3.5)], _across(0, math.pi / 2)),
    "star": ([room(3.5, 3.5)], _across(*(math.tau * k / 5 for k in range(5)))),
}
"""The walls, and the corners of each robot's path. A robot with only one corner is parked."""

NEEDS_PLANS = {"narrow door"}
"""The scenes in which one robot must wait for the other, which takes knowing its way."""


class Meeting(NamedTuple):
    """One seed of a scene."""

    spec: dict
    """The team file. It has no goals, since only the controllers know them."""
    ways: list[list[complex]]
    delays: list[float]
    """When each controller sets out, in s. It commands zero until then."""
    faults: Faults

    def alone(self, index):
        """Returns the same scene with only one of its robots."""
        robots = dict([list(self.spec["robots"].items())[index]])
        spec = self.spec | {"robots": robots}
        return Meeting(spec, [self.ways[index]], [self.delays[index]], self.faults)


class Outcome(NamedTuple):
    """What happened in a run."""

    spec: dict
    arrival: float | None
    """When the last controller had finished with its robot truly at the goal, if all did."""
    positions: np.ndarray
    """By period, robot and axis."""
    yaws: np.ndarray
    path: np.ndarray
    """The positions, with those between the periods."""
    nominals: np.ndarray
    """The controllers' vx, vy and turn rate, by robot and period."""
    commands: np.ndarray
    """The same as they went to the bases."""
    states: np.ndarray
    """By period and robot. It is empty without this package's filter, as is the next."""
    causes: np.ndarray

    def within_limits(self, robot, clock=1.0):
        """Flags the periods in which a controller asked for a motion that its base can take.

        ``clock`` is the rate of the clock that counts the periods.
        """
        asked, sent = self.nominals[robot], self.commands[robot]
        steps = np.abs(asked - np.vstack([np.zeros(3), sent[:-1]])) * clock / PERIOD
        return (
            asked.any(axis=1)
            & (np.abs(asked) <= [SPEED, 0, TURN_RATE]).all(axis=1)
            & (steps <= [ACCELERATION, np.inf, TURN_ACCELERATION]).all(axis=1)
        )


def meeting(scene, seed=0, robot=None, interface=None, **changes):
    """Takes one of the ``SCENES`` by its name, or another in their form.

    ``robot`` changes each robot's entry, ``interface`` that section, and the rest the top.
    """
    walls, ways = SCENES[scene] if isinstance(scene, str) else scene
    draw = np.random.default_rng(seed).uniform
    ways = [[start + complex(*draw(-_JITTER, _JITTER, 2)), *rest] for start, *rest in ways]
    body = {
        "model": "unicycle",
        "radius": RADIUS,
        "max_acceleration": ACCELERATION,
        "max_turn_acceleration": TURN_ACCELERATION,
    }
    robots = {}
    for number, (start, *rest) in enumerate(ways, 1):
        yaw = cmath.phase(rest[0] - start) if rest else draw(-math.pi, math.pi)
        pose = {"start": [start.real, start.imag], "yaw": yaw + draw(-_YAW_JITTER, _YAW_JITTER)}
        robots[f"r{number}"] = body | pose | (robot or {})
    spec = {
        "period": PERIOD,
        "nominal": "topic",
        "robots": robots,
        "constraints": [wall | {"name": f"wall{i}"} for i, wall in enumerate(walls)],
        "safety": {"max_speed": SPEED, "latency": 0.1, "command_timeout": 0.2},
        "interface": {"pose_error": POSE_ERROR, "yaw_error": POSE_ERROR} | (interface or {}),
    }
    delays = draw(0, _LATEST_START, len(ways)).tolist()
    return Meeting(spec | changes, ways, delays, Faults(loss=LOSS, seed=seed))


def run(meeting, controller, plans=False, seconds=_TIME_LIMIT):
    """Runs the real robot code under one of the ``CONTROLLERS``, until all arrive or are stuck."""
    drivers = _Drivers(meeting, controller)
    world = _DrivenWorld(make_team(meeting.spec), meeting.faults, drivers, plans)
    return _outcome(meeting, drivers, world.samples(seconds), world.commands)


def run_without_the_filter(meeting, controller, guard=None, seconds=_TIME_LIMIT):
    """Runs the same bases with the same noise. Robots pass through each other and through walls.

    ``guard`` takes the filter's place. It gets the controllers' commands, the measured poses and
    the true poses, each by robot, and returns the commands for the bases.
    """
    team, drivers = make_team(meeting.spec), _Drivers(meeting, controller)
    bases = [Base(team, index, meeting.faults) for index in range(len(team.robots))]
    published = [[] for _ in bases]

    def samples():
        for period in range(-lead_in(team), periods_in(team, seconds) + 1):
            now = period * PERIOD
            poses = [base.odometry(now) for base in bases]
            if period < 0:  # As in a World, so that the noise is drawn alike.
                for base in bases:
                    base.command(now, _twist(STOP))
                continue
            commands = [drivers.command(i, now, poses[i], base) for i, base in enumerate(bases)]
            if guard:
                commands = guard(commands, poses, [base.pose(now) for base in bases])
            for base, command, own in zip(bases, commands, published, strict=True):
                speed, turn = np.clip(command, [-SPEED, -TURN_RATE], [SPEED, TURN_RATE]).tolist()
                base.command(now, _twist((speed, turn)))
                own.append([speed, 0.0, turn])
            yield Sample.of(team, period, bases, [])

    return _outcome(meeting, drivers, samples(), published)


def time_on_an_empty_floor(meeting, controller):
    """Returns the time of the slowest robot, when each is alone and has no filter."""
    return run_without_the_filter(meeting, controller).arrival


class _Drivers:
    """The robots' controllers, and a record of what they ask for. A parked robot has none."""

    def __init__(self, meeting, controller):
        kind, costmap = CONTROLLERS[controller], Costmap(meeting.spec["constraints"])
        self._followers = [kind(way, costmap) if len(way) > 1 else None for way in meeting.ways]
        self._delays = meeting.delays
        self.nominals = [[] for _ in meeting.ways]

    def command(self, index, now, pose, base):
        """The measured velocity is the true one of a period ago."""
        speed, turn = STOP
        if (follower := self._followers[index]) and now >= self._delays[index]:
            linear, angular = base.body_twist(now - PERIOD)
            command = follower.command(complex(*pose.position), pose.yaw, (linear[0], angular))
            speed, turn = map(float, command)
        self.nominals[index].append([speed, 0.0, turn])
        return speed, turn

    def plan(self, index, now):
        """Returns the rest of a robot's path at the times when Nav2 would publish one."""
        follower, periods = self._followers[index], math.floor((now - self._delays[index]) / PERIOD)
        if not follower or follower.arrived or periods < 0 or periods % _PLAN_INTERVAL:
            return None
        return np.column_stack([follower.path.real, follower.path.imag]).tolist()

    def has_arrived(self, index, position):
        if not (follower := self._followers[index]):
            return True
        near = abs(follower.goal - complex(*position)) <= follower.tolerance + _OVERSHOOT
        return follower.arrived and near


class _DrivenWorld(ListeningWorld):
    """A world in which each robot's controller gets the pose that its filter gets."""

    def __init__(self, team, faults, drivers, plans):
        super().__init__(team, faults)
        self._drivers, self._plans = drivers, plans

    def sense(self, index):
        pose, robot = super().sense(index), self.robots[index]
        if self.now >= 0:
            command = self._drivers.command(index, self.now, pose, self.bases[index])
            if self._plans and (plan := self._drivers.plan(index, self.now)):
                robot.receive_plan(plan)
            robot.receive_nominal(self.clock(index), _twist(command))
        return pose


def _twist(command):
    return Twist(np.array([command[0], 0.0]), command[1])


def _outcome(meeting, drivers, stream, commands):
    """Takes samples until all have arrived, or until none has moved for a long while."""
    samples, under_way = [], set(range(len(meeting.ways)))
    last_move = first = next(stream)
    for sample in itertools.chain([first], stream):
        samples.append(sample)
        now, then = positions_of([sample, last_move])
        under_way = {index for index in under_way if not drivers.has_arrived(index, now[index])}
        if np.linalg.norm(now - then, axis=1).max() > _STILL:
            last_move = sample
        if not under_way or sample.time - last_move.time > _DEADLOCK:
            break
    return Outcome(
        meeting.spec,
        None if under_way else samples[-1].time,
        positions_of(samples),
        np.array([[pose.yaw for pose in own.poses] for own in samples]),
        path_of(samples),
        np.array(drivers.nominals),
        np.array(commands),
        np.array([[condition.state for condition in own.conditions] for own in samples]),
        np.array([[condition.cause for condition in own.conditions] for own in samples]),
    )
