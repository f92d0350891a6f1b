"""Tells from its stamp how late a command has arrived, even if its sender's clock is off.

    offset = the time of arrival - the stamp       the delay, plus the difference of the clocks
    age    = offset - the least offset so far      the delay, beyond that of the quickest command

Arrivals are timed by the node's steady clock, so setting the robot's clock changes no age. A sender
whose clock is set back looks like a delay. A delay still counts however long it lasts, so the least
offset is learned afresh only on evidence of another clock:

    The offset jumps, and the topic has a new publisher       the sender has restarted
    The stamps go back by more than a minute                  no queue is that long
    The stamps go back to the robot's clock, or keep to it    the clocks have been synchronised
"""

import math
from collections.abc import Callable

from .clocks import CLOCK_TOLERANCE

_OTHER_EPOCH = 20 * 365 * 86400.0
"""Of two clocks that differ by more, in s, only one shows a date. The other may be a simulator's,
which can run at any rate, so its stamps say nothing of a delay."""

_LONGEST_QUEUE = 60.0
"""The longest, in s, that a command can wait in a queue."""

_JITTER = 0.2
"""Offsets that differ by less, in s, can come from one clock and a sound network."""

_SYNCHRONISED = 1.0
"""For how long, in s, stamps must keep to the robot's clock. A backlog that drains passes by."""

_IDLE_DRIFT = 1e-4
"""How fast two quartz clocks can part. Allowing more would hide a delay after a long pause."""

_LISTING_PERIOD = 1.0
"""How often, in s, the publishers are listed while the offset is steady."""


class SenderClock:
    """What is known of the clock that stamps the commands on one topic. Times are in s."""

    def __init__(self, timeout: float, list_publishers: Callable[[], set[bytes]]) -> None:
        """``list_publishers`` returns the identifiers that the topic's publishers have now."""
        self._timeout, self._list_publishers = timeout, list_publishers
        self._last: tuple[float, float] | None = None
        """The arrival time and the stamp of the last command."""
        self._least_offset = math.inf
        self._agrees_since = math.inf
        self._publishers: set[bytes] = set()
        self._listed = -math.inf

    def age(self, now: float, stamp: float, own_clock: float) -> float:
        """Returns how old a command is that arrives ``now``, as ROS time shows ``own_clock``."""
        if stamp == 0 or abs(own_clock - stamp) > _OTHER_EPOCH:
            return 0.0
        last_arrival, last_stamp = self._last or (now, stamp)
        self._last, offset = (now, stamp), now - stamp
        elapsed, set_back = max(now - last_arrival, 0.0), last_stamp - stamp
        jumped = abs(offset - (last_arrival - last_stamp)) > _JITTER
        restarted = self._has_new_publisher(now, jumped) and jumped
        if restarted or set_back > _LONGEST_QUEUE:
            self._least_offset = math.inf

        agrees = abs(own_clock - stamp) <= _JITTER
        self._agrees_since = min(self._agrees_since, now) if agrees else math.inf
        if agrees and (set_back > 0 or now - self._agrees_since >= _SYNCHRONISED):
            self._least_offset = max(self._least_offset, now - own_clock)

        age = max(offset - self._least_offset - _IDLE_DRIFT * elapsed, 0.0)
        if age <= self._timeout:  # Commands that are in time let the clocks drift further.
            age = max(age - CLOCK_TOLERANCE * min(elapsed, self._timeout), 0.0)
        self._least_offset = offset - age
        return age

    def _has_new_publisher(self, now: float, jumped: bool) -> bool:
        """Returns whether a publisher is new. Listing in calm times too keeps old ones known."""
        if not jumped and 0 <= now - self._listed < _LISTING_PERIOD:
            return False
        known, self._publishers, self._listed = self._publishers, self._list_publishers(), now
        return not self._publishers <= known
