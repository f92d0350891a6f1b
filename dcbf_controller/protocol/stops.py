"""The emergency stops that a robot knows of. A stop spreads, and a release never does.

1. A stop travels with its age, so each robot knows the latest time, by its own clock, at which it
   can have been given. A release lifts the stops that were given before it.
2. A *dated* release says how early it can have been given, and is safe however late it comes.
3. A *bare* one, from a topic, may have been overtaken by a stop. It lifts only what the robot has
   heard of, and is ignored just after one stop has come on top of another.
4. A bare release of the team also waits for the others, who may have heard the two in their true
   order. Each robot reports its hops to the nearest one at which a stop is in force. They count
   up to the size of the team only if there is none.
5. A button may still be pressed, and about to say so again. Its stop holds for a while, whatever
   the releases, and the longer the more slowly it repeats.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from heapq import nlargest

from ..models.timing import SLOWEST
from .messages import EVERY_TEAM, LIFTED, TEAM, Stop

_BRIEF_HOLD, _LONGEST_HOLD = 1.5, 5.5
_REPEATS_MISSED = 4
"""A button's hold, in s, outlasts the loss of this many of its messages."""

_SAME_PRESS = 0.2
"""Stops that are this close, in s, are one press as heard by several robots or subscriptions."""

_OVERTAKING = 1.0
"""How long after a second stop, in s, a bare release may be one that was meant for the first."""

_SILENCE = 2.0
"""A neighbour that has been silent for this long, in s, no longer delays a bare release."""

_MOST_REPORTED = 256
_MOST_REMEMBERED = 4096
"""To forget a stop that is over can only stop a robot again."""

Key = tuple[int, int]
"""A source and a target. A later stop with the same key stands for the earlier ones."""


@dataclass
class _Known:
    number: int
    time: float
    hold: float
    hops: dict[int, int] = field(default_factory=dict)
    """As each neighbour last reported them."""
    lifted: bool = False
    """The word of the one robot that it was meant for."""


class Stops:
    def __init__(
        self, me: int, robots: int, life: int, patience: float, clock: Callable[[], float]
    ) -> None:
        """The ``clock`` is the operator's: it runs on while simulated time is slow or paused."""
        self.me, self.life, self.clock = me, life, clock
        self._far, self._patience = robots, max(patience, _SILENCE)
        draw = random.Random(life).getrandbits
        self._own_source, self._button = draw(64), draw(64)
        self._known: dict[Key, _Known] = {}
        self._open: dict[Key, _Known] = {}
        """Those that are in force on some robot, for all that this one knows."""
        self._asked: set[Key] = set()
        self._heard: dict[int, tuple[int, float, float]] = {}
        """For each neighbour its life, its newest stamp, and when that came."""
        self._released = -math.inf
        """This robot's own release."""
        self._bare = {TEAM: -math.inf, EVERY_TEAM: -math.inf}
        self._releases: deque[Key] = deque(maxlen=64)
        self._newest = self._stopped_again = -math.inf

    def objection(self) -> str:
        """Why the robot must stand still. Empty if no stop binds it."""
        if not self._open:
            return ""
        now, waiting = self.clock(), ""
        for (_, target), known in reversed(self._open.items()):
            if not self._concerns_me(target):
                continue
            cause = "emergency stop" if target == self.me else "emergency stop of the team"
            if self._in_force(target, known):
                return cause
            if now < known.time + known.hold:
                waiting = f"{cause}, until its button has been quiet for {known.hold:.1f} s"
            elif known.time >= self._released and self._hops(now, target, known) < self._far:
                waiting = waiting or f"{cause}, until the release has reached every robot"
        return waiting

    @property
    def pressed(self) -> bool:
        """Whether a button may still be down."""
        now = self.clock()
        return any(now < known.time + known.hold for known in self._about(self._concerns_me))

    def engage(self) -> None:
        """Stop this robot."""
        self._give((self._own_source, self.me), hold=0.0)

    def press(self, target: int) -> None:
        """A ``true`` has come on one of the topics."""
        hold, last = _BRIEF_HOLD, self._known.get((self._button, target))
        if last is not None:
            pause = self.clock() - last.time
            if pause < last.hold or self._in_force(target, last):
                hold = min(max(hold + _REPEATS_MISSED * pause, last.hold), _LONGEST_HOLD)
        self._give((self._button, target), hold)

    def learn(self, stop: Stop) -> _Known:
        key, time = (stop.source, stop.target), self.clock() - stop.age * SLOWEST
        known = self._known.get(key)
        if known is None or stop.number > known.number:
            return self._add(key, _Known(stop.number, time, stop.hold))
        if stop.number == known.number:
            known.time = min(known.time, time)
        return known

    def release(self) -> None:
        """A release of this robot that is given here and now."""
        self._released = math.nextafter(max(self.clock(), self._newest), math.inf)

    def release_dated(self, name: Key, time: float) -> bool:
        """Returns whether this is the first that the robot hears of it."""
        self._released = max(self._released, min(time, self.clock()))
        news = name not in self._releases
        if news:
            self._releases.append(name)
        return news

    def release_bare(self, scope: int) -> str:
        """Of this robot, the team, or every team. Returns why it is ignored, if it is."""
        now = self.clock()
        if now < self._stopped_again + _OVERTAKING:
            return "ignored a release that may be older than the last stop. Send it again"
        heard_of = self._about(lambda target: scope == TEAM or self._concerns_me(target))
        time = min(now, max((known.time for known in heard_of), default=-math.inf) + _SAME_PRESS)
        if scope == self.me:
            self._released = max(self._released, time)
        else:
            self._bare[scope] = max(self._bare[scope], time)
        return ""

    def hear(self, neighbour: int, life: int, stamp: float, stops: Iterable[Stop]) -> None:
        """Take the stops in a neighbour's report."""
        last_life, newest, _ = self._heard.get(neighbour, (0, 0.0, 0.0))
        if life == last_life and stamp < newest:
            return
        self._heard[neighbour] = (life, stamp, self.clock())
        for stop in stops:
            key = (stop.source, stop.target)
            if stop.hops >= self._far and key not in self._known:
                continue  # An answer to someone else, about a stop that is over.
            known = self.learn(stop)
            if stop.number == known.number:
                known.hops[neighbour] = stop.hops
                known.lifted |= stop.hops == LIFTED
            if stop.hops < self._far:
                self._open[key] = known
                self._asked.add(key)

    def report(self) -> list[Stop]:
        """The stops that are open, and the answer on each that a neighbour has just named."""
        if not self._open:
            return []
        now, stops = self.clock(), []
        for key, known in [*self._open.items()]:
            (source, target), age = key, max(now - known.time, 0.0)
            hops = self._hops(now, target, known)
            if hops >= self._far:
                del self._open[key]
            if hops < self._far or key in self._asked:
                stops.append(Stop(source, known.number, target, age, known.hold, hops))
        self._asked.clear()
        return nlargest(_MOST_REPORTED + self._far, stops, key=lambda stop: -stop.age)

    def _give(self, key: Key, hold: float) -> None:
        number = self._known[key].number + 1 if key in self._known else 0
        self._add(key, _Known(number, max(self.clock(), self._released), hold))

    def _add(self, key: Key, known: _Known) -> _Known:
        if self._concerns_me(key[1]):
            on_top = self._newest >= max(self._released, *self._bare.values())
            if on_top and self._newest > -math.inf and known.time > self._newest + _SAME_PRESS:
                self._stopped_again = known.time
            self._newest = max(self._newest, known.time)
        self._known[key] = self._open[key] = known
        if len(self._known) > _MOST_REMEMBERED + len(self._open):
            del self._known[next(own for own in self._known if own not in self._open)]
        return known

    def _about(self, wanted: Callable[[int], bool]) -> Iterable[_Known]:
        return (known for (_, target), known in self._open.items() if wanted(target))

    def _concerns_me(self, target: int) -> bool:
        return target in (self.me, TEAM, EVERY_TEAM)

    def _in_force(self, target: int, known: _Known) -> bool:
        """Whether no release that this robot has heard lifts a stop."""
        released = self._bare[TEAM]
        if target == EVERY_TEAM:
            released = max(released, self._bare[EVERY_TEAM])
        if self._concerns_me(target):
            released = max(released, self._released)
        return known.time >= released and not known.lifted

    def _hops(self, now: float, target: int, known: _Known) -> int:
        if now < known.time + known.hold:
            return 0
        if known.lifted or (target == self.me and known.time < self._released):
            return LIFTED
        if self._in_force(target, known):
            return 0
        audible = [own for own, (*_, at) in self._heard.items() if now - at <= self._patience]
        return min([self._far, *(known.hops.get(own, 0) + 1 for own in audible)])
