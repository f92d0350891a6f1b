"""The values in a robot's message on /diagnostics that a run's record keeps."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ..status import ByBudget, Standing
from ..team.team import Member
from .record import REASONS

DIAGNOSIS = "dcbf_controller: {}"
"""The name of a robot's entry, given its label."""

_REASON, _DEFECT, _WARNING = "reason", "last defect", "warning about "
_SHARE, _MULTIPLIER = "share of ", "multiplier of "


def label(robot: Member, prefix: str) -> str:
    """Returns what tells a robot from those of other teams."""
    return prefix + robot.namespace if prefix else robot.name


def write_diagnosis(reason: str, defect: str, warnings: Mapping[str, str]) -> dict[str, str]:
    warned = {_WARNING + key: text for key, text in warnings.items()}
    return {_REASON: reason, _DEFECT: defect, **warned}


def read_diagnosis(pairs: Iterable[Any]) -> dict[str, Any]:
    """Returns fields of a ``Condition``, from a message's pairs of a key and a value."""
    values = {pair.key: pair.value for pair in pairs}
    warned = [key for key in values if key.startswith(_WARNING)]
    return {
        "reason": REASONS.get(values.get(_REASON, "")),
        "defect": values.get(_DEFECT, ""),
        "warnings": {key.removeprefix(_WARNING): values[key] for key in warned},
        "standing": read_standing(values),
    }


def write_standing(standing: Standing) -> dict[str, str]:
    """Returns each budget's share and multiplier. Commas part the numbers of several rows."""
    return _write_rows(_SHARE, standing.shares) | _write_rows(_MULTIPLIER, standing.multipliers)


def read_standing(values: Mapping[str, str]) -> Standing:
    """Returns the shares and multipliers among a message's values."""
    return Standing(_read_rows(_SHARE, values), _read_rows(_MULTIPLIER, values))


def _write_rows(prefix: str, numbers: ByBudget) -> dict[str, str]:
    rows = {name: own if isinstance(own, tuple) else (own,) for name, own in numbers.items()}
    return {prefix + name: ", ".join(f"{row:g}" for row in own) for name, own in rows.items()}


def _read_rows(prefix: str, values: Mapping[str, str]) -> ByBudget:
    found: dict[str, float | tuple[float, ...]] = {}
    for key, text in values.items():
        if key.startswith(prefix):
            with suppress(ValueError):  # Any node can publish diagnostics.
                rows = tuple(map(float, text.split(",")))
                found[key.removeprefix(prefix)] = rows[0] if len(rows) == 1 else rows
    return found
