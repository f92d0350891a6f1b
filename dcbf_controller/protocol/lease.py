"""A robot's leave to move. Without it, nobody could say where a silent robot has stopped.

1. Each beacon with a position asks for leave *until* a time on the robot's own clock, which only
   grows. A peer grants that by echoing it.
2. The robot moves only until the time that most of its *quorum* have granted, itself included.
   That is its witnesses, less those removed. With fewer than two of them it needs no lease.
3. A beacon names its quorum. Every quorum that it has named binds the robot, until all members
   of the latest have granted a beacon that named it.
4. A robot that has started or come back first needs a grant from every peer. So all know that it is
   there, and which life speaks for it. It does without a removed peer only if all the others agree
   that this is removed. So of two that come back together, at least one waits for the other.
5. A lease is shorter in a crowd, as far as the network allows. The place where the robot could have
   halted then leaves the robots beside it a way out. Safety does not depend on the length.
"""

import math
from collections.abc import Collection, Sequence

from .company import Company

_SHRINKING = 0.9
"""How fast a lease may get shorter, in s for each s."""

_AGES, _PERIODS = 4, 2
"""In a crowd a lease lasts this many usual ages of a beacon, and this many periods."""

_WARY = 10.0
"""How long, in s, leases keep their full length after one has run out."""

LOW = 0.6
"""With less than this part of a full lease left, a robot asks for answers in every period."""


def members(quorum: int, witnesses: Sequence[int]) -> list[int]:
    """A quorum has one bit for each of the robot's witnesses."""
    return [witness for bit, witness in enumerate(witnesses) if quorum >> bit & 1]


def grants_needed(others: int) -> int:
    """With the robot itself, these are more than half."""
    return (others + 1) // 2


class Lease:
    def __init__(self, company: Company) -> None:
        self._company = company
        self._grants = dict.fromkeys(company.contacts, -math.inf)
        self.until = self._asked_at = self._lapsed = self._back_at = -math.inf
        self._length = company.lease
        self._quorums: dict[int, list[int]] = {}
        """Those that bind the robot, with their members."""
        self._named_at, self.quorum = -math.inf, 0
        self._removed: Collection[int] = ()
        self._awaited, self._unaware = set(company.tracked), list[int]()
        self._absentees: dict[int, Collection[int]] = {}
        """By peer, those that its last grant listed as removed."""
        self.excuse(())

    @property
    def expiry(self) -> float:
        expiry = math.inf
        for own in self._quorums.values():
            if own:
                grants = sorted([self._grants[witness] for witness in own])
                expiry = min(expiry, grants[-grants_needed(len(own))])
        return expiry

    def notice_lapse(self, now: float) -> bool:
        """Call once a period. Returns whether the robot has had a lease, and that has run out."""
        if lapsed := -math.inf < self.expiry < now:
            self._lapsed = now
        return lapsed

    def objection(self, now: float) -> str:
        if self._unaware:
            return f"waiting for {self._company.listed(self._unaware)} to hear where this robot is"
        if now <= self.expiry:
            return ""
        bound = sorted({witness for own in self._quorums.values() for witness in own})
        silent = [witness for witness in bound if self._grants[witness] < now]
        return f"no lease: cut off from {self._company.listed(silent)}"

    def pressing(self, now: float) -> Collection[int]:
        """The peers whose answer cannot wait."""
        low = self.expiry - now < LOW * self._company.lease
        return [*self._unaware, *self._company.witnesses] if low else self._unaware

    def ask(self, now: float, usual_age: float | None) -> None:
        """Move ``until`` on. In a crowd, ``usual_age`` is how old the beacons there get."""
        full, period = self._company.lease, self._company.timing.period
        wanted = full
        if usual_age is not None and now > self._lapsed + _WARY:
            wanted = min(_AGES * max(usual_age, period) + _PERIODS * period, full)
        self._length = max(wanted, self._length - _SHRINKING * (now - self._asked_at))
        self._asked_at, self.until = now, max(now + self._length, self.until)

    def hear(self, peer: int, granted: float, removed: Collection[int]) -> None:
        """A grant, and whom the peer takes to be removed."""
        self._grants[peer], self._absentees[peer] = max(self._grants[peer], granted), removed
        if self._unaware or len(self._quorums) > 1:
            self._review()

    def excuse(self, removed: Collection[int]) -> None:
        company, self._removed = self._company, removed
        bits = [1 << bit for bit, own in enumerate(company.witnesses) if own not in removed]
        quorum = sum(bits) if company.leased and company.tracked and len(bits) > 1 else 0
        if quorum != self.quorum or not self._quorums:
            self.quorum, self._named_at = quorum, self.until
            self._quorums[quorum] = members(quorum, company.witnesses)
        self._review()

    def come_back(self, removed: bool) -> None:
        """The robot is in a new place. If it was ``removed``, that matters to every contact."""
        self._awaited.update(self._company.contacts if removed else self._company.tracked)
        self._back_at = self.until
        self._review()

    def _review(self) -> None:
        grants, removed = self._grants, self._removed
        aware = {own for own in self._awaited if grants[own] > self._back_at and own not in removed}
        absent = {own for own in removed if all(own in self._absentees[peer] for peer in aware)}
        self._unaware = sorted(self._awaited - aware - absent)
        if not self._unaware:
            self._awaited = set()
        present = [own for own in self._company.witnesses if own not in removed]
        if all(grants[own] > self._named_at for own in present):
            self._quorums = {self.quorum: self._quorums[self.quorum]}
