"""Problems without private constraints give the release's iterates, to the last bit."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RELEASE = "d115917"
PROGRAM = """
import runpy, sys
from pathlib import Path
sys.path[:0] = sys.argv[1:]
import numpy as np
import dcbf_controller
from dcbf_controller import CoupledProblem, iterate, solve_central
from support.problems import paper_problem, random_agents

assert Path(dcbf_controller.__file__).is_relative_to(sys.argv[1])

def show(*values):
    print(np.hstack([np.ravel(own) for own in values]).tolist())

def run(problem, **settings):
    for s in iterate(problem, 15, **settings):
        show(*s.x, s.cost, s.multipliers, s.allocation, s.gradient, s.feasible)

for problem in [paper_problem()[0], *(CoupledProblem(*random_agents(seed)) for seed in range(4))]:
    run(problem)
    run(problem, step=0.001, start=next(iterate(problem)))
    run(problem, algorithm="gradient", box=5)
    run(problem, relax=100)
    optimum = solve_central(problem)
    show(*optimum.x, optimum.cost, optimum.multipliers)
run(runpy.run_path("examples/custom_cost.py")["problem"])
"""


def printed_by(tree):
    command = [sys.executable, "-c", PROGRAM, tree, ROOT / "test"]
    return subprocess.check_output(command, cwd=ROOT, text=True).splitlines()


def test_every_iterate_equals_that_of_the_released_code(tmp_path):
    command = ["git", "archive", RELEASE, "dcbf_controller"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks the commit {RELEASE}")
    subprocess.run(["tar", "-x"], cwd=tmp_path, input=archive.stdout, check=True)
    released = printed_by(tmp_path)
    assert len(released) == 5 * (4 * 15 + 1) + 15
    assert printed_by(ROOT) == released
