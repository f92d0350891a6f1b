"""Whether and when a team arrives, judged from its true positions."""

from dataclasses import dataclass

import numpy as np

from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support import truth
from support.measures import path_of, positions_of
from support.scenes import ARRIVED
from support.teams import make_team


@dataclass(frozen=True)
class Journey:
    arrived: float | None
    """In s, by when every robot had been at its goal. None if that never came."""
    gathered: float | None
    """In s, when all were at their goals at once, so those that made way had returned."""
    margins: dict[str, float]
    """The least of each constraint, also between samples, up to then."""

    @property
    def clearance(self):
        return min(self.margins.values())


def arrival_times(spec, moments):
    """``arrived`` and ``gathered``, from pairs of a time and positions. It reads no further."""
    been, arrived = np.zeros(len(spec["robots"]), dtype=bool), None
    for time, positions in moments:
        there = truth.distances_to_goals(spec, positions) <= ARRIVED
        been |= there
        if arrived is None and been.all():
            arrived = time
        if there.all():
            return arrived, time
    return arrived, None


def journey(spec, seconds, **faults):
    """Simulates until all robots are at their goals at once, or the time is up."""
    paths = []

    def moments():
        for sample in World(make_team(spec), Faults(**faults)).samples(seconds):
            paths.append(path_of([sample]))
            yield sample.time, positions_of([sample])[0]

    return Journey(*arrival_times(spec, moments()), truth.margins(spec, np.concatenate(paths)))
