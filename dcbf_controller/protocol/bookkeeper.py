"""Gives spare budget after each command, and reopens a budget if a member may have been carried."""

from contextlib import suppress

from ..control.filter import Filter, Scene
from ..errors import BrokenBarrier
from ..safety.gate import Gate, Shares
from ..safety.pose_guard import Fix
from .neighbourhood import Neighbourhood


class Bookkeeper:
    def __init__(
        self,
        shares: Shares,
        gate: Gate,
        offers: Filter,
        neighbourhood: Neighbourhood,
        stop_safe: bool,
    ) -> None:
        self._shares, self._gate, self._filter, self._stop_safe = shares, gate, offers, stop_safe
        self._neighbourhood = neighbourhood
        self._seen_in_stop = False
        self._silent: set[int] | None = None
        """During a stop of the team, the partners that were silent in the last period."""

    def watch_partners(self, now: float, team_stopped: bool) -> None:
        """A partner that falls silent during a stop cannot say whether it has been carried."""
        before = self._silent
        self._silent = self._neighbourhood.silent_partners(now) if team_stopped else None
        if before is not None and self._silent and self._silent - before:
            self.doubt_all()

    def with_pose(self, scene: Scene, stopped: bool, willing: bool) -> None:
        """``stopped`` is by the operator. A robot that is not ``willing`` gives nothing."""
        self._seen_in_stop = stopped
        if scene.survey.budgets and not self._neighbourhood.unlinked:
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

    def awaited(self, now: float) -> list[int]:
        """The members that keep a budget unsettled, as far as this robot can tell."""
        settlement = self._shares.settlement
        unconfirmed = {member for row in settlement.unsettled for member in settlement.awaited(row)}
        return sorted(self._neighbourhood.silent_partners(now) or unconfirmed)

    def overdrawn(self) -> dict[int, float]:
        """The last multiplier of each row in which the robot has yet to be within its share."""
        levels, multipliers = (
            self._shares.settlement.levels,
            self._neighbourhood.negotiation.multipliers,
        )
        return {} if all(levels) else {r: own for r, own in enumerate(multipliers) if not levels[r]}

    def _give(self, scene: Scene, willing: bool) -> None:
        shares, ledger = self._shares, self._shares.ledger
        wishes = self._neighbourhood.negotiation.wishes.flows() if willing else list(ledger.flows)
        if shares.settlement.unsettled or any(ledger.owed(wishes)):
            command = self._gate.commands.last
            offers = self._filter.offers(scene, ledger.shares(), command, self._stop_safe)
            self._gate.give(scene.survey, shares, wishes, offers)
