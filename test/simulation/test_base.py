"""The simulated base is as bad as its team file allows, and no worse."""

import numpy as np
import pytest

from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.base import Base, on_the_wall_clock
from dcbf_controller.simulation.faults import Faults
from support.runs import simulate
from support.teams import make_team, shipped, solo

SAFETY = {"max_speed": 1, "latency": 0.2, "command_timeout": 0.5}


def base_of(interface=(), faults=Faults(), **entry):  # noqa: B008
    robots = {"r1": {"start": [0, 0], "goal": [0, 0], **entry}}
    return Base(make_team(solo(robots=robots, safety=SAFETY, interface=dict(interface))), 0, faults)


@pytest.mark.parametrize("seed", range(3))
def test_a_command_shows_in_the_pose_one_latency_later(seed):
    base = base_of(faults=Faults(seed=seed))
    base.command(0.0, Twist(np.array([1.0, 0]), 0.0))
    assert base.odometry(0.3).position == pytest.approx([0.1, 0])
    assert 0.1 < base.pose(0.3).position[0] < 0.3


def test_a_bases_motion_is_that_of_two_rate_limits_and_a_time_out():
    limits = {"model": "unicycle", "max_acceleration": 0.5, "max_turn_acceleration": 4}
    base = base_of(faults=Faults(lateness=0), **limits)
    base.command(0.0, Twist(np.array([1.0, 0]), 1.5))
    place, yaw, speed, turn, step = 0j, 0.0, 0.0, 0.0, 1e-5
    for time in np.arange(0, 1.2, step).tolist():
        held = time < 0.5 / 0.99
        speed += min(max(held - speed, -0.5 * step), 0.5 * step)
        turn += min(max(1.5 * held - turn, -4 * step), 4 * step)
        place, yaw = place + speed * step * np.exp(1j * yaw), yaw + turn * step
    position, heading = base.pose(1.2)
    assert [*position, heading] == pytest.approx([place.real, place.imag, yaw], abs=1e-4)


def test_a_base_brakes_to_rest_at_one_rate_and_reverses_at_the_other():
    base = base_of(faults=Faults(lateness=0), max_acceleration=1, max_deceleration=4)
    for time, speed in (0.0, 0.4), (0.5, -0.4):
        base.command(time, Twist(np.array([speed, 0]), 0.0))
    speeds = [base.velocity(time)[0] for time in (0.2, 0.55, 0.6, 0.8, 1.2)]
    assert speeds == pytest.approx([0.2, 0.2, 0, -0.2, 0])
    assert base.pose(0.6).position == pytest.approx([0.08 + 0.04 + 0.02, 0])


WHEELS = {"model": "unicycle", "wheel_separation": 0.2, "max_wheel_speed": 0.3}


def test_a_wheel_that_is_asked_for_too_much_stays_at_its_limit():
    base = base_of(faults=Faults(lateness=0), **WHEELS)
    base.command(0.0, Twist(np.array([0.3, 0]), 1.0))
    (speed, _), turn_rate = base.body_twist(0.1)
    assert (speed, turn_rate) == pytest.approx((0.25, 0.5))


def test_no_wheel_exceeds_its_limit_on_a_ramp_from_driving_to_turning():
    base = base_of(
        faults=Faults(lateness=0), max_acceleration=1, max_turn_acceleration=30, **WHEELS
    )
    base.command(0.0, Twist(np.array([0.3, 0]), 0.0))
    base.command(0.4, Twist(np.array([0.1, 0]), 2.0))
    twists = [base.body_twist(time) for time in np.linspace(0.4, 0.7, 50).tolist()]
    assert [linear[0] + 0.1 * angular for linear, angular in twists] == pytest.approx([0.3] * 50)
    assert twists[-1].angular == 2


def test_a_bases_poses_are_wrong_by_up_to_the_stated_errors():
    base = base_of({"pose_error": 0.05, "yaw_error": 0.1})
    poses = [base.odometry(time) for time in np.arange(0, 60, 0.05).tolist()]
    assert 0.045 < max(np.hypot(*pose.position) for pose in poses) <= 0.05
    assert 0.09 < max(abs(pose.yaw) for pose in poses) <= 0.1


def test_the_base_of_a_dead_controller_coasts_until_its_time_out_and_then_brakes():
    robots = {"r1": {"start": [0, 0], "goal": [99, 0], "max_acceleration": 0.5}}
    spec = solo(robots=robots, safety=SAFETY | {"latency": 0})
    along = simulate(spec, 8, kills=((0, 4.01),)).positions[:, 0, 0]
    assert along[-1] - along[80] == pytest.approx(0.5 + 1.0, abs=0.01)


def test_on_the_wall_clock_the_papers_base_rides_out_a_late_tick_but_not_a_death():
    team = make_team(shipped("paper"))
    base = Base(team, 0, on_the_wall_clock(team))
    base.command(0.0, Twist(np.array([1.0, 0]), 0.0))
    assert base.velocity(0.1) == pytest.approx([1, 0])
    assert not base.velocity(0.6).any()
