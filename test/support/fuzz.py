"""Random teams under random faults, over the real robot code, checked after every event."""

import math

import numpy as np

from dcbf_controller.simulation.faults import Faults, Outage, partition
from dcbf_controller.simulation.world import Stage, World
from support import truth
from support.problems import random_tree
from support.teams import make_team


def random_spec(rng):
    """A team that starts inside every kind of constraint, often barely, and wants to leave them."""
    count = int(rng.integers(2, 7))
    names = [f"r{i}" for i in range(count)]
    starts = rng.uniform(-1, 1, (count, 2))
    edges = random_tree(rng, count) + random_tree(rng, count)[: rng.integers(0, count)]
    period, speed = float(rng.choice([0.02, 0.05, 0.1])), float(rng.uniform(0.1, 0.8))

    def slack():
        return float(rng.choice([1e-6, 0.03, 0.2, 0.5]))

    def around(points):
        angles = rng.uniform(0, 2 * np.pi) + np.arange(4) * np.pi / 2
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        sides = normals * ((points @ normals.T).max(axis=0) + [slack() for _ in range(4)])[:, None]
        return (sides + np.roll(sides, -1, axis=0)).tolist()

    def connected():
        members = {int(rng.integers(count))}
        for _ in range(count):
            near = [b if a in members else a for a, b in edges if (a in members) != (b in members)]
            members |= {int(rng.choice(near))} if near and rng.random() < 0.8 else set()
        return sorted(members)

    constraints = []

    def add(kind, members, **keys):
        listed = [names[member] for member in members]
        constraints.append(
            {"name": f"c{len(constraints)}", "kind": kind, "members": listed, **keys}
        )

    for _ in range(rng.integers(1, 3)):
        members = connected()
        center = starts[members[0]] if rng.random() < 0.2 else rng.uniform(-1, 1, 2)
        bound = float(((starts[members] - center) ** 2).sum() + 3 * slack())
        add("spread", members, center=center.tolist(), bound=bound)
    if rng.random() < 0.5:
        members = connected()
        add("centroid", members, polygon=around(starts[members].mean(axis=0, keepdims=True)))
    if rng.random() < 0.5:
        add("keep_in", range(count), polygon=around(starts))
    if rng.random() < 0.5:
        center = rng.uniform(-1, 1, 2)
        radius = float(np.linalg.norm(starts - center, axis=1).min() / (1 + slack()))
        add("keep_out", range(count), center=center.tolist(), radius=radius)
    if rng.random() < 0.3:
        pair = rng.permutation(count)[:2]
        add("max_distance", pair, distance=float(truth.distances(starts[pair])[0] + slack()))

    safety = {"max_speed": speed, "latency": period * float(rng.choice([0, 1, 2]))}
    if rng.random() < 0.5:
        safety["min_distance"] = float(min(truth.distances(starts).min() / (1 + slack()), 0.4))
    robots = {}
    for name, start in zip(names, starts.tolist(), strict=True):
        own = {
            "start": start,
            "yaw": float(rng.uniform(-3, 3)),
            "goal": rng.uniform(-3, 3, 2).tolist(),
        }
        if rng.random() < 0.35:
            own |= {"model": "unicycle", "reverse": bool(rng.random() < 0.5)}
        if rng.random() < 0.2:
            own["max_speed"] = speed / 10
        robots[name] = own | {"interface": {"pose_frame": str(rng.choice(["shared", "local"]))}}
    return {
        "period": period,
        "gain": float(rng.choice([0.5, 1, 4, 1 / period])),
        "graph": [[names[a], names[b]] for a, b in edges],
        "nominal": str(rng.choice(["goal", "goal", "formation"])),
        "robots": robots,
        "constraints": constraints,
        "safety": safety,
        "solver": {
            "iterations": int(rng.integers(0, 4)),
            "algorithm": str(rng.choice(["accelerated", "accelerated", "gradient"])),
            "step": [0.01, 100.0, "auto", "auto"][rng.integers(4)],
            "warm_start": bool(rng.random() < 0.8),
        },
    }


def random_faults(rng, spec, duration):
    count = len(spec["robots"])

    def moments(most):
        shared = rng.uniform(0, duration)  # So that neighbours often go down together.
        times = [
            float(rng.choice([0, shared, shared, rng.uniform(0, duration)])) for _ in range(most)
        ]
        return tuple((int(rng.integers(count)), time) for time in times[: rng.integers(most + 1)])

    outages = []
    for _ in range(rng.integers(0, 4)):
        start = rng.uniform(0, duration)
        end = start + rng.exponential(duration / 5)
        one, other = (frozenset([int(robot)]) for robot in rng.permutation(count)[:2])
        outages += (
            partition(one, count, start, end)
            if rng.random() < 0.5
            else [Outage(one, other, start, end)]
        )
    return Faults(
        loss=float(rng.choice([0, 0.1, 0.3, 0.7])),
        delay=float(rng.choice([0, 0, 0.05, 0.2, 1.5])),
        duplicate=float(rng.choice([0, 0.3])),
        drift=float(rng.choice([0, 0.01])),
        lag=spec["safety"]["latency"],
        outages=tuple(outages),
        kills=moments(1),
        restarts=moments(5),
        seed=int(rng.integers(2**31)),
    )


def check_shares(world):
    """Promise 1: the opening shares sum to zero or more, and no link has lost more than it gave.

    A robot that is dead, or still waits for a link's totals, spends nothing of that link.
    """
    team, held = world.team, {}
    for index, robot in enumerate(world.robots):
        for slot, link in enumerate(team.seats[index].links) if robot else ():
            if team.names[link.neighbour] not in robot.neighbourhood.unlinked:
                flow = held[index, link.row, link.neighbour] = robot.ledger.flows[slot]
                total = flow + held.get((link.neighbour, link.their_row, index), math.inf)
                assert total >= 0, f"the shares of a link sum to {total} at {world.now}"


def check_opening(world):
    totals = np.zeros(len(world.team.budget_rows))
    for index, robot in enumerate(world.robots):
        rows = [row for row, own in enumerate(world.team.budget_rows) if index in own.members]
        totals[rows] += robot.ledger.opening
    assert (totals >= 0).all(), f"the opening shares sum to {totals}"


def run_case(seed, periods=120):
    """Returns the robot periods run and the metres driven. Raises if a promise is broken."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    return run_checked(spec, World(make_team(spec), faults), duration)


def _events_and_looks(world, duration, path):
    """Every event, with the true positions also noted three times between two samples."""
    for time in np.arange(0, duration, world.team.period / 4):
        yield from world.events(time)
        path.append([base.pose(time).position for base in world.bases])


def run_checked(spec, world, duration):
    check_opening(world)
    limits = [own.get("max_speed", spec["safety"]["max_speed"]) for own in spec["robots"].values()]
    path, acts, looked_at = [], 0, -math.inf
    for stage in _events_and_looks(world, duration, path):
        check_shares(world)
        acts += stage is Stage.DRIVE and world.now >= 0
        if world.now > looked_at:
            looked_at = world.now
            path.append([base.pose(world.now).position for base in world.bases])
        if stage is Stage.DRIVE:
            speeds = [math.hypot(*base.velocity(world.now)) for base in world.bases]
            assert all(map(float.__le__, speeds, limits)), f"too fast: {speeds}"
    path = np.array(path)
    truth.assert_safe(spec, path)
    return acts, np.linalg.norm(np.diff(path, axis=0), axis=2).sum()
