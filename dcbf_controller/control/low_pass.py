"""The one filter with which guidance and the rows smooth a signal that comes in steps."""

import math
from typing import Generic, TypeVar

TIME_CONSTANT = 0.2
"""In s. Choices and beacons come a few times a second, and must not shake the wheels."""

_Signal = TypeVar("_Signal", float, complex)


class LowPass(Generic[_Signal]):
    """A first-order low-pass filter, which takes its first input as it is."""

    def __init__(self, value: _Signal, since: float = -math.inf) -> None:
        """Given ``since``, the filter starts from ``value`` at that time."""
        self.value: _Signal = value
        self._updated = since

    def follow(self, now: float, wanted: _Signal, snap: float = 0.0) -> _Signal:
        """Returns the output, which is the input itself once it is within ``snap`` of that."""
        lag = math.exp((self._updated - now) / TIME_CONSTANT) * (self.value - wanted)
        self.value, self._updated = wanted + lag if abs(lag) >= snap else wanted, now
        return self.value
