"""Finds the events of a run that are worth a mark in its picture."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Vector
from ...status import State
from ..record import DEAD, Run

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


class Event(NamedTuple):
    """A span of samples in which something happened to one robot."""

    kind: Kind
    robot: int
    start: int
    end: int
    """The first sample after the event. A carry starts on the last sample before the jump."""


def find_events(run: Run) -> list[Event]:
    """Returns a run's events, in the order of their starts."""
    events = [Event(Kind.CARRIED, robot, start, start + 1) for start, robot in _jumps(run)]
    shortest = min(_BRIEF, run.times[-1]) - 1e-9
    for kind, holds, least in (
        (Kind.KILLED, run.states == DEAD, 0.0),
        (Kind.STOPPED, run.states == State.STOPPED.value, shortest),
        (Kind.STALLED, run.states == State.STALLED.value, shortest),
        (Kind.LOST, run.lost, shortest),
    ):
        for robot, start, end in _spans(holds):
            if run.times[min(end, len(run.times) - 1)] - run.times[start] >= least:
                events.append(Event(kind, robot, start, end))
    return sorted(events, key=lambda event: event.start)


def describe(events: Sequence[Event], times: Vector) -> list[str]:
    """Returns a line for each kind of event, as it is known at the last of the times."""
    lines = []
    for kind in dict.fromkeys(event.kind for event in events):
        (*_, start, end), *more = (event for event in events if event.kind is kind)
        if more:
            when = f"{len(more) + 1} times"
        elif kind is Kind.CARRIED:
            when = f"at {times[min(end, len(times) - 1)]:.1f} s"
        elif end < len(times):
            when = f"{times[start]:.1f} to {times[end]:.1f} s"
        else:
            when = f"at {times[start]:.1f} s"
        lines.append(f"{kind.value} {when}")
    return lines


def _jumps(run: Run) -> list[list[int]]:
    steps = np.linalg.norm(np.diff(run.positions, axis=0), axis=2)
    top_speeds = np.linalg.norm(run.velocities, axis=2).max(axis=0)
    longest = 2 * np.outer(np.diff(run.times), top_speeds) + _SLIP
    jumps: list[list[int]] = np.argwhere(steps > longest).tolist()
    return jumps


def _spans(holds: NDArray[np.bool_]) -> Iterator[tuple[int, int, int]]:
    changes = np.argwhere(np.diff(holds.T, prepend=False, append=False)).tolist()
    for (robot, start), (_, end) in zip(changes[::2], changes[1::2], strict=True):
        yield robot, start, end
