"""When each peer is due a beacon.

1. A peer with a distance to keep gets several in the least time it needs to come near. So a far
   robot is heard rarely, and a near one every period.
2. A witness gets ten in a lease, or in a team without leases one now and then, as a neighbour
   and a removed peer do.
3. An *urgent* beacon goes out every period, and is answered in the next.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..arrays import Vector
from .company import Company

_BEACONS_PER_APPROACH = 3
_BEACONS_PER_LEASE = 10


class Pacing:
    def __init__(self, company: Company) -> None:
        self._company, bodies = company, company.bodies
        self._slots = {peer: slot for slot, peer in enumerate(company.contacts)}
        self._due = np.full(len(self._slots), -math.inf)
        self._pace = [
            _BEACONS_PER_APPROACH * (bodies[company.me].max_speed + bodies[peer].max_speed)
            for peer in company.tracked
        ]
        pause = company.lease / _BEACONS_PER_LEASE if company.leased else company.patience
        self._pauses = dict.fromkeys({*company.neighbours} - {*company.tracked}, company.patience)
        self._pauses |= dict.fromkeys(company.witnesses, pause - company.timing.period / 2)

    def answer(self, peer: int) -> None:
        self._due[self._slots[peer]] = -math.inf

    def due(
        self, now: float, leeway: Vector | None, pressing: Iterable[int]
    ) -> list[tuple[int, bool]]:
        """Each peer that gets a beacon now, and whether it is urgent. No leeway counts as none."""
        company, gaps = self._company, [0.0] * len(self._pace)
        if leeway is not None:
            gaps = (leeway - company.near).tolist()
        urgent = {slot for slot, gap in enumerate(gaps) if gap <= 0}
        urgent.update(self._slots[peer] for peer in pressing if peer in self._slots)
        found = []
        for slot in sorted(urgent.union((self._due <= now).nonzero()[0].tolist())):
            peer = company.contacts[slot]
            pause = 0.0 if slot in urgent else self._pauses.get(peer, math.inf)
            if pause and slot < len(gaps):
                removed = math.isinf(gaps[slot])
                pause = min(pause, company.patience if removed else gaps[slot] / self._pace[slot])
            self._due[slot] = now + pause
            found.append((peer, slot in urgent))
        return found
