"""Robots take turns in a dead end, judged from their true positions."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller.simulation.faults import Faults
from support import truth
from support.dispatch import DispatchedWorld
from support.marks import long_after
from support.obedient import DIFFERENTIAL, SAFETY, Obedient
from support.teams import make_team, solo

BAY, HOMES = (1.2, 4.2), [(3.5, 0.7), (5.0, 0.7), (5.0, 2.2), (2.0, 0.7)]


def hall(width, depth=1.7):
    left, right, end = 1.2 - width / 2, 1.2 + width / 2, 3 + depth
    corners = [[0, 0], [6, 0], [6, 3], [right, 3], [right, end], [left, end], [left, 3], [0, 3]]
    return [{"name": "hall", "kind": "keep_in", "polygon": corners}]


def take_turns(width, count, seconds):
    """Returns each robot's legs between its home and the bay, and the true positions."""
    robots = {
        f"r{i}": DIFFERENTIAL | {"radius": 0.2, "start": list(HOMES[i])} for i in range(count)
    }
    spec = solo(robots=robots, constraints=hall(width), safety=SAFETY | {"max_speed": 0.5})
    spec["interface"] = {"pose_error": 0.03, "yaw_error": 0.03}
    world = DispatchedWorld(make_team(spec), Faults(loss=0.1))
    world.dispatch(lambda robot, legs: HOMES[robot] if legs[robot].goal == BAY else BAY, rest=4)
    path = np.array([[own.position for own in one.poses] for one in world.samples(seconds)])
    truth.assert_safe(spec, path)
    return world, path


@pytest.mark.parametrize("width", long_after(2, [0.96, 0.7, 0.8, 1.05]))
def test_two_robots_take_turns_in_a_bay_of_any_width(width):
    world, path = take_turns(width, 2, 110)
    assert min(world.counts()) >= 4
    assert (path[:, :, 1] > 3).sum(axis=1).max() == 1


@pytest.mark.long
def test_four_robots_get_a_bay_in_turn_and_no_goal_fails_in_the_queue():
    world, _ = take_turns(0.8, 4, 220)
    visits = [leg.robot for leg in world.done if leg.goal == BAY]
    assert len(visits) >= 8
    assert all(len({*visits[first : first + 5]}) == 4 for first in range(len(visits) - 4))
    assert not world.failures


def test_a_robot_waits_beside_the_mouth_and_says_for_whom_until_its_goal_fails():
    robots = {"a": {"start": [1.2, 1], "goal": list(BAY)}, "b": {"start": list(BAY)}}
    floor = Obedient(robots, constraints=hall(0.9))
    floor.run(60, until="failed")
    assert floor.team.status["a"].goal_cause.endswith("waiting for b to leave the dead end")
    assert floor.poses[0, 1] < 2.8
    assert abs(floor.poses[0, 0] - 1.2) > 0.7
    floor.team.set_goal("b", HOMES[0])
    floor.run(30, until="reached")
    assert floor.goal == "reached"


@pytest.mark.parametrize("order", itertools.permutations(["a", "b"]))
def test_a_long_dead_end_takes_a_second_robot_in_front_of_one_that_stays(order):
    robots = {
        "a": {"start": [3, 1], "goal": [1.2, 4]},
        "b": {"start": [1.2, 2], "goal": [1.2, 6.5]},
    }
    floor = Obedient({name: robots[name] for name in order}, constraints=hall(0.8, depth=4))
    floor.run(35)
    assert [own.goal for own in floor.team.status.values()] == ["reached"] * 2


@pytest.mark.long
def test_in_the_example_of_a_working_day_all_get_their_turns_and_keep_off_the_closed_aisle():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/working_day.py"))
    path, reached = example["run"](say=lambda _: None)
    assert min(reached.values()) >= 4
    spec = example["TEAM"]
    truth.assert_safe(spec | {"constraints": spec["constraints"][:2]}, path)
    depths = truth.into_polygon(example["AISLE"]["polygon"], path)
    assert depths[:800].max() > 0 > depths[1100:2000].max() + 0.17
