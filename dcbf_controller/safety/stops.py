"""The emergency stops that a robot knows of. A stop spreads, and a release never does.

1. A stop travels with its age, so each robot knows the latest time at which it can have been given.
2. A *dated* release says how early it can have been given. It lifts the stops that are surely
   older, and is safe however late it comes.
3. A *bare* release may have been overtaken by a stop. It lifts only the stops that the robot has
   heard of, and other robots' news of the same press of a button. It is ignored just after one stop
   has come on top of another.
4. A robot's own release frees that robot. It keeps the team's stop for the others.
5. A bare release of the team waits for the other robots, which may have heard a stop and a release
   in their true order. Each reports its hops to the nearest robot at which the stop is in force.
   The hops count up to the size of the team only if there is none, and the stop is then over.
6. A button may still be pressed, and about to say so again. Its stop holds for a while, whatever
   the releases, and the longer the more slowly it repeats.

Stops and releases come from people, so their clock runs on while simulated time is paused.
"""

import math
import random
import sys
from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field

from ..causes import Cause, Reason
from ..messages import EVERY_TEAM, LIFTED, TEAM, Stop
from .clocks import SLOWEST

GIVE_UP = 20.0
"""How long, in s, a new process waits for a robot that it can do without. At 30 % loss, DDS can
take half of that to connect two processes."""

_LATCH_HOLDS = 3
"""A new process waits at most this many start-up holds for a latch, which may never be set."""

_SAME_PRESS = 0.2
"""Stops that are this close, in s, are one press as heard by several robots or subscriptions."""

_BRIEF_HOLD, _LONGEST_HOLD = 1.5, 5.5
_REPEATS_MISSED = 4
"""A button's hold, in s, outlasts the loss of this many of its messages."""

_OVERTAKING = 1.0
"""How long after a second stop, in s, a bare release may be one that was meant for the first."""

_SILENCE = 2.0
"""A neighbour that has been silent for this long, in s, no longer delays a bare release."""

_MOST_REPORTED = 64
"""The most stops that a report lists for each target. The newest stand for the rest."""

_MOST_REMEMBERED = 4096
"""The most stops that are kept after they are over. To forget one can only stop a robot again."""

Key = tuple[int, int]
"""A source and a target. A later stop with the same key stands for the earlier ones."""


@dataclass
class _KnownStop:
    """What a robot knows of one stop. Times are on the robot's own clock."""

    target: int
    number: int
    time: float
    """The latest time at which the stop can have been given."""
    hold: float
    heard: float
    revived: float = -math.inf
    """When the stop turned out to be in force on another robot, after it had seemed to be over."""
    hops: dict[int, int] = field(default_factory=dict)
    """The hops that each neighbour last reported."""
    lifted: bool = False
    """Whether the one robot that the stop was meant for has said that it is released."""
    because: Cause | None = None
    """Why the robot has stopped itself, if it has."""


class _Releases:
    """A robot's releases. Each has a scope, as a stop has a target: the robot, or a team or all."""

    def __init__(self) -> None:
        self.dated: dict[int, float] = {}
        self.bare: dict[int, tuple[float, float]] = {}
        """By scope, when the last bare release came, and the time of the last stop before it."""

    def add_dated(self, scope: int, date: float) -> None:
        self.dated[scope] = max(date, self.dated.get(scope, date))

    def surely_lift(self, stop: _KnownStop, scope: int) -> bool:
        return stop.time < self.dated.get(scope, -math.inf)

    def lift(self, stop: _KnownStop, scope: int) -> bool:
        if self.surely_lift(stop, scope):
            return True
        arrival, last_stop = self.bare.get(scope, (-math.inf, 0.0))
        same_press = stop.hold > 0 and abs(stop.time - last_stop) <= _SAME_PRESS
        return max(stop.time, stop.revived) < arrival and (stop.heard < arrival or same_press)

    def lift_for_all(self, stop: _KnownStop) -> bool:
        """The release of every team lifts only the stop of every team."""
        return self.lift(stop, TEAM) or (stop.target == EVERY_TEAM and self.lift(stop, EVERY_TEAM))


class Stops:
    """The stops and releases that one robot has heard of."""

    def __init__(
        self, me: int, robots: int, incarnation: int, timeout: float, clock: Callable[[], float]
    ) -> None:
        self.me, self.incarnation, self.clock = me, incarnation, clock
        self._far, self._timeout = robots, max(timeout, _SILENCE)
        self._numbers = iter(range(sys.maxsize))  # An itertools.count cannot be pickled.
        draw = random.Random(incarnation).getrandbits
        self._own_source, self._button = draw(64), draw(64)
        self._known: dict[Key, _KnownStop] = {}
        self._open: dict[Key, _KnownStop] = {}
        """The stops that are in force on some robot, for all that this robot knows."""
        self._asked: set[Key] = set()
        self._heard: dict[int, tuple[int, float, float]] = {}
        """For each neighbour its incarnation, its newest stamp, and when that came."""
        self._releases = _Releases()
        self._orders: deque[Key] = deque(maxlen=64)
        self._stopped_again, self._team_engaged = -math.inf, False
        self.in_force: list[Stop] = []
        """The stops in force at the last review. Beacons take these past a gap in the graph."""

    def interlock(self) -> Cause | None:
        """Returns the stop that binds the robot, if one does."""
        if not self._open:
            return None
        now, waiting = self.clock(), None
        for stop in reversed(self._mine()):
            reason = Reason.STOP if stop.target == self.me else Reason.TEAM_STOP
            cause = reason.given(because=stop.because)
            if self._in_force(stop):
                return cause
            if now < stop.time + stop.hold:
                waiting = Reason.BUTTON_NOT_QUIET.given(cause, stop.hold)
            elif not self._freed(stop) and self._hops(now, stop) < self._far:
                waiting = waiting or Reason.RELEASE_SPREADING.given(cause)
        return waiting

    @property
    def any_open(self) -> bool:
        """Whether any stop may be in force on some robot, so that there is news to report."""
        return bool(self._open)

    @property
    def concerns_team(self) -> bool:
        """Whether a stop of the whole team may be in force on some robot."""
        return self._team_engaged or any(stop.target != self.me for stop in self._mine())

    @property
    def pressed(self) -> bool:
        """Whether a button may still be down."""
        return any(self.clock() < stop.time + stop.hold for stop in self._mine())

    def why_not_released(self) -> Cause | None:
        """Returns the interlock, as told to an operator whose release has not freed the robot."""
        return Reason.BUTTON_PRESSED.given() if self.pressed else self.interlock()

    def engage(self, with_team: bool = False, because: Cause | None = None) -> None:
        """Stops this robot. ``with_team`` says that the caller stops every other robot too."""
        self._team_engaged |= with_team
        self._give((self._own_source, self.me), 0.0, because)

    def press(self, target: int) -> None:
        """Takes in a ``true`` from one of the stop topics."""
        hold, last = _BRIEF_HOLD, self._known.get((self._button, target))
        if last is not None:
            pause = self.clock() - last.time
            if pause < last.hold or self._in_force(last):
                hold = min(max(hold + _REPEATS_MISSED * pause, last.hold), _LONGEST_HOLD)
        self._give((self._button, target), hold)

    def take(self, stop: Stop) -> bool:
        """Takes in a stop from an order or a beacon. Returns whether it binds this robot."""
        known = self._learn(stop)
        return self._concerns_me(known) and self._in_force(known)

    def release(self) -> None:
        """Releases this robot, here and now."""
        self._team_engaged = False
        newest = max([self.clock(), *(stop.time for stop in self._open.values())])
        self._releases.add_dated(self.me, math.nextafter(newest, math.inf))

    def release_dated(self, order: Key, scope: int, date: float) -> bool:
        """Takes in a dated release. Returns whether the robot hears of it for the first time."""
        self._releases.add_dated(scope, min(date, self.clock()))
        news = order not in self._orders
        if news:
            self._orders.append(order)
        return news

    def release_bare(self, scope: int) -> Cause | None:
        """Takes in a bare release. Returns why it is ignored, if it is."""
        if self.clock() < self._stopped_again + _OVERTAKING:
            return Reason.RELEASE_OVERTAKEN.given()
        last_stop = max((stop.time for stop in self._mine()), default=-math.inf)
        self._releases.bare[scope] = self.clock(), last_stop
        return None

    def hear(self, neighbour: int, incarnation: int, stamp: float, stops: Iterable[Stop]) -> None:
        """Takes in the stops of a neighbour's report."""
        last_incarnation, newest, _ = self._heard.get(neighbour, (0, 0.0, 0.0))
        if incarnation == last_incarnation and stamp < newest:
            return
        self._heard[neighbour] = (incarnation, stamp, self.clock())
        for stop in stops:
            key = (stop.source, stop.target)
            if stop.hops >= self._far and key not in self._known:
                continue  # An answer to someone else, about a stop that is over.
            known = self._learn(stop)
            if stop.number == known.number:
                known.hops[neighbour] = stop.hops
                known.lifted |= stop.hops == LIFTED
                if stop.hops == 0 and key not in self._open:
                    known.revived = self.clock()  # Or a flaky link would start and stop all.
            if stop.hops < self._far:
                self._open[key] = known
                self._asked.add(key)

    def review(self) -> list[Stop]:
        """Closes the stops that are over. Returns the rest, and any that were asked about."""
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

    def _give(self, key: Key, hold: float, because: Cause | None = None) -> None:
        time = max([self.clock(), *self._releases.dated.values()])
        self._add(key, _KnownStop(key[1], next(self._numbers), time, hold, time, because=because))

    def _learn(self, stop: Stop) -> _KnownStop:
        now, key = self.clock(), (stop.source, stop.target)
        time, known = now - stop.age * SLOWEST, self._known.get(key)
        if known is None or stop.number > known.number:
            known = _KnownStop(stop.target, stop.number, time, min(stop.hold, _LONGEST_HOLD), now)
            self._add(key, known)
        elif stop.number == known.number:
            known.time = min(known.time, time)
        return known

    def _add(self, key: Key, stop: _KnownStop) -> None:
        beneath = max((own.time for own in self._mine() if self._in_force(own)), default=math.inf)
        if self._concerns_me(stop) and stop.time > beneath + _SAME_PRESS:
            self._stopped_again = stop.time
        self._known[key] = self._open[key] = stop
        if len(self._known) > _MOST_REMEMBERED + len(self._open):
            del self._known[next(own for own in self._known if own not in self._open)]

    def _mine(self) -> list[_KnownStop]:
        return [stop for stop in self._open.values() if self._concerns_me(stop)]

    def _concerns_me(self, stop: _KnownStop) -> bool:
        return stop.target in (self.me, TEAM, EVERY_TEAM)

    def _freed(self, stop: _KnownStop) -> bool:
        """Whether this robot is free of a stop, whatever the others have heard."""
        releases = self._releases
        return stop.lifted or releases.lift(stop, self.me) or releases.surely_lift(stop, TEAM)

    def _in_force(self, stop: _KnownStop) -> bool:
        return not (self._freed(stop) or self._releases.lift_for_all(stop))

    def _hops(self, now: float, stop: _KnownStop) -> int:
        if now < stop.time + stop.hold:
            return 0
        if stop.lifted or (stop.target == self.me and self._freed(stop)):
            return LIFTED
        if not self._releases.lift_for_all(stop):
            return 0
        audible = [own for own, (*_, at) in self._heard.items() if now - at <= self._timeout]
        return min([self._far, *(stop.hops.get(own, 0) + 1 for own in audible)])


class StartUp:
    """Holds a new process, which knows of no stop, until it would have heard of one.

    1. It waits to be *informed*. Its level is one more than the least of its neighbours', so at the
       size of the team it has heard from every robot that it can reach and that is not removed.
    2. A team with no distances to keep can work with a robot switched off, so there it gives up.
    3. Then it holds still for a fixed time, to hear a latched stop or a repeating button. That
       comes last, since a network that is slow to bring a report is as slow to bring a stop.
    4. It holds for longer while it knows of a latching publisher whose message has yet to come.
    """

    def __init__(
        self,
        neighbours: Mapping[int, str],
        robots: int,
        hold: float,
        needs_everyone: bool,
        clock: Callable[[], float],
    ) -> None:
        self._names, self._informed, self._clock = neighbours, robots, clock
        self._hold, self._longest_wait = hold, math.inf if needs_everyone else GIVE_UP
        self._levels = dict.fromkeys(neighbours, -1)
        self._awaited = list(neighbours)
        self._began = self._informed_at = math.inf
        self.level = 0 if neighbours else robots
        self.over = False
        self.awaits_latch = False
        """The caller sets this while it knows of a latched message that has not come."""

    def skip(self) -> None:
        """Ends the wait. This is for a simulator, which knows that no stop has been given."""
        self.level, self.over = self._informed, True

    def hear(self, neighbour: int, level: int) -> None:
        """Takes in the level of a neighbour that has answered this process."""
        self._levels[neighbour] = level
        self._rise()

    def mark_removed(self, removed: Container[int]) -> None:
        self._awaited = [own for own in self._names if own not in removed]
        self._rise()

    def interlock(self) -> Cause | None:
        """Returns what the process still waits for. Ask only while the robot has a pose."""
        if self.over:
            return None
        now = self._clock()
        self._began = min(self._began, now)
        if self.level < self._informed and now - self._began < self._longest_wait:
            unheard = [self._names[own] for own in self._awaited if self._levels[own] < 0]
            return Reason.UNHEARD.given(unheard) if unheard else Reason.TEAM_UNHEARD.given()
        self.level, self._informed_at = self._informed, min(self._informed_at, now)
        held = now - self._informed_at
        if held >= self._hold:
            self.over = held >= _LATCH_HOLDS * self._hold or not self.awaits_latch
        return None if self.over else Reason.LISTENING.given()

    def _rise(self) -> None:
        least = min([self._informed, *(self._levels[own] + 1 for own in self._awaited)])
        self.level = max(self.level, least)
