"""A checked team, and what every robot derives from it in the same way."""

import dataclasses
import hashlib
import math
from bisect import bisect_left
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Vector
from ..guidance.law import Law
from ..models.barriers import Barrier, MaxDistance, TeamBarrier
from ..models.body import WHEEL_ROUNDING, Body, Timing
from ..models.budgets import Centroid, Effort, Spread
from ..models.geometry import Pose
from ..models.grid import Grid
from ..models.mask import Mask
from ..models.obstacles import KeepOut, Map, StaticObstacle
from ..models.speed_zones import SlowZone, SpeedZones
from ..models.targets import Following, Target
from ..models.walls import Walls
from ..parameters import Point
from ..safety.constraints import Term
from ..safety.peers import least_distance
from ..safety.swept_path import longest_duration
from ..words import metres
from .graph import Graph
from .links import TeamLinks
from .plug_in import PlugIn
from .python_file import PythonFile
from .scene import Scene
from .schema import (
    CommandFrame,
    Drive,
    General,
    Interface,
    PoseFrame,
    RobotEntry,
    Safety,
    SolverSettings,
    Unlimited,
)

_LEAST_DEADLINE = 0.02
"""The least deadline, in s. No computer meets a stated latency of zero, and must still drive."""

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Member:
    """One robot's entry in the team file."""

    name: str
    entry: RobotEntry
    interface: Interface

    @property
    def namespace(self) -> str:
        """The robot's ROS namespace, which cannot begin with a digit."""
        return f"/robot_{self.name}" if self.name.isdigit() else f"/{self.name}"

    @property
    def start(self) -> Pose:
        return Pose(np.array(self.entry.start), self.entry.yaw)

    @property
    def origin(self) -> Pose | None:
        """The pose that the robot's poses are measured from, unless they are shared."""
        return self.start if self.interface.pose_frame is PoseFrame.LOCAL else None


Rule = Barrier | MaxDistance | SpeedZones


@dataclass(frozen=True)
class Constraint:
    """One constraint of the team file, and the robots that it binds."""

    name: str
    kind: str
    members: tuple[int, ...]
    rule: Rule

    @property
    def is_budget(self) -> bool:
        return isinstance(self.rule, TeamBarrier)

    @property
    def shape(self) -> Rule:
        """The rule in its own coordinates, which are measured from any target that it follows."""
        return self.rule.shape if isinstance(self.rule, Following) else self.rule

    @property
    def unit(self) -> str:
        """The margin's unit, which is empty if a barrier of the user's own does not say."""
        if isinstance(shape := self.shape, Spread):
            return "m^2"
        if isinstance(shape, SpeedZones):
            return "m/s"
        if isinstance(shape, Effort):
            return "m/s" if shape.exponent == 1 else "m^2/s^2"
        in_metres = isinstance(shape, Centroid | MaxDistance) or shape.binds_body
        return "m" if in_metres else ""

    @property
    def scale(self) -> int:
        """The margin over the distance that it stands for. A centroid's sums its members'."""
        return len(self.members) if isinstance(self.shape, Centroid) else 1

    def amount(self, margin: float) -> str:
        """Returns a margin in words, as the distance that it stands for if there is one."""
        if self.unit == "m":
            return metres(margin / self.scale)
        return f"{margin:.3g} {self.unit}".strip()

    def term(self, member: Member) -> Term:
        """Returns the barrier as one member sees it."""
        assert isinstance(self.rule, Barrier)
        return Term.of(self.name, self.rule, member.entry.radius, len(self.members))


@dataclass(frozen=True, eq=False)
class Team:
    """A team file that has passed every check."""

    general: General
    robots: tuple[Member, ...]
    graph: Graph
    constraints: tuple[Constraint, ...]
    safety: Safety
    solver: SolverSettings
    targets: Mapping[str, Target]
    scene: Scene
    """What only a simulator knows. No robot reads it, so it is no part of the fingerprint."""
    text: str
    """The file as it was read, to store with a run."""
    derived: dict[Any, Any] = dataclasses.field(default_factory=dict, repr=False)
    """The outlines, route graphs and indexes so far, by what each was made from. Robots of one size
    share them, and so do teams that differ only in their starts."""

    @property
    def period(self) -> float:
        return self.general.period

    @cached_property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]

    @cached_property
    def places(self) -> dict[str, int]:
        """Each robot's place in the file, by name."""
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def goals(self) -> dict[int, Point]:
        """The goals by robot. Under ``topic`` they only say where a controller should lead."""
        if self.general.nominal is Law.CONSENSUS:
            return {}
        return {index: own.entry.goal for index, own in enumerate(self.robots) if own.entry.goal}

    @property
    def dimension(self) -> int:
        return len(self.robots[0].entry.start)

    @property
    def limited(self) -> bool:
        return self.safety.max_speed is not Unlimited.UNLIMITED

    @property
    def stop_safe(self) -> bool:
        """Whether the budgets hold even if robots halt, which takes a speed limit too."""
        return self.limited and self.safety.stop_safe

    @cached_property
    def timing(self) -> Timing:
        latency = self.period if self.safety.latency is None else self.safety.latency
        return Timing(self.period, latency, self.safety.command_timeout or self.period)

    @property
    def link_timeout(self) -> float:
        """How long a link may be silent before it counts as down."""
        return max(0.5, 10 * self.period)

    @property
    def deadline(self) -> float:
        """How long a command may take to compute. Without a speed limit no latency is relied on."""
        return max(self.timing.latency, _LEAST_DEADLINE) if self.limited else self.link_timeout

    @property
    def lease(self) -> float:
        return self.safety.lease or max(1.0, 20 * self.period)

    @cached_property
    def has_distances(self) -> bool:
        leashed = any(isinstance(own.rule, MaxDistance) for own in self.constraints)
        return self.keeps_distances or leashed

    @cached_property
    def has_scanners(self) -> bool:
        return any(robot.interface.scan for robot in self.robots)

    @property
    def leased(self) -> bool:
        """Whether the team can carry on when a robot is lost, and so needs leases."""
        return self.limited and len(self.robots) > 2 and self.has_distances

    def max_speed(self, robot: int) -> float:
        if isinstance(self.safety.max_speed, Unlimited):
            return math.inf
        entry = self.robots[robot].entry
        return min(entry.max_speed or self.safety.max_speed, entry.max_wheel_speed or math.inf)

    @cached_property
    def bodies(self) -> list[Body]:
        return [self._body(robot) for robot in range(len(self.robots))]

    @cached_property
    def longest_paths(self) -> list[float]:
        """How far each robot's longest swept path reaches, in m."""
        if not self.limited:
            return [math.inf] * len(self.robots)
        return [body.max_speed * longest_duration(body, self.timing) for body in self.bodies]

    def why_no_heading(self, robot: int) -> str:
        """Returns why a robot cannot take a goal with a yaw, or else nothing."""
        if self.bodies[robot].max_turn_rate:
            return ""
        return f"{self.names[robot]} is holonomic, and turns only with interface.goal_heading: true"

    def _body(self, robot: int) -> Body:
        entry, interface = self.robots[robot].entry, self.robots[robot].interface
        differential = entry.model is Drive.UNICYCLE
        turns = differential or self.general.nominal is Law.TOPIC or interface.goal_heading
        turn_rate = entry.max_turn_rate if turns else 0.0
        if entry.max_wheel_speed and entry.wheel_separation:
            on_the_spot = 2 * entry.max_wheel_speed / entry.wheel_separation
            turn_rate = min(turn_rate, on_the_spot * WHEEL_ROUNDING)
        return Body(
            radius=entry.radius,
            max_speed=self.max_speed(robot),
            max_turn_rate=turn_rate,
            max_acceleration=entry.max_acceleration or math.inf,
            max_deceleration=entry.max_deceleration or entry.max_acceleration or math.inf,
            max_turn_acceleration=entry.max_turn_acceleration or math.inf,
            max_wheel_speed=entry.max_wheel_speed or math.inf,
            wheel_separation=entry.wheel_separation or 0.0,
            pose_error=interface.pose_error,
            yaw_error=interface.yaw_error,
            differential=differential,
            reverse=entry.reverse,
            body_frame=interface.command_frame is CommandFrame.BODY,
        )

    def min_distance(self, one: int, other: int) -> float:
        """Returns the distance that two centres keep between them, or zero."""
        return self.min_distances(one, [other]).item()

    def min_distances(self, robot: int, others: Sequence[int] | None = None) -> Vector:
        """Returns ``min_distance`` from one robot to others, or to each robot of the team."""
        radii = self._radii if others is None else self._radii.take(others)
        return least_distance(self.bodies[robot].radius, radii, self.safety.min_distance or 0.0)

    def half_widths(self, robots: Sequence[int]) -> Vector:
        """Returns how far from its centre a scanner may see each of some robots."""
        return np.maximum(self._radii.take(robots), (self.safety.min_distance or 0.0) / 2)

    @cached_property
    def _radii(self) -> Vector:
        return np.array([body.radius for body in self.bodies], float)

    @cached_property
    def keeps_distances(self) -> bool:
        sized = any(robot.entry.radius for robot in self.robots)
        return len(self.robots) > 1 and (sized or bool(self.safety.min_distance))

    @property
    def maps(self) -> dict[int, Grid]:
        """The maps, by their constraints' places in the file."""
        rules = enumerate(constraint.shape for constraint in self.constraints)
        return {index: rule.grid for index, rule in rules if isinstance(rule, Map)}

    @property
    def masks(self) -> dict[int, Mask]:
        """The masks, by their constraints' places in the file."""
        rules = enumerate(constraint.shape for constraint in self.constraints)
        masks = {index: own.mask for index, own in rules if isinstance(own, KeepOut | SpeedZones)}
        return {index: mask for index, mask in masks.items() if mask}

    def slow_zones(self, robot: int) -> list[tuple[str, SlowZone, float]]:
        """Returns each zone that slows a robot, with its constraint's name and its speed."""
        top = self.max_speed(robot)
        return [
            (own.name, zone, zone.speed(top))
            for own in self.constraints
            if isinstance(own.rule, SpeedZones) and _holds(own.members, robot)
            for zone in own.rule.zones
            if zone.speed(top) < top
        ]

    @property
    def python_files(self) -> dict[int, PythonFile]:
        """The plug-ins' files, by their constraints' places in the file."""
        rules = enumerate(constraint.shape for constraint in self.constraints)
        return {index: own.file for index, own in rules if isinstance(own, PlugIn) and own.file}

    def followed(self, robot: int) -> list[str]:
        """Returns the names of the targets that a robot's constraints follow."""
        rules = [
            own.rule for own in self.constraints if self.targets and _holds(own.members, robot)
        ]
        return [*dict.fromkeys(own.name for own in rules if isinstance(own, Following))]

    def walls(self, robot: int) -> tuple[Walls, ...]:
        """Returns the walls of each static obstacle that binds a robot."""
        barriers = [term.barrier for term in self.terms(robot, budgets=False)]
        return tuple(own.walls for own in barriers if isinstance(own, StaticObstacle))

    def once(self, make: Callable[..., _Made], *arguments: Hashable) -> _Made:
        """Returns ``make(*arguments)``, which the team keeps."""
        if (key := (make, *arguments)) not in self.derived:
            self.derived[key] = make(*arguments)
        made: _Made = self.derived[key]
        return made

    def terms(self, robot: int, budgets: bool) -> list[Term]:
        """Returns a robot's terms in the budgets, or else the barriers that it keeps alone."""
        return [
            constraint.term(self.robots[robot])
            for constraint in (self._budgets if budgets else self.constraints)
            if isinstance(constraint.rule, Barrier)
            and constraint.is_budget == budgets
            and _holds(constraint.members, robot)
        ]

    @cached_property
    def _budgets(self) -> list[Constraint]:
        """Every robot works out the terms of all the others in these, for its opening shares."""
        return [constraint for constraint in self.constraints if constraint.is_budget]

    @cached_property
    def budget_rows(self) -> list[Constraint]:
        """The constraint behind each of the team's shared rows."""
        return [
            constraint
            for constraint in self.constraints
            if isinstance(constraint.rule, TeamBarrier)
            for _ in constraint.rule.evaluate(self.robots[constraint.members[0]].start.position)[0]
        ]

    @cached_property
    def links(self) -> TeamLinks:
        return TeamLinks(self.graph, [row.members for row in self.budget_rows])

    @cached_property
    def fingerprint(self) -> int:
        """A number that is equal for files that mean the same, however they are written."""
        general = dataclasses.replace(self.general, graph=())
        parts = (general, self.robots, self.graph, self.constraints, self.safety, self.solver)
        return int.from_bytes(hashlib.sha256(repr(_plain(parts)).encode()).digest()[:8], "big")


def _holds(members: tuple[int, ...], robot: int) -> bool:
    """Whether a robot is among the members, which are sorted."""
    place = bisect_left(members, robot)
    return place < len(members) and members[place] == robot


def _plain(value: Any) -> Any:
    """Returns only what differs from its default, so that a new key changes no fingerprint."""
    if isinstance(value, Map):  # Only where the walls lie counts, and not how the file says it.
        return {"file": _plain(value.grid)}
    if isinstance(value, Grid | Mask):
        return value.digest
    if isinstance(value, PlugIn):
        return [value.file.digest, _plain(value.own)] if value.file else _plain(value.own)
    if isinstance(value, np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        fields = [(f, getattr(value, f.name)) for f in dataclasses.fields(value) if f.init]
        return {f.name: _plain(own) for f, own in fields if _differs(own, f.default)}
    if isinstance(value, tuple | list):
        numbers = set(map(type, value)) <= {int, float}
        return list(value) if numbers else [_plain(item) for item in value]
    return None if isinstance(value, Barrier) else getattr(value, "value", value)


def _differs(value: Any, default: Any) -> bool:
    """A plug-in's ``__post_init__`` may have made an array of a field."""
    return isinstance(value, np.ndarray) or bool(value != default)
