"""A localiser's corrections: steps between two poses that are both within their stated errors."""

import math

import numpy as np
import pytest

from support import truth
from support.loop import drive
from support.teams import room, solo, swap, with_limits

ERROR = 0.05
INTERFACE = {"pose": "tf", "pose_error": ERROR, "yaw_error": ERROR}
SAFETY = {"max_speed": 0.3, "latency": 0.1, "command_timeout": 0.2}
CORRECTED = 80
"""The period of the first correction."""

either_model = pytest.mark.parametrize("model", ["holonomic", "unicycle"])
either_base = pytest.mark.parametrize("limits", [False, True], ids=["instant", "ramping"])


def one_robot(model, limits, goal, **changes):
    robots = {"r1": {"start": [0, 0], "goal": goal, "model": model, "radius": 0.17}}
    spec = solo(robots=robots, safety=SAFETY, interface=INTERFACE, **changes)
    return with_limits(spec, limits)


def corrected(before, after):
    return lambda period: np.array(before if period < CORRECTED else after)


@either_base
@either_model
def test_the_largest_correction_neither_stops_nor_jolts_a_robot(model, limits):
    spec = one_robot(model, limits, [3, 0])
    run = drive(spec, 16, error=corrected([0, ERROR, ERROR], [0, -ERROR, -ERROR]))
    steps = np.abs(np.diff(run.commands[0, CORRECTED - 1 : CORRECTED + 40], axis=0))
    assert "stopped" not in run.states
    assert steps[:, :2].max() < 0.01
    assert steps[:, 2].max() < 0.06
    assert truth.distances_to_goals(spec, run.path[-1]).max() < ERROR + 0.02


@pytest.mark.parametrize(("model", "step"), [("holonomic", 0.02), ("unicycle", 0.05)])
def test_a_parked_robot_follows_a_correction_gently(model, step):
    """A differential drive rests until it wants some speed, and then sets off with that."""
    spec = one_robot(model, False, [0, 0])
    run = drive(spec, 14, error=corrected([0, ERROR, 0], [0, -ERROR, 0]))
    steps = np.abs(np.diff(run.commands[0, CORRECTED - 1 :], axis=0))
    assert steps[:, :2].max() < step
    assert steps[:, 2].max() < 0.6
    assert math.dist(run.path[-1, 0], (0, ERROR)) < 0.03


@either_model
def test_a_correction_away_from_a_wall_does_not_stop_a_robot_beside_it(model):
    spec = one_robot(model, True, [4, 1.5], constraints=[room(6, 0.4)], keep_right=False)
    spec["robots"]["r1"]["start"] = [0, 0.1]
    run = drive(spec, 6, error=corrected([0, ERROR, 0], [0, -ERROR, 0]))
    assert run.path[CORRECTED, 0, 1] > 0
    assert "stopped" not in run.states
    assert run.commands[0, CORRECTED:, 0].min() > 0.9 * run.commands[0, CORRECTED - 1, 0] > 0.1
    truth.assert_safe(spec, run.path)


@pytest.mark.parametrize("frame", ["shared", "local"])
def test_corrections_are_no_jump_and_no_reset_even_at_zero(frame):
    interface = {"pose": "pose_with_covariance", "pose_frame": frame, "pose_error": 0.3}
    spec = one_robot("holonomic", False, [0.3, 0]) | {"interface": interface | {"yaw_error": 0.6}}
    run = drive(spec, 10, error=lambda period: (-1) ** (period // 7) * np.array([0.3, 0, 0.6]))
    assert "stopped" not in run.states
    assert run.path[-1, 0, 0] > 0.2


@either_model
def test_a_team_swaps_safely_through_corrections_in_every_direction(model):
    spec = with_limits(swap(3, model=model, radius=0.1), True)
    spec |= {"period": 0.05, "interface": INTERFACE, "constraints": [room(1.3, 1.3)]}

    def error(period):
        angles = np.random.default_rng(period // 20).uniform(0, math.tau, 3)
        return ERROR * np.column_stack([np.cos(angles), np.sin(angles), np.sign(np.sin(angles))])

    run = drive(spec, 30, error=error)
    truth.assert_safe(spec, run.path)
    assert truth.distances_to_goals(spec, run.path[-1]).max() < 2 * ERROR


@either_base
def test_a_larger_step_stops_the_robot_until_it_is_released(limits):
    spec = one_robot("unicycle", limits, [3, 0])
    run = drive(spec, 7, error=corrected([0, 0, 0], [0, 0.7, 0]))
    assert run.commands[0, CORRECTED - 1].any()
    assert not run.commands[0, CORRECTED:].any()
    assert "the pose jumped by 0.7" in run.team.status["r1"].cause
    run.team.release()
    assert any(run.team.step(run.poses[-1] + [0, 0.7, 0]).any() for _ in range(3))
