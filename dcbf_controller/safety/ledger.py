"""The shares in force. They never sum below zero, because a robot gives before another takes.

1. For each link, ``given`` only grows, and ``seen`` is a total that the other end has announced.
2. A robot's share is its opening share plus ``given - seen`` over its links.
3. Each ``seen`` is at most the ``given`` at the other end, so the team's sum is never below the
   sum of the opening shares, which is at least zero.
4. A restarted robot takes the other end's totals, crossed over. That keeps rule 3.
5. Gifts that came after the last command may be passed on at once. That leaves the share no higher
   than the one which the command honours.
6. A link to a removed robot can be cancelled. Its totals stay, and its flow counts as zero.

Totals are whole quanta modulo 2^64. Only their differences matter, so they never run out.
"""

import math
from collections.abc import Sequence

QUANTUM = 2.0**-32
_LEAST_PASSED = 2.0**-24
_MODULUS = 2**64
_HALF = 2**63
_MOST_NET = 2**61
MOST_FLOW = _MOST_NET * QUANTUM


class Ledger:
    def __init__(self, rows: Sequence[int], opening: Sequence[float]) -> None:
        """``rows`` says which of the robot's budget rows each link carries."""
        self.rows = rows
        self.opening = [
            (math.ceil(share / QUANTUM) + 1) * QUANTUM if share else 0.0 for share in opening
        ]
        """Rounded up, in case two computers differ in the last digit."""
        self.given = [0] * len(rows)
        self.seen = [0] * len(rows)
        self.flows = [0.0] * len(rows)
        """``given - seen`` for each link, in the constraint's units per second."""
        self.cancelled: set[int] = set()
        self.acknowledged = [0] * len(rows)
        """The other end's ``seen``, as last reported. Safety does not depend on it."""
        self.unclaimed = [0] * len(opening)
        """For each row, the quanta that came after the last command and are still here."""

    def unseen(self, slot: int) -> float:
        """What has been given on a link and is not known to have arrived."""
        return (self.given[slot] - self.acknowledged[slot]) % _MODULUS * QUANTUM

    def shares(self) -> list[float]:
        shares = list(self.opening)
        for row, flow in zip(self.rows, self.flows, strict=True):
            shares[row] += flow
        return shares

    def restore(self, slot: int, their_given: int, their_seen: int) -> None:
        self.given[slot], self.seen[slot] = their_seen, their_given
        self._refresh(slot)

    def cancel(self, slot: int, cancelled: bool) -> None:
        """Count a link's flow as zero, or count it again."""
        self.cancelled = self.cancelled | {slot} if cancelled else self.cancelled - {slot}
        self._refresh(slot)

    def credit(self, slot: int, their_given: int) -> None:
        """A total that a later one has overtaken takes nothing back."""
        if (gift := _signed(their_given - self.seen[slot])) > 0:
            self.unclaimed[self.rows[slot]] += gift
            self.seen[slot] = their_given
            self._refresh(slot)

    def claim(self) -> None:
        """Call before each command, which may spend all that has come."""
        self.unclaimed = [0] * len(self.opening)

    def pass_on(self, wishes: Sequence[float]) -> bool:
        """Give unclaimed gifts that are meant for others. Returns whether any went."""
        surplus = [0.0] * len(self.opening)
        for row, wish, flow in zip(self.rows, wishes, self.flows, strict=True):
            surplus[row] += wish - flow
        free = [min(a * QUANTUM, b) for a, b in zip(self.unclaimed, surplus, strict=True)]
        if worthwhile := max(free) >= _LEAST_PASSED:
            self.give(wishes, free)
        return worthwhile

    def owed(self, wishes: Sequence[float]) -> list[float]:
        """For each row, what this robot would have to give to reach the wished flows."""
        owed = [0.0] * len(self.opening)
        for row, wish, flow in zip(self.rows, wishes, self.flows, strict=True):
            if wish > flow:
                owed[row] += wish - flow
        return owed

    def give(self, wishes: Sequence[float], affordable: Sequence[float]) -> None:
        """Move towards the wished flows, giving at most ``affordable`` of each row."""
        owed = self.owed(wishes)
        for slot, (row, wish) in enumerate(zip(self.rows, wishes, strict=True)):
            due = wish - self.flows[slot]
            if due > 0 and affordable[row] > 0 and slot not in self.cancelled:
                gift = due * min(affordable[row] / owed[row], 1.0)
                quanta = int(min(gift / QUANTUM, max(_MOST_NET - self._net(slot), 0)))
                self.given[slot] = (self.given[slot] + quanta) % _MODULUS
                self.unclaimed[row] = max(self.unclaimed[row] - quanta, 0)
                self._refresh(slot)

    def _refresh(self, slot: int) -> None:
        self.flows[slot] = 0.0 if slot in self.cancelled else self._net(slot) * QUANTUM

    def _net(self, slot: int) -> int:
        return _signed(self.given[slot] - self.seen[slot])


def _signed(difference: int) -> int:
    return (difference + _HALF) % _MODULUS - _HALF
