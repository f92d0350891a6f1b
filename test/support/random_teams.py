"""Random teams, and random faults for them."""

import numpy as np

from dcbf_controller.simulation.faults import Faults, Freeze, Outage, partition
from support import truth
from support.problems import random_tree


def connected(rng, count, edges):
    """Some robots that can reach each other."""
    members = {int(rng.integers(count))}
    for _ in range(count):
        near = [b if a in members else a for a, b in edges if (a in members) != (b in members)]
        members |= {int(rng.choice(near))} if near and rng.random() < 0.8 else set()
    return sorted(members)


def roomy_spec(rng):
    """A team whose goals, with their margins, leave just a tenth of each budget."""
    count = int(rng.integers(2, 11))
    names = [f"r{i}" for i in range(count)]
    edges = random_tree(rng, count) + random_tree(rng, count)[: rng.integers(0, count)]
    period, speed, error = 0.05, float(rng.uniform(0.3, 0.8)), float(rng.choice([0, 0.01]))
    starts = rng.uniform(-0.5, 0.5, (count, 2))
    moving = (rng.random(count) < 0.3) | (np.arange(count) == rng.integers(count))
    goals = np.where(moving[:, None], rng.uniform(-3, 3, (count, 2)), starts)
    margin = error + speed * period / 2  # The pose's error and the rows' buffer.

    constraints = []
    for number in range(rng.integers(1, 4)):
        members = connected(rng, count, edges) if number else list(range(count))
        center = rng.uniform(-0.5, 0.5, 2)
        reach = np.linalg.norm(np.array([starts, goals])[:, members] - center, axis=2) + margin
        bound = float((reach**2).sum(axis=1).max() / 0.9)
        rule = {"name": f"c{number}", "kind": "spread", "center": center.tolist(), "bound": bound}
        constraints.append(rule | {"members": [names[member] for member in members]})
    bodies = [{}, {"max_acceleration": 0.5}, {"model": "unicycle", "max_acceleration": 0.5}]
    robots = {
        name: {"start": start, "goal": goal, **rng.choice(bodies)}
        for name, start, goal in zip(names, starts.tolist(), goals.tolist(), strict=True)
    }
    return {
        "period": period,
        "graph": [[names[a], names[b]] for a, b in sorted({tuple(sorted(own)) for own in edges})],
        "nominal": "goal",
        "robots": robots,
        "constraints": constraints,
        "safety": {"max_speed": speed},
        "interface": {"pose_error": error},
    }


def random_spec(rng, counts=range(2, 7)):
    """A team that starts inside every kind of constraint, often barely, and wants to leave them."""
    count = counts[rng.integers(len(counts))]
    names = [f"r{i}" for i in range(count)]
    starts = rng.uniform(-1, 1, (count, 2))
    edges = random_tree(rng, count) + random_tree(rng, count)[: rng.integers(0, count)]
    period, speed = float(rng.choice([0.02, 0.05, 0.1])), float(rng.uniform(0.1, 0.8))

    # Bodies that would overlap are scaled down until they all but touch.
    radii = rng.choice([0, 0.05, 0.15], count) * (rng.random() < 0.6)
    radii *= min(truth.distances(starts).min() / 0.3 / (1 + 1e-6), 1)

    def slack():
        return float(rng.choice([1e-6, 0.03, 0.2, 0.5]))

    def around(points, margins=0):
        angles = rng.uniform(0, 2 * np.pi) + np.arange(4) * np.pi / 2
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        farthest = (points @ normals.T + margins).max(axis=0)
        sides = normals * (farthest + [slack() for _ in range(4)])[:, None]
        return (sides + np.roll(sides, -1, axis=0)).tolist()

    constraints = []

    def add(kind, members, **keys):
        listed = [names[member] for member in members]
        constraints.append(
            {"name": f"c{len(constraints)}", "kind": kind, "members": listed, **keys}
        )

    for _ in range(rng.integers(1, 3)):
        members = connected(rng, count, edges)
        center = starts[members[0]] if rng.random() < 0.2 else rng.uniform(-1, 1, 2)
        bound = float(((starts[members] - center) ** 2).sum() + 3 * slack())
        add("spread", members, center=center.tolist(), bound=bound)
    if rng.random() < 0.5:
        members = connected(rng, count, edges)
        add("centroid", members, polygon=around(starts[members].mean(axis=0, keepdims=True)))
    if rng.random() < 0.5:
        add("keep_in", range(count), polygon=around(starts, radii[:, None]))
    if rng.random() < 0.5:
        center = rng.uniform(-1, 1, 2)
        radius = float((np.linalg.norm(starts - center, axis=1) - radii).min() / (1 + slack()))
        if radius > 0:
            add("keep_out", range(count), center=center.tolist(), radius=radius)
    if rng.random() < 0.3:
        pair = rng.permutation(count)[:2]
        add("max_distance", pair, distance=float(truth.distances(starts[pair])[0] + slack()))

    safety = {"max_speed": speed, "latency": period * float(rng.choice([0, 1, 1.5, 3]))}
    safety["command_timeout"] = period * float(rng.choice([1, 2, 5]))
    safety["lease"] = float(rng.choice([10 * period, 5, 60]))  # Some outlast the worst delays.
    safety["startup_hold"] = 0  # Standing still would hide what a restart does to the proof.
    if rng.random() < 0.5:
        safety["min_distance"] = float(min(truth.distances(starts).min() / (1 + slack()), 0.4))
    robots = {
        name: {"start": start, "radius": radius, **random_robot(rng, speed)}
        for name, start, radius in zip(names, starts.tolist(), radii.tolist(), strict=True)
    }
    return {
        "period": period,
        "gain": float(rng.choice([0.5, 1, 4, 1 / period])),
        "graph": [[names[a], names[b]] for a, b in edges],
        "nominal": str(rng.choice(["goal", "goal", "formation", "topic"])),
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


def crowded_spec(rng):
    """Three or more that keep distances, under a short lease and mostly little else."""
    spec = random_spec(rng, counts=[3, 3, 3, 4, 4, 5, 5, 6, 11])
    starts = np.array([own["start"] for own in spec["robots"].values()])
    spec["safety"]["min_distance"] = float(min(0.8 * truth.distances(starts).min(), 0.3))
    spec["safety"]["lease"] = spec["period"] * float(rng.choice([5, 10, 20]))
    spec["constraints"] = [own for own in spec["constraints"] if rng.random() < 0.3]
    return spec


def random_robot(rng, speed):
    own = {"yaw": float(rng.uniform(-3, 3)), "goal": rng.uniform(-3, 3, 2).tolist()}
    interface = {"pose_frame": str(rng.choice(["shared", "local"]))}
    if rng.random() < 0.4:
        own |= {"model": "unicycle", "reverse": bool(rng.random() < 0.5)}
    elif rng.random() < 0.3:
        interface["command_frame"] = "world"
    if rng.random() < 0.2:
        own["max_speed"] = speed / 10
    if rng.random() < 0.75:
        own["max_acceleration"] = float(rng.choice([0.3, 1, 3]))
    if rng.random() < 0.6:
        own["max_turn_acceleration"] = float(rng.choice([1, 4]))
    if rng.random() < 0.4:
        interface["pose_error"] = float(rng.choice([0.003, 0.03]))
    if rng.random() < 0.4:
        interface["yaw_error"] = float(rng.choice([0.02, 0.2]))
    return own | {"interface": interface}


def with_real_drives(rng, spec):
    """The same team, in which most bases brake at a rate of their own, or have slow wheels."""
    robots = {name: dict(own) for name, own in spec["robots"].items()}
    for own in robots.values():
        if rng.random() < 0.8:
            own["max_deceleration"] = float(rng.choice([0.2, 0.6, 2, 8]))
        if own.get("model") == "unicycle" and rng.random() < 0.8:
            speed = own.get("max_speed", spec["safety"]["max_speed"])
            own["max_wheel_speed"] = speed * float(rng.choice([0.5, 1, 1.3]))
            own["wheel_separation"] = float(rng.choice([0.16, 0.5]))
    return spec | {"robots": robots}


def random_outages(rng, count, duration, most):
    """Partitions, and cuts in one direction, between any groups. They may overlap."""
    outages = []
    for _ in range(rng.integers(most + 1)):
        start = rng.uniform(0, duration)
        end = start + rng.exponential(duration / 5)
        robots, size = rng.permutation(count).tolist(), rng.integers(1, count)
        one, other = frozenset(robots[:size]), frozenset(robots[size:][: rng.integers(1, count)])
        both_ways = rng.random() < 0.5
        outages += (
            partition(one, count, start, end) if both_ways else [Outage(one, other, start, end)]
        )
    return tuple(outages)


def random_faults(rng, spec, duration):
    count = len(spec["robots"])

    def moments(most):
        shared = rng.uniform(0, duration)  # So that neighbours often go down together.
        times = [
            float(rng.choice([0, shared, shared, rng.uniform(0, duration)])) for _ in range(most)
        ]
        return tuple((int(rng.integers(count)), time) for time in times[: rng.integers(most + 1)])

    freezes = [Freeze(robot, time, time + rng.exponential(1)) for robot, time in moments(1)]
    return Faults(
        loss=float(rng.choice([0, 0.1, 0.3, 0.7])),
        delay=float(rng.choice([0, 0, 0.05, 0.2, 1.5])),
        duplicate=float(rng.choice([0, 0.3])),
        drift=float(rng.choice([0, 0.01])),
        jitter=float(rng.choice([0, 0, 1])),
        noise=float(rng.choice([0, 0.5, 1])),
        pose_loss=float(rng.choice([0, 0, 0.5])),
        outages=random_outages(rng, count, duration, most=3 * (count > 1)),
        freezes=tuple(freezes),
        kills=moments(1),
        restarts=moments(5),
        seed=int(rng.integers(2**31)),
    )
