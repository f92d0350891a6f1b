"""What a round puts on the network."""

from collections import Counter

import pytest

from dcbf_controller.robot import Robot
from dcbf_controller.simulation.faults import Outage
from dcbf_controller.simulation.fleet import Fleet
from dcbf_controller.simulation.world import World
from support.runs import simulate
from support.scouting import POOR_NETWORK, scout
from support.teams import make_team, solo


@pytest.fixture
def heard(monkeypatch):
    """The messages from r1 to r0."""
    messages, receive = [], Robot.receive_exchange

    def listen(robot, now, message):
        if robot.name == "r0":
            messages.append(message)
        return receive(robot, now, message)

    monkeypatch.setattr(Robot, "receive_exchange", listen)
    return messages


@pytest.mark.parametrize("iterations", [1, 2, 3, 10])
@pytest.mark.parametrize(("warm", "extra"), [(True, -1), (False, 1)])
def test_k_iterations_take_2k_minus_1_messages_or_the_papers_two_more_until_robots_take_turns(
    heard, iterations, warm, extra
):
    trace = simulate(scout(4) | {"solver": {"iterations": iterations, "warm_start": warm}}, 1)
    sizes = Counter(own.round for own in heard)
    assert max(sizes.values()) == 2 * iterations + extra
    assert sizes[heard[-1].round - 1] == iterations + (not warm)
    assert trace.status(0).iterations == iterations
    assert trace.positions[-1, 0, 0] > 1.1


def test_robots_in_a_ring_of_odd_length_never_take_turns(heard):
    simulate(scout(5, "ring") | {"solver": {"iterations": 3}}, 1)
    from_one = [own for own in heard if own.identity.sender == "r1"]
    assert [own.step for own in from_one if own.round == heard[-1].round - 1] == [2, 3, 4, 5, 6]


def test_robots_stop_taking_turns_when_a_round_is_cut_short(heard):
    outage = Outage(frozenset({0}), frozenset({1}), 1.0, 1.1)
    trace = simulate(scout(4) | {"solver": {"iterations": 3}}, 1.4, outages=(outage,))
    assert [own.step for own in heard if own.round == heard[-1].round - 1] == [2, 3, 4, 5, 6]
    assert trace.status(0).iterations == 3


def test_a_team_with_no_budget_reports_seldom_but_in_every_period_of_a_stop(heard):
    robots = {name: {"start": [0, y], "goal": [9, y]} for y, name in enumerate(("r0", "r1"))}
    world = World(team := make_team(solo(robots=robots)))
    for _ in world.samples(3):
        assert world.robots[0].monitor.reports.ages(world.now)["r1"] < team.link_timeout
    assert world.bases[0].pose(world.now).position[0] > 0.5
    assert len([own for own in heard if own.report.stamp > 0]) < 3 / team.period / 2
    heard.clear()
    world.robots[1].monitor.stops.engage()
    world.run_until(4)
    assert len([own for own in heard if own.report.stops]) >= 1 / team.period - 1


def test_repeats_use_only_the_messages_that_short_rounds_left_unsent(monkeypatch):
    steps, broadcast = [], Fleet._broadcast

    def note(fleet, sender, messages):
        steps.extend((sender, own.round, own.step) for own in messages)
        broadcast(fleet, sender, messages)

    monkeypatch.setattr(Fleet, "_broadcast", note)
    simulate(scout(8) | {"solver": {"iterations": 3}}, 5, **POOR_NETWORK)
    sent, taken = (Counter(step[:2] for step in own) for own in (steps, set(steps)))
    repeats = sent - taken
    assert repeats.total() > 10
    for (sender, number), count in repeats.items():
        before = max(key for key in taken if key < (sender, number))
        assert count <= 5 - taken[before]


def test_a_message_does_not_grow_with_the_team(heard):
    def numbers(message):
        return sum(map(numbers, message)) if isinstance(message, list | tuple) else 1

    sizes = []
    for count in (4, 32):
        heard.clear()
        simulate(scout(count), 0.2)
        assert heard[-1].sums
        sizes.append(max(map(numbers, heard)))
    assert sizes[0] == sizes[1]
