"""Barriers in a user's file, for tests."""

from support.teams import solo, write_team

RINK = """\
import math
from dataclasses import dataclass
import numpy as np
from dcbf_controller import Barrier, TeamBarrier

@dataclass(frozen=True)
class Rink(Barrier):
    size: float

    def evaluate(self, z):
        return np.array([self.size**2 - z @ z]), np.array([-2 * z])

    def curvature(self, z, radius):
        return 2
"""
EVALUATE = "return np.array([self.size**2 - z @ z]), np.array([-2 * z])"
PAIR = {"r1": {"start": [0, 0], "goal": [1, 0]}, "r2": {"start": [-0.5, 0.5], "goal": [0, 1]}}


def rink(*changes, more=""):
    """The source with each pair of old and new text, and a further line in its class."""
    source = RINK
    for old, new in changes:
        assert old in source
        source = source.replace(old, new)
    return f"{source}    {more}\n"


def write_plug_in(folder, source=RINK, kind="My.py:Rink", size=2, **changes):
    """Gives the team file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "My.py").write_text(source)
    constraints = [{"name": "rink", "kind": kind} | ({"size": size} if size else {})]
    return write_team(folder, solo(robots=PAIR, constraints=constraints) | changes)
