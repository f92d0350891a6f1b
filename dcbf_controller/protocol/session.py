"""Which process speaks for a peer's name.

1. Each process has a random life, and echoes the last stamp that it heard from each peer.
2. A life is adopted once it echoes a stamp that we sent after our last adoption. It was therefore
   running after that adoption, which no earlier life of the same robot was.
3. While the adopted life is talking, any other is a duplicate.
4. If the peer drops us for another process with our name, we are the duplicate.
"""

import math


class Session:
    def __init__(self, own_life: int, patience: float) -> None:
        self._own_life, self._patience = own_life, patience
        self.life = 0
        """The adopted life, or zero."""
        self.echo_life, self.echo_stamp, self.echo_arrival = 0, 0.0, 0.0
        self.confirmed = -math.inf
        """Our latest stamp that the adopted life has echoed."""
        self.replaced = False
        self._adopted_at = self._heard_at = -math.inf
        self._peer_adopted_us = False

    def admit(self, now: float, life: int, stamp: float, echo_life: int, echo_stamp: float) -> bool:
        """Take note of a message. Returns whether it is the newest so far of the adopted life."""
        echoes_us = echo_life == self._own_life and echo_stamp <= now
        if life != self.life:
            vacant = now - self._heard_at >= self._patience
            if vacant and echoes_us and echo_stamp > self._adopted_at:
                self.life, self._adopted_at, self._peer_adopted_us = life, now, False
            elif self.life:
                return False
        elif stamp <= self.echo_stamp:
            return False
        self.echo_life, self.echo_stamp, self.echo_arrival = life, stamp, now
        if life != self.life:
            return False
        self._heard_at = now
        if echoes_us:
            self.confirmed = max(self.confirmed, echo_stamp)
        return True

    def note_adoption(self, echo_life: int) -> bool:
        """The peer's newest message says that it has adopted this life. Returns if it is ours."""
        if echo_life == self._own_life:
            self._peer_adopted_us = True
        elif self._peer_adopted_us:
            self.replaced = True
        return echo_life == self._own_life

    def is_rival(self, life: int) -> bool:
        return self.life not in (0, life)

    def is_live(self, now: float) -> bool:
        """Whether the link has lately worked in both directions."""
        return now - self.confirmed <= self._patience
