"""Declares a parameter once, with its default, unit, range and entry in the reference."""

from dataclasses import MISSING, Field, dataclass, field
from typing import Any, NewType

Point = NewType("Point", tuple[float, ...])
"""A position or an offset, in metres."""

Name = NewType("Name", str)
"""The name of a robot or a constraint."""


@dataclass(frozen=True)
class Meaning:
    """A parameter's description, unit and allowed range."""

    doc: str = ""
    unit: str = ""
    above: float | None = None
    least: float | None = None
    most: float | None = None

    def broken_rule(self, number: float) -> str | None:
        if self.above is not None and number <= self.above:
            return f"must be above {self.above:g} {self.unit}".strip()
        if self.least is not None and number < self.least:
            return f"must be at least {self.least:g} {self.unit}".strip()
        if self.most is not None and number > self.most:
            return f"must be at most {self.most:g} {self.unit}".strip()
        return None


def parameter(doc: str, unit: str = "", *, default: Any = MISSING, **limits: float) -> Any:
    """Returns a dataclass field that is also a key of the team file. ``Meaning`` has the limits."""
    return field(default=default, metadata={"meaning": Meaning(doc, unit, **limits)})


def meaning(declared: Field[Any]) -> Meaning:
    found: Meaning = declared.metadata.get("meaning", Meaning())
    return found
