"""Teammates that run another team file or protocol version, and so may drive anywhere.

1. Such a robot's messages are dropped, so it looks silent. But it is bound by no lease.
2. A stray process may use the name of a teammate that is sound. So the teammate is asked, and the
   mismatch counts only if it gives no proper answer in time.
3. The robot then stands still for as long as the messages come, and forgets where that peer was.
"""

from typing import NamedTuple

from .company import Company
from .screening import Reason

_MESSAGES_MISSED = 6
"""A mismatch is over after this many of a peer's slowest messages have failed to come."""


class _Mismatch(NamedTuple):
    reason: Reason
    first: float
    last: float


class Mismatches:
    """The peers whose latest messages were for another team file or version."""

    def __init__(self, company: Company) -> None:
        self._company = company
        self.suspects: dict[int, _Mismatch] = {}

    def note(self, now: float, peer: int, reason: Reason) -> None:
        first = self.suspects[peer].first if peer in self.suspects else now
        self.suspects[peer] = _Mismatch(reason, first, now)

    def clear(self, peer: int) -> None:
        """Take note of a proper beacon from the peer."""
        self.suspects.pop(peer, None)

    def confirmed(self, now: float) -> list[int]:
        """The suspects that are still heard, and have not answered in time."""
        timeout = self._company.patience
        oldest = now - _MESSAGES_MISSED * timeout
        self.suspects = {peer: own for peer, own in self.suspects.items() if own.last > oldest}
        return [peer for peer, own in self.suspects.items() if now - own.first >= timeout]

    def objection(self, now: float) -> str:
        causes = [
            f"{self._company.names[peer]} runs {self.suspects[peer].reason.value}"
            for peer in self.confirmed(now)
        ]
        return f"{', '.join(causes)}. Give every robot the same" if causes else ""
