"""Reads a ledger that belongs to no robot."""

import numpy as np


def shares(ledger):
    """Returns each row's opening share plus the flows on its links."""
    return (ledger.opening + np.bincount(ledger.rows, ledger.flows, len(ledger.opening))).tolist()
