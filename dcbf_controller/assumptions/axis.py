"""Decides which of the team file's values for one axis is wrong, if any is.

1. A base is under suspicion once it has gone further than its stated limits allow. A base that is
   quicker or slower than stated in harmless ways never is.
2. Only then are models fitted. A key is blamed if the models that keep to its stated value explain
   the poses worse than the best one does.
3. That must hold in window after window, since a localiser's correction can look like anything
   once. But one window is enough if no pose error can explain its excess, and a model does.
4. What no model explains is the poses' own error. For some minutes an excess must then be larger
   than that, so a localiser that often corrects costs few fits.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Vector
from ..causes import Cause, Reason
from ..models.body import Timing
from .response import Fit, Models, Window, excess, fit, scatter

_MEMORY = 20
"""How many windows with motion count as evidence. That is about a minute of driving."""

_POSE_MEMORY = 100
"""For how many windows with motion rule 4 holds."""

_LATER = np.array([-1, -0.5, 0, 0.15, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4.5, 7])
"""The latencies to try, as parts of the stated one, or of a period, that are added to it."""

_BRAKINGS = np.array([0.12, 0.25, 0.37, 0.5, 0.6, 0.72, 0.85, 1, 1.5, 100])
_ACCELERATIONS = np.array([[own, 0.4, 0.65, 0.88, 1] for own in _BRAKINGS])
"""The rates to try, as multiples of the stated ones. Many a driver has one limit for both."""

_OF_ERROR, _OF_SLACK = 0.5, 0.1
"""An excess is suspicious beyond these parts of the poses' error, and of the way that the base goes
in a latency and a period. They only save the work of a fit."""

_MISFIT = 1 / 15
"""A model explains an excess if its RMS error is this part of it. None fits a jump that well."""

_WATCHED = 4
"""Models are fitted for this many windows from the last suspicious one on."""

_LATEST, _WEAKEST, _FURTHEST = 0.15, 0.85, 1.03
"""The added latency, the braking rate and the scale that still count as the stated ones."""

_COARSE, _PEAK = 0.15, 4.0
"""The models are coarse. So a fit is no worse for this much in the logarithm of its error, and a
base has not gone too far by this many times the fit's RMS error."""

_CONFIDENCE = 2.2
"""By how many standard errors the windows must agree. That takes at least five of them."""

_WEIGHT = 3.0
"""Together they must also weigh this many times as much as one conclusive window."""

_FIDGET = 10
"""A window has motion if its commands go this many times the resolution beyond the poses' error."""

_REVERSALS = 3
"""How often in a window the poses must step back and forth to count as noisy."""


class Keys(NamedTuple):
    """The team file's keys for one axis, and its unit of distance."""

    error: str
    speed: str
    braking: str
    unit: str


class Limits(NamedTuple):
    """What the team file states for one axis."""

    error: float
    speed: float
    acceleration: float
    braking: float
    resolution: float
    """Less motion than this counts as none, even if the stated error is zero."""


class _Evidence(NamedTuple):
    """What one window with motion has shown."""

    fit: Fit | None
    conclusive: bool


class AxisCheck:
    """Gathers the evidence on a base's driving, or on its turning."""

    def __init__(self, keys: Keys, limits: Limits, timing: Timing) -> None:
        self._keys, self._limits, self._timing = keys, limits, timing
        later = max(timing.latency, timing.period)
        tried = slice(None) if math.isfinite(limits.braking) else slice(-1, None)
        self._models = Models(
            np.maximum(timing.latency + later * _LATER, 0.0),
            limits.braking * _BRAKINGS[tried],
            limits.acceleration * _ACCELERATIONS[tried],
        )
        self._evidence = deque[_Evidence](maxlen=_MEMORY)
        self._scatters = deque[float](maxlen=_MEMORY)
        self._unexplained = deque([0.0], maxlen=_POSE_MEMORY)
        """For each window, how much of its excess the poses' errors may have caused."""
        self._watched = 0
        self._blamed: dict[str, Cause] = {}

    def forget(self) -> None:
        self._evidence.clear()
        self._scatters.clear()
        self._blamed = {}

    def add(self, window: Window) -> None:
        limits, (period, latency) = self._limits, (self._timing.period, self._timing.latency)
        self._scatters.append(scatter(window, latency, _REVERSALS, limits.error))
        speeds, seconds = np.abs(window.commands), window.sent[-1] - window.sent[0]
        if speeds.sum() / len(speeds) * seconds < 2 * limits.error + _FIDGET * limits.resolution:
            return
        slack = float(speeds.max()) * (latency + period)
        beyond = excess(window, latency, limits.braking) - limits.resolution
        usual = min(max(self._unexplained), 2 * limits.error)
        is_suspicious = beyond > max(_OF_ERROR * limits.error + _OF_SLACK * slack, usual)
        self._watched = _WATCHED if is_suspicious else max(self._watched - 1, 0)
        found = fit(window, self._models) if self._watched else None
        misfit = math.sqrt(max(found.errors.min(), 0.0)) if found else math.inf
        is_explained = misfit < max(limits.error / 2, _MISFIT * beyond)
        conclusive = is_explained and beyond > 2 * limits.error + slack
        self._evidence.append(_Evidence(found, conclusive))
        self._unexplained.append(min(beyond, _PEAK * misfit) if found else 0.0)
        if found or self._blamed:
            self._blamed = dict(self._blame())

    def warnings(self) -> dict[str, Cause]:
        keys, limits, worst = self._keys, self._limits, max(self._scatters, default=0.0)
        if worst <= limits.error + limits.resolution / 4:
            return self._blamed
        noisy = Reason.NOISY_POSES.given(keys.error, limits.error, worst, keys.unit)
        return self._blamed | {keys.error: noisy}

    def _blame(self) -> Iterator[tuple[str, Cause]]:
        if not (fitted := [(own, sure) for own, sure in self._evidence if own]):
            return
        keys, limits, models = self._keys, self._limits, self._models
        errors = np.array([own.errors for own, _ in fitted]) + (limits.resolution / 2) ** 2
        costs = np.log(errors)
        conclusive, total = np.array([own for _, own in fitted]), costs.sum(axis=0)
        late, weak = np.unravel_index(total.argmin(), total.shape)

        def is_worse(allowed: NDArray[np.bool_]) -> bool:
            best = np.where(allowed, total, math.inf).argmin()
            worse = costs.reshape(len(costs), -1)[:, best] - costs[:, late, weak]
            return _agree(worse - worse.clip(-_COARSE, _COARSE), conclusive, decisive=1.0)

        if is_worse(_LATER[:, None] <= _LATEST):
            yield "latency", Reason.LATE_BASE.given(self._timing.latency, models.latencies[late])
        if is_worse(models.brakings >= _WEAKEST * limits.braking):
            rates = limits.braking, models.brakings[weak]
            yield keys.braking, Reason.WEAK_BRAKING.given(keys.braking, *rates, keys.unit)
        scales, ways = np.array([(own.scales[late, weak], own.way) for own, _ in fitted]).T
        further = (scales - _FURTHEST) * ways - _PEAK * np.sqrt(errors[:, late, weak])
        if _agree(further, conclusive, 2 * limits.error + limits.resolution):
            scale = float(np.average(scales, weights=ways**2))
            speeds = limits.speed, scale * limits.speed
            yield keys.speed, Reason.OVERSHOOT.given(keys.speed, *speeds, keys.unit, scale)


def _agree(votes: Vector, conclusive: NDArray[np.bool_], decisive: float) -> bool:
    """Whether the windows' votes are positive by more than chance, or a conclusive one is so."""
    total = float(votes.sum())
    proven = total > decisive and bool((votes[conclusive] > decisive).any())
    return proven or total > max(_CONFIDENCE * math.sqrt(votes @ votes), _WEIGHT * decisive)
