"""The moves and the values of dcbf calibrate, on simulated bases in one process."""

import math

import numpy as np
import pytest

from dcbf_controller.calibration.findings import Abandoned
from dcbf_controller.models.geometry import Twist
from support.calibrating import Rig, UnevenBase, assert_safe_and_close, printed_values, with_values
from support.marks import long_after
from support.rehearsals import rehearse, rover

REAL = {
    "latency": 0.2,
    "command_timeout": 0.5,
    "max_acceleration": 0.8,
    "max_deceleration": 0.5,
    "max_turn_acceleration": 2.0,
}
BASES = {
    "differential": rover(),
    "forwards only": rover(reverse=False),
    "holonomic": rover(model="holonomic", yaw=1.0),
    "in the shared frame": rover(model="holonomic", yaw=1.0)
    | {"interface": {"command_frame": "world"}},
}


@pytest.mark.parametrize("name", long_after(1, BASES))
def test_every_value_is_safe_and_close_and_the_base_stays_on_its_floor(name):
    rig = Rig(BASES[name], noise=0.005, **REAL)
    text = rig.calibrate()
    assert_safe_and_close(printed_values(text), REAL, 0.05)
    assert "only a lower" in text
    assert "pose_error" not in printed_values(text)
    assert 0.3 < rig.furthest < rig.reach
    assert not any(rig.commands[-1][1:])
    assert name != "forwards only" or np.array(rig.commands)[:, 1].min() == 0


def test_a_robot_on_the_printed_values_draws_no_warning():
    spec = with_values(rover(), printed_values(Rig(rover(), 0.005, **REAL).calibrate()))
    assert rehearse(rover(), 0, 30, **REAL).warned
    assert not rehearse(spec, 0, 60, **REAL).warned


def test_a_base_that_never_times_out_is_sent_to_the_watchdog():
    rig = Rig(rover(), 0.005, **REAL | {"command_timeout": math.inf})
    text = rig.calibrate()
    assert "watchdog:=true" in text
    assert printed_values(text)["command_timeout"] >= 2 * 0.05
    assert rig.furthest < rig.reach


def test_a_base_that_is_far_worse_than_its_file_is_measured_at_a_speed_that_fits():
    real = REAL | {"latency": 0.6, "max_deceleration": 0.15, "command_timeout": math.inf}
    rig = Rig(rover(), 0.002, **real)
    text = rig.calibrate()
    assert "too small for 0.5 m/s" in text
    assert_safe_and_close(printed_values(text), real, 0.05)
    assert rig.furthest < rig.reach


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_very_noisy_poses_give_values_that_are_still_safe(seed):
    values = printed_values(Rig(rover(), 0.02, seed, **REAL).calibrate())
    for key, true in REAL.items():
        assert values[key] <= true if key.startswith("max") else values[key] >= true


def omni(**keys):
    """Under ``nominal: goal`` a holonomic base is not turned."""
    return rover(model="holonomic", goal=[0, 0], **keys) | {"nominal": "goal"}


@pytest.mark.parametrize("weak", ["backwards", "sideways"])
def test_a_base_that_is_weak_one_way_gets_that_rate_and_stays_on_its_floor(weak):
    rig = Rig(omni(), 0.002)
    rig.base = UnevenBase(0.1, **{weak: 0.3})
    real = {"max_deceleration": 0.3, "latency": 0.1, "command_timeout": 0.5}
    assert_safe_and_close(printed_values(rig.calibrate()), real, 0.05)
    assert rig.furthest < rig.reach


def test_a_speed_that_dies_away_counts_as_latency():
    rig = Rig(omni(), 0.002)
    rig.base = UnevenBase(0.1, 0.3, 99, 99, 99)
    real = {"latency": 0.1 + 0.3, "command_timeout": 0.5}
    assert_safe_and_close(printed_values(rig.calibrate()), real, 0.05)


@pytest.mark.parametrize("time", long_after(1, [10, 16, 22, 28]))
def test_a_frozen_pose_ends_it_inside_its_floor(time):
    rig = Rig(rover(), 0.0, reach=0.6, command_timeout=math.inf)
    frozen = {}
    rig.disturb = lambda _, now, pose: frozen.setdefault(min(now, time), pose)
    with pytest.raises(Abandoned):
        rig.calibrate()
    rig.base.command(now := rig.commands[-1][0] + 0.02, Twist(np.zeros(2), 0.0))
    assert np.linalg.norm(rig.base.pose(now + 3).position) < rig.reach


def test_a_wrong_wheel_scale_is_named():
    assert "goes 1.1 times" in Rig(rover(), 0.0, wheel_scale=1.1).calibrate().replace("1.10", "1.1")


@pytest.mark.parametrize("scale", [0, -1], ids=["not at all", "backwards"])
def test_a_base_that_does_not_go_as_told_ends_it_after_the_first_slow_move(scale):
    rig = Rig(rover(), 0.002, wheel_scale=scale)
    with pytest.raises(Abandoned, match="where it was told to go"):
        rig.calibrate()
    assert rig.furthest < 0.3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["turtlebot3", "tb9"], 'no robot "tb9"'),
        (["paper", "r1"], "max_speed is unlimited"),
        (["turtlebot3", "tb1", "--radius", "0.2"], "needs at least 0.46 m"),
    ],
)
def test_bad_input_gets_a_message(dcbf, arguments, words):
    status, output = dcbf("calibrate", *arguments)
    assert status == 2
    assert words in output
