"""A robot halts where its peers expect it, lost or not. None takes one that may move for removed.

Each robot drives along x at its top speed, for one period from every turn in which its lease has
no interlock. A verdict's reach has less than one such step to spare.
"""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import ClassVar, NamedTuple

from dcbf_controller import assembly
from dcbf_controller.models.body import Timing
from dcbf_controller.safety.beacons import Beacons, OwnState
from dcbf_controller.safety.swept_path import grow
from dcbf_controller.safety.view import Motion
from dcbf_controller.safety.zone_table import ZoneTable
from support.search.engine import ROBOTS, Broken
from support.search.process import NAMES, Process, QuietScreen
from support.teams import make_team, solo

_LEASE, _TIMEOUT, _SPEED = 2.5, 0.9, 1.0
_TIMING = Timing(period=1.0, latency=0.0, command_timeout=1.0)

_MUTED, _LIFTED = "is not heard", "is switched off and lifted"
_PUT_BACK, _TOLD = "is put back elsewhere", "is told that r0 is removed"
_ELSEWHERE = -100.0


class Opening(Enum):
    """How things stand at time zero."""

    HEARD = "every beacon has arrived"
    UNHEARD = "r0's last two beacons to each peer were lost"
    REMOVED = "r0 has been off the floor for three periods"
    """It may be put back elsewhere in any of its turns. The operator's order of time zero may
    reach r1 in any of that one's, even after the return."""


_OPENING_MOVES = {
    (Opening.UNHEARD, -2): _MUTED,
    (Opening.UNHEARD, -1): _MUTED,
    (Opening.REMOVED, -3): _LIFTED,
}
"""By the time of r0's turn."""


class PeerState(NamedTuple):
    x: float
    reach: float
    lost: bool
    removed: bool


class View(NamedTuple):
    halts_at: float | None
    """None from when it is lifted until it may move again."""
    peers: tuple[PeerState | None, ...]
    milestones: frozenset[str]


class Driver(Process):
    def __init__(self, index, opening, restarts=0, x=0.0):
        super().__init__(index, restarts)
        self._screen = QuietScreen(self.identity, topology := leased_topology(index))
        zones = ZoneTable(self.identity.incarnation, self.clock)
        self.beacons = Beacons(
            self.identity, topology, self._screen, zones, first_incarnation=not restarts
        )
        self._opening, self._x, self._step = opening, x, 0.0
        self._lifted = self._has_halted = False
        # The operator's order is dated by one incarnation's clock, so no later one can take it.
        self._can_be_told = opening is Opening.REMOVED and index == 1 and not restarts

    def restarted(self, now):
        if self._lifted:
            return self
        return Driver(self.index, self._opening, self.restarts + 1, self._x + self._step)

    def choices(self, now):
        if now >= 0:
            return ["", *[_PUT_BACK] * self._lifted, *[_TOLD] * self._can_be_told]
        return [_OPENING_MOVES.get((self._opening, now), "")]

    def act(self, now, choice):
        if choice == _LIFTED:
            self._lifted, self._x, self._step = True, _ELSEWHERE, 0.0
        elif choice == _PUT_BACK:
            self.__init__(self.index, self._opening, self.restarts + 1, self._x)
        elif choice == _TOLD:
            self._can_be_told = False
            self.beacons.remove(0, date=self.clock.set(0.0))
        if self._lifted:
            return []
        now = self.clock.set(now)
        allowed = not self.beacons.lease.interlock(now)
        self._has_halted |= bool(self._step) and not allowed
        self._x, self._step = self._x + self._step, _SPEED * _TIMING.period * allowed
        self.beacons.lease.renew(now, None)
        everyone = dict.fromkeys(
            leased_topology(self.index).contacts, True
        )  # Loss stands for a pause.
        beacons = self.beacons.write(now, everyone, self._own_state())
        return [(NAMES.index(name), beacon) for name, beacon in beacons if choice != _MUTED]

    def receive(self, now, beacon):
        now = self.clock.set(now)
        if not self._lifted and (peer := self._screen.sender_of_beacon(now, beacon)) is not None:
            self.beacons.receive(now, peer, beacon)
        return []

    def _own_state(self):
        velocity = (self._step / _TIMING.period, 0.0)
        return OwnState(Motion((self._x, 0.0), velocity, 0.0, velocity, 0.0, 0.0, 0.0))

    def facts(self, now):
        now, topology = self.clock.set(now), leased_topology(self.index)
        seen, peers = self.beacons.table.states(now), [None] * ROBOTS
        for slot, peer in enumerate(topology.tracked):
            motion, lost, removed = seen.motions[slot], slot in seen.lost, slot in seen.removed
            age = float(seen.ages[slot])
            reach = (
                motion.error if lost else grow(topology.bodies[peer], _TIMING, motion, age).reach
            )
            peers[peer] = PeerState(float(seen.positions[slot][0]), reach, lost, removed)
        shown = {
            "moved": self._step,
            "halted": self._has_halted,
            "moved after halting": self._step and self._has_halted,
            "moved after a restart": self._step and self.restarts,
            "moved after its return": self._step and self._x < 0,
        }
        halts_at = self._x + self._step
        if self._lifted or (halts_at == _ELSEWHERE and self.beacons.lease.interlock(now)):
            halts_at = None
        return View(halts_at, tuple(peers), frozenset(filter(shown.get, shown)))


@dataclass(frozen=True)
class LeaseModel:
    opening: Opening = Opening.HEARD
    warm_up: ClassVar = 7

    def __str__(self):
        return f"leases, from when {self.opening.value}"

    def processes(self):
        return [Driver(index, self.opening) for index in range(ROBOTS)]

    def judge(self, views):
        milestones = set().union(*(view.milestones for view in views))
        for name, view in zip(NAMES, views, strict=True):
            for peer, truth, seen in zip(NAMES, views, view.peers, strict=True):
                if seen is None:
                    continue
                milestones.update(["verdict"] * seen.lost, ["removed"] * seen.removed)
                if truth.halts_at is None:
                    continue
                if seen.removed:
                    raise Broken(f"{name} takes {peer} for removed, and that may move")
                if not abs(truth.halts_at - seen.x) <= seen.reach:
                    expected = f"within {seen.reach:.2f} of {seen.x}"
                    raise Broken(f"{peer} gets to {truth.halts_at}, and {name} has it {expected}")
        return milestones


@cache
def leased_topology(index):
    robots = {name: {"start": [0, 3 * i], "goal": [9, 3 * i]} for i, name in enumerate(NAMES)}
    team = make_team(solo(robots=robots, safety={"max_speed": _SPEED, "min_distance": 0.2}))
    topology = assembly.build_topology(team, index)
    return replace(topology, timing=_TIMING, lease=_LEASE, timeout=_TIMEOUT)
