"""Which robots of a run got to their goals, and why the others did not."""

import numpy as np

from ..arrays import Matrix, Vector, length
from ..guidance.law import Law
from ..status import State
from ..team.schema import Steerer
from ..words import metres
from .record import CENTRAL, DEAD, Run

NEAR = 0.05
"""In m. A robot this near its goal has arrived."""

ON_ITS_WAY = "still on its way"

_LATELY, _LONG = 1.0, 15.0
_MOVING, _BRISK = 0.1, 0.2
"""A robot is moving if in the first so many s it drove this part of its top speed, which counts up
to so many m/s. It is on its way if it closed on its goal as fast over the second."""


def arrival_time(run: Run) -> float | None:
    """The first time at which every robot with a goal in the team file is near it."""
    if not run.team.goals:
        return None
    arrived = np.flatnonzero(_to_go(run).max(axis=1) <= NEAR)
    return float(run.times[arrived[0]]) if len(arrived) else None


def shortfalls(run: Run) -> dict[str, str]:
    """By name, the robots that end away from their goals or out of action, and why."""
    to_go, found = dict(zip(run.team.goals, _to_go(run).T, strict=True)), {}
    for robot, name in enumerate(run.team.names):
        state = str(run.states[-1, robot])
        trouble = _trouble(state, run.final_causes[robot])
        if robot not in to_go and state in (DEAD, State.STOPPED, State.STALLED):
            found[name] = f"ends {trouble}"
        elif robot in to_go and to_go[robot][-1] > NEAR:
            why = trouble or _delay(run, robot, to_go[robot])
            found[name] = f"ends {metres(to_go[robot][-1])} from its goal, {why}"
    return found


def steered_into_a_jam(run: Run) -> bool:
    """Whether the filter holds back a differential drive that the user's controller steers."""
    team, to_go = run.team, dict(zip(run.team.goals, _to_go(run).T, strict=True))
    for robot, member in enumerate(team.robots if team.general.nominal is Law.TOPIC else ()):
        if team.bodies[robot].differential and member.interface.steering is Steerer.CONTROLLER:
            states = run.states[run.times >= run.times[-1] - _LONG, robot].tolist()
            away = robot in to_go and to_go[robot][-1] > NEAR
            stuck = away and State.FILTERING in states and _no_nearer(run, robot, to_go[robot])
            if stuck or states[-1] == State.STALLED:
                return True
    return False


def _no_nearer(run: Run, robot: int, to_go: Vector) -> bool:
    gained = to_go[run.times >= run.times[-1] - _LONG].max() - to_go[-1]
    return bool(run.times[-1] >= _LONG and gained < _crawl(run, robot) * _LONG)


def _crawl(run: Run, robot: int) -> float:
    return _MOVING * min(run.team.max_speed(robot), _BRISK)


def _to_go(run: Run) -> Matrix:
    """By time, and by robot with a goal."""
    goals = np.reshape([*run.team.goals.values()], (-1, run.team.dimension))
    distances: Matrix = np.linalg.norm(run.positions[:, list(run.team.goals)] - goals, axis=2)
    return distances


def _trouble(state: str, cause: str) -> str:
    if state == DEAD:
        return "with its controller dead"
    if state in (State.NOMINAL, State.FILTERING, CENTRAL):
        return ""
    return f"{state}: {cause}" if cause else state


def _delay(run: Run, robot: int, to_go: Vector) -> str:
    """Of a robot that reports no trouble."""
    end, cause = run.times[-1], run.final_causes[robot]
    cause = f": {cause}" if cause else ""
    path = run.positions[run.times >= end - _LATELY, robot]
    if end >= _LATELY and length(np.ptp(path, axis=0)) <= _crawl(run, robot) * _LATELY:
        if not cause and to_go[-1] <= NEAR + run.team.bodies[robot].pose_error:
            return "at rest: its pose_error hides the rest of the way"
        return f"at rest{cause}"
    if _no_nearer(run, robot, to_go):
        return f"moving but hardly nearer than {_LONG:g} s before{cause}"
    return f"moving{cause}" if cause.startswith(": the goal") else f"{ON_ITS_WAY}{cause}"
