"""Adapters from the standard form to daqp, osqp and the rest of qpsolvers."""

import importlib
import warnings
from functools import lru_cache
from typing import Any, Protocol

import daqp
import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..errors import InputError

Found = tuple[Vector, Vector] | None
_NO_BOUND = 1e30


class Backend(Protocol):
    exact: bool
    """Whether its answers are right to rounding. The others' answers are polished."""

    def solve(
        self, hessian: Matrix, linear: Vector, rows: Matrix, bounds: Vector, equalities: int
    ) -> Found:
        """x and the multipliers, unchecked, or None."""


def find_backend(name: str) -> Backend:
    if name == "daqp":
        return _Daqp()
    if name == "osqp":  # Not through qpsolvers, which hides why a solver did not load.
        _require("osqp", name)
        return _Osqp()
    available = _require("qpsolvers", name).available_solvers
    if name not in available:
        installed = ", ".join(sorted({"daqp", *available}))
        raise InputError(
            f'no QP backend "{name}" is installed in a version that qpsolvers can load '
            f"(installed are {installed})"
        )
    return _Qpsolvers(name)


def _require(module: str, backend: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        message = f'the QP backend "{backend}" needs {module}, which failed to load: {error}'
        raise InputError(message) from None


class _Daqp:
    exact = True

    def solve(
        self, hessian: Matrix, linear: Vector, rows: Matrix, bounds: Vector, equalities: int
    ) -> Found:
        lower, sense = _daqp_inequalities(len(bounds))
        if equalities:
            lower, sense = lower.copy(), sense.copy()
            lower[-equalities:], sense[-equalities:] = bounds[-equalities:], 5
        x, _, flag, info = daqp.solve(hessian, linear, rows, bounds, lower, sense, primal_tol=1e-12)
        return (x, info["lam"]) if flag > 0 else None


@lru_cache(maxsize=256)
def _daqp_inequalities(count: int) -> tuple[Vector, NDArray[np.intc]]:
    return np.full(count, -_NO_BOUND), np.zeros(count, dtype=np.intc)


class _Osqp:
    """Keeps a workspace per shape of program, since setting one up costs twenty solves."""

    exact = False

    def __init__(self) -> None:
        self._workspace = lru_cache(maxsize=32)(self._set_up)

    def solve(
        self, hessian: Matrix, linear: Vector, rows: Matrix, bounds: Vector, equalities: int
    ) -> Found:
        count = len(bounds)
        if not count:  # osqp needs a row.
            rows, bounds = np.zeros((1, len(linear))), np.ones(1)
        lower = np.full(len(bounds), -np.inf)
        if equalities:
            lower[-equalities:] = bounds[-equalities:]
        workspace = self._workspace(*rows.shape)
        upper_triangle = hessian.T[np.tril_indices(len(linear))]
        workspace.update(Px=upper_triangle, Ax=rows.flatten("F"), q=linear, l=lower, u=bounds)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = workspace.solve()
        if "infeasible" in result.info.status:
            return None
        return np.array(result.x, dtype=float), np.array(result.y, dtype=float)[:count]

    @staticmethod
    def _set_up(count: int, size: int) -> Any:
        import osqp
        from scipy.sparse import csc_matrix

        workspace = osqp.OSQP()
        workspace.setup(
            csc_matrix(np.triu(np.ones((size, size))) + size * np.eye(size)),
            np.zeros(size),
            csc_matrix(np.ones((count, size))),
            np.full(count, -np.inf),
            np.ones(count),
            verbose=False,
            eps_abs=1e-7,
            eps_rel=1e-7,
            eps_prim_inf=1e-9,
            eps_dual_inf=1e-9,
            adaptive_rho_interval=25,  # The default depends on timing, so runs would not repeat.
        )
        return workspace


class _Qpsolvers:
    exact = False

    def __init__(self, name: str) -> None:
        self._name = name

    def solve(
        self, hessian: Matrix, linear: Vector, rows: Matrix, bounds: Vector, equalities: int
    ) -> Found:
        import qpsolvers

        split = len(bounds) - equalities
        below = (rows[:split], bounds[:split]) if split else (None, None)
        equal = (rows[split:], bounds[split:]) if equalities else (None, None)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = qpsolvers.solve_problem(
                qpsolvers.Problem(hessian, linear, *below, *equal), solver=self._name
            )
        if not result.found:
            return None
        multipliers = np.zeros(len(bounds))
        if split and result.z is not None:
            multipliers[:split] = result.z
        return np.array(result.x, dtype=float), multipliers
