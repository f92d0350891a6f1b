"""The half-planes of a scan hold every true point, with each error in turn at its very worst."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np
import pytest
import shapely

from dcbf_controller.assembly import build_gate, build_topology
from dcbf_controller.models.geometry import Pose, Twist, as_vector
from dcbf_controller.safety.scans import MOVER, OBSTACLE, UNSEEN
from dcbf_controller.safety.view import StateEstimate
from support.scanned import assert_held
from support.scanning import RADIUS, Laser, cast, disc, scanning_robot, sides
from support.teams import make_team

PERIOD = 0.05


@dataclass
class Case:
    """A robot on a steady arc. Its poses or its scans, or both, are as late as the file allows."""

    speed: float = 0.0
    turn_rate: float = 0.0
    latency: float = 0.0
    scan_latency: float = 0.0
    pose_error: float = 0.0
    yaw_error: float = 0.0
    poses_every: int = 1
    held_up: float = 0.0
    laser: dict = field(default_factory=dict)


CASES = {
    "no error": Case(),
    "few beams": Case(laser={"beams": 60}),
    "range error": Case(laser={"noise": 0.03}),
    "pose error": Case(pose_error=0.03),
    "yaw error": Case(yaw_error=0.2),
    "yaw error, off centre": Case(yaw_error=0.1, laser={"mount": (0.17, 0, 0)}),
    "late poses": Case(0.5, latency=0.15),
    "late scans": Case(0.5, scan_latency=0.15),
    "late scans, turning": Case(0, 2, scan_latency=0.15),
    "rare poses": Case(0.5, poses_every=4),
    "held up": Case(0.5, 1, held_up=0.3),
    "sweep": Case(0.5, laser={"sweep": 0.2}),
    "sweep, turning": Case(0, 1.5, laser={"sweep": 0.2}),
    "sweep, turning against it": Case(0.2, -1.5, laser={"sweep": 0.2}),
    "half blind": Case(0.3, 0.8, laser={"view": np.pi}),
    "half blind, yaw error": Case(0, 1, yaw_error=0.2, laser={"view": np.pi}),
    "half blind, pose error": Case(0.3, 0.8, pose_error=0.03, laser={"view": np.pi}),
    "posts, yaw error": Case(0, 1, yaw_error=0.2, laser={"posts": ((0, 1),)}),
    "blind nearby": Case(0.4, 0.3, laser={"range_min": 0.45, "too_near": np.inf}),
    "blind nearby, pose error": Case(
        0.4, pose_error=0.03, laser={"range_min": 0.45, "too_near": np.inf}
    ),
    "short range": Case(0.3, laser={"range_max": 0.4, "view": 4}),
}


def true_pose(case, time):
    turn = case.turn_rate * time
    place = case.speed * time * np.sinc(turn / math.tau) * np.exp(0.5j * turn)
    return np.array([place.real, place.imag, turn]).T


def spikes(rng, case, laser):
    """Triangles, with the sharpest corners that are promised, beside the robot's way."""
    way = shapely.LineString(
        true_pose(case, np.linspace(0, 3, 20))[:, :2] + [[0, 1e-9]] * np.arange(20)[:, None]
    )
    start = RADIUS + math.hypot(*laser.mount[:2]) + laser.range_min + 4 * case.pose_error + 0.15
    found = []
    while len(found) < 6:
        centre = complex(*way.interpolate(rng.random(), normalized=True).coords[0])
        centre += cmath.rect(rng.uniform(0.3, 0.9), rng.uniform(0, 7))
        corners = centre + 0.12 * np.exp(1j * (rng.uniform(0, 7) + np.arange(3) * math.tau / 3))
        thing = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
        if thing.distance(way) > RADIUS + 0.05 and thing.distance(shapely.Point(0, 0)) > start:
            found.append(thing)
    return found


def views(case, laser, things, rng, periods=50, **safety):
    """Yields the time and the gate's view of each period that has a scan to go by."""
    errors = {"pose_error": case.pose_error, "yaw_error": case.yaw_error}
    safety |= {"latency": case.latency, "command_timeout": 1.0}
    spec = scanning_robot(laser, None, {"latency": case.scan_latency}, safety, errors)
    gate, _, scans = build_gate(team := make_team(spec), build_topology(team, 0), at_rest=True)
    in_play = [Twist(np.array([case.speed, 0.0]), case.turn_rate)]
    for period in range(periods):
        now = period * PERIOD
        if period % case.poses_every == 0:
            x, y, yaw = true_pose(case, now - case.latency)
            place = complex(x, y) + cmath.rect(case.pose_error, rng.uniform(0, 7))
            pose = Pose(as_vector(place), yaw + case.yaw_error * rng.choice([-1, 1]))
            estimate = StateEstimate(pose, now, case.pose_error, case.yaw_error)
        scans.note_pose(now, estimate, in_play, placings=0)
        if period % 3 == 0:
            ended = now - case.held_up
            times = ended - case.scan_latency + np.linspace(-laser.sweep, 0, laser.beams)
            ranges = cast(*laser.rays(true_pose(case, times)), sides(things(times[-1])))
            scans.receive(ended, laser.report(ranges))
        if not (view := gate.look(now, estimate, None)).hazard:
            yield now, view


class AlwaysLong:
    """Stands in for a scanner's noise, and makes every range as long as it may be."""

    def uniform(self, least, most, count):
        return np.full(count, most)


@pytest.mark.parametrize("name", CASES)
def test_they_hold_every_point_within_reach(name):
    case, checked = CASES[name], 0
    for rng in map(np.random.default_rng, range(3)):
        laser = Laser(**{"noise": 0.0} | case.laser, rng=AlwaysLong())
        things = spikes(rng, case, laser)
        outline = shapely.get_coordinates(shapely.segmentize(things, 0.005)) @ [1, 1j]
        for _, view in views(case, laser, lambda _, things=things: things, rng):
            points = outline - complex(*view.estimate.pose.position)
            points = points[abs(points) < RADIUS + 0.6]
            planes = [(g.descent, g.worst) for g in view.constraints if g.name == OBSTACLE]
            planes += [(own.towards, own.gap) for own in view.speed_limits if own.name == UNSEEN]
            assert_held(points, planes, RADIUS, "a thing")
            checked += len(points)
    assert checked > 5000


@pytest.mark.parametrize("range_max", [0.9, 9])
@pytest.mark.parametrize("case", [Case(), Case(scan_latency=0.2), Case(held_up=0.3)])
def test_they_hold_whatever_comes_on_at_the_obstacle_speed(case, range_max):
    laser, checked = Laser(noise=0.0, range_max=range_max), 0
    runner = lambda time: [disc(5 - 2 * time, 0, 0.2)]  # noqa: E731
    for now, view in views(case, laser, runner, np.random.default_rng(0), 45, obstacle_speed=2):
        if (nearest := 4.8 - 2 * now) < 3:
            planes = [(own.towards, own.gap) for own in view.speed_limits if own.name == MOVER]
            assert_held(np.array([nearest + 0j]), planes, RADIUS, "the runner")
            checked += 1
    assert checked > 20
