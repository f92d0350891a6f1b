"""Random crowds in which robots are lost, and are taken off the floor and put down again."""

import dataclasses
import itertools
import math

import numpy as np

from dcbf_controller.messages import OrderKind
from dcbf_controller.safety.orders import Request
from support import proof, truth
from support.fuzz import run_checked
from support.operated import OperatedWorld
from support.random_teams import crowded_spec, random_faults, random_outages


class AttendedWorld(OperatedWorld):
    """A robot that is off the floor keeps its place in the simulation, as a ghost.

    Its distances are judged again once it moves, from when its true path is clear of the other's.
    """

    def __init__(self, spec, faults, **more):
        self._unseen, self._lifted, self._put_down = set(), set(), set()
        self._unjudged = {}
        """For a pair of robots, the spans of time in which their distance is not judged."""
        self.lifted_ever = {}
        """By robot, when it was first taken off the floor."""
        self.removals = self.passes = 0
        super().__init__(spec, faults, **more)

    def take_off(self, index, switch_off, seconds):
        """Catch a robot, give the order, and put the robot down after the order has ended."""
        if index not in self._unseen:
            self._unseen.add(index)
            if switch_off:
                self._kill(index)
            self.later(self.now + 1.3 * self.team.lease, self._lift, index, switch_off, seconds)

    def remove(self, *robots, timeout=30.0):
        """As dcbf remove."""
        absent = [self.team.names[index] for index in robots]
        present = [name for name in self.team.names if name not in absent]
        request = Request(OrderKind.REMOVE, present, True, 0.0, next(self._sources), 0, absent)
        self._repeat(request, self.now + timeout)
        return request

    def put_back(self, index):
        """As dcbf put-back."""
        request = Request(
            OrderKind.PUT_BACK, [self.team.names[index]], False, 0.0, next(self._sources), 0
        )
        self._repeat(request, self.now + 30)
        return request

    def sense(self, index):
        pose = super().sense(index)
        return None if index in self._unseen else pose

    def drive(self, index, command):
        super().drive(index, command)
        if command.is_zero:
            return
        self.passes += bool(self.robots[index].monitor.beacons.table.lost)
        self._put_down.discard(index)
        for pair, spans in self._unjudged.items():
            away = self._lifted | self._put_down
            if spans[-1][1] == math.inf and away.isdisjoint(pair) and self._are_clear(pair):
                spans[-1][1] = self.now

    def judge(self, times, positions):
        if not self._unjudged:
            return super().judge(times, positions)
        margins = truth.margins(self.spec, positions)
        for rule in self.spec.get("constraints", []):
            if rule["kind"] in ("spread", "centroid"):
                margins[rule["name"]] = self._budget_margin(rule, times, positions)
            kept = rule["kind"] == "max_distance" or margins[rule["name"]] >= -truth.TOLERANCE
            assert kept, f"left {rule['name']}"
        for pair in itertools.combinations(range(len(self.robots)), 2):
            judged = np.ones(len(times), bool)
            for start, end in self._unjudged.get(pair, ()):
                judged &= (times < start) | (times > end)
            least = truth.separation(self.spec, *(self.team.names[index] for index in pair))
            gaps = truth.distances(positions[judged][:, pair])
            assert gaps.min(initial=math.inf) >= least - truth.TOLERANCE, f"{pair} collide"
        return None

    def _budget_margin(self, rule, times, positions):
        """A ghost has a share that it can afford where it stands, or else its opening share."""
        members = [self.team.names.index(name) for name in rule.get("members", self.team.names)]
        terms = truth.budget_terms(rule, positions[:, members])
        starts = np.array([self.team.robots[index].entry.start for index in members])
        for place, at_start in enumerate(truth.budget_terms(rule, starts)):
            since = times >= self.lifted_ever.get(members[place], math.inf)
            terms[since, place] = np.maximum(terms[since, place], at_start)
        return terms.sum(axis=1).min()

    def _lift(self, index, switch_off, seconds):
        if np.ptp(proof.fate(self, index), axis=0).any():  # It is still rolling.
            return self.later(self.now + 0.1, self._lift, index, switch_off, seconds)
        self._lifted.add(index)
        self.lifted_ever.setdefault(index, self.now)
        for other in set(range(len(self.robots))) - {index}:
            pair = min(index, other), max(index, other)
            self._unjudged.setdefault(pair, []).append([self.now, math.inf])
        request = self.remove(index, timeout=seconds)
        return self.later(self.now + seconds, self._set_down, index, switch_off, request)

    def _set_down(self, index, switch_off, request):
        """A robot that stays on can learn of its removal only from peers that know of it."""
        self.removals += bool(request.confirmed)
        for own in (self._unseen, self._lifted):
            own.remove(index)
        self._put_down.add(index)
        robot = self.robots[index]
        if switch_off or not robot or not robot.monitor.beacons.membership.removed_by:
            self._restart(index)
        if self.team.robots[index].origin:  # Its odometry is still true, which saves the carrying.
            self.robots[index].monitor.poses.expect_anywhere = lambda: None
            self.robots[index].monitor.poses._lifted = False

    def _are_clear(self, pair):
        one, other = (proof.fate(self, index) for index in pair)
        names = [self.team.names[index] for index in pair]
        stray = sum(np.ptp(own, axis=0).sum() for own in (one, other))
        return math.dist(one[0], other[0]) - stray >= truth.separation(self.spec, *names)


def run_attended_case(seed, periods=150, reckless=False):
    """As ``fuzz.run_case``. Also returns the commands beside a lost robot, and the removals."""
    rng = np.random.default_rng(seed)
    spec = crowded_spec(rng)
    count, duration = len(spec["robots"]), periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    faults = dataclasses.replace(
        faults,
        loss=min(faults.loss, 0.3),
        delay=min(faults.delay, spec["safety"]["lease"] / 4),
        outages=random_outages(rng, count, duration, most=6),
        restarts=faults.restarts[:2],
    )
    world = AttendedWorld(spec, faults, reckless=reckless, stalls=rng.random() < 0.3)
    for _ in range(rng.integers(0, 3)):
        time, seconds = rng.uniform(0, duration / 2, 2).tolist()
        world.later(time, world.take_off, int(rng.integers(count)), rng.random() < 0.6, seconds)
    return (*run_checked(world, duration), world.passes, world.removals)
