"""Finds the events of a run that are worth a mark in its picture."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...arrays import Matrix, Vector
from ...status import State
from ..contacts import ContactFinder
from ..record import DEAD
from ..run import Run

_BRIEF = 1.0
"""The shortest stop that gets a mark, in s. A lossy network causes many shorter ones."""
_SLIP = 0.01
"""In m. A robot was carried if it went this much further than at twice its top speed."""


class Kind(Enum):
    """A kind of event. The mark of a later kind lies over that of an earlier one."""

    CARRIED = "carried"
    LOST = "lost"
    STALLED = "stalled"
    STOPPED = "stopped"
    KILLED = "killed"
    TOUCHED = "touched"
    DROVE_INTO = "drove into a person"


class Event(NamedTuple):
    """A span of samples in which something happened to one robot."""

    kind: Kind
    robot: int
    start: int
    end: int
    """The first sample after the event. A carry starts on the last sample before the jump. A
    contact starts and ends on the first sample after it."""


_SPANS = (Kind.KILLED, Kind.STOPPED, Kind.STALLED, Kind.LOST)
_CONTACTS = (Kind.TOUCHED, Kind.DROVE_INTO)


class EventFinder:
    """Finds a run's events, from one stretch after another."""

    def __init__(self) -> None:
        self.count = 0
        """The samples so far."""
        self._last: tuple[Vector, Matrix] | None = None
        self._top_speeds: Vector | float = 0.0
        self._jumps: list[tuple[Event, float]] = []
        """Each with the top speed below which the robot cannot have driven that far."""
        self._ended: list[Event] = []
        self._open: dict[tuple[Kind, int], tuple[int, float]] = {}
        """By kind and robot, the sample and the time at which a span began."""
        self._end, self._contacts = 0.0, ContactFinder()

    def add(self, run: Run) -> None:
        self._add_jumps(run)
        for contact in self._contacts.add(run):
            number = self.count + int(run.times.searchsorted(contact.time))
            self._ended.append(Event(_CONTACTS[contact.drove_into], contact.robot, number, number))
        states = (run.states == own for own in (DEAD, State.STOPPED.value, State.STALLED.value))
        for kind, holds in zip(_SPANS, (*states, run.lost), strict=True):
            before = [[(kind, robot) in self._open for robot in range(holds.shape[1])]]
            for sample, robot in np.argwhere(np.diff(holds, axis=0, prepend=before)).tolist():
                number, time = self.count + sample, float(run.times[sample])
                if (began := self._open.pop((kind, robot), None)) is None:
                    self._open[kind, robot] = number, time
                elif kind is Kind.KILLED or time - began[1] >= _BRIEF - 1e-9:
                    self._ended.append(Event(kind, robot, began[0], number))
        self.count, self._end = self.count + len(run.times), float(run.times[-1])

    def needed_samples(self) -> list[int]:
        """Returns the last sample, and all at which an event may turn out to begin or end."""
        events = (*self._ended, *(event for event, _ in self._jumps))
        ends = [sample for event in events for sample in (event.start, event.end)]
        return [*ends, *(start for start, _ in self._open.values()), self.count - 1]

    def events(self) -> list[Event]:
        """Returns the events so far, in the order of their starts."""
        speeds, shortest = np.asarray(self._top_speeds), min(_BRIEF, self._end) - 1e-9
        events = [own for own, speed in self._jumps if speed > speeds[own.robot]] + self._ended
        for (kind, robot), (start, time) in self._open.items():
            if kind is Kind.KILLED or self._end - time >= shortest:
                events.append(Event(kind, robot, start, self.count))
        order = (Kind.CARRIED, *_SPANS, *_CONTACTS)
        return sorted(events, key=lambda own: (own.start, order.index(own.kind), own.robot))

    def _add_jumps(self, run: Run) -> None:
        times, positions, first = run.times, run.positions, self.count
        if self._last:
            times, first = np.append(self._last[0], times), first - 1
            positions = np.concatenate([self._last[1], positions])
        self._last, speeds = (times[-1:], positions[-1:]), np.linalg.norm(run.velocities, axis=2)
        self._top_speeds = np.maximum(self._top_speeds, speeds.max(axis=0))
        steps = np.linalg.norm(np.diff(positions, axis=0), axis=2)
        errors = np.array([body.pose_error * run.reported for body in run.team.bodies])
        needed = (steps - _SLIP - 2 * errors) / (2 * np.diff(times)[:, None])
        for sample, robot in np.argwhere(needed > self._top_speeds).tolist():
            event = Event(Kind.CARRIED, robot, first + sample, first + sample + 1)
            self._jumps.append((event, needed[sample, robot]))


def describe(events: Sequence[Event], times: Vector) -> list[str]:
    """Returns a line for each kind of event, as it is known at the last of the times."""
    lines = []
    for kind in dict.fromkeys(event.kind for event in events):
        (*_, start, end), *more = (event for event in events if event.kind is kind)
        if more:
            when = f"{len(more) + 1} times"
        elif kind is Kind.CARRIED or kind in _CONTACTS:
            when = f"at {times[min(end, len(times) - 1)]:.1f} s"
        elif end < len(times):
            when = f"{times[start]:.1f} to {times[end]:.1f} s"
        else:
            when = f"at {times[start]:.1f} s"
        lines.append(f"{kind.value} {when}")
    return lines
