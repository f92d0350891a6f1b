"""Random teams on a wide floor, of which some robots are carried at walking pace during a stop."""

import math

import numpy as np

from dcbf_controller.messages import OrderKind
from dcbf_controller.models.geometry import Pose, capped
from dcbf_controller.simulation.faults import Faults, Outage
from support import proof, truth
from support.fuzz import run_checked
from support.operated import CONSOLE, OperatedWorld
from support.random_teams import random_robot

WALKING_PACE = 1.4


def carry_towards(world, places, seconds):
    """Carries robots as far towards their places as one walks in that time.

    Returns whether any has further to go.
    """
    left = 0.0
    for index, place in places.items():
        position, yaw = world.bases[index].pose(world.now)
        position = position + capped(place - position, WALKING_PACE * seconds)
        world.bases[index].carry(world.now, Pose(position, yaw))
        left += math.dist(position, place)
    return left > 1e-9


def cut_off(robot, others, start, end=math.inf):
    """Returns the outages that cut a robot off from some others, in both directions."""
    own, others = frozenset([robot]), frozenset(others)
    return Outage(own, others, start, end), Outage(others, own, start, end)


class CarriedWorld(OperatedWorld):
    """A robot may be wrong about a carried peer, but only for as long as it stands still."""

    proving = False

    def __init__(self, spec, faults, **more):
        super().__init__(spec, faults, **more)
        self._carrying = [math.inf, math.inf]
        """From when and until when."""
        self.driven_after = 0

    def stop_and_carry(self, places, pause):
        """Stop the team, carry robots to places once all stand, and release after a pause."""
        self.order(OrderKind.STOP)
        self.later(self.now + self.team.lease, self._pick_up, places, pause)

    def drive(self, index, command):
        super().drive(index, command)
        if not command.is_zero:
            proof.peers_fates(self, index)
            self.driven_after += self.now > self._carrying[1]

    def judge(self, times, positions):
        """Only what holds where the robots are put down is promised from there on."""
        start, end = self._carrying
        truth.assert_safe(self.spec, positions[times < start - self.team.period])
        if (after := positions[times > end]).size:
            at_first = truth.margins(self.spec, after[0])
            for name, least in truth.margins(self.spec, after).items():
                assert least >= min(at_first[name], 0) - truth.TOLERANCE, f"left {name}"

    def _pick_up(self, places, pause):
        running = [robot for robot in self.robots if not robot.monitor.decision.stop]
        rolling = any(np.ptp(proof.fate(self, own), axis=0).any() for own in range(len(self.bases)))
        if running or rolling:
            self.later(self.now + 0.1, self._pick_up, places, pause)
        else:
            self._carrying[0] = self.now
            self._walk(places, pause)

    def _walk(self, places, pause):
        if carry_towards(self, places, step := self.team.period / 2):
            self.later(self.now + step, self._walk, places, pause)
        else:
            self._carrying[1] = self.now
            self.later(self.now + pause, self.order, OrderKind.RELEASE)


def wide_spec(rng):
    """Robots that stand so far apart that they seldom hear each other, unless as witnesses."""
    count, speed = int(rng.choice([2, 3, 4, 10, 10, 12])), float(rng.uniform(0.2, 0.5))
    cells = rng.permutation([[x, y] for x in range(-2, 2) for y in range(-2, 2)])[:count]
    starts = 2 * cells + 1 + rng.uniform(-0.3, 0.3, (count, 2))
    robots = {}
    for index, start in enumerate(starts.tolist()):
        robot = robots[f"r{index}"] = random_robot(rng, speed) | {"start": start, "radius": 0.15}
        robot["interface"]["pose_frame"] = "shared"  # Odometry does not show that it is carried.
    safety = {"max_speed": speed, "lease": 1, "startup_hold": 0}
    return {"period": 0.1, "graph": "ring", "nominal": "goal", "robots": robots, "safety": safety}


def budget_spec(rng):
    """Robots with no distances to keep, that would each like all of one budget."""
    count = int(rng.integers(2, 6))
    robots = {
        f"r{index}": {"start": start, "goal": [9 * axis for axis in start]}
        for index, start in enumerate(rng.normal(0, 0.2, (count, 2)).tolist())
    }
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 2 * count}
    safety = {"max_speed": 0.5, "startup_hold": 0}
    general = {"period": 0.1, "graph": str(rng.choice(["line", "ring"])), "nominal": "goal"}
    return general | {"robots": robots, "constraints": [home], "safety": safety}


def random_cuts(rng, count, carried, start, duration):
    """A carried robot may be cut off from the operator and all the rest, or from a few of them."""
    everyone, outages = frozenset([CONSOLE, *range(count)]), []
    for index in carried:
        some = frozenset(rng.integers(count, size=3).tolist()) | frozenset(carried)
        others = [(), some, everyone][rng.integers(3)]
        times = start + rng.choice([0, 0.5]), rng.uniform(0.3, 1) * duration
        outages += cut_off(index, others, *times)
    return tuple(outages)


def run_carried_case(seed, periods=150, reckless=False):
    """As ``fuzz.run_case``. Also returns the commands that moved a robot after the carrying."""
    rng = np.random.default_rng(seed)
    under_budget = rng.random() < 0.3
    spec = budget_spec(rng) if under_budget else wide_spec(rng)
    count, duration = len(spec["robots"]), periods * spec["period"]
    carried = rng.permutation(count)[: 1 if under_budget else rng.integers(1, 4)].tolist()
    start = rng.uniform(0.2, 1)
    faults = Faults(
        loss=float(rng.choice([0, 0.1, 0.3])),
        delay=float(rng.choice([0, 0.1])),
        drift=float(rng.choice([0, 0.01])),
        outages=random_cuts(rng, count, carried, start, duration),
        seed=int(rng.integers(2**31)),
    )
    world = CarriedWorld(spec, faults, reckless=reckless)
    if under_budget:  # Far over its share, and with time for the news to go round.
        places, pause = {carried[0]: np.array([(1.7 * count) ** 0.5, 0])}, 0.5 * count
    else:
        meeting = 2.0 * rng.integers(-1, 2, 2)
        places = {own: np.add(meeting, [0.5 * place, 0]) for place, own in enumerate(carried)}
        pause = rng.uniform(0.2, 1)
    world.later(start, world.stop_and_carry, places, pause)
    return (*run_checked(world, duration), world.driven_after)
