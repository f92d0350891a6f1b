"""The zones that a robot holds, and how they spread from robot to robot.

1. Each zone has a random id, and is removed by that. A robot remembers removed ids, so no late copy
   comes back. It notes when it took each zone, so that no earlier order can remove that one.
2. A beacon carries *news* until its sender knows that the receiver holds the same ids, and has
   heard the sender's latest revision. What the sender knows counts for one incarnation only.
3. News lists all of the sender's ids. It brings zones that the receiver lacks, and names those of
   the receiver's that are removed.
4. So once a beacon answers this incarnation, and lists no unknown id, the robot has every zone that
   the sender held. Only such a beacon can grant a lease, or end a new process's wait.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..messages import Beacon, Zone, ZoneNews
from ..models.zones import MOST_CORNERS

_MOST_REMEMBERED = 4096
"""The most removed ids that are kept. To forget one can only bring its zone back."""

_ROOM, _LEAST_SIZE = 2 * MOST_CORNERS, MOST_CORNERS // 2
"""So that news fits into one packet, its zones have at most so many coordinates in all. A zone
counts as at least the second number, for its name and its members."""


class _Record(NamedTuple):
    """The latest news from one incarnation of a peer. The default is that of one with no zones."""

    incarnation: int = 0
    revision: int = 0
    heard: int = 0
    ids: frozenset[int] = frozenset()


class ZoneTable:
    """One robot's zones, and what it knows of each peer's."""

    def __init__(self, incarnation: int, clock: Callable[[], float]) -> None:
        self._incarnation, self._clock = incarnation, clock
        self.zones: dict[int, Zone] = {}
        """By id."""
        self._taken: dict[int, float] = {}
        self.revision = 0
        self._removed: dict[int, None] = {}
        self._records: dict[int, _Record] = {}
        self._asking: set[int] = set()
        self.in_use = False
        """Whether the robot has ever had a zone or news of one. Until then it has no news."""

    def __iter__(self) -> Iterator[Zone]:
        return iter(self.zones.values())

    def knows(self, id: int) -> bool:
        """Whether the robot holds a zone, or knows it to be removed."""
        return id in self.zones or id in self._removed

    def add(self, zone: Zone) -> None:
        """Takes a sound zone, unless it is known."""
        if not self.knows(zone.id):
            copy = zone._replace(members=tuple(zone.members), points=tuple(zone.points))
            self.zones[zone.id], self.revision, self.in_use = copy, self.revision + 1, True
            self._taken[zone.id] = self._clock()

    def remove(self, ids: Iterable[int]) -> None:
        for id in ids:
            self.revision += self.zones.pop(id, None) is not None
            self._taken.pop(id, None)
            self._removed[id] = None
            if len(self._removed) > _MOST_REMEMBERED:
                del self._removed[next(iter(self._removed))]

    def named(self, name: str) -> list[Zone]:
        """Returns the zones of a name. There can be two, if they were added at the same time."""
        return [zone for zone in self if zone.name.lower() == name.lower()]

    def remove_named(self, name: str, date: float) -> None:
        """Removes the zones of a name that the robot took before a date."""
        self.remove([zone.id for zone in self.named(name) if self._taken[zone.id] < date])

    def is_held_by(self, peer: int, incarnation: int, id: int) -> bool:
        return id in self._record(peer, incarnation).ids

    def hear(self, peer: int, beacon: Beacon) -> bool:
        """Takes in the news of a peer's newest beacon. Returns whether it lists no unknown id."""
        news, self.in_use = beacon.zone_news[0], True
        heard = news.heard if beacon.echo_incarnation == self._incarnation else 0
        ids = frozenset(news.ids)
        self._records[peer] = _Record(beacon.identity.incarnation, news.revision, heard, ids)
        if news.asks:
            self._asking.add(peer)
        for zone in news.zones:
            self.add(zone)
        self.remove(news.removed)
        return all(map(self.knows, ids))

    def has_news(self, peer: int, incarnation: int) -> bool:
        return peer in self._asking or not self._agrees(self._record(peer, incarnation))

    def news(self, peer: int, incarnation: int) -> list[ZoneNews]:
        """Returns any news for the incarnation of a peer that a beacon echoes."""
        if not self.has_news(peer, incarnation):
            return []
        self._asking.discard(peer)
        record, zones, room = self._record(peer, incarnation), [], _ROOM
        for id, zone in self.zones.items():
            if id not in record.ids and len(zone.points) <= room:
                zones.append(zone)
                room -= max(len(zone.points), _LEAST_SIZE)
        removed, asks = sorted(record.ids & self._removed.keys()), not self._agrees(record)
        return [ZoneNews(self.revision, record.revision, asks, [*self.zones], removed, zones)]

    def _record(self, peer: int, incarnation: int) -> _Record:
        record = self._records.get(peer, _Record())
        return record if record.incarnation == incarnation else _Record()

    def _agrees(self, record: _Record) -> bool:
        return record.heard == self.revision and record.ids == self.zones.keys()
