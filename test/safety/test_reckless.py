"""The promises with all four stages replaced, and the proof that those stand-ins really ran."""

from collections import Counter

import numpy as np
import pytest

from dcbf_controller.causes import Reason
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from dcbf_controller.status import status_of
from support import fuzz
from support.reckless import PROPOSALS, TRICKS, Trick, changes_to
from support.runs import assert_no_defect, lone_robot
from support.teams import make_team, room, solo, tethered

SPEC = tethered(starts=((0.5, 0), (0, 0.5), (-0.5, 0)))
SPEC["constraints"].append(room(1, 1))
SPEC["safety"] = SPEC["safety"] | {"min_distance": 0.2}


class ReportCounting(fuzz.CheckedWorld):
    def __init__(self):
        super().__init__(SPEC, Faults(), reckless=True)
        self.reports = Counter()

    def _broadcast(self, sender, messages):
        self.reports[sender] += sum(bool(own.report) for own in messages) * (self.now >= 0)
        super()._broadcast(sender, messages)


def test_every_trick_is_played_and_refused_and_a_command_goes_out_in_every_period():
    world = ReportCounting()
    record, record.rate = world.reckless, 4
    _, metres = fuzz.run_checked(world, 10)
    assert set(record.made) == set(record.refused) == TRICKS
    assert (record.made - record.refused).total() <= 5, "only the last may be left unjudged"
    assert [len(own) for own in world.commands] == [200] * 3
    assert min(record.admitted, record.turned_down) > 50
    assert metres > 1
    assert all(any(robot.monitor.budgets.ledger.given) for robot in world.robots)


@pytest.mark.parametrize("proposal", PROPOSALS)
def test_a_stage_that_always_raises_stops_the_robot_and_its_reports_still_go_out(proposal):
    world = ReportCounting()
    world.reckless.always[proposal] = Trick.RAISE
    assert fuzz.run_checked(world, 1) == (60, 0)
    assert world.reports == dict.fromkeys(range(3), 20)
    assert "a trick" in status_of(world.robots[0], world.now).cause


def test_nothing_that_the_real_robots_show_their_stages_can_be_changed():
    exchanges = []

    class Overheard(World):
        def _broadcast(self, sender, messages):
            exchanges.extend(messages)
            super()._broadcast(sender, messages)

    world = Overheard(make_team(SPEC))
    world.run_until(1)
    monitor = world.robots[1].monitor
    assert any(own.peer for own in monitor.view.constraints)
    given = monitor.view, monitor.budgets.shares(), monitor.measure(1.0), tuple(exchanges[-30:])
    assert [*changes_to(given)] == []


@pytest.mark.parametrize("thing", [[1], {1: 2}, {1}, np.zeros(2), Counter, Faults], ids=str)
def test_the_tampering_finds_what_can_be_changed(thing):
    assert bool([*changes_to((1, (thing,)))]) != callable(thing)


def test_the_harness_notices_a_real_stage_that_fails():
    robot = lone_robot(solo())
    assert_no_defect(robot)
    robot.monitor.halt(0.0, Reason.DEFECT.given("a test"))
    with pytest.raises(AssertionError, match="the program failed"):
        assert_no_defect(robot)
