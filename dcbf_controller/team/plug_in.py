"""Wraps a user's barrier, so that the rest of the code can trust the form of its results."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import BrokenBarrier
from ..models.barriers import Barrier, TeamBarrier
from .python_file import USER_ERRORS, PythonFile, describe_error

FLAGS = ("passable", "convex", "binds_body")


class Malformed(BrokenBarrier):
    """A barrier gave a result of the wrong form, which no singularity can explain."""


class PlugIn(Barrier):
    """A user's barrier, whose methods give well-formed results or raise ``BrokenBarrier``."""

    def __init__(self, name: str, own: Barrier, members: int, file: PythonFile | None) -> None:
        """``file`` is None for a barrier that comes from an entry point or was given as a class."""
        self.name, self.own, self.file = name, own, file
        self.passable, self.convex, self.binds_body = map(self._flag, FLAGS)
        self._outline = self._read_outline(members)
        self.count = 0
        """The number of the barrier's values, or 0 before the first call."""

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        found = self._call(self.own.evaluate, position.copy())
        if not (isinstance(found, tuple | list) and len(found) == 2 and all(map(_is_real, found))):
            raise Malformed(
                self.name,
                "evaluate must return two numpy arrays, as in np.array([g]), "
                f"np.array([[dg_dx, dg_dy]]), got {_form(found)}",
            )
        values, gradients = np.array(found[0], float), np.array(found[1], float)
        if values.ndim != 1 or not len(values) or gradients.shape != (len(values), len(position)):
            raise Malformed(
                self.name,
                f"evaluate must return arrays of shapes (n,) and (n, {len(position)}), "
                f"got {values.shape} and {gradients.shape}",
            )
        self.count = self.count or len(values)
        if len(values) != self.count:
            change = f"{self.count} and then {len(values)}"
            raise Malformed(self.name, f"the number of values must never change, got {change}")
        if not (np.isfinite(values).all() and np.isfinite(gradients).all()):
            raise BrokenBarrier(self.name, "evaluate gives a value or gradient that is not finite")
        return values, gradients

    def curvature(self, position: Vector, radius: float) -> float:
        """Returns the user's bound, which may be infinite near a singularity."""
        bound = self._number(self.own.curvature, position.copy(), radius, label="curvature")
        if not bound >= 0:
            raise BrokenBarrier(self.name, f"curvature must be at least 0, got {bound:g}")
        return bound

    def outline(self, members: int) -> Matrix | None:
        return self._outline

    def _read_outline(self, members: int) -> Matrix | None:
        if (found := self._call(self.own.outline, members)) is None:
            return None
        rule = "outline must return None, or finite points in an array of shape (n, 2)"
        try:
            points = np.array(found, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not len(points) or not np.isfinite(points).all():
            raise Malformed(self.name, f"{rule}, got {_form(found)}")
        return points

    def _flag(self, name: str) -> bool:
        flag = self._call(getattr, self.own, name)
        if not isinstance(flag, int | np.bool_ | None):
            raise Malformed(self.name, f"{name} must be True or False, got {_form(flag)}")
        return bool(flag)

    def _number(self, method: Callable[..., Any], *arguments: object, label: str) -> float:
        found = self._call(method, *arguments)
        if not (isinstance(found, Real) or (_is_real(found) and not found.ndim)):
            raise Malformed(self.name, f"{label} must return one number, got {_form(found)}")
        return float(found)

    def _call(self, method: Callable[..., Any], *arguments: object) -> Any:
        try:
            return method(*arguments)
        except USER_ERRORS as error:
            raise BrokenBarrier(self.name, describe_error(error)) from error


class TeamPlugIn(PlugIn, TeamBarrier):
    """A user's budget, checked as a ``PlugIn`` is."""

    def __init__(self, name: str, own: TeamBarrier, members: int, file: PythonFile | None) -> None:
        super().__init__(name, own, members, file)
        self._budget = self._number(own.budget, label="budget")
        if not np.isfinite(self._budget):
            raise Malformed(name, f"budget must be finite, got {self._budget:g}")

    def budget(self) -> float:
        return self._budget


def _is_real(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu"


def _form(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} of shape {value.shape}"
    if isinstance(value, tuple) and len(value) == 2:
        return " and ".join(map(_form, value))
    return "None" if value is None else f"a {type(value).__name__}"
