"""Random teams from which robots are removed while a budget settles, with restarts round them."""

import numpy as np

from dcbf_controller.models.geometry import Pose
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.fleet import HOLD
from support.absences import AttendedWorld
from support.fuzz import run_checked
from support.random_teams import random_outages, random_tree


class SettlingWorld(AttendedWorld):
    """A robot that is over its share drives back at once, unless it is idle."""

    def __init__(self, spec, faults, **more):
        super().__init__(spec, faults, **more)
        self.idle, self.spent_after_removal = set(), 0

    def misplace(self, index, part):
        """The team is inside its budget, but one robot uses this part of it."""
        place = np.array([(part * self.spec["constraints"][0]["bound"]) ** 0.5, 0])
        self.bases[index].carry(self.now, Pose(place, 0.0))

    def send_everyone_out(self):
        for robot in filter(None, self.robots):
            robot.guidance.goal = (9 * self._rng.normal(size=2)).tolist()

    def drive(self, index, command):
        super().drive(index, command)
        outwards = self.bases[index].pose(self.now).position @ command.linear > 0
        self.spent_after_removal += bool(outwards and self.robots[index].monitor.beacons.removed)

    def _decide(self, index, tick):
        if index in self.idle and self.robots[index]:
            self.robots[index].monitor.hold = HOLD
        super()._decide(index, tick)


def settling_spec(rng):
    """A sparse graph under one budget, which at first nobody wants."""
    count = int(rng.choice([3, 3, 4, 4, 4, 5, 6, 6, 11]))
    names = [f"r{i}" for i in range(count)]
    tree = [[names[a], names[b]] for a, b in random_tree(rng, count)]
    starts = rng.uniform(-0.2, 0.2, (count, 2)).tolist()
    return {
        "period": 0.1,
        "gain": float(rng.choice([2, 5])),
        "graph": ["line", "line", "ring", "ring", tree][rng.integers(5)],
        "nominal": "goal",
        "robots": {n: {"start": own, "goal": own} for n, own in zip(names, starts, strict=True)},
        "constraints": [{"name": "home", "kind": "spread", "center": [0, 0], "bound": count}],
        "safety": {"max_speed": 1, "lease": 0.5, "startup_hold": 0},
        "solver": {"iterations": int(rng.integers(1, 3))},
    }


def run_settling_case(seed, periods=120, reckless=False):
    """As ``fuzz.run_case``. Also returns the removals, and the commands that spent after one.

    One robot takes most of the budget, by its start or by driving. Robots are then removed and
    restarted next to each other, at about one moment.
    """
    rng = np.random.default_rng(seed)
    spec = settling_spec(rng)
    count, duration = len(spec["robots"]), periods * spec["period"]
    greedy, misplaced = int(rng.integers(count)), rng.random() < 0.4
    spec["robots"][f"r{greedy}"]["goal"] = [9, 0]
    moment = rng.uniform(0, 1) if misplaced else rng.uniform(0.25, 0.4) * duration

    def soon():
        return max(moment + rng.choice([0, rng.uniform(-0.3, 0.3), rng.exponential(2)]), 0.0)

    near = [(greedy + step) % count for step in rng.choice([-1, 1]) * np.arange(count)]
    gone = rng.choice([1, 1, 1, 2, 0])
    first = gone + rng.choice([1, 1, 1, 0])
    restarted = near[first:][: rng.choice([0, 0, 1] if misplaced else [1, 2, 2, 3])]
    restarted += rng.integers(count, size=rng.integers(3) // 2).tolist()
    together = soon()
    faults = Faults(
        loss=float(rng.choice([0, 0, 0.3])),
        delay=float(rng.choice([0, 0.1, 0.4])),
        drift=float(rng.choice([0, 0.01])),
        outages=random_outages(rng, count, duration / 2, most=1),
        restarts=tuple((int(own), soon() if rng.random() < 0.2 else together) for own in restarted),
        seed=int(rng.integers(2**31)),
    )
    world = SettlingWorld(spec, faults, reckless=reckless)
    if misplaced:
        world.misplace(greedy, rng.uniform(0.6, 0.9))
    if rng.random() < 0.8:
        world.later(0 if misplaced else moment - 0.3, world.idle.add, greedy)
    for index in {near[gone], *rng.integers(count, size=rng.integers(3) // 2)}:
        seconds = duration * rng.choice([0.2, 1, 1])
        world.later(soon(), world.take_off, int(index), rng.random() < 0.6, seconds)
    for time in np.arange(moment, duration, 2).tolist():  # A restart forgets a goal.
        world.later(time, world.send_everyone_out)
    return (*run_checked(world, duration), len(world.lifted_ever), world.spent_after_removal)
