"""The half-planes of a scan hold every true point, with each error in turn at its very worst."""

import cmath
import functools
import math
from dataclasses import dataclass, field

import numpy as np
import pytest
import shapely

from dcbf_controller.assembly import build_gate, build_topology
from dcbf_controller.models.geometry import Pose, Twist, as_vector
from dcbf_controller.safety.free_space import EXTENT
from dcbf_controller.safety.gate import keeps_to
from dcbf_controller.safety.scans import MOVER, OBSTACLE, START_CELLS, UNSEEN
from dcbf_controller.safety.sectors import WIDTH, sectors_of
from dcbf_controller.safety.shadows import Shadows, Sweep
from dcbf_controller.safety.swept_path import SweptPath
from dcbf_controller.safety.view import SpeedLimit, StateEstimate
from support.scanned import assert_held
from support.scanning import RADIUS, Laser, box, cast, disc, scanning_robot, sides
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
    sees_through: bool = False
    """Whether its beams begin only at range_min, as a simulator's may."""
    laser: dict = field(default_factory=dict)


CASES = {
    "no error": Case(),
    "few beams": Case(laser={"beams": 60}),
    "range error": Case(laser={"noise": 0.03}),
    "pose error": Case(pose_error=0.03),
    "yaw error": Case(yaw_error=0.2),
    "yaw error, off centre": Case(0.3, yaw_error=0.2, laser={"mount": (0.17, 0, 0)}),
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
    "sees through": Case(0.4, sees_through=True, laser={"range_min": 0.45}),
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
    """Yields the time, the gate's view and the source, in each period that has a scan to go by."""
    errors = {"pose_error": case.pose_error, "yaw_error": case.yaw_error}
    safety |= {"latency": case.latency, "command_timeout": 1.0}
    spec = scanning_robot(laser, None, {"latency": case.scan_latency}, safety, errors)
    gate, _, scans, _ = build_gate(team := make_team(spec), build_topology(team, 0), at_rest=True)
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
            origins, bearings = laser.rays(true_pose(case, times))
            skipped, seen = case.sees_through * laser.range_min, things(times[-1])
            walls = sides([*seen, box(0, 0, 8, 8)] if case.sees_through else seen)
            starts = origins + skipped * np.exp(1j * bearings)
            is_free = ~shapely.contains_xy(shapely.union_all(seen), starts.real, starts.imag)
            ranges = skipped + np.where(is_free, cast(starts, bearings, walls), 0.0)
            scans.receive(ended, laser.report(ranges))
        if not (view := gate.look(now, estimate, None)).hazard:
            yield now, view, scans


class AlwaysLong:
    """Stands in for a scanner's noise, and makes every range as long as it may be."""

    def uniform(self, least, most, count):
        return np.full(count, most)


def assert_in_the_shadows(points, *parts):
    shadows = functools.reduce(Shadows.joined, parts)
    local = (points[:, None] - shadows.ends[0]) / shadows.directions
    along = np.clip(local.real, 0, shadows.lengths)
    radii = shadows.radii[0] + along / shadows.lengths * (shadows.radii[1] - shadows.radii[0])
    outside = (abs(local - along) - radii).min(axis=1, initial=np.inf).max(initial=0)
    assert outside <= 1e-6, f"a thing is {outside:.2g} m outside every shadow"


def is_remembered_as_free(memory, points):
    cells = np.round(points / memory.cell) - memory._middle + EXTENT * (1 + 1j)
    return memory._cells[cells.real.astype(int), cells.imag.astype(int)] == 1


@pytest.mark.parametrize("name", CASES)
def test_they_hold_every_point_within_reach(name):
    case, checked = CASES[name], 0
    for rng in map(np.random.default_rng, range(3)):
        laser = Laser(**{"noise": 0.0} | case.laser, rng=AlwaysLong())
        things = spikes(rng, case, laser)
        outline = shapely.get_coordinates(shapely.segmentize(things, 0.01)) @ [1, 1j]
        for now, view, scans in views(case, laser, lambda _, things=things: things, rng):
            centre, current = complex(*view.estimate.pose.position), scans._current
            points = outline[abs(outline - centre) < RADIUS + 0.6]
            planes = [(g.descent, g.worst) for g in view.constraints if g.name == OBSTACLE]
            planes += [(own.towards, own.gap) for own in view.speed_limits if own.name == UNSEEN]
            assert_held(points - centre, planes, RADIUS, "a thing")
            if current.ended == now - case.held_up:
                assert_in_the_shadows(points, current.unlisted, current.unseen)
                free = scans._memory and is_remembered_as_free(scans._memory, outline).any()
                assert not free, "a thing is on a cell that counts as free"
            checked += len(points)
    assert checked > 2000


@pytest.mark.parametrize("name", ["half blind, yaw error", "posts, yaw error"])
def test_every_direction_that_no_beam_covers_counts_as_blind(name):
    case, laser = CASES[name], Laser(**CASES[name].laser)
    first, last = laser.posts[0] if laser.posts else (np.pi / 2, 3 * np.pi / 2)
    for _, _, scans in views(case, laser, lambda _: [], np.random.default_rng(0)):
        yaw, blind = true_pose(case, scans._current.ended)[2], scans._current.scan.blind
        assert blind[sectors_of(yaw + np.linspace(first, last, 200))].all()
        assert not blind.all()


def test_all_beyond_the_starting_place_is_unseen_where_the_scanner_is_blind():
    laser = Laser(view=np.pi, noise=0.0)
    _, _, scans = next(views(Case(), laser, lambda _: [], np.random.default_rng(0)))
    behind = np.exp(1j * np.linspace(1.6, 4.68, 500))
    radius = RADIUS + START_CELLS * scans._memory.cell
    assert_in_the_shadows(radius * behind, scans._current.unseen)


def test_they_hold_the_whole_of_each_shadow_after_the_robot_has_driven_on():
    rng = np.random.default_rng(0)
    for _ in range(100):
        depths = np.where(rng.random(360) < 0.01, rng.uniform(0.3, 1, 360), np.inf)
        body = Sweep(complex(*rng.uniform(-1, 1, 2)), RADIUS, complex(*rng.normal(0, 0.3, 2)), 0.02)
        planes = Shadows.of(0j, depths, 0.0, 3.0).half_planes(body, 9.0)
        (sectors,) = np.isfinite(depths).nonzero()
        edges = np.exp(1j * WIDTH * (sectors + np.array([[0], [1]])))
        points = (edges * np.linspace(depths[sectors], 3, 9)[:, None]).ravel() - body.centre
        assert_held(points, [((n.real, n.imag), gap) for n, gap in planes], RADIUS, "a shadow")


def test_a_body_that_overlaps_a_half_plane_may_leave_it_but_not_slide_along_it():
    laser, errors = Laser(noise=0.0), {"pose_error": 0.03}
    spec = scanning_robot(laser, model="holonomic", interface=errors)
    gate, _, scans, _ = build_gate(team := make_team(spec), build_topology(team, 0), at_rest=True)
    estimate = StateEstimate(Pose(np.zeros(2), 0.0), 0.0, 0.03, 0.0)
    scans.note_pose(0.0, estimate, [gate.commands.zero], placings=0)
    scans.receive(0.0, laser.scan([0, 0, 0], [disc(0.04, 0.3, 0.1)]))
    view = gate.look(0.0, estimate, None)
    (g,) = view.constraints
    for angle, is_admitted in (1.7, False), (3.0, True):
        command = Twist(as_vector(complex(*g.descent) * cmath.rect(0.01, angle)), 0.0)
        assert gate.admit_first(view._replace(now=angle), [command], []).admitted == is_admitted


def test_no_admitted_command_meets_a_half_plane_with_the_front_of_the_body_above_its_limit():
    body, rng, admitted = make_team(scanning_robot(Laser())).bodies[0], np.random.default_rng(0), 0
    for _ in range(3000):
        speed, driving, angle = rng.uniform(0, 0.5), 0.1, rng.uniform(0, np.pi)
        approach, towards = rng.choice([0, 2]), (math.cos(angle), math.sin(angle))
        limit = SpeedLimit("", towards, rng.uniform(-0.2, 1.5), rng.choice([0, 0.2]), approach)
        path = SweptPath(0.0, [[speed, 0.0]], speed, 0.0, driving + speed / 2)
        if keeps_to(path, limit, body):
            admitted += 1
            times = np.linspace(0, driving + speed, 30)
            braked = np.maximum(times - driving, 0)
            front = RADIUS * (1 if angle < np.pi / 2 else math.sin(angle))
            reached = (speed * times - braked**2 / 2) * towards[0] + front
            touches = reached > RADIUS + limit.gap - approach * times + 1e-9
            assert not (touches & (speed - braked > limit.speed)).any()
    assert 1500 < admitted < 2900


@pytest.mark.parametrize("range_max", [0.9, 9])
@pytest.mark.parametrize("case", [Case(), Case(scan_latency=0.2), Case(held_up=0.3)])
def test_they_hold_whatever_comes_on_at_the_obstacle_speed(case, range_max):
    laser, checked = Laser(noise=0.0, range_max=range_max), 0
    runner = lambda time: [disc(5 - 2 * time, 0, 0.2)]  # noqa: E731
    for now, view, _ in views(case, laser, runner, np.random.default_rng(0), 45, obstacle_speed=2):
        if (nearest := 4.8 - 2 * now) < 3:
            planes = [(own.towards, own.gap) for own in view.speed_limits if own.name == MOVER]
            assert_held(np.array([nearest + 0j]), planes, RADIUS, "the runner")
            checked += 1
    assert checked > 20
