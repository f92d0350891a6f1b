"""What a robot says about itself each period."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from .arrays import dot, same
from .control.filter import Plan, Scene
from .team.margins import TOLERANCE


class State(str, Enum):
    """Each equals its string in Status.msg."""

    NOMINAL = "nominal"
    FILTERING = "filtering"
    RECOVERING = "recovering"
    FALLBACK = "fallback"
    STALLED = "stalled"
    STOPPED = "stopped"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Status:
    state: State
    cause: str
    margins: Mapping[str, float]
    iterations: int
    ages: Mapping[str, float]
    dropped: Mapping[str, int]

    def summary(self) -> str:
        return f"{self.state} ({self.cause})" if self.cause else str(self.state)


class Outcome(NamedTuple):
    """What one period came to. The words for it are made only if someone asks."""

    state: State
    cause: str = ""
    """Why the robot is stopped, if it is."""
    scene: Scene | None = None
    floors: Sequence[float] = ()
    """The shares in force, in the units of each budget."""
    plan: Plan | None = None
    refusal: str = ""
    """What kept the gate from admitting the best command."""
    unsettled: Sequence[int] = ()
    """The budget rows of which not every member is known to be within its share."""
    broken: bool = False
    """Whether a barrier failed."""

    def shares_left(self) -> dict[str, float]:
        """Of each budget, the least that is left of this robot's share in any of its rows."""
        left: dict[str, float] = {}
        for g, floor in zip(
            self.scene.survey.budgets if self.scene else (), self.floors, strict=True
        ):
            left[g.name] = min(g.value - floor, left.get(g.name, math.inf))
        return left

    def explain(self) -> str:
        scene, plan = self.scene, self.plan
        if self.cause or scene is None or plan is None or self.state is State.NOMINAL:
            return self.cause
        budgets = [margin.name for margin in scene.survey.budgets]
        if self.state is State.RECOVERING:
            if names := outside(scene, self.floors):
                return f"outside {_listed(names)}"
            unsettled = [budgets[row] for row in self.unsettled]
            return f"the team is not yet known to be inside {_listed(unsettled)}"
        note, given_up = scene.nominal.note, scene.nominal.given_up
        if note and (given_up or self.state is State.FILTERING):
            ahead = _first_ahead(scene) if given_up else ""
            return f"{note}, because of {ahead}" if ahead else note
        tight = [margin.name for margin in scene.blockers(plan.velocity)]
        tight += [self.refusal] if self.refusal else []
        if scene.preferred is None or not same(plan.velocity, scene.preferred):
            tight += budgets
        if not tight and scene.private and not same(plan.velocity, scene.nominal.velocity):
            tight = [min(scene.private, key=lambda row: row.bound).margin.name]
        verb = {State.FALLBACK: "cannot meet", State.STALLED: "no progress because of"}
        return f"{verb.get(self.state, 'limited by')} {_listed(tight) or 'the drive limits'}"


def outside(scene: Scene, floors: Sequence[float]) -> list[str]:
    """The constraints that the robot is outside, and the budgets of which it is over its share."""
    names = [margin.name for margin in scene.survey.private if margin.value < -TOLERANCE]
    for margin, floor in zip(scene.survey.budgets, floors, strict=True):
        if margin.value - floor < -TOLERANCE:
            names.append(f"its share of {margin.name}")
    return names


def _first_ahead(scene: Scene) -> str:
    """The constraint that the robot would meet first on the straight way to its target."""
    if scene.nominal.target is None:
        return ""
    way = (scene.nominal.target - scene.survey.fix.pose.position).tolist()
    closing = [(g, g.slope * dot(g.descent, way)) for g in scene.survey.private]
    return min(((g.value / fall, g.name) for g, fall in closing if fall > 0), default=(0, ""))[1]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(names))
