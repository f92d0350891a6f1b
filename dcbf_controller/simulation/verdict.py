"""Judges a run from the true positions and velocities alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Vector
from ..check.guarantees import why_not_inside
from ..guidance.law import Law
from ..team.margins import TOLERANCE, barrier_values, true_margins
from ..team.team import Team
from .arrival import arrival_time
from .faults import Carry
from .record import Run


@dataclass(frozen=True)
class Verdict:
    margins: dict[str, Vector]
    """Each constraint's smallest g at the run's times, and at those between them."""
    summary: dict[str, Any]

    @property
    def broken(self) -> list[str]:
        return list(self.summary["broken_guarantees"])

    @property
    def failures(self) -> list[str]:
        """Of the user's own barriers."""
        return list(self.summary.get("failures", ()))


def judge(run: Run, in_step: bool, carries: Sequence[Carry] = ()) -> Verdict:
    """``in_step`` says that all robots acted on the true state at each sample's instant."""
    times, positions = run.all_positions()
    team, margins = run.team, true_margins(run.team, positions)
    unpromised, rows = why_not_inside(team), team_rows(run) if in_step else {}
    broken, constraints = [], {}
    failures = [
        f"{name} stopped, because {cause}"
        for name, cause in zip(team.names, run.final_causes, strict=True)
        if cause.partition(" ")[2].startswith("fails: ")
    ]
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


def _voided(team: Team, carries: Sequence[Carry], times: Vector, margins: Vector) -> str:
    """Why carrying a robot has ended the promise for a constraint, if it has."""
    for carry in carries:
        robot = team.robots[carry.robot]
        if robot.origin:
            return f"{robot.name} was carried, which its odometry cannot show"
        if (margins[times >= carry.time - TOLERANCE][:1] < -TOLERANCE).any():
            return f"{robot.name} was put down outside it"
    return ""


def team_rows(run: Run) -> dict[str, Vector]:
    """Each budget's largest ``-(dg/dt + gain * g)`` over time, which the paper keeps below zero."""
    rows = {}
    for constraint in run.team.constraints:
        if constraint.is_budget:
            members = list(constraint.members)
            values, gradients = barrier_values(constraint, run.positions[:, members])
            rates = np.einsum("tmrd,tmd->tr", gradients, run.velocities[:, members])
            rows[constraint.name] = -(rates + run.team.general.gain * values).min(axis=1)
    return rows
