import itertools

import numpy as np
import pytest
import shapely

pytest.importorskip("visualization_msgs", reason="ROS 2 is not installed")

from visualization_msgs.msg import Marker

from dcbf_controller.models.geometry import as_coordinates
from dcbf_controller.ros.marker_kit import Colour, text_size
from dcbf_controller.ros.markers import Markers, swept_area
from dcbf_controller.safety.swept_path import SweptPath
from dcbf_controller.simulation.drawing.layout import Box
from dcbf_controller.simulation.faults import Faults, Freeze
from dcbf_controller.simulation.world import World
from support.boxes import box_outline, gaps_to
from support.maps import on_maps, write_map
from support.teams import make_team, room, shipped, solo, swap


def watch(spec, duration=0.1, **faults):
    """Returns the world at the end, and the markers that a viewer holds if none of them expires."""
    world, held = World(team := make_team(spec), Faults(**faults)), {}
    drawings = [Markers(team, index) for index in range(len(team.robots))]
    for sample in world.samples(duration):
        for drawing, robot in zip(drawings, world.robots, strict=True):
            if robot:
                drawing.follow(robot)
                markers = drawing.draw(robot, sample.time).markers
                assert len({(own.ns, own.id) for own in markers}) == len(markers)
                held |= {(own.ns, own.id): own for own in markers}
    held = [own for own in held.values() if own.action == Marker.ADD]
    assert all(own.lifetime.sec for own in held)
    return world, held


def pick(markers, kind, colour=None, ns=None):
    return [
        own
        for own in markers
        if own.type == kind
        and ns in (None, own.ns)
        and (not colour or np.allclose([own.color.r, own.color.g, own.color.b], colour.value))
    ]


def points(marker):
    return np.array([complex(point.x, point.y) for point in marker.points])


def centre(marker):
    return complex(marker.pose.position.x, marker.pose.position.y)


def test_small_obstacles_are_drawn_whole(tmp_path):
    spec = on_maps(write_map(tmp_path))
    spec["constraints"] += [room(2, 1), {"name": "a", "kind": "wall", "points": [[5, 0], [5, 1]]}]
    floor, lab, wall = (set(points(own)) for own in pick(watch(spec)[1], Marker.LINE_LIST))
    assert {0.5 + 0.5j, 1.5 + 0.5j, 1.5 + 1.5j, 0.5 + 1.5j} <= floor
    assert (lab, wall) == ({-2 - 1j, 2 - 1j, 2 + 1j, -2 + 1j}, {5, 5 + 1j})


def test_of_a_large_map_only_the_nearest_walls_are_drawn(tmp_path):
    posts = np.full((200, 200), 254, np.uint8)
    posts[::5, ::5] = 0
    spec = on_maps(write_map(tmp_path, posts, resolution=0.1, origin=[-10.3, -10.2, 0]))
    spec["keep_right"] = False  # That is too many posts for a route.
    (walls,) = pick(watch(spec)[1], Marker.LINE_LIST)
    assert len(walls.points) == 400
    assert abs(points(walls)).max() < 3


def test_walls_are_shown_once_and_without_the_first_robot():
    _, markers = watch(swap(3, radius=0.1) | {"constraints": [room(2, 2)]}, kills=((0, 0.0),))
    assert len(pick(markers, Marker.LINE_LIST)) == 1


def test_a_robot_has_its_true_size_heading_goal_and_swept_path():
    robots = {"r1": {"start": [0, 0], "yaw": np.pi / 2, "goal": [2, 0], "radius": 0.3}}
    _, markers = watch(solo(robots=robots), duration=0)
    (body,) = pick(markers, Marker.CYLINDER)
    assert (body.scale.x, body.scale.y) == (0.6, 0.6)
    goal, heading = map(points, pick(markers, Marker.LINE_STRIP, Colour.WHITE))
    assert [goal[:-1].mean(), heading[1]] == pytest.approx([2, 0.276j])
    (swept,) = map(points, pick(markers, Marker.LINE_STRIP, Colour.GREEN))
    assert (swept.real.min(), swept.real.max()) == pytest.approx((-0.3, 0.32), abs=0.002)


@pytest.mark.parametrize("swing", [0.0, 0.4, 4.0])
def test_the_swept_area_is_the_one_that_the_gate_checks(swing):
    path = SweptPath(0.05, [[0.5, 0.0], [0.3, 0.3]], 0.5, swing, 1.0)
    area = swept_area(path, radius=0.2)
    for way in np.exp(1j * np.arange(20)):
        reach = path.extent([way.real, way.imag]) + 0.2
        assert (area / way).real.max() == pytest.approx(reach, abs=0.02)


def test_one_member_shows_the_centroid_if_it_knows_where_all_are():
    spec = shipped("formation")
    world, markers = watch(spec)
    (centroid,) = pick(markers, Marker.LINE_STRIP, Colour.GOLD)
    true = np.mean([base.pose(world.now).position for base in world.bases], axis=0)
    assert points(centroid).mean() == pytest.approx(complex(*true), abs=0.03)
    unaware = spec | {"safety": {"max_speed": 0.3}}
    assert not pick(watch(unaware)[1], Marker.LINE_STRIP, Colour.GOLD)


def test_a_lost_robot_is_inside_its_disc():
    world, markers = watch(swap(3, radius=0.1) | {"period": 0.1}, duration=4, kills=((0, 0.5),))
    (disc,) = pick(markers, Marker.LINE_STRIP, Colour.RED, "r2")
    body = shapely.Point(world.bases[0].pose(world.now).position).buffer(0.1)
    assert shapely.Polygon([(point.x, point.y) for point in disc.points]).contains(body)
    assert "r1\nlost" in [own.text for own in markers]


def test_a_robot_without_a_pose_is_shown_stopped_and_its_other_markers_go():
    _, markers = watch(solo(), duration=3, freezes=(Freeze(0, 0.5),))
    assert pick(markers, Marker.LINE_STRIP, Colour.RED)
    assert [own.text for own in pick(markers, Marker.TEXT_VIEW_FACING)] == ["r1"]
    assert not pick(markers, Marker.ARROW) + pick(markers, Marker.CYLINDER)


def scanned(**scene):
    robots = {"r1": {"start": [0, 0], "goal": [3, 0], "radius": 0.2}}
    return solo(robots=robots, interface={"scan": {}}, simulation=scene)


def test_a_robot_shows_a_walker_with_their_velocity_and_a_box_without_one():
    box = {"center": [0, -1.5], "size": [0.4, 0.4]}
    spec = scanned(boxes=[box], people=[{"path": [[-2, 2], [4, 2]], "speed": 0.8}])
    _, markers = watch(spec, duration=2)
    ((start, end),) = map(points, pick(markers, Marker.ARROW, Colour.VIOLET))
    assert [start, end - start] == pytest.approx([-0.4 + 2j, 0.8], abs=0.15)
    (returns,) = map(points, pick(markers, Marker.POINTS))
    on_the_box = returns[returns.imag < 0]
    assert len(on_the_box) > 5
    assert gaps_to(box_outline(**box), as_coordinates(on_the_box)).max() < 0.05


def test_a_half_plane_is_shown_only_while_it_binds():
    spec = scanned(boxes=[{"center": [1.6, 0], "size": [0.2, 3]}]) | {"keep_right": False}
    assert not pick(watch(spec, duration=0.5)[1], Marker.LINE_LIST, Colour.AMBER)
    (edges,) = map(points, pick(watch(spec, duration=8)[1], Marker.LINE_LIST, Colour.AMBER))
    assert edges[:2].mean() == pytest.approx(1.45, abs=0.1)
    assert abs(np.diff(edges[:2]).imag) == pytest.approx(1, abs=0.01)


def test_a_target_is_shown_and_the_constraints_that_follow_it_move_with_it():
    spec = shipped("escort")
    spec["targets"]["cart"]["start"] = [0.2, 0]
    square = [[-3, -3], [3, -3], [3, 3], [-3, 3]]
    pen = {"name": "pen", "kind": "keep_in", "polygon": square, "follows": "cart"}
    spec["constraints"] += [pen, room(9, 9)]
    _, markers = watch(spec, duration=4)
    cart = pytest.approx(0.6, abs=0.03)
    (symbol,) = pick(markers, Marker.LINE_STRIP, ns="(targets)")
    (circle,) = pick(markers, Marker.LINE_LIST, Colour.GOLD)
    lab, walls = pick(markers, Marker.LINE_LIST, Colour.GREY, "(constraints)")
    for own in (symbol, circle, walls):
        assert centre(own) + np.unique(points(own).round(6)).mean() == cart
    assert centre(lab) + points(lab).mean() == 0
    texts = {own.text: centre(own) for own in pick(markers, Marker.TEXT_VIEW_FACING)}
    assert texts["cart"].real == cart
    assert abs(texts["escort\n(budget)"] - 0.6) == pytest.approx((14 / 5) ** 0.5, abs=0.2)


def test_a_target_that_has_not_been_heard_is_not_shown():
    spec = shipped("escort")
    spec["simulation"]["targets"][0]["silent"] = [[-100, 100]]
    assert {own.ns for own in watch(spec)[1]} == {*spec["robots"]}


def test_an_effort_budget_has_no_marker_and_hides_none():
    supply = {"name": "supply", "kind": "effort", "bound": 0.2}
    _, markers = watch(swap(3, radius=0.1) | {"constraints": [supply]}, duration=1)
    assert {own.ns for own in markers} == {"r1", "r2", "r3"}
    assert len(pick(markers, Marker.CYLINDER)) == 3


def test_a_slow_zone_is_drawn_with_a_title_that_tells_it_from_a_wall():
    door = room(1, 1) | {"name": "door", "kind": "speed_limit", "max_speed": 0.1}
    _, markers = watch(solo(constraints=[door]))
    assert any("(speed limit)" in own.text for own in pick(markers, Marker.TEXT_VIEW_FACING))
    assert abs(points(pick(markers, Marker.LINE_LIST)[0]).real).max() == 1


def test_the_names_of_robots_in_a_huddle_do_not_overlap():
    robots = {f"robot{i}": {"start": [0.2 * (i % 3), 0.2 * (i // 3)]} for i in range(6)}
    _, markers = watch(swap(6) | {"robots": robots, "nominal": "topic"})
    names = pick(markers, Marker.TEXT_VIEW_FACING)
    boxes = [Box(centre(own), text_size([own.text])) for own in names]
    assert len(boxes) == 6
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
