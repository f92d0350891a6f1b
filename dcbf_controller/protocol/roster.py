"""The robots that the operator has removed, and their return.

1. A removal travels with a bound on its age, so each robot knows the earliest time at which the
   operator can have last vouched for it.
2. It holds for a robot until that hears a position from the removed one after that time. So no
   late copy can undo a return.
3. Each beacon tells its receiver how often the sender has removed it. So a robot learns that it
   must come back as a newcomer, even if it was never switched off.
"""

import math
from collections import Counter
from collections.abc import Iterable

from .messages import Removal


class Roster:
    def __init__(self, contacts: Iterable[int]) -> None:
        self.heard = dict.fromkeys(contacts, -math.inf)
        """When a position last came from each."""
        self.removed: frozenset[int] = frozenset()
        self.counts = Counter[int]()
        self._times: dict[int, float] = {}
        self._told: dict[int, tuple[int, int]] = {}
        """By peer, its life and how often that has removed this robot."""

    @property
    def was_removed(self) -> bool:
        return bool(self._told)

    def remove(self, robot: int, time: float) -> None:
        if time > self.heard.get(robot, math.inf):
            self._times[robot] = max(time, self._times.get(robot, time))
            if robot not in self.removed:
                self.removed |= {robot}
                self.counts[robot] += 1

    def hear_position(self, now: float, robot: int) -> None:
        self.heard[robot] = now
        if robot in self.removed:
            self.removed -= {robot}

    def note_restart(self, robot: int) -> None:
        """A removal from which an earlier life came back is no news to this one."""
        if robot not in self.removed:
            del self.counts[robot]

    def hear_of_own(self, peer: int, life: int, count: int) -> bool:
        """Returns whether it is news. Whoever this robot knew to be removed may be back by now."""
        if not count or self._told.get(peer) == (life, count):
            return False
        self._told[peer], self.removed, self._times = (life, count), frozenset(), {}
        return True

    def in_force(self, now: float) -> list[Removal]:
        return [Removal(own, max(now - self._times[own], 0.0)) for own in sorted(self.removed)]
