"""What a robot does about its budgets after each command: it gives, and says what it doubts."""

from contextlib import suppress

from ..control.filter import Filter, Scene
from ..safety.gate import Gate, Shares
from ..safety.margins import BrokenBarrier
from ..safety.pose_guard import Fix
from .neighbourhood import Neighbourhood
from .tracker import Tracker


class Bookkeeper:
    def __init__(
        self,
        shares: Shares,
        gate: Gate,
        offers: Filter,
        neighbourhood: Neighbourhood,
        tracker: Tracker,
        stop_safe: bool,
    ) -> None:
        self._shares, self._gate, self._filter, self._stop_safe = shares, gate, offers, stop_safe
        self._neighbourhood, self._tracker = neighbourhood, tracker
        self._seen_in_stop = False

    def with_pose(self, scene: Scene, stopped: bool, willing: bool) -> None:
        """``stopped`` is by the operator. A robot that is not ``willing`` gives nothing."""
        self._seen_in_stop = stopped
        if self._neighbourhood.unlinked:
            self._do_without_the_removed(scene)
        elif scene.survey.budgets:
            self._gate.notice_carrying(scene.survey.fix, scene.survey.budgets, self._shares)
            with suppress(BrokenBarrier):
                self._give(scene, willing)

    def without_pose(self, doubted: Fix | None) -> None:
        """A robot whose pose goes during a stop has likely been picked up."""
        picked_up, self._seen_in_stop = self._seen_in_stop, False
        if doubted is not None and not self._neighbourhood.unlinked:
            with suppress(BrokenBarrier):
                self._gate.notice_carrying(doubted, None, self._shares)
        elif picked_up:
            self.doubt_all()

    def doubt_all(self) -> None:
        self._shares.settlement.reopen(range(len(self._shares.ledger.opening)))

    def _give(self, scene: Scene, willing: bool) -> None:
        shares, ledger = self._shares, self._shares.ledger
        wishes = self._neighbourhood.negotiation.wishes.flows() if willing else list(ledger.flows)
        if shares.settlement.unsettled or any(ledger.owed(wishes)):
            command = self._gate.commands.last
            offers = self._filter.offers(scene, ledger.shares(), command, self._stop_safe)
            self._gate.give(scene.survey, shares, wishes, offers)

    def _do_without_the_removed(self, scene: Scene) -> None:
        """An earlier life may have given them any amount that left it within its share."""
        tracker, shares = self._tracker, self._shares
        if tracker.roster.removed and not tracker.unanswered(scene.survey.now):
            unknown = tracker.memory.restarted and shares.stop_safe
            self._neighbourhood.waive(
                shares.most_when_solvent(scene.survey) if unknown else shares.ledger.shares()
            )
