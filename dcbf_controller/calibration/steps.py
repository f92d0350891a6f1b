"""Fits a latency and a ramp to a base's answers to steps of its command.

After a step at t = 0, the base waits for the latency L, and then changes its speed at a steady rate
for the time T. With x = t - L, the way that it gains, in seconds at the step's speed, is

    0 for x < 0,    x^2 / 2T for x < T,    and x - T/2 from then on.

Every L and T on a grid is tried. The answer is the worst that the poses do not rule out, so noisy
poses give cautious values.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from .findings import Abandoned, Move

_LATENCIES, _RAMPS = np.arange(0, 1.5, 0.004), np.geomspace(0.01, 8, 200)
_SILENCE_STEP, _STEADY = 0.004, 0.5
"""In s: the values to try, their spacing for a time-out, and how long a speed counts as steady."""

_RULED_OUT = 9.0
"""The rise in chi-square that rules a value out. It stands for three standard errors."""

_LEAST_NOISE = 1e-4
"""No pose is trusted to better than the way that the base goes in this many s."""

_JITTER = 0.02
"""However clear the poses are, a ramp may be this many s longer than its best fit. The steps share
one latency, and a step that comes sooner than the others passes for a ramp twice as much shorter.
"""

_MOST_POSES = 80
"""The poses of a step are thinned out to this many."""


class Measured(NamedTuple):
    """A value's best estimate, and the worst that it can be."""

    best: float
    worst: float


class Response(NamedTuple):
    """What a base does with its commands."""

    latency: Measured
    acceleration: Measured
    braking: Measured
    turning: Measured | None
    """Each rate is the lowest of any direction."""
    brakings: Mapping[complex, float]
    """The best estimate for each direction. It is infinite if the latency includes braking."""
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
        """Only the fastest moves count."""
        self._speed = max(move.speed for move in moves)
        moves = [move for move in moves if move.speed == self._speed and move.cruises]
        if len(moves) < 2:
            raise Abandoned("the base had no room to reach a steady speed. Give it more --radius")
        self.sides = {move.side for move in moves}
        self._steps = [_Step.of(move, stops) for move in moves]
        errors = np.array([self._fit(_LATENCIES, ramp)[0] for ramp in _RAMPS])
        row, column = np.unravel_index(errors.argmin(), errors.shape)
        self._variance = self._variance_at(_LATENCIES[column], _RAMPS[row])
        self.chi_square: Matrix = errors / self._variance
        """By ramp and latency."""
        self.profile: Vector = self.chi_square.min(axis=0)

    def scale(self, latency: float, ramp: float) -> float:
        return float(self._fit(np.array([latency]), ramp)[1][0])

    def scale_at(self, column: int) -> float:
        """Returns the scale of the best fit with one of the latencies."""
        return self.scale(_LATENCIES[column], _RAMPS[self.chi_square[:, column].argmin()])

    def rate(self, profile: Vector) -> Measured:
        """Returns the acceleration, given each latency's chi-square over these and other steps."""
        total = self.chi_square + (profile - self.profile)
        row, column = np.unravel_index(total.argmin(), total.shape)
        speed = self._speed * self.scale(_LATENCIES[column], _RAMPS[row])
        slowest = _RAMPS[total.min(axis=1) <= total.min() + _RULED_OUT][-1]
        return Measured(speed / _RAMPS[row], speed / max(slowest, _RAMPS[row] + _JITTER))

    def latest(self, column: int) -> float:
        """Returns a latency that some single step must have had, if the others had that one."""
        ramp = _RAMPS[self.chi_square[:, column].argmin()]
        scale, least = self.scale_at(column), []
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
    """Fits one latency to the fastest moves, and a ramp to each kind of step."""
    sides = {own.side: [move for move in drives if move.side == own.side] for own in drives}
    starts, stops = (_by_side([*sides.values()], stops) for stops in (False, True))
    turning = [_Steps(turns, stops) for stops in (False, True)] if turns else []
    kinds = [*starts, *stops, *turning]
    total = np.sum([kind.profile for kind in kinds], axis=0)
    column, longest = int(total.argmin()), _LATENCIES[total <= total.min() + _RULED_OUT][-1]
    if longest == _LATENCIES[-1]:
        raise Abandoned(f"the base's latency may be over {longest:.1f} s, which cannot be measured")
    latency = Measured(_LATENCIES[column], max(longest, *(kind.latest(column) for kind in kinds)))
    scale = float(np.mean([kind.scale_at(column) for kind in stops]))
    brakings = {side: kind.rate(total).best for kind in stops for side in kind.sides}
    lag, error = _lag_at_a_crawl(drives, scale)
    if lag - error > latency.worst:
        latency, brakings = Measured(lag, lag + error), dict.fromkeys(sides, math.inf)

    def least(kinds: Sequence[_Steps]) -> Measured:
        return min((kind.rate(total) for kind in kinds), key=lambda rate: rate.worst)

    turn_rate = least(turning) if turning else None
    return Response(latency, least(starts), least(stops), turn_rate, brakings, scale)


def _by_side(sides: Sequence[Sequence[Move]], stops: bool) -> list[_Steps]:
    """Returns the steps of each direction, or of all together if the poses show no difference."""
    apart = [_Steps(moves, stops) for moves in sides]
    profile = np.sum([kind.profile for kind in apart], axis=0)
    rates = [kind.rate(profile) for kind in apart]
    if max(rate.worst for rate in rates) > min(rate.best for rate in rates):
        return apart
    return [_Steps([move for moves in sides for move in moves], stops)]


def _lag_at_a_crawl(moves: Sequence[Move], scale: float) -> tuple[float, float]:
    """Returns the time for which a base would run on from a speed near zero, and its error.

    On a ramp that is the latency. But a base whose speed dies away, as under a soft servo, runs on
    for as long from any speed. At top speed that passes for a ramp, so it shows only here. The
    mean over all directions takes out any drift of the poses.
    """
    slowest, fastest = moves[0].speed, moves[-1].speed
    if slowest == fastest:
        return 0.0, 0.0
    slow, fast = (
        np.array([_running_on(move, scale) for move in moves if move.speed == speed])
        for speed in (slowest, fastest)
    )
    lag, beyond = slow[:, 0].mean(), slowest / (fastest - slowest)
    error = math.sqrt(_RULED_OUT) * math.hypot(*slow[:, 1]) / len(slow)
    return lag + (lag - fast[:, 0].mean()) * beyond, error * (1 + beyond)


def _running_on(move: Move, scale: float) -> tuple[float, float]:
    """Returns a stop's length in seconds at the move's speed, and its standard error."""
    since, ways = move.times - move.duration, move.travel / (scale * move.speed)
    before = (ways - since)[(since <= 0) & (since > -_STEADY)]
    after = ways[since > since[-1] - _STEADY]
    variance = _variance([before - before.mean(), after - after.mean()])
    error = math.sqrt(variance / len(before) + variance / len(after))
    return float(after.mean() - before.mean()), error


def measure_timeout(silences: Sequence[Move], response: Response) -> Measured | None:
    """Returns how long the base keeps a command, or None if it kept one until the zero came."""
    if not (moves := [move for move in silences if move.cruises]):
        raise Abandoned("the base had no room to show its time-out. Give it more --radius")
    timeouts = np.arange(0, silence := max(move.silence for move in moves), _SILENCE_STEP)
    residuals, scale = [], response.scale
    for move in moves:
        ramp = max(move.speed * scale / response.brakings[move.side], _RAMPS[0])
        step = _Step.of(move, stops=True)
        residuals.append(step.ways - scale * step.expected(timeouts + response.latency.best, ramp))
    errors = np.array([(own**2).sum(axis=1) for own in residuals])
    best = (total := errors.sum(axis=0)).argmin()
    allowed = _RULED_OUT * _variance([own[best] for own in residuals])
    latest = max(timeouts[own <= own.min() + allowed][0] for own in errors)
    worst = max(timeouts[total <= total[best] + allowed][-1], latest)
    return Measured(timeouts[best], worst) if worst < 0.9 * silence else None


def _variance(residuals: Sequence[Vector]) -> float:
    """Returns the residuals' variance, raised by as much as each one repeats the one before."""
    squares = sum(own @ own for own in residuals) + 1e-18
    repeated = np.clip(sum(own[1:] @ own[:-1] for own in residuals) / squares, 0.0, 0.9)
    variance = squares / sum(map(len, residuals)) * (1 + repeated) / (1 - repeated)
    return max(float(variance), _LEAST_NOISE**2)
