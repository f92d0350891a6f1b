"""Finds out when every member of a budget has been within its share.

A team can be inside a budget while one member is over its share. Until that is ruled out, nobody
may spend. For each row:

1. A robot's level is 0 until it has been within its share, and then one more than the lowest level
   among its neighbours. So level k means that everyone within k - 1 hops has been within theirs.
2. At the number of members the row is settled, and it stays so for this life.
3. A settled robot does not count gifts from an unsettled one. That keeps the surplus of a group of
   restarted robots within the group, where it may be covering a deficit.
4. An unsettled robot's level can fall, and its gifts must not overtake that news. So it gives only
   after it has updated its level, and its gifts count only in a message that carries the level.
"""

from collections.abc import Container, Sequence


class Settlement:
    def __init__(self, rows: Sequence[int], members: Sequence[int], needed: bool) -> None:
        """``rows`` says which of the robot's budget rows each link carries."""
        self._rows, self._members = rows, members
        self.levels = [0 if needed else count for count in members]
        self.unsettled = set(range(len(members)) if needed else ())
        self._heard = [0] * len(rows)

    def hear(self, slot: int, level: int) -> None:
        self._heard[slot] = level

    def counts_gifts(self, slot: int, with_level: bool) -> bool:
        """``with_level`` says that they came in the same message as the level last heard."""
        row = self._rows[slot]
        return self._heard[slot] >= self._members[row] or (with_level and row in self.unsettled)

    def update(self, in_deficit: Container[int]) -> None:
        for row in list(self.unsettled):
            if self.levels[row] or row not in in_deficit:
                pairs = zip(self._rows, self._heard, strict=True)
                lowest = min((level for own, level in pairs if own == row), default=0)
                self.levels[row] = min(lowest + 1, self._members[row])
                if self.levels[row] == self._members[row]:
                    self.unsettled.remove(row)
