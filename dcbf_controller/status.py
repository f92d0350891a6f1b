"""What a robot says about itself. It is worked out only when someone asks."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

from .allocation.local_problem import multipliers_at
from .arrays import dot, length, same
from .causes import Cause, Reason, in_words
from .control.problem import FilterQP, Solution, Stall
from .control.stalls import IDLE_SPEED
from .guidance.goal_progress import PATIENCE, GoalState
from .models.geometry import Twist
from .robot import Robot
from .safety.budgets import Shares
from .safety.monitor import Monitor
from .safety.pose import SLIGHT
from .team.margins import TOLERANCE

ByBudget = Mapping[str, float | tuple[float, ...]]
"""A number for each budget, or a tuple of them for a budget with several rows."""


class State(str, Enum):
    """What became of a period's nominal input. Each state equals its string in Status.msg."""

    NOMINAL = "nominal"
    FILTERING = "filtering"
    RECOVERING = "recovering"
    FALLBACK = "fallback"
    STALLED = "stalled"
    STOPPED = "stopped"

    def __str__(self) -> str:
        return self.value


class _OnDemand:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, status: object, value: ByBudget | Callable[[], ByBudget]) -> None:
        vars(status)[self._name] = value

    def __get__(self, status: object, owner: type) -> ByBudget:
        if status is None:  # A dataclass asks for the default in this way.
            return dict  # type: ignore[return-value]
        if callable(value := vars(status)[self._name]):
            value = vars(status)[self._name] = value()
        found: ByBudget = value
        return found


@dataclass(frozen=True)
class Status:
    """A robot's report on one period, with the fields of Status.msg and its warnings."""

    state: State
    cause: str
    margins: Mapping[str, float]
    iterations: int
    ages: Mapping[str, float]
    dropped: Mapping[str, int]
    warnings: Mapping[str, str] = field(default_factory=dict)
    """Sentences, by the key of the team file that seems wrong."""
    shares: ByBudget = field(default_factory=dict)
    multipliers: _OnDemand = _OnDemand()
    """These two are a ``Standing``, and are given only in Python. Multipliers cost a small QP."""
    goal: GoalState = GoalState.NONE
    goal_cause: str = ""
    """Why the goal has failed, if it has."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"multipliers": self.multipliers}

    def summary(self) -> str:
        return f"{self.state} ({self.cause})" if self.cause else str(self.state)


class Standing(NamedTuple):
    """A robot's part in its budgets, in the units of their rows."""

    shares: ByBudget
    """What the period's command had to leave for the others."""
    multipliers: ByBudget
    """The Lagrange multipliers of its own problem, at those shares."""


class Answer(NamedTuple):
    """A robot's answer to the operator's question."""

    status: Status
    arrival: float
    absent: Mapping[str, str]
    """The robots that it takes to be lost or removed, and which."""
    goal: str = ""
    """What has become of its goal, in words."""
    warnings: Sequence[str] = ()


def status_of(
    robot: Robot, now: float, remarks: Sequence[object] = (), with_standing: bool = False
) -> Status:
    """Returns the status after the last period. The caller's ``remarks`` join its causes."""
    monitor, (state, causes), shares_left = robot.monitor, explain(robot), dict[str, float]()
    margins: dict[str, float] = {}
    if monitor.view and (shares := monitor.decision.shares):
        speed = length(monitor.gate.commands.last.linear)
        for g, floor in zip(monitor.view.budgets, shares.floors(), strict=True):
            left = g.value - floor - (speed**g.exponent if g.exponent else 0.0)
            shares_left[g.name] = min(left, shares_left.get(g.name, math.inf))
    cause, ages, iterations = in_words([*causes, *remarks]), monitor.reports.ages(now), 0
    with monitor.containment:
        margins = monitor.gate.margins() if monitor.view else {}
        iterations = int(robot.allocation.negotiation.iterations_done) if robot.allocation else 0
    shares_given: ByBudget = {}
    multipliers: Callable[[], ByBudget] = dict
    if with_standing and monitor.budgets.names:
        shares_given, multipliers = _standing_on_demand(robot)
    return Status(
        state,
        cause,
        margins | shares_left,
        iterations,
        ages,
        dict(monitor.screen.dropped),
        warnings_of(robot),
        shares_given,
        multipliers,
        robot.progress.state if robot.progress else GoalState.NONE,
        why_goal_failed(robot),
    )


def why_goal_failed(robot: Robot) -> str:
    """Returns why the robot's goal has failed, or nothing if it has not."""
    if robot.progress is None or robot.progress.state is not GoalState.FAILED:
        return ""
    return in_words([f"it has come no nearer for {PATIENCE:g} s", *explain(robot)[1]])


def standing_of(robot: Robot) -> Standing:
    """Returns a robot's shares, and its multipliers if it had a QP."""
    shares, multipliers = _standing_on_demand(robot)
    return Standing(shares, multipliers())


def _standing_on_demand(robot: Robot) -> tuple[ByBudget, Callable[[], ByBudget]]:
    monitor = robot.monitor
    shares = monitor.decision.shares or monitor.budgets.shares()
    multipliers = partial(_multipliers, monitor, robot.qp, shares)
    return _by_budget(monitor.budgets.names, shares.values()), multipliers


def _multipliers(monitor: Monitor, qp: FilterQP | None, shares: Shares) -> ByBudget:
    if qp and shares.opening:
        with monitor.containment:
            return _by_budget(monitor.budgets.names, multipliers_at(qp, shares))
    return {}


def _by_budget(names: Sequence[str], values: Sequence[float]) -> ByBudget:
    rows = defaultdict(list)
    for name, value in zip(names, values, strict=False):
        rows[name].append(value)
    return {name: own[0] if len(own) == 1 else tuple(own) for name, own in rows.items()}


def warnings_of(robot: Robot) -> dict[str, str]:
    """Returns a sentence for each key of the team file that seems wrong."""
    targets = robot.monitor.targets.items()
    warnings = {
        f"targets.{name}.max_speed": str(own.warning) for name, own in targets if own.warning
    }
    if robot.checks:
        with robot.monitor.containment:
            warnings |= {str(key): str(cause) for key, cause in robot.checks.warnings.items()}
    return warnings


def explain(robot: Robot) -> tuple[State, list[Cause]]:
    """Returns the robot's state and its causes, of which the first is the main one."""
    monitor, (stop, _, _, shares) = robot.monitor, robot.monitor.decision
    qp, solution = robot.qp, robot.solution
    with monitor.containment:
        if qp and stop and stop.reason is Reason.BRAKING and qp.nominal.asks_for_zero:
            solution, stop = Solution(qp.wanted, True, qp.nominal.twist, [], Stall()), None
    if stop or qp is None or solution is None or shares is None:
        return State.STOPPED, [stop] if stop else []
    with monitor.containment:
        state, causes = _explain_command(monitor, qp, solution, shares)
        return state, [cause.plain() for cause in causes]
    return State.FILTERING, []


def _explain_command(
    monitor: Monitor, qp: FilterQP, solution: Solution, shares: Shares
) -> tuple[State, list[Cause]]:
    unsettled = [qp.view.budgets[row].name for row in sorted(shares.unsettled)]
    if (outside := _outside(qp, shares.floors())) or unsettled:
        causes = [Reason.OUTSIDE.given(outside) if outside else Reason.UNSETTLED.given(unsettled)]
        if unsettled and (awaited := monitor.reports.awaited_members(qp.view.now)):
            causes.append(Reason.BUDGET_WAITS.given(monitor.topology.named(awaited)))
        return State.RECOVERING, causes
    if qp.view.keep_outs.entered and (note := qp.nominal.note):
        return State.RECOVERING, [note]
    if _rests_at_goal(qp, solution):
        return State.NOMINAL, []
    if solution.stall.stalled or solution.stall.creeps or qp.nominal.given_up:
        state = State.STALLED
    elif not solution.rows_met and not shares.stop_safe:  # Otherwise it misses only a buffer.
        state = State.FALLBACK
    elif _passed_unchanged(qp, solution, monitor.gate.commands.last):
        return State.NOMINAL, []
    else:
        state = State.FILTERING
    causes = [_hindrance(state, qp, _binding(monitor, qp, solution, shares))]
    if qp.nominal.steered:
        causes.append(Reason.HAS_WHEEL.given())
    if state is State.STALLED and (hidden := monitor.poses.driving.hidden) > SLIGHT.distance:
        causes.append(Reason.POSE_REPEATED.given(hidden))
    return state, causes


def _rests_at_goal(qp: FilterQP, solution: Solution) -> bool:
    """A robot is at its goal once it is as near as its pose's error and its buffer can tell."""
    nominal, ahead = qp.nominal, qp.lookahead
    if nominal.goal is None or nominal.note or ahead is None:
        return False
    near = math.dist(nominal.goal, qp.view.estimate.pose.position) <= 2 * ahead.buffer + ahead.error
    return near and (solution.stall.stalled or length(solution.velocity) < IDLE_SPEED)


def _passed_unchanged(qp: FilterQP, solution: Solution, command: Twist) -> bool:
    nominal, ideal = qp.nominal, solution.ideal
    if ideal is None or nominal.slowed or nominal.note or command.angular != ideal.angular:
        return False
    return same(command.linear, ideal.linear) and same(solution.velocity, nominal.velocity)


def _hindrance(state: State, qp: FilterQP, binding: list[object]) -> Cause:
    """Returns what keeps a robot from its nominal input."""
    nominal = qp.nominal
    if nominal.note and (nominal.given_up or state is State.FILTERING):
        ahead = _first_ahead(qp) if nominal.given_up else ""
        return Reason.BECAUSE_OF.given(nominal.note, ahead) if ahead else nominal.note
    reasons = {State.FALLBACK: Reason.INFEASIBLE, State.STALLED: Reason.NO_PROGRESS}
    return reasons.get(state, Reason.LIMITED).given(binding or Reason.DRIVE_LIMITS.given())


def _binding(monitor: Monitor, qp: FilterQP, solution: Solution, shares: Shares) -> list[object]:
    """Returns the constraints that bind the command. There are none if only the drive's limits do.

    A correction is smoothed, so a row can bind for a moment after its slack has come back.
    """
    velocity, refusal = solution.velocity, monitor.decision.refusal
    binding: list[object] = [g.name for g in qp.active(velocity)]
    used = qp.budgets.rows.dot(velocity if qp.preferred is None else qp.preferred)
    slacks = (qp.budgets.bounds - shares.values() - used).tolist()
    if slacks and (qp.preferred is None or not same(velocity, qp.preferred)):
        tight = max(min(slacks), 0.0)
        binding += [g.name for g, own in zip(qp.view.budgets, slacks, strict=True) if own <= tight]
    if solution.slowed_by:
        binding.append(solution.slowed_by)
    if refusal and refusal.reason is not Reason.DRIVE_LIMITS:
        binding.append(refusal)
    if binding or (same(velocity, qp.nominal.velocity) and _at_drive_limits(monitor, qp)):
        return binding
    rows = [(row.bound, row.constraint.name) for row in qp.private]
    rows += [
        (own / g.slope, g.name) for g, own in zip(qp.view.budgets, slacks, strict=True) if g.slope
    ]
    return [min(rows)[1]] if rows else []


def _at_drive_limits(monitor: Monitor, qp: FilterQP) -> bool:
    """Whether the nominal command was too fast, or the command changes about as fast as it may."""
    (linear, angular), last = monitor.gate.commands.last, qp.view.in_play[-1]
    changes = length(linear - last.linear), abs(angular - last.angular)
    ramps = any(own > 0.9 * most for own, most in zip(changes, qp.view.max_change, strict=True))
    return ramps or qp.nominal.slowed


def _outside(qp: FilterQP, floors: Sequence[float]) -> list[object]:
    """Returns the constraints that the robot is outside, and the shares that it is over."""
    names: list[object] = [g.name for g in qp.view.constraints if g.value < -TOLERANCE]
    for g, floor in zip(qp.view.budgets, floors, strict=True):
        if g.value - floor < -TOLERANCE:
            names.append(Reason.SHARE.given(g.name))
    return names


def _first_ahead(qp: FilterQP) -> str:
    """Returns the constraint that the robot would meet first on the straight way to its target."""
    if qp.nominal.target is None:
        return ""
    way = (qp.nominal.target - qp.view.estimate.pose.position).tolist()
    closing = [(g, g.slope * dot(g.descent, way)) for g in qp.view.constraints]
    return min(((g.value / fall, g.name) for g, fall in closing if fall > 0), default=(0, ""))[1]
