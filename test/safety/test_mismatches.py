"""A teammate that restarts with an edited team file, and drives where it likes."""

import copy
from functools import partial

import numpy as np
import pytest

from dcbf_controller.assembly import build_robot
from dcbf_controller.simulation.faults import Faults, Outage
from dcbf_controller.status import status_of
from support import truth
from support.runs import act, cause_of
from support.scripted import Floor
from support.teams import make_team, solo

ROBOTS = {
    "r0": {"start": [0, 0], "goal": [6, 0]},
    "r1": {"start": [4, 2], "goal": [4, 2]},
    "r2": {"start": [0, 5], "goal": [0, 5]},
}
SPEC = solo(robots=ROBOTS, safety={"max_speed": 0.5, "min_distance": 0.3, "startup_hold": 0})


def restart_edited(world):
    """Its file keeps no distances, and sends it to a place on the way of r0."""
    edited = copy.deepcopy(SPEC)
    del edited["safety"]["min_distance"]
    edited["robots"]["r1"]["goal"] = [4, 0]
    world.robots[1] = build_robot(make_team(edited), 1, 99, True, partial(world.clock, 1))


def deaf_and_edited():
    """r1 hears nobody, so it cannot tell that its file differs. It has driven to its new goal."""
    world = Floor(SPEC, Faults(outages=(Outage(frozenset([0, 2]), frozenset([1]), 0.5, 20),)))
    world.later(1, restart_edited, world)
    truth.assert_safe(SPEC, path := world.run(12))
    assert path[-1, 1] == pytest.approx([4, 0], abs=0.05)
    return world


def test_the_others_stop_and_name_it_and_go_on_once_it_has_the_right_file():
    world = deaf_and_edited()
    for index in (0, 2):
        assert cause_of(world.robots[index]).startswith("r1 runs a different team file")
    world.run(8)
    world._restart(1)
    world.run(0.1)
    world.robots[1].monitor.orders.release()
    truth.assert_safe(SPEC, world.run(25))
    assert world.arrived()[0]


def test_once_it_is_switched_off_the_others_wait_until_it_is_removed():
    world = deaf_and_edited()
    world._kill(1)
    truth.assert_safe(SPEC, world.run(15))
    assert "the position of r1" in cause_of(world.robots[0])
    world.remove(1)
    world.run(16)
    assert world.arrived()[0]


def test_it_stops_too_if_it_hears_the_others():
    world = Floor(SPEC, Faults())
    world.later(1, restart_edited, world)
    assert not np.ptp(world.run(6)[60:], axis=0).any()
    assert cause_of(world.robots[1]).startswith("r0 runs a different team file, r2 runs")


def test_a_stray_process_with_the_name_of_a_sound_teammate_stops_nobody():
    world = Floor(SPEC, Faults(loss=0.3))
    stray = build_robot(make_team(SPEC | {"gain": 2}), 1, 99, True)
    act(stray, world.now)
    beacon = dict(stray.beacons())["r0"]
    for _ in range(300):
        world.robots[0].monitor.receive_beacon(world.clock(0), beacon)
        world.run_until(world.now + 1.001 * world.team.period)
    assert status_of(world.robots[0], world.now).dropped["r1: a different team file"] == 300
    assert world.arrived()[0]
