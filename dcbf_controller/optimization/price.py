"""One price for each coupled row, from sums that neighbours pass along a spanning tree.

Near the present price mu, an agent needs ``excess - slope * mu`` more than its opening share. Each
tree edge, or *branch*, carries the sum of these demands over the side behind it. So every agent has
the team's sum, and with it

    mu   = max(0, excess / slope)
    flow = what the side behind a branch needs at mu, and its part of any slack

That is a Newton step on the paper's phi. Slack goes first to reserves, so that any robot may halt.
Some then goes ahead to those who are spending, as gifts take time to travel, and the rest evenly.

A branch with no news keeps its flow, and the sums then cover the part that can be reached. Any such
price is a weighted mean of what some agents would ask alone, so partial sums cannot run away.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Demand(NamedTuple):
    """Of one agent for one row, or the sum over several."""

    excess: float
    slope: float = 0.0
    reserve: float = 0.0
    """How much more it would need if its variables fell to zero."""
    spending: float = 0.0
    """How much less."""
    agents: float = 0.0


WIDTH = len(Demand._fields)

_MOST_AHEAD = 1 / 3
"""The most of the slack that goes ahead to those who are spending. The rest stays spread out, so
that the next robot to set out finds some nearby."""

_SETTLING = 10
"""The rounds after which a count that has not grown is taken for all that can be reached."""


class Branch(NamedTuple):
    """A link that is an edge of its row's spanning tree."""

    slot: int
    """Its place among this agent's links."""
    row: int
    neighbour: int
    their_place: int
    """Its place among the neighbour's branches."""


class Price:
    """What one agent makes of the sums that it has."""

    def __init__(
        self, branches: Sequence[Branch], members: Sequence[int], leads: Sequence[float]
    ) -> None:
        """For each row, ``leads`` says how many times its spending an agent may hold in advance."""
        self._branches, self._members, self._leads = branches, members, leads
        self._round = 0
        self._counts = [(0.0, 0)] * len(members)
        """For each row, the most agents that the sums have covered, and since which round."""
        self.values: Sequence[float] = [0.0] * len(members)
        self.flows: dict[int, float] = {}
        """By slot, for the branches with news."""
        self.sums: list[float] = []
        """To send: for each branch, the demand on this side of it."""

    def update(
        self, own: Sequence[Demand], heard: Mapping[int, Sequence[float]], flows: Sequence[float]
    ) -> None:
        """``heard`` holds the neighbours' sums, and ``flows`` what a branch without any keeps."""
        if not own:
            self.values, self.flows, self.sums = [0.0] * len(self.values), {}, []
            self._counts = [(0.0, 0)] * len(self.values)
            return
        totals: list[Sequence[float]] = list(own)
        sides = []
        for slot, row, neighbour, place in self._branches:
            sums = heard.get(neighbour)
            side = sums[WIDTH * place : WIDTH * (place + 1)] if sums else Demand(flows[slot])
            totals[row] = _plus(totals[row], side)
            sides.append(side)
        for row, total in enumerate(totals):
            if total[-1] > self._counts[row][0]:
                self._counts[row] = total[-1], self._round
        terms = list(map(_terms, totals, self._leads))
        self.values, self.flows, self.sums = [-term[1] for term in terms], {}, []
        for (slot, row, _, _), side in zip(self._branches, sides, strict=True):
            self.sums += _minus(totals[row], side)
            if side[-1]:
                self.flows[slot] = _times(side, terms[row])

    def next_round(self) -> None:
        self._round += 1

    def is_firm(self, row: int) -> bool:
        """Whether the sums have covered the team, or all of it that can be reached."""
        count, since = self._counts[row]
        return count >= self._members[row] or self._round - since >= _SETTLING


def _terms(total: Sequence[float], lead: float) -> tuple[float, ...]:
    """What each field of a demand counts for in a flow, so that the team's flows add up to zero."""
    excess, slope, reserve, spending, agents = total
    if excess > 0 < slope:
        return 1.0, -excess / slope, 0.0, 0.0, 0.0
    if -excess < reserve > 0:
        return 1.0, 0.0, -excess / reserve, 0.0, 0.0
    slack = -excess - reserve
    ahead = min(lead, _MOST_AHEAD * slack / spending) if spending > 0 else 0.0
    return 1.0, 0.0, 1.0, ahead, (slack - ahead * spending) / max(agents, 1.0)


# These run for every message, and written out they take half the time of a loop.


def _plus(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


def _minus(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4]


def _times(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]
