"""Promise 11, for zones that the operator adds, judged from the true positions and speeds."""

import numpy as np
import pytest

from dcbf_controller.control.problem import Solution
from dcbf_controller.messages import Order, OrderKind, Zone, ZoneNews
from dcbf_controller.models.geometry import Twist
from dcbf_controller.models.zones import MOST_CORNERS, MOST_ZONES
from dcbf_controller.simulation.faults import Faults, Outage, partition
from support.costs import Tapped
from support.fuzz import run_checked
from support.marks import long_after
from support.rooms import box
from support.runs import act, lone_robot, pose
from support.teams import room, solo
from support.zoning import ZoningWorld, run_zoning_case

HEAVY = {"model": "unicycle", "max_acceleration": 0.5, "max_turn_acceleration": 3.0}
BAND = box(2, -20, 3, 20) | {"name": "band"}
SLOW = BAND | {"kind": "speed_limit", "max_speed": 0.1}


def abreast(count=3, radius=0.2, **changes):
    """Robots that drive side by side along the x axis, and start again at once."""
    robots = {
        f"r{i}": {"start": [0, 2 * i], "goal": [9, 2 * i], "radius": radius, **HEAVY}
        for i in range(count)
    }
    safety = {"max_speed": 0.5, "latency": 0.1, "command_timeout": 0.2, "startup_hold": 0}
    return solo(robots=robots, safety=safety, **{"constraints": [room(12, 8)]} | changes)


def x_of(world, index):
    return world.bases[index].pose(world.now).position[0]


def names_on(world):
    return [sorted(zone.name for zone in own.zones) for own in world.robots]


@pytest.mark.parametrize("entry", [BAND, SLOW], ids=["keep_out", "speed_limit"])
@pytest.mark.parametrize("time", [3.0, 3.8, 4.2, 5.0])
def test_a_zone_that_lands_just_ahead_is_kept_from_its_confirmation(entry, time):
    world = ZoningWorld(abreast(1), Faults())
    world.run_until(time)
    request = world.add_zone(entry)
    run_checked(world, 14)
    assert request.confirmed == ["r0"]
    assert world.near


def test_a_stopped_robot_in_a_zone_says_so_and_confirms_once_it_is_out():
    world = ZoningWorld(abreast(1), Faults())
    world.robots[0].monitor.stops.engage()
    world.run_until(0)
    request = world.add_zone(box(-1, -1, 0.3, 1) | {"name": "spill"})
    run_checked(world, 5)
    assert request.pending == {"r0": "has the zone, and is still in it"}
    world.robots[0].monitor.orders.release()
    run_checked(world, 12)
    assert not request.pending


class Ramming(ZoningWorld):
    """Its robots propose full speed along the x axis, and ever less, whatever the filter says."""

    def _spawn(self, index, at_rest):
        robot = super()._spawn(index, at_rest)
        robot.filter = FullSpeedAhead(robot.filter)
        return robot


class FullSpeedAhead:
    def __init__(self, real):
        self.formulate, self.stall = real.formulate, real.stall

    def propose(self, qp, shares, owed):
        commands = [Twist(np.array([0.5 * 0.6**step, 0.0]), 0.0) for step in range(16)]
        return Solution(qp.wanted, True, None, commands, self.stall)


def rammer(pose_error, **faults):
    robots = {"r0": {"start": [0, 0], "goal": [9, 0], "radius": 0.2}}
    robots["r1"] = {"start": [-30, 5], "goal": [9, 5], "radius": 0.2}
    spec = abreast(constraints=[]) | {"robots": robots, "interface": {"pose_error": pose_error}}
    return Ramming(spec, Faults(**faults))


@pytest.mark.parametrize("seed", range(4))
def test_the_gate_alone_keeps_a_confirmed_zone_through_a_restart(seed):
    world = rammer(0.05, noise=1.0, restarts=((0, 8.0),), seed=seed)
    world.run_until(0)
    request = world.add_zone(BAND)
    run_checked(world, 14)
    assert not request.pending
    assert 1.65 < x_of(world, 0) <= 1.8


@pytest.mark.parametrize("time", np.arange(3.1, 3.7, 0.05).round(2))
def test_the_gate_alone_confirms_no_zone_that_it_may_be_in(time):
    world = rammer(0.05, noise=1.0)
    world.run_until(time)
    world.add_zone(BAND)
    run_checked(world, 6)
    assert x_of(world, 0) > 1.65


@pytest.mark.parametrize("radius", [0.2, 0], ids=["with distances", "without"])
def test_a_zone_and_its_removal_spread_from_one_robot_at_30_percent_loss(radius):
    world = ZoningWorld(abreast(4, radius, graph="line"), Faults(loss=0.3, delay=0.1))
    world.run_until(0)
    request = world.add_zone(BAND, timeout=3, reaches=[0])
    run_checked(world, 10)
    assert (request.confirmed, names_on(world)) == (["r0"], [["band"]] * 4)
    assert all(1.5 < x_of(world, index) <= 2 - radius for index in range(4))
    world.remove_zone("band", timeout=2, reaches=[3])
    run_checked(world, 18)
    assert all(x_of(world, index) > 3 for index in range(4))


class Withholding(ZoningWorld):
    """From its restart at 8 s, r0 gets no beacon for 2 s. For 2 s more it gets ids, and no zone."""

    def _deliver_beacon(self, index, beacon):
        if index or not 8 <= self.now < 12:
            super()._deliver_beacon(index, beacon)
        elif self.now > 10:
            news = [own._replace(zones=[]) for own in beacon.zone_news]
            super()._deliver_beacon(index, beacon._replace(zone_news=news))


@pytest.mark.parametrize("radius", [0.2, 0], ids=["with distances", "without"])
def test_a_restarted_robot_learns_every_zone_before_it_moves(radius):
    world = Withholding(abreast(2, radius), Faults(restarts=((0, 8.0),)))
    world.run_until(0)
    for number in range(MOST_ZONES - 1):
        square = SQUARE._replace(id=number + 1, name=f"z{number}")
        world.robots[1].zones.add(square)
    request = world.add_zone(BAND)
    run_checked(world, 14)
    assert not request.pending
    assert len(names_on(world)[0]) == MOST_ZONES
    world.remove_zone("band")
    run_checked(world, 19)
    assert x_of(world, 0) > 3


def test_a_robot_confirms_no_zone_that_its_own_restart_would_lose():
    faults = Faults(outages=partition(frozenset([0]), 2, 0, 5))
    world = ZoningWorld(abreast(2), faults)
    world.run_until(0)
    request = world.add_zone(BAND, reaches=[0])
    run_checked(world, 4.9)
    assert "pass it on" in request.pending.get("r0", "")
    run_checked(world, 8)
    assert request.confirmed == ["r0"]


def test_a_robot_that_was_removed_learns_the_zones_of_its_absence_before_it_moves():
    cut_off = Outage(frozenset([-1]), frozenset([0]), 0), *partition(frozenset([0]), 3, 0, 6)
    world = ZoningWorld(abreast(3), Faults(outages=cut_off))
    world.run_until(3)
    for robot in world.robots[1:]:
        robot.monitor.remove(0, world.now)
    request = world.add_zone(BAND)
    run_checked(world, 15)
    assert (request.pending, request.removed) == ({}, ["r0"])
    assert 1.5 < x_of(world, 0) <= 1.8


def test_a_robot_that_may_be_in_a_zone_does_not_confirm_it():
    robot = lone_robot(abreast(1, interface={"pose_error": 0.05}))
    robot.monitor.stops.engage()
    order, receipts = order_of(OrderKind.ADD_ZONE, Zone(1, "spill", (), (1, 0), 0.79)), []
    for step in range(100):
        robot.monitor.receive_pose(now := step / 20, pose(-0.001 * step, 0))
        act(robot, now)
        receipts.append(robot.monitor.receive_order(now, order).done)
    assert 40 <= receipts.index(True) < 70


def order_of(kind, *zones):
    return Order(kind, 1, 0, ["r0"], True, 0.0, [], [], zones=zones)


SQUARE = Zone(7, "spill", (), (5, 5, 6, 5, 6, 6, 5, 6))


def test_no_late_copy_brings_a_zone_back_or_lifts_a_later_one():
    world = ZoningWorld(abreast(1), Faults())
    monitor, adding = world.robots[0].monitor, order_of(OrderKind.ADD_ZONE, SQUARE)
    monitor.receive_order(0, adding)
    world.run_until(1)
    removal = world.remove_zone("spill")
    world.run_until(2)
    assert monitor.receive_order(2, adding).cause == "the zone was removed since"
    monitor.receive_order(2, order_of(OrderKind.ADD_ZONE, SQUARE._replace(id=8)))
    assert monitor.receive_order(2, removal.order(6e3)).done
    assert [*monitor.zones.table.zones] == [8]


def test_a_removal_that_is_held_up_does_not_lift_a_zone_that_was_added_meanwhile():
    world = ZoningWorld(abreast(2), Faults())
    world.run_until(0)
    removal = world.remove_zone("band", timeout=0)
    world.run_until(0.5)
    world.add_zone(BAND)
    world.later(6, world._repeat, removal, 60)
    run_checked(world, 10)
    assert not removal.pending
    assert names_on(world) == [["band"]] * 2


def test_a_robot_that_is_carried_through_a_zone_is_kept_out_again():
    robot = lone_robot(abreast(1, interface={"pose_error": 0.05}))
    robot.zones.add(Zone(1, "spill", (), (1, 0), 0.5))
    robot.monitor.stops.engage()
    for step, x in enumerate([*np.linspace(0, 0.6, 61), *np.linspace(0.6, 0.27, 34)]):
        robot.monitor.receive_pose(step / 20, pose(x, 0))
        act(robot, step / 20)
    assert "spill" in [own.name for own in robot.monitor.view.constraints]


MALFORMED = [
    SQUARE._replace(points=(5, 5, 6, 6, 6, 5, 5, 6)),
    SQUARE._replace(points=(5, 5, 6)),
    SQUARE._replace(points=(5, 5, 6, 5, 6, float("nan"))),
    SQUARE._replace(points=range(2 * MOST_CORNERS + 2)),
    SQUARE._replace(points=(5, 5), radius=1, max_speed=0.1),
    SQUARE._replace(max_speed=-1),
]


@pytest.mark.parametrize("zone", MALFORMED)
def test_a_malformed_zone_in_an_order_or_a_beacon_changes_nothing(zone):
    world = Tapped(abreast(2))
    beacon = [own for own in world.sent_until(1) if hasattr(own, "zone_news")][-1]
    monitor = world.robots[1 - world.team.places[beacon.identity.sender]].monitor
    order = order_of(OrderKind.ADD_ZONE, zone)._replace(robots=[monitor.name])
    receipt = monitor.receive_order(1, order)
    assert receipt.final
    assert receipt.cause.startswith("the zone is malformed: ")
    news = ZoneNews(1, 0, True, [zone.id], [], [zone])
    monitor.receive_beacon(1, beacon._replace(stamp=beacon.stamp + 0.01, zone_news=[news]))
    assert sum(monitor.screen.dropped.values()) == 1
    assert not monitor.zones.table.zones


def test_robots_that_agree_on_their_zones_send_no_news():
    world = Tapped(abreast(3), Faults(loss=0.3))
    world.run_until(0)
    world.robots[0].zones.add(SQUARE)
    assert any(getattr(own, "zone_news", ()) for own in world.sent_until(3))
    assert not any(getattr(own, "zone_news", ()) for own in world.sent_until(6))
    assert names_on(world) == [["spill"]] * 3


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 24, 12)))
def test_no_confirmed_zone_is_broken_under_random_faults(first_seed):
    runs = [run_zoning_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 12)]
    _, metres, near = map(sum, zip(*runs, strict=True))
    assert metres > 1
    assert near > 100
