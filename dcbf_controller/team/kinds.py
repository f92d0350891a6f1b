"""Builds a constraint's rule from its keys and its kind: built in, or a user's class."""

import dataclasses
import inspect
from collections.abc import Mapping
from importlib.metadata import entry_points

from yaml import Node

from ..errors import InputError, errors_at
from ..models.barriers import Barrier, MaxDistance, TeamBarrier
from ..models.budgets import Centroid, Effort, Spread
from ..models.obstacles import KeepIn, KeepOut, Map, Wall
from ..models.speed_zones import SpeedZones
from .hints import quoted, refuse, suggestion
from .plug_in import PlugIn, TeamPlugIn
from .python_file import USER_ERRORS, PythonFile, describe_error, split_reference
from .reader import FileReaders, build
from .schema import ConstraintEntry
from .team import Rule

BUILT_IN: dict[str, type[Rule]] = {
    "spread": Spread,
    "centroid": Centroid,
    "effort": Effort,
    "keep_in": KeepIn,
    "keep_out": KeepOut,
    "wall": Wall,
    "map": Map,
    "max_distance": MaxDistance,
    "speed_limit": SpeedZones,
}
_NEWER_KINDS = ("effort", "speed_limit")
ENTRY_POINT_GROUP = "dcbf_controller.barriers"
COMMON_KEYS = [field.name for field in dataclasses.fields(ConstraintEntry)]


def read_rule(
    entry: ConstraintEntry,
    keys: Mapping[str, Node],
    where: str,
    files: FileReaders,
    members: int,
    given_class: type | None,
) -> tuple[str, Rule]:
    """Returns the kind's name and the rule. A file may move, so its kind is named by the class."""
    kind = entry.kind.strip().lower()
    if kind in BUILT_IN and given_class is None and not _is_installed_instead(kind):
        return kind, build(BUILT_IN[kind], keys, where, COMMON_KEYS, files)
    with errors_at(f"{where}.kind"):
        kind, declared, file = _find(given_class or entry.kind.strip(), files)
    _require_dataclass(declared, keys, where)
    try:
        own = build(declared, keys, where, COMMON_KEYS, files)
    except USER_ERRORS as error:
        if isinstance(error, InputError):
            raise
        refuse(where, f"cannot make {declared.__name__}: {describe_error(error)}")
    with errors_at(where):
        if isinstance(own, TeamBarrier):
            return kind, TeamPlugIn(entry.name, own, members, file)
        return kind, PlugIn(entry.name, own, members, file)


def _is_installed_instead(kind: str) -> bool:
    """A plug-in keeps a name that it had before a built-in kind took it."""
    installed = entry_points(group=ENTRY_POINT_GROUP).names if kind in _NEWER_KINDS else ()
    return kind in map(str.lower, installed)


def _find(kind: str | type, files: FileReaders) -> tuple[str, type[Barrier], PythonFile | None]:
    if isinstance(kind, type):
        return kind.__name__, _as_barrier(kind, kind.__name__), None
    if ":" in kind or kind.lower().endswith(".py"):
        path, name = split_reference(kind)
        file = files[PythonFile](path)
        return name, _as_barrier(file.find(name), kind), file
    installed = entry_points(group=ENTRY_POINT_GROUP)
    for point in installed:
        if point.name.lower() == kind.lower():
            try:
                found = point.load()
            except USER_ERRORS as error:
                raise InputError(f"cannot load {point.value}: {describe_error(error)}") from None
            return kind.lower(), _as_barrier(found, point.value), None
    if kind.lower() in ("min_distance", "collision", "collision_avoidance"):
        hint = ". To keep robots apart, set safety.min_distance, or give each robot a radius"
        raise InputError(f"unknown kind {quoted(kind)}{hint}")
    hint = suggestion(kind, [*BUILT_IN, *sorted(installed.names)], "besides file.py:Class, kinds")
    raise InputError(f"unknown kind {quoted(kind)}, or its plug-in is missing{hint}")


def _as_barrier(found: object, label: str) -> type[Barrier]:
    if not (isinstance(found, type) and issubclass(found, Barrier)):
        raise InputError(f"{label} is not a subclass of dcbf_controller.Barrier")
    if missing := sorted(found.__abstractmethods__):
        raise InputError(f"{label} must define the method {' and the method '.join(missing)}")
    return found


def _require_dataclass(declared: type[Barrier], keys: Mapping[str, Node], where: str) -> None:
    """Refuses keys for a class that does not declare them as dataclass fields."""
    if "__dataclass_fields__" in vars(declared):
        return
    inherited = getattr(declared, "__dataclass_fields__", {})
    annotated = {name.lower() for name in inspect.get_annotations(declared).keys() - inherited}
    for key in keys:
        if key not in COMMON_KEYS and (key in annotated or not inherited):
            advice = "Put @dataclass(frozen=True) above the class, and declare each key as a field"
            refuse(where, f"{declared.__name__} takes no key {quoted(key)}", advice)
