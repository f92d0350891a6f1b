"""Five made-up power stations share a load. Supply equals demand at every iteration.

Each knows only its own costs, its units' limits and the demand at its own bus. The first two also
share a cap on emissions. Each of those has a coal unit and a clean one, and one connection to the
grid for both. No iterate breaks a limit.
"""

import numpy as np

from dcbf_controller import Agent, CoupledProblem, iterate, solve_central

EMISSION_CAP = 150.0  # t/h
DEMANDS = [120.0, 80.0, 150.0, 60.0, 90.0]  # MW
CONNECTIONS = [150.0, 150.0, 200.0, 100.0, 150.0]  # MW
# For each unit: its cost in $/MW^2h and in $/MWh, its emissions in t/MWh, and its limits in MW.
STATIONS = [
    [(0.04, 18.0, 0.95, 40.0, 160.0), (0.15, 22.0, 0.0, 0.0, 80.0)],
    [(0.05, 20.0, 0.85, 30.0, 120.0), (0.18, 21.0, 0.0, 0.0, 60.0)],
    [(0.08, 26.0, 0.0, 20.0, 180.0)],
    [(0.20, 6.0, 0.0, 0.0, 70.0)],
    [(0.12, 24.0, 0.0, 80.0, 140.0)],
]
# At the start, each station serves its own bus. In MW.
START = [[70.0, 50.0], [50.0, 30.0], [150.0], [60.0], [90.0]]


def station(units, demand, connection):
    quadratic, linear, emissions, least, most = np.transpose(units)
    return Agent(
        hessian=np.diag(2 * quadratic),
        linear=linear,
        A=[emissions],
        b=[-EMISSION_CAP / 2 if emissions.any() else 0.0],
        E=[np.ones(len(units))],
        g=[-demand],
        lower=least,
        upper=most,
        G=[np.ones(len(units))],
        h=[connection],
    )


problem = CoupledProblem(
    [station(*own) for own in zip(STATIONS, DEMANDS, CONNECTIONS, strict=True)],
    edges=[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)],
)

if __name__ == "__main__":
    print("iteration  cost ($/h)  supply - demand (MW)  emissions over the cap (t/h)")
    for step in iterate(problem, iterations=30, feasible=START):
        if step.iteration in (1, 10, 15, 20, 30):
            imbalance, excess = step.equality_values[0], step.inequality_values[0]
            print(f"{step.iteration:9}  {step.cost:10.2f}  {imbalance:20.1e}  {excess:28.3f}")
    print(f"  central  {solve_central(problem).cost:10.2f}")
    print("output (MW):", *(own.round(1) for own in step.x))
