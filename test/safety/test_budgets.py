"""Budgets under faults, judged from the true positions."""

import numpy as np
import pytest

from dcbf_controller.robot import Robot
from dcbf_controller.safety.budgets import Ledger
from dcbf_controller.safety.settlement import Settlement
from dcbf_controller.simulation.base import Base
from dcbf_controller.simulation.faults import Faults, Outage, partition
from dcbf_controller.simulation.world import World
from support import fuzz, truth
from support.measures import distances_from_central, positions_of, rms
from support.runs import simulate
from support.teams import make_team, shipped, tethered


def spent(positions):
    return (positions**2).sum(axis=(-1, -2))


def test_the_fault_tests_fail_when_the_ledger_is_bypassed(monkeypatch):
    def follow_the_iterates(robot):
        if robot.allocation:
            budgets, targets = robot.monitor.budgets, robot.allocation.negotiation.targets
            budgets.ledger.flows = tuple(targets.flows(budgets.shares()))
        decide(robot)

    decide = Robot.decide
    monkeypatch.setattr(Robot, "decide", follow_the_iterates)
    monkeypatch.setattr(Ledger, "give", lambda *_: None)
    monkeypatch.setattr(fuzz.CheckedWorld, "proving", False)  # Or that would fail even sooner.
    monkeypatch.setattr(Ledger, "credit", lambda *_: None)
    with pytest.raises(AssertionError, match="the shares of a link sum to -"):
        list(map(fuzz.run_case, range(40)))
    trace = simulate(spec := shipped("paper"), 2, loss=0.3)
    assert truth.worst_row(spec, trace.positions, trace.velocities) > 1e-3


@pytest.mark.parametrize(
    ("loss", "delay", "most"), [(0, 0, 0.026), (0.3, 0.05, 0.05), (0.7, 0.2, 0.12)]
)
@pytest.mark.long
def test_the_papers_team_keeps_its_rows_and_stays_near_the_central_command(loss, delay, most):
    spec = shipped("paper", solver={"iterations": 3})
    team = make_team(spec)
    samples = list(World(team, Faults(loss=loss, delay=delay)).samples(20))
    velocities = np.array([sample.velocities for sample in samples])
    assert truth.worst_row(spec, positions_of(samples), velocities) <= 1e-9
    assert rms(distances_from_central(team, samples)) <= most


def test_the_same_seed_gives_the_same_run_and_another_seed_another():
    faults = {"loss": 0.3, "delay": 0.1, "drift": 0.01, "duplicate": 0.1}
    first, again, other = (simulate(tethered(), 3, seed=seed, **faults) for seed in (1, 1, 2))
    assert np.array_equal(first.positions, again.positions)
    assert not np.array_equal(first.positions, other.positions)


def test_healthy_robots_use_what_a_dead_one_left():
    spec = tethered()
    trace = simulate(spec, 15, kills=((1, 0.5),))
    truth.assert_safe(spec, trace.positions)
    assert np.abs(trace.positions[-1, [0, 2], 0]).min() > 0.85
    assert trace.status(0).ages["r1"] > 14


def test_a_dead_robot_over_its_equal_share_neither_endangers_nor_stops_the_team():
    spec = tethered(starts=((0.1, 0), (0, 1.4), (-0.1, 0)))
    trace = simulate(spec, 15, kills=((1, 0.0),))
    truth.assert_safe(spec, trace.positions)
    assert np.abs(trace.positions[-1, [0, 2], 0]).min() > 0.45


def misplaced_world(**faults):
    """The team is inside its budget, but r1 stands far from its start in the file, and is slow."""
    spec = tethered()
    spec["robots"]["r1"]["max_speed"] = 0.001
    world = World(make_team(spec), Faults(**faults))
    world.bases[1] = Base(make_team(tethered(starts=((0, 0), (0, 1.6), (0, 0)))), 1)
    return spec, world


def test_nobody_spends_what_a_misplaced_slow_robot_already_uses():
    spec, world = misplaced_world()
    positions = positions_of(world.samples(15))
    truth.assert_safe(spec, positions)
    assert np.abs(positions[-1, [0, 2], 0]).max() > 0.2


def test_only_the_settlement_protects_a_team_whose_misplaced_robot_dies(monkeypatch):
    _, world = misplaced_world(kills=((1, 0.0),))
    assert spent(positions_of(world.samples(15))).max() <= 3
    monkeypatch.setattr(Settlement, "update", lambda own, _: setattr(own, "unsettled", frozenset()))
    _, world = misplaced_world(kills=((1, 0.0),))
    assert spent(positions_of(world.samples(15))).max() > 3


@pytest.mark.parametrize(
    "restarts", [((1, 4.0),), ((0, 4.0), (1, 4.0)), ((0, 4.0), (1, 4.2), (2, 4.4))]
)
def test_restarted_robots_hold_still_and_then_go_on(restarts):
    spec = tethered()
    spec["robots"]["r0"]["goal"] = [0.2, 0]
    trace = simulate(spec, 25, restarts=restarts, loss=0.2, delay=0.3, duplicate=0.2)
    truth.assert_safe(spec, trace.positions)
    assert not trace.velocities[81, restarts[0][0]].any()
    assert "stopped" not in trace.states[-1]
    assert spent(trace.positions[-1]) > 2.5


@pytest.mark.parametrize(
    "outages", [partition(frozenset([0]), 3, 0, 8), (Outage(frozenset([1]), frozenset([0]), 0, 8),)]
)
def test_full_performance_returns_with_the_network(outages):
    spec = tethered()
    spec["robots"]["r1"]["goal"] = spec["robots"]["r2"]["goal"] = [0, 0]
    cut, whole = simulate(spec, 25, outages=outages), simulate(spec, 25)
    truth.assert_safe(spec, cut.positions)
    assert 0.8 < cut.positions[160, 0, 0] < 1.05
    assert cut.positions[-1] == pytest.approx(whole.positions[-1], abs=0.01)
    assert cut.positions[-1, 0, 0] > 1.6
    assert np.abs(cut.velocities[-20:]).max() < 0.01
    assert cut.status(0).iterations == 3


def test_budget_passes_through_a_pinched_robot_and_none_is_lost():
    lane = {
        "name": "lane",
        "kind": "centroid",
        "polygon": [[-9, -0.1], [9, -0.1], [9, 0.1], [-9, 0.1]],
    }
    spec = tethered(starts=((-1, 0), (0, 0), (1, 0)), constraints=[lane])
    for own, goal in zip(spec["robots"].values(), ([-1, 2], [0, 0], [1, -2]), strict=True):
        own["goal"] = goal
    trace = simulate(spec, 30)
    truth.assert_safe(spec, trace.positions)
    assert truth.distances_to_goals(spec, trace.positions[-1]).max() < 0.05
    shares = [robot.monitor.budgets.shares().values() for robot in trace.world.robots]
    assert np.sum(shares, axis=0) == pytest.approx([0] * 4, abs=1e-3)


def test_a_team_that_starts_outside_comes_in_at_full_speed_and_says_so():
    spec = tethered(starts=((4, 0), (0, 4), (-4, 0)))
    trace = simulate(spec, 20)
    assert set(trace.states[0]) == {"recovering"}
    assert np.linalg.norm(trace.velocities[1:60], axis=2) == pytest.approx(0.5, rel=0.01)
    assert np.linalg.norm(trace.velocities, axis=2).max() <= 0.5
    inside = np.argmax(spent(trace.positions) <= 3)
    assert (np.diff(spent(trace.positions[: inside + 1])) < 0).all()
    truth.assert_safe(spec, trace.positions[inside:])
    assert "recovering" not in trace.states[-1]


@pytest.mark.parametrize("place", [[0, 0], [2, 2], [1, 1], [1, 1 + 1e-9]])
@pytest.mark.parametrize("solver", [{}, {"step": 1e3}, {"algorithm": "gradient"}])
@pytest.mark.long
def test_vanishing_and_dependent_rows_and_wild_steps_are_ordinary(place, solver):
    spec = shipped("paper", solver=solver)
    spec["robots"]["r4"]["start"] = place
    trace = simulate(spec, 1)
    assert truth.worst_row(spec, trace.positions, trace.velocities) <= 1e-9
    assert 1 < np.abs(trace.velocities).max() < 20


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_the_nodes_step_does_not_depend_on_the_units(scale):
    spec, scaled = shipped("paper", solver={}), shipped("paper", solver={})
    for own in (*scaled["robots"].values(), *scaled["constraints"]):
        for key, power in (("start", 1), ("center", 1), ("bound", 2)):
            if key in own:
                own[key] = (np.array(own[key]) * scale ** (power / 2)).tolist()
    expected = simulate(spec, 1).positions
    assert simulate(scaled, 1).positions / scale**0.5 == pytest.approx(expected, abs=1e-4)
