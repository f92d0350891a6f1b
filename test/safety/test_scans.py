"""Promise 7 under the habits of real scanners. Safety is judged from the true positions."""

import copy
import dataclasses
import math

import numpy as np
import pytest
import shapely

from dcbf_controller import InputError, SafetyFilter, Scan
from dcbf_controller.models.geometry import Pose
from dcbf_controller.safety.pose import EstimateProposal, Step
from dcbf_controller.safety.scans import OBSTACLE
from dcbf_controller.simulation.faults import Faults
from support.fuzz import run_checked
from support.scanned import Chaser, ScannedWorld, assert_held
from support.scanning import RADIUS, Laser, among, box, disc, scanning_robot
from support.teams import room

AHEAD, BACK = (0.5, 0, 0), (-0.3, 0, 0)
BRAKE = {"steering": "brake"}
BOX = box(1.5, 0, 0.4, 0.6)


def drives_up_to(things, laser, command=AHEAD, seconds=7, within=0.08, **keys):
    """Drives straight at the things. The robot must come near them, and not touch them."""
    alter = keys.pop("alter", lambda time, scan: scan)
    spec = scanning_robot(laser, interface=BRAKE, **keys)
    trip = among(things, laser, spec, seconds, command, alter)
    assert 0 < trip.gaps.min() < within
    return trip


@pytest.mark.parametrize("nothing", [np.inf, 0.0, np.nan, 6.0, 81.83])
def test_every_way_of_writing_no_return_shows_free_space(nothing):
    trip = drives_up_to([BOX], Laser(nothing=nothing))
    assert trip.speeds.max() == 0.5
    assert OBSTACLE in trip.causes[-1]


def test_a_scan_with_no_return_at_all_changes_no_command():
    trip = among([], Laser(), scanning_robot(Laser()), 3, (0.04, 0, 0.1))
    assert (trip.commands == (0.04, 0, 0.1)).all()


@pytest.mark.parametrize("too_near", [-np.inf, 0.05])
def test_what_is_too_near_to_measure_is_taken_to_touch_the_body(too_near):
    laser, wall = Laser(range_min=0.4, too_near=too_near), box(0.4, 0, 0.1, 0.3)
    spec = scanning_robot(laser, interface=BRAKE)
    assert among([wall], laser, spec, 2, AHEAD).end[0] == 0
    assert among([wall], laser, spec, 2, BACK).end[0] < -0.2


def spoil(**fields):
    return lambda scan: dataclasses.replace(scan, **fields)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (spoil(ranges=np.zeros(360)), "the scanner seems dead"),
        (spoil(ranges=[0, math.nan] * 180), "the scanner seems dead"),
        (spoil(ranges=[]), "malformed: it has 0 ranges"),
        (spoil(angle_min=-180, angle_increment=1), "steps of 1 are not one turn or less, in rad"),
        (spoil(angle_increment=0), "steps of 0 are not"),
        (spoil(angle_increment=0.1), "360 beams from"),
        (spoil(angle_min=math.nan), "360 beams from nan"),
        (spoil(range_min=0, range_max=0), "below range_max, which is 0"),
        (spoil(range_max=math.nan), "below range_max, which is nan"),
        (spoil(time_increment=0.1), "it took 35.9 s, longer than interface.scan.timeout"),
        (spoil(ranges=np.full(360, -np.inf)), "sees something within the robot's radius"),
    ],
)
def test_a_dead_or_malformed_scan_stops_the_robot_at_once_until_a_sound_one_comes(fault, words):
    def alter(time, scan):
        return fault(scan) if 0.99 < time < 1.99 else scan

    trip = among([], Laser(), scanning_robot(Laser()), 3.5, AHEAD, alter)
    assert trip.speeds[19] == trip.speeds[-1] == 0.5
    assert not trip.commands[20:40].any()
    assert words in trip.causes[30]


def test_the_robot_waits_for_its_first_scan_and_stops_when_the_newest_is_too_old():
    def alter(time, scan):
        return scan if 0.49 < time < 2.01 or time > 3.99 else None

    trip = among([], Laser(), scanning_robot(Laser()), 5, AHEAD, alter)
    assert (trip.causes[5], trip.causes[60]) == (
        "waiting for a scan",
        "the newest scan is 1.00 s old",
    )
    assert not trip.commands[:10].any()
    assert not trip.commands[51:80].any()
    assert trip.speeds[49] == trip.speeds[-1] == 0.5


def test_the_number_of_beams_may_change_from_scan_to_scan():
    laser, counts = Laser(), np.random.default_rng(0)

    def alter(time, scan):
        laser.beams = int(counts.integers(200, 1500))
        return scan

    drives_up_to([BOX], laser, alter=alter)


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize("mount", [(0, 0, 0), (0.1, -0.1, 2.0)])
def test_a_scanner_may_turn_either_way_and_sit_anywhere_either_way_up(
    mount, clockwise, upside_down
):
    laser = Laser(mount=mount, clockwise=clockwise, upside_down=upside_down, middle=1.0)
    beside = box(0.7, 0.45, 1.0, 0.2)
    trip = drives_up_to([box(2, -0.25, 0.4, 0.3), beside], laser, seconds=9)
    assert trip.end[0] > 1.5


def test_the_robots_own_post_stops_it_until_the_file_ignores_that_angle():
    laser = Laser(posts=((2.9, 3.3),))
    trip = among([], laser, scanning_robot(laser, scan={"ignore": []}), 1, AHEAD)
    assert not trip.commands.any()
    assert "add them to interface.scan.ignore" in trip.causes[-1]
    drives_up_to([BOX], laser)


def test_an_ignored_angle_is_blind_and_not_free():
    laser = Laser(posts=((2.5, 3.8),))
    trip = among([box(-0.8, 0, 0.2, 0.2)], laser, scanning_robot(laser), 5, BACK)
    assert trip.gaps.min() > 0.3
    assert "unseen space" in trip.causes[-1]


@pytest.mark.parametrize("too_near", [np.inf, 0.0, -np.inf])
def test_a_robot_starts_although_its_scanner_is_blind_beyond_its_body_and_remembers(too_near):
    laser = Laser(range_min=0.45, too_near=too_near)
    assert drives_up_to([BOX], laser, within=0.3).end[0] > 0.8


@pytest.mark.parametrize("view", [np.pi, 1.5 * np.pi])
def test_a_partial_scanner_lets_the_robot_start_and_back_only_over_what_it_has_seen(view):
    laser = Laser(view=view, mount=(0.12, 0, 0))
    spec, behind = scanning_robot(laser), box(-0.9, 0, 0.2, 2)
    trip = among([behind], laser, spec, 14, lambda time, _: AHEAD if time < 4 else BACK)
    assert trip.poses[:, 0].max() > 1.5
    assert -0.35 < trip.end[0] < 0
    assert "unseen space" in trip.causes[-1]


def test_a_box_that_is_put_on_seen_floor_is_remembered_once_it_is_out_of_view():
    laser = Laser(view=np.pi)

    def turns_about_and_backs(time, pose):
        return BACK if time > 5 else (0, 0, 1.0 * (time > 1) * (pose[2] < np.pi - 0.2))

    things = lambda time: [box(0.5, 0, 0.2, 0.5)] * (time > 0.5)  # noqa: E731
    spec = scanning_robot(laser, scan={"blind_speed": 0.3}, interface=BRAKE)
    trip = among(things, laser, spec, 9, turns_about_and_backs)
    assert 0 < trip.gaps.min() < 0.1


def test_a_box_that_is_put_on_the_robots_track_is_remembered_from_afar():
    def looks_back_and_then_backs(time, pose):
        if time < 5 or time > 14:
            return AHEAD if time < 5 else BACK
        return 0, 0, np.clip(3 * (np.pi * (time < 9.5) - pose[2]), -1.5, 1.5)

    laser, things = Laser(view=4), lambda time: [box(0.7, 0, 0.3, 0.4)] * (time > 8)
    trip = among(
        things, laser, scanning_robot(laser, interface=BRAKE), 21, looks_back_and_then_backs
    )
    assert trip.poses[:, 0].max() > 2
    assert 0 < trip.gaps.min() < 0.3


def test_a_scanner_that_goes_blind_on_the_way_assumes_no_free_place():
    laser = Laser(mount=(-0.1, 0, 0), middle=np.pi)

    def loses_its_front(time, scan):
        laser.view = 2 * np.pi if time < 7 else 1.5 * np.pi
        return scan

    drives_up_to([BOX], laser, seconds=10, alter=loses_its_front)


def test_a_range_that_reads_just_beyond_range_max_is_allowed_for():
    team = SafetyFilter(scanning_robot(laser := Laser(range_max=0.4, noise=0.05)))
    team.step(team.starts, [AHEAD], scans={"r1": laser.scan([0, 0, 0], [])})
    limits = team._robots[0].monitor.view.speed_limits
    unseen = 0.351 * np.exp(1j * np.linspace(0, 7, 500))
    assert_held(unseen, [(own.towards, own.gap) for own in limits], RADIUS, "a place")
    assert min(own.gap for own in limits) > 0.1


def test_a_false_estimate_does_not_move_the_starting_place():
    team = SafetyFilter(scanning_robot(laser := Laser(view=np.pi)))
    monitor = team._robots[0].monitor
    team.step(team.starts, [(0, 0, 0)])
    monitor.receive_pose(0.05, Pose(np.zeros(2), 0.0))
    monitor.receive_scan(0.05, laser.scan([0, 0, 0], []))
    monitor.measure(0.05)
    view = monitor.observe(EstimateProposal(Pose(np.array([-0.1, 0]), 0.0), Step(0, 0)))
    assert view.estimate.pose.position[0] == -0.1
    assert 0 < 0.1 + max(own.gap for own in view.speed_limits if own.towards[0] < -0.9) < 0.1


def turtlebot(**keys):
    """Its scanner sweeps from dead ahead, and is blind a little beyond its body."""
    laser = Laser(middle=np.pi, range_min=0.12, range_max=3.5, nothing=0.0, too_near=0.0, **keys)
    errors, safety = {"pose_error": 0.05, "yaw_error": 0.05}, {"max_speed": 0.22, "latency": 0.1}
    return laser, scanning_robot(laser, safety=safety, interface=errors, radius=0.105)


def test_a_jittery_turn_rate_does_not_make_the_seam_of_a_sweep_blind():
    rng, (laser, spec) = np.random.default_rng(0), turtlebot(sweep=0.2)
    trip = among([box(0, 2, 9, 1)], laser, spec, 10, lambda *_: (0.2, 0, rng.normal(0, 0.2)))
    assert trip.end[0] > 1.6


def test_someone_who_brushes_past_a_resting_robot_leaves_nothing_in_its_way():
    laser, spec = turtlebot()
    things = lambda time: [box(0, 2, 9, 1), disc(time - 2, 0.38, 0.2)]  # noqa: E731
    trip = among(things, laser, spec, 9, lambda time, _: (0.2 * (time > 5), 0, 0))
    assert trip.end[0] > 0.7


@pytest.mark.parametrize("steering", ["controller", "brake"])
def test_the_robot_enters_unseen_space_at_its_blind_speed(steering):
    laser = Laser(view=np.pi)
    spec = scanning_robot(laser, scan={"blind_speed": 0.1}, interface={"steering": steering})
    trip = among([], laser, spec, 6, BACK)
    assert trip.speeds[trip.poses[:, 0] < -0.15].max() <= 0.1
    assert trip.end[0] < -0.5


def test_a_short_range_slows_the_robot_to_what_it_can_stop_within():
    laser = Laser(range_max=0.35)
    trip = among([], laser, scanning_robot(laser), 4, AHEAD)
    assert 0.1 < trip.speeds[20:].min() <= trip.speeds.max() < 0.4


def test_the_filter_gets_few_rows_for_a_wall_all_round_and_the_gate_heeds_each_return():
    laser, rng = Laser(beams=1440), np.random.default_rng(0)
    places = rng.uniform(0.3, 0.6, 300) * np.exp(7j * rng.random(300))
    team = SafetyFilter(scanning_robot(laser))
    scan = laser.scan([0, 0, 0], [box(own.real, own.imag, 0.04, 0.04) for own in places])
    team.step(team.starts, [AHEAD], scans={"r1": scan})
    planes = team._robots[0].monitor.view.constraints
    points = (scan.ranges * np.exp(1j * laser.angles))[scan.ranges < 0.6]
    beyond = [(points / complex(*g.descent)).real - RADIUS - g.worst for g in planes]
    assert len(points) > 1000
    assert np.max(beyond, axis=0).min() >= laser.noise * 0.9
    assert len(planes) <= 20


@pytest.mark.parametrize("beside", np.linspace(-0.17, 0.17, 5))
def test_a_leg_of_the_thinnest_promised_width_is_not_touched(beside):
    leg = disc(2, beside, math.radians(1) * 0.6)
    drives_up_to([leg], Laser(), seconds=9)


def in_a_corridor(scans):
    laser, walls = Laser(), room(9, RADIUS + 0.08)
    spec = scanning_robot(laser, [4, 0]) | {"constraints": [walls]}
    if not scans:
        del spec["interface"]
    things = [shapely.LinearRing(walls["polygon"])]
    return among(things, laser, spec, 8, alter=lambda time, scan: scans and scan)


def test_a_listed_wall_does_not_make_the_robot_brake_twice():
    assert in_a_corridor(True).end[0] > 0.97 * in_a_corridor(False).end[0] > 3


def test_a_flat_box_against_a_listed_wall_is_not_dropped_with_the_wall():
    laser, walls = Laser(), room(2, 2)
    spec = scanning_robot(laser, interface=BRAKE) | {"constraints": [walls]}
    things = [shapely.LinearRing(walls["polygon"]), box(2, 0, 0.08, 0.5)]
    assert 0 < among(things, laser, spec, 9, AHEAD).gaps.min() < 0.05


def with_a_teammate(spec):
    parked = {"start": [1.5, 0.5], "radius": RADIUS, "goal": [1.5, 0.5]}
    return spec | {"robots": spec["robots"] | {"r2": parked}}


def test_listed_walls_and_teammates_are_not_taken_for_people():
    laser, walls = Laser(), room(5, 0.7)
    spec = with_a_teammate(scanning_robot(laser, [3, 0], safety={"obstacle_speed": 2}))
    trip = among([shapely.LinearRing(walls["polygon"])], laser, spec | {"constraints": [walls]}, 9)
    assert trip.end[0] > 2.8
    assert not any("obstacle_speed" in cause or "moves" in cause for cause in trip.causes)


def test_a_person_who_stands_beside_a_teammate_is_not_dropped_with_it():
    laser = Laser()
    spec = with_a_teammate(scanning_robot(laser, [3, 0]))
    trip = among([disc(1.5, 0.2, 0.12)], laser, spec, 12)
    assert trip.gaps.min() > 0
    assert trip.end[0] > 2.9


@pytest.mark.parametrize("speed", [0.5, 1.5])
def test_the_robot_is_at_rest_when_someone_walks_into_it_and_then_goes_on(speed):
    laser = Laser()
    spec = scanning_robot(laser, safety={"obstacle_speed": speed}, interface=BRAKE)
    person = lambda time: [disc(1.5 + 3 * speed - speed * time, 0.1, 0.2)]  # noqa: E731
    trip = among(person, laser, spec, 12, AHEAD)
    (touching,) = (trip.gaps < 0).nonzero()
    assert not np.diff(trip.poses[touching[0] - 1 : touching[0] + 2, 0]).any()
    assert any("obstacle_speed" in cause for cause in trip.causes)
    assert trip.poses[touching[0], 0] > 0.8
    assert trip.speeds[-1] == 0.5


def test_the_gate_alone_keeps_a_robot_at_rest_for_a_chaser():
    laser = Laser()
    spec = scanning_robot(laser, [0, 0], {"latency": 0.05}, {"obstacle_speed": 1})
    chasers = [Chaser(3 + 0j, 1, np.random.default_rng(0))]
    world = ScannedWorld(spec, Faults(), [laser], [box(9, 9, 1, 1)], chasers, reckless=True)
    assert run_checked(world, 30)[1] > 1
    assert world.touches > 10


def test_the_status_gives_the_distance_to_the_nearest_return():
    team = SafetyFilter(scanning_robot(laser := Laser()))
    team.step(team.starts, [AHEAD], scans={"r1": laser.scan([0, 0, 0], [BOX])})
    assert team.status["r1"].margins["scan"] == pytest.approx(1.3 - RADIUS, abs=0.011)


def test_a_copy_goes_on_with_the_same_memory():
    team, pose = SafetyFilter(scanning_robot(laser := Laser(view=4), [3, 0])), [0, 0, 0]
    for _ in range(20):
        pose = [
            pose[0] + 0.05 * team.step([pose], scans={"r1": laser.scan(pose, [BOX])})[0, 0],
            0,
            0,
        ]
    twin, scans = copy.deepcopy(team), {"r1": laser.scan(pose, [BOX])}
    command = team.step([pose], scans=scans)
    assert command.any()
    assert (twin.step([pose], scans=scans) == command).all()
    assert (twin.step([pose], scans={"r1": None}) == team.step([pose])).all()


@pytest.mark.parametrize(
    ("scans", "words"),
    [
        ([Scan([1, 1], 0, 0.1, 0, 5)], "scans: expected a dict"),
        ({"r9": None}, 'scans: no robot "r9"'),
        ({"r1": [1, 1]}, "scans: r1: expected a Scan, got list"),
        ({"r1": Scan(["far"], 0, 0.1, 0, 5)}, "scans: r1: expected an array of numbers"),
        ({"r1": Scan(np.ones((2, 9)), 0, 0.1, 0, 5)}, r"a flat list, got shape \(2, 9\)"),
        ({"r2": Scan([1, 1], 0, 0.1, 0, 5)}, "scans: r2: has no interface.scan"),
    ],
)
def test_a_scan_of_the_wrong_type_is_refused(scans, words):
    spec = with_a_teammate(scanning_robot(Laser(), [1, 0]))
    spec["robots"]["r2"]["interface"] = {"scan": None}
    team = SafetyFilter(spec)
    with pytest.raises(InputError, match=words):
        team.step(team.starts, scans=scans)
