"""The robots that the operator has removed, and their return.

1. A removal travels with a bound on its age, so each robot knows the earliest time at which the
   operator can have last vouched for it.
2. It holds for a robot until that hears a position from the removed one after that time. So no
   late copy can undo a return.
3. The removed robot is told the removal's number with every beacon, and so learns that it must come
   back as a newcomer, even if it was never switched off.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .messages import Removal


class _Entry(NamedTuple):
    number: int
    time: float


class Roster:
    def __init__(self, contacts: Iterable[int]) -> None:
        self.heard = dict.fromkeys(contacts, -math.inf)
        """When a position last came from each."""
        self.removed: frozenset[int] = frozenset()
        self._entries: dict[int, _Entry] = {}
        self._own: set[int] = set()

    @property
    def was_removed(self) -> bool:
        return bool(self._own)

    def remove(self, robot: int, number: int, time: float) -> None:
        known = self._entries.get(robot)
        if robot in self.heard and time > max(
            self.heard[robot], known.time if known else -math.inf
        ):
            self._entries[robot] = _Entry(number, time)
            if robot not in self.removed:
                self.removed |= {robot}

    def hear_position(self, now: float, robot: int) -> None:
        self.heard[robot] = now
        if robot in self.removed:
            self.removed -= {robot}

    def note_restart(self, robot: int) -> None:
        """A removal from which an earlier life came back is no news to this one."""
        if robot not in self.removed:
            self._entries.pop(robot, None)

    def hear_of_own(self, number: int) -> bool:
        """Returns whether it is news. Whoever this robot knew to be removed may be back by now."""
        if not number or number in self._own:
            return False
        self._own.add(number)
        for robot in self.removed:
            del self._entries[robot]
        self.removed = frozenset()
        return True

    def number(self, robot: int) -> int:
        entry = self._entries.get(robot)
        return entry.number if entry else 0

    def in_force(self, now: float) -> list[Removal]:
        entries = [(robot, self._entries[robot]) for robot in sorted(self.removed)]
        return [Removal(robot, number, max(now - time, 0.0)) for robot, (number, time) in entries]
