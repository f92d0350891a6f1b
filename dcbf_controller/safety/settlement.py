"""Finds out when every member of a budget has been within its share.

A team can be inside a budget while one member is over its share. Until that is ruled out, nobody
may spend. For each row:

1. A robot's level is 0 until it has been within its share, and then one more than the lowest level
   among its neighbours. So level k means that everyone within k - 1 hops has been within theirs.
2. At the number of members the row is settled, and it stays so for this life and epoch.
3. A settled robot does not count gifts from an unsettled one. That keeps the surplus of a group of
   restarted robots within the group, where it may be covering a deficit.
4. An unsettled robot's level can fall, and its gifts must not overtake that news. So it gives only
   after it has updated its level, and announces its gifts only together with the level.
5. A robot that may have been put down over its share begins a new epoch, in which all start again
   from 0. It outbids any epoch in which its neighbours have gone ahead without it.
6. Nobody heeds the level of a removed robot. Its neighbours begin a new epoch when it is back.
"""

from collections.abc import Container, Iterable, Sequence

_UNHEARD = -1


class Settlement:
    def __init__(self, rows: Sequence[int], members: Sequence[int], needed: bool) -> None:
        """``rows`` says which of the robot's budget rows each link carries."""
        self._rows, self._members, self._needed = rows, members, needed
        self.levels = [0 if needed else count for count in members]
        self.epochs = [0] * len(members)
        self.unsettled = set(range(len(members)) if needed else ())
        self._excused = [False] * len(rows)
        self._heard = [0] * len(rows)
        self._reopened: set[int] = set()

    def hear(self, slot: int, epoch: int, level: int) -> None:
        row = self._rows[slot]
        if self._excused[slot]:
            return
        if epoch > self.epochs[row]:
            self._begin(row, epoch)
        if epoch < self.epochs[row]:
            self._heard[slot] = _UNHEARD
        elif level > 1 and row in self._reopened and not self.levels[row]:
            self._begin(row, epoch + 1)
        else:
            self._heard[slot] = level

    def forget(self, slot: int) -> None:
        """The other end has restarted."""
        self._heard[slot] = min(self._heard[slot], 0)

    def reopen(self, rows: Iterable[int]) -> None:
        for row in rows if self._needed else ():
            if self.levels[row] or row not in self._reopened:
                self._reopened.add(row)
                self._begin(row, self.epochs[row] + 1)

    def excuse(self, slot: int, removed: bool) -> None:
        """Whether the other end is off the floor. It may come back with any position and totals."""
        if self._excused[slot] and not removed:
            self.reopen([self._rows[slot]])
        self._excused[slot] = removed

    def note_totals(self, slot: int) -> None:
        """The ledger has taken over the other end's totals, which may have raised the share."""
        if self._excused[slot]:
            self.reopen([self._rows[slot]])

    def counts_gifts(self, slot: int) -> bool:
        row = self._rows[slot]
        return self._heard[slot] >= self._members[row] or row in self.unsettled

    def update(self, in_deficit: Container[int]) -> None:
        for row in list(self.unsettled):
            if self.levels[row] or row not in in_deficit:
                links = zip(self._rows, self._heard, self._excused, strict=True)
                heard = [level + 1 for own, level, excused in links if own == row and not excused]
                self.levels[row] = min([self._members[row], *heard])
                if self.levels[row] == self._members[row]:
                    self.unsettled.remove(row)
                    self._reopened.discard(row)

    def _begin(self, row: int, epoch: int) -> None:
        self.epochs[row], self.levels[row] = epoch, 0
        self.unsettled.add(row)
        for slot, own in enumerate(self._rows):
            if own == row:
                self._heard[slot] = _UNHEARD
