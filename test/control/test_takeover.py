"""Robots whose own controllers know nothing of each other get past each other, or say why not."""

import numpy as np
import pytest

from dcbf_controller.simulation.faults import Faults
from support import truth
from support.followers import CONTROLLERS, RADIUS, SPEED
from support.loop import metres
from support.measures import worst_chatter
from support.meetings import NARROW, NEEDS_PLANS, SCENES, meeting, run, time_on_an_empty_floor
from support.teams import room

HALL = [room(3.5, 2)]
with_or_without_plans = pytest.mark.parametrize("plans", [False, True], ids=["no plans", "plans"])


def assert_all_arrive(own, controller, plans, slowest=2.5):
    outcome = run(own, controller, plans)
    truth.assert_safe(own.spec, outcome.path)
    truth.assert_within_limits(own.spec, outcome.commands)
    assert outcome.arrival is not None
    assert outcome.arrival <= slowest * time_on_an_empty_floor(own, controller)
    assert worst_chatter(own.spec, outcome.commands) <= 2
    return outcome


def says(outcome, robot, words):
    return np.array([words in cause for cause in outcome.causes[:, robot]])


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_two_that_meet_head_on_pass_and_get_their_wheels_back(controller):
    outcome = assert_all_arrive(meeting("head on"), controller, plans=False, slowest=1.4)
    steered = says(outcome, 0, "passing r2; the filter has the wheel")
    assert steered.any()
    assert np.abs(outcome.positions[steered, 0, 0]).max() < 1.5


@pytest.mark.long
@with_or_without_plans
@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("scene", sorted(SCENES.keys() - NEEDS_PLANS - {"head on"}))
def test_all_arrive(scene, controller, plans):
    assert_all_arrive(meeting(scene, seed=1), controller, plans)


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_with_plans_one_waits_at_a_door_that_fits_only_one(controller):
    outcome = assert_all_arrive(meeting("narrow door", seed=1), controller, plans=True)
    assert sum(says(outcome, robot, "giving way to").any() for robot in (0, 1)) >= 1


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_alone_every_command_within_the_acceleration_limits_passes(controller):
    hall = meeting("door", constraints=[room(6, 6) | {"name": "hall"}])
    outcome = run(hall.alone(0), controller, plans=True)
    feasible = outcome.within_limits(0)
    assert outcome.arrival is not None
    assert feasible.sum() > 150
    assert np.array_equal(outcome.commands[0, feasible], outcome.nominals[0, feasible])


@with_or_without_plans
def test_a_goal_just_short_of_a_parked_robot_is_reached_without_going_round(plans):
    outcome = assert_all_arrive(meeting((HALL, [[-2.5, -0.75], [0]])), "go to pose", plans)
    assert metres(outcome.positions[:, 0]) < 2


@with_or_without_plans
@pytest.mark.parametrize(
    "scene",
    [(HALL, [[-2.5, 0], [0]]), ([room(3.5, NARROW / 2)], [[-2.5, 2.5], [0]])],
    ids=["its goal is taken", "the aisle is blocked"],
)
def test_a_robot_that_cannot_get_on_comes_to_rest_and_names_what_holds_it(scene, plans):
    own = meeting(scene)
    outcome = run(own, "pure pursuit", plans, seconds=50)
    truth.assert_safe(own.spec, outcome.path)
    assert np.linalg.norm(outcome.positions[-1, 0] - outcome.positions[-1, 1]) < 1.3
    stalled = (outcome.states[:, 0] == "stalled") & says(outcome, 0, "r2")
    assert stalled[-300:].mean() > 0.7
    assert metres(outcome.positions[-300:, 0]) < 2


@pytest.mark.parametrize("seed", range(8))
def test_a_follower_whose_turn_ramps_from_the_measured_one_is_not_taken_for_idle(seed):
    """A long latency makes the filter turn slowly, and exact poses repeat once the robots stand."""
    ways = [[-1.5, 1.5], [1.5, -1.5]]
    robots = {
        name: {"start": [start, 0], "yaw": yaw, "model": "unicycle", "radius": RADIUS}
        for name, start, yaw in (("r1", -1.5, 0), ("r2", 1.5, np.pi))
    }
    safety = {"max_speed": SPEED, "latency": 0.3, "command_timeout": 0.3}
    own = meeting((HALL, ways), seed, robots=robots, safety=safety)
    own.spec.pop("interface")
    faults = Faults(drift=1e-4, lateness=0.1, seed=seed)
    assert_all_arrive(own._replace(ways=ways, faults=faults), "pure pursuit", plans=True)


def test_with_plans_two_on_one_line_get_through_a_tight_door_on_a_poor_network():
    walls = [{"kind": "wall", "points": [[0, side * 0.37], [0, side * 2]]} for side in (1, -1)]
    own = meeting(([*HALL, *walls], [[-2.5, 2.5], [2.5, -2.5]]))
    own = own._replace(delays=[0, 0], faults=Faults(loss=0.3, delay=0.1))
    assert_all_arrive(own, "pure pursuit", plans=True)
