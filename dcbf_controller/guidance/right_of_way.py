"""Who goes first. Each robot tells the others its rank, and the lowest number wins.

1. Robots queue: one that sets out takes a ticket after all that it has heard of. Ties go by the
   order of the file. A robot that is parked ranks after everyone.
2. A robot that stands in another's way ranks just after that one, so that those behind it make
   way too.
3. A robot that gets nowhere, although it gives way to nobody, goes to the back of the queue. So
   it backs out in turn, where the other one cannot. One that a budget holds goes there at once,
   since those that wait for it may be the ones that could free the budget.
4. A robot that is driven off its goal again and again, as soon as it is there, holds off for twice
   as long each time. So two that cannot change places do not shuffle for ever.
"""

import math
from collections.abc import Iterable

PARKED, IDLE = 2**63, 2**63 + 1
"""The ranks of a robot that rests on its goal, and of one that rests because it gets no nearer."""

_HOPS = 8
"""Rule 2 hands a rank on fewer times than this, so that it cannot go round in a ring."""

_BOUTS, _FAR = 3, 4
"""Rule 4 applies after so many times in a row. A push of under so many strides does not count."""


class Queue:
    def __init__(self, place: int, robots: int, stride: float, patience: float) -> None:
        """A robot gets nowhere if it does not come ``stride`` m nearer in ``patience`` s."""
        self._place, self._robots, self.stride, self._patience = place, robots, stride, patience
        self._ticket: int | None = 0
        self._latest = 0
        self._nearest, self._since = math.inf, -math.inf
        """The least way to go, and when it was reached."""
        self._farthest = 0.0
        self._bouts, self._held_off = 0, -math.inf

    def hear(self, ranks: Iterable[int]) -> None:
        last = max((rank for rank in ranks if rank < PARKED // 2), default=0)
        self._latest = max(self._latest, last // _HOPS // self._robots)

    def set_out(self, now: float) -> None:
        """For a new goal."""
        self._bouts, self._held_off = 0, -math.inf
        self._go_to_back(now, math.inf)

    def pause(self) -> None:
        self._nearest = math.inf

    def holds_off(self, now: float) -> bool:
        return now < self._held_off

    def note(self, now: float, to_go: float, giving_way: bool, short_of_budget: bool) -> None:
        """A robot within a stride of its goal is parked."""
        self._farthest = max(self._farthest, to_go)
        if to_go < self.stride:
            if self._ticket is not None:
                self._ticket, self._since = None, now
        elif self._ticket is None:
            if now - self._since > self._patience / 2:
                self._bouts = 0
            elif self._farthest > _FAR * self.stride:
                self._bouts += 1
            self._farthest = 0.0
            if self._bouts >= _BOUTS:
                self._held_off = now + self._patience * 2 ** (self._bouts - 1)
            self._go_to_back(now, to_go)
        elif short_of_budget and not giving_way:
            self._go_to_back(now, to_go)
        elif giving_way or self.holds_off(now) or to_go < self._nearest - self.stride:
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
