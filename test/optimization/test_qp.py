import pickle
import sys

import daqp
import numpy as np
import pytest
import qpsolvers
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller import InputError
from dcbf_controller.optimization.qp import QP, Solver, _Qpsolvers


def through_qpsolvers(name):
    """Returns a solver that goes through qpsolvers, as any further backend does."""
    solver = Solver()
    solver._backend = _Qpsolvers(name)
    return solver


@pytest.fixture(params=["daqp", "osqp", "qpsolvers daqp", "qpsolvers osqp"], scope="module")
def solver(request):
    *general, name = request.param.split()
    return through_qpsolvers(name) if general else Solver(name)


def one_row(scale=1.0, equalities=0):
    return QP(np.eye(1), -np.ones(1), np.array([[scale]]), np.array([0.2 * scale]), equalities)


@pytest.mark.parametrize("scale", [1.0, 2.0, 1e-3, 1e3])
@pytest.mark.parametrize("equalities", [0, 1])
def test_multipliers_have_one_sign_and_scale_on_every_backend(solver, scale, equalities):
    solution = solver.solve(one_row(scale, equalities))
    assert solution.x == pytest.approx([0.2], abs=1e-12)
    assert solution.multipliers == pytest.approx([0.8 / scale], rel=1e-9)


@given(seed=st.integers(0, 10**6))
def test_solutions_meet_the_optimality_conditions(solver, seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(rng.integers(0, 9), 2))
    qp = QP(np.eye(2), 3 * rng.normal(size=2), rows, rng.choice([0, 0.1, 1], len(rows)))
    solution = solver.solve(qp)
    slack = qp.bounds - rows @ solution.x
    assert slack.min(initial=0) >= -1e-11
    assert solution.multipliers.min(initial=0) >= -1e-9
    assert solution.x + qp.linear + rows.T @ solution.multipliers == pytest.approx(0, abs=1e-8)
    assert slack @ solution.multipliers == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("rows", [[[1.0], [-1.0]], [[0.0], [1.0]]])
def test_infeasible_is_a_result(solver, rows):
    assert solver.solve(QP(np.eye(1), np.zeros(1), np.array(rows), -np.ones(2))) is None


def test_an_answer_outside_its_row_is_never_passed_on(monkeypatch):
    wrong = np.array([0.201]), 0.0, 1, {"lam": np.array([0.799])}
    monkeypatch.setattr(daqp, "solve", lambda *_, **__: wrong)
    assert Solver().solve(one_row()).x == pytest.approx([0.2], abs=1e-12)


def test_an_answer_that_was_not_found_is_not_used(monkeypatch):
    def not_found(problem, **_):
        return qpsolvers.Solution(problem, found=False, x=np.zeros(1))

    monkeypatch.setattr(qpsolvers, "solve_problem", not_found)
    assert through_qpsolvers("osqp").solve(one_row()) is None


def test_an_unknown_backend_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"nope.*daqp.*osqp"):
        Solver("nope")


def test_a_solvers_answers_do_not_depend_on_what_it_has_solved_before(solver):
    rng = np.random.default_rng(0)
    for _ in range(10):
        root, rows = rng.normal(size=(3, 3)), rng.normal(size=(4, 3))
        qp = QP(root @ root.T + np.eye(3), 9 * rng.normal(size=3), rows, rng.random(4))
        new = pickle.loads(pickle.dumps(solver))
        assert solver.solve(qp).x.tobytes() == new.solve(qp).x.tobytes()


def test_osqp_needs_no_qpsolvers_and_says_why_it_does_not_load(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "qpsolvers", None)
    assert Solver("osqp").solve(one_row()).x == pytest.approx([0.2])
    (tmp_path / "osqp.py").write_text("import a_missing_dependency")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "osqp")
    with pytest.raises(InputError, match=r"needs osqp.*No module named 'a_missing_dependency'"):
        Solver("osqp")
