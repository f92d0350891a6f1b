"""The long set of fault tests, every other one with reckless stand-ins for all stages.

Equal parts have plain faults, stops and releases, lost and removed robots, walls, removals while a
budget settles, robots that are carried during a stop, real drives under zero inputs, scanners,
effort budgets, constraints that follow a target, speed limits in zones, and zones that come and go.

Usage: long_fuzz.py [ROBOT_PERIODS] [FIRST_SEED]
"""

import itertools
import multiprocessing
import os
import sys
from collections import Counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support.absences import run_attended_case
from support.carrying import run_carried_case
from support.fuzz import run_case, run_driven_case
from support.moving import run_effort_case, run_effort_removal_case, run_following_case
from support.operated import run_operated_case
from support.rooms import run_walled_case
from support.scanned import run_scanned_case
from support.settling import run_settling_case
from support.slow_zones import run_zoned_case
from support.zoning import run_zoning_case

KINDS = {
    run_case: (),
    run_operated_case: ("under a stop",),
    run_attended_case: ("beside a lost robot", "removals"),
    run_walled_case: (),
    run_settling_case: ("removals from a budget", "spending after one"),
    run_carried_case: ("moving after a carry",),
    run_driven_case: ("under a zero input",),
    run_scanned_case: ("near an unlisted thing", "moments of contact with a chaser"),
    run_effort_case: ("teams near an effort budget's bound",),
    run_effort_removal_case: ("removals from an effort budget",),
    run_following_case: ("moments of driving outside a moving constraint",),
    run_zoned_case: ("moments of driving in a slow zone",),
    run_zoning_case: ("moments of driving by a confirmed zone",),
}


def attempt(seed):
    run = [*KINDS][seed % len(KINDS)]
    try:
        counts = run(seed, periods=300, reckless=bool(seed // len(KINDS) % 2))
    except Exception as error:
        raise RuntimeError(f"seed {seed} failed") from error
    return dict(zip(("teams", "robot periods", "m driven", *KINDS[run]), (1, *counts), strict=True))


def main(wanted=1_000_000, first_seed=1000):
    totals = Counter()
    with multiprocessing.Pool() as pool:
        for batch in itertools.count(first_seed, 50):
            for counts in pool.map(attempt, range(batch, batch + 50), 1):
                totals.update(counts)
            print(", ".join(f"{count:,.0f} {what}" for what, count in totals.items()), flush=True)
            if totals["robot periods"] >= wanted:
                print("No promise was broken.")
                return


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
