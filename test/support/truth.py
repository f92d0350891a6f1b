"""Safety, judged from true positions and the team file's numbers, without the product's code."""

import itertools

import numpy as np

TOLERANCE = 1e-9


def depths(polygon, points):
    """How far each point is inside each side of a counter-clockwise polygon."""
    corners = np.array(polygon, dtype=float)
    along = np.roll(corners, -1, axis=0) - corners
    away = points[..., None, :] - corners
    return (along[:, 0] * away[..., 1] - along[:, 1] * away[..., 0]) / np.linalg.norm(along, axis=1)


def distances(points):
    pairs = np.array(list(itertools.combinations(range(points.shape[-2]), 2)))
    return np.linalg.norm(points[..., pairs[:, 0], :] - points[..., pairs[:, 1], :], axis=-1)


def margins(spec, positions):
    """Each constraint's least margin over positions indexed by [time,] robot and axis."""
    names, found = list(spec["robots"]), {}
    for rule in spec.get("constraints", []):
        own = positions[..., [names.index(name) for name in rule.get("members", names)], :]
        match rule["kind"]:
            case "spread":
                values = rule["bound"] - ((own - rule["center"]) ** 2).sum(axis=(-1, -2))
            case "centroid":
                values = depths(rule["polygon"], own.mean(axis=-2))
            case "keep_in":
                values = depths(rule["polygon"], own)
            case "keep_out":
                values = np.linalg.norm(own - rule["center"], axis=-1) - rule["radius"]
            case "max_distance":
                values = rule["distance"] - distances(own)
        found[rule["name"]] = values.min()
    if "min_distance" in spec["safety"] and len(names) > 1:
        found["min_distance"] = distances(positions).min() - spec["safety"]["min_distance"]
    return found


def assert_safe(spec, positions):
    broken = {name: own for name, own in margins(spec, positions).items() if own < -TOLERANCE}
    assert not broken, f"left the safe set: {broken}"


def worst_row(spec, positions, velocities):
    """The largest -(dg/dt + gain g) of any spread constraint."""
    names, rows = list(spec["robots"]), []
    for rule in spec["constraints"]:
        members = [names.index(name) for name in rule.get("members", names)]
        away, gain = positions[:, members] - rule["center"], spec.get("gain", 1)
        spent = (2 * away * velocities[:, members] + gain * away**2).sum(axis=(1, 2))
        rows.append(spent.max() - gain * rule["bound"])
    return max(rows)


def distances_to_goals(spec, positions):
    goals = np.array([robot["goal"] for robot in spec["robots"].values()])
    return np.linalg.norm(positions - goals, axis=-1)


def read_csv(folder):
    """Times, positions and velocities of a run, by time and robot."""
    table = np.genfromtxt(folder / "run.csv", delimiter=",", names=True, dtype=None, encoding=None)
    table = table.reshape(-1, len(set(table["robot"])))
    stack = lambda *keys: np.stack([table[key] for key in keys], axis=-1)  # noqa: E731
    return table["t"][:, 0], stack("x", "y"), stack("ux", "uy")
