"""The state searches at their large bounds. support/search/engine.py says what a bound means.

Usage: long_search.py [ledger | stops | leases | zones]
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support.search.engine import ANY, Bound, search
from support.search.leases import LeaseModel, Opening
from support.search.ledger import LedgerModel
from support.search.stops import STOP, StopModel
from support.search.zones import ADD, REMOVE, ZoneModel

SEARCHES = [
    (LedgerModel(), Bound(periods=4, outages=ANY, restarts=1)),
    (LedgerModel(), Bound(periods=5, outages=1, late=1, restarts=1)),
    (LedgerModel(), Bound(periods=6, outages=1, restarts=2)),
    (LedgerModel(negotiates=True), Bound(periods=3, outages=1, late=1)),
    (LedgerModel(negotiates=True), Bound(periods=4, outages=1, restarts=1)),
    (StopModel(reaches=(0,)), Bound(periods=3, outages=ANY)),
    (StopModel(reaches=(0,)), Bound(periods=5, outages=1, late=1)),
    (StopModel(), Bound(periods=5, outages=1, restarts=1)),
    (StopModel((STOP,), reaches=(0,)), Bound(periods=5, outages=1, restarts=2)),
    (LeaseModel(), Bound(periods=5, outages=2, restarts=1)),
    (LeaseModel(Opening.UNHEARD), Bound(periods=3, outages=ANY, restarts=1)),
    (LeaseModel(Opening.UNHEARD), Bound(periods=3, outages=1, late=1, restarts=1)),
    (LeaseModel(Opening.REMOVED), Bound(periods=5, outages=1, restarts=1)),
    (ZoneModel((ADD,), reaches=(0,)), Bound(periods=3, outages=ANY)),
    (ZoneModel((ADD,), reaches=(0,)), Bound(periods=6, outages=1, restarts=1)),
    (ZoneModel((ADD,), reaches=(0,), leased=False), Bound(periods=5, outages=1, restarts=2)),
    (ZoneModel((ADD, REMOVE, ADD), reaches=(0,)), Bound(periods=5, late=1, restarts=1)),
]


def main(wanted=""):
    total = 0
    for model, bound in SEARCHES:
        if str(model).startswith(wanted):
            began = time.process_time()
            states, milestones = search(model, bound)
            total, seconds = total + states, time.process_time() - began
            print(f"{model}\n  {bound}: {states:,} states in {seconds:.0f} s")
            print(f"  seen: {', '.join(sorted(milestones))}", flush=True)
    print(f"No promise was broken in {total:,} states.")


if __name__ == "__main__":
    main(*sys.argv[1:])
