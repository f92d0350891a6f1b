"""The one filter with which guidance, the rows and the drives smooth a signal."""

import math
from typing import Generic, TypeVar

TIME_CONSTANT = 0.2
"""In s. Choices and beacons come a few times a second, and must not shake the wheels."""

_Signal = TypeVar("_Signal", float, complex)


class LowPass(Generic[_Signal]):
    """A first-order low-pass filter, which takes its first input as it is."""

    def __init__(
        self, value: _Signal, since: float = -math.inf, lag: float = TIME_CONSTANT
    ) -> None:
        """Given ``since``, it starts from ``value`` at that time. ``lag`` is the time constant."""
        self.value: _Signal = value
        self._updated, self._lag = since, lag

    def follow(self, now: float, wanted: _Signal, snap: float = 0.0) -> _Signal:
        """Returns the output, which is the input itself once it is within ``snap`` of that."""
        behind = math.exp((self._updated - now) / self._lag) * (self.value - wanted)
        self.value, self._updated = wanted + behind if abs(behind) >= snap else wanted, now
        return self.value
