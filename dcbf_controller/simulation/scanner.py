"""Simulated laser scanners. They see the static obstacles, the boxes, the people and the robots.

A scan is taken at one instant, as late as its base's poses, and each range is off by up to
``range_error``. Every static obstacle of the team file is taken to be solid.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Vector
from ..models.geometry import Points, as_coordinates, as_point
from ..models.obstacles import StaticObstacle
from ..models.scan import Mount, Scan
from ..models.walls import Walls
from ..team.team import Team
from .base import Base

Indices = NDArray[np.intp]


def is_scan_due(team: Team, last: float, now: float) -> bool:
    """Returns whether a simulated scanner scans in the period at ``now``, given its last time."""
    return now >= last + team.scene.scanner.period - team.period / 2


class Scanners:
    """The scanners of all robots that have one."""

    def __init__(self, team: Team, bases: Sequence[Base], seed: int = 0) -> None:
        self._team, self._bases, self._random = team, bases, np.random.default_rng(abs(seed))
        rules, model = [own.rule for own in team.constraints], team.scene.scanner
        self._walls = [own.walls for own in rules if isinstance(own, StaticObstacle)]
        if team.scene.boxes:
            boxes = shapely.polygons([as_coordinates(own.corners) for own in team.scene.boxes])
            self._walls.append(Walls(shapely.union_all(boxes)))
        self._increment = min(model.field_of_view, math.tau) / model.beams
        self._angles = self._increment * (np.arange(model.beams) - (model.beams - 1) / 2)
        self._radii = np.array(
            [own.radius for own in team.bodies] + [own.radius for own in team.scene.people]
        )
        scanners = enumerate(member.interface.scan for member in team.robots)
        self._scanners = {robot: own for robot, own in scanners if own}
        self._taken = [-math.inf] * len(bases)

    def due(self, robot: int, now: float) -> Scan | None:
        """Returns a robot's next scan, if it has a scanner and the time has come."""
        if robot not in self._scanners or not is_scan_due(self._team, self._taken[robot], now):
            return None
        self._taken[robot] = now
        return self.scan(robot, now)

    def placed(self, robot: int, now: float) -> Mount:
        """Returns where a scanner was in the shared frame, for a scan that arrives ``now``."""
        base, mount = self._bases[robot], self._scanners[robot].mount
        position, yaw = base.pose(base.measured_at(now))
        origin = as_point(position) + mount.place * complex(math.cos(yaw), math.sin(yaw))
        return Mount(origin, yaw + mount.yaw, mount.upside_down)

    def scan(self, robot: int, now: float) -> Scan:
        """Returns the scan that arrives ``now`` from a robot's scanner."""
        scanner, model = self._scanners[robot], self._team.scene.scanner
        origin, yaw, upside_down = self.placed(robot, now)
        first, then = yaw + self._angles.item(0), self._bases[robot].measured_at(now)
        ranges = np.minimum(
            self._to_walls(origin, first), self._to_discs(robot, then, origin, first)
        )
        ranges += scanner.range_error * self._random.uniform(-1, 1, len(ranges))
        ranges[ranges >= model.range_max], ranges[ranges < model.range_min] = math.inf, -math.inf
        ranges = ranges[::-1] if upside_down else ranges
        limits = model.range_min, model.range_max
        return Scan(ranges, self._angles.item(0), self._increment, *limits)

    def _to_walls(self, origin: complex, first: float) -> Vector:
        """Tests each wall only against the beams that lie between its ends."""
        ranges, furthest = np.full(len(self._angles), math.inf), self._team.scene.scanner.range_max
        for walls in self._walls:
            near, frame = walls.around(origin, furthest), np.exp(-1j * first)
            one, other = (near.starts - origin) * frame, (near.ends - origin) * frame
            spans = np.angle(other * one.conj())
            lowest = np.angle(np.where(spans > 0, one, other)) % math.tau
            own, beams = self._beams_within(lowest, abs(spans))
            rays, sides = np.exp(1j * self._increment * beams), (other - one)[own].conj()
            with np.errstate(divide="ignore", invalid="ignore"):
                hits = (one[own] * sides).imag / (rays * sides).imag
            np.minimum.at(ranges, beams[hits > 0], hits[hits > 0])
        return ranges

    def _beams_within(self, lowest: Vector, spans: Vector) -> tuple[Indices, Indices]:
        """Returns pairs of a span of angles and a beam in it. A span may pass the first beam."""
        lowest, spans = np.append(lowest, lowest - math.tau), np.tile(spans, 2)
        firsts, ends = (
            np.clip(np.ceil(own / self._increment), 0, len(self._angles)).astype(np.intp)
            for own in (lowest - 1e-9, lowest + spans + 1e-9)
        )
        counts = ends - firsts
        own = np.repeat(np.arange(len(counts)), counts)
        beams = np.arange(len(own)) + (firsts - counts.cumsum() + counts)[own]
        return own % max(len(counts) // 2, 1), beams

    def _to_discs(self, robot: int, time: float, origin: complex, first: float) -> Vector:
        places = [as_point(base.pose(time).position) for base in self._bases]
        centres: Points = np.array([*places, *(own.at(time) for own in self._team.scene.people)])
        rays = np.exp(-1j * (first - self._angles.item(0) + self._angles))
        seen = np.arange(len(centres)) != robot
        local = (centres[seen, None] - origin) * rays
        depths = np.sqrt(np.maximum(self._radii[seen, None] ** 2 - local.imag**2, 0.0))
        hits = np.where((depths > 0) & (local.real > -depths), local.real - depths, math.inf)
        ranges: Vector = hits.min(axis=0, initial=math.inf)
        return ranges
