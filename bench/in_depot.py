"""Eight differential drives cross a map on a poor network. All of it is simulated."""

import math

from figures import in_parallel, spread

from support.arrivals import journey
from support.errands import Site
from support.truth import TOLERANCE

_ROBOTS = 8
_NETWORK = {"loss": 0.3, "delay": 0.05}

_ARRIVALS = 19 / 20
"""The least part of the runs in which all robots must arrive."""


def verdicts(file, seeds=range(20)):
    site = Site(file)
    runs = in_parallel(_cross, [(site.team(_ROBOTS, seed), site.seconds, seed) for seed in seeds])
    times = [run.arrived for run in runs if run.arrived is not None]
    what, least = f"Depot: all arrive within {site.seconds:.0f} s", math.ceil(_ARRIVALS * len(runs))
    yield what, f"{len(times)} of {len(runs)}", f"≥ {least}", len(times) >= least
    yield "Depot: time", f"{spread(times, '.1f')} s" if times else "no arrival", "", None
    for what, name in (("to a cell", site.mapped["name"]), ("between bodies", "min_distance")):
        own = min(run.margins[name] for run in runs)
        yield f"Depot: least clearance {what}", f"{1e3 * own:.1f} mm", "> 0", own > TOLERANCE


def _cross(spec, seconds, seed):
    return journey(spec, seconds, seed=seed, **_NETWORK)
