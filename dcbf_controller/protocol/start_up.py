"""A process that has just started knows of no stop, so it listens before it moves.

1. It holds still for a fixed time, in which a latched stop or a repeating button can be heard.
2. It also waits to be *informed*. Its level is one more than the least of its neighbours', so at
   the size of the team it has had word from every robot that it can reach, restarted or not.
3. A team with no distances to keep can work with a robot switched off, so there it gives up.
"""

import math
from collections.abc import Callable, Mapping

GIVE_UP = 10.0
"""In s, after the fixed time."""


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
        self._hold, self._longest = hold, math.inf if needs_everyone else hold + GIVE_UP
        self._levels = dict.fromkeys(neighbours, -1)
        self._began: float | None = None
        self.level = 0 if neighbours else robots
        self.over = False

    def skip(self) -> None:
        """For a simulator, which knows that no stop has been given."""
        self.level, self.over = self._informed, True

    def hear(self, neighbour: int, level: int) -> None:
        """From a neighbour that has answered this process."""
        self._levels[neighbour] = level
        self.level = max(self.level, min(1 + min(self._levels.values()), self._informed))

    def objection(self) -> str:
        if self.over:
            return ""
        now = self._clock()
        self._began = now if self._began is None else self._began
        if now - self._began >= self._longest:
            self.level = self._informed
        if now - self._began < self._hold:
            return "just started, and listening for a stop"
        if self.level < self._informed:
            unheard = [name for own, name in self._names.items() if self._levels[own] < 0]
            return f"waiting for word from {', '.join(unheard) or 'the rest of the team'}"
        self.over = True
        return ""
