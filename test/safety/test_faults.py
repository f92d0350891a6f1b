"""The fault tests of Promises 2, 4 and 7. They must fail without any one term of weaken.py."""

import math

import pytest

from dcbf_controller.safety.leases import Lease
from dcbf_controller.simulation.faults import Faults, Outage, partition
from dcbf_controller.simulation.fleet import Stage
from support import fuzz
from support.absences import run_attended_case
from support.carrying import run_carried_case
from support.marks import long_after
from support.operated import OperatedWorld, run_operated_case
from support.scanned import run_scanned_case
from support.settling import run_settling_case
from support.teams import heavy_pair, room, solo, swap, tethered


def test_a_heavy_base_that_times_out_during_a_stall_stays_on_its_path():
    robots = {"r1": {"start": [0, 0], "goal": [0, 0], "max_acceleration": 0.5}}
    spec = solo(robots=robots, safety={"max_speed": 1, "latency": 0})
    world = fuzz.CheckedWorld(spec, Faults(), reckless=True, stalls=True)
    assert fuzz.run_checked(world, 100)[1] > 5


@pytest.mark.parametrize("limits", [{}, {"max_acceleration": 0.5}])
def test_a_command_that_took_too_long_is_not_sent_and_the_robot_then_goes_on(limits):
    robots = {"r1": {"start": [0, 0], "goal": [9, 0], **limits}}
    room = {"name": "room", "kind": "keep_in", "polygon": [[-1, -1], [3, -1], [3, 1], [-1, 1]]}
    safety = {"max_speed": 1, "latency": 0.1, "command_timeout": 0.5}
    world = fuzz.CheckedWorld(solo(robots=robots, constraints=[room], safety=safety), Faults())
    for time, seconds in (0, 1), (2.5, 0.05), (4, 1), (6.5, 0.3):
        world.later(time, world.stall, 0, seconds, True)
    fuzz.run_checked(world, 15)
    assert world.late_commands == 4
    assert world.bases[0].pose(15).position[0] > 2.7


def test_a_zero_that_took_too_long_does_not_count_as_having_stopped_the_base():
    """With no latency, a zero would have brought the base to rest by the time of the pose."""
    spec = solo(safety={"max_speed": 0.3, "latency": 0, "command_timeout": 0.5})
    world = fuzz.CheckedWorld(spec, Faults())
    world.later(1, lambda: world.robots[0].set_goal(()))
    world.later(1, world.stall, 0, 0.3, True)
    assert fuzz.run_checked(world, 3)[1] > 0.3
    assert world.late_commands == 1


@pytest.mark.parametrize(
    "faults",
    [
        Faults(outages=(Outage(frozenset([1]), frozenset([0]), 0.5),)),
        Faults(outages=(Outage(frozenset([0]), frozenset([1]), 0.5),), delay=0.2),
    ],
    ids=["silent", "late and with no new echo"],
)
def test_a_peer_at_top_speed_is_no_further_than_a_slow_clock_reckons(faults):
    robots = {
        "a": {"start": [0, 0], "goal": [0, 0], "max_speed": 0.01},
        "b": {"start": [1, 0], "goal": [9, 0]},
    }
    spec = solo(robots=robots, safety={"max_speed": 0.5, "min_distance": 0.3, "latency": 0})
    world = fuzz.CheckedWorld(spec, faults, clock_rates=[0.99, 1.01])
    assert fuzz.run_checked(world, 14)[1] > 6


def test_a_peer_that_is_wrong_about_its_heading_brakes_on_the_path_allowed_for_it():
    spec = heavy_pair("unicycle", goals=(-9, 9)) | {"interface": {"yaw_error": 0.3}}
    assert fuzz.run_checked(fuzz.CheckedWorld(spec, Faults(noise=0)), 10)[1] > 4


@pytest.mark.parametrize(
    "limits",
    [
        {"max_acceleration": 0.3, "max_deceleration": 3},
        {"max_acceleration": 3, "max_deceleration": 0.3},
        {"max_deceleration": 0.3},
    ],
    ids=["brakes hard", "brakes softly", "only brakes"],
)
@pytest.mark.parametrize("model", ["holonomic", "unicycle"])
def test_a_base_that_brakes_at_a_rate_of_its_own_stays_on_the_paths_allowed_for_it(model, limits):
    robots = {
        name: {"start": [x, 0], "goal": [0, 0], "model": model, "radius": 0.1, **limits}
        for name, x in (("a", -2), ("b", 2))
    }
    spec = solo(robots=robots, constraints=[room(4, 2)], safety={"max_speed": 0.5, "latency": 0})
    world = fuzz.CheckedWorld(spec, Faults(loss=0.3), reckless=True, stalls=True)
    assert fuzz.run_checked(world, 20)[1] > 1


def test_no_command_asks_too_much_of_a_wheel():
    wheels = {"model": "unicycle", "wheel_separation": 0.16, "max_wheel_speed": 0.22}
    limits = {"max_acceleration": 0.5, "max_turn_acceleration": 9}
    spec = solo(robots={"r1": {"start": [0, 0], "goal": [0, 0], **wheels, **limits}})
    assert fuzz.run_checked(fuzz.CheckedWorld(spec, Faults(), reckless=True), 30)[1] > 2


class Unjudged(fuzz.PausingWorld):
    def judge(self, times, positions):
        """The robot starts outside the room."""


@pytest.mark.parametrize(
    ("start", "kind"), [(0, fuzz.PausingWorld), (2, Unjudged)], ids=["inside", "outside"]
)
def test_a_zero_input_gives_a_zero_command_whatever_the_stages_propose(start, kind):
    robots = {"r1": {"start": [start, 0], "max_acceleration": 0.5}}
    spec = solo(nominal="topic", robots=robots, constraints=[room(1, 1)])
    world = kind(spec, Faults(), reckless=True)
    assert fuzz.run_checked(world, 20)[1] > 0.3
    assert world.pauses > 50


def test_in_a_crowd_the_gate_heeds_every_peer_that_may_be_near():
    spec = swap(12, radius=0.1, max_speed=0.01)
    spec["robots"]["fast"] = {"start": [0.01, 0.02], "goal": [0, 0], "radius": 0.1}
    spec["safety"] = {"max_speed": 1, "command_timeout": 1}
    assert fuzz.run_checked(fuzz.CheckedWorld(spec, Faults(), reckless=True), 3)[1] > 0.5


def test_two_robots_that_tug_at_a_leash_do_not_break_it():
    robots = {"a": {"start": [0, 0], "goal": [0, 0]}, "b": {"start": [1, 0], "goal": [1, 0]}}
    leash = {"name": "leash", "kind": "max_distance", "distance": 1.5}
    spec = solo(robots=robots, constraints=[leash], safety={"max_speed": 0.5})
    assert fuzz.run_checked(fuzz.CheckedWorld(spec, Faults(), reckless=True), 40)[1] > 10


def test_what_two_restarted_neighbours_lose_is_not_spent_again():
    """r2 spends what r1 gave it. Both forget that, r2 goes blind, and r0 asks for the same."""
    spec = tethered(graph="line")
    spec["safety"] = spec["safety"] | {"startup_hold": 0}
    for name, goal in zip(spec["robots"], ([0.1, 0], [0, 0.1], [-1.5, 0]), strict=True):
        spec["robots"][name]["goal"] = goal
    world = fuzz.CheckedWorld(spec, Faults(restarts=((1, 8.0), (2, 8.0))))
    world.run_until(7.99)
    world.bases[2].odometry = lambda now: None
    world.run_until(9)
    assert world.bases[2].pose(9).position[0] < -1.2
    world.robots[0].guidance.goal = [3, 0]
    assert fuzz.run_checked(world, 20)[1] > 0.1


class ScriptedWorld(fuzz.CheckedWorld):
    """r0 spends r1's share. Both restart at 10 s, and r0 comes back with no pose to show its debt.

    Until 10.8 s the last robot withholds the level that would settle the two before it, and
    ``fate`` gives the delay of each other message, or None to lose it.
    """

    def __init__(self, count, fate):
        starts = [[2, 0], [0, 2], *[[0.05, 0]] * (count - 4), [-3, 0], [0, 0.05]]
        robots = {f"r{i}": {"start": start, "goal": start} for i, start in enumerate(starts)}
        robots["r0"]["goal"] = [5, 0]
        home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 17 + 0.1 * count}
        self._fate, self._last = fate, count - 1
        safety = {"max_speed": 1, "startup_hold": 0}
        spec = solo(robots=robots, constraints=[home], safety=safety)
        super().__init__(spec, Faults(restarts=((0, 10.0), (1, 10.0))))

    def sense(self, index):
        return None if index == 0 and self.now >= 10 else super().sense(index)

    def _send(self, sender, receiver, stage, deliver, message):
        if stage is Stage.BEACON:
            return super()._send(sender, receiver, stage, deliver, message)
        level = self.robots[sender].monitor.budgets.settlement.levels[0]
        withheld = sender == self._last and level > self._last - 2 and self.now < 10.79
        delay = None if withheld else self._fate(self.now, (sender, receiver), message, level)
        if delay is not None:
            self._at(self.now + delay, stage, deliver, receiver, message)
        return None


def only_reports_are_lost(now, link, message, level):
    return None if link == (2, 3) and message.report and 10.45 <= now < 10.85 else 0


def a_transfer_comes_just_after_a_command(now, link, message, level):
    if link == (2, 3) and 10.44 <= now < 10.79:
        return None if now < 10.74 else 0.02
    return None if link == (3, 2) and now < 10.48 and level > 4 else 0


@pytest.mark.parametrize(
    ("count", "fate"), [(5, only_reports_are_lost), (6, a_transfer_comes_just_after_a_command)]
)
def test_a_restarted_pairs_surplus_does_not_overtake_the_news_of_their_restart(count, fate):
    world = ScriptedWorld(count, fate)
    world.run_until(10.01)
    assert world.bases[0].pose(10).position[0] > 2.2
    world.robots[-2].guidance.goal = [-15, 0]
    before = world.bases[-2].pose(10.01).position[0]
    fuzz.run_checked(world, 17)
    assert before - world.bases[-2].pose(17).position[0] < 0.01, "the pair's surplus is spent"


@pytest.mark.parametrize("latched", [False, True], ids=["by a neighbour", "by a latch"])
def test_a_robot_that_restarts_again_and_again_is_stopped_again_each_time(latched):
    robots = {name: {"start": [0, y], "goal": [9, y]} for y, name in enumerate("ab")}
    spec = solo(robots=robots, safety={"max_speed": 0.2, "startup_hold": float(latched)})
    restarts = tuple((index, 3.0 * time) for time in range(1, 6) for index in range(1 + latched))
    outages = partition(frozenset([0]), 2, 5.5, 7.5)
    world = OperatedWorld(spec, Faults(loss=0.3, delay=0.1, restarts=restarts, outages=outages))
    world.later(1, world.press, None, latched)
    assert fuzz.run_checked(world, 18)[1] > 0.3


@pytest.mark.parametrize("first_seed", long_after(1, range(100, 130, 10)))
def test_nobody_collides_as_robots_are_lost_cut_off_removed_and_put_down(first_seed):
    runs = [
        run_attended_case(seed, reckless=seed % 2) for seed in range(first_seed, first_seed + 10)
    ]
    _, metres, beside_the_lost, removals = map(sum, zip(*runs, strict=True))
    assert metres > 5
    assert beside_the_lost > 100
    assert removals > 0


@pytest.mark.long
def test_those_tests_fail_if_the_lease_is_ignored(monkeypatch):
    monkeypatch.setattr(Lease, "_granted_until", lambda _: math.inf)
    with pytest.raises(AssertionError, match="beyond where it was lost"):
        list(map(run_attended_case, range(100, 130)))


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 30, 10)))
def test_the_gate_alone_keeps_every_promise_under_random_commands_and_faults(first_seed):
    seeds = range(first_seed, first_seed + 10)
    assert sum(fuzz.run_case(seed, reckless=True)[1] for seed in seeds) > 3


@pytest.mark.parametrize("first_seed", long_after(1, range(30, 60, 10)))
def test_random_teams_keep_every_promise_under_random_faults_and_still_move(first_seed):
    assert sum(fuzz.run_case(seed)[1] for seed in range(first_seed, first_seed + 10)) > 3


@pytest.mark.parametrize("first_seed", long_after(1, range(10, 30, 10)))
def test_real_drives_keep_every_promise_under_random_faults_and_zero_inputs(first_seed):
    runs = [fuzz.run_driven_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    _, metres, pauses = map(sum, zip(*runs, strict=True))
    assert metres > 0.6
    assert pauses > 100


@pytest.mark.parametrize("first_seed", long_after(1, range(60, 90, 10)))
def test_no_robot_that_has_heard_of_a_stop_moves_under_random_orders_and_faults(first_seed):
    runs = [
        run_operated_case(seed, reckless=seed % 2) for seed in range(first_seed, first_seed + 10)
    ]
    _, metres, held = map(sum, zip(*runs, strict=True))
    assert metres > 1
    assert held > 300


@pytest.mark.parametrize("first_seed", long_after(1, range(10, 40, 10)))
def test_a_budget_holds_as_robots_are_removed_and_restarted_while_it_settles(first_seed):
    runs = [run_settling_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    *_, removals, spending = map(sum, zip(*runs, strict=True))
    assert removals > 5
    assert spending > 100


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 20, 5)))
def test_nobody_relies_on_the_old_place_of_a_robot_that_was_carried_during_a_stop(first_seed):
    runs = [run_carried_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 5)]
    assert sum(moving for *_, moving in runs) > 300


@pytest.mark.parametrize("first_seed", long_after(1, range(0, 30, 10)))
def test_no_body_touches_what_its_scanner_can_see_under_random_scans_and_faults(first_seed):
    runs = [run_scanned_case(s, reckless=s % 2) for s in range(first_seed, first_seed + 10)]
    _, metres, near_things, touches = map(sum, zip(*runs, strict=True))
    assert metres > 3
    assert near_things > 100
    assert touches > 0
