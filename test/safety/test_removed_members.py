"""A budget from which a member is removed, judged from the true positions of the rest."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.messages import OrderKind
from dcbf_controller.simulation.faults import Faults
from support import truth
from support.scripted import Floor, switched_on_without
from support.teams import solo, tethered


def sharing(count, graph):
    """Each robot's opening share of the budget is about 1 m^2. All are parked near its centre."""
    places = [[0.1 * np.cos(i), 0.1 * np.sin(i)] for i in range(count)]
    robots = {
        f"r{i}": {"start": own, "goal": own} for i, own in enumerate(np.array(places).tolist())
    }
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": count}
    safety = {"max_speed": 1, "lease": 1, "startup_hold": 0}
    return solo(robots=robots, constraints=[home], safety=safety, graph=graph, period=0.1, gain=3)


def spent(path, without):
    return (np.delete(path, without, axis=-2) ** 2).sum(axis=(-1, -2))


def send_out(world):
    for robot in filter(None, world.robots):
        robot.guidance.goal = [-9, 0]


@pytest.mark.parametrize("graph", ["line", "ring"])
def test_a_removed_robots_share_stays_reserved_and_the_rest_is_used(graph):
    spec = tethered(graph=graph)
    spec["safety"] = spec["safety"] | {"startup_hold": 0}
    world = switched_on_without(spec, 1)
    world.remove(1)
    path = world.run(12)
    assert 1.8 < (path[-1, [0, 2]] ** 2).sum() <= 2

    world.put_down(1, 0, 1.5)
    world._restart(1)
    spent = (world.run(15) ** 2).sum(axis=(1, 2))
    assert spent[0] > 4
    assert spent.max() < spent[0] + 0.01
    assert 2.7 < spent[-1] <= 3


@pytest.mark.parametrize("graph", ["line", "ring"])
def test_a_restart_does_not_take_back_what_was_given_through_a_removed_robot(graph):
    spec = tethered(graph=graph)
    spec["robots"]["r0"]["goal"] = spec["robots"]["r1"]["goal"] = [0.3, 0]
    world = Floor(spec, Faults(kills=((1, 12.0),), restarts=((0, 15.0),)))
    world.later(13.5, world.remove, 1)
    assert world.run(16)[-1, 2, 0] < -1.6
    world.robots[0].guidance.goal = [3, 0]
    truth.assert_safe(spec, path := world.run(15))
    assert spent(path[-1], without=1) > 1.8


def test_a_removed_robot_that_is_left_on_without_a_pose_does_not_hold_up_the_budget():
    world = Floor(tethered(graph="ring"), Faults())
    world.bases[1].odometry = lambda now: None
    world.remove(1)
    assert (world.run(12)[-1, [0, 2]] ** 2).sum() > 1.8


@pytest.mark.parametrize("count", [3, 5, 12])
def test_nobody_spends_until_the_robot_behind_a_removed_one_is_within_its_share(count):
    team = SafetyFilter(sharing(count, "line") | {"nominal": "topic"})
    poses, asked = team.starts, np.tile([-0.5, 0.0, 0.0], (count, 1))
    poses[0, 0], asked[0], path = (0.8 * count) ** 0.5, np.nan, []
    for step in range(200):
        if step == 20:
            team.remove("r1")
        if step == 80:
            assert spent(path[-1], without=[0, 1]) < 0.2
            assert team.status[team.names[-1]].cause.endswith("the budget waits for r0")
            asked[0] = [-0.5, 0, 0]
        seen = np.where(np.arange(count)[:, None] == 1, np.nan, poses)
        poses = poses + team.period * team.step(seen, asked)
        path.append(poses[:, :2])
    assert spent(np.array(path), without=1).max() <= count
    assert spent(path[-1], without=[0, 1]) > 0.8 * (count - 2)


@pytest.mark.parametrize("count", [4, 6])
def test_what_a_pair_gave_through_a_removed_robot_before_both_restarted_is_not_spent_again(count):
    spec = sharing(count, "ring")
    spec["robots"]["r0"]["goal"] = [(0.9 * count) ** 0.5, 0]
    world = Floor(spec, Faults(kills=((1, 6.0),), restarts=((2, 8.0), (3, 8.0))))
    world.later(7.2, world.remove, 1)
    assert spent(world.run(9)[60], without=1) > 0.8 * count
    send_out(world)
    world.robots[0].guidance.goal = [0, 0]
    world.bases[0].odometry, odometry = (lambda now: None), world.bases[0].odometry
    assert spent(world.run(6), without=1).max() <= count
    world.bases[0].odometry = odometry
    path = world.run(10)
    assert spent(path, without=1).max() <= count
    assert spent(path[-1], without=[0, 1]) > 0.4 * count


def test_a_robot_at_the_budgets_centre_gets_back_what_a_cancelled_flow_leaves_it_short_of():
    spec = sharing(4, "line")
    spec["robots"]["r3"]["goal"] = [9, 0]
    world = Floor(spec, Faults(kills=((1, 6.0),), restarts=((2, 9.0),)))
    world.later(7.5, world.remove, 1)
    world.run(10)
    world.robots[0].guidance.goal = [-9, 0]
    assert spent(path := world.run(10), without=1).max() <= 4
    assert path[-1, 0, 0] < -0.8


@pytest.mark.parametrize("off", [[0], [0, 4]])
def test_a_large_team_does_without_robots_that_are_not_contacts_of_every_member(off):
    world = switched_on_without(sharing(11, "ring"), *off)
    world.remove(*off)
    send_out(world)
    assert np.delete(world.run(8)[-1, :, 0], off).max() < -0.5


def test_a_robot_that_is_back_with_no_neighbour_on_the_floor_begins_a_new_epoch():
    spec = sharing(5, "line")
    spec["robots"]["r4"]["max_speed"] = 0.01
    world = Floor(spec, Faults(kills=((3, 2.0), (4, 2.0)), restarts=((2, 5.0),)))
    for time in 0.1, 1:  # The team's epoch is then higher than the first that r4 can begin.
        world.later(time, world.robots[0].monitor.budgets.settlement.reopen, [0])
    world.later(3.5, world.remove, 3)
    world.later(6, world.remove, 4)
    world.run(10)
    world.put_down(4, 1.9, 0)
    world._restart(4)
    world.run(3)
    for robot in world.robots[:3]:
        robot.guidance.goal = [-9, 0]
    assert spent(path := world.run(8), without=3).max() <= 5
    assert np.ptp(path[:, 4, 0]) > 0.05


@pytest.mark.parametrize("goal", [[0, 0], [9, 0]], ids=["it has given", "it has taken"])
def test_a_robot_that_is_picked_up_during_a_stop_keeps_its_share_as_it_was(goal):
    spec = sharing(4, "ring")
    spec["robots"]["r1"]["goal"], spec["robots"]["r2"]["goal"] = goal, [-9, 0]
    world = Floor(spec, Faults(kills=((1, 7.0),)))
    world.later(6, world.order, OrderKind.STOP)
    world.later(8.5, world.remove, 1)
    before = spent(world.run(10)[-1], without=1)
    assert abs(before - 3) > 0.5, "the others have about what they opened with"
    world.order(OrderKind.RELEASE)
    world.robots[2].guidance.goal = [0, 9]
    truth.assert_safe(spec, path := world.run(8))
    assert path[-1, 2, 1] ** 2 == pytest.approx(before, abs=0.1)
