"""The long set of fault tests, every other one with a filter that proposes random commands.
Every third has an operator who gives stops and releases.

Usage: long_fuzz.py [ROBOT_PERIODS] [FIRST_SEED]
"""

import itertools
import multiprocessing
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support.fuzz import run_case
from support.operated import run_operated_case


def attempt(seed):
    try:
        if seed % 3:
            return (*run_case(seed, periods=300, reckless=bool(seed % 2)), 0)
        return run_operated_case(seed, periods=300, reckless=bool(seed % 2))
    except Exception as error:
        raise RuntimeError(f"seed {seed} failed") from error


def main(wanted=1_000_000, first_seed=1000):
    runs = []
    with multiprocessing.Pool() as pool:
        for batch in itertools.count(first_seed, 50):
            runs += pool.map(attempt, range(batch, batch + 50), 1)
            periods, metres, held = map(sum, zip(*runs, strict=True))
            progress = f"{periods:,} robot periods, {held:,} under a stop, {metres:.0f} m driven"
            print(f"{len(runs)} teams, {progress}", flush=True)
            if periods >= wanted:
                print("No promise was broken.")
                return


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
