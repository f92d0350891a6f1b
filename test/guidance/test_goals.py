"""Goals that end: their states, headings and cancelling, and rest at a goal."""

import math

import numpy as np
import pytest

from dcbf_controller import InputError
from dcbf_controller.guidance.goal_progress import PATIENCE
from support.obedient import BODIES, Obedient
from support.teams import room


@BODIES
def test_a_robot_waits_for_a_goal_reaches_it_and_has_none_once_that_is_cancelled(body):
    floor = Obedient({"a": {"start": [0, 0]}}, body)
    assert not floor.run(2).any()
    assert floor.goal == "none"
    floor.team.set_goal("a", [2, 1])
    assert floor.goal == "active"
    floor.run(20, until="reached")
    assert 0.08 < math.dist(floor.poses[0, :2], [2, 1]) <= 0.1
    floor.team.set_goal("a", [2, 1])
    assert floor.goal == "reached"
    floor.team.set_goal("a", [9, 1])
    floor.run(3)
    floor.team.cancel_goal("a")
    assert not floor.run(3)[-20:].any()
    assert floor.goal == "none"
    assert 2.5 < floor.poses[0, 0] < 3.5


@BODIES
@pytest.mark.parametrize("yaw", [3.0, -1.5, 7.0])
def test_a_robot_turns_to_its_heading_and_then_rests(body, yaw):
    floor = Obedient({"a": {"start": [0, 0]}}, body, interface={"goal_heading": not body})
    floor.team.set_goal("a", [1, 0.5, yaw])
    floor.run(20, until="reached")
    assert floor.goal == "reached"
    assert abs(math.remainder(floor.poses[0, 2] - yaw, math.tau)) <= 0.1
    assert not floor.run(4)[-20:].any()
    assert math.dist(floor.poses[0, :2], [1, 0.5]) < 0.02
    assert abs(math.remainder(floor.poses[0, 2] - yaw, math.tau)) < 0.03


@BODIES
@pytest.mark.parametrize("goal", [[1, 0], [1, 0, 2]])
def test_a_parked_robot_rests_while_its_pose_wanders(body, goal):
    def wander(time):
        return 0.03 * np.array([math.cos(time / 3), math.sin(time / 3), math.sin(time)])

    interface = {"pose_error": 0.06, "yaw_error": 0.06, "goal_heading": True}
    floor = Obedient({"a": {"start": [0, 0]}}, body, interface=interface)
    floor.team.set_goal("a", goal)
    floor.run(20, wander)
    assert not floor.run(30, wander).any()
    assert floor.goal == "reached"
    assert math.dist(floor.poses[0, :2], [1, 0]) < 0.05


def test_a_stated_error_does_not_keep_a_robot_further_from_its_goal():
    floor = Obedient({"a": {"start": [0, 0], "goal": [0, 0.09]}}, interface={"pose_error": 0.06})
    floor.run(15)
    assert math.dist(floor.poses[0, :2], [0, 0.09]) < 0.015


@pytest.mark.parametrize("goal", [[0, 0, 1], None])
def test_a_resting_robot_makes_way_and_goes_back_if_it_has_a_goal(goal):
    robots = {"a": {"start": [0, 0]}, "b": {"start": [-2, 0]}}
    floor = Obedient(robots, constraints=[room(3, 0.6)], interface={"pose_error": 0.02})
    if goal:
        floor.team.set_goal("a", goal)
    floor.run(8)
    floor.team.set_goal("b", [2, 0])
    assert floor.run(30)[:, 0, 0].any()
    assert floor.team.status["b"].goal == "reached"
    if goal:
        assert floor.poses[0] == pytest.approx(goal, abs=0.03)


def test_a_goal_behind_a_wall_fails_with_a_cause_and_time_under_a_stop_does_not_count():
    floor = Obedient({"a": {"start": [0, 0], "goal": [3, 0]}}, constraints=[room(1, 1)], period=0.1)
    floor.run(10)
    floor.team.stop()
    floor.run(PATIENCE)
    assert floor.goal == "active"
    floor.team.release()
    assert 30 < 0.1 * len(floor.run(60, until="failed")) < PATIENCE
    assert "no route comes within" in floor.team.status["a"].goal_cause
    floor.team.set_goal("a", [3, 0])
    assert floor.goal == "active"


def test_a_robot_without_a_pose_fails_its_goal_and_goes_on_with_one():
    floor = Obedient({"a": {"start": [0, 0], "goal": [3, 0]}}, period=0.1)
    floor.run(60, lambda _: math.nan, until="failed")
    assert "waiting for a pose" in floor.team.status["a"].goal_cause
    floor.run(5, until="active")
    assert floor.goal == "active"
    floor.run(20, until="reached")
    assert floor.goal == "reached"


def test_a_long_way_round_is_progress():
    wall = {"name": "wall", "kind": "wall", "points": [[0.5, -25], [0.5, 25]]}
    floor = Obedient({"a": {"start": [0, 0], "goal": [1, 0]}}, {}, constraints=[wall], period=0.1)
    floor.run(140, until="failed")
    assert floor.goal == "reached"


def test_the_same_goal_is_active_again_for_a_robot_that_has_left_it():
    floor = Obedient({"a": {"start": [0, 0], "goal": [0.5, 0]}})
    floor.run(6)
    floor.team.stop()
    floor.run(2)
    floor.poses[0, 0] = -1
    floor.run(1)
    floor.team.release()
    floor.run(1)
    floor.team.set_goal("a", [0.5, 0])
    assert floor.goal == "active"
    floor.run(15, until="reached")
    assert floor.poses[0, 0] > 0.39


def test_a_formation_with_a_pose_error_does_not_rest_short_of_its_leaders_goal():
    robots = {name: {"start": [-i, 0], "offset": [-i, 0]} for i, name in enumerate("abcd")}
    robots["a"]["goal"] = [2, 0]
    floor = Obedient(robots, {}, nominal="formation", interface={"pose_error": 0.05}, period=0.1)
    floor.run(60, until="reached")
    assert floor.goal == "reached"


def test_with_start_stopped_a_robot_stands_until_it_is_released():
    floor = Obedient({"a": {"start": [0, 0], "goal": [1, 0]}}, safety={"start_stopped": True})
    assert not floor.run(5).any()
    assert "start_stopped" in floor.team.status["a"].cause
    floor.team.release()
    floor.run(10, until="reached")
    assert floor.goal == "reached"


def test_a_holonomic_robot_that_may_not_turn_refuses_a_heading():
    with pytest.raises(InputError, match=r"turns only with interface\.goal_heading"):
        Obedient({"a": {"start": [0, 0]}}, {}).team.set_goal("a", [1, 0, 1])


@pytest.mark.parametrize("goal", [[1], [1, 2, math.nan], [1, 2, 3, 4]])
def test_a_malformed_goal_changes_nothing(goal):
    floor = Obedient({"a": {"start": [0, 0]}})
    with pytest.raises(InputError, match="expected a finite x and y"):
        floor.team.set_goal("a", goal)
    assert floor.goal == "none"
