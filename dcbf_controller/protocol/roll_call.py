"""After it has been held still, a robot trusts no old beacon, since robots may have been carried.

1. A robot is held by an emergency stop, or by a lease that has run out. A robot that is cut off
   from the operator has only the second sign of a stop.
2. Once it is free, it waits for a position from each peer with which it has a distance to keep.
   The beacon must have been sent after that moment.
3. It does without a removed peer, and without a lost one. But a peer that was lost during a stop of
   the team may have been carried while it was cut off, so that one must be heard or removed.
"""

import math
from collections.abc import Collection

from .company import Company
from .lookout import Lookout


class RollCall:
    """The peers that a robot must hear before it moves again."""

    def __init__(self, company: Company, lookout: Lookout) -> None:
        self._company, self._lookout = company, lookout
        self._held = self._freed = -math.inf
        """When its last hold began and ended. The end is infinite while that lasts."""
        self._awaited: dict[int, float] = {}
        """By peer, the time before which it must have been lost for the robot to do without it."""

    def hold(self, now: float, team_stopped: bool) -> None:
        """Call in each period in which the robot is held. It may hear of the stop only later."""
        if self._freed < math.inf:
            self._held, self._freed = now, math.inf
        deadline = self._held if team_stopped else math.inf
        for peer in self._company.tracked:
            self._awaited[peer] = min(self._awaited.get(peer, math.inf), deadline)

    def proceed(self, now: float, removed: Collection[int]) -> None:
        """Call in each other period."""
        self._freed = min(self._freed, now)
        if self._awaited:
            self._awaited = {
                peer: deadline
                for peer, deadline in self._awaited.items()
                if peer not in removed and self._lookout.lost_at(now, peer) >= deadline
            }

    def hear(self, peer: int, sent: float) -> None:
        """Take note of a beacon with a position, and of the earliest that it can have been sent."""
        if sent >= self._freed:
            self._awaited.pop(peer, None)

    def pressing(self) -> list[int]:
        """The peers that must answer, and the witnesses that can say whether they are lost."""
        if self._freed == math.inf:
            return []
        return [own for peer in self._awaited for own in (peer, *self._company.witnesses_of(peer))]

    def objection(self) -> str:
        if not self._awaited:
            return ""
        names = self._company.listed(sorted(self._awaited))
        return f"waiting for a new position from {names}, in case robots were carried"
