"""A budget goes where it is needed. All is judged from true positions, with default settings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcbf_controller.optimization.price import Price
from dcbf_controller.simulation.faults import Outage
from support import truth
from support.measures import distance_per_robot, worst_chatter
from support.random_teams import roomy_spec
from support.runs import assert_arrives_safely, simulate
from support.scouting import LIMITS, POOR_NETWORK, against_central, scout
from support.teams import BARE, field, solo

HEAVY = {"max_acceleration": 0.5}


@pytest.mark.parametrize(
    ("spec", "relief"),
    [
        pytest.param(scout(4), 2, id="4 in a line"),
        pytest.param(scout(4, "ring", 1, **HEAVY), 3, id="4 heavy in a ring"),
        pytest.param(scout(16, "line", 15, **HEAVY), 0, id="16 heavy in a line"),
        pytest.param(scout(16, "ring", 5, "centroid"), 13, id="a centroid"),
        pytest.param(scout(16, "line", 8, "two"), 0, id="two budgets"),
        pytest.param(scout(64), 63, id="the two ends of a line of 64"),
        pytest.param(scout(64, budget="centroid"), 63, id="a centroid passed along a line of 64"),
    ],
)
@pytest.mark.long
def test_a_scout_and_its_relief_get_the_slack_in_time_and_pull_nobody_along(spec, relief):
    for (ratio, pull), (most, furthest) in zip(against_central(spec, relief), LIMITS, strict=True):
        assert ratio <= most
        assert pull <= furthest


def test_nobody_chatters_while_shares_move_over_a_poor_network():
    spec = scout(8, **HEAVY)
    assert worst_chatter(spec, assert_arrives_safely(spec, 15, **POOR_NETWORK).commands) == 0


def far_from_the_slack():
    """Five robots rest near home, and the last of the line takes all goals to 80 % of the bound."""
    places = [[0.3, 0], [0.15, 0.26], [-0.15, 0.26], [-0.3, 0], [-0.15, -0.26], [0.15, -0.26]]
    robots = {f"r{i}": {"start": place, "goal": place} for i, place in enumerate(places)}
    robots["r5"]["goal"] = [1.04, -1.81]
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 6}
    return solo(robots=robots, constraints=[home], safety={"max_speed": 0.5})


@pytest.mark.parametrize("first", [None, 0, 2, 4])
def test_slack_at_the_far_end_arrives_also_after_two_neighbours_restart_together(first):
    restarts = () if first is None else ((first, 2.0), (first + 1, 2.0))
    assert_arrives_safely(far_from_the_slack(), 15, restarts=restarts)


@pytest.mark.long
def test_slack_does_not_stick_on_links_that_have_no_price(monkeypatch):
    update = Price.update
    monkeypatch.setattr(Price, "update", lambda own, *_: update(own, [], {}, []))
    assert_arrives_safely(far_from_the_slack(), 120)


@pytest.mark.parametrize("cut", range(0, 6, 2))
def test_slack_goes_the_other_way_round_a_ring_with_a_dead_edge(cut):
    ends = frozenset([cut, cut + 1])
    assert_arrives_safely(scout(6, "ring"), 30, outages=(Outage(ends, ends, 0.5),))


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), poor=st.booleans())
@pytest.mark.long
def test_all_arrive_whenever_the_goals_leave_a_tenth_of_each_budget(seed, poor):
    spec = roomy_spec(np.random.default_rng(seed))
    assert_arrives_safely(spec, 60, seed=seed, **(POOR_NETWORK if poor else {}))


def test_a_team_that_wants_more_than_its_budget_comes_to_rest_where_all_are_held_back_alike():
    spec = scout(6)
    spec["robots"]["r3"]["goal"] = [-4, 0]
    trace = simulate(spec, 20)
    truth.assert_safe(spec, trace.path)
    assert truth.margins(spec, trace.positions[-1])["home"] < 1
    assert trace.positions[-1, 0] == pytest.approx(-trace.positions[-1, 3], abs=0.01)
    assert np.abs(trace.velocities[-20:]).max() < 0.005


@pytest.mark.parametrize(("graph", "count"), [("line", 64), ("ring", 16), ("grid", 16)])
@pytest.mark.long
def test_bare_rows_are_near_the_central_command_after_a_second(graph, count):
    assert distance_per_robot(field(count, graph) | BARE) <= 0.03
