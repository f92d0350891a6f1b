"""A robot with a scanner gets past what its file does not list."""

import numpy as np
import pytest
import shapely

from support.scanning import Laser, among, box, disc, scanning_robot
from support.teams import room

GOAL = [4, 0]
LASERS = {
    "all round": {},
    "270 degrees": {"view": 1.5 * np.pi, "mount": (0.1, 0, 0)},
    "180 degrees": {"view": np.pi, "mount": (0.1, 0, 0)},
    "blind beyond its body": {"range_min": 0.25, "nothing": 0.0, "too_near": 0.0},
}
CUP = [box(2.5, 0, 0.1, 2), box(2, 1, 1, 0.1), box(2, -1, 1, 0.1)]


def walker(start, velocity):
    return lambda time: [disc(*(np.add(start, np.multiply(velocity, time))), 0.2)]


def follower(time, pose):
    """Heads for the goal, and knows of nothing in its way."""
    way = (complex(*GOAL) - complex(*pose[:2])) * np.exp(-1j * pose[2])
    if abs(way) < 0.05:
        return 0, 0, 0
    return min(0.4, abs(way)) * max(np.cos(np.angle(way)), 0), 0, np.clip(2 * np.angle(way), -1, 1)


def assert_arrives(trip, goal=GOAL, least_gap=0.0):
    assert trip.gaps.min() > least_gap
    assert np.linalg.norm(trip.end - goal) < 0.1, trip.causes[-1]


@pytest.mark.parametrize("laser", LASERS)
@pytest.mark.parametrize("things", [[box(2, 0, 0.5, 0.8)], CUP], ids=["box", "cup"])
def test_it_goes_round_what_it_sees(things, laser):
    laser = Laser(**LASERS[laser])
    assert_arrives(among(things, laser, scanning_robot(laser, GOAL), 20))


@pytest.mark.parametrize("laser", LASERS)
def test_it_finds_and_passes_an_unlisted_door(laser):
    laser, wall = Laser(**LASERS[laser]), box(2, 0, 0.1, 9) - box(2, 1, 1, 0.65)
    assert_arrives(among([*wall.geoms], laser, scanning_robot(laser, GOAL), 22))


def test_it_does_so_with_a_localisers_errors_and_a_slow_base():
    laser, errors = Laser(view=4.7), {"pose_error": 0.04, "yaw_error": 0.04}
    safety = {"latency": 0.15, "command_timeout": 0.3}
    spec = scanning_robot(laser, GOAL, safety=safety, interface=errors)
    assert_arrives(among(CUP, laser, spec, 28, error=lambda _: [0.025, -0.025, 0.03], noise=0.001))


def test_a_holonomic_robot_goes_round_too():
    spec = scanning_robot(laser := Laser(), GOAL, model="holonomic")
    assert_arrives(among(CUP, laser, spec, 18))


def test_it_turns_to_look_when_its_goal_is_right_behind_it():
    laser = Laser(view=np.pi)
    assert_arrives(among([], laser, scanning_robot(laser, [-2, 0]), 9), [-2, 0])


def two_doors(things, seconds):
    """A listed wall has one door on the robot's way, and one 2 m aside."""
    lines = [[[2, -3], [2, -0.4]], [[2, 0.4], [2, 1.6]], [[2, 2.4], [2, 3]]]
    walls = [{"name": f"w{i}", "kind": "wall", "points": own} for i, own in enumerate(lines)]
    solid = [*map(shapely.LineString, lines), shapely.LinearRing(room(6, 3)["polygon"])]
    spec = scanning_robot(laser := Laser(), GOAL) | {"constraints": [*walls, room(6, 3)]}
    return among(lambda time: solid + things(time), laser, spec, seconds)


def test_it_takes_another_door_when_one_is_blocked_on_its_way():
    trip = two_doors(lambda time: [box(2, 0, 0.3, 0.5)] * (time > 1.5), 22)
    assert_arrives(trip)
    assert trip.poses[:, 1].max() > 1.6


@pytest.mark.parametrize("cleared", [0, 2], ids=["in view", "out of view"])
def test_it_waits_while_every_door_is_blocked_and_goes_on_once_one_is_clear(cleared):
    def things(time):
        return [box(2, y, 0.3, 0.5) for y in (0, 2) if y != cleared or time < 12]

    trip = two_doors(things, 45)
    assert_arrives(trip)
    assert any("cannot be reached" in cause for cause in trip.causes[:240])


def test_it_forgets_a_box_that_has_gone_and_goes_straight_on():
    laser = Laser()
    trip = among(
        lambda time: [box(3, 0, 0.3, 3)] * (time < 2), laser, scanning_robot(laser, GOAL), 12
    )
    assert_arrives(trip)
    assert 0.2 < abs(trip.poses[:, 1]).max() < 0.8


MEETINGS = {
    "head on": ([7, 0], [-1.2, 0]),
    "from the side": ([2, -5], [0, 1.2]),
    "from behind": ([-3, 0], [1.3, 0]),
    "at a slant": ([5, 3], [-0.7, -0.7]),
}


@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
@pytest.mark.parametrize("meeting", MEETINGS)
def test_it_keeps_out_of_the_way_of_someone_who_does_not_look(meeting, model):
    laser, person = Laser(), walker(*MEETINGS[meeting])
    spec = scanning_robot(laser, GOAL, model=model)
    assert among(person, laser, spec | {"keep_right": False}, 8).gaps.min() < 0.05
    trip = among(person, laser, spec, 14)
    assert_arrives(trip, least_gap=0.05)
    assert "giving way to something that moves" in trip.causes


def test_under_obstacle_speed_its_route_keeps_well_away_from_a_box():
    spec = scanning_robot(laser := Laser(), GOAL, safety={"obstacle_speed": 1})
    assert_arrives(among([box(2, 0, 0.5, 0.5)], laser, spec, 20), least_gap=0.4)


def test_a_parked_robot_steps_aside_and_comes_back():
    laser = Laser()
    trip = among(walker([5, 0], [-1, 0]), laser, scanning_robot(laser, [0, 0]), 12)
    assert_arrives(trip, [0, 0], least_gap=0.05)


def test_someone_who_passes_well_clear_changes_no_command():
    spec = scanning_robot(laser := Laser())
    trip = among(walker([6, 1.5], [-1.2, 0]), laser, spec, 8, (0.04, 0, 0))
    assert (trip.commands == (0.04, 0, 0)).all()


def test_boxes_that_come_into_view_are_not_taken_to_move():
    rng, laser = np.random.default_rng(0), Laser()
    boxes = [box(x, y * rng.uniform(0.7, 2), 0.3, 0.4) for x in range(5) for y in (-1, 1)]
    trip = among(boxes, laser, scanning_robot(laser, GOAL), 12)
    assert_arrives(trip)
    assert not any("moves" in cause for cause in trip.causes)


@pytest.mark.parametrize(
    "things", [[box(2, 0, 0.4, 0.4)], walker(*MEETINGS["head on"])], ids=["box", "person"]
)
def test_under_the_users_controller_the_filter_takes_the_wheel_and_hands_it_back(things):
    trip = among(things, laser := Laser(), scanning_robot(laser), 20, follower)
    assert_arrives(trip)
    assert any("the filter has the wheel" in cause for cause in trip.causes)
    assert trip.causes[-1] == ""


@pytest.mark.parametrize(
    "things", [[box(2, 0.2, 0.4, 0.4)], walker([7, 0.2], [-1.2, 0])], ids=["box", "person"]
)
def test_steering_brake_only_slows(things):
    spec = scanning_robot(laser := Laser(), interface={"steering": "brake"})
    trip = among(things, laser, spec, 7, (0.4, 0, 0))
    assert not trip.commands[:, 2].any()
    assert 0 <= trip.commands[20:, 0].min() < 0.2 < trip.commands[:, 0].max() <= 0.4


def test_a_zero_input_wins_over_stepping_aside():
    trip = among(walker([3, 0], [-1, 0]), laser := Laser(), scanning_robot(laser), 5, (0, 0, 0))
    assert trip.gaps.min() < 0
    assert not trip.commands.any()
