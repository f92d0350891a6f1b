"""Tests a team's plug-in barriers at load, so that a mistake is not found on a moving robot.

A barrier must work at every member's start. Elsewhere it may be undefined, and is refused only on
clear evidence. Its bounds need hold only at the starts, and where it lets a member go.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import BrokenBarrier, InputError, errors_at
from ..models.barriers import TeamBarrier
from ..models.targets import Following
from ..parameters import Point
from .plug_in import Malformed, PlugIn
from .team import Constraint, Member

_RANDOM_PROBES = 48
_MOST_PROBES = 4000
"""The most starts and goals that are probed, over all barriers. Of more, a sample is probed."""

_REACH = 0.1
_CENTRES = _REACH * np.array([[0, 0], [0.6, 0.8], [-0.8, 0.6], [-0.6, -0.8], [0.8, -0.6]])
"""Offsets from a probe. A curvature bound that reaches it from any of them must hold there."""

_LONG_STEP = 1e-3
"""The longer step of the finite differences, in m."""

_STEPS = _LONG_STEP * np.array([1, -1, math.exp(-2), -math.exp(-2)])
"""The steps are in no whole ratio, so they cannot agree on a staircase that rounding has made."""

_AXES = np.array([[math.cos(1), math.sin(1)], [-math.sin(1), math.cos(1)]])
"""The axes of the differences are slanted, so as not to run along a crease."""

_STENCIL = np.vstack([np.zeros(2), *(step * _AXES for step in _STEPS)])
"""The offsets from a probe at which a barrier is sampled. The first is the probe itself."""


class _Probe(NamedTuple):
    """A point at which a barrier is tested."""

    point: Vector
    label: str = ""
    is_start: bool = False

    def __str__(self) -> str:
        return f"at {_listed(self.point, '.9g')}{self.label}"


_Faults = Iterator[tuple[_Probe, str]]


class _Samples(NamedTuple):
    """A barrier's values and gradients, indexed by probe, point of the stencil and g."""

    probes: Sequence[_Probe]
    values: Matrix
    gradients: Matrix

    def subset(self, chosen: list[int]) -> "_Samples":
        probes = [self.probes[index] for index in chosen]
        return _Samples(probes, self.values[chosen], self.gradients[chosen])


def try_plug_ins(
    constraints: Sequence[Constraint], robots: Sequence[Member], thoroughly: bool
) -> None:
    """Refuses any faulty plug-in. Unless ``thoroughly``, each need only work at the starts."""
    count = sum(isinstance(own.shape, PlugIn) for own in constraints)
    for index, constraint in enumerate(constraints):
        if isinstance(barrier := constraint.shape, PlugIn):
            members = [robots[member] for member in constraint.members]
            if isinstance(constraint.rule, Following):
                members = [_from_the_target(own, constraint.rule.start) for own in members]
            with errors_at(f"constraints[{index}]"), np.errstate(all="ignore"):
                for start in _starts(members):
                    _try_start(barrier, start)
                if thoroughly:
                    _try_thoroughly(barrier, members, max(_MOST_PROBES // count, 8))


def _from_the_target(member: Member, origin: Vector) -> Member:
    """Returns a member whose start is measured from a target. Its goal says nothing there."""
    start = Point(tuple((member.start.position - origin).tolist()))
    return replace(member, entry=replace(member.entry, start=start, goal=None))


def _starts(members: Sequence[Member]) -> list[_Probe]:
    return [_Probe(own.start.position, f", the start of {own.name}", True) for own in members]


def _try_thoroughly(barrier: PlugIn, members: Sequence[Member], most: int) -> None:
    probes = _starts(members)
    probes += [
        _Probe(np.array(own.entry.goal), f", the goal of {own.name}")
        for own in members
        if own.entry.goal is not None
    ]
    probes = probes[:: math.ceil(len(probes) / most)]
    samples = _sample(barrier, [*probes, *_random_probes(probes, barrier.outline(len(members)))])
    if not samples.probes:
        return
    allowed = samples.subset(_allowed(barrier, samples, len(members)))
    for faults in (
        _wrong_gradients(samples),
        _small_bounds(barrier, allowed),
        _concavities(allowed) if barrier.convex else (),
        _steep_slopes(allowed) if barrier.binds_body else (),
    ):
        for probe, fault in faults:
            raise InputError(f"{probe}, {BrokenBarrier(barrier.name, fault)}")


def _try_start(barrier: PlugIn, start: _Probe) -> None:
    try:
        barrier.evaluate(start.point)
        barrier.curvature(start.point, _LONG_STEP)
        if math.isinf(barrier.curvature(start.point, 0.0)) and not barrier.convex:
            raise BrokenBarrier(barrier.name, "curvature is infinite, so the robot cannot move")
    except BrokenBarrier as error:
        raise InputError(f"{start}, {error}") from None


def _random_probes(probes: Sequence[_Probe], outline: Matrix | None) -> list[_Probe]:
    """Returns points between two probes or on the outline, each then moved by 5 cm to 5 m."""
    random, points = np.random.default_rng(0), np.array([own.point for own in probes])
    one, other = random.choice(points, (2, _RANDOM_PROBES))
    centres = one + random.random((_RANDOM_PROBES, 1)) * (other - one)
    if outline is not None:
        centres[::3] = random.choice(outline, len(centres[::3]))
    moves = np.geomspace(0.05, 5, _RANDOM_PROBES)[:, None] * random.normal(size=centres.shape)
    return [_Probe(point) for point in (centres + moves).round(2)]


def _sample(barrier: PlugIn, probes: Sequence[_Probe]) -> _Samples:
    """Evaluates the barrier round each probe, and leaves out those where it is undefined."""
    kept, values, gradients = [], [], []
    for probe in probes:
        with _where_defined(probe):
            found = [barrier.evaluate(point) for point in probe.point + _STENCIL]
            kept.append(probe)
            values.append([own for own, _ in found])
            gradients.append([own for _, own in found])
    return _Samples(kept, np.array(values), np.array(gradients))


@contextmanager
def _where_defined(probe: _Probe) -> Iterator[None]:
    try:
        yield
    except Malformed as error:
        raise InputError(f"{probe}, {error}") from None
    except BrokenBarrier:
        pass


def _allowed(barrier: PlugIn, samples: _Samples, members: int) -> list[int]:
    """Returns the probes where a member may go. Under a budget, others may make up for it."""
    values = samples.values[:, 0]
    if isinstance(barrier, TeamBarrier):
        values = values + barrier.budget() + (members - 1) * values.max(axis=0)
    return [i for i, own in enumerate(samples.probes) if own.is_start or values[i].min() >= 0]


def _wrong_gradients(samples: _Samples) -> _Faults:
    slopes, tolerance = _differentiate(samples.values[..., None])
    given = samples.gradients[:, 0, :, None]
    for i, row in np.argwhere(np.linalg.norm(given - slopes, axis=(-2, -1)) > tolerance):
        own, true = given[i, row, 0], slopes[i, row, 0]
        which = f" of value {row}" if given.shape[1] > 1 else ""
        flipped = np.linalg.norm(own + true) <= tolerance[i, row]
        fault = f"the gradient{which} is {_listed(own)}, but differences give {_listed(true)}"
        yield samples.probes[i], fault + ". Its sign is wrong" * bool(flipped)


def _small_bounds(barrier: PlugIn, samples: _Samples) -> _Faults:
    hessians, tolerance = _differentiate(samples.gradients)
    sizes = np.linalg.norm(hessians, ord=2, axis=(-2, -1))
    least = (sizes - tolerance).max(axis=1).tolist()
    radii = (np.linalg.norm(_CENTRES, axis=1) + _LONG_STEP).tolist()
    for probe, own, size in zip(samples.probes, least, sizes.max(axis=1), strict=True):
        for centre, radius in zip(probe.point + _CENTRES, radii, strict=True):
            with _where_defined(probe):
                if (bound := barrier.curvature(centre, radius)) < own:
                    call = f"curvature({_listed(centre, '.9g')}, {radius:g})"
                    yield probe, f"the Hessian's norm is {size:.3g}, but {call} is only {bound:.3g}"


def _concavities(samples: _Samples) -> _Faults:
    """Yields the probes p that break (grad g(p) - grad g(q)).(p - q) >= 0, for several q."""
    points, gradients = np.array([own.point for own in samples.probes]), samples.gradients[:, 0]
    for shift in range(1, min(len(points), _RANDOM_PROBES)):
        way, others = points - np.roll(points, shift, 0), np.roll(gradients, shift, 0)
        growth = np.einsum("pga,pa->pg", gradients - others, way)
        slopes = np.linalg.norm(gradients, axis=2) + np.linalg.norm(others, axis=2)
        for i, _ in np.argwhere(growth < -1e-4 * slopes * np.linalg.norm(way, axis=1)[:, None]):
            other = _listed(points[i - shift], ".9g")
            yield samples.probes[i], f"convex is True, but g bends down on the way to {other}"


def _steep_slopes(samples: _Samples) -> _Faults:
    slopes = np.linalg.norm(samples.gradients[:, 0], axis=2).max(axis=1)
    for i in np.flatnonzero(slopes > 1.02).tolist():
        fault = f"binds_body is True, but g is no distance: its slope is {slopes[i]:.3g}, not 1"
        yield samples.probes[i], fault


def _listed(vector: Vector, form: str = ".3g") -> str:
    rounded = np.where(abs(vector) < 1e-9 * abs(vector).max(), 0, vector) + 0.0
    return f"[{', '.join(format(own, form) for own in rounded)}]"


def _differentiate(samples: Matrix) -> tuple[Matrix, Matrix]:
    """Returns finite-difference derivatives, and a bound on the norm of each one's error.

    ``samples`` are indexed by probe, point of the stencil, function and component. The derivatives
    are indexed by probe, function, component and axis.

    Each is estimated forwards and backwards, with a long step and a short one. The four agree where
    a function is smooth, but not at a kink, near a singularity or in rounding noise. There the
    bound is infinite, as it is where the function does not change.
    """
    changes = (samples[:, 1:] - samples[:, :1]).reshape(len(samples), 4, 2, *samples.shape[2:])
    estimates = np.einsum("psdfc,s,da->spfca", changes, 1 / _STEPS, _AXES)
    value = estimates[2:].mean(axis=0)
    size = np.linalg.norm(value, axis=(-2, -1))
    spread = np.linalg.norm(estimates - value, axis=(-2, -1)).max(axis=0)
    return value, np.where(spread < 0.05 * size, 0.02 * size + 6 * spread, np.inf)
