"""One price for each coupled row, from sums that neighbours pass along a spanning tree.

Near the present price mu, an agent needs ``excess - slope * mu`` more than its opening share. Each
tree edge, or *branch*, carries the sum of these demands over the side behind it. So every agent has
the team's sum, and with it

    mu   = max(0, excess / slope)
    flow = what the side behind a branch needs at mu, and its part of any slack

That is a Newton step on the paper's phi. Slack goes first to reserves, so that any robot may halt.
Some then goes in advance to agents that are spending, as transfers take time, and the rest evenly.

A silent branch keeps its flow, and the sums then cover the agents that can be reached. Any such
price is a weighted mean of what some agents would ask alone, so partial sums cannot run away.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Demand(NamedTuple):
    """What one agent needs of one row, or the sum of that over several agents."""

    excess: float
    slope: float = 0.0
    reserve: float = 0.0
    """How much more of the row the agent would need if its variables fell to zero."""
    spending: float = 0.0
    """How much less of the row the agent would need if its variables fell to zero."""
    agents: float = 0.0


WIDTH = len(Demand._fields)

_MOST_AHEAD = 1 / 3
"""The largest fraction of the slack that goes in advance to agents that are spending. The rest
stays spread out, so that the next robot to set out finds some nearby."""

_SETTLING = 10
"""After this many rounds without growth, a count is taken to cover every reachable agent."""


class Branch(NamedTuple):
    """A link that is an edge of its row's spanning tree."""

    slot: int
    """The branch's index among this agent's links."""
    row: int
    neighbour: int
    their_place: int
    """The branch's index among the neighbour's branches."""


class Price:
    """One agent's estimate of each row's price, and of the flows on its branches."""

    def __init__(
        self, branches: Sequence[Branch], members: Sequence[int], leads: Sequence[float]
    ) -> None:
        """``leads`` says, by row, how many times its spending an agent may hold in advance."""
        self.branches, self._members, self._leads = branches, members, leads
        self._round = 0
        self._counts = [(0.0, 0)] * len(members)
        """For each row, the most agents that the sums have covered, and since which round."""
        self.values: Sequence[float] = [0.0] * len(members)
        self.flows: dict[int, float] = {}
        """The target flow of each branch whose sums have arrived, by slot."""
        self.sums: list[float] = []
        """The sums to send: for each branch, the demand on this agent's side."""

    def update(
        self, own: Sequence[Demand], heard: Mapping[int, Sequence[float]], flows: Sequence[float]
    ) -> None:
        """Recomputes the prices, flows and sums from this agent's demands and its neighbours'.

        ``heard`` holds the neighbours' sums. A branch without any keeps its entry in ``flows``.
        """
        if not own:
            self.values, self.flows, self.sums = [0.0] * len(self.values), {}, []
            self._counts = [(0.0, 0)] * len(self.values)
            return
        totals: list[Sequence[float]] = list(own)
        sides = []
        for slot, row, neighbour, place in self.branches:
            sums = heard.get(neighbour)
            side = sums[WIDTH * place : WIDTH * (place + 1)] if sums else Demand(flows[slot])
            totals[row] = _plus(totals[row], side)
            sides.append((slot, row, side))
        for row, total in enumerate(totals):
            if total[-1] > self._counts[row][0]:
                self._counts[row] = total[-1], self._round
        terms = list(map(_terms, totals, self._leads))
        self.values, self.flows, self.sums = [-term[1] for term in terms], {}, []
        for slot, row, side in sides:
            self.sums += _minus(totals[row], side)
            if side[-1]:
                self.flows[slot] = _times(side, terms[row])

    def next_round(self) -> None:
        self._round += 1

    def is_firm(self, row: int) -> bool:
        """Returns whether the sums have covered every member of the row that can be reached."""
        count, since = self._counts[row]
        return count >= self._members[row] or self._round - since >= _SETTLING


def _terms(total: Sequence[float], lead: float) -> tuple[float, ...]:
    """Returns the weight of each field of a demand in a flow, so that all flows sum to zero."""
    excess, slope, reserve, spending, agents = total
    if excess > 0 < slope:
        return 1.0, -excess / slope, 0.0, 0.0, 0.0
    if -excess < reserve > 0:
        return 1.0, 0.0, -excess / reserve, 0.0, 0.0
    slack = -excess - reserve
    ahead = min(lead, _MOST_AHEAD * slack / spending) if spending > 0 else 0.0
    return 1.0, 0.0, 1.0, ahead, (slack - ahead * spending) / max(agents, 1.0)


# These helpers run for every message, and written out they take half the time of a loop.


def _plus(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


def _minus(a: Sequence[float], b: Sequence[float]) -> tuple[float, ...]:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4]


def _times(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]
