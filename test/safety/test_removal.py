"""The operator takes robots off the floor, and puts them down again."""

import math

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.messages import OrderKind
from dcbf_controller.simulation.faults import Faults, Outage
from support import truth
from support.scripted import Floor, switched_on_without
from support.teams import solo

SAFETY = {"max_speed": 0.5, "min_distance": 0.3, "startup_hold": 0}


def in_a_row(count):
    """r0 is bound for where r1 stands. The rest have lanes of their own."""
    robots = {f"r{i}": {"start": [0, 2 * i], "goal": [2, 2 * i]} for i in range(count)}
    robots["r0"]["goal"] = [2, 0]
    robots["r1"] = {"start": [2, 0], "goal": [2, 0]}
    return solo(robots=robots, safety=SAFETY)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_removal_frees_the_space_and_the_robot_rejoins_where_it_is_put_down(count):
    world = Floor(spec := in_a_row(count), Faults(kills=((1, 0.0),), loss=0.3, delay=0.05))
    world.run(8)
    assert not world.arrived()[0]
    request = world.remove(1)
    world.run(8)
    assert not request.pending
    assert all(world.arrived())

    world.put_down(1, 4, 0)
    world._restart(1)
    world.run(0.1)
    world.robots[1].guidance.goal = [0, 0]
    path = world.run(20)
    truth.assert_safe(spec, path)
    assert path[-1, 1] == pytest.approx([0, 0], abs=0.05)


def test_a_team_starts_with_most_of_its_robots_switched_off():
    world = switched_on_without(in_a_row(5), 1, 3, 4, loss=0.3)
    assert not np.ptp(world.run(4), axis=0).any()
    request = world.remove(1, 3, 4)
    world.run(10)
    assert not request.pending
    assert world.arrived() == [True, True, True, False, False]


def test_a_removed_robot_is_no_witness_so_the_rest_outlive_another_loss():
    world = switched_on_without(in_a_row(5), 3, 4)
    world.remove(3, 4)
    world.run(4)
    world._kill(1)
    world.robots[0].guidance.goal = [4, 0]
    path = world.run(14)
    truth.assert_safe(in_a_row(5), path)
    assert path[-1, 0] == pytest.approx([4, 0], abs=0.05)


def test_a_robot_that_restarts_hears_of_the_removal_and_of_the_stop_from_the_others():
    world = Floor(in_a_row(3), Faults(kills=((1, 0.0),)))
    world.later(1.2, world.remove, 1)
    world.later(2, world.order, OrderKind.STOP)
    world.later(3, world._restart, 0)
    world.run(9)
    assert not world.arrived()[0]
    release = world.order(OrderKind.RELEASE)
    world.run(6)
    assert release.outcome() == "released r0, r2; off the floor: r1"
    assert all(world.arrived())


def test_a_robot_that_is_still_heard_is_not_removed():
    world = Floor(spec := in_a_row(3), Faults())
    request = world.remove(1, timeout=2)
    truth.assert_safe(spec, world.run(8))
    assert request.over
    assert "still hears where r1 is" in request.pending["r0"]


def test_no_late_copy_of_the_order_removes_a_robot_that_is_back():
    world = Floor(spec := in_a_row(2), Faults(kills=((1, 0.0),)))
    world.robots[0].guidance.goal = [0, 0]
    world.run(1.5)
    request = world.remove(1)
    world.run(3)
    world._restart(1)
    world.run(3)
    world._kill(1)
    world.run(1.5)
    world.robots[0].monitor.receive_order(world.clock(0), request.order(0.0))
    world.robots[0].guidance.goal = [2, 0]
    truth.assert_safe(spec, world.run(8))


def test_a_robot_that_is_back_waits_until_every_other_has_heard_it():
    deaf = Outage(frozenset([1]), frozenset([3]), 0, 12)
    world = Floor(in_a_row(4), Faults(kills=((1, 0.0),), outages=(deaf,)))
    world.later(1.5, world.remove, 1)
    world.run(5)
    world.put_down(1, 5, 0)
    world._restart(1)
    world.robots[1].guidance.goal = [6, 0]
    assert not np.ptp(world.run(6.5)[:, 1], axis=0).any()
    assert world.run(8)[-1, 1] == pytest.approx([6, 0], abs=0.05)


def test_in_a_python_loop_a_robot_that_stays_on_is_removed_and_rejoins_elsewhere():
    team = SafetyFilter(spec := in_a_row(2))
    poses, path = team.starts, []
    team.step(poses)
    with pytest.raises(InputError, match="r1 still has a pose"):
        team.remove("r1")
    for step in range(500):
        if step == 20:
            team.remove("r1")
        if step == 200:
            assert math.dist(poses[0, :2], [2, 0]) < 0.05
            poses[1] = [4, 0, 0]
            team.set_goal("r1", [0, 0])
        poses = poses + team.period * team.step(np.where([[0], [step < 200]], np.nan, poses))
        path.append(poses[:, :2].copy())
    truth.assert_safe(spec, np.array(path[200:]))
    assert path[-1][1] == pytest.approx([0, 0], abs=0.05)


def test_of_two_robots_that_come_back_together_neither_drives_through_the_other():
    spec, apart = in_a_row(4), partition_between(0, 1, until=14)
    world = switched_on_without(spec, 0, 1, outages=apart)
    world.remove(0, 1)
    world.run(4)
    for robot in (0, 1):
        world._restart(robot)
    world.robots[1].guidance.goal = [0, 0]
    path = world.run(25)
    truth.assert_safe(spec, path)
    assert path[-1, :2] == pytest.approx(np.array([[2, 0], [0, 0]]), abs=0.05)


def partition_between(one, other, until):
    pair = frozenset([one, other])
    return (Outage(pair, pair, 0, until),)


def test_a_removed_robot_on_odometry_waits_to_be_put_back_unless_it_never_ran():
    spec = in_a_row(4) | {"interface": {"pose_frame": "local"}}
    world = Floor(spec, Faults(kills=((2, 1.0),)))
    world._kill(3)
    world.later(0, world.remove, 3)
    world.later(3, world.remove, 2)
    world.run(6)
    world.put_down(2, 0, 4)
    for robot in (2, 3):
        world._restart(robot)
    assert not np.ptp(world.run(10)[:, 2], axis=0).any()
    assert world.arrived()[2:] == [False, True]
    refused = world.put_back(2)
    world.run(1)
    assert "not at zero" in refused.pending["r2"]
    assert refused.over
    world.bases[2].reset_odometry(world.now)
    world.run(0.5)
    world.put_back(2)
    world.run(10)
    assert world.arrived()[2]
