import numpy as np
import pytest

pytest.importorskip("visualization_msgs", reason="ROS 2 is not installed")

from visualization_msgs.msg import Marker

from dcbf_controller.ros.markers import draw
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.maps import on_maps, write_map
from support.teams import make_team, room


def markers(spec):
    world = World(team := make_team(spec), Faults())
    list(world.samples(0.1))
    return draw(team, 0, world.robots[0]).markers


def corners(marker):
    return {(point.x, point.y) for point in marker.points}


def test_small_fixtures_are_drawn_whole(tmp_path):
    spec = on_maps(write_map(tmp_path))
    spec["constraints"] += [room(2, 1), {"name": "a", "kind": "wall", "points": [[5, 0], [5, 1]]}]
    drawn = [corners(own) for own in markers(spec) if own.type == Marker.LINE_STRIP]
    assert {(0.5, 0.5), (1.5, 0.5), (1.5, 1.5), (0.5, 1.5)} in drawn
    assert {(-2, -1), (2, -1), (2, 1), (-2, 1)} in drawn
    assert {(5, 0), (5, 1)} in drawn


def test_of_a_large_map_only_the_nearest_walls_are_drawn(tmp_path):
    posts = np.full((200, 200), 254, np.uint8)
    posts[::5, ::5] = 0
    spec = on_maps(write_map(tmp_path, posts, resolution=0.1, origin=[-10.3, -10.2, 0]))
    spec["keep_right"] = False  # That is too many posts for a route.
    (walls,) = (own for own in markers(spec) if own.type == Marker.LINE_LIST)
    assert len(walls.points) == 400
    assert np.abs([*corners(walls)]).max() < 2.5
