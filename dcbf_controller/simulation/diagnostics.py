"""The values in a robot's message on /diagnostics that a run's record keeps."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..team.team import Member
from .record import REASONS

DIAGNOSIS = "dcbf_controller: {}"
"""The name of a robot's entry, given its label."""

_REASON, _DEFECT, _WARNING = "reason", "last defect", "warning about "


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
    }
