"""Judges a run from its record: which guarantees held, and which robots arrived."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Vector, length
from ..causes import Reason
from ..check.guarantees import why_not_inside
from ..guidance.law import Law
from ..status import State
from ..team.margins import TOLERANCE, barrier_values, true_margins
from ..team.team import Team
from ..words import metres
from .faults import Carry
from .record import CENTRAL, DEAD, Run

NEAR = 0.05
"""A robot has arrived within this distance of its goal, in m."""

_LATELY, _LONG = 1.0, 15.0
_MOVING, _BRISK = 0.1, 0.2
"""A robot is moving if over ``_LATELY`` s it averaged the part ``_MOVING`` of its top speed, which
counts up to ``_BRISK`` m/s. It is on its way if it closed on its goal as fast over ``_LONG`` s."""


class Verdict(NamedTuple):
    """A run's true margins, and the entries of summary.json that judge it."""

    margins: dict[str, Vector]
    """Each constraint's smallest g at the run's times, and at those between them."""
    summary: dict[str, Any]


def judge(run: Run, in_step: bool, carries: Sequence[Carry] = ()) -> Verdict:
    """Judges a run. ``in_step`` says that all robots acted on the true state at each sample."""
    times, positions = run.all_positions()
    team, margins = run.team, true_margins(run.team, positions)
    unpromised, rows = why_not_inside(team), team_rows(run) if in_step else {}
    broken, constraints, failures = [], {}, list(_failed_robots(run))
    for name, values in margins.items():
        why_not = unpromised[name] or _voided(team, carries, times, values)
        if not why_not and (values < -TOLERANCE).any():
            worst = np.nanargmin(values)
            broken.append(f"{name} fell to {values[worst]:.3g} at {times[worst]:g} s")
        if (undefined := np.isnan(values)).any():
            failures.append(f"{name} has no value at {times[undefined][0]:g} s, so is not judged")
            rows.pop(name, None)
            continue
        constraints[name] = {
            "guaranteed": not why_not,
            "why_not": why_not,
            "start": float(values[0]),
            "least": float(values.min()),
            "end": float(values[-1]),
        }
    # The paper's promise is about rows, and needs robots that can follow any velocity exactly.
    free = not team.limited and not any(
        body.differential or body.ramps or body.pose_error or body.yaw_error for body in team.bodies
    )
    alone = all(constraint.is_budget for constraint in team.constraints)
    rows_promised = free and alone and not team.keeps_distances
    for name, values in rows.items():
        constraints[name]["worst_row"] = float(values.max())
        if rows_promised and team.general.nominal is not Law.TOPIC and values.max() > TOLERANCE:
            broken.append(f"the row of {name} reached {values.max():.3g}")

    speeds = np.linalg.norm(run.velocities, axis=2).max(axis=0)
    for robot, (name, speed) in enumerate(zip(team.names, speeds, strict=True)):
        if speed > team.max_speed(robot) + TOLERANCE:
            broken.append(f"{name} went {speed:.4g} m/s")
    summary = {
        "duration": float(run.times[-1]),
        "periods": len(run.times),
        "broken_guarantees": broken,
        "constraints": constraints,
        "top_speed": float(speeds.max()),
        "arrival_time": arrival_time(run),
        "final_positions": dict(zip(team.names, run.positions[-1].tolist(), strict=True)),
        "final_states": dict(zip(team.names, run.states[-1].tolist(), strict=True)),
    }
    return Verdict(margins, summary | ({"failures": failures} if failures else {}))


def _failed_robots(run: Run) -> Iterator[str]:
    """Names each robot that a defect ever stopped, or that a broken barrier stops at the end."""
    for robot, name in enumerate(run.team.names):
        if robot in run.defects:
            time, cause = run.defects[robot]
            yield f"{name} stopped at {time:g} s, because {cause}"
        if run.final_reasons[robot] is Reason.BROKEN_BARRIER:
            yield f"{name} stopped, because {run.final_causes[robot]}"


def _voided(team: Team, carries: Sequence[Carry], times: Vector, margins: Vector) -> str:
    """Returns why carrying a robot has ended the promise for a constraint, if it has."""
    for carry in carries:
        robot = team.robots[carry.robot]
        if robot.origin:
            return f"{robot.name} was carried, which its odometry cannot show"
        if (margins[times >= carry.time - TOLERANCE][:1] < -TOLERANCE).any():
            return f"{robot.name} was put down outside it"
    return ""


def team_rows(run: Run) -> dict[str, Vector]:
    """Returns each budget's largest ``-(dg/dt + gain * g)``, which the paper keeps below zero."""
    rows = {}
    for constraint in run.team.constraints:
        if constraint.is_budget:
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
    if state in (State.NOMINAL, State.FILTERING, CENTRAL):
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
        return Shortfall(f"moving but hardly nearer than {_LONG:g} s before{cause}")
    if run.final_reasons[robot] in (Reason.NO_ROUTE, Reason.GOAL_TAKEN):
        return Shortfall(f"moving{cause}")
    return Shortfall(f"still on its way{cause}", on_its_way=True)
