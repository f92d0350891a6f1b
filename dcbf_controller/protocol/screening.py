"""Drops the messages that do not belong to this team, and keeps count of them."""

from collections import Counter
from collections.abc import Container, Mapping
from enum import Enum

from .messages import Identity

_MOST_ENTRIES = 32


class Reason(Enum):
    VERSION = "another protocol version"
    TEAM = "a different team file"
    UNKNOWN = "an unknown name"
    DUPLICATE = "a duplicate name or an earlier life"
    MALFORMED = "non-finite or wrong-sized content"


class Screen:
    def __init__(self, own: Identity, contacts: Container[str] = ()) -> None:
        self._own, self._contacts = own, contacts
        self.dropped: Counter[str] = Counter()
        self.mismatched: dict[str, Reason] = {}
        """The contacts that were heard with another team file or version. The reader clears it."""

    def sender(self, identity: Identity, expected: Mapping[str, int]) -> int | None:
        """The sender's index among the ``expected``, or None if the message is dropped."""
        version, team, name, life = identity
        if version != self._own.version:
            self.drop(name, Reason.VERSION)
        elif team != self._own.team:
            self.drop(name, Reason.TEAM)
        elif name not in expected:
            self.drop(name, Reason.DUPLICATE if name == self._own.sender else Reason.UNKNOWN)
        elif not life:
            self.drop(name, Reason.MALFORMED)
        else:
            return expected[name]
        return None

    def drop_unreadable(self, identity: Identity) -> None:
        same_version = identity.version == self._own.version
        self.drop(identity.sender, Reason.MALFORMED if same_version else Reason.VERSION)

    def drop(self, name: str, reason: Reason) -> None:
        if reason in (Reason.VERSION, Reason.TEAM) and name in self._contacts:
            self.mismatched[name] = reason
        entry = f"{ascii(name[:64])[1:-1]}: {reason.value}"
        if entry not in self.dropped and len(self.dropped) >= _MOST_ENTRIES:
            entry = f"others: {reason.value}"
        self.dropped[entry] += 1
