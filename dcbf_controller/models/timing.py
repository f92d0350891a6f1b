"""The delays between a pose and the wheels, and how far clocks may be trusted."""

from dataclasses import dataclass

CLOCK_TOLERANCE = 0.01
"""How far any clock may run from true time, as a fraction."""

SLOW_CLOCK = 1 / (1 - CLOCK_TOLERANCE)
"""The most true time that passes in one second on a clock."""

FAST_CLOCK = 1 + CLOCK_TOLERANCE
"""The most that passes on a clock in one true second."""

SLOWEST = 1 / (SLOW_CLOCK * FAST_CLOCK)
"""The least that passes on one clock in one second of another's."""


@dataclass(frozen=True)
class Timing:
    """All in seconds."""

    period: float
    latency: float
    """The longest that a pose takes to arrive, plus the longest that a command takes to act."""
    command_timeout: float
    """How long a base keeps a command when no other follows, by its own clock."""
