"""Finds out for how long a run meets the conditions under which a following constraint holds.

The promise ends when a member is first held, or its target is first too fast or silent. A margin
that falls below zero before then breaks it, unless something was in a member's way.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..causes import Reason
from ..check.targets import first_silence
from ..guidance.law import Law
from ..models.targets import Following
from ..status import State
from ..team.margins import TOLERANCE, following_constraints
from ..team.team import Constraint
from .blocking import who_is_blocked
from .faults import Carry
from .record import DEAD
from .run import Noted, Run

_OWN_STOPS = (Reason.REFUSED, Reason.NO_SOLUTION, Reason.BRAKING)
"""A filter that finds no command fails the promise, so its stop is no excuse. Nor is the braking
that follows a stop, which has a cause of its own."""


class Lapse(NamedTuple):
    """The time from which a promise no longer applies, and why."""

    time: float
    reason: str


class FollowingJudge:
    """Follows a run's stretches, for the part of its verdict that concerns targets."""

    def __init__(
        self,
        carries: Sequence[Carry],
        restarts: Sequence[tuple[int, float]],
        zero_inputs: Mapping[int, float] | None,
    ) -> None:
        """``zero_inputs`` has the time of each robot's first zero input, if those are known."""
        self._events = [(own.robot, own.time, "was carried") for own in carries]
        self._events += [(*own, "was restarted") for own in restarts]
        self._events += [(*own, "got a zero input") for own in (zero_inputs or {}).items()]
        self._knows_inputs = zero_inputs is not None
        self._lapses: dict[str, Lapse] = {}
        self._broken: set[str] = set()

    def add(self, run: Run, recent: Run) -> None:
        """Takes a stretch. ``recent`` has its samples too, and those of the seconds before."""
        times, margins = run.margins
        for constraint, rule in following_constraints(run.team):
            if (name := constraint.name) in self._lapses or name in self._broken:
                continue
            found = (*self._held(run, constraint), *_of_the_target(recent, rule))
            lapse = min((own for own in found if own.time <= times[-1]), default=None)
            outside = times[margins[name] < -TOLERANCE]
            if len(outside) and not (lapse and lapse.time <= outside[0]):
                fell = float(outside[0])
                if blocked := who_is_blocked(recent, constraint, rule, fell):
                    self._lapses[name] = Lapse(fell, f"{blocked} at {fell:g} s")
                else:
                    self._broken.add(name)
            elif lapse:
                self._lapses[name] = lapse

    def unpromised(self) -> dict[str, str]:
        """Returns, by name, why the promise of a following constraint has ended, if it has."""
        return {name: lapse.reason for name, lapse in self._lapses.items()}

    def _held(self, run: Run, constraint: Constraint) -> Iterator[Lapse]:
        """Yields the first times at which members could not follow."""
        names, members = run.team.names, constraint.members
        for robot, time, event in self._events:
            if robot in members:
                yield Lapse(time, f"{names[robot]} {event} at {time:g} s")
        if not self._knows_inputs and run.team.general.nominal is Law.TOPIC:
            yield Lapse(0.0, "a zero input holds a member, and the inputs were not recorded")
        for robot in members:
            for time in run.times[run.states[:, robot] == DEAD][:1].tolist():
                yield Lapse(time, f"the controller of {names[robot]} was dead at {time:g} s")
            yield from islice(_stops(run, robot), 1)


def _stops(run: Run, robot: int) -> Iterator[Lapse]:
    """Yields the samples at which a robot was stopped, but not by its own filter's failure."""
    causes = run.causes[robot] if run.causes else [Noted(-np.inf, "", None)]
    changes = [own.time for own in causes]
    # The sample at 0 s can still show the hold before the start.
    is_stopped = (run.states[:, robot] == State.STOPPED.value) & (run.times > 0)
    for time in run.times[is_stopped].tolist():
        place = bisect_right(changes, time) - 1
        if causes[place].reason not in _OWN_STOPS:
            # The demo's causes can be a period late.
            near = (own for own in causes[place:] if 0 <= own.time - time < 2 * run.team.period)
            text = next(near, causes[place]).text
            stop = f"{run.team.names[robot]} was stopped at {time:g} s"
            yield Lapse(time, f"{stop} ({text})" if text else stop)


def _of_the_target(run: Run, rule: Following) -> Iterator[Lapse]:
    """Yields the first time at which a target was too fast, and at which it was silent too long."""
    (times, places), target = run.targets[rule.name], rule.target
    steps, elapsed = abs(np.diff(places)), np.diff(times)
    unsure = run.reported * (2 * target.pose_error + target.max_speed * run.team.timing.latency)
    for step in np.flatnonzero(steps > target.max_speed * elapsed + unsure + TOLERANCE)[:1]:
        yield Lapse(
            float(times[step]),
            f"{rule.name} was faster than its max_speed of {target.max_speed:g} m/s at "
            f"{times[step]:g} s",
        )
    if not run.reported and (start := first_silence(run.team, rule.name)) is not None:
        # Its last position is from the period before.
        time = start - run.team.period + target.timeout
        yield Lapse(time, f"{rule.name} was silent from {start:g} s, beyond its timeout")
