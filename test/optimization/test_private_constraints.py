import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from dcbf_controller import (
    Agent,
    CoupledProblem,
    InputError,
    SolverError,
    iterate,
    lipschitz_bound,
    solve_central,
)
from dcbf_controller.optimization.central import _proximal_point
from dcbf_controller.optimization.qp import QP, Solver
from support.marks import long_after
from support.private_problems import KINDS, Case, random_case
from support.problems import random_agents

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def on_a_line(agents):
    return CoupledProblem(agents, [(node, node + 1) for node in range(len(agents) - 1)])


def stations(wants=(1, 2, 3), **change):
    """Each station wants an output between 0 and 1.5, and they supply 1 each on average."""
    common = {"hessian": [[1]], "E": [[1]], "g": [-1], "lower": 0, "upper": 1.5} | change
    return [Agent(linear=[-want], **common) for want in wants]


def assert_feasible_and_optimal(case, unit=1.0, iterations=300, **settings):
    steps = list(iterate(case.problem, iterations, feasible=case.start, **settings))
    assert max(case.miss(step.x) for step in steps) <= 1e-9 * unit
    assert all(step.feasible for step in steps)
    costs = np.array([case.cost(step.x) for step in steps])
    assert np.diff(costs).max() <= 1e-12 * np.abs(costs).max()
    assert costs[-1] == pytest.approx(solve_central(case.problem).cost, rel=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", long_after(1, [6, 12, 20, 30]))
def test_every_iterate_is_feasible_and_the_cost_falls_to_the_optimum(kind, count):
    case = random_case(seed=count, count=count, **KINDS[kind])
    assert_feasible_and_optimal(case, iterations=150 if count == 6 else 500)


@pytest.mark.parametrize(("x", "cost"), [(1e6, 1), (1e-6, 1e-9), (1, 1e9)])
def test_the_units_do_not_matter(x, cost):
    case = random_case(4, 6, rows=2, vertex=True, flat=0.3).in_units(x, cost)
    assert_feasible_and_optimal(case, unit=x, iterations=100)


def test_a_problem_with_one_feasible_point_stays_there():
    assert_feasible_and_optimal(random_case(5, 6, room=0), iterations=100)


def test_a_start_that_misses_by_rounding_does_not_pass_its_miss_on():
    agents = stations((-2, -1, 0), lower=-1e7, upper=1e7)
    *_, last = iterate(on_a_line(agents), 30, feasible=[1e6, -1e6, 3 + 1e-4])
    assert np.sum(last.x) == pytest.approx(3, abs=1e-9)
    assert np.ravel(last.x) == pytest.approx([0, 1, 2])


def test_a_row_with_no_room_does_not_hold_back_the_other_variables():
    agents = [
        Agent(hessian=np.eye(2), linear=[0, -want], E=np.eye(2), g=[-0.2, -1], upper=[most, 1.5])
        for want, most in [(1, 0.1), (2, 0.2), (3, 0.3)]
    ]
    *_, last = iterate(on_a_line(agents), 30, feasible=[[0.1, 1], [0.2, 1], [0.3, 1]])
    assert np.ravel(last.x) == pytest.approx([0.1, 0.25, 0.2, 1.25, 0.3, 1.5])


def test_fixed_variables_and_dependent_coupling_rows_are_allowed():
    case = random_case(6, 6, coupling=3)
    agents = [
        replace(
            a,
            A=np.vstack([a.A, a.E]),
            b=np.append(a.b, a.g),
            E=np.vstack([a.E, 2 * a.E]),
            g=np.append(a.g, 2 * a.g),
            lower=np.append(x[0], a.lower[1:]),
            upper=np.append(x[0], a.upper[1:]),
        )
        for a, x in zip(case.agents, case.start, strict=True)
    ]
    assert len(agents[0].E)
    assert_feasible_and_optimal(Case(agents, case.edges, case.start), iterations=100)


@pytest.mark.long
def test_another_backend_gives_the_same_optimum():
    assert_feasible_and_optimal(random_case(7, 6, rows=2), backend="osqp")


def test_the_central_solver_agrees_with_an_independent_one():
    case = random_case(8, 5, coupling=3, rows=2, one_sided=True)
    ends = np.cumsum([len(own) for own in case.start])[:-1]

    def pairs(x):
        return list(zip(case.agents, np.split(x, ends), strict=True))

    def slack(x):
        shared = -sum(a.A @ own + a.b for a, own in pairs(x))
        return np.concatenate([shared, *(a.h - a.G @ own for a, own in pairs(x))])

    other = minimize(
        lambda x: case.cost(np.split(x, ends)),
        np.concatenate(case.start),
        method="SLSQP",
        bounds=np.vstack([np.column_stack([a.lower, a.upper]) for a in case.agents]),
        constraints=[
            {"type": "ineq", "fun": slack},
            {"type": "eq", "fun": lambda x: sum(a.E @ own + a.g for a, own in pairs(x))},
        ],
        tol=1e-10,
    )
    optimum = solve_central(case.problem)
    assert case.miss(optimum.x) <= 1e-9
    assert np.concatenate(optimum.x) == pytest.approx(other.x, abs=1e-4)


def test_the_central_fallback_solves_a_linear_program_with_dependent_equalities():
    rows = np.array([[1.0, 0.0], [1.0, 1.0], [2.0, 2.0]])
    qp = QP(np.zeros((2, 2)), np.array([1.0, 2.0]), rows, np.array([1.0, 3.0, 6.0]), equalities=2)
    x, multipliers = _proximal_point(qp, Solver(), np.array([0.0, 3.0]))
    assert x == pytest.approx([1, 2])
    assert multipliers @ rows == pytest.approx(-qp.linear)


def test_the_multipliers_are_the_coupling_rows_prices():
    problem = on_a_line(stations())
    *_, last = iterate(problem, 20, feasible=[1, 1, 1])
    assert np.ravel(last.x) == pytest.approx([0.25, 1.25, 1.5])
    assert last.multipliers == pytest.approx(np.full((3, 1), 0.75))
    assert solve_central(problem).multipliers == pytest.approx([0.75])


@pytest.mark.parametrize("changed", [0, 4, 8])
def test_news_travels_no_faster_than_one_hop_in_an_iteration(changed):
    def outputs(wants):
        steps = iterate(on_a_line(stations(wants)), 60, feasible=np.ones(9))
        return np.array([np.hstack([step.x, step.multipliers]) for step in steps])

    wants = np.linspace(0.5, 1.5, 9)
    differs = (outputs(wants) != outputs(wants - 0.3 * np.eye(9)[changed])).any(axis=2)
    assert differs[-1].all()
    assert (differs.argmax(axis=0) + 1 >= np.abs(np.arange(9) - changed)).all()


def test_each_connected_part_of_the_graph_finds_its_own_optimum():
    agents = [
        *stations((1, 2), E=[[1], [0]], g=[-1, 0]),
        *stations((0, 5), E=[[0], [1]], g=[0, -1]),
        Agent(hessian=[[1]], linear=[-3], upper=2),
    ]
    problem = CoupledProblem(agents, [(0, 1), (2, 3)])
    *_, last = iterate(problem, 20, feasible=np.ones(5))
    assert np.ravel(last.x) == pytest.approx([0.5, 1.5, 0.5, 1.5, 2])


def test_without_a_start_one_is_found_centrally_with_a_warning():
    case = random_case(9, 6, rows=2, room=1e-3)
    with pytest.warns(UserWarning, match="found centrally.*feasible=") as caught:
        assert_feasible_and_optimal(replace(case, start=None), iterations=150)
    assert [own.filename for own in caught] == [__file__]


def test_changing_the_start_or_an_iterate_does_not_change_the_run():
    start = np.ones((3, 1))
    steps = iterate(on_a_line(stations()), 20, feasible=start)
    start[:] = 9
    for step in steps:
        assert np.sum(step.x) == pytest.approx(3)
        step.x[0][:] = 9


@pytest.mark.parametrize("solve", [iterate, solve_central])
@pytest.mark.parametrize(
    ("change", "names"),
    [
        ({"upper": 1 - 1e-7}, r"equality 0, agent 0's upper\[0\], .*agent 2's upper\[0\]$"),
        ({"A": [[1]], "b": [-0.5]}, "inequality 0, equality 0$"),
        ({"wants": [1], "E": None, "g": None, "G": [[1]], "h": [-1]}, r".*lower\[0\], .*0 of G$"),
        ({"wants": range(30), "lower": 1.1}, "equality 0, .* and 27 more private constraints"),
    ],
)
def test_an_infeasible_problem_names_the_constraints_that_conflict(solve, change, names):
    with pytest.raises(InputError, match=f"infeasible: no x meets all of {names}"):
        solve(on_a_line(stations(**change)))


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1, 1, 1.001], "breaks equality 0 by 0.001"),
        ([0.4, 1, 1.6], r"breaks agent 2's upper\[0\] by 0.1"),
        ([1.4, 0.1, 1.5], "breaks agent 1's row 0 of G by 0.1"),
        ([1, 1], "has 2 entries, for 3 agents"),
        ([1, [1, 1], 1], "agent 1's x has 2 entries"),
        ([1, np.nan, 1], "agent 1's x.*not finite"),
        (True, "expected a list"),
    ],
)
def test_a_bad_start_is_refused_with_what_it_breaks(start, message):
    with pytest.raises(InputError, match=f"feasible.*{message}"):
        iterate(on_a_line(stations(G=[[-1]], h=[-0.2])), feasible=start)


@pytest.mark.parametrize(
    "setting",
    [{"algorithm": "gradient"}, {"step": 0.1}, {"start": [[0]] * 3}, {"box": 1}, {"relax": 9}],
)
def test_the_settings_of_the_papers_algorithms_are_refused(setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))}: .*private constraints"):
        iterate(on_a_line(stations()), **setting)


def test_a_custom_solver_and_the_lipschitz_bound_are_refused():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/custom_cost.py"))
    custom = Agent(solver=example["Exponential"](1), E=[[1]])
    with pytest.raises(InputError, match=r"agent 3: .*private constraints needs a quadratic cost"):
        iterate(on_a_line([*stations(), custom]))
    with pytest.raises(InputError, match="private constraints"):
        lipschitz_bound(on_a_line(stations()))


def test_a_cost_with_no_minimum_is_reported():
    sellers, buyer = stations((1, 2), lower=None), stations([9], upper=None)
    problem = on_a_line([replace(agent, hessian=[[0]]) for agent in sellers + buyer])
    with pytest.raises(SolverError, match="not bounded below"):
        list(iterate(problem, 100, feasible=[1, 1, 1]))


def test_infinite_bounds_and_a_start_change_nothing_in_the_papers_algorithms():
    agents, edges = random_agents(0)
    plain = list(iterate(CoupledProblem(agents, edges), 5))
    problem = CoupledProblem([replace(a, lower=-np.inf, upper=np.inf) for a in agents], edges)
    costs = [step.cost for step in iterate(problem, 5, feasible=plain[-1].x)]
    assert costs == [step.cost for step in plain]
