"""One robot's end of the exchanges with its neighbours in the graph.

1. A round begins at the robot's own tick, or earlier if a neighbour has begun a newer one. That
   locks the team's rounds together without a common clock. A robot whose reports no budget and no
   formation needs lets ticks pass, but not while it starts up or knows of a stop.
2. The first exchange of each round carries a *report*, whatever the allocation proposes. Only
   reports change the state of an edge, the settlement and the stops.
3. A report carries the ledger's totals, and so does every other exchange of a settled robot.

    An edge is   Until                                       Meanwhile
    HEARD        an incarnation of the peer is adopted       nothing of the peer counts
    ADOPTED      the peer reports that it has adopted ours   the robot holds still
    RESTORED     this process ends                           the peer's transfers are credited

4. On reaching RESTORED, the ledger takes over the peer's totals, or starts from zero if the peer is
   new too. While the peer is removed, the robot does without its totals.
5. From then on the peer's newest exchange brings transfers, if its last report was for this
   incarnation and had its own totals restored. An exchange without that report counts only while
   the link is live, since the peer may otherwise be giving to another process by now.
"""

import math
from collections.abc import Iterable, Sequence

from ..arrays import floats
from ..causes import Drop
from ..messages import Exchange, Identity, LinkState, Report, RoundStep, Stop
from .budgets import Budgets
from .sessions import Screen, Session, is_sound_step
from .stops import StartUp, Stops
from .topology import Neighbour, Topology


class Edge:
    """One edge of the graph, as seen from one end."""

    def __init__(self, neighbour: Neighbour, session: Session, budgets: Budgets) -> None:
        self.links, self._place, self.session = neighbour.links, neighbour.my_place, session
        self._ledger, self._settlement = budgets.ledger, budgets.settlement
        self.restored = not self.links
        self._vouching: Report | None = None
        """The peer's last report, if it says that its totals are meant for this incarnation."""
        self._newest = (0, 0)
        self.credited: Sequence[int] | None = None
        """Totals of the peer that are known to bring nothing more, since ``seen`` only grows."""

    @property
    def state(self) -> LinkState:
        if not self.session.incarnation:
            return LinkState.HEARD
        return LinkState.RESTORED if self.restored else LinkState.ADOPTED

    def read(self, now: float, incarnation: int, report: Report) -> None:
        session, previous, place = self.session, self.session.incarnation, self._place
        echoed, their_state = report.echo_incarnations[place], report.link_states[place]
        if not session.admit(now, incarnation, report.stamp, echoed, report.echo_stamps[place]):
            return
        if incarnation != previous:
            self._newest = (0, 0)
            for slot, _, _ in self.links:
                self._settlement.forget(slot)
        self._vouching = None
        if their_state != LinkState.HEARD and session.note_adoption(echoed):
            if their_state == LinkState.RESTORED:
                self._read_totals(report)
            self.restored = True

    def credit(self, now: float, exchange: Exchange) -> None:
        """Takes the transfers in an exchange of the adopted incarnation, which may be a repeat."""
        if (progress := (exchange.round, exchange.step)) < self._newest:
            return
        self._newest, vouching = progress, self._vouching
        if vouching is None:
            return
        given = vouching.given if (vouched := exchange.report is vouching) else exchange.given
        self.credited = given or None
        for slot, theirs, _ in self.links if given else ():
            if given[theirs] == self._ledger.seen[slot]:
                continue
            if (vouched or self.session.is_live(now)) and self._settlement.accept_transfer(slot):
                self._ledger.credit(slot, given[theirs])
            else:
                self.credited = None

    def _read_totals(self, report: Report) -> None:
        for slot, theirs, their_row in self.links:
            self._ledger.acknowledge(slot, report.seen[theirs])
            if not self.restored:
                self._ledger.restore(slot, report.given[theirs], report.seen[theirs])
            epoch, level = _epoch(report, their_row), report.levels[their_row]
            self._settlement.hear(slot, epoch, level, their_row in report.partial)
        self._vouching = report


def _epoch(report: Report, row: int) -> tuple[int, tuple[int, ...]]:
    if not report.cancelled:
        return report.epochs[row], ()
    pairs = zip(report.cancelled[::2], report.cancelled[1::2], strict=True)
    return report.epochs[row], tuple(robot for own, robot in pairs if own == row)


class Reports:
    """Reads the exchanges that arrive, counts the rounds, and writes the robot's own exchanges."""

    def __init__(
        self,
        identity: Identity,
        topology: Topology,
        screen: Screen,
        budgets: Budgets,
        stops: Stops,
        start_up: StartUp,
    ) -> None:
        self._identity, self._topology, self._screen = identity, topology, screen
        self._budgets, self._stops, self._start_up = budgets, stops, start_up
        self.edges = {
            peer: Edge(neighbour, Session(identity.incarnation, topology.timeout), budgets)
            for peer, neighbour in topology.neighbours.items()
        }
        self.round = self._exchanges_left = 0
        self._joined = self.replaced = False
        self._reported = -math.inf
        self.removed: frozenset[int] = frozenset()
        self._find_unlinked()

    def receive(self, now: float, exchange: Exchange) -> int | None:
        """Takes in an exchange. Returns its sender, or None if the exchange does not count."""
        peer = self._screen.sender_of_exchange(now, exchange, self.round)
        if peer is None:
            return None
        edge, incarnation = self.edges[peer], exchange.identity.incarnation
        if exchange.report is not None:
            self._read(now, peer, incarnation, exchange.report)
        if incarnation != edge.session.incarnation:
            if edge.session.is_rival(incarnation):
                self._screen.drop(now, exchange.identity.sender, Drop.DUPLICATE)
            return None
        if edge.links and exchange.given != edge.credited:
            edge.credit(now, exchange)
        return peer

    def tick(self, now: float) -> bool:
        """Begins a round if one is due, and none was joined since the last tick. Returns if so."""
        joined, self._joined = self._joined, False
        if begins := not joined and (self._topology.periodic or self._has_news(now)):
            self.round += 1
        return begins

    def join(self, number: int) -> bool:
        """Joins a neighbour's round if that is newer than the present one. Returns if it did."""
        if newer := number > self.round:
            self.round, self._joined = number, True
        return newer

    def report(self, now: float, position: Sequence[float], velocity: Sequence[float]) -> Report:
        """Returns the report for a round that has just begun."""
        ledger, settlement = self._budgets.ledger, self._budgets.settlement
        self._exchanges_left, stops = self._topology.most_exchanges, self._stops.review()
        self._reported = now
        incarnations, stamps, states, epochs, cancelled = [], [], [], [], []
        for edge in self.edges.values():
            incarnations.append(edge.session.echo_incarnation)
            stamps.append(edge.session.echo_stamp)
            states.append(edge.state)
        for row, epoch in enumerate(settlement.epochs):
            epochs.append(epoch.number)
            for robot in epoch.cancelled:
                cancelled += [row, robot]
        return Report(
            now,
            position,
            velocity,
            tuple(incarnations),
            tuple(stamps),
            tuple(states),
            ledger.given,
            ledger.seen,
            tuple(settlement.levels),
            tuple(epochs),
            self._start_up.level,
            tuple(sorted(settlement.partial)),
            tuple(cancelled),
            *(zip(*stops, strict=True) if stops else ()),
        )

    def write(self, steps: Iterable[RoundStep], report: Report | None) -> list[Exchange]:
        """Returns copies of the steps, until one must not be sent. The first has any report."""
        budgets = self._budgets
        exchanges: list[Exchange] = []
        for number, allocation, multipliers, stiffness, sums in steps:
            exchange = Exchange(
                self._identity,
                self.round,
                number,
                floats(allocation),
                floats(multipliers),
                floats(stiffness),
                report,
                floats(sums),
                () if report or budgets.settlement.unsettled else budgets.ledger.given,
            )
            spent = len(exchanges) >= self._exchanges_left
            if spent or not is_sound_step(exchange, self._topology.sizes):
                break
            exchanges.append(exchange)
            report = None
        self._exchanges_left -= len(exchanges)
        return exchanges

    def mark_removed(self, removed: frozenset[int]) -> None:
        self.removed = removed
        self._budgets.settlement.mark_removed(removed)
        self._start_up.mark_removed(removed)
        self._find_unlinked()

    def live(self, now: float) -> set[int]:
        """Returns the neighbours whose links have lately worked in both directions."""
        return {peer for peer, edge in self.edges.items() if edge.session.is_live(now)}

    def silent_partners(self, now: float) -> set[int]:
        """Returns the silent neighbours on the floor that share a budget with this robot."""
        partners = {peer for peer, edge in self.edges.items() if edge.links}
        return partners - self.live(now) - self.removed

    def awaited_members(self, now: float) -> list[int]:
        """Returns the members that keep a budget unsettled, as far as this robot can tell."""
        settlement = self._budgets.settlement
        unconfirmed = {member for row in settlement.unsettled for member in settlement.awaited(row)}
        return sorted(self.silent_partners(now) or unconfirmed)

    def ages(self, now: float) -> dict[str, float]:
        """Returns, for each neighbour, a bound on the age of its latest report."""
        names = self._topology.names
        return {names[peer]: now - edge.session.confirmed for peer, edge in self.edges.items()}

    def _has_news(self, now: float) -> bool:
        """A link is renewed when half of its time-out is gone, so that it outlasts some loss."""
        timeout = self._topology.timeout
        if self._stops.any_open or not self._start_up.over or now - self._reported > timeout / 2:
            return True
        for edge in self.edges.values():
            is_heard = now - edge.session.echo_arrival <= timeout
            if is_heard and now - edge.session.confirmed > timeout / 2:
                return True
        return False

    def _read(self, now: float, peer: int, incarnation: int, report: Report) -> None:
        edge, stops = self.edges[peer], map(Stop, *report.stop_columns) if report.stops else ()
        self._stops.hear(peer, incarnation, report.stamp, stops)
        edge.read(now, incarnation, report)
        if not self._start_up.over and incarnation == edge.session.incarnation:
            self._start_up.hear(peer, report.informed)
        self.replaced |= edge.session.replaced
        if self._budgets.unlinked:
            self._find_unlinked()

    def _find_unlinked(self) -> None:
        waiting = [peer for peer, edge in self.edges.items() if not edge.restored]
        self._budgets.unlinked = self._topology.named(p for p in waiting if p not in self.removed)
