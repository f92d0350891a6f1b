"""Arrival in the thirteen scenes with a scanner on every robot, against the same without."""

import itertools

import numpy as np
from figures import in_parallel, spread

from support.arrivals import journey
from support.scenes import MODELS, scene, seeds
from support.truth import TOLERANCE

_SLOWEST = 1.1


def verdicts(names, first_seed=0):
    groups = [*itertools.product(names, MODELS)]
    cases = [(*group, seed) for group in groups for seed in seeds(group[0], first_seed)]
    runs = dict(zip(cases, in_parallel(_with_and_without, cases), strict=True))
    seeing, blind, clearances = np.transpose([*runs.values()])
    arrivals = [int(np.isfinite(own).sum()) for own in (seeing, blind)]
    figures = f"{arrivals[0]} of {len(cases)}, against {arrivals[1]} without"
    yield "Scenes with scanners: all arrive", figures, "as many", arrivals[0] >= arrivals[1]
    least = clearances.min()
    yield (
        "Scenes with scanners: least clearance",
        f"{1e3 * least:.1f} mm",
        "≥ 0",
        least >= -TOLERANCE,
    )

    ratios = {}
    for group in groups:
        seeing, blind, _ = np.transpose([own for case, own in runs.items() if case[:2] == group])
        ratios[" ".join(group)] = np.median(seeing) / np.median(blind)
    figures = f"{spread(ratios.values(), '.2f')}×, highest in {max(ratios, key=ratios.get)}"
    what = "Scenes with scanners: median time by scene and drive, against none"
    yield what, figures, f"≤ {_SLOWEST}×", max(ratios.values()) <= _SLOWEST


def _with_and_without(name, model, seed):
    spec, seconds = scene(name, model, seed)
    seeing, blind = (
        journey(spec | own, seconds, seed=seed) for own in ({"interface": {"scan": {}}}, {})
    )
    return seeing.arrived or np.inf, blind.arrived or np.inf, seeing.clearance
