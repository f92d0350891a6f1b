"""Finds out for how long a run meets the conditions under which a following constraint holds.

The promise ends when a member is first held, or its target is first too fast or silent. A margin
that falls below zero before then breaks it, unless something was in a member's way.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..check.targets import first_silence
from ..guidance.law import Law
from ..models.targets import Following
from ..status import State
from ..team.margins import TOLERANCE, following_constraints
from ..team.team import Constraint
from .blocking import who_is_blocked
from .faults import Carry
from .record import DEAD
from .run import Run


class Lapse(NamedTuple):
    """The time from which a promise no longer applies, and why."""

    time: float
    reason: str


class FollowingJudge:
    """Follows a run's stretches, for the part of its verdict that concerns targets."""

    def __init__(self, carries: Sequence[Carry], zero_inputs: Mapping[int, float] | None) -> None:
        """``zero_inputs`` has the time of each robot's first zero input, if those are known."""
        self._carries, self._zero_inputs = carries, zero_inputs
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
                blocked = who_is_blocked(recent, constraint, rule, fell)
                lapse = Lapse(fell, f"{blocked} at {fell:g} s") if blocked else None
                self._broken |= set() if blocked else {name}
            if lapse:
                self._lapses[name] = lapse

    def unpromised(self) -> dict[str, str]:
        """Returns, by name, why the promise of a following constraint has ended, if it has."""
        return {name: lapse.reason for name, lapse in self._lapses.items()}

    def _held(self, run: Run, constraint: Constraint) -> Iterator[Lapse]:
        """Yields the first time in a stretch at which each member could not follow."""
        names, members = run.team.names, constraint.members
        for robot, time, *_ in self._carries:
            if robot in members:
                yield Lapse(time, f"{names[robot]} was carried at {time:g} s")
        if self._zero_inputs is None and run.team.general.nominal is Law.TOPIC:
            yield Lapse(0.0, "a zero input holds a member, and the inputs were not recorded")
        for robot, time in (self._zero_inputs or {}).items():
            if robot in members:
                yield Lapse(time, f"a zero input held {names[robot]} at {time:g} s")
        for robot in members:
            states = run.states[:, robot]
            # The sample at 0 s can still show the hold before the start.
            is_held = (states == DEAD) | ((states == State.STOPPED.value) & (run.times > 0))
            for sample in np.flatnonzero(is_held)[:1]:
                time = float(run.times[sample])
                if states[sample] == DEAD:
                    yield Lapse(time, f"the controller of {names[robot]} was dead at {time:g} s")
                else:
                    cause = _cause_at(run, robot, time)
                    yield Lapse(time, f"{names[robot]} was stopped at {time:g} s{cause}")


def _cause_at(run: Run, robot: int, time: float) -> str:
    """Returns the cause of a stop in brackets, if it is known. The demo's can be a period late."""
    near = [(abs(then - time), text) for then, own, text in run.causes if own == robot]
    apart, text = min(near, default=(np.inf, ""))
    return f" ({text})" if apart <= run.team.period + TOLERANCE else ""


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
