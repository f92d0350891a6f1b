"""A world for tests that play the operator step by step, and look at the true paths."""

import numpy as np

from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.faults import Faults
from support import truth
from support.absences import AttendedWorld
from support.carrying import carry_towards


class Floor(AttendedWorld):
    proving = False

    def __init__(self, spec, faults, **more):
        super().__init__(spec, faults, **more)
        self._slow_links = {}

    def places(self):
        return np.array([base.pose(self.now).position for base in self.bases])

    def run(self, seconds):
        """Gives the true path."""
        path = []
        for time in np.arange(self.now, self.now + seconds, self.team.period).tolist():
            self.run_until(time)
            path.append(self.places())
        return np.array(path)

    def arrived(self):
        return (truth.distances_to_goals(self.spec, self.places()) < 0.05).tolist()

    def put_down(self, index, *position):
        self.bases[index].carry(self.now, Pose(np.array(position, dtype=float), 0.0))

    def walk(self, places):
        """Carry robots to places, by robot, at walking pace."""
        walking = True
        while walking:
            walking = carry_towards(self, places, self.team.period)
            self.run_until(self.now + 1.001 * self.team.period)

    def slow_down(self, sender, receiver, delay):
        """From now on, every message on this link is that many s late."""
        self._slow_links[sender, receiver] = delay

    def _send(self, sender, receiver, stage, deliver, message):
        if delay := self._slow_links.get((sender, receiver)):
            self._at(self.now + delay, stage, deliver, receiver, message)
        else:
            super()._send(sender, receiver, stage, deliver, message)


def switched_on_without(spec, *off, **faults):
    everyone = range(len(spec["robots"]))
    restarts = tuple((own, 0.0) for own in everyone if own not in off)
    world = Floor(spec, Faults(kills=tuple((own, 0.0) for own in off), restarts=restarts, **faults))
    world.run_until(0.1)
    return world
