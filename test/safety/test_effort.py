"""Promise 9, for effort budgets. They are judged from the true speeds."""

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.simulation.faults import Difference, Faults
from support.escorts import drive_on_a_budget, three_of_six
from support.fuzz import run_checked
from support.marks import long_after
from support.moving import EffortWorld, run_effort_case, run_effort_removal_case
from support.scouting import POOR_NETWORK
from support.teams import make_team, solo

HEAVY = {"model": "unicycle", "max_acceleration": 1.0, "max_turn_acceleration": 3.0}


@pytest.mark.parametrize("body", long_after(1, [HEAVY, {}]))
@pytest.mark.parametrize("exponent", [1, 2])
def test_three_of_six_arrive_almost_as_soon_as_under_a_central_controller(exponent, body):
    spec = three_of_six(exponent, **body)
    seconds, used = drive_on_a_budget(spec, **POOR_NETWORK)
    assert 0.99 < used <= 1
    assert seconds <= 1.2 * drive_on_a_budget(spec, central=True)[0] < 30


@pytest.mark.parametrize("exponent", [1, 2])
def test_the_gate_alone_keeps_an_effort_budget(exponent):
    spec = three_of_six(exponent, max_acceleration=0.5)
    spec["constraints"][0]["bound"] /= 2
    world = EffortWorld(spec, Faults(loss=0.3), reckless=True)
    assert run_checked(world, 10)[1] > 1
    assert world.most_used > 0.5


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 15, 5)))
def test_nor_is_one_as_robots_are_removed_put_down_and_restarted(first_seed):
    runs = [run_effort_removal_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 5)]
    _, metres, removals = map(sum, zip(*runs, strict=True))
    assert metres > 3
    assert removals > 1


def test_a_robot_that_slows_gives_nothing_that_its_base_may_still_use():
    supply = {"name": "supply", "kind": "effort", "bound": 0.5}
    robots = {"a": {"start": [0, 0], "goal": [2, 0]}, "b": {"start": [0, 1], "goal": [0, 1]}}
    spec = solo(robots=robots, constraints=[supply], safety={"max_speed": 0.5, "latency": 0.5})
    world = EffortWorld(spec, Faults(differences=(Difference(1, "latency", 0.0),)))
    world.bases[0]._pose_delay, world.bases[0]._command_delay = 0.0, 0.5
    world.run_until(2)
    world.robots[1].guidance.goal = [9, 1]
    assert run_checked(world, 12)[1] > 3
    assert world.most_used > 0.9


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 30, 10)))
def test_no_effort_budget_is_exceeded_under_random_faults(first_seed):
    runs = [run_effort_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    assert sum(metres for _, metres, _ in runs) > 1


@pytest.mark.parametrize("exponent", [1, 2])
@pytest.mark.parametrize("fate", ["stopped", "removed"])
def test_a_robot_that_holds_the_whole_bound_does_not_halt_the_others_for_good(fate, exponent):
    speeds, team = commanded(exponent, 0.6**exponent, [0, 0.9, 0, 0], graph="ring")
    assert speeds[1] > 0.59
    poses = np.array([[*own.monitor.estimate.pose.position, 0] for own in team._robots])
    poses[:, 0] += team.period * speeds
    if fate == "stopped":
        team._robots[1].monitor.stops.engage()
    else:
        poses[1] = np.nan
    for step in range(100):
        if fate == "removed" and step == 30:
            team.remove("r1")
        poses += team.period * (
            commands := team.step(poses, [[0.9, 0, 0], [0.9, 0, 0], [0, 0, 0], [0, 0, 0]])
        )
    assert 0.5 < (commands[0, 0] / 0.6) ** exponent <= 0.75


def test_a_robot_that_a_target_pulls_along_gets_an_allowance():
    robots = {"a": {"start": [0, 0], "goal": [0, 0]}, "b": {"start": [0, 5], "goal": [99, 5]}}
    ring = {"name": "ring", "kind": "spread", "center": [0, 0], "bound": 2, "members": ["a"]}
    rules = [ring | {"follows": "cart"}, {"name": "supply", "kind": "effort", "bound": 0.8}]
    keys = {"targets": {"cart": {"max_speed": 0.2}}, "safety": {"max_speed": 0.8}}
    team = SafetyFilter(solo(robots=robots, constraints=rules, **keys))
    poses = team.starts
    for step in range(400):
        poses += team.period * team.step(poses, targets={"cart": [0.01 * step, 0]})
    assert poses[0, 0] > 4 - 2**0.5


def commanded(exponent, bound, asked, **changes):
    robots = {f"r{i}": {"start": [0, i]} for i in range(len(asked))}
    supply = {"name": "supply", "kind": "effort", "bound": bound, "exponent": exponent}
    keys = {"robots": robots, "constraints": [supply], "safety": {"max_speed": 1}}
    team = SafetyFilter(solo(nominal="topic", **keys) | changes)
    poses = team.starts
    for _ in range(80):
        poses += team.period * (commands := team.step(poses, [[own, 0, 0] for own in asked]))
    return commands[:, 0], team


@pytest.mark.parametrize("steering", ["controller", "brake"])
@pytest.mark.parametrize(
    ("exponent", "bound", "speeds"), [(1, 0.7, [0.5, 0.2, 0, 0]), (2, 0.225, [0.4, 0.25, 0.05, 0])]
)
def test_the_speeds_are_the_nearest_to_those_asked_for(exponent, bound, speeds, steering):
    commands, team = commanded(
        exponent, bound, [0.8, 0.5, 0.1, 0], interface={"steering": steering}
    )
    assert commands == pytest.approx(speeds, abs=0.015)
    assert team.central_commands()[:, 0] == pytest.approx(speeds, abs=0.005)
    assert team.status["r0"].summary() == "filtering (limited by supply)"


def test_commands_within_the_budget_pass_unchanged():
    assert commanded(1, 1.0, [0.7, 0.2, 0])[0].tolist() == [0.7, 0.2, 0]


def test_allowances_are_passed_on_without_a_price_too():
    solver = {"warm_start": False, "iterations": 30}
    assert commanded(1, 0.6, [0.8, 0, 0], solver=solver)[0][0] > 1.5 * 0.6 / 3


@pytest.mark.parametrize(
    "safety", [{"max_speed": "unlimited"}, {"max_speed": 1, "stop_safe": False}]
)
def test_it_needs_swept_paths(safety):
    with pytest.raises(InputError, match=r"needs a safety\.max_speed, and safety\.stop_safe"):
        make_team(three_of_six() | {"safety": safety})


@pytest.mark.parametrize("exponent", [1, 2])
def test_the_status_gives_the_multiplier_of_the_true_row_and_the_allowance_left(exponent):
    wanted, bound = [0.9, 0.6, 0], 0.8**exponent
    speeds, team = commanded(exponent, bound, wanted)
    gain = team._team.general.gain
    for asked, speed, own in zip(wanted, speeds, team.status.values(), strict=True):
        (multiplier,), (share,) = own.multipliers.values(), own.shares.values()
        slope = gain * exponent * speed ** (exponent - 1)
        assert asked - speed == pytest.approx(multiplier * slope, abs=1e-3)
        assert [*own.margins.values()][-1] == pytest.approx(
            bound / 3 - share / gain - speed**exponent, abs=1e-6
        )
    assert 0 < speeds[0] < 0.8
