"""Robots that are carried during a stop, judged from the true positions."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.messages import OrderKind
from dcbf_controller.simulation.faults import Faults
from support import truth
from support.carrying import cut_off
from support.operated import CONSOLE
from support.runs import cause_of
from support.scripted import Floor
from support.teams import solo, tethered


def spread_out(count):
    """All are parked, 4 m apart. In a team of ten, r0 and r5 are not each other's witnesses."""
    places = [[4.0 * index, 0.0] for index in range(count)]
    robots = {f"r{i}": {"start": p, "goal": p, "radius": 0.2} for i, p in enumerate(places)}
    return solo(robots=robots, period=0.1, safety={"max_speed": 0.3, "lease": 1}, keep_right=False)


def stop_and_carry(world, places):
    world.later(1, world.order, OrderKind.STOP)
    world.run(3.5)
    world.walk(places)
    world.run(0.3)


def release_and_send(world, robot, goal, seconds):
    """Gives the true path."""
    world.robots[robot].guidance.goal = goal
    world.order(OrderKind.RELEASE)
    return world.run(seconds)


def test_two_that_are_not_witnesses_of_each_other_do_not_meet_where_they_were_carried():
    team = SafetyFilter(spec := spread_out(10) | {"keep_right": True})
    poses, path = team.starts, []
    for step in range(200):
        if step == 5:
            team.stop()
        if 10 <= step < 85:
            poses[[0, 5], :2] += [[0.12, 0.04], [-0.12, 0.04]]
        if step == 85:
            team.set_goal("r0", [11, 3])
            team.set_goal("r5", [9, 3])
            team.release()
        poses = poses + team.period * team.step(poses)
        path.append(poses[:, :2].copy())
    truth.assert_safe(spec, np.array(path[85:]))
    assert path[-1][[0, 5]] == pytest.approx(np.array([[11, 3], [9, 3]]), abs=0.05)


def test_in_a_python_loop_the_team_waits_for_a_robot_whose_pose_went_during_the_stop():
    team = SafetyFilter(spread_out(3))
    poses = team.starts
    team.step(poses)
    team.stop()
    team.set_goal("r0", [0, 1])
    poses[1] = np.nan
    for step in range(60):
        if step == 30:
            team.release()
        assert not team.step(poses).any()
    team.remove("r1")
    assert team.step(poses)[0].any()


@pytest.mark.parametrize("count", [2, 4])
def test_the_team_waits_for_a_robot_that_was_cut_off_during_the_stop_and_names_it(count):
    world = Floor(spec := spread_out(count), Faults(outages=cut_off(1, range(count), 1.5, 14)))
    stop_and_carry(world, {1: [0, 1]})
    truth.assert_safe(spec, release_and_send(world, 0, [0, 2], 7))
    assert "a new position from r1," in cause_of(world.robots[0])
    truth.assert_safe(spec, path := world.run(6))
    assert path[-1, 0, 1] > 0.3


def test_so_does_a_robot_that_hears_of_the_stop_only_after_the_other_is_lost():
    outages = cut_off(0, [CONSOLE, *range(5)], 0.5, 4.5) + cut_off(1, range(5), 1.5)
    world = Floor(spec := spread_out(5), Faults(outages=outages))
    stop_and_carry(world, {1: [0, 0.6]})
    truth.assert_safe(spec, release_and_send(world, 0, [0, 2], 4))


def test_a_beacon_from_before_the_release_does_not_answer_the_roll_call():
    world = Floor(spec := spread_out(4), Faults())
    world.later(1.5, world.slow_down, 1, 0, 5)
    stop_and_carry(world, {1: [0, 0.6]})
    truth.assert_safe(spec, release_and_send(world, 0, [0, 2], 4))


def test_a_robot_that_missed_the_stop_holds_a_roll_call_when_its_lease_is_back():
    deaf = cut_off(0, [CONSOLE, *range(4)], 0.5, 9) + cut_off(0, [1], 9, 14)
    world = Floor(spec := spread_out(4), Faults(outages=deaf))
    world.later(1, world.order, OrderKind.STOP, None, 1)
    world.run(3.5)
    world.walk({1: [0, 0.6]})
    truth.assert_safe(spec, path := release_and_send(world, 0, [0, -2], 7))
    assert not np.ptp(path[:, 0], axis=0).any()
    assert world.run(6)[-1, 0, 1] < -0.5


def test_of_two_that_were_cut_off_and_carried_the_first_back_waits_for_the_other():
    everyone = [CONSOLE, *range(5)]
    outages = cut_off(0, everyone, 0.5, 9) + cut_off(1, everyone, 0.5, 15)
    world = Floor(spec := spread_out(5), Faults(outages=outages))
    world.later(1, world.order, OrderKind.STOP, None, 1)
    world.run(3.5)
    world.walk({0: [1, 2], 1: [1, 2.6]})
    truth.assert_safe(spec, release_and_send(world, 0, [1, 5], 8))
    assert cause_of(world.robots[0]) == "waiting for r1 to hear where this robot is"
    truth.assert_safe(spec, path := world.run(5))
    assert np.ptp(path[:, 0], axis=0).any()


def test_a_robot_that_was_lost_before_the_stop_does_not_hold_up_the_release():
    world = Floor(spread_out(4), Faults(kills=((1, 0.0),)))
    world.later(2, world.order, OrderKind.STOP)
    world.run(4)
    assert release_and_send(world, 0, [0, 1], 6)[-1, 0] == pytest.approx([0, 1], abs=0.05)


def test_a_robot_that_was_lost_before_the_stop_is_awaited_once_it_is_lost_no_more():
    outages = cut_off(1, range(4), 0, 3) + cut_off(1, [0], 3)
    world = Floor(spec := spread_out(4), Faults(outages=outages))
    world.later(2, world.order, OrderKind.STOP)
    world.run(4.5)
    world.walk({1: [0, 0.6]})
    truth.assert_safe(spec, release_and_send(world, 0, [0, 2], 4))


def test_a_budget_is_not_spent_while_a_member_that_fell_silent_in_the_stop_is_unheard():
    world = Floor(spec := tethered(), Faults(outages=cut_off(1, range(3), 0.5, 14)))
    world.order(OrderKind.STOP)
    world.run(2)
    world.walk({1: [0, 1.6]})
    world.order(OrderKind.RELEASE, [0, 2])
    truth.assert_safe(spec, world.run(8))
    assert cause_of(world.robots[0]).endswith("the budget waits for r1")
    world.order(OrderKind.RELEASE)
    truth.assert_safe(spec, path := world.run(15))
    assert np.abs(path[-1, [0, 2], 0]).min() > 0.8


def test_the_news_of_a_robot_carried_over_its_share_gets_past_a_dead_one():
    world = Floor(spec := tethered(graph="line"), Faults(kills=((1, 0.0),)))
    for robot in world.robots:
        robot.guidance.goal = [0, 0]
    world.later(1, world.order, OrderKind.STOP)
    world.run(2)
    world.walk({0: [1.6, 0]})
    world.run(1)
    world.robots[2].guidance.goal = [-3, 0]
    world.order(OrderKind.RELEASE, [2])
    truth.assert_safe(spec, world.run(8))
