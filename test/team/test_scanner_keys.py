import pytest

from dcbf_controller import InputError
from support.teams import make_team, solo

ROBOT = {"start": [0, 0], "goal": [1, 0], "radius": 0.2}


def with_scan(scan, robot=(), **changes):
    return solo(robots={"r1": ROBOT | dict(robot)}, interface={"scan": scan}, **changes)


def test_a_robots_own_keys_join_the_teams_and_none_takes_the_scanner_away():
    robots = {
        "r1": ROBOT,
        "r2": ROBOT | {"start": [1, 1], "interface": {"scan": {"pose": [0.1, 0, 1]}}},
        "r3": ROBOT | {"start": [2, 2], "interface": {"scan": "none"}},
    }
    team = make_team(solo(robots=robots, interface={"scan": {"range_error": 0.03}}))
    one, two, three = (own.interface.scan for own in team.robots)
    assert (one.range_error, one.pose) == (0.03, None)
    assert (two.range_error, two.pose) == (0.03, (0.1, 0, 1))
    assert three is None


def test_the_scanner_is_part_of_the_fingerprint_and_the_simulated_world_is_not():
    boxes = {"boxes": [{"center": [3, 3], "size": [1, 1]}]}
    specs = with_scan(None), with_scan({}), with_scan({}, simulation=boxes)
    blind, seeing, among_boxes = (make_team(own).fingerprint for own in specs)
    assert blind != seeing == among_boxes


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (with_scan(True), 'interface.scan: expected keys and values, got "true"'),
        (with_scan({"timout": 1}), 'Did you mean "timeout"'),
        (with_scan({"timeout": 0.01}), "scan.timeout: must be at least one period"),
        (with_scan({"pose": [0.3, 0, 0]}), "is 0.3 m from the centre, and must be within"),
        (with_scan({"pose": [0, 0]}), "scan.pose: expected a list of 3"),
        (with_scan({"ignore": [[3.1, -3.1]]}), "One across pi is written as"),
        (with_scan({"pose": [0, 0, 180]}), "in degrees, write 3.142"),
        (with_scan({"ignore": [[170, 190]]}), "degrees"),
        (with_scan({}, {"radius": 0}), "radius: is missing. A robot with a scanner needs one"),
        (with_scan({}, safety={"max_speed": "unlimited"}), "needs a safety.max_speed"),
        (
            solo(safety={"max_speed": 1, "obstacle_speed": 2}),
            "needs a robot with an interface.scan",
        ),
        (solo(interface={"lidar": {}}), 'Did you mean "scan"'),
        (solo(interface={"blind_speed": 1}), "under interface.scan"),
        (solo(simulation={"people": [{"path": []}]}), "path needs at least one point"),
        (solo(simulation={"scanner": {"range_max": 0.01}}), "range_min must be below range_max"),
    ],
)
def test_a_scanner_that_cannot_work_is_refused_with_the_key_and_the_rule(spec, words):
    with pytest.raises(InputError, match=words):
        make_team(spec)
