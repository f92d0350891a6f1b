"""The emergency stops that a robot knows of. A stop spreads, and a release never does.

1. A stop travels with its age, so each robot knows the latest time at which it can have been given.
2. A robot's own release frees that robot. It keeps the team's stop for the others.
3. A bare release of the team waits for the other robots, which may have heard a stop and a release
   in their true order. Each reports its hops to the nearest one at which the stop is in force.
   They count up to the size of the team only if there is none, and the stop is then over.
4. Any bare release is ignored just after one stop has come on top of another.
5. A button may still be pressed, and about to say so again. Its stop holds for a while, whatever
   the releases, and the longer the more slowly it repeats.
"""

import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Iterable

from ..models.timing import SLOWEST
from .messages import EVERY_TEAM, LIFTED, TEAM, Stop
from .releases import SAME_PRESS, KnownStop, Releases

_BRIEF_HOLD, _LONGEST_HOLD = 1.5, 5.5
_REPEATS_MISSED = 4
"""A button's hold, in s, outlasts the loss of this many of its messages."""

_OVERTAKING = 1.0
"""How long after a second stop, in s, a bare release may be one that was meant for the first."""

_SILENCE = 2.0
"""A neighbour that has been silent for this long, in s, no longer delays a bare release."""

_MOST_REPORTED = 64
"""For each target. The newest stand for the rest."""

_MOST_REMEMBERED = 4096
"""Of the stops that are over. To forget one can only stop a robot again."""

Key = tuple[int, int]
"""A source and a target. A later stop with the same key stands for the earlier ones."""


class Stops:
    def __init__(
        self, me: int, robots: int, life: int, patience: float, clock: Callable[[], float]
    ) -> None:
        """The ``clock`` is the operator's: it runs on while simulated time is slow or paused."""
        self.me, self.life, self.clock = me, life, clock
        self._far, self._patience = robots, max(patience, _SILENCE)
        draw, self._numbers = random.Random(life).getrandbits, itertools.count()
        self._own_source, self._button = draw(64), draw(64)
        self._known: dict[Key, KnownStop] = {}
        self._open: dict[Key, KnownStop] = {}
        """Those that are in force on some robot, for all that this one knows."""
        self._asked: set[Key] = set()
        self._heard: dict[int, tuple[int, float, float]] = {}
        """For each neighbour its life, its newest stamp, and when that came."""
        self._releases = Releases()
        self._orders: deque[Key] = deque(maxlen=64)
        self._stopped_again, self._team_engaged = -math.inf, False
        self.in_force: list[Stop] = []
        """As of the last review. Beacons take these past a gap in the graph."""

    def objection(self) -> str:
        """Why the robot must stand still. Empty if no stop binds it."""
        if not self._open:
            return ""
        now, waiting = self.clock(), ""
        for stop in reversed(self._mine()):
            cause = "emergency stop" if stop.target == self.me else "emergency stop of the team"
            if self._in_force(stop):
                return cause
            if now < stop.time + stop.hold:
                waiting = f"{cause}, until its button has been quiet for {stop.hold:.1f} s"
            elif not self._freed(stop) and self._hops(now, stop) < self._far:
                waiting = waiting or f"{cause}, until the release has reached every robot"
        return waiting

    @property
    def concerns_team(self) -> bool:
        """Whether a stop of the whole team may be in force on some robot."""
        return self._team_engaged or any(stop.target != self.me for stop in self._mine())

    @property
    def pressed(self) -> bool:
        """Whether a button may still be down."""
        return any(self.clock() < stop.time + stop.hold for stop in self._mine())

    def why_not_released(self) -> str:
        """The objection, for an operator whose release has not freed the robot."""
        return "a stop button may still be pressed" if self.pressed else self.objection()

    def engage(self, with_team: bool = False) -> None:
        """Stop this robot. ``with_team`` says that the caller stops every other robot too."""
        self._team_engaged |= with_team
        self._give((self._own_source, self.me), hold=0.0)

    def press(self, target: int) -> None:
        """A ``true`` has come on one of the topics."""
        hold, last = _BRIEF_HOLD, self._known.get((self._button, target))
        if last is not None:
            pause = self.clock() - last.time
            if pause < last.hold or self._in_force(last):
                hold = min(max(hold + _REPEATS_MISSED * pause, last.hold), _LONGEST_HOLD)
        self._give((self._button, target), hold)

    def take(self, stop: Stop) -> bool:
        """A stop from the operator or a beacon. Returns whether it is in force on this robot."""
        known = self._learn(stop)
        return self._concerns_me(known) and self._in_force(known)

    def release(self) -> None:
        """A release of this robot that is given here and now."""
        self._team_engaged = False
        newest = max([self.clock(), *(stop.time for stop in self._open.values())])
        self._releases.add_dated(self.me, math.nextafter(newest, math.inf))

    def release_dated(self, order: Key, scope: int, date: float) -> bool:
        """Returns whether this is the first that the robot hears of the order."""
        self._releases.add_dated(scope, min(date, self.clock()))
        news = order not in self._orders
        if news:
            self._orders.append(order)
        return news

    def release_bare(self, scope: int) -> str:
        """Returns why it is ignored, if it is."""
        if self.clock() < self._stopped_again + _OVERTAKING:
            return "ignored a release that may be older than the last stop. Send it again"
        last_stop = max((stop.time for stop in self._mine()), default=-math.inf)
        self._releases.add_bare(scope, self.clock(), last_stop)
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
            known = self._learn(stop)
            if stop.number == known.number:
                known.hops[neighbour] = stop.hops
                known.lifted |= stop.hops == LIFTED
                if stop.hops == 0 and key not in self._open:
                    known.revived = self.clock()  # Or a robot heard on and off would shake all.
            if stop.hops < self._far:
                self._open[key] = known
                self._asked.add(key)

    def review(self) -> list[Stop]:
        """Close the stops that are over. Gives the rest, and those that a neighbour asked about."""
        if not self._open:
            self.in_force = []
            return []
        now, found = self.clock(), dict[int, list[Stop]]()
        for key, stop in sorted(self._open.items(), key=lambda entry: -entry[1].time):
            hops, age = self._hops(now, stop), max(now - stop.time, 0.0)
            if hops >= self._far:
                del self._open[key]
            if hops < self._far or key in self._asked:
                entry = Stop(key[0], stop.number, stop.target, age, stop.hold, hops)
                found.setdefault(stop.target, []).append(entry)
        self._asked.clear()
        stops = [entry for own in found.values() for entry in own[: _MOST_REPORTED + self._far]]
        self.in_force = [stop for stop in stops if not stop.hops]
        return stops

    def _give(self, key: Key, hold: float) -> None:
        time = max(self.clock(), self._releases.latest_date)
        self._add(key, KnownStop(key[1], next(self._numbers), time, hold, heard=time))

    def _learn(self, stop: Stop) -> KnownStop:
        now, key = self.clock(), (stop.source, stop.target)
        time, known = now - stop.age * SLOWEST, self._known.get(key)
        if known is None or stop.number > known.number:
            known = KnownStop(stop.target, stop.number, time, min(stop.hold, _LONGEST_HOLD), now)
            self._add(key, known)
        elif stop.number == known.number:
            known.time = min(known.time, time)
        return known

    def _add(self, key: Key, stop: KnownStop) -> None:
        beneath = max((own.time for own in self._mine() if self._in_force(own)), default=math.inf)
        if self._concerns_me(stop) and stop.time > beneath + SAME_PRESS:
            self._stopped_again = stop.time
        self._known[key] = self._open[key] = stop
        if len(self._known) > _MOST_REMEMBERED + len(self._open):
            del self._known[next(own for own in self._known if own not in self._open)]

    def _mine(self) -> list[KnownStop]:
        return [stop for stop in self._open.values() if self._concerns_me(stop)]

    def _concerns_me(self, stop: KnownStop) -> bool:
        return stop.target in (self.me, TEAM, EVERY_TEAM)

    def _freed(self, stop: KnownStop) -> bool:
        """Whether this robot is free of a stop, whatever the others have heard."""
        releases = self._releases
        return stop.lifted or releases.lift(stop, self.me) or releases.surely_lift(stop, TEAM)

    def _in_force(self, stop: KnownStop) -> bool:
        return not (self._freed(stop) or self._releases.lift_for_all(stop))

    def _hops(self, now: float, stop: KnownStop) -> int:
        if now < stop.time + stop.hold:
            return 0
        if stop.lifted or (stop.target == self.me and self._freed(stop)):
            return LIFTED
        if not self._releases.lift_for_all(stop):
            return 0
        audible = [own for own, (*_, at) in self._heard.items() if now - at <= self._patience]
        return min([self._far, *(stop.hops.get(own, 0) + 1 for own in audible)])
