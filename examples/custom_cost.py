"""A cost that is not quadratic: three agents share 6 units of work, at a cost of w exp(x) each."""

import math

from dcbf_controller import Agent, CoupledProblem, iterate


class Exponential:
    """The local solver of an agent whose cost is weight * exp(x)."""

    def __init__(self, weight):
        self.weight = weight

    def cost(self, x):
        return self.weight * math.exp(x[0])

    def solve(self, rows, bounds, equalities):
        """Returns x, which the one equality fixes, and the multiplier that balances its slope."""
        x = bounds / rows[0]
        return x, -self.cost(x) / rows[0]


WEIGHTS = (1.0, 2.0, 4.0)
problem = CoupledProblem(
    [Agent(solver=Exponential(weight), E=[[1.0]], g=[-2.0]) for weight in WEIGHTS],
    edges=[(0, 1), (1, 2)],
)

if __name__ == "__main__":
    *_, last = iterate(problem, iterations=300, algorithm="gradient")
    print("work:", [round(float(x[0]), 4) for x in last.x], "cost:", round(last.cost, 4))
