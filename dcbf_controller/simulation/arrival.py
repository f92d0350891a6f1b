"""Which robots of a run got to their goals, and why the others did not."""

import numpy as np

from ..arrays import Matrix, length
from ..status import State
from ..words import metres
from .record import CENTRAL, DEAD, Run

NEAR = 0.05
"""In m. A robot this near its goal has arrived."""

_MOVING, _LATELY = 0.02, 1.0
"""A robot is still moving if it covered so many m in the last so many s."""


def arrival_time(run: Run) -> float | None:
    """The first time at which every robot with a goal in the team file is near it."""
    if not run.team.goals:
        return None
    arrived = np.flatnonzero(_to_go(run).max(axis=1) <= NEAR)
    return float(run.times[arrived[0]]) if len(arrived) else None


def shortfalls(run: Run) -> dict[str, str]:
    """By name, the robots that end away from their goals or out of action, and why."""
    to_go = dict(zip(run.team.goals, _to_go(run)[-1].tolist(), strict=True))
    found = {}
    for robot, name in enumerate(run.team.names):
        if (distance := to_go.get(robot, 0.0)) > NEAR:
            found[name] = f"is {metres(distance)} from its goal, {_doing(run, robot, distance)}"
        elif robot not in to_go and run.states[-1, robot] in (DEAD, State.STOPPED, State.STALLED):
            found[name] = f"ends {_doing(run, robot, 0.0).removeprefix('and ')}"
    return found


def _to_go(run: Run) -> Matrix:
    """By time, and by robot with a goal."""
    goals = np.reshape([*run.team.goals.values()], (-1, run.team.dimension))
    distances: Matrix = np.linalg.norm(run.positions[:, list(run.team.goals)] - goals, axis=2)
    return distances


def _doing(run: Run, robot: int, to_go: float) -> str:
    state, cause = str(run.states[-1, robot]), run.final_causes[robot]
    path = run.positions[run.times >= run.times[-1] - _LATELY, robot]
    moving = length(np.ptp(path, axis=0)) > _MOVING or run.times[-1] < _LATELY
    if state == DEAD:
        return "with its controller dead"
    if state in (State.STOPPED, State.STALLED, State.RECOVERING, State.FALLBACK):
        return f"and {state}: {cause}" if cause else f"and {state}"
    if moving:
        return f"and still moving{f' ({cause})' if cause else ''}. Try a longer --duration"
    if cause:
        return f"and at rest: {cause}"
    if to_go <= NEAR + run.team.bodies[robot].pose_error:
        return "and at rest: its pose_error hides the rest of the way"
    return "and at rest" if state == CENTRAL else "and at rest, as its nominal input asks"
