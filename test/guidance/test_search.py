"""Routes are planned in slices. Work is counted, and no test reads a clock."""

import copy
import itertools
import pickle

import numpy as np
import pytest
import shapely

from dcbf_controller import SafetyFilter
from dcbf_controller.guidance.routes import SLICE, RoundedPolygon, Router
from dcbf_controller.models.walls import Walls
from support import truth
from support.planning import graph_among, planned
from support.rooms import box, divided, furnished
from support.teams import make_team

WEST, EAST = -1 + 0.2j, 12.5 + 9j


def pillars(count, pitch=1.0):
    """A square of pillars that stand a little out of line."""
    places = pitch * np.array([*itertools.product(range(count), repeat=2)], float)
    return places + np.random.default_rng(0).uniform(-0.2, 0.2, places.shape)


@pytest.fixture(scope="module")
def hall():
    things = [Walls(shapely.box(x, y, x + 0.05, y + 0.05)) for x, y in pillars(12)]
    return graph_among([Walls(shapely.box(-2, -2, 14, 14), True), *things], 0.15)


def test_no_period_does_much_more_than_a_slice_through_new_goals_and_lost_robots(hall):
    router, random, works = Router(hall, 0.1), np.random.default_rng(0), []
    for lost in range(6):
        start, goal = (WEST, EAST) if lost % 2 else (EAST, WEST)
        router.keep_off(
            [RoundedPolygon([complex(*own)], 1.0) for own in random.uniform(3, 9, (lost, 2))]
        )
        route, own = planned(router, start, goal)
        assert route.end == goal
        works += own
    assert sum(works) > 5 * SLICE
    assert max(works) < 1.2 * SLICE


def test_a_search_among_pillars_looks_at_few_of_them(hall):
    route, works = planned(Router(hall, 0.1), WEST, EAST)
    assert route.length < 1.02 * abs(EAST - WEST)
    assert 0 < sum(works) < len(hall.corners.points)


def test_a_route_in_a_small_room_is_found_in_the_period_that_asks_for_it():
    team = make_team(furnished(divided((-1, -0.6), (0.4, 0.8)), [((-1.5, -0.8),)]))
    router = Router(graph_among([own.rule.walls for own in team.constraints], 0.1), 0.1)
    router.keep_off([RoundedPolygon([-0.8j], 0.3), RoundedPolygon([1 + 1j], 0.3)])
    assert router.route(-1.5 - 0.8j, 1.5 - 0.8j).length > 3.9


def test_slices_give_the_route_that_one_search_gives(hall):
    routes, periods = [], []
    for work in (10**9, 300):
        router = Router(hall, 0.1, work)
        router.keep_off([RoundedPolygon([5.5 + 4.5j], 1.0)])
        periods.append(len(planned(router, WEST, EAST)[1]))
        routes.append(router.route(WEST, EAST))
    assert periods[0] == 1
    assert periods[1] > 10
    assert routes[0] == routes[1]


def test_a_route_that_is_kept_costs_no_work(hall):
    planned(router := Router(hall, 0.1), WEST, EAST)
    assert len(router.route(WEST + 0.05, EAST).points) > 1
    assert router.work == 0


def test_the_old_route_serves_until_one_is_found_round_a_lost_robot(hall):
    planned(router := Router(hall, 0.1, 500), WEST, EAST)
    old = router.route(WEST, EAST)
    router.keep_off([RoundedPolygon([8 + 6j], 1.5)])
    meanwhile = [router.route(WEST, EAST)]
    while not router.begin_period():
        meanwhile.append(router.route(WEST, EAST))
    assert len(meanwhile) > 3
    assert all(own == old for own in meanwhile)
    assert router.route(WEST, EAST).length > old.length + 0.1


def test_the_old_route_does_not_serve_another_goal(hall):
    planned(router := Router(hall, 0.1, 100), WEST, EAST)
    assert router.route(WEST, 3 + 12.5j) is None
    assert planned(router, WEST, 3 + 12.5j)[0].end == 3 + 12.5j


def test_a_search_ends_although_the_place_and_a_lost_robot_move_in_every_period(hall):
    router = Router(hall, 0.1, 1000)
    for period in range(100):
        router.begin_period()
        router.keep_off([RoundedPolygon([5.5 + 4.5j + 0.02 * (period % 2)], 1.0)])
        if route := router.route(WEST, place := EAST + 0.005j * period):
            break
    assert period > 3
    assert route.end == place


def test_lost_robots_that_close_a_ring_with_pillars_shut_off_the_goal():
    posts = [Walls(shapely.Point(x, y).buffer(0.6)) for x, y in ((1, 0), (-1, 0), (3, 3))]
    router = Router(graph_among([Walls(shapely.box(-5, -5, 5, 5), True), *posts], 0.1), 0.1)
    router.keep_off([RoundedPolygon([1j], 0.9)])
    assert planned(router, 4 + 4j, 0j)[0].end == 0
    router.keep_off([RoundedPolygon([1j], 0.9), RoundedPolygon([-1j], 0.9)])
    assert abs(planned(router, 4 + 4j, 0j)[0].end) > 1


def test_a_robot_that_fits_nowhere_in_its_room_has_a_route_of_no_length():
    router = Router(graph_among([Walls(shapely.box(0, 0, 1, 1), True)], 0.6), 0.1)
    router.keep_off([RoundedPolygon([0.5j], 0.3)])
    assert router.route(0.9 + 0.5j, -1 + 0.5j).length == 0


def test_a_robot_says_that_it_plans_and_a_copy_made_meanwhile_drives_the_same_way():
    shapes = [box(x, y, x + 0.05, y + 0.05) for x, y in pillars(14)]
    screen = {"kind": "wall", "points": [[-3, 16], [16, -3]]}
    spec = furnished([*shapes, screen], [((-0.6, -0.6), (13.6, 13.6))], "holonomic")
    team = SafetyFilter(spec)
    team.step(team.starts)
    assert team.status["r1"].cause == "planning a route"

    paths = []
    for own in (copy.deepcopy(team), pickle.loads(pickle.dumps(team)), team):
        path = [team.starts]
        for _ in range(60):
            path.append(path[-1] + own.period * own.step(path[-1]))
        assert "planning" not in own.status["r1"].cause
        paths.append(np.array(path))
    assert all(np.array_equal(own, paths[0]) for own in paths)
    assert np.linalg.norm(paths[0][-1] - paths[0][0]) > 0.1
    truth.assert_safe(spec, paths[0][..., :2])
