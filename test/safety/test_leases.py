"""Orders of events that the random faults seldom draw. Each is held to the steps of the proof."""

import math

from dcbf_controller.simulation.faults import Faults, Outage, partition
from support import fuzz
from support.scripted import Floor
from support.teams import solo


class ProvenFloor(Floor):
    proving = True


def lanes(count):
    """r0 drives down a long lane. The others are parked far from it."""
    robots = {f"r{i}": {"start": [0, 9 * i], "goal": [0, 9 * i]} for i in range(count)}
    robots["r0"]["goal"] = [99, 0]
    safety = {"max_speed": 0.5, "min_distance": 0.3, "lease": 1, "startup_hold": 0}
    return solo(robots=robots, safety=safety, period=0.1)


def unheard_by(*receivers, start, end=math.inf):
    return Outage(frozenset([0]), frozenset(receivers), start, end)


def test_a_robot_keeps_to_its_old_majority_until_its_witnesses_know_the_new_one():
    """r3 and r4 are removed unawares, and report r0. With r2 they are most of the old witnesses."""
    deaf = Outage(frozenset(range(3)), frozenset([3, 4]), 1, 8)
    world = ProvenFloor(lanes(5), Faults(outages=(deaf, unheard_by(2, start=1, end=8))))
    for base in world.bases[3:]:
        base.odometry = lambda now: None
    world.later(1, world.remove, 3, 4)
    fuzz.run_checked(world, 14)
    assert world.places()[0, 0] > 2


def test_a_witness_grants_no_lease_while_its_failure_report_holds():
    outages = unheard_by(1, start=1, end=3), unheard_by(2, start=1)
    world = ProvenFloor(lanes(3), Faults(outages=outages))
    fuzz.run_checked(world, 8)
    assert world.places()[0, 0] > 2


def test_a_failure_report_that_was_slow_to_come_holds_only_from_when_it_was_sent():
    outages = unheard_by(1, start=1, end=3), unheard_by(2, start=1)
    world = ProvenFloor(lanes(3), Faults(outages=outages))
    world.later(2, world.slow_down, 1, 2, 3)
    fuzz.run_checked(world, 8)
    assert world.places()[0, 0] > 2


def test_a_late_failure_report_to_an_earlier_incarnation_says_nothing_of_the_present_one():
    """The clock of r0 reads less after its restart, so the old lease seems to be the newest."""
    outages = partition(frozenset([0]), 5, 8, math.inf)
    world = ProvenFloor(lanes(5), Faults(kills=((0, 0.5),), restarts=((0, 2.5),), outages=outages))
    world.later(2, world.slow_down, 1, 2, 8)
    fuzz.run_checked(world, 12)
    assert world.places()[0, 0] > 2
