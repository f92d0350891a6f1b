"""What a robot makes of the others: which are obstacles, and what the near ones mean to do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.plane import Points, as_points
from ..safety.margins import Sightings
from .floor import Disc
from .outline import Flags
from .right_of_way import IDLE, Queue
from .ways import STEPS, Forecast, least_distances

_MOST_NEAR = 8

_CRAWL = 0.25
"""A robot is held up if it does less than this part of the speed that its way stands for."""

_WIDENING, _WIDEST = 0.02, 0.6
"""Each time that a robot is found held up, it is given the first part more room, up to the second.
No formula says how much the filter needs, since that depends on the network."""


class Intent(NamedTuple):
    """What a robot tells the others of its plans. Safety does not use it."""

    rank: int = 0
    way: Sequence[float] = ()
    """Each step's x and y. Empty if the robot is stopped, and so cannot make way."""
    wish: Sequence[float] = ()
    """Where that way would end if nobody else were there."""

    @classmethod
    def of(cls, rank: int, way: Points, wish: Points) -> "Intent":
        return cls(rank, way[1:].view(float).tolist(), wish[-1:].view(float).tolist())


class Other(NamedTuple):
    name: str
    place: int
    """In the team file."""
    limit: float
    """The distance that the two centres must keep. Zero if there is none."""
    spacing: float
    """The one at which the filter lets them pass, before the other's own error."""


class Crowd(NamedTuple):
    """The robots that are near, nearest first."""

    others: list[Other]
    intents: list[Intent]
    ways: Points
    wishes: Points
    """The straight ways that they would rather take."""
    spacings: Vector

    def pushing(self, position: complex) -> list[int]:
        """The ranks of those whose ways lead through this place."""
        distances = least_distances(np.full_like(self.ways[:1], position), self.ways)[0, :, -1]
        pairs = zip(self.intents, (distances < self.spacings).tolist(), strict=True)
        return [intent.rank for intent, close in pairs if close and intent.way]

    def going_first(self, rank: int, queue: Queue) -> Flags:
        """Those that outrank a robot of this rank, and those that cannot move."""
        pairs = zip(self.intents, self.others, strict=True)
        return np.array(
            [not own.way or queue.yields(rank, own.rank, it.place) for own, it in pairs]
        )


class Traffic:
    def __init__(self, others: Sequence[Other], forecast: Forecast, clearance: float) -> None:
        """The others are in the order of the sightings. Routes keep ``clearance`` m from them."""
        self._others, self._forecast, self._clearance = others, forecast, clearance
        self._spacings = np.array([own.spacing if own.limit else -math.inf for own in others])
        self._limits = np.array([own.limit for own in others])
        self._wider = np.zeros(len(others))
        self._stopped_since: dict[int, float] = {}

    def forget(self) -> None:
        self._stopped_since = {}

    def obstacles(self, now: float, seen: Sightings, intents: Sequence[Intent]) -> list[Disc]:
        """Robots that are lost, or have been stopped for a while."""
        stopped = [slot for slot, intent in enumerate(intents) if not intent.way]
        self._stopped_since = {slot: self._stopped_since.get(slot, now) for slot in stopped}
        slots = {own for own in stopped if now - self._stopped_since[own] > self._forecast.horizon}
        slots = slots.union(seen.lost).difference(seen.removed)
        standing = [*((slot, seen.motions[slot]) for slot in sorted(slots)), *seen.doubted]
        return [
            Disc(complex(*motion.position), motion.error + limit + self._clearance)
            for slot, motion in standing
            if (limit := self._others[slot].limit)
        ]

    def holder(
        self, goal: complex, position: complex, seen: Sightings, intents: Sequence[Intent]
    ) -> tuple[str, float] | None:
        """A robot that is on this goal first and means to stay, and how far short to stop."""
        misses = abs(as_points(seen.positions) - goal)
        for slot in (misses < np.minimum(self._limits, abs(position - goal))).nonzero()[0].tolist():
            rank, way, wish = intents[slot]
            stays = way and rank != IDLE and abs(complex(*wish) - goal) < self._limits[slot]
            if stays and slot not in (*seen.lost, *seen.removed):
                room = self._spacings[slot] + seen.errors[slot] + self._clearance
                return self._others[slot].name, abs(complex(*wish) - goal) + room
        return None

    def near(
        self, position: complex, noise: float, seen: Sightings, intents: Sequence[Intent]
    ) -> Crowd | None:
        """Those whose ways could meet this robot's, whose pose is ``noise`` m worse than stated."""
        forecast, spacings = self._forecast, self._spacings + seen.errors + noise
        places = as_points(seen.positions)
        gaps = abs(places - position) - spacings
        gaps[[*seen.lost, *seen.removed]] = math.inf
        nearest = gaps.argsort()[:_MOST_NEAR]
        slots = nearest[gaps[nearest] < 2 * forecast.speed * forecast.horizon].tolist()
        earlier, self._wider = self._wider, np.zeros(len(gaps))
        if not slots:
            return None
        rows = []
        for slot in slots:
            here, (_, way, wish) = [*seen.motions[slot].position], intents[slot]
            rows.append([*here, *way, *wish] if way else here * (STEPS + 2))
        table = np.array(rows).view(complex)
        ways, starts, ends = table[:, :-1], table[:, :1], table[:, -1:]
        wishes = starts + (ends - starts) * (forecast.times / forecast.horizon)

        driving = np.array([math.hypot(*seen.motions[slot].velocity) for slot in slots])
        held_up = driving * forecast.times[2] < _CRAWL * abs(ways[:, 2] - ways[:, 0])
        wider = (earlier[slots] + np.where(held_up, _WIDENING, -_WIDENING)).clip(0, _WIDEST)
        self._wider[slots] = wider

        # A way is as old as its beacon, so the robot has come that much further along it.
        ways[:, :-1] += np.diff(ways) * np.minimum(seen.ages[slots, None] / forecast.times[1], 1.0)
        others, spacings = [self._others[slot] for slot in slots], spacings[slots] * (1 + wider)
        return Crowd(others, [intents[slot] for slot in slots], ways, wishes, spacings)
