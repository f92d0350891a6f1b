"""Reads a team that is given as a dict, by the very rules of a file."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, errors_at
from ..models.barriers import Barrier
from .hints import refuse
from .load import parse_team
from .team import Team


def team_from_dict(given: Mapping[str, Any]) -> Team:
    """Builds a team from a file's keys and values. A constraint's ``kind`` may also be a class."""
    keys, classes = dict(given), dict[int, type]()
    for key, entries in given.items():
        if _is_key(key, "constraints") and isinstance(entries, list | tuple):
            keys[key] = [_take_class(own, index, classes) for index, own in enumerate(entries)]
    with errors_at("team"):
        text = as_yaml(keys)
    return parse_team(text, classes=classes)


def as_yaml(keys: Mapping[str, Any]) -> str:
    """Returns keys and values as JSON, which is YAML, and which a file could hold."""
    try:
        return json.dumps(keys, default=_plain, ensure_ascii=False).encode().decode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def _take_class(entry: object, index: int, classes: dict[int, type]) -> object:
    """Returns a constraint's entry with the name in place of a class, which joins ``classes``."""
    if not isinstance(entry, Mapping):
        return entry
    named = dict(entry)
    for key, kind in entry.items():
        if _is_key(key, "kind") and isinstance(kind, Barrier):
            advice = f"Give the class {type(kind).__name__} itself, and its fields as keys"
            refuse(f"constraints[{index}].kind", "expected a class, got an instance", advice)
        if _is_key(key, "kind") and isinstance(kind, type):
            classes[index], named[key] = kind, kind.__name__
    return named


def _is_key(key: object, name: str) -> bool:
    return str(key).lower() == name


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a team file cannot hold {value!r}")
