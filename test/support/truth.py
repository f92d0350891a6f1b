"""Safety, judged from true positions and the team file's numbers, without the product's code."""

import itertools

import numpy as np
import shapely

from support.floors import Floor

TOLERANCE = 1e-9


def depths(polygon, points):
    """How far each point is inside each side of a counter-clockwise polygon."""
    corners = np.array(polygon, dtype=float)
    along = np.roll(corners, -1, axis=0) - corners
    away = points[..., None, :] - corners
    return (along[:, 0] * away[..., 1] - along[:, 1] * away[..., 0]) / np.linalg.norm(along, axis=1)


def is_convex(polygon):
    """Whether no corner is beyond any side of a counter-clockwise polygon."""
    return depths(polygon, np.array(polygon, dtype=float)).min() >= -TOLERANCE


def counter_clockwise(polygon):
    return polygon if shapely.LinearRing(polygon).is_ccw else polygon[::-1]


def to_line(corners, points):
    """How far each point is from the open line through the corners."""
    least = np.full(points.shape[:-1], np.inf)
    for start, end in itertools.pairwise(np.array(corners, dtype=float)):
        side, away = end - start, points - start
        along = np.clip(away @ side / (side @ side or 1), 0, 1)
        least = np.minimum(least, np.linalg.norm(away - along[..., None] * side, axis=-1))
    return least


def into_polygon(polygon, points):
    """How far each point is from a polygon's outline: positive inside it, and negative outside."""
    inside = shapely.contains_xy(shapely.Polygon(polygon), points[..., 0], points[..., 1])
    return np.where(inside, 1, -1) * to_line([*polygon, polygon[0]], points)


def clearances(rule, points):
    """How far each point is from a room's or an obstacle's edge. Negative on the wrong side."""
    match rule:
        case {"kind": "keep_in", "polygon": polygon}:
            if is_convex(polygon := counter_clockwise(polygon)):
                return depths(polygon, points).min(axis=-1)
            return into_polygon(polygon, points)
        case {"kind": "keep_out", "polygon": polygon}:
            return -into_polygon(polygon, points)
        case {"kind": "keep_out", "center": center, "radius": radius}:
            return np.linalg.norm(points - center, axis=-1) - radius
        case {"kind": "wall", "points": corners}:
            return to_line(corners, points)
        case {"kind": "map", "file": file}:
            return Floor.read(file).clearances(points)
    raise ValueError(f"cannot judge {rule}")


def edges(rule):
    """The straight edges that no step may cross, as lines of shapely's."""
    match rule:
        case {"kind": "keep_in", "polygon": polygon} if is_convex(counter_clockwise(polygon)):
            return []  # No step between two points inside it can leave it.
        case {"polygon": polygon}:
            return [shapely.LinearRing(polygon)]
        case {"points": corners}:
            return [shapely.LineString(corners)]
        case {"file": file}:
            return Floor.read(file).edges
    return []


def body_margins(rule, path, radii):
    """Of a path by time, robot and axis. A step across an edge counts as minus its length."""
    room = clearances(rule, path)
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=-1)
    # Only a step as long as the room at both its ends can reach an edge.
    times, robots = np.nonzero(lengths > np.maximum(room[:-1] + room[1:] - TOLERANCE, 0))
    if times.size and len(lines := edges(rule)):
        steps = shapely.linestrings(np.stack([path[times, robots], path[times + 1, robots]], 1))
        crossing, _ = shapely.STRtree(lines).query(steps, "intersects")
        ends = times[crossing] + 1, robots[crossing]
        room[ends] = np.minimum(room[ends], -lengths[times, robots][crossing])
    return room - radii


def distances(points):
    pairs = np.array(list(itertools.combinations(range(points.shape[-2]), 2)))
    return np.linalg.norm(points[..., pairs[:, 0], :] - points[..., pairs[:, 1], :], axis=-1)


def budget_terms(rule, positions):
    """Each member's part of a budget's margins, by [time,] member and row."""
    count = positions.shape[-2]
    if rule["kind"] == "centroid":
        return depths(rule["polygon"], positions) / count
    return rule["bound"] / count - ((positions - rule["center"]) ** 2).sum(axis=-1, keepdims=True)


def margins(spec, positions):
    """Each constraint's least margin over positions indexed by [time,] robot and axis.

    A robot is taken to go straight from each position to the next, so it cannot jump a thin wall.
    """
    names, found = list(spec["robots"]), {}
    radii = np.array([robot.get("radius", 0.0) for robot in spec["robots"].values()])
    for rule in spec.get("constraints", []):
        members = [names.index(name) for name in rule.get("members", names)]
        own = positions[..., members, :]
        match rule["kind"]:
            case "spread":
                values = rule["bound"] - ((own - rule["center"]) ** 2).sum(axis=(-1, -2))
            case "centroid":
                values = depths(rule["polygon"], own.mean(axis=-2))
            case "max_distance":
                values = rule["distance"] - distances(own)
            case _:
                values = body_margins(rule, own.reshape(-1, len(members), 2), radii[members])
        found[rule["name"]] = values.min()
    limits = np.array([separation(spec, *pair) for pair in itertools.combinations(names, 2)])
    if limits.any():
        found["min_distance"] = (distances(positions) - limits)[..., limits > 0].min()
    return found


def separation(spec, one, other):
    radii = sum(spec["robots"][name].get("radius", 0.0) for name in (one, other))
    return max(radii, spec["safety"].get("min_distance", 0.0))


def ramp_times(before, after, speeding, braking):
    """How long each change of velocity takes. Sideways or through zero it has the lesser rate."""
    before, after = before @ [1, 1j], after @ [1, 1j]
    turned = after * np.exp(-1j * np.angle(np.where(before == 0, after, before)))
    along, lesser = turned.real - abs(before), min(speeding, braking)
    rates = np.select([along > 0, turned.real < -1e-12], [speeding, lesser], braking)
    return np.hypot(along / rates, turned.imag / lesser)


def assert_within_limits(spec, commands):
    """Of commands by robot and time. Only a stop may be more than a step from the one before."""
    for (name, robot), own in zip(spec["robots"].items(), commands, strict=True):
        speed = robot.get("max_speed", spec["safety"]["max_speed"])
        before, moving = np.vstack([np.zeros(3), own])[:-1], own.any(axis=1)
        steps = (own - before)[moving] / spec["period"]
        speeding = robot.get("max_acceleration", np.inf)
        braking = robot.get("max_deceleration", speeding)
        ramps = ramp_times(before[moving, :2], own[moving, :2], speeding, braking)
        wheels = np.abs(own[:, 0]) + np.abs(own[:, 2]) * robot.get("wheel_separation", 0) / 2
        for what, values, limit in (
            ("speed", np.hypot(*own.T[:2]), speed),
            ("turn rate", np.abs(own[:, 2]), robot.get("max_turn_rate", 2.0)),
            ("wheel speed", wheels, robot.get("max_wheel_speed", np.inf) * (1 + 1e-11)),
            ("change of velocity", ramps, spec["period"]),
            ("turn acceleration", np.abs(steps[:, 2]), robot.get("max_turn_acceleration", np.inf)),
        ):
            assert values.max(initial=0) <= limit, f"{name} was asked for a {what} over its limit"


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
