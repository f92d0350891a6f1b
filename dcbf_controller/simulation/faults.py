"""What can go wrong in a simulated run."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Outage:
    """From ``start`` until ``end``, no message gets from a sender to a receiver."""

    senders: frozenset[int]
    receivers: frozenset[int]
    start: float
    end: float = math.inf


@dataclass(frozen=True)
class Faults:
    loss: float = 0.0
    delay: float = 0.0
    """The longest delay. Each message draws its own, so messages also overtake each other."""
    duplicate: float = 0.0
    drift: float = 0.0
    """The largest error in a clock's rate. Any drift also gives each robot a phase of its own."""
    lag: float = 0.0
    """The longest that a base takes to obey. Each base draws one lag for the whole run."""
    outages: tuple[Outage, ...] = ()
    kills: tuple[tuple[int, float], ...] = ()
    restarts: tuple[tuple[int, float], ...] = ()
    seed: int = 0

    @property
    def keep_robots_in_step(self) -> bool:
        """Whether all robots act, and are obeyed, at the same instants throughout."""
        return not (self.drift or self.lag or self.kills or self.restarts)


def partition(group: frozenset[int], robots: int, start: float, end: float) -> tuple[Outage, ...]:
    rest = frozenset(range(robots)) - group
    return Outage(group, rest, start, end), Outage(rest, group, start, end)
