"""Poses that are not true, judged from the true positions and the published commands."""

import math

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.messages import OrderKind
from dcbf_controller.models.geometry import Pose, Twist
from dcbf_controller.simulation.faults import Carry, Faults, Freeze
from dcbf_controller.status import status_of
from support import fuzz, truth
from support.absences import AttendedWorld
from support.runs import act, cause_of, is_zero, lone_robot, pose, simulate
from support.teams import shipped, solo, tethered, with_limits

LOCAL = {"pose_frame": "local"}


def towards_a_neighbour(**changes):
    robots = {"a": {"start": [0, 0], "goal": [2, 0]}, "b": {"start": [3, 0], "goal": [3, 0]}}
    return solo(robots=robots, safety={"max_speed": 0.5, "min_distance": 0.3}) | changes


@pytest.mark.parametrize("kind", ["odometry", "pose_stamped"])
@pytest.mark.parametrize("limits", [False, True])
def test_a_frozen_pose_stops_the_robot_and_it_goes_on_when_the_pose_does(kind, limits):
    spec = with_limits(towards_a_neighbour(interface={"pose": kind}), limits)
    trace = simulate(spec, 15, freezes=(Freeze(0, 1, 8),))
    truth.assert_safe(spec, trace.path)
    assert not trace.commands[0][28:160].any()
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() < 0.05


def test_no_number_of_releases_drives_a_frozen_robot_through_a_wall():
    wall = {"name": "lab", "kind": "keep_in", "polygon": [[-9, -9], [1.5, -9], [1.5, 9], [-9, 9]]}
    spec = solo(robots={"r1": {"start": [0, 0], "goal": [9, 0]}}, constraints=[wall])
    releases = tuple((0, float(time)) for time in range(2, 40))
    world = fuzz.CheckedWorld(spec, Faults(freezes=(Freeze(0, 1),), releases=releases))
    assert fuzz.run_checked(world, 40)[1] > 0.3


def test_a_heading_from_a_gyro_does_not_hide_a_frozen_position():
    robot = lone_robot(solo())
    for step in range(20):
        robot.monitor.receive_pose(0.05 * step, pose(0, 0, 1e-4 * step))
        command = act(robot, 0.05 * step)
    assert is_zero(command)


def test_a_frozen_pose_stops_a_turn_on_the_spot():
    robot = lone_robot(solo(nominal="topic"))
    for step in range(20):
        robot.receive_nominal(0.05 * step, Twist(np.zeros(2), 1.0))
        robot.monitor.receive_pose(0.05 * step, pose(0, 0))
        command = act(robot, 0.05 * step)
    assert is_zero(command)


def test_a_base_that_is_slow_to_start_is_not_taken_for_frozen():
    spec = solo(safety={"max_speed": 0.2, "latency": 0.6})
    assert "stopped" not in simulate(spec, 3).states


@pytest.mark.parametrize("kind", ["odometry", "pose_stamped"])
@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
def test_a_base_that_ignores_slow_commands_rests_near_its_goal_and_takes_the_next(kind, model):
    robots = {"r1": {"start": [0, 0], "goal": [0.5, 0], "model": model}}
    team = SafetyFilter(solo(robots=robots, interface={"pose": kind}))
    poses, states = team.starts, set()
    for goal in ([0.5, 0], [1, 0], [1.03, 0]):
        team.set_goal("r1", goal)
        for _ in range(1200):
            commands = team.step(poses)
            poses = poses + team.period * commands * (np.abs(commands).max() >= 0.01)
            states.add(team.status["r1"].state)
        assert math.dist(poses[0, :2], goal) < 0.015
        assert not commands.any()
    assert "stopped" not in states


@pytest.mark.parametrize("time", [0.3, 3.0], ids=["near its start", "far from it"])
def test_odometry_that_is_reset_is_named_and_no_release_or_restart_accepts_it(time):
    spec = towards_a_neighbour(interface=LOCAL)
    world = AttendedWorld(spec, Faults(restarts=((0, 9.0),)))
    world.robots[0].guidance.goal = [0.5 * time, 0]
    world.later(time + 3, world.bases[0].reset_odometry, time + 3)
    world.later(time + 3, setattr, world.robots[0].guidance, "goal", [2, 0])
    for moment in (7, 8, 14):
        world.later(moment, world.order, OrderKind.RELEASE, [0] if moment == 8 else None)
        world.later(moment, world.release_bare)
    for until in (8.9, 16):
        world.run_until(until)
        assert "the odometry was reset" in cause_of(world.robots[0])
        assert "release" not in cause_of(world.robots[0])
    assert not np.any(world.commands[0][round((time + 3.1) / 0.05) :])


@pytest.mark.parametrize("network", [{}, {"loss": 0.3, "delay": 0.1, "drift": 0.01}])
@pytest.mark.long
def test_a_robot_that_reboots_stays_still_until_it_is_put_back_and_the_others_go_on(network):
    spec = shipped("turtlebot3")
    world = AttendedWorld(spec, Faults(reboots=((0, 4.0),), **network))
    fuzz.run_checked(world, 35)
    assert not np.any(world.commands[0][82:])
    assert "the odometry was reset" in cause_of(world.robots[0])
    places = np.array([base.pose(35).position for base in world.bases])
    assert truth.distances_to_goals(spec, places)[1:].max() < 0.07

    world.order(OrderKind.STOP)
    fuzz.run_checked(world, 37)
    world.bases[0].carry(world.now, world.team.robots[0].start)
    world.bases[0].reset_odometry(world.now)
    world.proving = False
    request = world.put_back(0)
    world.run_until(40)
    assert request.outcome() == "put back tb1"
    world.proving = True
    world.order(OrderKind.RELEASE)
    fuzz.run_checked(world, 65)
    assert math.dist(world.bases[0].pose(65).position, spec["robots"]["tb1"]["goal"]) < 0.07


def test_a_controller_that_restarts_alone_goes_on_from_where_its_odometry_says():
    spec = shipped("turtlebot3")
    trace = simulate(spec, 30, until_arrival=True, restarts=((0, 0.0), (1, 4.0)))
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() <= 0.05


def test_a_reboot_is_noticed_in_a_team_with_no_distances():
    spec = towards_a_neighbour(interface=LOCAL, safety={"max_speed": 0.5})
    trace = simulate(spec, 12, reboots=((0, 2.0),))
    assert trace.positions[-1, 0, 0] < 1.1


def test_a_put_back_needs_odometry_at_zero():
    team = SafetyFilter(solo(interface=LOCAL))
    poses = np.zeros((1, 3))
    for _ in range(100):
        poses += team.period * team.step(poses)
    assert not team.step([[0, 0, 0]]).any()
    assert not team.step([[0.05, 0, 0]]).any()
    with pytest.raises(InputError, match="not at zero"):
        team.put_back("r1")
    team.step([[0, 0, 0]])
    team.put_back("r1")
    assert team.step([[0, 0, 0]]).any()


def carried_over_its_share(steps, accepted):
    """r1 ends 1.4 m^2 over its share, and has no nominal input from then on."""
    team = SafetyFilter(spec := tethered(nominal="topic"))
    poses, outwards, path = team.starts, np.array([[0.5, 0, 0], [0, 0, 0], [-0.5, 0, 0]]), []
    team.step(poses, 0 * outwards)
    team.stop()
    for _ in range(steps):
        poses[1, 1] += 1.45 / steps
        team.step(poses, outwards)
    for _ in range(20):
        team.step(poses, outwards)
    outwards[1] = np.nan
    for robot in team._robots if accepted else team._robots[::2]:
        robot.monitor.orders.release()
    for _ in range(200):
        poses = poses + team.period * team.step(poses, outwards)
        path.append(poses[:, :2])
    return spec, team, np.array(path)


@pytest.mark.parametrize(("steps", "accepted"), [(1, True), (1, False), (60, True)])
def test_the_team_stays_inside_its_budget_when_one_is_carried_over_its_share(steps, accepted):
    spec, team, path = carried_over_its_share(steps, accepted)
    truth.assert_safe(spec, path)
    if accepted:  # It gets the shares that it needs, and the others use the rest.
        assert (path[-1] ** 2).sum() > 2.7
    else:
        assert team.status["r0"].cause == "the team is not yet known to be inside home"


def test_the_team_takes_up_its_budget_again_once_the_carried_robot_is_released():
    spec, carry = tethered(), Carry(1, 0.1, (0, 1.55))
    trace = simulate(spec, 20, carries=(carry,), releases=((1, 4.0),))
    truth.assert_safe(spec, trace.path)
    assert np.abs(trace.positions[70, 0]).max() < 0.3
    assert np.linalg.norm(trace.positions[-1], axis=1).min() > 0.9


def test_the_others_keep_clear_of_both_places_of_a_robot_whose_pose_has_jumped():
    robots = {
        "a": {"start": [0, 0], "goal": [6, 0]},
        "b": {"start": [2, 0], "goal": [2, 0]},
        "c": {"start": [0, 5], "goal": [0, 5]},
    }
    spec = towards_a_neighbour(robots=robots)
    trace = simulate(spec, 20, carries=(Carry(1, 0.5, (4, 0)),))
    truth.assert_safe(spec, trace.path)
    assert np.linalg.norm(trace.path[:, 0] - [2, 0], axis=1).min() >= 0.3
    assert trace.positions[-1, 0] == pytest.approx([6, 0], abs=0.05)
    assert "only if it really is at (4.00, 0.00)" in trace.status(1).cause


def test_a_tilted_pose_stops_the_robot_and_names_the_up_axis():
    robot = lone_robot(solo())
    robot.monitor.receive_pose(0.0, Pose(np.zeros(2), 0.0), tilt=0.1)
    assert not is_zero(act(robot, 0.0))
    robot.monitor.receive_pose(0.05, pose(0.01, 0), tilt=0.3)
    assert is_zero(act(robot, 0.05))
    assert "Y up" in status_of(robot, 0.05).cause


@pytest.mark.parametrize("time", [1.2, 2.5])
def test_a_reset_at_speed_holds_through_the_braking_and_through_a_restart(time):
    spec = with_limits(towards_a_neighbour(interface=LOCAL), True)
    world = AttendedWorld(spec, Faults(restarts=((0, 6.0),)))
    world.proving = False
    world.later(time, world.bases[0].reset_odometry, time)
    world.run_until(14)
    assert not np.any(world.commands[0][round(time / 0.05) + 2 :])


def test_a_base_that_ignores_a_crawl_while_it_turns_is_not_stopped():
    robots = {"r1": {"start": [0, 0], "model": "unicycle"}}
    team, poses = SafetyFilter(solo(robots=robots, nominal="topic")), np.zeros((1, 3))
    for _ in range(100):
        poses[0, 2] += team.period * team.step(poses, [[0.005, 0, 0.6]])[0, 2]
    assert poses[0, 2] == pytest.approx(3, abs=0.05)


def test_nobody_spends_the_budget_if_a_robots_pose_goes_during_a_stop():
    team = SafetyFilter(tethered())
    poses = team.starts
    team.stop()
    team.step(poses)
    poses[1] = np.nan
    for _ in range(20):
        team.step(poses)
    team.release()
    for _ in range(100):
        poses = poses + team.period * team.step(poses)
    assert np.abs(poses[[0, 2], 0]).max() <= 0.1
