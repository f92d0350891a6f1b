"""One robot, driven by hand."""

import daqp
import numpy as np
import pytest

from dcbf_controller.models.geometry import Twist
from dcbf_controller.status import State, status_of
from support.runs import act, is_zero, lone_robot, pose
from support.teams import solo

WALL = {"name": "lab", "kind": "keep_in", "polygon": [[-2, -2], [0.1, -2], [0.1, 2], [-2, 2]]}


def command(robot, now, *place):
    robot.monitor.receive_pose(now, pose(*place))
    return act(robot, now)


def driven(**entry):
    return solo(nominal="topic", robots={"r1": {"start": [0, 0], **entry}})


def test_it_stops_without_a_fresh_pose_and_says_why():
    robot = lone_robot(solo())
    assert is_zero(act(robot, 0.0))
    assert status_of(robot, 0.0).cause == "waiting for a pose"
    assert command(robot, 1.0, 0, 0).linear == pytest.approx([0.2, 0])
    assert not is_zero(act(robot, 1.2))
    assert is_zero(act(robot, 1.3))
    assert "no pose for 0.30 s" in status_of(robot, 1.3).cause


def test_a_negative_age_is_not_fresh():
    robot = lone_robot(solo())
    robot.monitor.receive_pose(5.0, pose(0, 0))
    assert is_zero(act(robot, 4.0))


@pytest.mark.parametrize(
    "bad", [(np.nan, 0, 0), (0, 0, np.nan), (np.inf, 0, 0), (1e160, 0, 0), (3, 0, 0), (0, 0, 3.1)]
)
def test_an_impossible_pose_stops_it_and_is_not_passed_on(bad):
    robot = lone_robot(solo())
    command(robot, 0.0, 0, 0)
    for now in np.arange(0.05, 60, 0.05).tolist():
        assert is_zero(command(robot, now, *bad))
    assert "the pose" in status_of(robot, now).cause
    assert robot.monitor.view is None, "messages take their position from the view"
    assert not is_zero(command(robot, 60.0, 0.01, 0))


def test_a_release_accepts_a_robot_that_was_carried():
    robot = lone_robot(solo())
    command(robot, 0.0, 0, 0)
    assert is_zero(command(robot, 0.05, 3, 0))
    robot.monitor.orders.release()
    assert command(robot, 0.1, 3, 0).linear == pytest.approx([-0.2, 0])


def test_a_tracker_that_repeats_one_pose_stops_a_moving_robot_but_not_a_resting_one():
    moving, resting = (lone_robot(solo(interface={"pose": "pose_stamped"})) for _ in range(2))
    for now in np.arange(0, 1, 0.05).tolist():
        last = command(moving, now, 0, 0)
        command(resting, now, 1, 0)
    assert is_zero(last)
    assert "no new pose" in status_of(moving, now).cause
    assert status_of(resting, now).state is State.NOMINAL
    moving.monitor.orders.release()
    assert not is_zero(command(moving, 1.0, 0, 0))


@pytest.mark.parametrize(("frame", "expected"), [("body", [0, -0.2]), ("world", [0.2, 0])])
def test_commands_are_in_the_chosen_frame(frame, expected):
    robot = lone_robot(solo(interface={"command_frame": frame}))
    assert command(robot, 0.0, 0, 0, np.pi / 2).linear == pytest.approx(expected, abs=1e-9)


def test_local_odometry_starts_at_the_robots_start():
    robots = {"r1": {"start": [5, 5], "yaw": np.pi / 2, "goal": [5, 6.1]}}
    robot = lone_robot(solo(robots=robots, interface={"pose_frame": "local"}))
    assert command(robot, 0.0, 1, 0).linear == pytest.approx([0.1, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("entry", "linear"), [({}, [-0.1, 0.05]), ({"model": "unicycle"}, [0.19, 0])]
)
def test_a_clearly_safe_nominal_command_passes_unchanged_until_it_times_out(entry, linear):
    robot = lone_robot(driven(**entry) | {"constraints": [WALL]})
    robot.receive_nominal(0.0, Twist(np.array(linear), 1.2))
    twist = command(robot, 0.0, -1, 0, 0.7)
    assert (*twist.linear, twist.angular) == pytest.approx([*linear, 1.2], abs=1e-14)
    assert status_of(robot, 0.0).state is State.NOMINAL
    assert is_zero(command(robot, 0.6, -1, 0.01, 0.8))
    assert "no nominal command" in status_of(robot, 0.6).cause


@pytest.mark.parametrize("speed", [np.nan, np.inf, 1e308])
def test_an_absurd_nominal_command_gives_a_command_within_the_limits(speed):
    robot = lone_robot(driven(model="unicycle"))
    robot.receive_nominal(0.0, Twist(np.array([speed, 0.0]), speed))
    twist = command(robot, 0.0, 0, 0)
    assert abs(twist.linear[0]) <= 0.2
    assert abs(twist.angular) <= 2


def test_turn_rate_and_no_reverse_are_kept():
    robot = lone_robot(driven(model="unicycle", reverse=False, max_turn_rate=0.5))
    robot.receive_nominal(0.0, Twist(np.array([-0.2, 0.0]), 3.0))
    twist = command(robot, 0.0, 0, 0, 1.0)
    assert 0 <= twist.linear[0] < 1e-12
    assert 0.499 < twist.angular <= 0.5


def test_the_status_names_what_limits_the_command():
    robot = lone_robot(solo(constraints=[WALL], keep_right=False))
    assert 0 < command(robot, 0.0, 0, 0).linear[0] < 0.1
    status = status_of(robot, 0.0)
    assert (status.state, status.cause) == (State.FILTERING, "limited by lab")
    assert status.margins == {"lab": pytest.approx(0.1)}


def test_an_emergency_stop_latches_until_released():
    robot = lone_robot(solo())
    robot.monitor.stops.engage()
    assert is_zero(command(robot, 0.0, 0, 0))
    robot.monitor.orders.release()
    assert not is_zero(command(robot, 0.05, 0, 0))


def raises(*_, **__):
    raise RuntimeError("the solver broke")


def not_a_number(hessian, linear, rows, *_, **__):
    return np.full(len(linear), np.nan), 0.0, 1, {"lam": np.zeros(len(rows))}


@pytest.mark.parametrize("broken", [raises, not_a_number])
def test_a_broken_solver_gives_zero_and_never_the_nominal_or_the_last_command(monkeypatch, broken):
    two_rows = [WALL, WALL | {"name": "again"}]  # A single one needs no solver.
    robot = lone_robot(solo(constraints=two_rows, keep_right=False))
    assert not is_zero(command(robot, 0.0, 0, 0))
    monkeypatch.setattr(daqp, "solve", broken)
    assert is_zero(command(robot, 0.05, 0, 0))
    assert "solver" in status_of(robot, 0.05).cause


def heavy_robot_at_full_speed(**changes):
    robots = {"r1": {"start": [0, 0], "goal": [99, 0], "max_acceleration": 0.5}}
    robot, place = lone_robot(solo(robots=robots, safety={"max_speed": 1}) | changes), 0.0
    for period in range(60):
        place += 0.05 * command(robot, 0.05 * period, place, 0).linear[0]
    return robot, place


def test_after_a_stall_of_its_own_it_waits_for_the_base_and_ramps_up_from_rest():
    robot, place = heavy_robot_at_full_speed()
    speeds = [command(robot, 4 + 0.05 * period, place + 0.5, 0).linear[0] for period in range(50)]
    assert not any(speeds[:40])
    assert 0 < next(filter(None, speeds)) <= 0.025


def test_a_pose_that_freezes_while_the_base_brakes_covers_the_whole_way_to_rest():
    robot, place = heavy_robot_at_full_speed(interface={"pose": "pose_stamped"})
    robot.monitor.stops.engage()
    for period in range(60, 120):
        command(robot, 0.05 * period, place, 0)
    assert 1 < robot.monitor.view.estimate.error < 1.3
