"""Promise 9, for effort budgets. They are judged from the true speeds."""

import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.simulation.faults import Difference, Faults
from support.escorts import drive_on_a_budget, three_of_six
from support.fuzz import run_checked
from support.marks import long_after
from support.moving import EffortWorld, run_effort_case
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
