"""A robot's shares of the team's budgets, and the transfers that change them.

A share is what a robot must leave for the others, so giving raises it. The shares never sum below
zero, because one robot gives before another takes.

1. For each link, ``given`` only grows, and ``seen`` is a total that the other end has announced.
2. A robot's share is its opening share plus the *flow*, ``given - seen``, over its links.
3. Each ``seen`` is at most the ``given`` at the other end, so the team's sum is never below the
   sum of the opening shares, which is at least zero.
4. A restarted robot takes the other end's totals, crossed over. That keeps rule 3.
5. After a command, the robot gives at most what that command's swept path leaves above its floor.
6. What came after the last command may be passed on at once. That leaves the share no higher than
   the one which the command honours.
7. A link to a removed robot can be cancelled. Its totals stay, and its flow counts as zero.

Totals are whole quanta modulo 2^64. Only their differences matter, so they never run out.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ..arrays import floats
from ..models.body import Body
from .gate import least_on
from .pose import SLIGHT
from .settlement import Settlement
from .swept_path import SweptPath
from .view import Constraint

QUANTUM = 2.0**-32
_MODULUS, _HALF, _MOST_NET = 2**64, 2**63, 2**61
MOST_FLOW = _MOST_NET * QUANTUM

_Number = TypeVar("_Number")


class Transfers(NamedTuple):
    """The allocation's proposal of what to give to the neighbours."""

    targets: Sequence[float]
    """For each link, the flow to move towards."""
    slack: Sequence[float]
    """For each row, the most to give."""


class Shares(NamedTuple):
    """A robot's standing in its budgets at one moment, in each constraint's units per second."""

    rows: Sequence[int]
    """The row that each link carries."""
    opening: Sequence[float]
    flows: Sequence[float]
    given: Sequence[int]
    acknowledged: Sequence[int]
    passable: Sequence[int]
    """For each row, the quanta that may be passed on now. It is empty if none may."""
    levels: Sequence[int]
    """For each row, the settlement's level. It is 0 until the robot has been within its share."""
    unsettled: Collection[int]
    gain: float
    stop_safe: bool

    def values(self) -> list[float]:
        values = list(self.opening)
        for slot, row in enumerate(self.rows):
            values[row] += self.flows[slot]
        return values

    def floors(self) -> list[float]:
        """Returns the least that each of the robot's budget terms may be."""
        return [share / self.gain for share in self.values()]

    def floors_for_the_gate(self) -> list[float]:
        """Until a budget is settled no path is clear of it, so its members may not use any."""
        if not self.stop_safe:
            return [-math.inf] * len(self.opening)
        if not self.unsettled:
            return self.floors()
        return [math.inf if row in self.unsettled else own for row, own in enumerate(self.floors())]

    def in_transit(self, slot: int) -> float:
        """Returns what has been given on a link, and is not known to have arrived."""
        return (self.given[slot] - self.acknowledged[slot]) % _MODULUS * QUANTUM


def owed(ledger: "Ledger | Shares", targets: Sequence[float]) -> list[float]:
    """Returns, for each row, what the robot would have to give to reach the target flows."""
    amounts = [0.0] * len(ledger.opening)
    for slot, row in enumerate(ledger.rows):
        if (short := targets[slot] - ledger.flows[slot]) > 0:
            amounts[row] += short
    return amounts


def opening_floors(terms: Sequence[tuple[Constraint, Body]], period: float) -> list[float]:
    """Returns the members' floors in one row before any transfer, given their terms at the starts.

    They sum to zero. The paper splits a budget equally. Here, a budget that the team starts inside
    is split so that every member has the same slack, and none is over its share. If there is enough
    room, each member's pose error and half a period's drive are taken off first.
    """
    bare, reserved = [g.value for g, _ in terms], []
    for g, body in terms:
        error, drive = body.pose_error, body.max_speed * period / 2
        bend = 0.0 if g.convex else g.curvature(error) * error**2 / 2
        reserved.append(g.value - g.slope * (error + drive) - bend)
    slack = next((own for own in (reserved, bare) if math.fsum(own) >= 0), [0.0] * len(terms))
    mean = math.fsum(slack) / len(slack)
    return [own - mean for own in slack]


class Ledger:
    """The totals on each of a robot's links. They are tuples, so messages and views share them."""

    def __init__(self, rows: Sequence[int], opening: Sequence[float]) -> None:
        """``rows`` says which of the robot's budget rows each link carries."""
        self.rows = tuple(rows)
        self.opening = tuple(
            (math.ceil(share / QUANTUM) + 1) * QUANTUM if share else 0.0 for share in opening
        )
        """Rounded up, in case two computers differ in the last digit."""
        self.given = self.seen = self.acknowledged = (0,) * len(rows)
        """``acknowledged`` is the other end's ``seen``. Safety does not depend on it."""
        self.flows = (0.0,) * len(rows)
        self.cancelled: frozenset[int] = frozenset()
        self.unclaimed = [0] * len(opening)
        """For each row, the quanta that came after the last command and are still here."""

    def restore(self, slot: int, their_given: int, their_seen: int) -> None:
        self.given = _with(self.given, slot, their_seen)
        self.seen = _with(self.seen, slot, their_given)
        self._update_flow(slot)

    def acknowledge(self, slot: int, their_seen: int) -> None:
        if their_seen != self.acknowledged[slot]:
            self.acknowledged = _with(self.acknowledged, slot, their_seen)

    def credit(self, slot: int, their_given: int) -> None:
        """Takes in the other end's total. A total that a later one has overtaken is ignored."""
        if (quanta := _signed(their_given - self.seen[slot])) > 0:
            self.unclaimed[self.rows[slot]] += quanta
            self.seen = _with(self.seen, slot, their_given)
            self._update_flow(slot)

    def cancel(self, slot: int, cancelled: bool) -> None:
        """Counts a link's flow as zero, or counts it again."""
        self.cancelled = self.cancelled | {slot} if cancelled else self.cancelled - {slot}
        self._update_flow(slot)

    def claim(self) -> None:
        """Call before each command, which may spend all that has come."""
        self.unclaimed = [0] * len(self.opening)

    def give(self, targets: Sequence[float], affordable: Sequence[float]) -> None:
        """Moves towards the target flows, and gives at most ``affordable`` of each row."""
        if len(targets) != len(self.rows):
            raise ValueError(f"{len(targets)} target flows for {len(self.rows)} links")
        due = owed(self, targets)
        for slot, row in enumerate(self.rows):
            short = targets[slot] - self.flows[slot]
            if short >= QUANTUM and affordable[row] > 0 and slot not in self.cancelled:
                amount = short * min(affordable[row] / due[row], 1.0)
                if quanta := int(min(amount / QUANTUM, max(_MOST_NET - self._net(slot), 0))):
                    self.given = _with(self.given, slot, (self.given[slot] + quanta) % _MODULUS)
                    self.unclaimed[row] = max(self.unclaimed[row] - quanta, 0)
                    self._update_flow(slot)

    def _update_flow(self, slot: int) -> None:
        flow = 0.0 if slot in self.cancelled else self._net(slot) * QUANTUM
        self.flows = _with(self.flows, slot, flow)

    def _net(self, slot: int) -> int:
        return _signed(self.given[slot] - self.seen[slot])


class Budgets:
    """Holds the allocation's transfers to rules 5 and 6."""

    def __init__(
        self,
        names: Sequence[str],
        ledger: Ledger,
        settlement: Settlement,
        gain: float,
        stop_safe: bool,
    ) -> None:
        """``names`` has the budget of each row."""
        self.names, self.ledger, self.settlement = names, ledger, settlement
        self._gain, self.stop_safe = gain, stop_safe
        self.unlinked: Sequence[str] = ()
        """The neighbours that have yet to tell this process their totals."""

    def shares(self) -> Shares:
        ledger, settlement = self.ledger, self.settlement
        return Shares(
            ledger.rows,
            ledger.opening,
            ledger.flows,
            ledger.given,
            ledger.acknowledged,
            self._passable(),
            tuple(settlement.levels),
            settlement.unsettled,
            self._gain,
            self.stop_safe,
        )

    def give(
        self,
        terms: Sequence[Constraint],
        path: SweptPath | None,
        proposal: Transfers | None,
        held: bool,
    ) -> None:
        """Updates the settlement, and gives what the swept path of the last command leaves.

        A budget that is not stop-safe needs no path, since it puts no limit on a transfer. A
        robot that is ``held`` may be carried, and so gives only in its effort budgets.
        """
        limits = [math.inf] * len(terms)
        if path:
            floors = self.shares().floors()
            spare = [least_on(path, g) - floor for g, floor in zip(terms, floors, strict=True)]
            if self.settlement.unsettled:
                self.settlement.update({row for row, own in enumerate(spare) if not own >= 0})
            limits = [self._gain * own for own in spare]
        if held:
            limits = [own if g.exponent else 0.0 for g, own in zip(terms, limits, strict=True)]
        if proposal:
            self._give_within(limits, proposal)

    def pass_on(self, proposal: Transfers) -> None:
        if passable := self._passable():
            self._give_within([quanta * QUANTUM for quanta in passable], proposal)

    def notice_carrying(self, terms: Sequence[Constraint], error: float) -> None:
        """The gate keeps a robot within its share, so one that is surely over it was put there."""
        pairs, error = zip(terms, self.shares().floors(), strict=True), error + SLIGHT.distance
        self.settlement.reopen(
            [row for row, (g, floor) in enumerate(pairs) if g.value + g.slope * error < floor]
        )

    def reopen_all(self) -> None:
        self.settlement.reopen(range(len(self.ledger.opening)))

    def _passable(self) -> Sequence[int]:
        if any(self.ledger.unclaimed) and not (self.unlinked or self.settlement.unsettled):
            return tuple(self.ledger.unclaimed)
        return ()

    def _give_within(self, limits: Iterable[float], proposal: Transfers) -> None:
        """The proposal is copied, and a NaN in the limit or in the slack gives nothing."""
        targets, slack = map(floats, proposal)
        if math.isfinite(sum(map(abs, targets))):
            pairs = zip(limits, slack, strict=True)
            self.ledger.give(targets, [min(a, b) if a > 0 < b else 0.0 for a, b in pairs])


def _with(totals: tuple[_Number, ...], slot: int, value: _Number) -> tuple[_Number, ...]:
    changed = list(totals)
    changed[slot] = value
    return tuple(changed)


def _signed(difference: int) -> int:
    return (difference + _HALF) % _MODULUS - _HALF
