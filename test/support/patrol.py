"""Robots that cross each other's ways for good, on a poor network."""

import numpy as np

from dcbf_controller.simulation.faults import Faults
from support import truth
from support.runs import ListeningWorld
from support.teams import make_team, swap, with_limits


def patrol(count, periods, seed, period=0.05):
    """Returns the robot periods, those with a lease that had run out, and the metres driven."""
    spec = with_limits(swap(count, model="unicycle"), True) | {"period": period}
    faults = Faults(loss=0.3, delay=0.1, drift=0.01, seed=seed)
    world, path = _Counting(make_team(spec), faults), []
    goals = np.array([own["goal"] for own in spec["robots"].values()])
    for step in range(periods):
        world.run_until(step * period)
        path.append([base.pose(step * period).position for base in world.bases])
        for index in np.flatnonzero(np.linalg.norm(path[-1] - goals, axis=1) < 0.1):
            goals[index] *= -1
            world.robots[index].guidance.goal = goals[index].tolist()
    truth.assert_safe(spec, np.array(path))
    return periods * count, world.lapses, np.linalg.norm(np.diff(path, axis=0), axis=2).sum()


class _Counting(ListeningWorld):
    lapses = 0

    def drive(self, index, command):
        super().drive(index, command)
        self.lapses += self.now >= 0 and bool(
            self.robots[index].monitor.beacons.lease.interlock(self.clock(index))
        )
