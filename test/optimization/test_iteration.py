import dataclasses
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcbf_controller import (
    Agent,
    CoupledProblem,
    DivergenceError,
    SolverError,
    iterate,
    lipschitz_bound,
    solve_central,
)
from support import reference
from support.marks import long_after
from support.problems import (
    LINE,
    PAPER_STARTS,
    paper_agents,
    paper_problem,
    random_agents,
    worst_miss,
)

EXAMPLES = Path(__file__).parents[2] / "examples"
seeds = st.integers(0, 10**6)


def last(steps):
    return list(steps)[-1]


@pytest.mark.parametrize("backend", long_after(1, ["daqp", "osqp"]))
def test_the_papers_step_gives_the_reference_costs(backend):
    problem, constant = paper_problem()
    costs = [step.cost + constant for step in iterate(problem, 1000, step=0.02, backend=backend)]
    for count, expected in reference.COSTS_WITH_STEP_0_02.items():
        assert costs[count - 1] == pytest.approx(expected, abs=1e-8)


def test_the_central_solver_gives_the_reference_optimum():
    problem, constant = paper_problem()
    optimum = solve_central(problem)
    assert optimum.cost + constant == pytest.approx(reference.OPTIMAL_COST, abs=1e-10)
    assert optimum.multipliers == pytest.approx(reference.OPTIMAL_MULTIPLIERS, abs=1e-10)


@pytest.mark.parametrize("scales", [(1, 1), (1e-3, 1), (1e3, 1), (1e3, 1e-3)])
def test_the_automatic_step_closes_the_gap_at_any_scale(scales):
    problem, constant = paper_problem(scales=scales)
    assert (last(iterate(problem, 100)).cost + constant) / reference.OPTIMAL_COST - 1 < 1e-3


@pytest.mark.parametrize(
    "place", [(0, 0), (2, 2), (1e-6, 0), (1, 1.001), (3, 3.0001), (1, 1 + 1e-5)]
)
def test_vanishing_and_nearly_dependent_rows_stay_feasible_and_improve(place):
    positions = PAPER_STARTS.copy()
    positions[3] = place
    agents = paper_agents(positions)
    steps = list(iterate(CoupledProblem(agents, LINE), 100))
    assert max(worst_miss(agents, step.x) for step in steps) <= 1e-9
    assert steps[-1].cost <= steps[0].cost + 1e-12


def test_an_agent_with_a_zero_row_relays_and_the_team_reaches_the_optimum():
    agents = [
        Agent(hessian=[[1]], linear=[-want], A=[[row]], b=[-1])
        for want, row in [(5, 1), (7, 0), (2, 1)]
    ]
    x = last(iterate(CoupledProblem(agents, [(0, 1), (1, 2)]), 100)).x
    assert np.concatenate(x) == pytest.approx([3, 7, 0], abs=1e-6)


@settings(max_examples=12)
@given(
    seed=seeds,
    method=st.sampled_from([("accelerated", False), ("gradient", False), ("gradient", True)]),
)
def test_every_iterate_is_feasible_and_they_approach_the_optimum(seed, method):
    algorithm, flat = method
    agents, edges = random_agents(seed, flat)
    problem = CoupledProblem(agents, edges)
    steps, best = list(iterate(problem, 400, algorithm)), solve_central(problem).cost
    assert max(worst_miss(agents, step.x) for step in steps) <= 1e-9
    assert all(step.feasible for step in steps)
    assert -1e-8 <= steps[-1].cost - best <= 0.02 * (steps[0].cost - best) + 1e-8


@given(seed=seeds)
def test_the_gradient_of_lemma_2_matches_finite_differences(seed):
    problem, rng = CoupledProblem(*random_agents(seed)), np.random.default_rng(seed)

    def at(allocation):
        return next(iterate(problem, 1, step=1e-300, start=allocation))

    point, direction = rng.normal(size=(2, *next(iterate(problem, 1)).allocation.shape))
    slope = (at(point + 1e-6 * direction).cost - at(point - 1e-6 * direction).cost) / 2e-6
    assert (at(point).gradient * direction).sum() == pytest.approx(slope, rel=1e-4, abs=1e-5)


@settings(max_examples=8)
@given(seed=seeds)
def test_the_rate_of_theorem_1_holds_with_the_corrected_constant(seed):
    problem = CoupledProblem(*random_agents(seed))
    constant, near_best = lipschitz_bound(problem), last(iterate(problem, 300))
    # The theorem holds against any allocation, so it needs no exact optimum.
    for step in iterate(problem, 100, step=1 / (2 * constant)):
        bound = (
            2 * constant * (near_best.allocation**2).sum() / (step.iteration * (step.iteration + 3))
        )
        assert step.cost - near_best.cost <= bound + 1e-9


def test_the_lipschitz_bound_covers_short_rows():
    agents = [Agent(hessian=[[1]], E=[[0.1]], g=[0])] * 2
    problem = CoupledProblem(agents, [(0, 1)])
    allocation = np.array([[1.0], [-1.0]])
    gradient = next(iterate(problem, 1, step=1e-300, start=allocation)).gradient
    assert np.linalg.norm(gradient) / np.linalg.norm(allocation) == pytest.approx(100)
    assert lipschitz_bound(problem) >= 100


def test_a_warm_start_beats_a_cold_one_on_the_next_problem():
    earlier, moved = last(iterate(paper_problem()[0], 100)), paper_problem(0.99 * PAPER_STARTS)[0]
    best = solve_central(moved).cost
    warm, cold = (last(iterate(moved, 3, start=start)).cost - best for start in (earlier, None))
    assert warm < cold / 20


def test_algorithm_2_stays_in_its_box_and_takes_a_diminishing_step():
    problem = paper_problem()[0]
    steps = list(iterate(problem, 50, "gradient", step=2.0, box=100))
    for before, after in zip(steps, steps[1:], strict=False):  # noqa: RUF007
        move = -2.0 / np.sqrt(after.iteration + 1) * before.gradient
        assert after.allocation - before.allocation == pytest.approx(move)
    boxed = last(iterate(problem, 50, "gradient", box=0.1))
    assert np.abs(boxed.allocation).max() == pytest.approx(0.1)


def test_algorithm_2_solves_a_cost_with_no_curvature_along_a_row():
    cheap = Agent(hessian=[[0]], linear=[2], E=[[1]], g=[-2])
    curved = Agent(hessian=[[1]], E=[[1]], g=[-3])
    x = last(iterate(CoupledProblem([cheap, curved], [(0, 1)]), 300, "gradient")).x
    assert np.concatenate(x) == pytest.approx([3, 2], abs=1e-4)


def test_the_users_weights_are_used():
    agents = [Agent(hessian=[[1]], linear=[-want], E=[[1]], g=[0]) for want in (1, -1)]
    problem = CoupledProblem(agents, [(0, 1)], weights={0: [[0.9, 0.1], [0.1, 0.9]]})
    first = next(iterate(problem, 1, step=1e-300, start=np.array([[1.0], [0.0]])))
    assert np.concatenate(first.x) == pytest.approx([-0.1, 0.1])


@pytest.mark.parametrize("algorithm", ["accelerated", "gradient"])
def test_the_relaxed_problem_says_which_iterates_are_feasible(algorithm):
    agents = [
        Agent(hessian=[[1]], linear=[-want], A=[[1], [-1]], b=offsets)
        for want, offsets in [(5, [1, 1]), (3, [-3, -2.5])]
    ]
    problem = CoupledProblem(agents, [(0, 1)])
    steps = list(iterate(problem, 600, algorithm, relax=20.0))
    assert [step.feasible for step in steps] == [worst_miss(agents, s.x) <= 1e-9 for s in steps]
    assert {step.feasible for step in steps} == {True, False}
    assert np.concatenate(steps[-1].x) == pytest.approx([2, 0], abs=0.05)


@pytest.mark.parametrize(("algorithm", "step"), [("accelerated", 50.0), ("gradient", 1e4)])
def test_a_step_that_diverges_is_reported(algorithm, step):
    with pytest.raises(DivergenceError, match="smaller step"):
        list(iterate(paper_problem()[0], 50, algorithm, step))


def test_the_dispatch_example_meets_the_demand_within_its_limits_at_every_iteration():
    example = runpy.run_path(str(EXAMPLES / "economic_dispatch.py"), run_name="__main__")
    steps = list(iterate(example["problem"], 200, feasible=example["START"]))
    *_, least, most = np.vstack(example["STATIONS"]).T
    outputs = np.array([np.concatenate(step.x) for step in steps])
    assert ((least <= outputs) & (outputs <= most)).all()
    assert np.isclose(outputs[-1], least).any()
    assert np.isclose(outputs[-1], most).any()
    supply = [np.concatenate(step.x).sum() for step in steps]
    assert supply == pytest.approx([sum(example["DEMANDS"])] * 200, abs=1e-9)
    assert steps[-1].cost == pytest.approx(solve_central(example["problem"]).cost, rel=1e-6)


@pytest.mark.parametrize("algorithm", ["accelerated", "gradient"])
def test_the_custom_cost_example_levels_the_marginal_costs(algorithm):
    example = runpy.run_path(str(EXAMPLES / "custom_cost.py"), run_name="__main__")
    work = np.concatenate(last(iterate(example["problem"], 300, algorithm)).x)
    assert work == pytest.approx([2 + np.log(2), 2, 2 - np.log(2)], abs=1e-3)


def test_a_custom_solver_that_misses_its_row_is_caught():
    @dataclasses.dataclass
    class Careless:
        def cost(self, x):
            return 0.0

        def solve(self, rows, bounds, equalities):
            return bounds + 0.01, [0.0]

    problem = CoupledProblem([Agent(solver=Careless(), A=[[1]], b=[0])], [])
    with pytest.raises(SolverError, match=r"agent 0.*misses a row"):
        list(iterate(problem, 1))
