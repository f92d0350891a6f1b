"""ORCA (pyrvo) on a team file. It has exact positions, no delays, no inertia and no planner.

ORCA moves holonomic discs. For a differential drive it steers the point a distance L ahead of the
axle, with the radius grown by L. That point's velocity u gives v = u . heading and
w = (heading x u) / L, and the base holds w to the same turn rate as ours.
"""

import itertools

import numpy as np
import pyrvo

from support.truth import counter_clockwise

_RANGE, _NEIGHBOURS = 1.5, 10
"""Each robot heeds this many others, within this many metres."""

_ROBOT_HORIZON, _WALL_HORIZON = 2.0, 1.0
"""In s."""

_LOOK_AHEAD, _TURN_RATE = 0.04, 2.0
"""In m and rad/s. They are the team file's defaults."""

_DISC_SIDES = 16
"""ORCA's obstacles are polygons."""


def run(spec, seconds):
    """Yields the time and the robots' positions, once a period."""
    robots, period, speed = spec["robots"].values(), spec["period"], spec["safety"]["max_speed"]
    positions, yaws, goals, radii, models = (
        np.array([robot[key] for robot in robots])
        for key in ("start", "yaw", "goal", "radius", "model")
    )
    differential = (models == "unicycle")[:, None]
    ahead = _LOOK_AHEAD * differential
    simulator = _simulator(spec, radii + ahead.ravel())
    for step in range(round(seconds / period) + 1):
        yield step * period, positions
        pulls = goals - positions  # Per second, as our nominal input is.
        pulls *= speed / np.maximum(np.linalg.norm(pulls, axis=1, keepdims=True), speed)
        velocities = _avoid(simulator, positions + ahead * _headings(yaws), pulls)
        driven, yaws = _drive(velocities, yaws, period)
        positions = positions + period * np.where(differential, driven, velocities)


def _simulator(spec, radii):
    simulator = pyrvo.RVOSimulator()
    simulator.set_time_step(spec["period"])
    settings = _RANGE, _NEIGHBOURS, _ROBOT_HORIZON, _WALL_HORIZON
    for robot, radius in zip(spec["robots"].values(), radii, strict=True):
        simulator.add_agent(robot["start"], *settings, radius, spec["safety"]["max_speed"])
    for rule in spec["constraints"]:
        for corners in _obstacles(rule):
            simulator.add_obstacle(list(corners))
    simulator.process_obstacles()
    return simulator


def _obstacles(rule):
    """An obstacle's corners go counter-clockwise, a room's clockwise, and a wall's in pairs."""
    match rule:
        case {"kind": "keep_in", "polygon": polygon}:
            return [counter_clockwise(polygon)[::-1]]
        case {"kind": "keep_out", "polygon": polygon}:
            return [counter_clockwise(polygon)]
        case {"kind": "keep_out", "center": centre, "radius": radius}:
            angles, half = np.linspace(0, 2 * np.pi, _DISC_SIDES, False), np.pi / _DISC_SIDES
            return [(centre + radius / np.cos(half) * _headings(angles)).tolist()]
        case {"kind": "wall", "points": points}:
            return itertools.pairwise(points)
    raise ValueError(f"ORCA has no obstacle for {rule}")


def _avoid(simulator, points, preferred):
    for index, (point, velocity) in enumerate(zip(points, preferred, strict=True)):
        simulator.set_agent_position(index, point.tolist())
        simulator.set_agent_pref_velocity(index, velocity.tolist())
    simulator.do_step()
    return np.array([simulator.get_agent_velocity(i).to_tuple() for i in range(len(points))])


def _drive(velocities, yaws, period):
    """The mean velocities of differential drives over a period, and their headings after it."""
    forward = (velocities * _headings(yaws)).sum(axis=1, keepdims=True)
    sideways = (velocities * _headings(yaws + np.pi / 2)).sum(axis=1)
    turns = period * np.clip(sideways / _LOOK_AHEAD, -_TURN_RATE, _TURN_RATE)
    return forward * _headings(yaws + turns / 2), yaws + turns


def _headings(yaws):
    return np.column_stack([np.cos(yaws), np.sin(yaws)])
