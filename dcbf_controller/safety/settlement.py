"""Finds out when every member of a budget has been within its share.

A team can be inside a budget while one member is over its share. Until that is ruled out, the
budget is unsettled and nobody may spend. For each row:

1. A robot's level is 0 until it has been within its share, and then one more than the lowest level
   among its neighbours. So level k means that everyone within k - 1 hops has been within theirs.
2. The top level is the number of members. There the row is settled, for this process and epoch.
3. A robot at the top level does not count transfers from one below it. That keeps the surplus of a
   group of restarted robots within the group, where it may be covering a deficit.
4. A level below the top can fall, and transfers must not overtake that news. So an unsettled robot
   gives only after it has updated its level, and announces its totals only together with the level.
5. A robot that may have been put down over its share begins a new epoch, in which all start again
   from 0. If its neighbours have advanced in an epoch without it, it begins a higher one.

A removed robot adds three rules:

6. Its level and its transfers are ignored, so levels say nothing of the members behind it. Such a
   level is *partial*, as is any that builds on one. A partial top level settles the row only once
   every member on the floor is known to have reached the top. Beacons spread that, as a *tally*.
7. Its flows stay in force only if its neighbours know that it could afford them. A neighbour knows
   that from hearing it at the top level, until it takes a transfer that came from a lower level.
   Any other neighbour begins an epoch that *cancels* the flows of all removed members. So does
   every neighbour in an effort budget, of which the removed robot may hold all.
8. Its neighbours begin a new epoch when it is back.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from ..messages import Tally

_UNHEARD = -1


class Epoch(NamedTuple):
    """One attempt to settle a row. A robot joins the greatest that it hears of."""

    number: int = 0
    cancelled: tuple[int, ...] = ()
    """The removed members whose flows count as zero, so that they have their opening shares."""


class Flows(Protocol):
    """The part of the ledger that the settlement uses."""

    rows: tuple[int, ...]
    cancelled: frozenset[int]

    def cancel(self, slot: int, cancelled: bool) -> None: ...


class Settlement:
    """One robot's levels and epochs, for each of its budget rows."""

    def __init__(
        self,
        me: int,
        members: Mapping[int, Sequence[int]],
        neighbours: Sequence[int],
        ledger: Flows,
        needed: bool,
        of_effort: Container[int] = (),
    ) -> None:
        """``members`` is by the team's rows, and ``neighbours`` has one entry for each link.

        ``of_effort`` has the team's rows that are of effort budgets.
        """
        self._of_effort = {row for row, own in enumerate(members) if own in of_effort}
        self._me, self._neighbours, self._ledger, self._needed = me, neighbours, ledger, needed
        self._rows, self._members = ledger.rows, list(members.values())
        self._team_rows = list(members)
        self._tops = [len(own) for own in self._members]
        self.levels = [0 if needed else top for top in self._tops]
        self.epochs = [Epoch()] * len(members)
        self.unsettled = frozenset(range(len(members)) if needed else ())
        self.partial: set[int] = set()
        self._reopened: set[int] = set()
        self._confirmed = [set[int]() for _ in members]
        self._removed: frozenset[int] = frozenset()
        self._heard = [0] * len(neighbours)
        self._affordable = [False] * len(neighbours)

    def hear(
        self, slot: int, epoch: tuple[int, tuple[int, ...]], level: int, partial: bool
    ) -> None:
        """Takes in a neighbour's level for the row of one link."""
        row = self._rows[slot]
        if self._neighbours[slot] in self._removed:
            return
        if not self._join(row, epoch, advanced=level > 1):
            self._heard[slot] = _UNHEARD
            return
        self._heard[slot] = level
        if level >= self._tops[row]:
            self._affordable[slot] = True
        if partial and self._climbing(row):
            self.partial.add(row)

    def hear_tally(self, tally: Tally) -> None:
        if self._needed and tally.row in self._team_rows:
            row, epoch = self._team_rows.index(tally.row), Epoch(tally.epoch, (*tally.cancelled,))
            if self._join(row, epoch, advanced=self._me in tally.confirmed):
                self._confirmed[row].update(tally.confirmed)

    def tallies(self) -> list[Tally]:
        """Returns the news of each row with a removed member, or with an epoch that is new."""
        tallies, news = [], self._needed and (self.unsettled or self.partial or self._removed)
        for row, epoch in enumerate(self.epochs if news else ()):
            absent = self._absent(row)
            if (epoch.number and row in self.unsettled) or row in self.partial or absent:
                confirmed = self._confirmed[row].union(() if self._climbing(row) else absent)
                tallies.append(Tally(self._team_rows[row], *epoch, sorted(confirmed)))
        return tallies

    def forget(self, slot: int) -> None:
        """Takes note that the other end of a link has restarted."""
        self._heard[slot] = min(self._heard[slot], 0)

    def reopen(self, rows: Iterable[int]) -> None:
        """Begins a new epoch for rows in which this robot may be over its share."""
        for row in rows if self._needed else ():
            if self.levels[row] or row not in self._reopened:
                self._reopened.add(row)
                self._begin_next(row)

    def mark_removed(self, removed: frozenset[int]) -> None:
        """Takes in who is off the floor. A robot may come back with any position and totals."""
        back, gone, self._removed = self._removed - removed, removed - self._removed, removed
        for slot, row in enumerate(self._rows):
            if row in self._of_effort and self._neighbours[slot] in gone:
                self._affordable[slot] = False
                self.reopen([row])
        links = zip(self._rows, self._neighbours, strict=True)
        self.reopen({row for row, neighbour in links if neighbour in back})
        for row in range(len(self.levels)):
            self._cancel_if_in_doubt(row)

    def accept_transfer(self, slot: int) -> bool:
        """Returns whether a transfer on this link counts. The caller must then credit it."""
        row = self._rows[slot]
        if self._neighbours[slot] in self._removed or slot in self._ledger.cancelled:
            return False
        if self._heard[slot] >= self._tops[row]:
            return True
        self._affordable[slot] &= not self._climbing(row)
        return self._climbing(row)

    def update(self, in_deficit: Container[int]) -> None:
        """Raises or lowers the levels, given the rows in which the robot is over its share."""
        for row in sorted(self.unsettled):
            if self._climbing(row) and (self.levels[row] or row not in in_deficit):
                slots = self._slots(row)
                present = [slot for slot in slots if self._neighbours[slot] not in self._removed]
                self.levels[row] = min([self._tops[row], *(self._heard[s] + 1 for s in present)])
                if present != slots:
                    self.partial.add(row)
            if not self._climbing(row):
                self._confirmed[row].add(self._me)
                self._reopened.discard(row)
                if not self.awaited(row):
                    self.unsettled -= {row}

    def epoch_within_share(self, team_row: int) -> Epoch | None:
        """Returns the present epoch, if the robot has been within its share and misses nobody."""
        row = self._team_rows.index(team_row)
        whole = not (self._absent(row) or row in self.partial or self.epochs[row].cancelled)
        return self.epochs[row] if whole and self.levels[row] else None

    def skip_to_top(self, team_row: int) -> None:
        """This is for a simulator, which has found the same ``epoch_within_share`` in all."""
        row = self._team_rows.index(team_row)
        self.levels[row] = self._tops[row]

    def awaited(self, row: int) -> list[int]:
        """Returns the other members on the floor that a partial level still needs news of."""
        if row not in self.partial:
            return []
        return sorted(set(self._members[row]) - self._confirmed[row] - self._removed - {self._me})

    def _climbing(self, row: int) -> bool:
        return self.levels[row] < self._tops[row]

    def _slots(self, row: int) -> list[int]:
        return [slot for slot, own in enumerate(self._rows) if own == row]

    def _absent(self, row: int) -> list[int]:
        return [robot for robot in self._removed if robot in self._members[row]]

    def _join(self, row: int, epoch: tuple[int, tuple[int, ...]], advanced: bool) -> bool:
        """Follows a peer into a later epoch. Returns whether both are then in the same one."""
        if epoch > self.epochs[row]:
            self._begin(row, Epoch(*epoch))
        left_out = advanced and row in self._reopened and not self.levels[row]
        if left_out and epoch == self.epochs[row]:
            self._begin_next(row)
        return epoch == self.epochs[row]

    def _cancel_if_in_doubt(self, row: int) -> None:
        if self._climbing(row) and any(
            self._neighbours[slot] in self._removed
            and not (self._affordable[slot] or slot in self._ledger.cancelled)
            for slot in self._slots(row)
        ):
            self._begin_next(row, cancel=self._absent(row))

    def _begin_next(self, row: int, cancel: Iterable[int] = ()) -> None:
        """Only a robot itself ends its cancellation, since not all members know who is removed."""
        number, cancelled = self.epochs[row]
        self._begin(row, Epoch(number + 1, tuple(sorted({*cancelled, *cancel} - {self._me}))))

    def _begin(self, row: int, epoch: Epoch) -> None:
        for slot in self._slots(row):
            self._heard[slot] = _UNHEARD
            self._affordable[slot] &= epoch.cancelled == self.epochs[row].cancelled
            self._ledger.cancel(slot, self._neighbours[slot] in epoch.cancelled)
        self.epochs[row], self.levels[row], self._confirmed[row] = epoch, 0, set()
        self.unsettled |= {row}
        self.partial.discard(row)
        if self._me in epoch.cancelled:
            self._begin_next(row)
        self._cancel_if_in_doubt(row)
