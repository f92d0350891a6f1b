"""Computes what a scanner costs a robot, and what it can miss.

Only a scan says how many beams it has, where it is blind and how often it comes. So these figures
take the scanner under ``simulation.scanner`` for the real one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..control.problem import Lookahead
from ..control.speed_limits import ROOM_USED
from ..models.body import Body
from ..models.scan import Scanner
from ..safety.free_space import WINDOW
from ..safety.scans import starting_place
from ..safety.sectors import WIDTH
from ..safety.shadows import LEAST_NEARER, NEARER
from ..safety.swept_path import longest_duration
from ..team.team import Team
from .lookahead import lookahead_at

_ROUGHNESS = 2.0
"""By about this many cells the grid of safety/free_space.py brings a remembered wall nearer."""


class Allowance(NamedTuple):
    """How much nearer than it is a return counts: ``fixed`` m, plus a ``part`` of its distance."""

    fixed: float
    part: float

    def true_gap(self, counted: float) -> float:
        return (counted + self.fixed) / (1 - self.part)


@dataclass(frozen=True)
class ScanFigures:
    """The figures of one robot that has a scanner. Lengths are in m, and times in s."""

    team: Team
    robot: int
    body: Body
    scanner: Scanner

    @classmethod
    def of(cls, team: Team, robot: int) -> "ScanFigures | None":
        scanner = team.robots[robot].interface.scan
        return cls(team, robot, team.bodies[robot], scanner) if scanner else None

    @classmethod
    def of_all(cls, team: Team) -> list["ScanFigures"]:
        return [own for robot in range(len(team.robots)) if (own := cls.of(team, robot))]

    @property
    def name(self) -> str:
        return self.team.names[self.robot]

    @property
    def latency(self) -> float:
        own = self.scanner.latency
        return self.team.timing.latency if own is None else own

    @property
    def increment(self) -> float:
        """The angle between two beams, in rad."""
        model = self.team.scene.scanner
        return min(model.field_of_view, math.tau) / model.beams

    @property
    def blind_spans(self) -> list[tuple[float, float]]:
        """The spans of the scan's own angles in which it shows nothing."""
        edge = (min(self.team.scene.scanner.field_of_view, math.tau) - self.increment) / 2
        is_open = math.tau - 2 * edge > 2 * self.increment
        return [*self.scanner.ignore, *[(edge, math.tau - edge)] * is_open]

    @property
    def blind_range(self) -> float:
        """The scanner's ``range_min`` if that reaches past the body, or else zero."""
        least = self.team.scene.scanner.range_min
        return least if least + self._offset > self.body.radius else 0.0

    @property
    def is_partly_blind(self) -> bool:
        return bool(self.blind_spans or self.blind_range)

    @property
    def free_start(self) -> float:
        """The radius round its start that a robot takes to be free, wherever it is blind."""
        return self._starting_place[0]

    @property
    def heeds_for(self) -> float:
        """The longest time from a beam until a robot that has driven by it is at rest."""
        braking = self.body.braking_time(self.body.max_speed, 0.0) / 2
        path = longest_duration(self.body, self.team.timing)
        return self.latency + self.scanner.timeout + path + braking

    def relied_on(self, obstacle_speed: float = 0.0) -> float:
        """Returns the furthest range at which one scan must show a thing that comes on so fast."""
        body, age = self.body, self.latency + self.scanner.timeout
        driven = body.max_speed * age + self.team.longest_paths[self.robot]
        needed = body.radius + self._offset + driven + obstacle_speed * self.heeds_for
        return max(needed, WINDOW * self._cell * self.is_partly_blind)

    def thinnest(self, increment: float, obstacle_speed: float = 0.0) -> float:
        """Returns the width of the thinnest thing that beams so far apart cannot miss."""
        return 2 * increment * self.relied_on(obstacle_speed)

    def allowance(self, speed: float, worst: bool, listed: bool = False) -> Allowance:
        """Returns how much nearer than it is a robot at that speed takes a wall ahead.

        The least is the sum of safety/sectors.py. The ``worst`` adds noise, a period between the
        scan and its pose, and a half-plane that is drawn nearer. A ``listed`` wall is spared
        ``range_error``, unless a pose's error makes its returns seem to lie off it.
        """
        body, timing, spread = self.body, self.team.timing, self.increment + WIDTH / 2
        slip = max(timing.latency, self.latency) + timing.period * worst
        errors = body.pose_error + speed * slip + body.yaw_error * self._offset
        if not listed or (worst and (body.pose_error or body.yaw_error)):
            errors += self.scanner.range_error * (1 + worst)
        if not worst:
            return Allowance(errors + (body.radius - self._offset) * spread, spread)
        errors += (body.radius + self._offset) * spread + LEAST_NEARER * body.radius
        return Allowance(errors, spread + NEARER)

    def clearance(self, kept: float, worst: bool, listed: bool = False) -> float:
        """Returns the true gap at rest, for a robot that keeps ``kept`` from what it sees.

        A thing within ``range_min`` seems to touch the body, so the robot rests no nearer.
        """
        allowance = self.allowance(0.0, worst, listed)
        blind = self.blind_range - self.body.radius - self._offset
        if worst and self.blind_range:
            blind += 2 * self._offset + self.allowance(0.0, worst).fixed
        return max(allowance.true_gap(kept), blind)

    def passage(self, kept: float, worst: bool) -> float:
        """Returns the width that a robot needs between listed walls, keeping ``kept`` from each.

        A wall that has passed out of view stays where it was taken to be, at any speed.
        """
        aside = self.clearance(kept, worst, listed=True)
        if worst and self.is_partly_blind:
            remembered = kept + self.allowance(self.body.max_speed, worst).fixed
            aside = max(aside, remembered) + _ROUGHNESS * self._cell
        return 2 * (self.body.radius + aside)

    def nearest_approach(self, worst: bool) -> float:
        """Returns how near ``obstacle_speed`` lets the body come to anything unlisted."""
        return self.allowance(0.0, worst).true_gap(self._kept_at_rest)

    def slows_within(self) -> float:
        """Returns the gap beyond which nothing unlisted slows a robot under ``obstacle_speed``.

        The gap solves the inequality of control/speed_limits.py, or a row of control/rows.py.
        """
        ahead, speed = self._lookahead, self.body.max_speed
        braking = speed / self.body.max_deceleration
        stopping = speed * (ahead.delay + braking / 2) + self.team.safety.obstacle_speed * braking
        by_the_row = ahead.error + ahead.buffer + ahead.drift + speed / ahead.rate
        kept = max(self._kept_at_rest + stopping / ROOM_USED, by_the_row)
        return self.allowance(speed, worst=True).true_gap(kept)

    @property
    def _kept_at_rest(self) -> float:
        """How far a thing comes at ``obstacle_speed`` before a robot can have answered a scan."""
        unanswered = self.latency + self.team.scene.scanner.period + self._lookahead.delay
        return self.body.pose_error + self.team.safety.obstacle_speed * unanswered

    @property
    def _lookahead(self) -> Lookahead:
        """The filter's look-ahead at top speed."""
        top = self.body.max_speed
        return lookahead_at(self.team, self.robot, top, top, self.body.pose_error)

    @property
    def _offset(self) -> float:
        return abs(self.scanner.mount.place)

    @property
    def _cell(self) -> float:
        return self._starting_place[1]

    @property
    def _starting_place(self) -> tuple[float, float]:
        mount = self.scanner.mount.place
        return starting_place(self.body, self.team.timing, self.scanner, mount, self.blind_range)


def robots_by_sentence(
    team: Team, sentences: Callable[[ScanFigures], Iterable[str]]
) -> dict[str, list[str]]:
    """Returns each sentence about any robot's scanner, with the robots for which it holds."""
    alike = defaultdict(list)
    for figures in ScanFigures.of_all(team):
        for sentence in sentences(figures):
            alike[sentence].append(figures.name)
    return alike
