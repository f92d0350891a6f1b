"""Robots with inertia find their way through rooms, judged from their true positions."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from dcbf_controller.guidance import outline
from dcbf_controller.guidance.routes import SLICE, RoundedPolygon, Router
from dcbf_controller.guidance.traffic import Forecast, Teammate, Traffic
from dcbf_controller.messages import Intent
from dcbf_controller.models.grid import Grid
from dcbf_controller.models.walls import Walls
from dcbf_controller.safety.view import Motion, PeerStates
from dcbf_controller.simulation.world import World
from support import truth
from support.large import in_a_polygon
from support.loop import drive, metres
from support.measures import worst_chatter
from support.planning import graph_among, planned
from support.rooms import L_SHAPE, box, divided, furnished, jagged, wall
from support.runs import assert_arrives_safely, simulate
from support.teams import make_team

either_model = pytest.mark.parametrize("model", ["holonomic", "unicycle"])


def shortest_by_every_corner(area, start, end):
    points = [start, end, *shapely.get_coordinates(area)]
    lines = shapely.linestrings(list(itertools.product(points, repeat=2)))
    lengths = shapely.length(lines) * shapely.covers(area.buffer(1e-9), lines)
    return shortest_path(lengths.reshape(len(points), -1), indices=0)[1]


@pytest.mark.parametrize("work", [SLICE, 50], ids=["at once", "in slices"])
@pytest.mark.parametrize("seed", range(10))
def test_a_route_is_as_short_as_any_through_the_corners_of_the_room(seed, work):
    rng, hall = np.random.default_rng(seed), shapely.box(-4, -4, 4, 4)
    things = [shapely.Polygon(jagged(rng, rng.uniform(-2, 2, 2), 1.0)) for _ in range(6)]
    router = Router(graph_among([Walls(hall, True), *map(Walls, things)], 1e-4), 0.0, work)
    router.keep_off([RoundedPolygon([complex(*(centre := rng.uniform(-1, 1, 2)))], 0.5)])
    area = hall - shapely.union_all([*things, shapely.Point(centre).buffer(0.5, 6)])
    length = planned(router, -3.5 + 0j, 3.5 + 0j)[0].length
    assert length == pytest.approx(shortest_by_every_corner(area, (-3.5, 0), (3.5, 0)), abs=0.01)


def test_a_route_that_grazes_a_row_of_corners_does_not_lead_back_to_one_that_is_passed():
    blocks = [(3, 5, 7, 9), (-1, -1, 3.5, 4), (4.5, 3.5, 7, 4), (-1, -1, 5, 2.5), (6, 4, 7, 5)]
    walls = [Walls(shapely.box(2, 0, 7, 8), True), *(Walls(shapely.box(*own)) for own in blocks)]
    router, goal, beside = Router(graph_among(walls, 0.175), 0.0), 6.5 + 3j, 3.04 + 4.26j
    first, second, *_ = planned(router, 2.5 + 5.4j, goal)[0].points
    assert not router.sees(beside, second)
    assert first.imag > beside.imag > second.imag
    fresh = planned(Router(router.floor.graph, 0.0), beside, goal)[0]
    assert planned(router, beside, goal)[0].length == pytest.approx(fresh.length)


@either_model
def test_a_robot_gets_round_a_table_in_an_l_shaped_room_without_a_needless_metre(model):
    spec = furnished([L_SHAPE, box(1, 1, 2.5, 1.7)], [((5, 1), (0.5, 4))], model)
    trace = assert_arrives_safely(spec, 40)
    assert metres(trace.positions) < 6.5
    assert worst_chatter(spec, trace.commands) <= 2
    assert "stopped" not in trace.states[1:]


@either_model
def test_a_robot_leaves_a_pocket_that_opens_away_from_its_goal(model):
    pocket = wall((-1, 0.5), (0, 0.5), (0, -0.5), (-1, -0.5))
    assert_arrives_safely(furnished([pocket], [((-0.3, 0), (0.5, 0))], model), 25)


def test_a_door_that_is_too_narrow_is_not_tried():
    spec = furnished(divided((-0.1, 0.1), (0.8, 1.1)), [((-1, 0), (1, 0))])
    positions = assert_arrives_safely(spec, 20).positions[:, 0]
    assert np.hypot(*positions.T).min() > 0.5


@pytest.mark.parametrize("how", ["lost", "stopped"])
def test_a_robot_takes_the_other_door_if_one_that_cannot_move_is_in_the_first(how):
    trips = [((-1.5, -0.8), (1.5, -0.8)), ((0, -0.8),), ((1.5, 1.2),)]
    spec = furnished(divided((-1, -0.6), (0.4, 0.8)), trips)
    world = World(make_team(spec))
    world.later(
        0.5, *((world._kill, 1) if how == "lost" else (world.robots[1].monitor.stops.engage,))
    )
    path = np.array([[pose.position for pose in own.poses] for own in world.samples(35)])
    truth.assert_safe(spec, path)
    assert truth.distances_to_goals(spec, path[-1]).max() < 0.05


@either_model
@pytest.mark.parametrize(
    ("shapes", "short"),
    [(divided(), 1.1), ([box(0.5, -1, 2, 1)], 0.6)],
    ids=["shut off", "covered"],
)
@pytest.mark.long
def test_a_goal_that_cannot_be_reached_is_reported_and_the_robot_rests(shapes, short, model):
    spec = furnished(shapes, [((-1, 0.3), (1, 0))], model)
    run = drive(spec, 25)
    truth.assert_safe(spec, run.path)
    assert truth.distances_to_goals(spec, run.path[-1])[0] == pytest.approx(short, abs=0.04)
    assert np.abs(run.commands[:, -100:]).max() < 1e-4
    status = run.team.status["r1"]
    assert status.state == "stalled"
    assert status.cause.startswith("the goal cannot be reached: no route comes within")
    assert status.cause.endswith(f"because of shape{len(shapes) - 1}")
    run.team.set_goal("r1", [-1, 0])
    assert run.team.step(run.poses[-1]).any()
    assert "cannot be reached" not in run.team.status["r1"].cause


@pytest.mark.long
def test_a_formation_goes_through_a_door_and_forms_again():
    trips = [((x - 1.2, y), (x + 1.4, y)) for x, y in ((0, -0.6), (-0.4, -0.2), (-0.4, -1))]
    spec = furnished(divided((0.3, 0.7)), trips, nominal="formation")
    for robot in spec["robots"].values():
        robot["offset"] = robot["start"]
    goals = spec["robots"]["r3"].pop("goal")
    trace = simulate(spec, 60)
    truth.assert_safe(spec, trace.path)
    spec["robots"]["r3"]["goal"] = goals
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() < 0.05


def test_without_keep_right_the_input_is_left_alone():
    spec = furnished(divided((0.8, 1.2)), [((-1, 0), (1, 0))], "holonomic", keep_right=False)
    trace = simulate(spec, 15)
    assert not trace.positions[..., 1].any()
    assert trace.status(0).cause == "no progress because of shape1"


@pytest.mark.parametrize("kind", ["keep_in", "keep_out", "wall"])
def test_a_long_line_that_is_moved_in_pieces_leaves_the_same_floor(kind, monkeypatch):
    walls = make_team(in_a_polygon(kind, 202, star=True)).constraints[0].rule.walls
    whole = outline.free_area([walls], 0.1)
    monkeypatch.setattr(outline, "_LONG", 100)
    pieced = outline.free_area([walls], 0.1)
    assert whole.buffer(0.01).covers(pieced)
    assert pieced.buffer(0.01).covers(whole)


def test_a_map_whose_specks_are_grown_one_by_one_leaves_the_same_floor():
    """The specks close off pockets, and a ring of wall holds a second room."""
    free = np.random.default_rng(0).random((240, 240)) > 0.025
    free[100:140, 100:140], free[102:138, 102:138] = False, True
    room = Grid(free, 0.05, (0.0, 0.0, 0.3)).free_area
    assert len(shapely.get_rings(shapely.get_parts(room))) > 1100
    whole, pieced = room.buffer(-0.12, outline.ARC), outline.free_area([Walls(room, True)], 0.12)
    assert pieced.is_valid
    assert len(pieced.geoms) == len(whole.geoms) > 10
    assert (whole ^ pieced).area < 1e-3 * whole.area


def test_a_far_robot_is_an_obstacle_only_once_a_later_beacon_says_that_it_is_still_stopped():
    traffic = Traffic([Teammate("far", 1, 0.2, 0.25)], Forecast(0.2, 4.0, 0.1), 0.01)
    at_rest = Motion((9.0, 0.0), (0.0, 0.0), 0.0, (0.0, 0.0), 0.0, 0.0, 0.0)

    def obstacles(now, age):
        states = [at_rest], [Intent()], np.array([at_rest.position]), np.zeros(1), np.array([age])
        return traffic.obstacles(now, PeerStates(*states))

    assert not obstacles(0.0, 0.0)
    assert not obstacles(6.0, 6.0)
    assert [own.corners for own in obstacles(6.1, 0.05)] == [[9.0]]
