"""Zones from Python: routes go round them, and a robot leaves one that lands on it."""

import copy

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.models.zones import MOST_ZONES
from support import truth
from support.obedient import BODIES, Obedient
from support.rooms import box, wall
from support.teams import room

NOISY = {"interface": {"pose_error": 0.02, "yaw_error": 0.02}}
SHELVES = [
    room(6, 4),
    box(-3, 0.5, 3, 1) | {"name": "upper"},
    box(-3, -1, 3, -0.5) | {"name": "lower"},
]
"""An aisle of 1 m along the x axis."""


def zone(left, bottom, right, top, **keys):
    return box(left, bottom, right, top) | {"name": "spill"} | keys


def gaps(floor, entry, robot=0):
    return -truth.into_polygon(entry["polygon"], np.array(floor.path)[:, robot, :2]) - 0.2


def way_out(floor, entry):
    """Returns how far the robot drove until its body was first outside."""
    outside = gaps(floor, entry) >= 0
    path = np.array(floor.path)[: outside.argmax() + 1, 0, :2]
    assert outside[outside.argmax() :].all()
    return np.linalg.norm(np.diff(path, axis=0), axis=1).sum()


@BODIES
@pytest.mark.parametrize("constraints", [[], [room(6, 4)]], ids=["empty floor", "room"])
def test_a_route_leads_round_a_hollow_zone_and_straight_once_that_is_removed(body, constraints):
    floor = Obedient({"a": {"start": [-3, 0], "goal": [3, 0]}}, body, constraints=constraints)
    corners = [[-1, 1], [0, 1], [0, -1], [-1, -1], [-1, -1.5], [1, -1.5], [1, 1.5], [-1, 1.5]]
    floor.run(1)
    floor.team.add_zone(entry := {"name": "cup", "kind": "keep_out", "polygon": corners})
    floor.run(30, until="reached")
    assert floor.goal == "reached"
    assert gaps(floor, entry).min() >= 0
    assert floor.team.status["a"].margins["cup"] == pytest.approx(gaps(floor, entry)[-1], abs=0.02)
    floor.team.remove_zone("CUP")
    floor.team.set_goal("a", [-3, 0])
    floor.run(20, until="reached")
    assert floor.goal == "reached"
    assert gaps(floor, entry).min() < -0.5
    assert "cup" not in floor.team.status["a"].margins


@BODIES
@pytest.mark.parametrize("goal", [{}, {"goal": [0, 0]}, {"goal": [5, 0]}], ids=str)
def test_a_robot_leaves_by_the_nearest_side_and_never_goes_deeper(body, goal):
    floor = Obedient({"a": {"start": [0, 0], **goal}}, body, constraints=[room(6, 4)], **NOISY)
    floor.team.add_zone(entry := zone(-2, -1.5, 2, 0.8))
    floor.run(1)
    assert floor.team.status["a"].summary() == "recovering (leaving spill)"
    floor.run(25)
    assert way_out(floor, entry) < 1.1
    assert gaps(floor, entry).min() >= -1 - 1e-9
    assert floor.goal != "active" or goal["goal"] == [0, 0]


@BODIES
@pytest.mark.parametrize("overlap", [0, 0.2])
def test_a_robot_leaves_a_closed_aisle_by_its_nearer_end_and_goes_round(body, overlap):
    floor = Obedient({"a": {"start": [-1, 0], "goal": [5, 0]}}, body, constraints=SHELVES, **NOISY)
    floor.team.add_zone(entry := zone(-3, -0.5 - overlap, 3, 0.5 + overlap))
    floor.run(1)
    assert floor.team.status["a"].cause == "leaving spill"
    floor.run(50, until="reached")
    assert way_out(floor, entry) < 2.3
    assert floor.goal == "reached"


def test_a_robot_in_a_closed_room_finds_a_door_that_is_out_of_sight():
    walls = [room(6, 4), wall((1, 2), (2, 2), (2, -2), (-2, -2), (-2, 2), (0, 2)) | {"name": "w"}]
    walls.append(wall((-1, 1), (2, 1)) | {"name": "screen"})
    floor = Obedient({"a": {"start": [1.4, -1]}}, constraints=walls, **NOISY)
    floor.team.add_zone(entry := zone(-2.1, -2.1, 2.1, 2.1))
    floor.run(40)
    assert way_out(floor, entry) < 7


def test_a_robot_leaves_two_zones_whose_nearest_sides_are_opposite():
    floor = Obedient({"a": {"start": [0, 0]}}, **NOISY)
    floor.team.add_zone(zone(-3, -1, 0.1, 1, name="west"))
    floor.team.add_zone(zone(-0.1, -1, 3, 1, name="east"))
    floor.run(15)
    assert way_out(floor, zone(-3, -1, 3, 1)) < 1.3


def test_two_robots_leave_a_closed_aisle_past_one_that_rests_at_its_mouth():
    robots = {"a": {"start": [-1, 0]}, "b": {"start": [-2, 0]}, "c": {"start": [-3.4, 0]}}
    floor = Obedient(robots, constraints=SHELVES, **NOISY)
    floor.team.add_zone(entry := zone(-3, -0.5, 3, 0.5))
    floor.run(40)
    assert all(gaps(floor, entry, robot)[-1] > 0 for robot in range(3))


@BODIES
def test_under_a_users_controller_it_leaves_only_while_that_asks_for_motion(body):
    floor = Obedient({"a": {"start": [-1, 0]}}, body, nominal="topic", constraints=SHELVES)
    floor.team.add_zone(entry := zone(-3, -0.5, 3, 0.5))
    assert not floor.run(2, nominal=[[0, 0, 0]]).any()
    commands = floor.run(20, nominal=[[0.2, 0, 0]])
    assert np.hypot(*commands[:, 0, :2].T).max() <= 0.2 + 1e-9
    assert way_out(floor, entry) < 2.3


def test_a_filter_that_only_brakes_passes_the_commands_that_lead_out():
    floor = Obedient({"a": {"start": [0, 0]}}, nominal="topic", interface={"steering": "brake"})
    floor.team.add_zone(entry := zone(-1, -3, 3, 3))
    assert not floor.run(2, nominal=[[0.2, 0, 0]]).any()
    floor.run(10, nominal=[[-0.2, 0, 0]])
    assert way_out(floor, entry) < 1.25


def test_a_robot_with_no_way_out_waits_and_says_so():
    floor = Obedient({"a": {"start": [0, 0], "goal": [1, 0]}}, constraints=[room(2, 2)])
    floor.team.add_zone(zone(-3, -3, 3, 3))
    assert not floor.run(2).any()
    assert floor.team.status["a"].cause == "it knows no way out of spill"


def test_a_goal_in_a_zone_fails_and_is_reached_once_the_zone_has_gone():
    floor = Obedient({"a": {"start": [-3, 0], "goal": [0, 0]}}, constraints=[room(6, 4)])
    floor.team.add_zone(zone(-1, -1, 1, 1))
    floor.run(70, until="failed")
    assert "cannot be reached" in floor.team.status["a"].goal_cause
    floor.team.remove_zone("spill")
    floor.run(10, until="reached")
    assert floor.goal == "reached"


def test_a_goal_that_was_reached_is_no_longer_so_once_a_zone_lands_on_it():
    floor = Obedient({"a": {"start": [-1, 0], "goal": [0, 0]}})
    floor.run(15)
    floor.team.add_zone(zone(-1, -1, 1, 0.5))
    floor.run(0.1)
    assert floor.goal == "active"
    floor.run(60, until="failed")
    floor.team.remove_zone("spill")
    assert floor.goal == "failed"
    floor.run(15, until="reached")
    assert floor.goal == "reached"


def test_a_speed_limit_slows_only_its_members():
    robots = {"a": {"start": [-2, 1], "goal": [2, 1]}, "b": {"start": [-2, -1], "goal": [2, -1]}}
    floor = Obedient(robots)
    floor.team.add_zone(
        entry := zone(-0.5, -2, 0.5, 2, kind="speed_limit", max_speed=0.1, members=["a"])
    )
    speeds = floor.run(30, until="reached")[:, :, 0]
    assert floor.goal == "reached"
    assert speeds[gaps(floor, entry, 0)[1:] < 0, 0].max() <= 0.1
    assert speeds[gaps(floor, entry, 1)[1:] < 0, 1].min() > 0.35


def test_a_team_with_no_speed_limit_takes_a_keep_out_zone():
    floor = Obedient({"a": {"start": [0, 0.3], "goal": [3, 0]}}, {}, {"max_speed": "unlimited"})
    floor.team.add_zone({"name": "spill", "kind": "keep_out", "center": [0, 0], "radius": 0.6})
    floor.run(20, until="reached")
    assert floor.goal == "reached"
    with pytest.raises(InputError, match=r"needs a safety\.max_speed"):
        floor.team.add_zone(zone(0, 0, 1, 1, name="slow", kind="speed_limit", max_speed=0.1))


def test_a_copy_keeps_the_zones_and_a_reset_drops_them():
    floor = Obedient({"a": {"start": [-2, 0], "goal": [2, 0]}})
    floor.team.add_zone(zone(-1, -1, 1, 1))
    floor.run(1)
    assert (copy.deepcopy(floor).run(5) == floor.run(5)).all()
    floor.team.reset()
    floor.team.step(floor.team.starts)
    assert not floor.team.status["a"].margins


RING = [[np.cos(angle), np.sin(angle)] for angle in np.linspace(0, 6, 33)]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("spill", "expected a constraint as a dict"),
        ({}, "add_zone.name: is missing"),
        (zone(0, 0, 1, 1, kind="keep_in"), "a keep_out or a speed_limit"),
        (zone(0, 0, 1, 1, kind="own.py:Own"), "a keep_out or a speed_limit"),
        (zone(0, 0, 1, np.nan), "expected a finite number"),
        (zone(0, 0, 1, 1, polygon=[[0, 0], [2, 1], [2, 0], [0, 2]]), "crosses itself"),
        (zone(0, 0, 1, 1, polygon=RING), "at most 32 corners"),
        (zone(0, 0, 1, 1, kind="speed_limit"), "needs either polygon and max_speed"),
        (zone(0, 0, 1, 1, kind="speed_limit", max_speed=0), "max_speed"),
        (zone(0, 0, 1, 1, members=["z"]), "members"),
        (zone(0, 0, 1, 1, name="LAB"), "already taken"),
        (zone(0, 0, 1, 1, name="First"), "Remove that first"),
        (zone(0, 0, 1, 1, name="\ud800"), "add_zone: "),
        ({"kind": "speed_limit", "center": [0, 0], "max_speed": 0.1}, "needs a polygon"),
        (zone(0, 0, 1, 1, follows="cart"), "can follow a target"),
        (zone(0, 0, 1, 1, colour=object()), "cannot hold"),
        ({"name": "lanes", "kind": "keep_out", "mask": "lanes.yaml"}, "Give a polygon"),
    ],
)
def test_a_malformed_zone_changes_nothing(entry, words):
    floor = Obedient({"a": {"start": [-2, 0.5], "goal": [2, 0.5]}}, constraints=[room(6, 4)])
    floor.team.add_zone(zone(3, 3, 4, 4, name="first"))
    twin = copy.deepcopy(floor)
    with pytest.raises(InputError, match=words):
        floor.team.add_zone(entry)
    assert (commands := floor.run(1)).any()
    assert (commands == twin.run(1)).all()


def test_there_is_a_limit_on_zones_and_only_added_ones_can_be_removed():
    team = SafetyFilter("rooms")
    for number in range(MOST_ZONES):
        team.add_zone(zone(9, 9, 10, 10, name=f"z{number}"))
    with pytest.raises(InputError, match="32 zones already"):
        team.add_zone(zone(9, 9, 10, 10))
    with pytest.raises(InputError, match='no zone "spill"'):
        team.remove_zone("spill")
    team.remove_zone("z3")
    team.add_zone(zone(9, 9, 10, 10))
    with pytest.raises(InputError, match="of the team file"):
        Obedient({"a": {"start": [0, 0]}}, constraints=[room(1, 1)]).team.remove_zone("lab")
