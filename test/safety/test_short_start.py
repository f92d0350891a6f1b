"""A large team's start in one process. Small teams take it here too, which costs less."""

import copy
from collections import Counter

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support import truth
from support.fuzz import CheckedWorld, run_checked
from support.large import on_a_grid
from support.random_teams import random_faults, random_spec
from support.teams import field, make_team, swap

LARGE = 65


class ShortStart(CheckedWorld):
    most_for_full_start = 0


class CountingWorld(World):
    most_for_full_start = 0

    def __init__(self, team):
        self.sent = Counter()
        super().__init__(team)

    def _send(self, sender, *rest):
        self.sent[sender] += 1
        super()._send(sender, *rest)


@pytest.mark.parametrize("seed", range(6))
def test_random_teams_keep_every_promise_after_a_short_start(seed):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    duration = 40 * spec["period"]
    assert run_checked(ShortStart(spec, random_faults(rng, spec, duration)), duration)[0] > 0


@pytest.mark.parametrize(
    "faults",
    [Faults(loss=1.0), Faults(loss=0.3, drift=0.01, kills=((0, 0.1),), restarts=((0, 0.4),))],
    ids=["silence", "a restart"],
)
def test_robots_that_were_only_introduced_keep_their_distances(faults):
    """The introductions must age like any beacon. Of 12 robots, some are no witnesses."""
    assert run_checked(ShortStart(swap(12), faults), 1.2)[1] > 0.1


def test_an_introduction_is_never_taken_for_younger_than_it_is():
    world = ShortStart(swap(12), Faults(drift=0.01))
    written = world.now + 2 * world.team.period
    world.run_until(written)
    for index, robot in enumerate(world.robots):
        ages = robot.monitor.beacons.table.states(world.clock(index)).ages
        assert world.team.period <= ages.min() <= ages.max() < 3 * world.team.period


def test_a_robot_sends_no_more_to_start_in_a_larger_team():
    sent = []
    for count in (25, 100):
        (world := CountingWorld(make_team(on_a_grid(count, budget=True)))).run_until(0)
        assert all(not robot.monitor.gate.commands.last.is_zero for robot in world.robots)
        sent.append(world.sent.total() / count)
    assert sent[1] < 1.1 * sent[0]


def test_a_large_team_drives_from_its_first_step_and_can_be_copied():
    team = SafetyFilter(spec := field(LARGE))
    path, twin = [team.starts], copy.deepcopy(team)
    for _ in range(4):
        commands = team.step(path[-1])
        assert commands.any(axis=1).all()
        assert np.array_equal(twin.step(path[-1]), commands)
        path.append(path[-1] + team.period * commands)
    truth.assert_safe(spec, np.array(path)[..., :2])


def test_a_large_team_waits_for_a_robot_that_has_no_pose_at_first():
    team = SafetyFilter(on_a_grid(LARGE))
    poses = team.starts
    poses[3] = np.nan
    assert not team.step(poses).any()
    for _ in range(5):
        commands = team.step(team.starts)
    assert commands.any(axis=1).all()


def test_a_large_team_starts_without_a_removed_robot():
    team = SafetyFilter(on_a_grid(LARGE))
    team.remove("r3")
    poses = team.starts
    poses[3] = np.nan
    assert np.flatnonzero(~team.step(poses).any(axis=1)).tolist() == [3]


def test_nobody_spends_a_budget_while_a_far_member_is_over_its_share():
    world = CountingWorld(make_team(on_a_grid(12, budget=True)))
    world.bases[-1].carry(world.now - 1, Pose(np.array([-5000.0, 0]), 0.0))
    for _ in world.events(0.5):
        assert world.robots[0].monitor.budgets.shares().unsettled
