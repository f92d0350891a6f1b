"""Teams that escort a target, and teams under an effort budget, on the poor network."""

import itertools

import numpy as np
from figures import in_parallel, spread

from support.escorts import (
    BODIES,
    drive_on_a_budget,
    escort,
    escorted,
    three_of_six,
    with_a_random_path,
)
from support.scouting import POOR_NETWORK

SEEDS = range(10)
DRIVES = {
    "holonomic": {},
    "differential with inertia": {
        "model": "unicycle",
        "max_acceleration": 1.0,
        "max_turn_acceleration": 3.0,
    },
}


def escort_verdicts():
    for body in BODIES:
        margins = in_parallel(_escort, [(body, seed) for seed in SEEDS])
        following, apart = np.transpose(margins)
        figures = f"{spread(following, '.1f')} m², robots {spread(100 * apart, '.0f')} cm apart"
        yield f"Escort, {body}: least true margin", figures, "≥ 0", np.min(margins) >= 0


def effort_verdicts():
    for exponent, drive in itertools.product((1, 2), DRIVES):
        ratios, used = np.transpose(in_parallel(_effort, [(exponent, drive, own) for own in SEEDS]))
        figures = f"{spread(ratios, '.2f')} × the central time, {used.max():.7f} of the bound"
        met = ratios.max() <= 1.2 and used.max() <= 1
        yield f"Effort, exponent {exponent}, {drive}", figures, "≤ 1.2×, ≤ 1", met


def _escort(body, seed):
    margins = escorted(
        with_a_random_path(escort(body), seed), 60, seed=seed, **POOR_NETWORK
    ).margins
    return margins["escort"], margins["min_distance"]


def _effort(exponent, drive, seed):
    spec = three_of_six(exponent, seed, ["ring", "line"][seed % 2], **DRIVES[drive])
    seconds, used = drive_on_a_budget(spec, seed=seed, **POOR_NETWORK)
    return seconds / drive_on_a_budget(spec, central=True)[0], used
