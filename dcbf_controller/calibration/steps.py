"""Fits a latency and a ramp to a base's answers to steps of its command.

After a step at t = 0, the base waits for the latency L, and then changes its speed at a steady rate
for the time T. With x = t - L, the way that it gains, in seconds at the step's speed, is

    0 for x < 0,    x^2 / 2T for x < T,    and x - T/2 from then on.

Every L and T on a grid is tried. The answer is the worst that the poses do not rule out, so noisy
poses give cautious values.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from .moves import Abandoned, Move

_LATENCIES, _RAMPS = np.arange(0, 1.5, 0.004), np.geomspace(0.004, 8, 300)
_SILENCE_STEP = 0.004
"""All in s."""

_RULED_OUT = 9.0
"""The rise in chi-square that rules a value out. It stands for three standard errors."""

_LEAST_NOISE = 1e-4
"""In s at the step's speed."""

_MOST_POSES = 80
"""Of each step."""


class Measured(NamedTuple):
    """A value's best estimate, and the worst that it can be."""

    best: float
    worst: float


class Response(NamedTuple):
    """What a base does with its commands."""

    latency: Measured
    rates: list[Measured]
    """Its acceleration and its braking, and then the same for turning, if it turned."""
    scale: float
    """Its speed over the commanded one."""


class _Step(NamedTuple):
    """Times since a step, and the way gone in seconds at its speed."""

    times: Vector
    ways: Vector
    stops: bool

    @classmethod
    def of(cls, move: Move, stops: bool) -> "_Step":
        """A start lasts until the stop, and a stop begins once the speed is steady."""
        (used,) = (move.times > 2 * move.lag if stops else move.times < move.duration).nonzero()
        used = used[:: len(used) // _MOST_POSES + 1]
        ways = move.travel[used] / move.speed
        return cls(move.times[used] - stops * move.duration, ways - ways.mean(), stops)

    def expected(self, latencies: Vector, ramp: float) -> Matrix:
        """Returns the model's ways less their mean, in a row for each latency."""
        since = np.maximum(self.times - latencies[:, None], 0.0)
        gained = np.where(since < ramp, since**2 / (2 * ramp), since - ramp / 2)
        ways = self.times - gained if self.stops else gained
        centred: Matrix = ways - ways.mean(axis=1, keepdims=True)
        return centred


class _Steps:
    """Steps of one kind, which share a ramp and a scale."""

    def __init__(self, moves: Sequence[Move], stops: bool) -> None:
        self._speed, self._steps = moves[0].speed, [_Step.of(move, stops) for move in moves]
        errors = np.array([self._fit(_LATENCIES, ramp)[0] for ramp in _RAMPS])
        row, column = np.unravel_index(errors.argmin(), errors.shape)
        self._variance = self._variance_at(_LATENCIES[column], _RAMPS[row])
        self.chi_square: Matrix = errors / self._variance
        """By ramp and latency."""

    def scale(self, latency: float, ramp: float) -> float:
        return float(self._fit(np.array([latency]), ramp)[1][0])

    def rate(self, others: Vector) -> Measured:
        """Returns the acceleration, given each latency's chi-square from the other steps."""
        total = self.chi_square + others
        row, column = np.unravel_index(total.argmin(), total.shape)
        speed = self._speed * self.scale(_LATENCIES[column], _RAMPS[row])
        slowest = _RAMPS[total.min(axis=1) <= total.min() + _RULED_OUT][-1]
        return Measured(speed / _RAMPS[row], speed / slowest)

    def latest(self, column: int) -> float:
        """Returns a latency that some single step must have had, if the others had that one."""
        ramp = _RAMPS[self.chi_square[:, column].argmin()]
        scale, least = self.scale(_LATENCIES[column], ramp), []
        for step in self._steps:
            errors = ((step.ways - scale * step.expected(_LATENCIES, ramp)) ** 2).sum(axis=1)
            least.append(_LATENCIES[errors <= errors.min() + _RULED_OUT * self._variance][0])
        return float(max(least))

    def _fit(self, latencies: Vector, ramp: float) -> tuple[Vector, Vector]:
        """Returns the sum of squared residuals and the scale, for each latency."""
        expected = np.hstack([step.expected(latencies, ramp) for step in self._steps])
        ways = np.concatenate([step.ways for step in self._steps])
        products = expected @ ways
        scales = products / ((expected**2).sum(axis=1) + 1e-12)
        return ways @ ways - scales * products, scales

    def _variance_at(self, latency: float, ramp: float) -> float:
        scale, at = self.scale(latency, ramp), np.array([latency])
        return _variance([own.ways - scale * own.expected(at, ramp)[0] for own in self._steps])


def measure_response(drives: Sequence[Move], turns: Sequence[Move]) -> Response:
    """Fits one latency to all moves, and a ramp to each kind of step."""
    kinds = []
    for moves in (drives, turns) if turns else (drives,):
        if len(usable := [move for move in moves if move.cruises]) < 2:
            raise Abandoned("the base had no room to reach a steady speed. Give it more --radius")
        kinds += [_Steps(usable, stops=False), _Steps(usable, stops=True)]
    profiles = [kind.chi_square.min(axis=0) for kind in kinds]
    total = np.sum(profiles, axis=0)
    column, longest = int(total.argmin()), _LATENCIES[total <= total.min() + _RULED_OUT][-1]
    if longest == _LATENCIES[-1]:
        raise Abandoned(f"the base's latency may be over {longest:.1f} s, which cannot be measured")
    latency = Measured(_LATENCIES[column], max(longest, *(kind.latest(column) for kind in kinds)))
    rates = [kind.rate(total - own) for kind, own in zip(kinds, profiles, strict=True)]
    ramp = _RAMPS[kinds[0].chi_square[:, column].argmin()]
    return Response(latency, rates, kinds[0].scale(latency.best, ramp))


def measure_timeout(silences: Sequence[Move], response: Response) -> Measured | None:
    """Returns how long the base keeps a command, or None if it kept one until the zero came."""
    found, latency = [], response.latency.best
    for move in silences:
        if not move.cruises:
            raise Abandoned("the base had no room to show its time-out. Give it more --radius")
        step, ramp = _Step.of(move, True), move.speed * response.scale / response.rates[1].best
        timeouts = np.arange(0, move.silence + _SILENCE_STEP, _SILENCE_STEP)
        residuals = step.ways - response.scale * step.expected(timeouts + latency, ramp)
        errors = (residuals**2).sum(axis=1)
        best = errors.argmin()
        worst = timeouts[errors <= errors[best] + _RULED_OUT * _variance([residuals[best]])][-1]
        if worst > 0.9 * move.silence:
            return None
        found.append(Measured(timeouts[best], worst))
    return max(found, key=lambda own: own.worst)


def _variance(residuals: Sequence[Vector]) -> float:
    """Returns the residuals' variance, raised by as much as each one repeats the one before."""
    squares = sum(own @ own for own in residuals) + 1e-18
    repeated = np.clip(sum(own[1:] @ own[:-1] for own in residuals) / squares, 0.0, 0.9)
    variance = squares / sum(map(len, residuals)) * (1 + repeated) / (1 - repeated)
    return max(float(variance), _LEAST_NOISE**2)
