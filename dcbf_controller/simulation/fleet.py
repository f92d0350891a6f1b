"""Runs the real robot code of a whole team on a simulated network, one event at a time."""

import heapq
import random
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial
from typing import Any

from ..assembly import build_robot
from ..causes import Reason
from ..messages import Beacon, Exchange
from ..models.geometry import Pose, Twist
from ..robot import Robot
from ..team.team import Team
from . import short_start
from .faults import Faults

HOLD = Reason.RUN_NOT_STARTED.given()


class Stage(IntEnum):
    """The order of events at one instant. On a perfect network a round fits before a command."""

    FAULT = 0
    OBSERVE = 1
    DELIVER = 2
    PLAN = 3
    DECIDE = 4
    BEACON = 5


def lead_in(team: Team) -> int:
    """Returns the periods before t = 0, in which the robots find each other and settle."""
    settling = team.stop_safe
    return 5 + max((len(row.members) for row in team.budget_rows if settling), default=0)


class Fleet(ABC):
    """A team's robots and their network. A subclass supplies the bases, which rest until t = 0."""

    most_for_full_start = 64
    """A team of up to this many robots starts just as its nodes would."""

    def __init__(self, team: Team, faults: Faults) -> None:
        self.team, self._faults = team, faults
        self._random = random.Random(faults.seed)
        self._incarnations = iter(range(1, sys.maxsize))  # An itertools.count cannot be pickled.
        self._order = iter(range(sys.maxsize))
        self._events: list[tuple[float, Stage, int, Callable[..., None], tuple[Any, ...]]] = []
        everyone = range(len(team.robots))
        self._rates = [1 + self._random.uniform(-faults.drift, faults.drift) for _ in everyone]
        self._phases = [self._random.random() if faults.drift else 0.0 for _ in everyone]
        self._epochs = [self._random.uniform(0, 1e4) if faults.drift else 0.0 for _ in everyone]
        self._quiet = len(everyone) > self.most_for_full_start
        """Whether the robots wait for their introductions, and so send no beacons."""
        periods = short_start.PERIODS if self._quiet else lead_in(team)
        self.now = -periods * team.period
        self.robots: list[Robot | None] = [self._spawn(index, at_rest=True) for index in everyone]
        for index in everyone:
            self._schedule_tick(index, -periods)
        if self._quiet:
            founders = [robot for robot in self.robots if robot]
            self.later(self.now + 2 * team.period, self._introduce, founders, self._events[0][0])
        for index, time in faults.kills:
            self.later(time, self._kill, index)
        for index, time in faults.restarts:
            self.later(time, self._restart, index)

    @abstractmethod
    def sense(self, index: int) -> Pose | None:
        """Returns the pose that reaches a robot now, if one does."""

    @abstractmethod
    def drive(self, index: int, command: Twist) -> None:
        """Hands a robot's command to its base."""

    def run_until(self, time: float) -> None:
        for _ in self.events(time):
            pass

    def events(self, until: float) -> Iterator[Stage]:
        """Runs up to and including a time, and yields after every event."""
        while self._events[0][0] <= until:
            self.now, stage, _, handler, arguments = heapq.heappop(self._events)
            handler(*arguments)
            yield stage

    def later(self, time: float, action: Callable[..., None], *arguments: Any) -> None:
        """Schedules an action for a time, before any robot acts at that time."""
        self._at(time - 1e-12, Stage.FAULT, action, *arguments)

    def clock(self, index: int) -> float:
        """Returns what one robot's own clock reads."""
        return self._clock_at(index, self.now)

    def _clock_at(self, index: int, time: float) -> float:
        return self._epochs[index] + time * self._rates[index]

    def _introduce(self, founders: list[Robot], began: float) -> None:
        team, self._quiet = self.team, False
        short_start.introduce(
            team, founders, lambda index: (self._clock_at(index, began), self.clock(index))
        )
        for row, budget in enumerate(team.budget_rows if team.stop_safe else ()):
            self._settle(founders, row, tries=len(budget.members))

    def _settle(self, founders: list[Robot], row: int, tries: int) -> None:
        """Tries once a period, for as long as a full lead-in would last and no robot has died."""
        if tries and self.robots == founders and not short_start.settle(self.team, founders, row):
            self.later(self.now + self.team.period, self._settle, founders, row, tries - 1)

    def _spawn(self, index: int, at_rest: bool) -> Robot:
        clock = partial(self.clock, index)
        return build_robot(self.team, index, next(self._incarnations), at_rest, clock)

    def _at(self, time: float, stage: Stage, handler: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._events, (time, stage, next(self._order), handler, arguments))

    def _schedule_tick(self, index: int, tick: int) -> None:
        time = (tick + self._phases[index]) * self.team.period / self._rates[index]
        self._at(time, Stage.OBSERVE, self._observe, index)
        self._at(time, Stage.DECIDE, self._decide, index, tick)

    def _observe(self, index: int) -> None:
        """Begins a period.

        A robot that follows its neighbours plans later, with their new positions, unless its last
        round was cut short and so needs the new QP to end.
        """
        if robot := self.robots[index]:
            now, robot.monitor.hold = self.clock(index), HOLD if self.now < 0 else None
            if (pose := self.sense(index)) is not None:
                robot.monitor.receive_pose(now, pose)
            robot.observe(now)
            if self.team.general.nominal.follows_neighbours and robot.round_is_over:
                self._at(self.now, Stage.PLAN, self._plan, index, robot)
            else:
                self._plan(index, robot)
            self._broadcast(index, robot.negotiate(now))

    def _plan(self, index: int, robot: Robot) -> None:
        self._broadcast(index, robot.plan())

    def _decide(self, index: int, tick: int) -> None:
        self._schedule_tick(index, tick + 1)
        if robot := self.robots[index]:
            robot.decide()
            self.drive(index, robot.confirm(self.clock(index)))
            if not self._quiet:
                self._send_beacons(index, robot.beacons())
            robot.check_assumptions(self.clock(index))

    def _send_beacons(self, sender: int, beacons: list[tuple[str, Beacon]]) -> None:
        for name, beacon in beacons:
            self._send(sender, self.team.places[name], Stage.BEACON, self._deliver_beacon, beacon)

    def _broadcast(self, sender: int, messages: list[Exchange]) -> None:
        for message in messages:
            for receiver in self.team.graph[sender]:
                self._send(sender, receiver, Stage.DELIVER, self._deliver, message)

    def _send(
        self, sender: int, receiver: int, stage: Stage, deliver: Callable[..., None], message: Any
    ) -> None:
        faults, draw = self._faults, self._random.random
        if self.now < 0:
            self._at(self.now, stage, deliver, receiver, message)
            return
        for outage in faults.outages:
            cut = sender in outage.senders and receiver in outage.receivers
            if cut and outage.start <= self.now < outage.end:
                return
        for _ in range(2 if faults.duplicate and draw() < faults.duplicate else 1):
            if draw() >= faults.loss:
                self._at(self.now + faults.delay * draw(), stage, deliver, receiver, message)

    def _deliver(self, index: int, message: Exchange) -> None:
        if robot := self.robots[index]:
            self._broadcast(index, robot.receive_exchange(self.clock(index), message))

    def _deliver_beacon(self, index: int, beacon: Beacon) -> None:
        if robot := self.robots[index]:
            robot.monitor.receive_beacon(self.clock(index), beacon)

    def _kill(self, index: int) -> None:
        self.robots[index] = None

    def _restart(self, index: int) -> None:
        self.robots[index] = self._spawn(index, at_rest=False)
