"""Judges a run from its record: which guarantees held, and which robots arrived."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Vector, length
from ..causes import Reason
from ..check.guarantees import why_not_inside
from ..guidance.law import Law
from ..models.budgets import Effort
from ..models.targets import Following
from ..status import State
from ..team.margins import TOLERANCE, barrier_values, following_constraints
from ..team.team import Team
from ..words import metres
from .faults import Carry
from .following import FollowingJudge
from .record import CENTRAL, DEAD, UNKNOWN
from .run import Run, joined
from .unlisted import UnlistedJudge

NEAR = 0.05
"""A robot has arrived within this distance of its goal, in m."""

_LATELY, _LONG = 1.0, 15.0
_MOVING, _BRISK = 0.1, 0.2
"""A robot is moving if over ``_LATELY`` s it averaged the part ``_MOVING`` of its top speed, which
counts up to ``_BRISK`` m/s. It is on its way if it closed on its goal as fast over ``_LONG`` s."""


@dataclass
class _Margin:
    """What one constraint's smallest g has done so far."""

    start: float | None = None
    end: float = math.nan
    least: float = math.inf
    least_at: float = math.nan
    undefined_at: float | None = None
    after: dict[Carry, float] = field(default_factory=dict)
    """The first value after each carry."""

    def add(self, times: Vector, values: Vector, carries: Sequence[Carry]) -> None:
        self.start = float(values[0]) if self.start is None else self.start
        self.end, undefined = float(values[-1]), np.isnan(values)
        if values[worst := np.where(undefined, np.inf, values).argmin()] < self.least:
            self.least, self.least_at = float(values[worst]), float(times[worst])
        if self.undefined_at is None and undefined.any():
            self.undefined_at = float(times[undefined][0])
        for carry in carries:
            for value in values[times >= carry.time - TOLERANCE][:1]:
                self.after.setdefault(carry, value)


class Judge:
    """Judges a run from every one of its samples, and keeps only the last few seconds of them."""

    ending: Run
    """The last ``_LONG`` s so far."""

    def __init__(
        self,
        in_step: bool,
        carries: Sequence[Carry] = (),
        restarts: Sequence[tuple[int, float]] = (),
        zero_inputs: Mapping[int, float] | None = None,
    ) -> None:
        """``in_step`` says that all robots acted on the true state at each sample.

        ``zero_inputs`` has the time of each robot's first zero input, if those are known.
        """
        self._followers = FollowingJudge(carries, restarts, zero_inputs)
        self._unlisted = UnlistedJudge(carries, restarts)
        self._in_step, self._carries, self._periods = in_step, carries, 0
        self._margins = defaultdict[str, _Margin](_Margin)
        self._rows: dict[str, float] = {}
        self._speeds: Vector = np.zeros(1)
        self._arrival: float | None = None

    def following(self, stretches: Iterable[Run]) -> Iterator[Run]:
        """Takes in a run's stretches, and passes each on, so that the run is read only once."""
        for run in stretches:
            self.add(run)
            yield run

    def add(self, run: Run) -> None:
        times, margins = run.margins
        for name, values in margins.items():
            self._margins[name].add(times, values, self._carries)
        for name, values in team_rows(run).items() if self._in_step else ():
            self._rows[name] = float(values.max(initial=self._rows.get(name, -math.inf)))
        self._speeds = np.maximum(self._speeds, np.linalg.norm(run.velocities, axis=2).max(axis=0))
        self._arrival = arrival_time(run) if self._arrival is None else self._arrival
        ending = joined([self.ending, run]) if self._periods else run
        self._unlisted.add(run, ending)
        self._followers.add(run, ending)
        self.ending = ending.only(ending.times >= ending.times[-1] - _LONG)
        self._periods += len(run.times)

    def summary(self) -> dict[str, Any]:
        """Returns the entries of summary.json that judge the run."""
        run, team, rows = self.ending, self.ending.team, {**self._rows}
        unpromised = why_not_inside(team) | self._unlisted.unpromised(run)
        lapsed = self._followers.unpromised()
        # No pose enters an effort budget, and ``lapsed`` covers the carries of those that follow.
        exempt = {own.name for own in team.constraints if isinstance(own.rule, Effort | Following)}
        broken, failures = [*self._unlisted.broken], list(_failed_robots(run))
        constraints: dict[str, dict[str, Any]] = {}
        for name, own in self._margins.items():
            carries = () if name in exempt else self._carries
            why_not = unpromised[name] or lapsed.get(name) or _voided(team, carries, own)
            if not why_not and own.least < -TOLERANCE:
                broken.append(f"{name} fell to {own.least:.3g} at {own.least_at:g} s")
            if own.undefined_at is not None:
                failures.append(f"{name} has no value at {own.undefined_at:g} s, so is not judged")
                rows.pop(name, None)
                continue
            constraints[name] = {
                "guaranteed": not why_not,
                "why_not": why_not,
                "start": own.start,
                "least": own.least,
                "end": own.end,
            }
        for name, worst in rows.items():
            constraints[name]["worst_row"] = worst
            if worst > TOLERANCE and _rows_are_promised(team):
                broken.append(f"the row of {name} reached {worst:.3g}")
        for robot, (name, speed) in enumerate(zip(team.names, self._speeds, strict=True)):
            if speed > team.max_speed(robot) + TOLERANCE:
                broken.append(f"{name} went {speed:.4g} m/s")
        summary = {
            "duration": float(run.times[-1]),
            "periods": self._periods,
            "broken_guarantees": [] if run.reported else broken,
            "constraints": constraints,
            "top_speed": float(self._speeds.max()),
            "arrival_time": self._arrival,
            "final_positions": dict(zip(team.names, run.positions[-1].tolist(), strict=True)),
            "final_states": dict(zip(team.names, run.states[-1].tolist(), strict=True)),
            **self._unlisted.summary(run),
        }
        return summary | ({"failures": failures} if failures else {})


def _rows_are_promised(team: Team) -> bool:
    """The paper's promise is about rows, and needs robots that can follow any velocity exactly."""
    free = not team.limited and not any(
        body.differential or body.ramps or body.pose_error or body.yaw_error for body in team.bodies
    )
    alone = all(constraint.is_budget for constraint in team.constraints)
    return free and alone and not team.keeps_distances and team.general.nominal is not Law.TOPIC


def _failed_robots(run: Run) -> Iterator[str]:
    """Names each robot that a defect ever stopped, or that a broken barrier stops at the end."""
    for robot, name in enumerate(run.team.names):
        if robot in run.defects:
            time, cause = run.defects[robot]
            yield f"{name} stopped at {time:g} s, because {cause}"
        if run.final_reasons[robot] is Reason.BROKEN_BARRIER:
            yield f"{name} stopped, because {run.final_causes[robot]}"


def _voided(team: Team, carries: Sequence[Carry], margin: _Margin) -> str:
    """Returns why carrying a robot has ended the promise for a constraint, if it has."""
    for carry in carries:
        robot = team.robots[carry.robot]
        if robot.origin:
            return f"{robot.name} was carried, which its odometry cannot show"
        if margin.after.get(carry, 0.0) < -TOLERANCE:
            return f"{robot.name} was put down outside it"
    return ""


def team_rows(run: Run) -> dict[str, Vector]:
    """Returns each budget's largest ``-(dg/dt + gain * g)``, which the paper keeps below zero.

    The paper has no such row for a budget that moves, or for one on the speeds.
    """
    rows = {}
    for constraint in run.team.constraints:
        if constraint.is_budget and not isinstance(constraint.rule, Following | Effort):
            members = list(constraint.members)
            values, gradients = barrier_values(constraint, run.positions[:, members])
            rates = np.einsum("tmrd,tmd->tr", gradients, run.velocities[:, members])
            rows[constraint.name] = -(rates + run.team.general.gain * values).min(axis=1)
    return rows


class Shortfall(NamedTuple):
    """How a robot ends a run in which it did not arrive."""

    text: str
    on_its_way: bool = False


def arrival_time(run: Run) -> float | None:
    """Returns the first time at which every robot with a goal in the team file is near it."""
    if not run.team.goals:
        return None
    arrived = np.flatnonzero(np.max([*_to_go(run).values()], axis=0) <= NEAR)
    return float(run.times[arrived[0]]) if len(arrived) else None


def shortfalls(run: Run) -> dict[str, Shortfall]:
    """Returns, by name, the robots that end away from their goals or out of action, and why."""
    to_go, found = _to_go(run), {}
    for robot, name in enumerate(run.team.names):
        state = str(run.states[-1, robot])
        trouble = _trouble(state, run.final_causes[robot])
        if robot not in to_go and state in (DEAD, State.STOPPED, State.STALLED):
            found[name] = Shortfall(f"ends {trouble}")
        elif robot in to_go and to_go[robot][-1] > NEAR:
            why = Shortfall(trouble) if trouble else _delay(run, robot, to_go[robot])
            found[name] = why._replace(
                text=f"ends {metres(to_go[robot][-1])} from its goal, {why.text}"
            )
    return found


def _no_nearer(run: Run, robot: int, to_go: Vector) -> bool:
    gained = to_go[run.times >= run.times[-1] - _LONG].max() - to_go[-1]
    return bool(run.times[-1] >= _LONG and gained < _crawl(run, robot) * _LONG)


def _crawl(run: Run, robot: int) -> float:
    return _MOVING * min(run.team.max_speed(robot), _BRISK)


def _to_go(run: Run) -> dict[int, Vector]:
    """Returns, for each robot with a goal, its distance from that goal over time."""
    goals = run.team.goals.items()
    return {robot: np.linalg.norm(run.positions[:, robot] - goal, axis=1) for robot, goal in goals}


def _trouble(state: str, cause: str) -> str:
    if state == DEAD:
        return "with its controller dead"
    if state in (State.NOMINAL, State.FILTERING, CENTRAL, UNKNOWN):
        return ""
    return f"{state}: {cause}" if cause else state


def _delay(run: Run, robot: int, to_go: Vector) -> Shortfall:
    """Explains why a robot that reports no trouble has not arrived."""
    end, cause = run.times[-1], run.final_causes[robot]
    cause = f": {cause}" if cause else ""
    path = run.positions[run.times >= end - _LATELY, robot]
    if end >= _LATELY and length(np.ptp(path, axis=0)) <= _crawl(run, robot) * _LATELY:
        if not cause and to_go[-1] <= NEAR + run.team.bodies[robot].pose_error:
            return Shortfall("at rest: its pose_error hides the rest of the way")
        return Shortfall(f"at rest{cause}")
    if _no_nearer(run, robot, to_go):
        for constraint, rule in following_constraints(run.team):
            if robot in constraint.members:
                return Shortfall(f"moving under {constraint.name}, which follows {rule.name}")
        return Shortfall(f"moving but hardly nearer than {_LONG:g} s before{cause}")
    if run.final_reasons[robot] in (Reason.NO_ROUTE, Reason.GOAL_TAKEN):
        return Shortfall(f"moving{cause}")
    return Shortfall(f"still on its way{cause}", on_its_way=True)
