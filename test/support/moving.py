"""Random teams under effort budgets, or with constraints that follow a target, under faults."""

import dataclasses

import numpy as np

from dcbf_controller.simulation.targets import target_path
from support import fuzz, truth
from support.absences import AttendedWorld
from support.escorts import effort_used, relative_margins
from support.random_teams import connected, random_faults, random_robot, random_spec
from support.settling import SettlingWorld, settling_spec


class EffortWorld(fuzz.SpeedCheckedWorld):
    """Adds up the true speeds after every event."""

    kind, most_used = "effort", 0.0

    def _judge_speeds(self, time):
        speeds = [np.hypot(*base.velocity(time)) for base in self.bases]
        speeds = np.multiply(speeds, [*map(self.follows_its_commands, range(len(speeds)))])
        self.most_used = max(self.most_used, effort_used(self.spec, speeds))
        assert self.most_used <= 1 + truth.TOLERANCE, "the true speeds exceed an effort budget"


def run_effort_case(seed, periods=120, reckless=False):
    """As ``fuzz.run_case``. Also returns whether the team used over 90 % of a budget."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    names, speed = [*spec["robots"]], spec["safety"]["max_speed"]
    edges = [[*map(names.index, own)] for own in spec["graph"]]
    rules = [own for own in spec["constraints"] if rng.random() < 0.2]
    for number in range(rng.integers(1, 3)):
        members, exponent = connected(rng, len(names), edges), int(rng.integers(1, 3))
        bound = len(members) * (speed * rng.uniform(0.1, 0.4)) ** exponent
        rule = {"name": f"e{number}", "kind": "effort", "bound": bound, "exponent": exponent}
        rules.insert(rng.integers(len(rules) + 1), rule | {"members": [names[i] for i in members]})
    spec, duration = spec | {"constraints": rules}, periods * spec["period"]
    world = EffortWorld(spec, random_faults(rng, spec, duration), reckless, rng.random() < 0.3)
    return *fuzz.run_checked(world, duration), world.most_used > 0.9


class AttendedEffortWorld(EffortWorld, AttendedWorld):
    def judge(self, times, positions):
        """Its robots keep no distances, so only their speeds are judged."""


def run_effort_removal_case(seed, periods=120, reckless=False):
    """One robot takes the whole bound, and robots are then removed. Also returns how many."""
    rng = np.random.default_rng(seed)
    spec = settling_spec(rng)
    count, duration = len(spec["robots"]), periods * spec["period"]
    supply = {"name": "supply", "kind": "effort", "bound": 0.8, "exponent": int(rng.integers(1, 3))}
    greedy, spec["constraints"] = int(rng.integers(count)), [supply]
    spec["robots"][f"r{greedy}"]["goal"] = [99, 0]
    faults = dataclasses.replace(random_faults(rng, spec, duration), kills=(), freezes=())
    faults = dataclasses.replace(faults, loss=min(faults.loss, 0.3), delay=min(faults.delay, 0.2))
    world = AttendedEffortWorld(spec, faults, reckless=reckless)
    for index in {greedy, *rng.integers(count, size=rng.integers(2)).tolist()}:
        time, seconds = rng.uniform(0.2, 0.5, 2) * duration
        world.later(float(time), world.take_off, index, rng.random() < 0.6, float(seconds))
    for time in np.arange(0.3 * duration, duration, 2).tolist():
        world.later(time, SettlingWorld.send_everyone_out, world)
    return *fuzz.run_checked(world, duration), len(world.lifted_ever)


class FollowingWorld(fuzz.CheckedWorld):
    """A robot that is outside a moving constraint, or over its share, must not drive further out.

    Its file has one such constraint, which comes first.
    """

    proving = False
    outside = 0
    """How often a robot was found driving while it was outside."""

    def events(self, until):
        yield from super().events(until)
        for index, robot in enumerate(self.robots if until >= 0 else ()):
            velocity = self.bases[index].velocity(until)
            if robot and robot.monitor.view and velocity.any() and self.follows_its_commands(index):
                self._judge_motion(index, until, velocity)

    def _judge_motion(self, index, time, velocity):
        rule, budgets = self.spec["constraints"][0], self.robots[index].monitor.budgets
        target = complex(target_path(self.team, "cart", time))
        here = self.bases[index].pose(time).position - [target.real, target.imag]
        both = np.array([here, here + 1e-6 * velocity / np.hypot(*velocity)])
        if rule["kind"] == "spread":
            values, floor = (
                rule["bound"] / len(self.bases) - (both**2).sum(axis=1),
                budgets.shares().floors()[0],
            )
        else:
            values, floor = truth.clearances(rule, both), self.team.bodies[index].radius
        if values[0] < 0 and "polygon" in rule and not truth.is_convex(rule["polygon"]):
            return  # Beyond its walls, only the way out counts.
        if values[0] < floor - truth.TOLERANCE:
            self.outside += 1
            assert values[1] >= values[0] - 1e-11, (
                "a robot drives further out of a moving constraint"
            )

    def judge(self, times, positions):
        truth.assert_safe(self.spec | {"constraints": self.spec["constraints"][1:]}, positions)


class EscortingWorld(FollowingWorld):
    """Nothing holds its robots, so they must keep up with the target."""

    def judge(self, times, positions):
        super().judge(times, positions)
        count = np.append(np.diff(times) < 0, True).argmax() + 1  # The rest are where all halt.
        target = target_path(self.team, "cart", times[:count])
        margins = relative_margins(self.spec, positions[:count], target)
        assert min(margins.values()) >= -truth.TOLERANCE, f"a target has got away: {margins}"


def following_spec(rng, count, part, size):
    """A team round a target with that ``part`` of its speed, in a constraint of about that size."""
    period, speed = float(rng.choice([0.02, 0.05])), float(rng.uniform(0.3, 0.8))
    robots = {}
    for index, angle in enumerate(2 * np.pi * np.arange(count) / count):
        own = random_robot(rng, speed) | {"start": [0.4 * np.cos(angle), 0.4 * np.sin(angle)]}
        own.pop("max_speed", None)
        robots[f"r{index}"] = own | {"start": [*map(float, own["start"])], "radius": 0.05}
    square = [[-size, -size], [size, -size], [size, size], [-size, size]]
    rule = [
        {"kind": "spread", "center": [0, 0], "bound": count * size**2},
        {"kind": "keep_in", "polygon": square},
        {
            "kind": "keep_in",
            "polygon": [
                *square,
                [-1.5 * size, 0.5 * size],
                [-1.2 * size, 0],
                [-1.5 * size, -0.5 * size],
            ],
        },
        {"kind": "keep_out", "center": [size + 0.5, 0], "radius": 0.3},
    ][rng.integers(4)]
    corners = (rng.uniform(0.5, 2 * size, 6) * np.exp(7j * rng.random(6))).cumsum()
    path = np.column_stack([corners.real, corners.imag]).tolist()
    return {
        "period": period,
        "gain": float(rng.choice([1, 4])),
        "nominal": "goal",
        "targets": {
            "cart": {"max_speed": part * speed, "pose_error": float(rng.choice([0, 0.05]))}
        },
        "robots": robots,
        "constraints": [rule | {"name": "escort", "follows": "cart"}],
        "safety": {
            "max_speed": speed,
            "latency": period * float(rng.choice([1, 3])),
            "startup_hold": 0,
        },
        "simulation": {
            "targets": [{"name": "cart", "path": path, "pause": float(rng.choice([0, 1]))}]
        },
    }


def run_following_case(seed, periods=300, reckless=False):
    """Any faults, and a target that may outrun the team. Also returns ``outside``."""
    rng = np.random.default_rng(seed)
    spec = following_spec(rng, int(rng.integers(1, 4)), float(rng.choice([0.3, 0.6, 1.2])), 0.7)
    duration = periods * spec["period"]
    world = FollowingWorld(spec, random_faults(rng, spec, duration), reckless, rng.random() < 0.3)
    return *fuzz.run_checked(world, duration), world.outside


def run_escorting_case(seed, periods=800):
    """Only the faults under which a target is promised not to get away."""
    rng = np.random.default_rng(seed)
    spec = following_spec(rng, int(rng.integers(1, 4)), float(rng.uniform(0.2, 0.6)), 3.5)
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    spared = {"outages": (), "freezes": (), "kills": (), "restarts": (), "pose_loss": 0.0}
    faults = dataclasses.replace(faults, loss=0.3, delay=min(faults.delay, 0.05), **spared)
    return fuzz.run_checked(EscortingWorld(spec, faults), duration)
