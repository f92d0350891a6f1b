"""One round of the paper's Algorithm 1 per period, which ends in a target flow for each link.

1. A round of K iterations ends at step 2K. Even steps carry a new allocation (the last one y-hat),
   and odd steps new multipliers.
2. A cold round is the paper's. It begins at step 0, from zero flows.
3. A warm round begins at step 2, since its first iteration uses the multipliers that the last round
   left. So it takes 2K - 1 messages. It starts from the flows at the team's price.
4. On a link with no price, a warm round starts from the ledger's flow, which holds only what has
   been paid. What is still unpaid there adds to the robot's demand, which passes the need on.
5. A link to a silent or absent neighbour is frozen at the ledger's flow.
6. A robot takes the next step once each partner has reached its present one. A partner is at most
   one step ahead, and that message still holds what is needed, so only the latest is kept.
7. A round ends when the next begins. If no iteration has been made on fresh multipliers by then,
   the robot offers each partner with a higher multiplier a part of what would level the two.
   Unlike the paper's update, this stays stable when the multipliers are old.
8. By rule 6, a message can stand for two steps. So in a bipartite graph, one side leaves the odd
   steps unsent and the other the even ones. One lost message then cuts the round short, so a robot
   does this only after many whole rounds in a row.
"""

import math
import operator
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..messages import Exchange, RoundStep
from ..optimization.algorithms import (
    Accelerated,
    Algorithm,
    Method,
    Projected,
    automatic_steps,
    disagreement,
    stiffness,
)
from ..optimization.price import Demand, Price
from ..optimization.projection import SoftProjection
from ..optimization.weights import Link
from ..safety.budgets import MOST_FLOW, Shares, owed

_WHOLE_ROUNDS = 10
"""After this many whole rounds in a row, the network is taken to lose nothing."""


@dataclass(frozen=True)
class Schedule:
    """The team file's settings for a round."""

    algorithm: Algorithm
    iterations: int
    step: float | None
    warm_start: bool
    side: int | None
    """The robot's side, 0 or 1, if the graph is bipartite."""


class TargetFlows:
    """The flow that a robot would like on each link: where a round starts, plus what it changes."""

    def __init__(self, links: Sequence[Link], price: Price, stop_safe: bool) -> None:
        self._links, self.price, self.stop_safe = links, price, stop_safe
        self._zeros = self._unpaid = [0.0] * len(price.values)
        self._shortcuts = sorted({*range(len(links))} - {own.slot for own in price.branches})
        """The links that are in no spanning tree."""
        self._demands: list[Demand] = []
        self._partners: set[int] = set()
        self.sums: dict[int, Sequence[float]] = {}
        """Each neighbour's latest sums for the price."""
        self._starts: list[float] = []
        self._priced: object = None
        self._changes: Mapping[int, float] = {}
        self._unpriced: dict[int, float] = {}
        """The targets on the links that had no price when the last round ended."""

    def update_price(self) -> None:
        """Works the price out again, if anything that it depends on has changed."""
        if not (self._demands or self._priced):
            return
        heard = {partner: self.sums[partner] for partner in self._partners}
        if (inputs := (self._demands, heard, self._starts)) != self._priced:
            self.price.update(*inputs)
            self._priced = self._demands and inputs

    def flows(self, shares: Shares) -> list[float]:
        targets = list(shares.flows)
        for slot, flow in self._unpriced.items():
            targets[slot] = flow
        for slot, flow in self.price.flows.items():
            targets[slot] = flow + self._changes.get(slot, 0.0)
        return targets

    def to_earn(self, shares: Shares) -> list[float]:
        """Returns, for each row, the transfers that the robot should make room for by its motion.

        What it only passes on will come from others. It advances some of that if it need not stay
        safe at rest, but no more than the price asks of it anyway.
        """
        targets, price = self.flows(shares), self.price
        due, coming = owed(shares, targets), self._zeros.copy()
        if not any(due):
            return due
        for slot in price.flows:
            coming[self._links[slot].row] += max(shares.flows[slot] - targets[slot], 0.0)
        for row, demand in enumerate(self._demands):
            own = due[row] - coming[row]
            if not self.stop_safe:
                own += demand.slope * price.values[row]
            elif not price.is_firm(row):
                own = 0.0
            due[row] = min(max(own, 0.0), due[row])
        return due

    def shares(self, change: Sequence[float]) -> list[float]:
        """Returns the shares at the round's start plus a change, without the opening shares."""
        shares, priced = list(map(operator.add, self._unpaid, change)), self.price.flows
        for slot, link in enumerate(self._links):
            shares[link.row] += priced.get(slot, self._starts[slot])
        return shares

    def overdue(self, shares: Shares) -> list[float]:
        """Returns, for each row with a price, how much of what it allots has yet to arrive."""
        short, price = self._zeros.copy(), self.price
        for slot, flow in price.flows.items():
            short[self._links[slot].row] += shares.flows[slot] - flow
        return [max(own, 0.0) if mu else 0.0 for own, mu in zip(short, price.values, strict=True)]

    def freeze(self, neighbour: int) -> None:
        self._partners.discard(neighbour)
        self.update_price()

    def start(
        self,
        slots: Collection[int],
        flows: Sequence[float],
        warm: bool,
        demand: SoftProjection | None,
    ) -> None:
        """Starts a round on some links of the ledger. Any demand goes into the team's price."""
        self._partners = {self._links[slot].neighbour for slot in slots}
        self._starts, self._unpaid, self._demands = list(flows), self._zeros.copy(), []
        for slot in slots:
            if not warm:
                self._starts[slot] = 0.0
            elif slot in self._unpriced:
                self._unpaid[self._links[slot].row] += max(self._unpriced[slot] - flows[slot], 0.0)
        if demand:
            shares = self._unpaid.copy()
            for slot in self._shortcuts:
                shares[self._links[slot].row] += flows[slot]
            self._demands = demand.demands(shares, self.price.values, self.stop_safe)
            self.price.next_round()
        self.update_price()

    def finish(self, changes: Mapping[int, float]) -> None:
        """Takes in what the round has changed, by slot."""
        self._changes = changes if math.isfinite(sum(changes.values())) else {}
        self._unpriced = {
            slot: self._starts[slot] + change
            for slot, change in self._changes.items()
            if slot not in self.price.flows
        }


class Negotiation:
    """One robot's part in the rounds."""

    def __init__(self, schedule: Schedule, links: Sequence[Link], targets: TargetFlows) -> None:
        self._schedule, self._links, self.targets = schedule, links, targets
        self.warm, self._zeros = schedule.warm_start, [0.0] * len(targets.price.values)
        self.last_step = 2 * schedule.iterations
        self.first_step = min(2, self.last_step) if self.warm else 0
        self.round = self.step = 0
        self.finished = True
        self.iterations_done = 0
        """The iterations of the last round that ended."""
        self._whole_rounds = 0
        self.allocation: Sequence[float] = []
        self.multipliers: Sequence[float] = []
        self.stiffness: Sequence[float] = []

        self._method: Method = Accelerated(self._zeros)
        self.local: SoftProjection | None = None
        self._awaited: Collection[int] = ()
        self.behind: set[int] = set()
        """The awaited partners that have yet to reach this robot's step."""
        self._open: dict[int, Link] = {}
        """The links that take part in this round, by their slot in the ledger."""
        self._shifted = True
        """Whether the round starts from any flow other than zero."""

        self._progress = {link.neighbour: (0, 0) for link in links}
        self._incarnations = dict.fromkeys(self._progress, 0)
        self._allocations: dict[int, Sequence[float]] = {}
        self._multipliers: dict[int, Sequence[float]] = {}
        self._stiffnesses: dict[int, Sequence[float]] = {}

    @property
    def state(self) -> RoundStep:
        if not self.allocation:
            return RoundStep()
        sums = self.targets.price.sums
        return RoundStep(self.step, self.allocation, self.multipliers, self.stiffness, sums)

    @property
    def needs_levelling(self) -> bool:
        """Whether the round, if it ended now, would have no iteration to show, by rule 7."""
        if self.finished:
            return False
        kept_up = all(self._progress[k.neighbour][0] == self.round for k in self._open.values())
        return not (kept_up and self._iterations_so_far())

    def hear(self, neighbour: int, message: Exchange) -> bool:
        """Stores a neighbour's message. Returns whether the next step is ready to be taken."""
        incarnation, allocation = message.identity.incarnation, message.allocation
        if incarnation != self._incarnations.get(neighbour):
            if neighbour not in self._incarnations:  # It shares no budget with this robot.
                return False
            self._incarnations[neighbour] = incarnation
            self._progress[neighbour] = (0, 0)  # It counts its rounds from the beginning.
            self._close(neighbour)
            self._find_behind()
        progress = (message.round, message.step if allocation else self.last_step)
        if progress > self._progress[neighbour]:
            self._progress[neighbour], self.targets.sums[neighbour] = progress, message.sums
            self._allocations[neighbour] = allocation
            self._multipliers[neighbour] = message.multipliers
            self._stiffnesses[neighbour] = message.stiffness
            if progress >= (self.round, self.step):
                self.behind.discard(neighbour)
            if not allocation:
                self._close(neighbour)
        return not (self.finished or self.behind)

    def begin(
        self, number: int, live: Collection[int], shares: Shares, local: SoftProjection | None
    ) -> None:
        """Ends this round and begins another. The local problem is given if it needs levelling."""
        self._awaited = self._progress.keys() & live
        self.targets.update_price()
        if not self.finished:
            self._cut_short(shares, local)
        self._method, self.allocation, self.finished = self._new_method(), self._zeros, False
        if not self.multipliers:
            self.multipliers = self.stiffness = self._zeros
        if self.first_step:
            self._descend(self.first_step)
        self.round, self.step, self.local = number, self.first_step, None
        self._find_behind()

    def sit_out(self, shares: Shares) -> None:
        """Leaves the rounds until the next ``begin``, which freezes every link."""
        if self.allocation:
            self.allocation = self.multipliers = self.stiffness = []
            self._open = {}
            self.targets.start(self._open, shares.flows, True, None)
            self._finish(0, {})

    def set_up(self, shares: Shares, local: SoftProjection, warm: bool) -> bool:
        """Opens the links to the partners that take part. Returns whether there is any."""
        self._open = {
            slot: link
            for slot, link in enumerate(self._links)
            if link.neighbour in self._awaited and self._allocations.get(link.neighbour)
        }
        self._awaited = {link.neighbour for link in self._open.values()}
        self.local = local if self._open else None
        self.targets.start(self._open, shares.flows, warm, self.local if self.warm else None)
        self._shifted = warm or len(self._open) < len(self._links)
        return bool(self._open)

    def advance(self, shares: Shares, local: SoftProjection) -> bool:
        """Takes the next step, which must be ready. Returns whether there is news to send."""
        if self.local is None:
            if not self.set_up(shares, local, self.warm):
                self._finish(0, {})
                return False
        elif self.warm:
            self.targets.update_price()
        if self.step % 2:
            self._descend(self.step + 1)
        elif self.step == self.first_step or self.step < self.last_step:
            change = disagreement(self._open.values(), self.allocation, self._allocations)
            self._solve(local, self.targets.shares(change) if self._shifted else change)
        if self.step == self.last_step:
            self._whole_rounds += 1
            self._finish(self._schedule.iterations, self._allocated(shares))
            return False
        self.step += 1
        self._find_behind()
        may_skip = self._whole_rounds >= _WHOLE_ROUNDS and self.step < self.last_step
        return not (may_skip and self.step % 2 == self._schedule.side)

    def _find_behind(self) -> None:
        present, self.behind = (self.round, self.step), set()
        for peer in self._awaited:
            if self._progress[peer] < present:
                self.behind.add(peer)

    def _new_method(self) -> Method:
        if self._schedule.algorithm is Algorithm.ACCELERATED:
            return Accelerated(self._zeros)
        box = [MOST_FLOW] * len(self._zeros)
        return Projected(self._zeros, box, diminish=self._schedule.step is not None)

    def _close(self, neighbour: int) -> None:
        if self._open:
            self._open = {slot: k for slot, k in self._open.items() if k.neighbour != neighbour}
            self.targets.freeze(neighbour)

    def _solve(self, local: SoftProjection, shares: Sequence[float]) -> None:
        self.multipliers = local.multipliers(shares)
        self.stiffness = stiffness(self._open.values(), local.curvature.bound(self.multipliers))

    def _descend(self, step: int) -> None:
        """A fixed step size is cut back to where Theorem 1 holds, so a round cannot diverge."""
        links, method, most = self._open.values(), self._method, self._schedule.step or math.inf
        gradient, sizes = disagreement(links, self.multipliers, self._multipliers), self._zeros
        if any(gradient):
            sizes = automatic_steps(links, self.stiffness, self._stiffnesses, most)
        method.update(gradient, sizes)
        self.allocation = method.estimate if step == self.last_step else method.point

    def _iterations_so_far(self) -> int:
        return self.step // 2 if self.step >= self.first_step + 2 else 0

    def _cut_short(self, shares: Shares, local: SoftProjection | None) -> None:
        changes: dict[int, float] = {}
        self._whole_rounds = 0
        if local is None:
            changes = self._allocated(shares)
        elif self.set_up(shares, local, warm=True):
            self._solve(local, self.targets.shares(self.targets.overdue(shares)))
            changes = {slot: self._levelling(shares, slot) for slot in self._open}
        self._finish(self._iterations_so_far(), changes)

    def _allocated(self, shares: Shares) -> dict[int, float]:
        """Returns what the allocation changes on each link.

        That follows a third difference of the multipliers, and counts on every transfer being paid.
        Where the next round starts from what was paid, it can come to rest at zero with slack
        behind it. So there it goes at least as far towards the higher multiplier as levelling does.
        """
        own, heard, changes = self.allocation, self._allocations, {}
        priced = self.targets.price.flows
        for slot, (row, neighbour, their_row, weight) in self._open.items():
            change = weight * (own[row] - heard[neighbour][their_row])
            if self.warm and slot not in priced and (least := self._levelling(shares, slot)):
                change = max(change, least) if least > 0 else min(change, least)
            changes[slot] = change
        return changes

    def _levelling(self, shares: Shares, slot: int) -> float:
        row, neighbour, their_row, weight = self._open[slot]
        theirs = self._stiffnesses[neighbour][their_row]
        # Their multiplier does not yet show the transfers that are still on their way.
        pending = theirs / 2 * shares.in_transit(slot)
        gap = self._multipliers[neighbour][their_row] - pending - self.multipliers[row]
        both = self.stiffness[row] + theirs
        return 2 * weight * gap / both if both > 0 else 0.0

    def _finish(self, iterations: int, changes: dict[int, float]) -> None:
        self.finished, self.iterations_done = True, iterations
        self.targets.finish(changes)
