"""The team's emergency stop. A stop spreads from neighbour to neighbour, a release never does.

1. Each order to stop gets a random name, and a stopped robot reports the latest names it knows.
2. A name latches a robot only once, so word of a stop that it has been released from does nothing.
"""

import random
from collections import deque
from collections.abc import Iterable

_MOST_REPORTED = 8
_MOST_REMEMBERED = 4096
"""To forget a name can only stop a robot again."""


class TeamStop:
    def __init__(self, life: int) -> None:
        self._random = random.Random(life)
        self._known: dict[int, None] = {}
        self.names: deque[int] = deque(maxlen=_MOST_REPORTED)

    @property
    def engaged(self) -> bool:
        return bool(self.names)

    def engage(self) -> None:
        self.hear([self._random.getrandbits(64)])

    def release(self) -> None:
        self.names.clear()

    def hear(self, names: Iterable[int]) -> None:
        for name in names:
            if name not in self._known:
                self._known[name] = None
                self.names.append(name)
                if len(self._known) > _MOST_REMEMBERED:
                    del self._known[next(iter(self._known))]
