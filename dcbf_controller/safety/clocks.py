"""How far clocks may be trusted, which is assumption 5 of docs/safety.md."""

CLOCK_TOLERANCE = 0.01
"""How far any clock may run from true time, as a fraction."""

SLOW_CLOCK = 1 / (1 - CLOCK_TOLERANCE)
"""The most true time that passes in one second on a clock."""

FAST_CLOCK = 1 + CLOCK_TOLERANCE
"""The most time that passes on a clock in one true second."""

SLOWEST = 1 / (SLOW_CLOCK * FAST_CLOCK)
"""The least time that passes on one clock in one second of another's."""
