"""Stops and releases in a simulated team. The world holds every command to Promise 4 as well."""

import math

import numpy as np
import pytest

from dcbf_controller.messages import EVERY_TEAM, TEAM, Order, OrderKind
from dcbf_controller.simulation.faults import Faults, Outage, partition
from support.operated import CONSOLE, OperatedWorld
from support.runs import cause_of
from support.teams import solo

POOR = {"loss": 0.3, "delay": 0.1, "drift": 0.01}
networks = pytest.mark.parametrize(
    "faults", [{}, *(POOR | {"seed": seed} for seed in range(3))], ids=["good", *"abc"]
)


def line(count=4, safety=(), **faults):
    """Robots that share nothing and drive for ever, once they are under way."""
    robots = {f"r{i}": {"start": [0, 3 * i], "goal": [999, 3 * i]} for i in range(count)}
    spec = solo(robots=robots, safety={"max_speed": 0.2, **dict(safety)})
    world = OperatedWorld(spec, Faults(**faults))
    assert all(moved(world, 1))
    return world


def moved(world, seconds):
    """Runs on, and says of each robot whether it was commanded to move."""
    firsts = [len(own) for own in world.commands]
    world.run_until(max(world.now, 0) + seconds)
    return [bool(np.any(own[first:])) for own, first in zip(world.commands, firsts, strict=True)]


def cause(world, index):
    return cause_of(world.robots[index])


@networks
def test_orders_are_confirmed_and_take_effect_again_and_again(faults):
    world = line(**faults)
    for _ in range(3):
        stop = world.order(OrderKind.STOP)
        moved(world, 2)
        assert (stop.pending, any(moved(world, 0.2))) == ({}, False)
        release = world.order(OrderKind.RELEASE)
        moved(world, 2.5)
        assert (release.pending, all(moved(world, 0.2))) == ({}, True)
    moved(world, 2)
    assert [robot.monitor.stops.review() for robot in world.robots] == [[]] * 4


@networks
def test_a_stop_that_one_robot_hears_reaches_all_and_one_bare_release_lifts_it(faults):
    world = line(**faults)
    world._pressed(0, (world._given(None), TEAM))
    moved(world, 1.5)
    assert not any(moved(world, 3))
    world.release_bare()
    assert all(moved(world, 2))


def test_a_stop_goes_from_neighbour_to_neighbour_within_a_few_periods():
    world = line()
    world._pressed(0, (world._given(None), TEAM))
    moved(world, 0.4)
    assert not any(moved(world, 1))


@pytest.mark.parametrize("gap", [0.01, 0.3, 1.0, 1.1, 4])
@pytest.mark.parametrize("robot", [None, 1], ids=["team", "robot"])
def test_one_true_and_then_a_release_works_however_soon_it_follows(gap, robot):
    world = line()
    world.press(robot)
    world.later(world.now + gap, world.release_bare, robot)
    moved(world, gap + 1.9)
    assert all(moved(world, 0.1))


@networks
@pytest.mark.parametrize("phase", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("dated", [False, True], ids=["bare", "dated"])
@pytest.mark.long
def test_no_release_moves_a_robot_while_a_button_repeats_each_second(faults, phase, dated):
    world = line(**faults)
    for second in range(12):
        world.later(1.01 + second, world.press)
    release = (world.order, OrderKind.RELEASE, None, 3.0) if dated else (world.release_bare,)
    world.later(6.01 + phase, *release)
    moved(world, 3)
    assert not any(moved(world, 16))
    world.release_bare()
    assert all(moved(world, 2))


@networks
@pytest.mark.parametrize("lateness", [0.6, 3])
@pytest.mark.parametrize("late", [[0], [0, 1, 2]], ids=["one", "all but one"])
@pytest.mark.long
def test_a_bare_release_that_is_overtaken_by_a_stop_moves_no_robot(faults, lateness, late):
    world = line(**faults)
    world.order(OrderKind.STOP)
    moved(world, 3)
    world.release_bare(lateness=dict.fromkeys(late, lateness))
    world.later(world.now + 0.2, world.order, OrderKind.STOP)
    moved(world, 1.5)
    assert not any(moved(world, 10))
    world.release_bare()
    assert all(moved(world, 2))


def test_a_stop_that_only_the_robot_with_the_late_release_heard_still_stops_all():
    world = line()
    world.press()
    moved(world, 7)
    world.release_bare(lateness={0: 3})
    world.later(world.now + 0.2, world.press, None, False, [0])
    assert not any(moved(world, 12))


@pytest.mark.parametrize("count", [1, 3])
def test_a_robots_own_release_is_ignored_just_after_a_second_stop(count):
    world = line(count)
    world.press(0)
    moved(world, 7)
    world.release_bare(0, lateness={0: 0.6})
    world.later(world.now + 0.1, world.press, 0)
    assert not moved(world, 10)[0]
    world.release_bare(0)
    assert all(moved(world, 0.2))


def test_the_team_waits_for_a_robot_that_missed_a_bare_release_and_says_so():
    world = line()
    world.press()
    moved(world, 2)
    world.release_bare(lateness={3: math.inf})
    assert not any(moved(world, 5))
    assert cause(world, 0).endswith("until the release has reached every robot")
    assert cause(world, 3) == "emergency stop of the team"


def test_a_bare_release_does_not_wait_for_a_dead_robot():
    world = line(kills=((3, 2.0),))
    world.press()
    moved(world, 2)
    world.release_bare()
    assert moved(world, 2) == [True, True, True, False]


def test_a_robot_that_missed_a_bare_release_and_is_heard_on_and_off_stops_the_team_for_good():
    cuts = [partition(frozenset([3]), 4, 3 + 4 * spell, 6.7 + 4 * spell) for spell in range(5)]
    world = line(outages=sum(cuts, ()))
    world.press()
    moved(world, 2.5)
    world.release_bare(lateness={3: math.inf})
    assert moved(world, 4) == [True, True, True, False]
    assert not any(moved(world, 15))


def test_a_bare_release_from_a_backlog_does_not_lift_the_stop_that_was_ordered_after_it():
    world = line(outages=(Outage(frozenset([CONSOLE]), frozenset(range(4)), 1, 8.05),))
    for index in range(4):
        world.later(8.0, world._pressed, index, (world._given(None), TEAM))
    world.release_bare(lateness=dict.fromkeys(range(4), 7.01))
    moved(world, 5)
    stop = world.order(OrderKind.STOP)
    moved(world, 2.2)
    assert (stop.pending, any(moved(world, 8))) == ({}, False)


def test_the_teams_stop_is_kept_for_a_robot_that_is_off_while_the_others_are_released_by_name():
    world = line(kills=((3, 2.0),), restarts=((3, 9.0),))
    world.order(OrderKind.STOP)
    moved(world, 2)
    world.order(OrderKind.RELEASE, [0, 1, 2])
    assert moved(world, 15) == [True, True, True, False]


def test_a_flood_of_stops_crowds_out_no_other_and_is_forgotten_once_it_is_lifted():
    world = line(2, restarts=((0, 3.0),))
    world.order(OrderKind.STOP, [0])
    for number in range(100):
        world.later(1.1 + number / 100, world.order, OrderKind.STOP, [1], 0.05)
    moved(world, 0.2)
    assert not any(moved(world, 7))
    assert len(world.robots[1].monitor.stops.review()) < 70
    world.order(OrderKind.RELEASE)
    assert all(moved(world, 1))
    assert [robot.monitor.stops.review() for robot in world.robots] == [[], []]


@pytest.mark.parametrize("dated", [False, True], ids=["bare", "dated"])
def test_one_robot_can_be_released_from_the_teams_stop_until_the_next(dated):
    world = line()
    for _ in range(2):
        world.order(OrderKind.STOP)
        moved(world, 1.5)
        world.order(OrderKind.RELEASE, [1]) if dated else world.release_bare(1)
        assert moved(world, 3) == [False, True, False, False]


def test_no_copy_of_a_dated_release_lifts_a_later_stop_and_no_copy_of_a_stop_a_later_release():
    world = line(1)
    robot, copies = world.robots[0], []
    for kind in (OrderKind.STOP, OrderKind.RELEASE, OrderKind.STOP, OrderKind.RELEASE):
        request = world.order(kind)
        moved(world, 0.3)
        copies.append(request.order(world._console_clock()))
        for _ in range(3):
            for copy in copies:
                robot.monitor.receive_order(world.now, copy)
            assert moved(world, 1) == [kind is OrderKind.RELEASE]


def test_a_stop_that_is_given_while_a_release_is_still_being_repeated_stands():
    world = line(outages=partition(frozenset([0]), 4, 2, 5), kills=((3, 0.99),))
    world.order(OrderKind.STOP, timeout=0.5)
    moved(world, 1)
    release = world.order(OrderKind.RELEASE)
    world.later(world.now + 0.01, world.press)
    assert not any(moved(world, 15))
    assert release.pending["r0"] == "emergency stop of the team"
    assert release.pending["r3"] == "no answer"


@networks
@pytest.mark.parametrize("robots", [None, [0]], ids=["team", "robot"])
def test_a_stop_outlives_the_restart_of_all_but_one_far_robot(faults, robots):
    restarts = tuple((index, 4.0) for index in range(3))
    world = line(safety={"startup_hold": 0}, restarts=restarts, **faults)
    world.order(OrderKind.STOP, robots)
    moved(world, 2)
    assert moved(world, 8) == [False, *[robots is not None] * 3]
    world.order(OrderKind.RELEASE, robots)
    assert all(moved(world, 3))


@pytest.mark.parametrize("dated", [False, True], ids=["bare", "dated"])
@pytest.mark.parametrize("robot", [None, 1], ids=["team", "robot"])
def test_a_stop_that_was_lifted_does_not_come_back_with_a_restart(dated, robot):
    world = line(restarts=((1, 6.0), (2, 6.0)))
    world.press(robot)
    moved(world, 2)
    robots = None if robot is None else [robot]
    world.order(OrderKind.RELEASE, robots) if dated else world.release_bare(robot)
    moved(world, 7)
    assert all(moved(world, 0.2))


def test_a_robot_that_is_stopped_while_it_is_off_starts_stopped():
    world = line(kills=((0, 1.01),), restarts=((0, 5.0),))
    moved(world, 0.1)
    assert world.order(OrderKind.STOP, [0], timeout=1).pending == {"r0": "no answer"}
    assert moved(world, 10) == [False, True, True, True]
    assert cause(world, 0) == "emergency stop"


@pytest.mark.parametrize(("silent_latch", "hold"), [(False, 3), (True, 9)])
def test_a_new_process_listens_for_its_hold_and_then_drives(silent_latch, hold):
    world = line(1, restarts=((0, 1.01),))
    assert moved(world, 0.06) == [False]
    world.robots[0].monitor.start_up.awaits_latch = silent_latch
    assert moved(world, hold - 0.1) == [False]
    assert cause(world, 0) == "just started, and listening for a stop"
    assert moved(world, 0.2) == [True]


@pytest.mark.parametrize(("safety", "drives"), [({}, True), ({"min_distance": 0.1}, False)])
def test_only_a_team_with_no_distances_to_keep_gives_up_on_a_silent_neighbour(safety, drives):
    world = line(2, safety, kills=((1, 1.01),), restarts=((0, 1.01),))
    assert not moved(world, 19)[0]
    assert cause(world, 0) == "waiting for word from r1"
    assert moved(world, 5)[0] == drives


@pytest.mark.parametrize(("stop", "lifted"), [(EVERY_TEAM, True), (TEAM, False), (0, False)])
def test_the_release_of_every_team_lifts_only_the_stop_of_every_team(stop, lifted):
    world = line(1)
    world._pressed(0, (world._given([]), stop))
    assert moved(world, 2) == [False]
    world.robots[0].monitor.orders.release_bare(EVERY_TEAM)
    assert moved(world, 1) == [lifted]
    world.robots[0].monitor.orders.release_bare(TEAM)
    assert moved(world, 1) == [True]


@pytest.mark.parametrize(
    "change", [{"robots": ["stranger"]}, {"age": math.nan}, {"age": -5.0}, {"incarnations": [1]}]
)
def test_an_order_for_another_team_or_a_malformed_one_does_nothing(change):
    world = line(1)
    order = Order(OrderKind.STOP, 1, 0, ["r0"], True, 0.0, [], [])
    assert world.robots[0].monitor.receive_order(0.0, order._replace(**change)) is None
    assert moved(world, 0.2) == [True]
    assert world.robots[0].monitor.receive_order(0.0, order).done


def test_two_neighbours_that_restart_together_wait_for_the_robot_that_knows_of_the_stop():
    robots = {f"r{i}": {"start": [0, 9 * i], "goal": [99, 9 * i]} for i in range(3)}
    spec = solo(robots=robots, graph="line", safety={"max_speed": 0.5, "startup_hold": 0})
    outages = partition(frozenset([2]), 3, 2.0, 6.0)
    world = OperatedWorld(spec, Faults(restarts=((0, 2.0), (1, 2.0)), outages=outages))
    world.later(0.5, world.order, OrderKind.STOP)
    world.run_until(8)
    assert any(map(any, world.commands[0][:10]))
    assert not any(map(any, world.commands[0][20:]))
