"""The fault tests of Promise 2 for walls. weaken.py requires that they fail without any rule."""

import numpy as np
import pytest
import shapely

from dcbf_controller.models.geometry import Pose, Twist
from dcbf_controller.models.obstacles import KeepIn, KeepOut, Wall
from dcbf_controller.safety.constraints import Situation, Term
from dcbf_controller.safety.gate import cannot_fall, is_clear
from dcbf_controller.safety.swept_path import SweptPath
from dcbf_controller.safety.view import StateEstimate
from dcbf_controller.safety.walls import StaticObstacles
from support import truth
from support.marks import long_after
from support.rooms import L_SHAPE, box, furnished, jagged, run_walled_case, wall
from support.runs import assert_arrives_safely, lone_robot, pose, simulate
from support.teams import solo

KINDS = {
    "keep_in": lambda corners: KeepIn(corners),
    "keep_out": lambda corners: KeepOut(polygon=corners),
    "wall": lambda corners: Wall(corners),
}


def near(source, position, error, reach):
    """Returns a source's constraints for a robot that is reported at a position."""
    estimate = StateEstimate(Pose(position, 0.0), 0.0, error, 0.0)
    return source.constraints(Situation(0.0, estimate, reach, None))


def directions(rng, count):
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("origin", [0, 5e6], ids=["near the origin", "in UTM"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_admitted_path_takes_a_body_into_a_wall_wherever_it_truly_is(kind, origin):
    rng, admitted = np.random.default_rng(0), 0
    for _ in range(60):
        corners, radius = jagged(rng, origin, 1.0), rng.choice([0, 0.05, 0.17])
        rule = {"kind": kind, "points" if kind == "wall" else "polygon": corners.tolist()}
        edge = (shapely.LineString if kind == "wall" else shapely.LinearRing)(corners)
        term = Term("shape", KINDS[kind](tuple(map(tuple, corners.tolist()))), -radius)
        source = StaticObstacles([term], sight=0.0)
        for _ in range(15):
            on_edge = edge.interpolate(rng.random(), normalized=True).coords[0]
            off = rng.choice([0, 1e-9, 0.01, 0.1, 0.3]) * directions(rng, 1)[0]
            reported, error = rng.choice([on_edge, rng.choice(corners)]) + off, rng.choice([0, 0.1])
            margins = near(source, reported, error, error + 0.3)
            true = reported + error * directions(rng, 12) * rng.choice([0.5, 1], (12, 1))
            true = true[truth.clearances(rule, true) > radius + 1e-6]
            for way in directions(rng, 8) * rng.choice([0.01, 0.1, 0.3], (8, 1)):
                path = SweptPath(error, [way.tolist()], np.hypot(*way), 0.0, 1.0)
                if len(true) and all(is_clear(path, g, 0) or cannot_fall(path, g) for g in margins):
                    lines, admitted = (
                        shapely.linestrings(np.stack([true, true + way], 1)),
                        admitted + 1,
                    )
                    assert shapely.distance(edge, lines).min() > max(radius - 1e-8, 0)
    assert admitted > 300


def test_a_robot_that_may_be_on_either_side_of_a_thin_board_may_not_leave_it():
    board = Term("board", KeepOut(polygon=((-9, -0.01), (9, -0.01), (9, 0), (-9, 0))), 0.0)
    away = SweptPath(0.1, [[0.0, 0.1]], 0.1, 0.0, 1.0)
    for reported, admitted in ((0.03, False), (0.11, True)):
        margins = near(StaticObstacles([board], 0.0), np.array([0, reported]), 0.1, away.reach)
        assert all(is_clear(away, g, 0) or cannot_fall(away, g) for g in margins) == admitted


@pytest.mark.parametrize(
    "reckless", long_after(1, [True, False]), ids=["random commands", "the filter"]
)
def test_random_teams_among_random_walls_touch_none_and_still_move(reckless):
    assert sum(run_walled_case(seed, 100, reckless)[1] for seed in range(12)) > 5


@pytest.mark.parametrize("side", [-1, 1])
def test_a_point_cannot_creep_through_a_wall_of_no_thickness(side):
    robots = {"r1": {"start": [0, 0.01 * side], "goal": [0, 0]}}
    spec = solo(robots=robots, constraints=[wall((-1, 0), (1, 0)) | {"name": "w"}])
    monitor, speeds, y = lone_robot(spec).monitor, 0.2 * 0.5 ** np.arange(60), 0.01 * side
    for step in range(200):
        monitor.receive_pose(0.05 * step, pose(1e-12 * step, y))
        monitor.measure(0.05 * step)
        monitor.observe(None)
        # The gate looks at only so many proposals, so they begin with one that would cross.
        offered = speeds[speeds < 100 * abs(y)]
        monitor.decide(Twist(np.array([0, -side * own]), 0.0) for own in offered)
        y += 0.05 * monitor.confirm(0.05 * step).linear[1]
        assert y * side > 0
    assert abs(y) < 1e-5


@pytest.mark.parametrize(
    ("shape", "start", "goal"),
    [
        (box(-1, -1, 0, 0), (0.08, 0.08), (1, 1)),
        (wall((-1, 0), (0, 0)), (0.11, 0), (1, 0)),
        (box(-1, -1, 0, 0), (-0.2, -0.5), (1, 1)),
        (L_SHAPE, (-0.3, -0.3), (1, 1)),
    ],
    ids=["beside a corner", "at a wall's end", "inside a table", "outside a room's corner"],
)
def test_a_robot_that_starts_too_near_or_on_the_wrong_side_gets_out(shape, start, goal):
    spec = furnished([shape], [(start, goal)], interface={"pose_error": 0.06})
    trace = simulate(spec, 40, until_arrival=True)
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() <= 0.05
    assert np.diff(truth.clearances(shape, trace.positions[:100, 0])).min() > -1e-9


@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
def test_a_robot_that_is_driven_at_a_wall_slides_along_it_into_the_nook(model):
    spec = furnished([L_SHAPE], [((1, 1), (9, 3))], model, keep_right=False)
    trace = simulate(spec, 45)
    truth.assert_safe(spec, trace.path)
    assert trace.positions[-1, 0] == pytest.approx([5.9, 1.9], abs=0.05)


def test_of_a_thousand_things_a_robot_looks_at_a_few_and_still_reports_all():
    posts = [box(x, y, x + 0.1, y + 0.1) for x in range(20) for y in range(25)]
    posts += [{"kind": "keep_out", "center": own["polygon"][0], "radius": 0.1} for own in posts]
    spec = furnished(posts, [((0.5, 0.4), (2.5, 0.4))], keep_right=False)
    trace = assert_arrives_safely(spec, 15)
    assert 0 < len(trace.world.robots[0].monitor.view.constraints) <= 8
    assert trace.status(0).margins == pytest.approx(
        truth.margins(spec, trace.positions[-1]), abs=2e-3
    )


def test_a_round_room_of_ten_thousand_corners_gives_a_few_margins():
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    hall = KeepIn(tuple(zip(np.cos(angles).tolist(), np.sin(angles).tolist(), strict=True)))
    margins = near(StaticObstacles([Term("hall", hall, -0.1)], 0.4), np.array([0.8, 0]), 0.0, 0.05)
    assert margins[0].value == pytest.approx(0.1, abs=1e-6)
    assert len(margins) < 30
