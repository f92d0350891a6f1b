"""Promise 11: a robot that has confirmed a zone holds it whenever it may move, until its removal.

In each of its turns the operator repeats its order, or gives the next of a script. All its zones
have one name. After one restart in the team the promise holds outright. After more, it holds for a
robot that has a zone holder which has held the zone since that robot started.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar, NamedTuple

from dcbf_controller.messages import Order, OrderKind, Zone
from dcbf_controller.safety.beacons import Beacons, OwnState
from dcbf_controller.safety.orders import Orders, Request
from dcbf_controller.safety.view import Motion
from dcbf_controller.safety.zone_table import ZoneTable
from support.search.engine import ROBOTS, Broken
from support.search.leases import leased_topology
from support.search.process import NAMES, Clock, Process, QuietScreen

OPERATOR = ROBOTS
ADD, REMOVE = "adds the zone", "removes the zone"

_AT_REST = OwnState(Motion((0.0, 0.0), (0.0, 0.0), 0.0, (0.0, 0.0), 0.0, 0.0, 0.0))


class Operator:
    name = "the operator"

    def __init__(self, script, reaches):
        self._script, self._reaches, self._clock = script, reaches, Clock(incarnation=20)
        self._given, self._request, self._last_removal = 0, None, 0
        """Orders are counted from 1, and a zone's id is the number of its order."""

    def choices(self, now):
        return ["", *self._script[self._given :][:1]] if now >= 0 else [""]

    def act(self, now, choice):
        now = self._clock.set(now)
        if choice:
            self._given += 1
            kind, zone = OrderKind.ADD_ZONE, Zone(self._given, "spill", (), (9, 9), 1.0)
            if choice == REMOVE:
                kind, zone, self._last_removal = (
                    OrderKind.REMOVE_ZONE,
                    Zone(0, "spill"),
                    self._given,
                )
            robots = [NAMES[index] for index in self._reaches]
            self._request = Request(kind, robots, True, now, self._given, 0, zone=zone)
        if not self._request or self._request.over:
            return []
        return [(robot, self._request.order(now)) for robot in self._reaches]

    def receive(self, now, receipt):
        self._request.hear(self._clock.set(now), receipt)
        return []

    def facts(self, now):
        return self._last_removal


class Conduct(NamedTuple):
    born: float
    restarts: int
    confirmed: frozenset[int]
    """By this process or an earlier one."""
    held: tuple[tuple[int, float], ...]
    """Each zone, and since when."""
    free: bool


class Holder(Process):
    """It stands still, and is clear of every zone."""

    def __init__(self, index, leased, restarts=0, born=-math.inf, confirmed=frozenset()):
        super().__init__(index, restarts)
        self._leased, self._born, self._confirmed, self._held = leased, born, confirmed, {}
        self._screen = QuietScreen(self.identity, topology := _topology(index, leased))
        zones = ZoneTable(self.identity.incarnation, self.clock)
        self.beacons = Beacons(self.identity, topology, self._screen, zones, not restarts)
        self._orders = Orders(topology, self.stops, None, self.beacons, _Clear(zones))

    def restarted(self, now):
        return Holder(self.index, self._leased, self.restarts + 1, now, self._confirmed)

    def act(self, now, choice):
        self.beacons.lease.renew(now := self.clock.set(now), None)
        everyone = dict.fromkeys(_topology(self.index, self._leased).contacts, True)
        return [(NAMES.index(to), own) for to, own in self.beacons.write(now, everyone, _AT_REST)]

    def receive(self, now, message):
        clock, receipts = self.clock.set(now), []
        if isinstance(message, Order):
            receipt = self._orders.obey(clock, message)
            receipts.append((OPERATOR, receipt))
            if receipt.done and message.kind is OrderKind.ADD_ZONE:
                self._confirmed |= {message.zones[0].id}
        else:
            self.beacons.receive(clock, self._screen.sender_of_beacon(clock, message), message)
        self._held = {id: self._held.get(id, now) for id in self.beacons.zones.zones}
        return receipts

    def facts(self, now):
        now, beacons = self.clock.set(now), self.beacons
        free = not (beacons.zones_unheard(now) or beacons.lease.interlock(now))
        return Conduct(self._born, self.restarts, self._confirmed, (*self._held.items(),), free)


@dataclass
class _Clear:
    table: ZoneTable

    def why_not_kept(self, zone):
        return None


@dataclass(frozen=True)
class ZoneModel:
    script: tuple[str, ...]
    reaches: tuple[int, ...] = (0, 1, 2)
    """The robots to which the operator has a link."""
    leased: bool = True
    """Otherwise the robots keep no distances."""
    warm_up: ClassVar = 4

    def __str__(self):
        reached = ", ".join(NAMES[index] for index in self.reaches)
        team = "with leases" if self.leased else "without distances"
        return f"zones {team}, where the operator reaches {reached} and {', '.join(self.script)}"

    def processes(self):
        robots = [Holder(index, self.leased) for index in range(ROBOTS)]
        return [*robots, Operator(self.script, self.reaches)]

    def judge(self, facts):
        *robots, last_removal = facts
        milestones, restarts = set(), sum(robot.restarts for robot in robots)
        for name, robot in zip(NAMES, robots, strict=True):
            holders = [
                robots[own] for own in _topology(NAMES.index(name), self.leased).zone_holders
            ]
            inherited = {id for own in holders for id, since in own.held if since < robot.born}
            bound = inherited | (robot.confirmed if restarts <= 1 else set())
            bound, held = {id for id in bound if id > last_removal}, dict(robot.held).keys()
            if robot.free and bound - held:
                raise Broken(f"{name} may move without the zone of order {min(bound - held)}")
            shown = {
                "confirmed": robot.confirmed,
                "learnt from a peer": held and NAMES.index(name) not in self.reaches,
                "free with the zone after a restart": robot.free and bound and robot.restarts,
                "removed everywhere": robot.confirmed and not any(own.held for own in robots),
                "confirmed after a removal": last_removal and bound & robot.confirmed,
            }
            milestones.update(filter(shown.get, shown))
        return milestones


@cache
def _topology(index, leased):
    topology = leased_topology(index)
    return topology if leased else replace(topology, tracked=[], leased=False)
