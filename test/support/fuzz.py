"""Random teams under random faults, over the real robot code, checked after every event."""

import math
from functools import partial

import numpy as np

from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.fleet import Stage
from dcbf_controller.simulation.world import World
from support import proof, truth
from support.random_teams import random_faults, random_spec, with_real_drives
from support.reckless import Record, build_reckless_robot
from support.runs import assert_no_defect
from support.teams import make_team


class CheckedWorld(World):
    """Holds each command to its limits, and to the steps of the proof, as it goes out."""

    proving = True
    """To be cleared while a robot is carried or its odometry reset, which no proof covers."""

    def __init__(self, spec, faults, reckless=False, stalls=False, clock_rates=None):
        self._stalls = stalls
        self.spec, self._rng = spec, np.random.default_rng(faults.seed)
        self.reckless, self._referees = Record(faults.seed) if reckless else None, {}
        self.late_commands, self._computing = 0, set()
        """How many commands were delayed, and the robots that are stalled in computing one."""
        super().__init__(make_team(spec), faults)
        self._rates = clock_rates or self._rates
        self.commands = [[] for _ in self.bases]
        self._asked = [self._any_twist() for _ in self.bases]
        self._stalled_until = [-math.inf for _ in self.bases]
        check_opening(self)

    def _spawn(self, index, at_rest):
        if not self.reckless:
            return super()._spawn(index, at_rest)
        process = next(self._incarnations), at_rest, partial(self.clock, index)
        robot, self._referees[index] = build_reckless_robot(
            self.team, index, *process, self._rng, self.reckless
        )
        return robot

    def _broadcast(self, sender, messages):
        if self.reckless:
            self._referees[sender].check_exchanges(messages)
        super()._broadcast(sender, messages)

    def _send_beacons(self, sender, beacons):
        if self.reckless:
            self._referees[sender].check_beacons(beacons)
        super()._send_beacons(sender, beacons)

    def _restart(self, index):
        """A new process takes its first pose for true, so that one must not be frozen.

        Its computer may have rebooted, so its clock reads less than the earlier one's.
        """
        self._epochs[index] -= 1000
        self.bases[index]._freezes = []
        super()._restart(index)

    def _observe(self, index):
        """Now and then the computer is busy elsewhere, and the base is left to its time-out."""
        may_stall = self._stalls and self.now > 0 and not self._is_stalled(index)
        if may_stall and self._rng.random() < self.team.period / 3:
            self.stall(index, self._rng.exponential(0.4), computing=self._rng.random() < 0.5)
        if not self._is_stalled(index):
            super()._observe(index)

    def _decide(self, index, tick):
        if self._is_stalled(index):
            self._schedule_tick(index, tick + 1)
        else:
            super()._decide(index, tick)

    def _is_stalled(self, index):
        return self.now < self._stalled_until[index]

    def stall(self, index, seconds, computing):
        """A stall while computing outlasts the deadline, since the latency covers a shorter one."""
        self._stalled_until[index] = self.now + seconds
        if computing and (robot := self.robots[index]):
            self._stalled_until[index] += 1.02 * self.team.deadline
            if (pose := self.sense(index)) is not None:
                robot.monitor.receive_pose(self.clock(index), pose)
            exchanges = robot.step(self.clock(index))
            self._computing.add(robot)
            self.later(self._stalled_until[index], self._resume, index, robot, exchanges)

    def _at(self, time, stage, handler, *arguments):
        if self._stalls and stage in (Stage.DELIVER, Stage.BEACON):
            handler, arguments = self._deliver_or_queue, (stage, handler, *arguments)
        super()._at(time, stage, handler, *arguments)

    def _deliver_or_queue(self, stage, deliver, index, message):
        """A node has one thread, so it reads no message while it computes."""
        if index >= 0 and self.robots[index] in self._computing:
            self._at(self._stalled_until[index], stage, deliver, index, message)
        else:
            deliver(index, message)

    def _resume(self, index, robot, exchanges):
        self._computing.remove(robot)
        if self.robots[index] is robot:
            self.late_commands += 1
            self.drive(index, robot.confirm(self.clock(index)))
            self._send_beacons(index, robot.beacons())
            self._broadcast(index, exchanges)
            self._broadcast(index, robot.negotiate(self.clock(index)))

    def follows_its_commands(self, index):
        """Assumption 3. A base that breaks it is still judged by its true positions."""
        return not (self._faults.jitter and self.team.bodies[index].cuts_corners)

    def judge(self, times, positions):
        truth.assert_safe(self.spec, positions)

    def _any_twist(self):
        return Twist(self._rng.normal(0, 0.5, 2), float(self._rng.normal()))

    def sense(self, index):
        if self._rng.random() < self.team.period:
            self._asked[index] = self._any_twist()
        self.robots[index].receive_nominal(self.clock(index), self._asked[index])
        return super().sense(index)

    def drive(self, index, command):
        super().drive(index, command)
        if self.reckless:
            self._referees[index].check_command(command)
        else:
            assert_no_defect(self.robots[index])
        if self.now >= 0:
            self.commands[index].append([*command.linear, command.angular])
            assert np.isfinite(self.commands[index][-1]).all()
            if self.proving:
                proof.check(self, index, command)


class SpeedCheckedWorld(CheckedWorld):
    """A subclass judges one ``kind`` of constraint from the true speeds, after every event."""

    def events(self, until):
        for stage in super().events(until):
            self._judge_speeds(self.now)
            yield stage
        self._judge_speeds(until)

    def judge(self, times, positions):
        rules = [own for own in self.spec["constraints"] if own["kind"] != self.kind]
        truth.assert_safe(self.spec | {"constraints": rules}, positions)


class PausingWorld(CheckedWorld):
    """A third of the nominal commands are zero. Promise 6 is judged from what is published."""

    pauses = 0
    """How many commands went out under a zero input, while nothing else held the robot."""

    def __init__(self, *arguments, **options):
        self._paused = set()
        """The processes whose latest nominal command is zero."""
        super().__init__(*arguments, **options)

    def _any_twist(self):
        return super()._any_twist() if self._rng.random() < 2 / 3 else Twist(np.zeros(2), 0.0)

    def sense(self, index):
        pose, robot = super().sense(index), self.robots[index]
        (self._paused.add if self._asked[index].is_zero else self._paused.discard)(robot)
        return pose

    def drive(self, index, command):
        if (robot := self.robots[index]) in self._paused:
            assert command.is_zero, "a robot drives under a zero input"
            self.pauses += not robot.monitor.decision.stop
        super().drive(index, command)


def check_shares(world):
    """Promise 1: the opening shares sum to zero or more, and no link has lost more than it gave.

    A robot that is dead, or still waits for a link's totals, spends nothing of that link.
    Nor does one that has cancelled the link, since its other end is off the floor.
    """
    team, held = world.team, {}
    for index, robot in enumerate(world.robots):
        for slot, link in enumerate(team.links[index].links) if robot else ():
            restored = robot.monitor.reports.edges[link.neighbour].restored
            if restored and slot not in (ledger := robot.monitor.budgets.ledger).cancelled:
                flow = held[index, link.row, link.neighbour] = ledger.flows[slot]
                total = flow + held.get((link.neighbour, link.their_row, index), math.inf)
                assert total >= 0, f"the shares of a link sum to {total} at {world.now}"


def check_opening(world):
    totals = np.zeros(len(world.team.budget_rows))
    for index, robot in enumerate(world.robots):
        rows = [row for row, own in enumerate(world.team.budget_rows) if index in own.members]
        totals[rows] += robot.monitor.budgets.ledger.opening
    assert (totals >= 0).all(), f"the opening shares sum to {totals}"


def run_case(seed, periods=120, reckless=False):
    """Returns the robot periods run and the metres driven. Raises if a promise is broken."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    return run_checked(CheckedWorld(spec, faults, reckless, stalls=rng.random() < 0.3), duration)


def run_driven_case(seed, periods=120, reckless=False):
    """As ``run_case``, with real drives, under controllers of their own that often ask for zero.

    Also returns how many commands had to be zero for that reason.
    """
    rng = np.random.default_rng(seed)
    spec = with_real_drives(rng, random_spec(rng))
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    world = PausingWorld(spec, faults, reckless, stalls=rng.random() < 0.3)
    return *run_checked(world, duration), world.pauses


def run_checked(world, duration):
    """Judges the true positions four times a period, and where all would halt if all died."""
    path, halts = [], []
    times = np.arange(max(world.now, 0), duration, world.team.period / 4)
    for time in times.tolist():
        for _ in world.events(time):
            check_shares(world)
        path.append([base.pose(time).position for base in world.bases])
        if len(path) % 4 == 1:
            halts.append([base.pose(time + proof.FOR_GOOD).position for base in world.bases])
    world.judge(np.concatenate([times, times[::4]]), np.array(path + halts))
    truth.assert_within_limits(world.spec, [np.reshape(own, (-1, 3)) for own in world.commands])
    if world.reckless:
        world.reckless.check_refusals()
    return sum(map(len, world.commands)), np.linalg.norm(np.diff(path, axis=0), axis=2).sum()
