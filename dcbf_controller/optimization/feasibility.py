"""Checks a point against the private and the coupling constraints, and finds one that meets them.

With every constraint written as a row of ``C x <= d`` of unit length, the search is the usual phase
one: minimise t subject to ``C x - t <= d`` and ``t >= 0``. If t stays above zero, the rows with a
positive multiplier cannot hold together (Farkas' lemma).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Vector, row_lengths
from ..errors import InputError, SolverError
from .problem import CoupledProblem, as_array

FEASIBLE = 1e-9
"""The most by which a feasible iterate may miss a constraint. Under private constraints it is a
fraction of the sizes of the row's terms, where these add up to more than 1."""

_IN_CONFLICT = 1e-9
"""The least multiplier of a row that is blamed. The multipliers of phase one add up to 1."""

_PRIVATE_NAMES = 3
"""How many private constraints an error lists, since a conflict can involve every agent."""


def violation(problem: CoupledProblem, x: Sequence[Vector]) -> str | None:
    """Returns the name of the first constraint that ``x`` breaks and by how much, or None."""
    sizes = np.zeros(problem._count)
    for agent, (term, own) in enumerate(zip(problem._terms, x, strict=True)):
        rows, bounds = term.private.rows, term.private.bounds
        misses = rows @ own - bounds
        for row in _broken(misses, np.abs(rows) @ np.abs(own) + np.abs(bounds)):
            return f"agent {agent}'s {term.private.names[row]} by {misses[row]:.3g}"
        sizes += np.abs(term.rows) @ np.abs(own) + np.abs(term.offsets)
    below, equal = problem.constraint_values(x)
    misses = np.concatenate([below, np.abs(equal)])
    for row in _broken(misses, sizes):
        return f"{problem._name(int(row))} by {misses[row]:.3g}"
    return None


def _broken(misses: Vector, sizes: Vector) -> NDArray[np.intp]:
    return np.flatnonzero(misses > FEASIBLE * np.maximum(sizes, 1))


def read_start(problem: CoupledProblem, given: Sequence[ArrayLike]) -> list[Vector]:
    """Returns a checked copy of the argument ``feasible``."""
    try:
        parts = list(given)
    except TypeError:
        kind = type(given).__name__
        raise InputError(f"feasible: expected a list with each agent's x, got {kind}") from None
    if len(parts) != len(problem._terms):
        raise InputError(f"feasible has {len(parts)} entries, for {len(problem._terms)} agents")
    x = [as_array(own, 1, f"feasible: agent {agent}'s x") for agent, own in enumerate(parts)]
    for agent, (term, own) in enumerate(zip(problem._terms, x, strict=True)):
        if len(own) != (size := term.rows.shape[1]):
            raise InputError(
                f"feasible: agent {agent}'s x has {len(own)} entries, and needs {size}"
            )
    clipped = [term.private.clip(own) for term, own in zip(problem._terms, x, strict=True)]
    if broken := violation(problem, x) or violation(problem, clipped):
        raise InputError(f"feasible: breaks {broken}")
    return clipped


def find_start(problem: CoupledProblem) -> list[Vector]:
    """Returns a point that meets every constraint, or names those that conflict in an error."""
    from scipy import sparse  # These are slow to load, and most programs never get here.
    from scipy.optimize import linprog

    terms, first = problem._terms, problem._inequalities
    shared = np.hstack([term.rows for term in terms])
    lengths = row_lengths(shared)
    lengths[lengths == 0] = 1
    shared, limits = shared / lengths[:, None], -sum(term.offsets for term in terms) / lengths
    private = sparse.block_diag([term.private.rows for term in terms])
    rows = sparse.vstack([private, np.vstack([shared, -shared[first:]])])
    bounds = np.concatenate([*(term.private.bounds for term in terms), limits, -limits[first:]])
    # HiGHS's tolerance is absolute, so x is measured in units of the least that it must move.
    unit = -bounds.min(initial=0) or 1.0
    size = shared.shape[1]
    found = linprog(
        np.append(np.zeros(size), 1),
        sparse.hstack([rows, -np.ones((len(bounds), 1))]),
        bounds / unit,
        bounds=[(None, None)] * size + [(0, None)],
        method="highs-ds",
        # Presolving would put a variable on any of its bounds, however far away that is.
        options={"primal_feasibility_tolerance": FEASIBLE / 10, "presolve": False},
    )
    if found.success:
        x = split(problem, unit * found.x[:-1])
        if violation(problem, x) is None:
            return x
        if found.fun > 0:
            blamed = np.flatnonzero(-found.ineqlin.marginals > _IN_CONFLICT).tolist()
            raise InputError(f"the problem is infeasible: {_describe_conflict(problem, blamed)}")
    raise SolverError("the search for a feasible start failed. Pass one as feasible=")


def _describe_conflict(problem: CoupledProblem, blamed: Sequence[int]) -> str:
    """Puts rows of phase one into words. The private rows come first, and each equality twice."""
    private = [
        f"agent {agent}'s {name}"
        for agent, term in enumerate(problem._terms)
        for name in term.private.names
    ]
    constraints = [*range(problem._count), *range(problem._inequalities, problem._count)]
    coupling = [constraints[row - len(private)] for row in blamed if row >= len(private)]
    names = [problem._name(constraint) for constraint in coupling]
    names += [private[row] for row in blamed if row < len(private)]
    shown = len(coupling) + _PRIVATE_NAMES
    rest = f" and {len(names) - shown} more private constraints" if len(names) > shown + 1 else ""
    return f"no x meets all of {', '.join(names[:shown] if rest else names)}{rest}"


def split(problem: CoupledProblem, stacked: Vector) -> list[Vector]:
    """Returns each agent's part of a central solver's answer, within that agent's bounds."""
    ends = np.cumsum([term.rows.shape[1] for term in problem._terms])
    parts = zip(problem._terms, np.split(stacked, ends[:-1]), strict=True)
    return [term.private.clip(own) for term, own in parts]
