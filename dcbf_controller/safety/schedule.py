"""Says when each contact is due a beacon. Safety does not depend on that.

1. A far robot gets one rarely, and any other contact now and then.
2. An *urgent* beacon goes out every period, and is answered in the next. A near robot gets those.
3. Once a contact has left them unanswered for a link's time-out, the pause between them doubles,
   up to the usual one. So an outage does not fill a network that may be down for being too full.
"""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..arrays import Vector
from .topology import Topology

_BEACONS_PER_APPROACH = 3
"""A tracked robot gets this many beacons in the least time that it needs to come near."""

_BEACONS_PER_LEASE = 5
"""A witness gets this many beacons in a lease, and urgent ones if that runs low."""


class Schedule:
    """The times at which one robot's contacts are due their next beacons."""

    def __init__(self, topology: Topology) -> None:
        self._topology, bodies, timeout = topology, topology.bodies, topology.timeout
        self._slots = topology.slots
        self._due = np.full(len(self._slots), -math.inf)
        self._rates = [
            _BEACONS_PER_APPROACH * (bodies[topology.me].max_speed + bodies[peer].max_speed)
            for peer in topology.tracked
        ]
        pause = topology.lease / _BEACONS_PER_LEASE if topology.leased else timeout
        self._pauses = dict.fromkeys({*topology.neighbours} - {*topology.tracked}, timeout)
        self._pauses |= dict.fromkeys(topology.witnesses, pause - topology.timing.period / 2)
        if not bodies[topology.me].limited:  # Its peers stop once a beacon is a time-out old.
            self._pauses |= dict.fromkeys(topology.tracked, timeout / _BEACONS_PER_LEASE)
        self._served: Collection[int] = ()
        self._urgent: dict[int, float] = {}
        """By slot, since when each urgent contact has been asked without an answer."""

    def note_sent(self, peers: Sequence[int]) -> None:
        """Takes note that these peers have just had a beacon, before their gaps were known."""
        self._served = {*peers}.difference(self._pauses)

    def hear(self, now: float, peer: int, wants_answer: bool) -> None:
        """Takes note of any beacon from a contact."""
        slot = self._slots[peer]
        if slot in self._urgent:
            self._urgent[slot], self._due[slot] = now, -math.inf
        elif wants_answer:
            self._due[slot] = -math.inf

    def due(
        self, now: float, gaps: Vector | None, near: Iterable[int], urgent_peers: Iterable[int]
    ) -> dict[int, bool]:
        """Returns the peers that get a beacon now, and whether each is urgent."""
        topology, before, self._urgent, found = self._topology, self._urgent, {}, {}
        for slot in (*near, *[self._slots[peer] for peer in urgent_peers if peer in self._slots]):
            if slot not in before:
                self._due[slot] = -math.inf
            self._urgent[slot] = before.get(slot, now)
        for slot in (self._due <= now).nonzero()[0].tolist():
            peer, is_urgent = topology.contacts[slot], slot in self._urgent
            pause = self._pauses.get(peer, topology.lease)
            if is_urgent:
                pause = min(pause, max(now - self._urgent[slot] - topology.timeout, 0.0))
            elif gaps is not None and slot < len(gaps):
                pause = min(self._pauses.get(peer, math.inf), self._approach(slot, gaps.item(slot)))
            self._due[slot] = now + pause
            if is_urgent or peer not in self._served:
                found[peer] = is_urgent
        self._served = ()
        return found

    def _approach(self, slot: int, gap: float) -> float:
        """Returns the pause for a far robot. A removed one has an infinite gap."""
        topology = self._topology
        return topology.timeout if math.isinf(gap) else (gap - topology.near) / self._rates[slot]
