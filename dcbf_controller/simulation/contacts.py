"""Finds where robots and simulated people touch, and tells who drove into whom.

A contact begins when a body and a person's disc come to overlap. The robot *drove into* the person
if it was then moving towards them, whatever the person did.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Vector
from ..check.scan_figures import ScanFigures
from ..check.unlisted import why_not_passive
from ..models.geometry import Points, as_coordinates, as_points
from ..safety.listed import MOST_TOLERANCE
from ..team.scene import Person
from .run import Run

_AT_REST = 0.01
"""In m/s. A robot that closes on a person no faster is at rest, as far as the samples can tell."""

_CARRIED = 2.0
"""A robot that moves at this many times its top speed is being carried, and does not drive."""


class Contact(NamedTuple):
    """The moment at which a robot and a person, by their places in the team file, first touch."""

    time: float
    robot: int
    person: int
    speed: float
    """How fast the robot moved towards the person, in m/s."""

    @property
    def drove_into(self) -> bool:
        return self.speed > _AT_REST


class ContactFinder:
    """Finds a run's contacts, from one stretch after another."""

    def __init__(self) -> None:
        self._last: tuple[Vector, Points] | None = None

    def add(self, run: Run) -> list[Contact]:
        """Returns the contacts that begin in a stretch, in the order of time."""
        if not run.scene.people:
            return []
        times, paths, is_first = run.paths[0], as_points(run.paths[1]), self._last is None
        if self._last:
            times, paths = np.append(self._last[0], times), np.vstack([self._last[1], paths])
        self._last, found = (times[-1:], paths[-1:]), list[Contact]()
        radii = np.array([body.radius for body in run.team.bodies])
        for number, person in enumerate(run.scene.people):
            offsets = person.at(times)[:, None] - paths
            gaps = abs(offsets) - radii - person.radius
            for robot in np.flatnonzero(gaps[0] < 0).tolist() if is_first else ():
                found.append(Contact(float(times[0]), robot, number, 0.0))
            for first, robot in np.argwhere((gaps[:-1] >= 0) & (gaps[1:] < 0)).tolist():
                both = slice(first, first + 2)
                time = np.interp(0.0, -gaps[both, robot], times[both])
                towards = np.angle(np.interp(time, times[both], offsets[both, robot]))
                velocity = (np.diff(paths[both, robot]) / np.diff(times[both])).item()
                driven = abs(velocity) <= _CARRIED * run.team.max_speed(robot)
                speed = (velocity * np.exp(-1j * towards)).real if driven else 0.0
                found.append(Contact(float(time), robot, number, float(speed)))
        return sorted(found)


def why_not_promised(run: Run, contact: Contact) -> str:
    """Returns why the robot was not promised to be at rest or moving away, or "" if it was.

    The run must hold the seconds before the contact, in which the person had to be in view.
    """
    team, robot, person = run.team, contact.robot, run.scene.people[contact.person]
    if why_not := why_not_passive(team, robot, person):
        return why_not
    figures = ScanFigures.of(team, robot)
    assert figures
    since = contact.time - figures.heeds_for - team.period
    before = run.only((run.times >= since) & (run.times <= contact.time))
    if _in_a_blind_sector(before, figures, person):
        return f"the person came from where the scanner of {figures.name} is blind"
    if _near_a_listed_thing(before, figures, person):
        return "the person came from behind or beside a listed wall or a teammate"
    return ""


def _scanner_places(run: Run, figures: ScanFigures) -> Points:
    centres, yaws = as_points(run.positions[:, figures.robot]), run.yaws[:, figures.robot]
    places: Points = centres + figures.scanner.mount.place * np.exp(1j * yaws)
    return places


def _in_a_blind_sector(run: Run, figures: ScanFigures, person: Person) -> bool:
    """Whether any part of the person was ever at an angle at which the scan shows nothing."""
    offsets, mount = person.at(run.times) - _scanner_places(run, figures), figures.scanner.mount
    angles = np.angle(offsets) - run.yaws[:, figures.robot] - mount.yaw
    angles *= -1 if mount.upside_down else 1
    halves = np.arcsin(person.radius / np.maximum(abs(offsets), person.radius))
    return any(
        ((angles + halves - first) % math.tau <= last - first + 2 * halves).any()
        for first, last in figures.blind_spans
    )


def _near_a_listed_thing(run: Run, figures: ScanFigures, person: Person) -> bool:
    """Whether a listed thing ever hid part of the person, or was so near as to pass for them."""
    team, robot, places = run.team, figures.robot, person.at(run.times)
    near = MOST_TOLERANCE + figures.body.pose_error + figures.scanner.range_error
    discs = shapely.buffer(shapely.points(as_coordinates(places)), person.radius + near)
    scanners = shapely.points(as_coordinates(_scanner_places(run, figures)))
    cones = shapely.convex_hull(shapely.union(discs, scanners))
    others = [other for other in range(len(team.robots)) if other != robot]
    distances = shapely.distance(cones[:, None], shapely.points(run.positions[:, others]))
    if (distances <= team.half_widths(others)).any():
        return True
    return any(
        (
            ~shapely.covers(own.shape, cones)
            if own.keep_in
            else shapely.intersects(own.shape, cones)
        ).any()
        for own in team.walls(robot)
    )
