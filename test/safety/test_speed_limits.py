"""Promise 10, for speed limits in zones. They are judged from the true speeds."""

import math

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.faults import Faults
from support.fuzz import run_checked
from support.marks import long_after
from support.slow_zones import ZonedWorld, run_zoned_case
from support.teams import make_team, solo

BAND = [[2, -9], [3, -9], [3, 9], [2, 9]]
DOOR = {"name": "door", "kind": "speed_limit", "polygon": BAND, "max_speed": 0.1}
HEAVY = {"model": "unicycle", "max_acceleration": 0.5, "max_turn_acceleration": 3.0}


def crossing(body, start=(0, 0), zone=DOOR, **changes):
    robots = {"r1": {"start": list(start), "goal": [6, 0], "radius": 0.2, **body}}
    safety = {"max_speed": 0.5, "latency": 0.1, "command_timeout": 0.2}
    return solo(robots=robots, constraints=[zone], safety=safety, **changes)


@pytest.mark.parametrize("body", [{}, HEAVY])
def test_a_robot_slows_for_a_zone_crosses_it_at_the_limit_and_speeds_up_again(body):
    world = ZonedWorld(crossing(body, interface={"pose_error": 0.02}), Faults(noise=1))
    run_checked(world, 28)
    speeds = np.array(world.commands[0])[:, 0]
    assert math.dist(world.bases[0].pose(28).position, (6, 0)) < 0.1
    assert 13 < 0.05 * np.isclose(speeds, 0.1, atol=0.005).sum() < 16
    assert speeds[len(speeds) // 2 :].max() > 0.49


@pytest.mark.parametrize("start", [(1.85, 0), (2.5, 0), (3.1, 0)])
def test_the_gate_alone_keeps_a_speed_limit(start):
    world = ZonedWorld(crossing({}, start), Faults(), reckless=True)
    assert run_checked(world, 30)[1] > 0.5
    assert world.inside


def test_a_point_cannot_race_along_the_seam_between_two_zones():
    sides = ([[0, 0], [9, 0], [9, y], [0, y]] for y in (-1, 1))
    zones = [DOOR | {"name": f"z{number}", "polygon": own} for number, own in enumerate(sides)]
    team = SafetyFilter(crossing({"radius": 0}, (2, 0)) | {"constraints": zones})
    assert team.step(team.starts)[0, 0] > 0
    monitor = team._robots[0].monitor
    assert not monitor.gate.admit_first(monitor.view, [Twist(np.array([0.5, 0]), 0.0)], []).admitted


@pytest.mark.parametrize("steering", ["controller", "brake"])
def test_a_users_command_is_slowed_and_the_status_names_the_zone(steering):
    team = SafetyFilter(
        crossing(HEAVY, (2.5, 0), nominal="topic", interface={"steering": steering})
    )
    poses = team.starts
    for _ in range(40):
        command = team.step(poses, [[0.4, 0, 0]])
        poses += team.period * command
    assert 0.09 < command[0, 0] <= 0.1
    assert team.status["r1"].cause == "limited by door"


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 30, 10)))
def test_no_speed_limit_is_broken_under_random_faults(first_seed):
    runs = [run_zoned_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    _, metres, inside = map(sum, zip(*runs, strict=True))
    assert metres > 1
    assert inside > 100


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (crossing({}, zone=DOOR | {"max_speed": None}), "needs either polygon and max_speed"),
        (crossing({}, zone=DOOR | {"unit": "absolute"}), "apply only to a mask"),
        (crossing({}) | {"safety": {"max_speed": "unlimited"}}, "needs a safety.max_speed"),
        (crossing({}, zone=DOOR | {"follows": "cart"}), "cannot follow a target"),
    ],
)
def test_a_speed_limit_that_cannot_be_kept_is_refused(spec, words):
    with pytest.raises(InputError, match=words):
        make_team(spec)
