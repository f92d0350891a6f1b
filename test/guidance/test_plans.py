"""How a plan is followed, and when it does not count."""

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.guidance.plans import Plan


def test_a_plan_that_crosses_itself_is_followed_in_its_order():
    corners = [0, 2, 2 + 1j, 1 + 1j, 1 - 1j]
    plan = Plan([[own.real, own.imag] for own in map(complex, corners)])
    places = np.interp(np.arange(0, 5.9, 0.1), [0, 2, 3, 4, 6], corners)
    to_go = [plan.route(place, 0.5).length for place in places]
    assert to_go == pytest.approx(6 - np.arange(0, 5.9, 0.1), abs=0.15)


def test_a_plan_is_no_route_for_a_robot_that_is_far_from_it():
    assert Plan([[0, 0], [2, 0]]).route(1 + 2j, 1.6) is None


@pytest.mark.parametrize("points", [[[1, 1]], [[1, 1], [1, 1]]])
def test_a_plan_of_one_place_leads_there(points):
    assert Plan(points).route(1 + 0j, 1.6).length == pytest.approx(1)


@pytest.mark.parametrize(("forward", "counts"), [(0.2, True), (-0.2, False)])
def test_a_plan_counts_only_while_the_robot_is_driven_along_it(forward, counts):
    robots = {"a": {"start": [0, 0], "radius": 0.2}, "b": {"start": [1.2, 0], "radius": 0.2}}
    spec = {"period": 0.05, "nominal": "topic", "robots": robots, "safety": {"max_speed": 0.4}}
    team = SafetyFilter(spec)
    team.set_plan("a", [[-3, 0], [3, 0]])
    poses, asked = team.starts, [[forward, 0, 0], [0, 0, 0]]
    for _ in range(20):
        commands = team.step(poses, asked)
        poses += team.period * commands
    assert ("the filter has the wheel" in team.status["a"].cause) == counts
    assert np.array_equal(commands, asked) != counts
