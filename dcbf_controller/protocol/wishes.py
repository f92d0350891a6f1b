"""The flow that a robot would like on each link: where a round starts, plus what the round changes.

A cold round starts from zero, as in the paper.
A warm one starts from the flow at the team's price, as the latest sums give it.
On a link with no sums it starts from the ledger's flow, which holds only what has been paid. So
a gift that is still unpaid there adds to the robot's demand, which passes the need on.
A link to a silent or absent neighbour is frozen at the ledger's flow.
"""

import math
import operator
from collections.abc import Collection, Mapping, Sequence

from ..optimization.price import Demand, Price
from ..optimization.projection import SoftProjection
from ..safety.ledger import Ledger
from .seat import Seat


class Wishes:
    def __init__(self, seat: Seat, ledger: Ledger, pace: float, stop_safe: bool) -> None:
        """``pace`` is the gain times the period. The ledger is read and never changed."""
        self._links, self._ledger, self._stop_safe = seat.links, ledger, stop_safe
        self._zeros = [0.0] * len(ledger.opening)
        self._shortcuts = sorted({*range(len(seat.links))} - {own.slot for own in seat.branches})
        """The links that are in no spanning tree."""
        # On a poor network a request, and then the gift, each take about a period for a hop.
        self.price = Price(seat.branches, seat.members, [2 * hops * pace for hops in seat.hops])
        self._demands: list[Demand] = []
        self._partners: set[int] = set()
        self._sums: dict[int, Sequence[float]] = {}
        self._starts: list[float] = []
        self._unpaid = self._zeros
        self._changes: Mapping[int, float] = {}
        self._unpriced: dict[int, float] = {}
        """The wishes on the links that had no sums when the last round ended."""

    def update(self) -> None:
        """Work out the price from the latest sums."""
        heard = {partner: self._sums[partner] for partner in self._partners}
        self.price.update(self._demands, heard, self._starts)

    def flows(self) -> list[float]:
        wishes = self._ledger.flows.copy()
        for slot, flow in self._unpriced.items():
            wishes[slot] = flow
        for slot, flow in self.price.flows.items():
            wishes[slot] = flow + self._changes.get(slot, 0.0)
        return wishes

    def owed(self) -> list[float]:
        """For each row, the gifts that the robot should make room for by its own motion.

        What it only passes on will come from others. It advances some of that if it need not stay
        safe at rest, but no more than the price asks of it anyway.
        """
        wishes, price = self.flows(), self.price
        owed, coming = self._ledger.owed(wishes), self._zeros.copy()
        for slot in price.flows:
            coming[self._links[slot].row] += max(self._ledger.flows[slot] - wishes[slot], 0.0)
        for row, demand in enumerate(self._demands):
            own = owed[row] - coming[row]
            if not self._stop_safe:
                own += demand.slope * price.values[row]
            elif not price.is_firm(row):
                own = 0.0
            owed[row] = min(max(own, 0.0), owed[row])
        return owed

    def shares(self, change: Sequence[float]) -> list[float]:
        """Those at the round's start, plus a change. They leave the opening shares out."""
        shares, priced = list(map(operator.add, self._unpaid, change)), self.price.flows
        for slot, link in enumerate(self._links):
            shares[link.row] += priced.get(slot, self._starts[slot])
        return shares

    def overdue(self) -> list[float]:
        """For each row with a price, how much of what the price allots has yet to arrive."""
        short, price = self._zeros.copy(), self.price
        for slot, flow in price.flows.items():
            short[self._links[slot].row] += self._ledger.flows[slot] - flow
        return [max(own, 0.0) if mu else 0.0 for own, mu in zip(short, price.values, strict=True)]

    def hear(self, neighbour: int, sums: Sequence[float]) -> None:
        self._sums[neighbour] = sums

    def freeze(self, neighbour: int) -> None:
        self._partners.discard(neighbour)
        self.update()

    def start(self, slots: Collection[int], warm: bool) -> None:
        """Start a round on these links."""
        self._partners = {self._links[slot].neighbour for slot in slots}
        self._starts, self._unpaid = self._ledger.flows.copy(), self._zeros.copy()
        self._demands = []
        for slot in slots:
            if not warm:
                self._starts[slot] = 0.0
            elif slot in self._unpriced:
                unpaid = max(self._unpriced[slot] - self._starts[slot], 0.0)
                self._unpaid[self._links[slot].row] += unpaid

    def describe(self, local: SoftProjection) -> None:
        """After ``start``, put this robot's demand into the team's price."""
        shares = self._unpaid.copy()
        for slot in self._shortcuts:
            shares[self._links[slot].row] += self._starts[slot]
        self._demands = local.demands(shares, self.price.values, self._stop_safe)
        self.price.next_round()

    def finish(self, changes: Mapping[int, float]) -> None:
        """What the round has changed, by slot."""
        self._changes = changes if math.isfinite(sum(changes.values())) else {}
        priced = self.price.flows
        self._unpriced = {
            slot: self._starts[slot] + change
            for slot, change in self._changes.items()
            if slot not in priced
        }
