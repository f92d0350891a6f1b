"""The settings in force, to be shown as read-only parameters. The team file is their one source."""

import dataclasses
from enum import Enum
from typing import Any

from ..parameters import meaning
from ..team.team import Team


def settings_in_force(team: Team, index: int) -> dict[str, tuple[Any, str]]:
    """Each one's value and description, by its key in the team file."""
    member, timing = team.robots[index], team.timing
    safety = dataclasses.replace(
        team.safety, latency=timing.latency, command_timeout=timing.command_timeout
    )
    sections: dict[str, Any] = {
        "": team.general,
        "robot.": dataclasses.replace(member.entry, max_speed=team.max_speed(index)),
        "safety.": safety,
        "solver.": team.solver,
        "interface.": member.interface,
    }
    neighbours = [team.names[other] for other in team.graph[index]]
    constraints = [own.name for own in team.constraints if index in own.members]
    found = {
        "fingerprint": (f"{team.fingerprint:016x}", "Equal for team files that mean the same."),
        "robot.name": (member.name, "Its name in the team file."),
        "robot.neighbours": (", ".join(neighbours), "The robots that it negotiates with."),
        "robot.constraints": (", ".join(constraints), "The constraints that bind it."),
    }
    for prefix, section in sections.items():
        for field in dataclasses.fields(section):
            doc, unit = meaning(field).doc, meaning(field).unit
            description = f"{doc} In {unit}." if unit else doc
            found[prefix + field.name] = (_plain(getattr(section, field.name)), description)
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, tuple):  # A point, or the edges of the graph.
        items = ["-".join(item) if isinstance(item, tuple) else item for item in value]
        return items or "none"
    return "none" if value is None else value
