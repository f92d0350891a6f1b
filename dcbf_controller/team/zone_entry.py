"""Reads a zone that is to be added while a team runs, by the rules of a team file's constraint."""

from collections.abc import Collection
from typing import NoReturn

from ..errors import errors_at
from ..messages import Zone
from ..models.mask import Mask
from ..models.obstacles import KeepOut
from ..models.speed_zones import SpeedZones
from ..models.zones import why_malformed
from .constraint_list import check_needs, read_constraint, require_free_name
from .document import parse
from .hints import quoted, refuse, suggestion
from .reader import entries, read
from .team import Team

_KINDS = ("keep_out", "speed_limit")


def read_zone(team: Team, entry: str, id: int, where: str) -> Zone:
    """Returns the zone for a constraint's keys and values, in YAML."""
    with errors_at(where):
        keys = entries(parse(entry), "")
    if "kind" in keys and (kind := read(str, keys["kind"], where).strip().lower()) not in _KINDS:
        refuse(f"{where}.kind", f"a zone is a keep_out or a speed_limit, got {quoted(kind)}")
    if "follows" in keys:
        refuse(f"{where}.follows", "only a constraint of the team file can follow a target")
    if "center" in keys and "max_speed" in keys:
        refuse(where, "a speed_limit needs a polygon. Only a keep_out can be a disc")
    constraint = read_constraint(keys, where, team.robots, {Mask | None: _refuse_mask}, None)
    require_free_name(constraint.name, [own.name.lower() for own in team.constraints], where)
    check_needs(constraint, team.safety, where)
    if not isinstance(rule := constraint.rule, KeepOut | SpeedZones):
        refuse(f"{where}.kind", "is taken by a plug-in, which cannot be sent to the robots")
    members = [team.names[own] for own in constraint.members]
    zone = Zone(id, constraint.name, members if len(members) < len(team.names) else ())
    if isinstance(rule, SpeedZones):
        zone = zone._replace(max_speed=rule.max_speed or 0.0)
    elif rule.center:
        zone = zone._replace(points=rule.center, radius=rule.radius or 0.0)
    if rule.polygon:
        zone = zone._replace(points=[axis for corner in rule.polygon for axis in corner])
    if fault := why_malformed(zone):
        refuse(where, fault)
    return zone


def no_such_zone(team: Team, name: str, names: Collection[str] | None = None) -> str:
    """Returns the error for a name that is not among the added zones', which may be unknown."""
    if any(own.name.lower() == name.lower() for own in team.constraints):
        return f"{quoted(name)} is a constraint of the team file, which cannot be removed"
    hint = ". See dcbf zone list" if names is None else suggestion(name, names, "zones")
    return f"no zone {quoted(name)}{hint}"


def _refuse_mask(file: str) -> NoReturn:
    refuse("", "only a constraint of the team file can have a mask. Give a polygon")
