"""One edge of the graph, as seen from one end. Reports alone change its standing.

    Standing   Lasts until                                  Meanwhile
    HEARD      the session adopts a life of the peer        nothing of the peer counts
    ADOPTED    the peer reports that it has adopted ours    the robot holds still
    RESTORED   this process ends                            the peer's gifts are credited

On reaching RESTORED, the ledger takes over the peer's totals, or starts from zero if the peer is
new too. From then on the peer's newest message brings gifts, if its last report was for this life,
with its own totals restored. A message without that report counts only while the link is live,
since the peer may otherwise be giving to another process by now.

While the peer is removed, the robot does without its totals.
"""

from ..safety.ledger import Ledger
from ..safety.settlement import Epoch, Settlement
from .messages import Exchange, Report, Standing
from .seat import Seat
from .session import Session
from .whereabouts import Whereabouts


class Edge:
    def __init__(
        self, seat: Seat, peer: int, session: Session, ledger: Ledger, settlement: Settlement
    ) -> None:
        self.partner, self.session = seat.partners[peer], session
        self._ledger, self._settlement = ledger, settlement
        self._slots = [
            (slot, their_slot, seat.links[slot].their_row)
            for slot, their_slot in self.partner.slots.items()
        ]
        self.shares_budget = bool(self._slots)
        self.restored = not self.shares_budget
        self.whereabouts = Whereabouts()
        self._vouching: Report | None = None
        """The peer's last report, if it says that its totals are meant for this life."""
        self._newest = (0, 0)

    @property
    def standing(self) -> Standing:
        if not self.session.life:
            return Standing.HEARD
        return Standing.RESTORED if self.restored else Standing.ADOPTED

    def read(self, now: float, life: int, report: Report) -> None:
        session, previous, place = self.session, self.session.life, self.partner.my_place
        echo_life, theirs = report.echo_lives[place], report.standings[place]
        if not session.admit(now, life, report.stamp, echo_life, report.echo_stamps[place]):
            return
        if life != previous:
            self._start_over()
        self.whereabouts.update(now, report)
        self._vouching = None
        if theirs != Standing.HEARD and session.note_adoption(echo_life):
            if theirs == Standing.RESTORED:
                self._read_totals(report)
            self.restored = True

    def credit(self, now: float, message: Exchange) -> None:
        """Take the gifts in a message of the adopted life. It may repeat the newest step."""
        progress = (message.round, message.step)
        if progress < self._newest:
            return
        self._newest = progress
        if self._vouching is None:
            return
        vouched = message.report is self._vouching
        given = self._vouching.given if vouched else message.given
        if not given or not (vouched or self.session.is_live(now)):
            return
        for slot, their_slot, _ in self._slots:
            if given[their_slot] != self._ledger.seen[slot] and self._settlement.accept_gift(slot):
                self._ledger.credit(slot, given[their_slot])

    def _start_over(self) -> None:
        self.whereabouts, self._newest = Whereabouts(), (0, 0)
        for slot, _, _ in self._slots:
            self._settlement.forget(slot)

    def _read_totals(self, report: Report) -> None:
        for slot, their_slot, their_row in self._slots:
            self._ledger.acknowledged[slot] = report.seen[their_slot]
            if not self.restored:
                self._ledger.restore(slot, report.given[their_slot], report.seen[their_slot])
            epoch, level = _epoch(report, their_row), report.levels[their_row]
            self._settlement.hear(slot, epoch, level, their_row in report.partial)
        self._vouching = report


def _epoch(report: Report, row: int) -> Epoch:
    if not report.cancelled:
        return Epoch(report.epochs[row])
    pairs = zip(report.cancelled[::2], report.cancelled[1::2], strict=True)
    return Epoch(report.epochs[row], tuple(robot for own, robot in pairs if own == row))
