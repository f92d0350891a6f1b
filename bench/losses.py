"""Teams that lose robots. All of it is simulated, so the figures do not depend on the machine."""

import itertools

import numpy as np
from computation import arrival
from figures import in_parallel

from dcbf_controller.simulation.faults import Faults, partition
from support import truth
from support.patrol import patrol
from support.runs import simulate
from support.teams import swap, with_limits

_HEAVY = with_limits(swap(8, model="unicycle"), True)
SWAPS = [
    ("as shipped", swap(8), {}),
    ("differential drives with inertia", _HEAVY, {}),
    ("the same at 30% loss and 100 ms", _HEAVY, {"loss": 0.3, "delay": 0.1}),
]
_MIDWAY = (4, 5, 6, 7)
"""In s. The robots meet at the first, and have passed each other soon after the last."""

_HEALING = 30
_DISC = 0.5
"""In m. A goal this near to where a robot was cut off is in its disc, or right on the edge."""

_PATROLS = {3: (20, 10_000), 4: (5, 10_000), 8: (5, 5_000)}
"""By the size of the team, the seeds and the periods of each: a million robot periods in all."""


def two_die(spec, network):
    """The healthy time, and that of the six for each spacing of the dead and each time."""
    cases = [
        (spec, Faults(kills=((0, time), (other, time)), **network), 60, (0, other))
        for other, time in itertools.product((1, 2, 3, 4), _MIDWAY)
    ]
    return arrival(spec, Faults(**network)), in_parallel(arrival, cases)


def five_and_three():
    threes = ((5, 6, 7), (0, 1, 3), (0, 2, 4), (0, 3, 6))
    return in_parallel(_partitioned, itertools.product(threes, (1, 2, 3, 4, 5)))


def patrols():
    for count, (seeds, periods) in _PATROLS.items():
        runs = in_parallel(patrol, [(count, periods, seed) for seed in range(seeds)])
        yield count, *list(map(sum, zip(*runs, strict=True)))[:2]


def _partitioned(three, time):
    """How many of the five have a free goal, how many of those arrive, how many of the three move,
    and whether all arrive in the end."""
    outages = partition(frozenset(three), 8, time, _HEALING)
    trace = simulate(_HEAVY, 2 * _HEALING, until_arrival=True, outages=outages)
    truth.assert_safe(_HEAVY, trace.path)
    first, last = (round(own / _HEAVY["period"]) for own in (time + 1.1, _HEALING))
    arrived = truth.distances_to_goals(_HEAVY, trace.positions[[last, -1]]) <= 0.05
    moved = sum(trace.commands[own][first:last].any() for own in three)
    halted = trace.positions[round(time / _HEAVY["period"]), list(three)]
    free = np.array([truth.distances_to_goals(_HEAVY, own) for own in halted]).min(axis=0) > _DISC
    free[list(three)] = False
    return free.sum(), (free & arrived[0]).sum(), moved, arrived[1].all()
