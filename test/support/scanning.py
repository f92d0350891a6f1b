"""Things on the floor and a scanner that sees them, which owe nothing to the product's own."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from dcbf_controller import Scan
from support.loop import drive

RADIUS = 0.18


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius, 12)


def box(x, y, length, width):
    return shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)


def sides(shapes):
    """The starts and the ends of the shapes' sides, as two rows of complex numbers."""
    lines = [shapely.get_coordinates(own) @ [1, 1j] for own in shapes]
    return np.concatenate([np.zeros((2, 0)), *([own[:-1], own[1:]] for own in lines)], axis=1)


def cast(origins, bearings, walls):
    """The range along each beam to the ``sides`` of some shapes."""
    one, other = (walls[:, :, None] - origins) * np.exp(-1j * bearings)
    with np.errstate(all="ignore"):
        hits = one.real + (other.real - one.real) * one.imag / (one.imag - other.imag)
    hits = np.where((one.imag * other.imag <= 0) & (hits >= 0), hits, np.inf)
    return hits.min(axis=0, initial=np.inf)


def gaps(shapes, path, radius):
    """How far a body is from the nearest of the shapes, at each row of a path."""
    return shapely.distance(shapely.union_all(shapes), shapely.points(path)) - radius


@dataclass
class Laser:
    """A scanner with any of the habits of real drivers."""

    beams: int = 360
    view: float = 2 * np.pi
    middle: float = 0.0
    """The angle of the middle of the view."""
    clockwise: bool = False
    mount: tuple = (0.0, 0.0, 0.0)
    upside_down: bool = False
    range_min: float = 0.02
    range_max: float = 6.0
    nothing: float = np.inf
    too_near: float = -np.inf
    """What it writes for no return, and for one within ``range_min``."""
    noise: float = 0.01
    posts: tuple = ()
    """Spans of its angles in which it sees the robot."""
    sweep: float = 0.0
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    @property
    def keys(self):
        """What the team file says of it."""
        return {
            "pose": [*self.mount],
            "upside_down": self.upside_down,
            "range_error": self.noise,
            "ignore": [[*own] for own in self.posts],
        }

    @property
    def increment(self):
        return self.view / self.beams * (-1 if self.clockwise else 1)

    @property
    def angles(self):
        return self.middle + self.increment * (np.arange(self.beams) - (self.beams - 1) / 2)

    def rays(self, poses):
        """The origin and the bearing of each beam, from one pose or from one for each."""
        x, y, yaw = np.transpose(poses)
        origins = x + 1j * y + complex(*self.mount[:2]) * np.exp(1j * yaw)
        return origins, yaw + self.mount[2] + self.angles * (-1 if self.upside_down else 1)

    def report(self, ranges):
        """The scan that the driver makes of the true ranges."""
        read = ranges + self.noise * self.rng.uniform(-1, 1, self.beams)
        for first, last in self.posts:
            read[(self.angles - first) % (2 * np.pi) <= last - first] = self.range_min + 0.01
        read = np.select(
            [read >= self.range_max, read < self.range_min], [self.nothing, self.too_near], read
        )
        limits, step = (self.range_min, self.range_max), self.sweep / (self.beams - 1)
        return Scan(read, self.angles[0], self.increment, *limits, step)

    def scan(self, pose, shapes):
        return self.report(cast(*self.rays(pose), sides(shapes)))


def scanning_robot(laser, goal=None, scan=(), safety=(), interface=(), **robot):
    """A team of one differential drive with inertia, under a goal or else under commands."""
    body = {"model": "unicycle", "max_acceleration": 1.0, "max_turn_acceleration": 3.0}
    body |= {"start": [0, 0], "radius": RADIUS} | ({"goal": goal} if goal else {})
    return {
        "period": 0.05,
        "nominal": "goal" if goal else "topic",
        "robots": {"r1": body | robot},
        "safety": {"max_speed": 0.5} | dict(safety),
        "interface": {"scan": laser.keys | dict(scan)} | dict(interface),
    }


class Trip(NamedTuple):
    """What became of the first robot of a team."""

    poses: np.ndarray
    commands: np.ndarray
    causes: list[str]
    gaps: np.ndarray
    """From its body to the nearest thing, in each period."""

    @property
    def end(self):
        return self.poses[-1, :2]

    @property
    def speeds(self):
        return np.hypot(*self.commands.T[:2])


def among(things, laser, spec, seconds, nominal=None, alter=lambda time, scan: scan, **options):
    """Runs a team whose robots scan in every other period. They see each other too.

    ``things`` are shapes, or a function of the time that gives them. ``nominal`` is a command, or
    a function of the time and the first pose. ``alter`` may change a scan, or lose it.
    """
    causes, clearances, latest, robots = [], [], [None], spec["robots"]
    radii = [own["radius"] for own in robots.values()]

    def scans(time, poses, team):
        shapes, found, latest[0] = things(time) if callable(things) else things, {}, poses[0]
        causes.extend([team.status["r1"].cause] * (time > 0))
        clearances.append(gaps(shapes, poses[0, :2], radii[0]) if shapes else np.inf)
        bodies = [disc(*pose[:2], radius) for pose, radius in zip(poses, radii, strict=True)]
        for index, name in enumerate(robots if round(time / team.period) % 2 == 0 else ()):
            seen = [*shapes, *bodies[:index], *bodies[index + 1 :]]
            found[name] = alter(time, laser.scan(poses[index], seen))
        return {name: scan for name, scan in found.items() if scan}

    def asked(time):
        pose = latest[0] if time else [*robots["r1"]["start"], robots["r1"].get("yaw", 0)]
        return nominal(time, pose) if callable(nominal) else nominal

    loop = drive(spec, seconds, nominal and asked, late=1, scans=scans, **options)
    causes.append(loop.team.status["r1"].cause)
    return Trip(loop.poses[:, 0], loop.commands[0], causes, np.array(clearances))
