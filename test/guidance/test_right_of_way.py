"""Robots with inertia in each other's way, judged from their true positions and commands."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.simulation.world import World
from dcbf_controller.status import status_of
from support import truth
from support.arrivals import journey
from support.loop import metres
from support.marks import long_after
from support.measures import worst_chatter
from support.rooms import divided, furnished, tunnel
from support.runs import assert_arrives_safely, simulate
from support.scenes import scene
from support.teams import make_team, solo

POOR = {"loss": 0.3, "delay": 0.1, "drift": 0.01}
either_model = pytest.mark.parametrize("model", ["holonomic", "unicycle"])


@either_model
@pytest.mark.parametrize("network", [{}, POOR], ids=["ideal", "poor"])
@pytest.mark.long
def test_of_two_that_meet_in_a_tunnel_the_later_in_the_file_backs_out(model, network):
    spec = furnished(tunnel(), [((-1.5, 0), (2, 0.5)), ((1.5, 0), (-1.5, 0.5))], model)
    trace = assert_arrives_safely(spec, 50, **network)
    first, second = trace.positions[..., 0].T
    assert (np.maximum.accumulate(first) - first).max() < 0.03
    assert (second - np.minimum.accumulate(second)).max() > 0.5
    assert worst_chatter(spec, trace.commands) <= 2


@either_model
@pytest.mark.parametrize("width", long_after(1, [0.5, 0.57]))
def test_a_robot_that_has_made_way_into_the_corner_of_a_narrow_bend_is_let_out(model, width):
    west = [[-2.5, width], [-2.5, 1.2], [-4, 1.2], [-4, -0.7], [-2.5, -0.7], [-2.5, 0]]
    north = [[width, 2.5], [1.2, 2.5], [1.2, 4], [-0.7, 4], [-0.7, 2.5], [0, 2.5]]
    floor = {"name": "floor", "kind": "keep_in", "polygon": [*west, [width, 0], *north, [0, width]]}
    body = {"model": model, "radius": 0.15, "max_acceleration": 1, "max_turn_acceleration": 3}
    robots = {
        "first": body | {"start": [width / 2, 2.3], "yaw": -1.57, "goal": [-3.5, 0.8]},
        "second": body | {"start": [-0.5, width / 2], "goal": [0.9, 3.5]},
    }
    spec = solo(robots=robots, constraints=[floor], safety={"max_speed": 0.5})
    assert_arrives_safely(spec, 80, loss=0.1)


@pytest.mark.long
def test_the_one_that_goes_first_backs_out_if_the_other_is_in_a_dead_end():
    trips = [((-1.5, 0), (0.8, 0)), ((0.8, 0), (-2, 0.5))]
    assert_arrives_safely(furnished(tunnel(right=1), trips), 60)


@either_model
@pytest.mark.long
def test_a_robot_that_is_parked_in_a_door_makes_way_says_so_and_returns(model):
    spec = furnished(divided((-0.17, 0.17)), [((0, 0),), ((-1.2, 0.3), (1.2, 0))], model)
    world = World(make_team(spec))
    said = {status_of(world.robots[0], own.time).summary() for own in world.samples(8)}
    assert "filtering (giving way to r2)" in said
    trace = assert_arrives_safely(spec, 30)
    assert np.hypot(*trace.positions[:, 0].T).max() > 0.2


@pytest.mark.long
def test_those_behind_a_robot_that_makes_way_do_so_too():
    spec = furnished(tunnel(), [((0.3, 0),), ((-0.2, 0),), ((-1.5, 0), (2, 0))])
    trace = simulate(spec, 28)
    truth.assert_safe(spec, trace.path)
    assert truth.distances_to_goals(spec, trace.positions[-1])[2] < 0.05


@pytest.mark.long
def test_two_that_cannot_change_places_do_not_shuffle_for_ever():
    spec = furnished(tunnel(), [((-0.6, 0), (0.2, 0)), ((0.6, 0), (-0.2, 0))], "holonomic")
    trace = simulate(spec, 150)
    truth.assert_safe(spec, trace.path)
    assert np.mean(np.abs(trace.velocities[-1500:]).max(axis=(1, 2)) > 0.005) < 0.3
    assert any(trace.status(own).cause.startswith("holding off") for own in (0, 1))


def test_a_parked_robot_is_not_stirred_by_one_that_has_room_to_pass():
    trace = assert_arrives_safely(furnished([], [((0, 0),), ((-1.5, 0.4), (1.5, 0.4))]), 20)
    assert not trace.commands[0].any()


@pytest.mark.parametrize("error", [0, 0.02])
@pytest.mark.long
def test_of_two_with_one_goal_the_second_rests_beside_it_and_says_why(error):
    trips = [((-0.5, 0), (0, 0)), ((0.2, 1), (0, 0))]
    spec = furnished([], trips, interface={"pose_error": error})
    trace = simulate(spec, 40)
    truth.assert_safe(spec, trace.path)
    first, second = truth.distances_to_goals(spec, trace.positions[-400:]).T
    assert first.max() < 0.05
    assert 0.2 < second.min() <= second.max() < 0.45
    assert trace.status(1).summary().startswith("stalled (the goal is taken by r1")


def test_two_parked_neighbours_can_be_sent_to_each_others_places():
    team = SafetyFilter(furnished([], [((0, 0),), ((0.25, 0),)], "holonomic"))
    poses = team.starts
    for step in range(400):
        if step in (40, 60):
            team.set_goal(*(("r1", [0.25, 0]) if step == 40 else ("r2", [0, 0])))
        poses = poses + team.period * team.step(poses)
    assert poses == pytest.approx(team.starts[::-1], abs=0.02)


@pytest.mark.long
def test_nobody_goes_on_making_way_for_a_robot_that_its_budget_holds_back():
    spec = furnished([], [((0, 0), (3, 0)), ((1.4, 0),)], "holonomic")
    tether = {"name": "tether", "kind": "spread", "members": ["r1"], "center": [0, 0], "bound": 1}
    trace = simulate(spec | {"constraints": [tether]}, 40)
    assert np.hypot(*trace.positions[-1].T) == pytest.approx([1, 1.4], abs=0.02)
    assert metres(trace.positions[-400:]) < 0.01


def test_under_topic_a_robot_with_a_zero_input_stays_and_the_other_goes_round():
    spec = furnished([], [((0, 0),), ((-1, 0),)], "holonomic", nominal="topic")
    team = SafetyFilter(spec)
    poses = team.starts
    for _ in range(300):
        commands = team.step(poses, [[0, 0, 0], [0.2, 0, 0]])
        assert not commands[0].any()
        poses = poses + team.period * commands
    assert poses[1, 0] > 0.5


@either_model
@pytest.mark.parametrize("name", ["narrow_door", "two_way_door", "narrow_corridor", "crossing"])
@pytest.mark.long
def test_all_arrive_in_the_tightest_scenes(name, model):
    found = journey(*scene(name, model, seed=0))
    assert found.gathered
    assert found.clearance > 0


@pytest.mark.long
def test_robots_that_have_used_up_a_budget_let_those_pass_that_free_it():
    fast = {"model": "unicycle", "radius": 0.14, "max_acceleration": 1, "max_turn_acceleration": 4}
    slow = fast | {"radius": 0.28, "max_speed": 0.25, "max_acceleration": 0.5, "yaw": -1.57}
    robots = {
        "out1": fast | {"start": [0.7, 0.7], "goal": [6.3, 4.2]},
        "out2": fast | {"start": [0.7, 1.6], "goal": [5.5, 4.0]},
        "in1": slow | {"start": [4.7, 6.2], "goal": [2.0, 2.3]},
        "in2": slow | {"start": [4.7, 5.0], "goal": [0.8, 2.3]},
    }
    corners = [[0, 0], [7, 0], [7, 7], [4, 7], [4, 3], [0, 3]]
    constraints = [
        {"name": "room", "kind": "keep_in", "polygon": corners},
        {"name": "radio", "kind": "spread", "center": [1, 1.5], "bound": 68},
    ]
    safety = {"max_speed": 0.5, "latency": 0.12, "command_timeout": 0.3}
    spec = solo(robots=robots, constraints=constraints, safety=safety, graph="ring")
    assert_arrives_safely(spec, 60)
