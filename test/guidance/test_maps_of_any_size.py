"""Routes on ragged and on very intricate maps, which are judged from their images."""

import numpy as np
import pytest
import shapely

from dcbf_controller.guidance.routes import RoundedPolygon, Router
from dcbf_controller.models.walls import Walls
from support.errands import turtlebots
from support.maps import write_neck, write_office, write_specks
from support.marks import long_after
from support.planning import graph_among, planned
from support.runs import assert_arrives_safely
from support.teams import make_team, write_team


def crossing(file, start, goal):
    floor = {"name": "floor", "kind": "map", "file": str(file)}
    return turtlebots(np.array([start]), [0], np.array([goal]), floor)


@pytest.mark.parametrize("seed", range(8))
def test_check_and_the_planner_agree_on_a_ragged_neck(tmp_path, dcbf, seed):
    """The robot needs 2.11 * (0.17 + 0.015) m, and the necks are on either side of that."""
    spec = crossing(write_neck(tmp_path, 0.37 + 0.015 * seed, seed), [0.8, 1], [3.2, 1])
    (walls,) = make_team(spec).walls(0)
    banks = shapely.get_parts(shapely.box(1.6, 0, 2.4, 2) - walls.shape)
    width = shapely.distance(*banks)
    route, _ = planned(Router(graph_among([walls], 0.185), 0.1), 0.8 + 1j, 3.2 + 1j)
    is_refused = "reach its goal" in dcbf("check", write_team(tmp_path, spec))[1]
    assert (route.end != 3.2 + 1j) == is_refused
    assert is_refused == (width < 0.39) or 0.375 < width < 0.391


@pytest.mark.parametrize("kind", long_after(1, ["specks", "office"]))
def test_a_robot_crosses_a_map_with_over_ten_thousand_corners(tmp_path, kind):
    if kind == "specks":
        spec = crossing(write_specks(tmp_path, 900, 800), [1.5, 38.5], [9.0, 31.0])
    else:
        spec = crossing(write_office(tmp_path, 15), [0.5, 0.5], [11.5, 7.5])
    trace = assert_arrives_safely(spec, 90)
    assert trace.world.robots[0].guidance._navigator._router.floor.graph.is_mesh


def test_every_room_of_a_large_office_has_a_route_also_round_a_closed_place(tmp_path):
    file, rng = write_office(tmp_path, 15), np.random.default_rng(0)
    router = Router(graph_among(make_team(crossing(file, [1, 1], [2, 2])).walls(0), 0.185), 0.1)
    router.keep_off([RoundedPolygon([30 + 30j], 7.0)])
    for room in rng.integers(0, 15, (12, 2)) @ [4, 4j]:
        goal = complex(room) + 0.5 + 0.5j
        route, _ = planned(router, 58.5 + 0.5j, goal)
        assert route.end == goal or abs(goal - 30 - 30j) < 12
        assert route.length < 2 * abs(goal - 58.5 - 0.5j) + 8


def test_a_lone_speck_in_a_room_with_long_walls_is_part_of_the_mesh():
    """Specks just beyond the room's thin walls are nearer to it than the room's corners are."""
    rng = np.random.default_rng(0)
    places = rng.uniform(-40, 40, (1400, 2))
    places = np.vstack([[5, 0], places[(abs(places) > [20.5, 1.5]).any(axis=1)]])
    specks = shapely.union_all(shapely.buffer(shapely.points(places), 0.05, cap_style="square"))
    corridor = shapely.LineString([(-20, 1), (20, 1), (20, -1), (-20, -1)])
    graph = graph_among([Walls(specks), Walls(corridor)], 0.2)
    assert graph.is_mesh
    route, _ = planned(Router(graph, 0.1), 5.5 + 0j, 21 + 0j)
    assert route.end == 21
    assert 60 < route.length < 80
