"""Reads a team file's constraints, and the targets that they may follow."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from yaml import Node, SequenceNode

from ..models.barriers import MaxDistance
from ..models.budgets import Effort
from ..models.speed_zones import SpeedZones
from ..models.targets import Following, Target, following
from ..optimization.weights import reachable
from ..parameters import Name
from .graph import Graph
from .hints import did_you_mean, quoted, refuse, suggestion
from .kinds import COMMON_KEYS, read_rule
from .names import robot_finder
from .reader import FileReaders, build, entries, is_null, read, read_name
from .schema import (
    ConstraintEntry,
    General,
    Safety,
    Unlimited,
)
from .team import Constraint, Member


def read_targets(node: Node | None, general: General) -> dict[str, Target]:
    targets: dict[str, Target] = {}
    for name, own in entries(node, "targets", fold_case=False).items() if node else ():
        where = f"targets.{read_name(name, 'targets')}"
        if name.isdigit():
            refuse(where, "a target's name must begin with a letter, since it names a topic")
        targets[name] = build(Target, entries(own, where), where)
        if targets[name].timeout < general.period:
            refuse(f"{where}.timeout", f"must be at least one period, {general.period:g} s")
    return targets


def no_such_target(name: str, targets: Mapping[str, Target]) -> str:
    return f"no target {quoted(name)}{suggestion(name, targets, 'targets')}"


def check_needs(constraint: Constraint, safety: Safety, where: str) -> None:
    """Effort budgets, speed limits and constraints that move all rest on swept paths."""
    is_unlimited = isinstance(safety.max_speed, Unlimited)
    if isinstance(constraint.rule, Effort) and (is_unlimited or not safety.stop_safe):
        refuse(where, "an effort budget needs a safety.max_speed, and safety.stop_safe")
    if isinstance(constraint.rule, SpeedZones) and is_unlimited:
        refuse(where, "a speed_limit needs a safety.max_speed")
    if isinstance(constraint.rule, Following) and is_unlimited:
        refuse(f"{where}.follows", "needs a safety.max_speed")


def require_free_name(name: str, taken: Iterable[str], where: str) -> None:
    """The names that are ``taken`` are in lower case."""
    if name.lower() in (*taken, "min_distance", "max_speed"):
        refuse(f"{where}.name", f"{quoted(name)} is already taken")


def read_constraints(
    node: Node | None,
    robots: Sequence[Member],
    graph: Graph,
    files: FileReaders,
    classes: Mapping[int, type],
    targets: Mapping[str, Target],
) -> tuple[Constraint, ...]:
    if node is None or is_null(node):
        return ()
    if not isinstance(node, SequenceNode):
        form = "Write each as - {name: pillar, kind: keep_out, ...}"
        refuse("constraints", "expected a list, with a dash before each constraint", form)
    constraints: dict[str, Constraint] = {}
    for index, item in enumerate(node.value):
        where = f"constraints[{index}]"
        keys = entries(item, where)
        constraint = read_constraint(keys, where, robots, files, classes.get(index))
        if "follows" in keys and not hasattr(getattr(constraint.rule, "own", None), "follows"):
            constraint = _following(constraint, keys["follows"], f"{where}.follows", targets)
        require_free_name(constraint.name, constraints, where)
        first, *others = constraint.members
        if constraint.is_budget:
            if apart := set(others) - reachable(graph.among(constraint.members), first):
                refuse(
                    f"{where}.members",
                    f"the members of {quoted(constraint.name)} are not connected in the graph: "
                    f"no path among them joins {robots[first].name} to {robots[min(apart)].name}",
                )
        elif isinstance(constraint.rule, MaxDistance) and not others:
            refuse(f"{where}.members", "a distance needs at least two robots")
        constraints[constraint.name.lower()] = constraint
    return tuple(constraints.values())


def _following(
    constraint: Constraint, node: Node, where: str, targets: Mapping[str, Target]
) -> Constraint:
    """Returns a constraint as it follows a target. A plug-in may have its own key of that name."""
    name, rule = read(Name, node, where), constraint.rule
    if isinstance(rule, MaxDistance | Effort):
        refuse(where, f"a constraint of the kind {constraint.kind} has no place that could move")
    if isinstance(rule, SpeedZones):
        refuse(where, "a speed_limit cannot follow a target")
    if name not in targets:
        refuse(where, no_such_target(name, targets))
    return dataclasses.replace(constraint, rule=following(rule, name, targets[name]))


def read_constraint(
    keys: dict[str, Node],
    where: str,
    robots: Sequence[Member],
    files: FileReaders,
    given_class: type | None,
) -> Constraint:
    missing = [key for key in ("name", "kind") if key not in keys]
    for key in keys if missing else ():
        if key not in COMMON_KEYS and (hint := did_you_mean(key, missing)):
            refuse(where, f"unknown key {quoted(key)}", hint)
    common = {key: keys[key] for key in COMMON_KEYS if key in keys and key != "follows"}
    entry = build(ConstraintEntry, common, where)
    names = [robot.name for robot in robots]
    if entry.members is None and "members" in keys:
        word = keys["members"].value
        if word.lower() in map(str.lower, names):
            refuse(f"{where}.members", f"{quoted(word)} is also a robot", f"Write [{word}] for it")
    members = _everyone(len(robots))
    if entry.members is not None:
        find = robot_finder(names)
        members = tuple(sorted(find(name, f"{where}.members") for name in entry.members))
    if not members or len(set(members)) < len(members):
        refuse(f"{where}.members", "must name at least one robot, and none twice")
    kind, rule = read_rule(entry, keys, where, files, len(members), given_class)
    return Constraint(entry.name, kind, members, rule)


@cache
def _everyone(count: int) -> tuple[int, ...]:
    """Returns all robots' indices as one tuple, which every team-wide constraint shares."""
    return tuple(range(count))
