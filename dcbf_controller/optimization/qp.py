"""Quadratic programs in one standard form, and a solver that checks every backend's answer."""

import importlib
import math
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

import daqp
import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector, row_lengths
from ..errors import InputError

TOLERANCE = 1e-11
"""The most by which a solution may miss a row, beyond the rounding of that row's own terms."""

_ROUNDING = 1e-14
_NO_BOUND = 1e30
_OSQP_RHO = 0.1
"""The penalty that osqp starts from by default, and adapts during a solve."""


class Solution(NamedTuple):
    """A minimiser, with ``hessian @ x + linear + rows.T @ multipliers == 0``."""

    x: Vector
    multipliers: Vector


class QP(NamedTuple):
    """The program that minimises ``x'Hx/2 + linear'x`` subject to ``rows @ x <= bounds``.

    The last ``equalities`` rows hold with equality.
    """

    hessian: Matrix
    linear: Vector
    rows: Matrix
    bounds: Vector
    equalities: int = 0

    @property
    def inequalities(self) -> int:
        return len(self.bounds) - self.equalities

    def misses(self, x: Vector) -> Vector:
        """Returns by how much ``x`` misses each row, which is negative where there is slack."""
        misses: Vector = self.rows.dot(x) - self.bounds
        if self.equalities:
            misses[-self.equalities :] = np.abs(misses[-self.equalities :])
        return misses

    def admits(self, x: Vector) -> bool:
        """Returns whether ``x`` is finite and meets every row."""
        misses = self.misses(x)
        if not math.isfinite(sum(x.tolist()) + sum(listed := misses.tolist())):
            return False
        if max(listed, default=0.0) <= TOLERANCE:
            return True
        return bool((misses <= TOLERANCE + _ROUNDING * np.abs(self.rows).dot(np.abs(x))).all())


class Solver:
    """A QP solver over one backend, which returns only solutions that meet the rows."""

    def __init__(self, backend: str = "daqp") -> None:
        self._backend = find_backend(backend)

    def solve(self, qp: QP) -> Solution | None:
        """Returns the solution, or None if the program has none or the backend finds none."""
        if self._backend.exact:
            guess = self._guess(qp)
            if guess is not None and qp.admits(guess.x):
                return guess
        guess = self._guess(_with_unit_rows(qp)[0])
        return None if guess is None else polish(qp, guess)

    def _guess(self, qp: QP) -> Solution | None:
        try:
            return self._backend.solve(qp)
        except Exception:  # Backends raise types of their own. To the caller, all are no solution.
            return None


def polish(qp: QP, guess: Solution) -> Solution | None:
    """Turns an approximate solution into an exact one.

    The guess only says which rows are active. The optimality conditions then give x and the
    multipliers to full precision, with one sign convention for every backend.
    """
    unit, lengths = _with_unit_rows(qp)
    solution = _settle_active_set(unit, guess) if np.isfinite(guess.x).all() else None
    if solution is None or not qp.admits(solution.x):
        return None
    return Solution(solution.x, solution.multipliers / lengths)


def _with_unit_rows(qp: QP) -> tuple[QP, Vector]:
    lengths = row_lengths(qp.rows)
    lengths[lengths == 0] = 1
    return qp._replace(rows=qp.rows / lengths[:, None], bounds=qp.bounds / lengths), lengths


def _settle_active_set(qp: QP, guess: Solution) -> Solution | None:
    misses = qp.misses(guess.x)[: qp.inequalities]
    sizes = np.abs(guess.multipliers)
    near = np.flatnonzero(misses > -1e-4 * (1 + np.abs(qp.bounds[: qp.inequalities])))
    active = sorted(near.tolist(), key=lambda row: (-sizes[row], -misses[row]))
    equalities = list(range(qp.inequalities, len(qp.bounds)))
    for _ in range(4 * len(qp.bounds) + 1):
        held = _independent(qp.rows, equalities + active)
        solution = _solve_on(qp, held, guess.x)
        if solution is None:
            return None
        active = [row for row in held if row < qp.inequalities]
        active.sort(key=lambda row: -solution.multipliers[row])
        if active and solution.multipliers[active[-1]] < -TOLERANCE:
            active.pop()
        elif _admits_closely(qp, solution.x):
            return solution
        else:
            active.insert(0, int(np.argmax(qp.misses(solution.x))))
    return None


def _admits_closely(qp: QP, x: Vector) -> bool:
    """Tests the rows more tightly than ``admits``, since they will be scaled back up."""
    return bool((qp.misses(x) <= _ROUNDING * (1 + np.abs(x).sum())).all())


def _independent(rows: Matrix, candidates: list[int]) -> list[int]:
    """Returns the candidates whose rows are linearly independent of the earlier ones."""
    chosen: list[int] = []
    basis = np.empty((0, rows.shape[1]))
    for candidate in candidates:
        rest = rows[candidate] - basis.T @ (basis @ rows[candidate])
        rest -= basis.T @ (basis @ rest)
        size = np.linalg.norm(rest)
        if size > 1e-11:
            chosen.append(candidate)
            basis = np.vstack([basis, rest / size])
    return chosen


def _solve_on(qp: QP, held: list[int], near: Vector) -> Solution | None:
    """Returns the minimiser closest to ``near`` on the held rows, or None if it is unbounded."""
    basis, triangle = np.linalg.qr(qp.rows[held].T, mode="complete")
    across, along, triangle = basis[:, : len(held)], basis[:, len(held) :], triangle[: len(held)]
    x = along @ (along.T @ near) + across @ np.linalg.solve(triangle.T, qp.bounds[held])
    if along.size:
        slope = along.T @ (qp.hessian @ x + qp.linear)
        x = x - along @ np.linalg.lstsq(along.T @ qp.hessian @ along, slope, rcond=1e-13)[0]
    gradient = qp.hessian @ x + qp.linear
    scale = 1 + np.abs(qp.linear).max() + np.abs(gradient).max()
    if np.abs(along.T @ gradient).max(initial=0) > 1e-7 * scale:
        return None
    multipliers = np.zeros(len(qp.bounds))
    multipliers[held] = -np.linalg.solve(triangle, across.T @ gradient)
    return Solution(x, multipliers)


def find_backend(name: str) -> "_Daqp | _Osqp | _Qpsolvers":
    """Returns the adapter to a solver library. Its ``solve`` gives an unchecked answer, or None.

    An ``exact`` backend's answers are right to rounding. The others' answers are polished.
    """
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
    """The default backend, a dense active-set solver."""

    exact = True

    def solve(self, qp: QP) -> Solution | None:
        hessian, linear, rows, bounds, equalities = qp
        lower, sense = _daqp_inequalities(len(bounds))
        if equalities:
            lower, sense = lower.copy(), sense.copy()
            lower[-equalities:], sense[-equalities:] = bounds[-equalities:], 5
        x, _, flag, info = daqp.solve(hessian, linear, rows, bounds, lower, sense, primal_tol=1e-12)
        return Solution(x, info["lam"]) if flag > 0 else None


@lru_cache(maxsize=256)
def _daqp_inequalities(count: int) -> tuple[Vector, NDArray[np.intc]]:
    return np.full(count, -_NO_BOUND), np.zeros(count, dtype=np.intc)


class _Osqp:
    """The osqp backend, with a workspace per shape of QP, since a set-up costs twenty solves.

    A workspace carries nothing from one solve to the next, so that a copy, which starts without
    any, gives the same answers to the last bit.
    """

    exact = False

    def __init__(self) -> None:
        self._workspace = lru_cache(maxsize=32)(self._set_up)

    def __reduce__(self) -> tuple[type["_Osqp"], tuple[()]]:
        return _Osqp, ()

    def solve(self, qp: QP) -> Solution | None:
        hessian, linear, rows, bounds, equalities = qp
        count = len(bounds)
        if not count:  # osqp needs a row.
            rows, bounds = np.zeros((1, len(linear))), np.ones(1)
        lower = np.full(len(bounds), -np.inf)
        if equalities:
            lower[-equalities:] = bounds[-equalities:]
        workspace = self._workspace(*rows.shape)
        upper_triangle = hessian.T[np.tril_indices(len(linear))]
        workspace.update_settings(rho=_OSQP_RHO)
        workspace.update(Px=upper_triangle, Ax=rows.flatten("F"), q=linear, l=lower, u=bounds)
        workspace.warm_start(x=np.zeros(len(linear)), y=np.zeros(len(bounds)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = workspace.solve()
        if "infeasible" in result.info.status:
            return None
        return Solution(np.array(result.x, dtype=float), np.array(result.y, dtype=float)[:count])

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
            scaling=0,  # The rows have unit length, and an old scale would round the new data.
            eps_abs=1e-7,
            eps_rel=1e-7,
            eps_prim_inf=1e-9,
            eps_dual_inf=1e-9,
            adaptive_rho_interval=25,  # The default depends on timing, so runs would not repeat.
        )
        return workspace


class _Qpsolvers:
    """Any other backend, through qpsolvers."""

    exact = False

    def __init__(self, name: str) -> None:
        self._name = name

    def solve(self, qp: QP) -> Solution | None:
        import qpsolvers

        hessian, linear, rows, bounds, equalities = qp
        split = qp.inequalities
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
        return Solution(np.array(result.x, dtype=float), multipliers)
