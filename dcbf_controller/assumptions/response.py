"""Measures how a base answered its commands in a few seconds, along one axis: driving or turning.

The model is a base that ramps to each command at an acceleration or a braking rate, is late by a
latency, and goes some multiple of the commanded way, its *scale*.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector

_AT_ONCE = 1e6
"""Stands for an unlimited rate."""

_MOST_POSES = 24
"""Poses are averaged in groups to this many, which also takes out some of their noise."""

_STRAIGHT = 0.9
"""How nearly all commands must lie on one line, from 0 to 1, for the model to apply."""


class Window(NamedTuple):
    """Commands and poses along one axis. Those in the plane are complex numbers."""

    sent: Vector
    """When each command was sent, and at the end when the last was replaced."""
    commands: NDArray[Any]
    arrivals: Vector
    """When each pose arrived. The commands begin earlier, so that the motion then is known."""
    places: NDArray[Any]
    travel: NDArray[Any]
    """The sum of the steps between the places, in the frame of the commands."""


class Models(NamedTuple):
    """The values to try. Each combination of them is one model."""

    latencies: Vector
    brakings: Vector
    accelerations: Matrix
    """A row for each braking rate."""


class Fit(NamedTuple):
    """For each latency and braking rate, the model that explains a window best."""

    errors: Matrix
    """The mean square of its residuals."""
    scales: Matrix
    way: float
    """How far the base was commanded to go."""


def excess(window: Window, latency: float, braking: float) -> float:
    """Returns the most by which the base went further than any base with these limits can."""
    sent, speeds = window.sent, _falling(np.abs(window.commands), np.array(braking), window.sent)
    late = np.interp(sent[1:] - latency, sent[1:], speeds)
    allowed = (np.maximum(speeds, late) * steps_of(sent)).cumsum()
    allowed = _grouped(np.interp(window.arrivals, sent[1:], allowed))
    places = _grouped(window.places)
    return float((abs(places - places[:, None]) - abs(allowed - allowed[:, None])).max())


def scatter(window: Window, latency: float, times: int, allowed: float) -> float:
    """Returns an error that the poses must have had, to step back and forth so many ``times``.

    It may return zero for an error that is ``allowed``.
    """
    steps = steps_of(window.places)
    if (sizes := abs(steps)).max() <= 2 * allowed:
        return 0.0
    sizes -= abs(window.commands).max() * (steps_of(window.arrivals) + latency)
    reversals = np.minimum(sizes[1:], sizes[:-1])[(steps[1:] * steps[:-1].conj()).real < 0]
    return float(np.sort(reversals)[-times]) / 2 if len(reversals) >= times else 0.0


def fit(window: Window, models: Models) -> Fit | None:
    """Tries every model by least squares. Returns None if the commands are not on one line."""
    sent, squares = window.sent, window.commands.astype(complex) ** 2
    if not abs(line := squares.sum()) > _STRAIGHT * abs(squares).sum():
        return None
    along = np.sqrt(line / abs(line)).conjugate()
    commands, travel = (window.commands * along).real, _grouped((window.travel * along).real)
    speeds = np.zeros((*models.accelerations.shape, len(commands)))
    for sign in (1, -1):
        if (part := np.maximum(sign * commands, 0.0)).any():
            rising = -_falling(-part, models.accelerations, sent)
            speeds += sign * _falling(rising, models.brakings[:, None], sent)
    ways = np.moveaxis(speeds * steps_of(sent), -1, 0).cumsum(axis=0)

    # A mean of poses makes a sharp stop look soft, so the models are averaged over as long.
    arrivals = _grouped(window.arrivals)
    is_averaged = len(arrivals) < len(window.arrivals)
    span = round(steps_of(arrivals).mean() / steps_of(sent).mean()) if is_averaged else 1
    ways, ends = _moving_mean(ways, span), _moving_mean(sent[1:], span)
    at = np.interp(arrivals[:, None] - models.latencies, ends, np.arange(len(ends)))
    row = np.minimum(at.astype(int), len(ends) - 2)
    expected = ways[row] + steps_of(ways)[row] * (at - row)[..., None, None]
    expected -= expected.mean(axis=0)
    travel = travel - travel.mean()
    products = np.tensordot(travel, expected, 1)
    scales = products / (np.einsum("i...,i...->...", expected, expected) + 1e-12)
    errors = (travel @ travel - scales * products) / len(travel)
    scales = np.take_along_axis(scales, errors.argmin(axis=-1)[..., None], -1)[..., 0]
    return Fit(errors.min(axis=-1), scales, float(np.ptp(expected[:, 0, -1, -1])))


def _falling(speeds: Vector, rates: Vector, sent: Vector) -> Vector:
    """Returns the mean speed under each command, of a base that slows down only at these rates."""
    rates = np.minimum(rates, _AT_ONCE)[..., None]
    left = np.maximum.accumulate(speeds + rates * sent[1:], axis=-1)
    left[..., 1:] = left[..., :-1] - rates * ((sent[1:-1] + sent[2:]) / 2)
    left[..., 0] = -np.inf
    slowed: Vector = np.maximum(speeds, left)
    return slowed


def steps_of(values: NDArray[Any]) -> NDArray[Any]:
    """Does what ``np.diff`` does, in a fifth of the time."""
    steps: NDArray[Any] = values[1:] - values[:-1]
    return steps


def _moving_mean(values: NDArray[Any], span: int) -> NDArray[Any]:
    sums = values.cumsum(axis=0)
    means: NDArray[Any] = (sums[span:] - sums[:-span]) / span
    return means


def _grouped(values: NDArray[Any]) -> NDArray[Any]:
    size = -(-len(values) // _MOST_POSES)
    means: NDArray[Any] = values[len(values) % size :].reshape(-1, size).sum(axis=1) / size
    return means
