"""What becomes of the commands of a user's own controller, one robot at a time."""

import numpy as np
import pytest

from support import truth
from support.loop import drive, metres
from support.measures import worst_chatter
from support.teams import room

HOLONOMIC = {"radius": 0.2}
HEAVY = HOLONOMIC | {"max_acceleration": 0.8, "max_turn_acceleration": 3}
WHEELED = HEAVY | {"model": "unicycle"}
PILLAR = {"name": "pillar", "kind": "keep_out", "center": [1, 0], "radius": 0.3}
any_base = pytest.mark.parametrize(
    "body", [HOLONOMIC, HEAVY, WHEELED], ids=["light", "heavy", "wheeled"]
)


def team(body, *constraints, start=(0, 0), yaw=0.0, steering="controller", **changes):
    return {
        "period": 0.05,
        "nominal": "topic",
        "robots": {"r1": body | {"start": list(start), "yaw": yaw}},
        "constraints": [room(2, 2) | {"name": "room"}, *constraints],
        "safety": {"max_speed": 0.4, "latency": 0.1, "command_timeout": 0.2},
        "interface": {"pose_error": 0.02, "yaw_error": 0.02, "steering": steering},
    } | changes


def asked_in(run, nominal):
    return np.array([nominal(0.05 * period) for period in range(len(run.poses))], dtype=float)


@any_base
@pytest.mark.parametrize("obstacles", [[], [PILLAR | {"center": [2, 0]}]], ids=["wall", "pillar"])
def test_a_correction_leaves_nothing_behind(body, obstacles):
    def nominal(time):
        return [0.3, 0, 0] if time < 2.5 else [-0.1 + 0.015 * (-1) ** round(time / 0.05), 0, 0]

    run = drive(team(body, *obstacles, start=(1, 0)), 8, nominal)
    asked = asked_in(run, nominal)
    assert (run.commands[0, 40:50] != asked[40:50]).any(axis=1).all()
    assert np.array_equal(run.commands[0, 70:], asked[70:])
    assert set(run.states[70:, 0]) == {"nominal"}


def test_a_retreat_from_a_wall_goes_out_in_its_own_period():
    run = drive(team(HOLONOMIC, start=(1, 0)), 3, lambda time: [0.3 if time < 2 else -0.4, 0, 0])
    assert 0 < run.commands[0, 39, 0] < 0.3
    assert run.commands[0, 40].tolist() == [-0.4, 0, 0]


@any_base
def test_a_zero_goes_out_at_once_even_while_the_filter_has_the_wheel(body):
    spec = team(body, PILLAR, start=(-0.5, 0))
    held = drive(spec, 8, lambda time: [0.35, 0, 0])
    swerving = np.flatnonzero(np.abs(held.poses[:, 0, 1]) > 0.1)[0]
    run = drive(spec, 8, lambda time: [0.35 * (time < 0.05 * swerving - 0.01), 0, 0])
    assert run.commands[0, swerving - 1].any()
    assert not run.commands[0, swerving:].any()
    assert set(run.states[swerving:, 0]) == {"nominal"}


@any_base
def test_under_a_zero_input_a_robot_stays_even_inside_an_obstacle(body):
    run = drive(team(body, PILLAR), 3, lambda time: [0, 0, 0], error=lambda _: [0.8, 0.1, 0])
    assert not run.commands.any()
    assert run.team.status["r1"].summary() == "recovering (outside pillar)"


def test_a_joystick_can_turn_a_robot_on_the_spot_in_front_of_an_obstacle():
    spec = team(WHEELED, PILLAR)
    run = drive(spec, 6, lambda time: [0.3, 0, 0] if time < 2 else [0, 0, 1])
    assert (run.commands[0, 60:] == [0, 0, 1]).all()


@any_base
@pytest.mark.parametrize("turn", [0, 0.02])
def test_under_brake_a_robot_docks_along_its_arc_and_says_what_stops_it(body, turn):
    spec = team(body, start=(1.2, 0), yaw=0.5, steering="brake")
    run = drive(spec, 25, lambda time: [0.08, 0, turn], noise=0.003)
    truth.assert_safe(spec, run.path)
    forward, left, turning = run.commands[0].T
    assert not left.any()
    assert turning == pytest.approx(forward * turn / 0.08, abs=1e-9)
    assert 0 <= forward.min() <= forward.max() <= 0.08
    assert 1.74 < run.path[-1, 0, 0] < 1.8
    assert metres(run.path[-100:, 0]) < 0.01
    assert run.team.status["r1"].summary() == "stalled (no progress because of room)"


@pytest.mark.parametrize("changes", [{"steering": "brake"}, {"keep_right": False}])
def test_the_filter_takes_the_wheel_only_where_it_may(changes):
    run = drive(team(WHEELED, PILLAR, **changes), 12, lambda time: [0.3, 0, 0])
    assert not run.commands[0, :, 2].any()
    assert run.team.status["r1"].summary() == "stalled (no progress because of pillar)"
    assert drive(team(HEAVY, PILLAR), 12, lambda time: [0.3, 0, 0]).path[-1, 0, 0] > 1.5


@any_base
@pytest.mark.parametrize("steering", ["controller", "brake"])
@pytest.mark.parametrize("yaw", [0, 0.3, 1.2])
def test_a_steady_input_does_not_shake_the_wheels(body, steering, yaw):
    spec = team(body, PILLAR, yaw=yaw, steering=steering)
    run = drive(spec, 12, lambda time: [0.4, 0, 0], noise=0.003, late=1)
    truth.assert_safe(spec, run.path)
    assert metres(run.path[:, 0]) > 0.4
    assert worst_chatter(spec, run.commands) <= 2


@any_base
def test_a_robot_that_rests_at_a_goal_beside_a_wall_is_nominal(body):
    spec = team(body | {"goal": [1.72, 0]}, start=(1, 0), nominal="goal")
    spec["interface"]["pose_error"] = 0.06
    run = drive(spec, 16, noise=0.005)
    assert truth.distances_to_goals(spec, run.path[-1]).max() < 0.07
    assert set(run.states[-100:, 0]) == {"nominal"}


@any_base
def test_a_cause_names_the_budget_that_binds_and_no_other(body):
    budgets = [
        {"name": name, "kind": "spread", "center": [0, 0], "bound": bound}
        for name, bound in [("loose", 50), ("tight", 1)]
    ]
    run = drive(team(body, *budgets, start=(0.3, 0)), 12, lambda time: [0.3, 0, 0])
    assert run.path[-1, 0, 0] > 0.9
    assert run.team.status["r1"].summary() == "stalled (no progress because of tight)"


def test_without_stop_safe_a_braking_robot_still_earns_the_slack_that_it_gave_away():
    budget = {"name": "spread", "kind": "spread", "center": [0, 0], "bound": 18}
    robots = {"a": {"start": [3, 0]}, "b": {"start": [-2.9, 0]}}
    spec = team({}, steering="brake", robots=robots, constraints=[budget])
    spec["safety"] = {"max_speed": 0.5, "stop_safe": False}
    run = drive(spec, 15, lambda time: [[-0.4 if time < 2 else 0.01, 0, 0], [-0.5, 0, 0]])
    assert run.path[-1, 1, 0] < -3.3
    assert (run.path**2).sum(axis=(1, 2)).max() < 18.05


@pytest.mark.parametrize(("turn", "goes_on"), [(0.5, True), (0.02, False)])
def test_only_a_real_turn_on_the_spot_after_a_swerve_means_go_on(turn, goes_on):
    def nominal(time):
        return [0.3, 0, 0 if time < 2 else 0.5] if time < 2.2 else [0, 0, turn]

    run = drive(team(WHEELED, PILLAR), 8, nominal)
    assert (metres(run.path[60:, 0]) > 0.5) == goes_on
