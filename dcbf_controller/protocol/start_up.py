"""A process that has just started knows of no stop, so it listens before it moves.

1. It waits to be *informed*. Its level is one more than the least of its neighbours', so at the
   size of the team it has had word from every robot that it can reach, restarted or not.
   It does not wait for a robot that the operator has removed.
2. A team with no distances to keep can work with a robot switched off, so there it gives up.
3. Then it holds still for a fixed time, to hear a latched stop or a repeating button. That comes
   last, since a network that is slow to bring a pose or a report is as slow to bring a stop.
4. It holds for longer while it knows of a latching publisher whose message has yet to come.
"""

import math
from collections.abc import Callable, Container, Mapping

GIVE_UP = 20.0
"""In s. At 30 % loss, DDS can take half of that to connect two processes."""

LISTENING = "just started, and listening for a stop"

_LATCH_HOLDS = 3
"""The most times the hold that it waits for a latch, which may never have been set."""


class StartUp:
    def __init__(
        self,
        neighbours: Mapping[int, str],
        robots: int,
        hold: float,
        needs_everyone: bool,
        clock: Callable[[], float],
    ) -> None:
        self._names, self._informed, self._clock = neighbours, robots, clock
        self._hold, self._longest_wait = hold, math.inf if needs_everyone else GIVE_UP
        self._levels = dict.fromkeys(neighbours, -1)
        self._awaited = list(neighbours)
        self._began = self._informed_at = math.inf
        self.level = 0 if neighbours else robots
        self.over = False
        self.awaits_latch: Callable[[], bool] = lambda: False

    def skip(self) -> None:
        """For a simulator, which knows that no stop has been given."""
        self.level, self.over = self._informed, True

    def hear(self, neighbour: int, level: int) -> None:
        """From a neighbour that has answered this process."""
        self._levels[neighbour] = level
        self._rise()

    def excuse(self, removed: Container[int]) -> None:
        self._awaited = [own for own in self._names if own not in removed]
        self._rise()

    def _rise(self) -> None:
        self.level = max(
            self.level, min([self._informed, *(self._levels[own] + 1 for own in self._awaited)])
        )

    def objection(self) -> str:
        """To be asked only while the robot has a pose."""
        if self.over:
            return ""
        now = self._clock()
        self._began = min(self._began, now)
        if self.level < self._informed and now - self._began < self._longest_wait:
            unheard = [self._names[own] for own in self._awaited if self._levels[own] < 0]
            return f"waiting for word from {', '.join(unheard) or 'the rest of the team'}"
        self.level, self._informed_at = self._informed, min(self._informed_at, now)
        held = now - self._informed_at
        if held >= self._hold:
            self.over = held >= _LATCH_HOLDS * self._hold or not self.awaits_latch()
        return "" if self.over else LISTENING
