"""One robot's end of the conversation with its neighbours in the graph.

1. A round begins at the robot's own tick, or earlier if a neighbour has begun a newer one. That
   locks the team's rounds together without a common clock.
2. The first message of each round carries a report. Of these messages, only reports move the
   edges, the settlement and the stops.
3. A report carries the ledger's totals, and so does every message of a settled robot. In a warm
   round that robot passes a gift on with its next message, and does not wait for a command.
4. Nor does it wait for a partner, if its last round was cut short. It repeats its step with the new
   totals, at most once for each message that the last round left unsent.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

from ..optimization.price import WIDTH
from ..optimization.projection import SoftProjection
from ..safety.ledger import Ledger
from ..safety.settlement import Settlement
from .edge import Edge
from .messages import Exchange, Identity, Report, Stop
from .negotiation import Negotiation
from .screening import Reason, Screen
from .seat import Partner, Seat
from .session import Session
from .start_up import StartUp
from .stops import Stops

_MOST_ROUNDS_AHEAD = 2**40
"""Centuries of running. A robot that joined a round near the counter's end would overflow it."""


class Host(Protocol):
    """What the conversation needs from the robot."""

    stops: Stops
    start_up: StartUp

    def whereabouts(self, now: float) -> tuple[Sequence[float], Sequence[float]]:
        """Its position and velocity. Both are empty if it has no pose that it believes."""

    def takes_part(self, now: float) -> bool: ...

    def has_planned(self) -> bool: ...

    def local_problem(self) -> SoftProjection | None: ...


class Neighbourhood:
    def __init__(
        self,
        identity: Identity,
        seat: Seat,
        negotiation: Negotiation,
        ledger: Ledger,
        settlement: Settlement,
        screen: Screen,
        patience: float,
        dimension: int,
    ) -> None:
        self._identity, self._screen, self._dimension = identity, screen, dimension
        self._ledger, self._settlement, self._patience = ledger, settlement, patience
        self.negotiation = negotiation
        self._edges = {
            peer: Edge(seat, peer, Session(identity.life, patience), ledger, settlement)
            for peer in seat.neighbours
        }
        self._indices = {edge.partner.name: index for index, edge in self._edges.items()}
        self._joined = False
        self._repeats_left = 0
        self._removed: frozenset[int] = frozenset()
        self.unlinked = self._unlinked()
        """The partners that have yet to tell this robot their totals."""
        self.replaced = False

    def tick(self, now: float, host: Host) -> list[Exchange]:
        joined, self._joined = self._joined, False
        return [] if joined else self._begin(now, self.negotiation.round + 1, host)

    def receive(self, now: float, message: Exchange, host: Host) -> list[Exchange]:
        index = self._screen.sender(message.identity, self._indices)
        if index is None:
            return []
        edge, life = self._edges[index], message.identity.life
        if not self._well_formed(message, edge.partner):
            self._screen.drop(edge.partner.name, Reason.MALFORMED)
            return []
        if message.report is not None:
            self._read(now, index, life, message.report, host)
        if life != edge.session.life:
            if edge.session.is_rival(life):
                self._screen.drop(edge.partner.name, Reason.DUPLICATE)
            return []
        edge.credit(now, message)
        self.negotiation.hear(index, message)
        if message.round > self.negotiation.round:
            self._joined = True
            return self._begin(now, message.round, host)
        return self.advance(host)

    def advance(self, host: Host) -> list[Exchange]:
        """Take the steps for which the partners are ready, or else repeat the last."""
        steps = self._steps(host)
        if self._pass_on(repeating=not steps) and not steps:
            self._repeats_left -= 1
            steps = [self._state()]
        return [self._exchange(step) for step in steps]

    def excuse(self, removed: frozenset[int]) -> None:
        self._removed = removed
        self._settlement.excuse(removed)
        self.unlinked = self._unlinked()

    def silent_partners(self, now: float) -> set[int]:
        """The neighbours on the floor that share a budget with this robot, and are not heard."""
        edges = self._edges.items()
        silent = {peer for peer, own in edges if own.shares_budget and not own.session.is_live(now)}
        return silent - self._removed

    def positions(self, now: float) -> Mapping[int, Sequence[float]]:
        """The best guess of where each neighbour is that can still be heard."""
        # Looking further ahead would feed the neighbours' velocities back into each other.
        lead = 0.5 / max(len(self._edges), 1)
        return {
            index: guess
            for index, edge in self._edges.items()
            if (guess := edge.whereabouts.guess(now, self._patience, lead)) is not None
        }

    def ages(self, now: float) -> dict[str, float]:
        """For each neighbour, a bound on the age of its latest report."""
        return {edge.partner.name: now - edge.session.confirmed for edge in self._edges.values()}

    def _begin(self, now: float, number: int, host: Host) -> list[Exchange]:
        live = {index for index, edge in self._edges.items() if edge.session.is_live(now)}
        problem = host.local_problem if host.takes_part(now) else None
        self._repeats_left = self.negotiation.steps_left
        self.negotiation.begin(number, live, problem)
        stops = host.stops.review()
        if not self._edges:
            return []
        first, further = self._state(), self._steps(host)
        self._pass_on(repeating=False)
        report = self._report(now, host, stops)
        return [self._exchange(first, report), *map(self._exchange, further)]

    def _steps(self, host: Host) -> list[Exchange]:
        steps = []
        while host.has_planned() and self.negotiation.advance(host.local_problem):
            steps.append(self._state())
        return steps

    def _pass_on(self, repeating: bool) -> bool:
        if self.unlinked or self._settlement.unsettled or not self.negotiation.warm:
            return False
        if not any(self._ledger.unclaimed) or (repeating and not self._repeats_left):
            return False
        if repeating:
            self.negotiation.wishes.update()
        return self._ledger.pass_on(self.negotiation.wishes.flows())

    def _state(self) -> Exchange:
        own = self.negotiation
        state = own.round, own.step, own.allocation, own.multipliers, own.stiffness
        return Exchange(self._identity, *state, None, own.wishes.price.sums, [])

    def _exchange(self, state: Exchange, report: Report | None = None) -> Exchange:
        given = [] if report or self._settlement.unsettled else self._ledger.given.copy()
        return state._replace(report=report, given=given)

    def _report(self, now: float, host: Host, stops: Sequence[Stop]) -> Report:
        edges, epochs = self._edges.values(), self._settlement.epochs
        pairs = [(row, robot) for row, epoch in enumerate(epochs) for robot in epoch.cancelled]
        return Report(
            now,
            *host.whereabouts(now),
            [edge.session.echo_life for edge in edges],
            [edge.session.echo_stamp for edge in edges],
            [edge.standing for edge in edges],
            self._ledger.given.copy(),
            self._ledger.seen.copy(),
            self._settlement.levels.copy(),
            [epoch.number for epoch in epochs],
            host.start_up.level,
            sorted(self._settlement.partial),
            [number for pair in pairs for number in pair],
            *zip(*stops, strict=True),
        )

    def _read(self, now: float, index: int, life: int, report: Report, host: Host) -> None:
        edge = self._edges[index]
        previous = edge.session.life
        stops = map(Stop, *report.stop_columns) if report.stops else ()
        host.stops.hear(index, life, report.stamp, stops)
        edge.read(now, life, report)
        if not host.start_up.over and life == edge.session.life:
            host.start_up.hear(index, report.informed)
        if edge.session.life != previous:
            self.negotiation.forget(index)
        self.replaced |= edge.session.replaced
        if self.unlinked:
            self.unlinked = self._unlinked()

    def _unlinked(self) -> list[str]:
        edges = self._edges.items()
        return [
            own.partner.name for peer, own in edges if not (own.restored or peer in self._removed)
        ]

    def _well_formed(self, message: Exchange, partner: Partner) -> bool:
        _, number, _, allocation, multipliers, stiffness, report, sums, given = message
        if not (
            len(allocation) == len(multipliers) == len(stiffness) in (0, partner.rows)
            and len(sums) in (0, WIDTH * partner.branches)
            and math.isfinite(sum(allocation, sum(multipliers, sum(stiffness, sum(sums)))))
            and number < self.negotiation.round + _MOST_ROUNDS_AHEAD
        ):
            return False
        if report is None:
            return len(given) in (0, partner.links)
        return (
            len(report.position) == len(report.velocity) in (0, self._dimension)
            and len(report.echo_lives) == len(report.echo_stamps) == partner.neighbours
            and len(report.standings) == partner.neighbours
            and len(report.given) == len(report.seen) == partner.links
            and len(report.levels) == len(report.epochs) == partner.rows
            and len(report.cancelled) % 2 == 0
            and math.isfinite(sum(report.echo_stamps, report.stamp))
            and math.isfinite(sum((*report.position, *report.velocity)))
            and (not report.stops or _well_formed_stops(report))
        )


def _well_formed_stops(report: Report) -> bool:
    times = (*report.stop_ages, *report.stop_holds)
    same_length = all(len(column) == len(report.stops) for column in report.stop_columns)
    return same_length and all(0 <= time < math.inf for time in times)
