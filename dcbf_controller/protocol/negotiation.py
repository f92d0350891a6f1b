"""One round of the paper's algorithm per period. It only makes wishes, so safety never rests on it.

1. A round of K iterations has the steps 0 to 2K. Even steps carry a new allocation (the last one
   y-hat), odd steps new multipliers.
2. A robot takes the next step once each partner has reached its present one. A partner is at most
   one step ahead, and that message still holds what is needed, so only the latest is kept.
3. A round ends when the next begins. If it has not made one iteration by then, the robot takes a
   damped gradient step with whatever it last heard.
4. A link to a silent or absent neighbour is frozen at the ledger's flow, so an old multiplier
   draws no gifts.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ..optimization.algorithms import (
    Accelerated,
    Algorithm,
    Method,
    Projected,
    automatic_steps,
    disagreement,
    stiffness,
)
from ..optimization.projection import SoftProjection
from ..optimization.weights import Link
from .messages import Exchange

_BOX = 2.0**28
"""Algorithm 2's bound on the allocation, near the most that the ledger can move."""

_DAMPING = 0.5


@dataclass(frozen=True)
class Plan:
    algorithm: Algorithm
    iterations: int
    step: float | None
    warm_start: bool


class Negotiation:
    def __init__(self, plan: Plan, links: Sequence[Link], rows: int, flows: list[float]) -> None:
        """``flows`` is the ledger's own list, which this class reads and never changes."""
        self._plan, self._links, self._rows, self._flows = plan, links, rows, flows
        self.round = self.step = 0
        self.finished = True
        self.iterations_done = 0
        """In the last round that ended."""
        self.allocation: Sequence[float] = []
        self.multipliers: Sequence[float] = []
        self.stiffness: Sequence[float] = []
        self._wishes: dict[int, float] = {}
        self._method: Method = Accelerated([0.0] * rows)
        self._local: SoftProjection | None = None
        self._awaited: Collection[int] = ()
        self._open: dict[int, Link] = {}
        self._open_links: list[Link] = []
        self._frozen: list[float] = []
        self._progress: dict[int, tuple[int, int]] = {}
        self._allocations: dict[int, Sequence[float]] = {}
        self._multipliers: dict[int, Sequence[float]] = {}
        self._stiffnesses: dict[int, Sequence[float]] = {}

    def wishes(self) -> list[float]:
        """The flow that this robot would like on each link."""
        return [self._wishes.get(slot, flow) for slot, flow in enumerate(self._flows)]

    def hear(self, neighbour: int, message: Exchange) -> None:
        progress = (message.round, message.step)
        if progress > self._progress.get(neighbour, (0, 0)):
            self._progress[neighbour] = progress
            self._allocations[neighbour] = message.allocation
            self._multipliers[neighbour] = message.multipliers
            self._stiffnesses[neighbour] = message.stiffness
            if not message.allocation and any(k.neighbour == neighbour for k in self._open_links):
                self._choose_partners()

    def forget(self, neighbour: int) -> None:
        """The neighbour has restarted, and counts its rounds from the beginning."""
        self._progress.pop(neighbour, None)
        self._allocations.pop(neighbour, None)
        self._choose_partners()

    def begin(
        self, number: int, live: Collection[int], pose: Callable[[], SoftProjection | None] | None
    ) -> None:
        """End the present round and start another. With no way to ``pose`` a problem, sit it out."""
        self._awaited = live
        if not self.finished:
            self._cut_short(pose)
        self.round, self.step, self._local = number, 0, None
        if pose is None or not self._plan.iterations or not self._links:
            self.allocation, self.multipliers, self.stiffness = [], [], []
            self.finished, self.iterations_done, self._wishes = True, 0, {}
            return
        start, self.finished = self._method.estimate, False
        if not self._plan.warm_start or not all(abs(y) <= _BOX for y in start):
            start = [0.0] * self._rows
        if self._plan.algorithm is Algorithm.ACCELERATED:
            self._method = Accelerated(start)
        else:
            self._method = Projected(start, [_BOX] * self._rows, self._plan.step is not None)
        self.allocation = start
        if not self.multipliers:
            self.multipliers = self.stiffness = [0.0] * self._rows

    def advance(self, pose: Callable[[], SoftProjection | None]) -> bool:
        """Take the next step if the partners are ready. Returns whether there is news to send."""
        if self.finished:
            return False
        present = (self.round, self.step)
        for neighbour in self._awaited:
            if self._progress.get(neighbour, (0, 0)) < present:
                return False
        if self._local is None:
            self._choose_partners()
            self._awaited = {link.neighbour for link in self._open_links}
            self._local = pose() if self._open else None
            if self._local is None:
                self.finished, self.iterations_done, self._wishes = True, 0, {}
                return False
        last = 2 * self._plan.iterations
        if self.step == last:
            self.finished, self.iterations_done = True, self._plan.iterations
            self._wish()
            return False
        self.step += 1
        if self.step % 2:
            self._price(self._local)
        else:
            self._method.update(*self._descent())
            self.allocation = self._method.estimate if self.step == last else self._method.point
        return True

    def _choose_partners(self) -> None:
        self._open, self._frozen = {}, [0.0] * self._rows
        for slot, link in enumerate(self._links):
            if link.neighbour in self._awaited and self._allocations.get(link.neighbour):
                self._open[slot] = link
            else:
                self._frozen[link.row] += self._flows[slot]
        self._open_links = list(self._open.values())

    def _price(self, local: SoftProjection) -> None:
        shares = disagreement(self._open_links, self.allocation, self._allocations)
        for row, flow in enumerate(self._frozen):
            shares[row] += flow
        self.multipliers = local.multipliers(shares)
        self.stiffness = stiffness(self._open_links, local.curvature(self.multipliers))

    def _descent(self) -> tuple[list[float], list[float]]:
        """The gradient and the steps. A fixed step is cut back to where Theorem 1 holds."""
        gradient = disagreement(self._open_links, self.multipliers, self._multipliers)
        steps = automatic_steps(self._open_links, self.stiffness, self._stiffnesses)
        if self._plan.step is not None:
            steps = [min(step, self._plan.step) for step in steps]
        return gradient, steps

    def _cut_short(self, pose: Callable[[], SoftProjection | None] | None) -> None:
        self.iterations_done = self.step // 2
        self.allocation = self._method.estimate
        self._choose_partners()
        local = pose() if pose and self._open and not self.iterations_done else None
        if local is not None:
            self._price(local)
            gradient, steps = self._descent()
            self._method = Projected(self.allocation, [_BOX] * self._rows, diminish=False)
            self._method.update(gradient, [_DAMPING * step for step in steps])
            self.allocation = self._method.estimate
        self._wish()

    def _wish(self) -> None:
        own, heard = self.allocation, self._allocations
        wishes = {
            slot: weight * (own[row] - heard[neighbour][their_row])
            for slot, (row, neighbour, their_row, weight) in self._open.items()
        }
        self._wishes = wishes if math.isfinite(sum(wishes.values())) else {}
