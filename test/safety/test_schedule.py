"""An outage adds no traffic, and the pauses between beacons keep no robot waiting."""

import numpy as np
import pytest

from dcbf_controller.simulation.faults import Faults, Outage, partition
from support import truth
from support.costs import Tapped
from support.runs import simulate
from support.teams import BARE, field, solo

START, END = 2, 14


def lanes(count):
    """Robots on a grid that all drive the same way, so that the traffic is steady."""
    spec = field(count, "ring") | {"constraints": []}
    for robot in spec["robots"].values():
        robot["goal"] = [robot["start"][0] + 50, robot["start"][1]]
    return spec


def without_network(spec):
    count = len(spec["robots"])
    cuts = [partition(frozenset([own]), count, START, END) for own in range(count)]
    return Tapped(spec, Faults(outages=sum(cuts, ())))


def without_poses(spec):
    world = Tapped(spec)
    sense = world.sense
    world.sense = lambda index: None if START <= world.now < END else sense(index)
    return world


@pytest.mark.parametrize("count", [4, 9])
@pytest.mark.parametrize("outage", [without_network, without_poses])
def test_an_outage_adds_no_traffic_and_the_team_drives_on_after_it(outage, count):
    world = outage(spec := lanes(count))
    world.run_until(START - 1)
    before = len(world.sent_until(START))
    world.run_until(START + 2)
    assert len(world.sent_until(END)) / (END - START - 2) <= 1.02 * before

    path = []
    for time in np.arange(END, END + 4, world.team.period).tolist():
        world.run_until(time)
        path.append([base.pose(time).position for base in world.bases])
    truth.assert_safe(spec, path := np.array(path))
    assert (path[-1] - path[0])[:, 0].min() > 0.4


def far_apart(count, safety):
    robots = {f"r{i}": {"start": [0, 10 * i], "goal": [500, 10 * i]} for i in range(count)}
    return solo(robots=robots, graph="ring", safety=safety | {"min_distance": 0.3})


@pytest.mark.parametrize("seed", range(2))
def test_each_roll_call_asks_the_far_robots_at_once_whatever_the_last_left_unanswered(seed):
    world = Tapped(far_apart(12, {"max_speed": 0.2}), Faults(loss=0.3, seed=seed))
    stops = world.robots[0].monitor.stops
    for time in (1, 3, 5):
        world.later(time, stops.engage)
        world.later(time + 0.3, stops.release)
        world.run_until(time + 2)
        before, after = (world.bases[0].pose(time + own).position for own in (1.9, 2))
        assert after[0] > before[0]


class WithSlowLinks(Tapped):
    """Each message from or to r2 and r3 takes nearly two periods."""

    def _send(self, sender, receiver, stage, deliver, message):
        if self.now < 0 or not {sender, receiver} & {2, 3}:
            super()._send(sender, receiver, stage, deliver, message)
        else:
            self._at(self.now + 0.09, stage, deliver, receiver, message)


def side_by_side(count):
    """r0 and r1 drive so close to each other that their leases are short."""
    spec = far_apart(count, {"max_speed": 0.2})
    spec["robots"]["r1"] = {"start": [0, 0.45], "goal": [500, 0.45]}
    return spec


def test_a_short_lease_asks_only_a_majority_of_the_witnesses_in_each_period():
    world = Tapped(side_by_side(9))
    world.run_until(3)
    urgent = [own for own in world.sent_until(4) if getattr(own, "urgent", False)]
    assert sum(own.identity.sender == "r0" for own in urgent) == 4 * 20


@pytest.mark.parametrize("kind", [Tapped, WithSlowLinks])
@pytest.mark.parametrize("seed", range(3))
def test_a_short_lease_outlasts_the_death_of_a_witness_that_it_rested_on(kind, seed):
    world, places = kind(side_by_side(5), Faults(kills=((4, 3),), drift=0.001, seed=seed)), []
    for time in np.arange(2, 5, 0.05).tolist():
        world.run_until(time)
        places.append(world.bases[0].pose(time).position[0])
    assert np.diff(places).min() > 0.005


def test_with_no_speed_limit_a_robot_that_hears_nothing_still_sends_enough_for_the_other():
    deaf = Outage(frozenset([0]), frozenset([1]), 1, 6)
    trace = simulate(far_apart(2, BARE["safety"]), 6, outages=(deaf,))
    assert np.asarray(trace.commands[0])[20:].any(axis=1).all()
