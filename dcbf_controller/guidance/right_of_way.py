"""Who goes first. Each robot tells the others its rank, and the lowest number wins.

1. Robots queue: one that sets out takes a ticket after all that it has heard of. Ties go by the
   order of the file. A robot that is parked ranks after everyone.
2. A robot that stands in another's way ranks just after that one, so that those behind it make
   way too.
3. A robot that gets nowhere, although it gives way to nobody, goes to the back of the queue. So
   it backs out in turn, where the other one cannot.
"""

import math
from collections.abc import Iterable

PARKED = 2**63

_HOPS = 8
"""Rule 2 hands a rank on fewer times than this, so that it cannot go round in a ring."""


class Queue:
    def __init__(self, place: int, robots: int, stride: float, patience: float) -> None:
        """A robot gets nowhere if it does not come ``stride`` m nearer in ``patience`` s."""
        self._place, self._robots, self.stride, self._patience = place, robots, stride, patience
        self._ticket: int | None = 0
        self._latest = 0
        self._nearest, self._since = math.inf, -math.inf

    def hear(self, ranks: Iterable[int]) -> None:
        last = max((rank for rank in ranks if rank < PARKED // 2), default=0)
        self._latest = max(self._latest, last // _HOPS // self._robots)

    def leave(self) -> None:
        self._ticket = None

    def pause(self) -> None:
        self._nearest = math.inf

    def note(self, now: float, to_go: float, giving_way: bool) -> None:
        """A robot within a stride of its goal is parked."""
        if to_go < self.stride:
            self.leave()
        elif self._ticket is None:
            self._go_to_back(now, to_go)
        elif giving_way or to_go < self._nearest - self.stride:
            self._nearest, self._since = to_go, now
        elif now - self._since > self._patience:
            self._go_to_back(now, to_go)

    def rank(self, pushing: Iterable[int] = ()) -> int:
        """``pushing`` are the ranks of those in whose way it stands."""
        own = PARKED
        if self._ticket is not None:
            own = (self._ticket * self._robots + self._place) * _HOPS
        return min([own, *(rank + 1 for rank in pushing if (rank + 1) % _HOPS)])

    def yields(self, own: int, rank: int, place: int) -> bool:
        """Whether at its own rank it gives way to a robot of this rank and place in the file."""
        return rank < PARKED and (rank, place) < (own, self._place)

    def _go_to_back(self, now: float, to_go: float) -> None:
        self._ticket = self._latest = self._latest + 1
        self._nearest, self._since = to_go, now
