"""The six figures of the paper's experiment."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..optimization.central import solve_central
from ..optimization.iteration import iterate
from ..optimization.problem import Agent, CoupledProblem
from ..team.load import load_team, scenarios
from ..team.team import Team
from .central import Central
from .overview import Overview
from .pictures import final_plan
from .record import Recorder
from .run import read_run
from .world import World
from .writing import replacing

FILES = (
    "cost_error.png",
    "primal_error.png",
    "constraint_values.png",
    "dual_disagreement.png",
    "central_paths.png",
    "distributed_paths.png",
)
_STEP, _ITERATIONS, _DURATION = 0.02, 1000, 20.0


def draw_figures(folder: Path) -> Iterator[Path]:
    team = load_team(scenarios()["paper"])
    *convergence, central, distributed = (folder / name for name in FILES)
    figures = [Figure(figsize=(5.5, 4.2), layout="constrained") for _ in convergence]
    _draw_convergence(_first_problem(team), *(figure.subplots() for figure in figures))
    for figure, path in zip(figures, convergence, strict=True):
        with replacing(path) as draft:
            figure.savefig(draft, dpi=120)
        yield path
    for path, world, title in (
        (central, Central(team), "Central controller"),
        (distributed, World(team), "Distributed controller"),
    ):
        with replacing(path) as draft:
            final_plan(_run_of(team, world), title).figure.savefig(draft)
        yield path


def _run_of(team: Team, world: Central | World) -> Overview:
    with TemporaryDirectory() as folder:
        with closing(Recorder(Path(folder), team)) as recorder:
            for sample in world.samples(_DURATION):
                recorder.write(sample)
        return Overview.of(read_run(Path(folder)))


def _first_problem(team: Team) -> CoupledProblem:
    """Returns the problem that a team of holonomic robots with budgets alone faces at its start."""
    agents = []
    for robot, qp in enumerate(Central(team).formulate(0.0, [own.start for own in team.robots])):
        taken = [robot in budget.members for budget in team.budget_rows]
        rows, offsets = np.zeros((len(taken), team.dimension)), np.zeros(len(taken))
        rows[taken], offsets[taken] = qp.budgets.rows, -qp.budgets.bounds
        agents.append(
            Agent(hessian=np.eye(team.dimension), linear=-qp.nominal.velocity, A=rows, b=offsets)
        )
    return CoupledProblem(agents, team.graph.edges())


def _draw_convergence(
    problem: CoupledProblem, cost: Axes, primal: Axes, values: Axes, dual: Axes
) -> None:
    optimum = solve_central(problem)
    counts = np.arange(1, _ITERATIONS + 1)
    for step, label, style in ((_STEP, f"step {_STEP}", "-"), ("auto", "automatic step", "--")):
        steps = list(iterate(problem, _ITERATIONS, step=step))
        distances = [np.linalg.norm(np.hstack(own.x) - np.hstack(optimum.x)) for own in steps]
        for axes, curve in (
            (cost, [own.cost - optimum.cost for own in steps]),
            (primal, distances),
            (dual, [np.linalg.norm(own.gradient) for own in steps]),
        ):
            axes.semilogy(counts, np.maximum(curve, 1e-16), style, label=label)
        for row, curve in enumerate(np.transpose([own.inequality_values for own in steps])):
            values.plot(counts, curve, style, color=f"C{row}", label=f"g{row + 1}, {label}")
    for axes, title, quantity in (
        (cost, "Cost error", "f(x) - f(x*)"),
        (primal, "Primal error", "|x - x*|"),
        (values, "Constraint values (feasible at 0 and below)", "sum(A x + b)"),
        (dual, "Dual disagreement", "|(I - P) mu|"),
    ):
        axes.set(title=title, xlabel="iteration", ylabel=quantity)
        axes.legend()
