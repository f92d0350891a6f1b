"""What a robot says about itself each period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from .arrays import Vector
from .control.pilot import Scene
from .control.rows import Guard


class State(Enum):
    NOMINAL = "nominal"
    FILTERING = "filtering"
    RECOVERING = "recovering"
    FALLBACK = "fallback"
    STALLED = "stalled"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Status:
    state: State
    cause: str
    margins: Mapping[str, float]
    iterations: int
    ages: Mapping[str, float]
    dropped: Mapping[str, int]


class Outcome(NamedTuple):
    """What one period came to. The words for it are made only if someone asks."""

    state: State
    cause: str = ""
    scene: Scene | None = None
    velocity: Vector | None = None
    floors: Sequence[float] = ()
    """The shares in force, in the units of each budget."""
    guards: Sequence[Guard] = ()
    unsettled: Sequence[int] = ()
    """The budget rows of which not every member is known to be within its share."""

    def margins(self) -> dict[str, float]:
        """Each constraint's smallest g. For a budget, what is left of this robot's share."""
        if self.scene is None:
            return {}
        own, team, pairs = self.scene.own, self.scene.team, self.scene.pairs
        left = [value - floor for value, floor in zip(team.values, self.floors, strict=True)]
        margins = dict(pairs.margins) if pairs else {}
        for name, value in zip(own.names + team.names, own.values + left, strict=True):
            margins[name] = min(value, margins.get(name, value))
        return margins

    def explain(self) -> str:
        scene, velocity = self.scene, self.velocity
        if self.cause or scene is None or velocity is None or self.state is State.NOMINAL:
            return self.cause
        if self.state is State.RECOVERING:
            outside = [guard.name for guard in self.guards if guard.value < 0]
            outside = outside or [name for name, value in self.margins().items() if value < 0]
            if outside:
                parts = [f"its share of {n}" if n in scene.team.names else n for n in outside]
                return f"outside {_listed(parts)}"
            budgets = [scene.team.names[row] for row in self.unsettled]
            return f"the team is not yet known to be inside {_listed(budgets)}"
        names = scene.own.names + (scene.pairs.rows.names if scene.pairs else [])
        tight = [names[row] for row in scene.allowed.tight(velocity) if row < len(names)]
        tight += [guard.name for guard in self.guards]
        if velocity is not scene.preferred:
            tight += scene.team.names
        verb = {State.FALLBACK: "cannot meet", State.STALLED: "no progress because of"}
        return f"{verb.get(self.state, 'limited by')} {_listed(tight) or 'the drive limits'}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(names))
