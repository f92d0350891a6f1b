"""Finds a team file, reads it, and checks the rules that span several keys."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from yaml import Node, SequenceNode

from ..errors import InputError, errors_at
from ..models.grid import Grid
from ..models.mask import Mask
from ..models.scan import Scanner
from ..optimization.qp import find_backend
from ..parameters import Point
from . import hints
from .constraint_list import check_needs, no_such_target, read_constraints, read_targets
from .document import parse, read_text
from .graph import Graph
from .hints import quoted, refuse, suggestion
from .map_file import read_map
from .mask_file import read_mask
from .names import robot_finder
from .python_file import PythonFile
from .reader import LARGEST, FileReaders, build, entries, overlaid, read_name
from .scene import Scene
from .schema import (
    CommandFrame,
    Drive,
    General,
    Interface,
    PoseType,
    RobotEntry,
    Safety,
    Shape,
    SolverSettings,
    Unlimited,
)
from .team import Member, Team
from .trial import try_plug_ins

MOST_ROBOTS = 1000
_LEASE_PERIODS = 5
"""The shortest lease, in periods. On a perfect network, asking and using take up to three."""

_SECTIONS = ("robots", "constraints", "safety", "solver", "interface", "targets", "simulation")


def scenarios() -> dict[str, Path]:
    """Returns the shipped team files, from inside the package or from beside it in a checkout."""
    package = Path(__file__).parent.parent
    folder = package / "config" if (package / "config").is_dir() else package.parent / "config"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find_team(source: str | Path) -> Path:
    path, shipped = Path(source), scenarios()
    try:
        if str(source) in shipped and not path.is_file():
            return shipped[str(source)]
        if path.exists():
            return path
    except (OSError, ValueError):
        pass
    hint = suggestion(str(source), shipped, "scenarios")
    raise InputError(f"{source}: no such team file or shipped scenario{hint}")


def load_team(source: str | Path, to_run: bool = True) -> Team:
    """Reads a team file. A stored run is not ``to_run``, and opens even with a faulty plug-in."""
    with errors_at(path := find_team(source)):
        return parse_team(read_text(path), path.parent, to_run)


def load_names(source: str | Path) -> list[str]:
    """Reads only the robots' names, so that a mistake elsewhere cannot prevent a stop."""
    with errors_at(path := find_team(source)):
        return [*_robot_nodes(_top_level(read_text(path)))]


def parse_team(
    text: str, folder: Path = Path(), to_run: bool = True, classes: Mapping[int, type] | None = None
) -> Team:
    """Builds a team from a file's text. Paths in the text are relative to ``folder``.

    ``classes`` stand in for the kinds of some constraints, by their places in the list.
    """
    keys = _top_level(text)
    general = build(General, keys, "", also=_SECTIONS)
    if general.gain * general.period > 1 + 1e-12:
        refuse("gain", f"gain × period may not exceed 1, got {general.gain:g} × {general.period:g}")

    def section(name: str) -> dict[str, Node]:
        return entries(keys[name], name) if name in keys else {}

    safety = build(Safety, section("safety"), "safety")
    if safety.command_timeout is not None and safety.command_timeout < general.period:
        refuse("safety.command_timeout", f"must be at least one period, {general.period:g} s")
    if safety.lease is not None and safety.lease < (least := _LEASE_PERIODS * general.period):
        refuse("safety.lease", f"must be at least {_LEASE_PERIODS} periods, {least:g} s")
    robots = _read_robots(_robot_nodes(keys), section("interface"))
    for robot in robots:
        _check_robot(robot, general, safety)
    names = [robot.name for robot in robots]
    graph = _read_graph(general, names)
    readers: FileReaders = {
        Grid: cache(partial(read_map, folder)),
        Mask | None: cache(partial(read_mask, folder)),
        PythonFile: cache(partial(PythonFile.read, folder)),
    }
    targets = read_targets(keys.get("targets"), general)
    constraints = read_constraints(
        keys.get("constraints"), robots, graph, readers, classes or {}, targets
    )
    for index, constraint in enumerate(constraints):
        check_needs(constraint, safety, f"constraints[{index}]")
    try_plug_ins(constraints, robots, thoroughly=to_run)
    solver, scene = (
        _read_solver(section("solver")),
        build(Scene, section("simulation"), "simulation"),
    )
    for index, own in enumerate(scene.targets):
        if own.name not in targets:
            refuse(f"simulation.targets[{index}].name", no_such_target(own.name, targets))
    if safety.obstacle_speed and not any(robot.interface.scan for robot in robots):
        refuse("safety.obstacle_speed", "needs a robot with an interface.scan")
    return Team(general, robots, graph, constraints, safety, solver, targets, scene, text)


def with_starts(team: Team, poses: Sequence[Sequence[float]]) -> Team:
    """Returns the team with each robot's start at an x, y and yaw. It reads no file again."""
    robots = []
    for robot, pose in zip(team.robots, poses, strict=True):
        if not all(abs(own) <= LARGEST for own in pose):
            refuse(robot.name, f"expected a finite x, y and yaw within ±{LARGEST:g}, got {pose}")
        x, y, yaw = (own + 0.0 for own in pose)  # As in a file, -0 is 0.
        entry = dataclasses.replace(robot.entry, start=Point((x, y)), yaw=yaw)
        robots.append(dataclasses.replace(robot, entry=entry))
    try_plug_ins(team.constraints, robots, thoroughly=False)
    return dataclasses.replace(team, robots=tuple(robots))


def _top_level(text: str) -> dict[str, Node]:
    keys = entries(root := parse(text), "")
    if "robots" not in keys and (hint := hints.for_wrapper(root)):
        refuse("robots", "is missing", hint)
    return keys


def _read_solver(keys: dict[str, Node]) -> SolverSettings:
    solver = build(SolverSettings, keys, "solver")
    solver = dataclasses.replace(solver, backend=solver.backend.strip().lower())
    with errors_at("solver.backend"):
        find_backend(solver.backend)
    return solver


def _robot_nodes(keys: dict[str, Node]) -> dict[str, Node]:
    if isinstance(keys.get("robots"), SequenceNode):
        form = "Write each robot as r1: {start: [0, 0]}, with no dash before it"
        refuse("robots", "expected names as keys, got a list", form)
    nodes = entries(keys["robots"], "robots", fold_case=False) if "robots" in keys else {}
    if not 1 <= len(nodes) <= MOST_ROBOTS:
        refuse("robots", f"a team has 1 to {MOST_ROBOTS} robots, got {len(nodes)}")
    return {read_name(name, "robots"): node for name, node in nodes.items()}


def _read_robots(nodes: dict[str, Node], shared: dict[str, Node]) -> tuple[Member, ...]:
    build(Interface, shared, "interface")
    robots: dict[str, Member] = {}
    for name, node in nodes.items():
        where = f"robots.{name}"
        keys = entries(node, where)
        own = entries(keys["interface"], f"{where}.interface") if "interface" in keys else {}
        robot = Member(
            name,
            build(RobotEntry, keys, where, also=["interface"]),
            build(Interface, overlaid(shared, own), f"{where}.interface"),
        )
        if twin := robots.get(robot.namespace.lower()):
            refuse(where, f"cannot be told apart from {twin.name}")
        if robot.entry.model is Drive.HOLONOMIC:
            for key in keys.keys() & {"look_ahead", "reverse"}:
                refuse(f"{where}.{key}", "applies only to model: unicycle")
        robots[robot.namespace.lower()] = robot
    return tuple(robots.values())


def _check_robot(robot: Member, general: General, safety: Safety) -> None:
    where, entry = f"robots.{robot.name}", robot.entry
    if entry.model is Drive.UNICYCLE and robot.interface.command_frame is CommandFrame.WORLD:
        refuse(where, "a unicycle takes commands in its body frame, not command_frame: world")
    if entry.max_speed is not None and (
        isinstance(safety.max_speed, Unlimited) or entry.max_speed > safety.max_speed
    ):
        refuse(f"{where}.max_speed", "needs a safety.max_speed that is at least as large")
    if robot.interface.pose is PoseType.TF:
        _check_tf(robot, f"{where}.interface")
    if scanner := robot.interface.scan:
        _check_scanner(scanner, entry, general, safety, where)


def _check_scanner(
    scanner: Scanner, entry: RobotEntry, general: General, safety: Safety, where: str
) -> None:
    if isinstance(safety.max_speed, Unlimited):
        refuse(f"{where}.interface.scan", "needs a safety.max_speed")
    if not entry.radius:
        refuse(f"{where}.radius", "is missing. A robot with a scanner needs one")
    if (offset := abs(scanner.mount.place)) > entry.radius:
        refuse(
            f"{where}.interface.scan.pose",
            f"is {offset:.3g} m from the centre, and must be within the radius, {entry.radius:g} m",
        )
    if scanner.timeout < general.period:
        refuse(
            f"{where}.interface.scan.timeout", f"must be at least one period, {general.period:g} s"
        )


def _check_tf(robot: Member, where: str) -> None:
    if robot.origin:
        refuse(
            f"{where}.pose_frame",
            "cannot be local under pose: tf, which looks poses up in the shared frame. Use "
            "pose: odometry, or publish the robot's start as a static transform to its odom frame",
        )
    shared, base = robot.interface.frame_id, robot.interface.base_frame
    if len({shared.lstrip("/"), base.lstrip("/")} - {""}) < 2:
        refuse(
            f"{where}.base_frame",
            f"pose: tf needs two frames, got {quoted(base)} in the frame_id {quoted(shared)}",
        )


def _read_graph(general: General, names: list[str]) -> Graph:
    everyone, find = range(len(names)), robot_finder(names)
    if general.graph is Shape.COMPLETE:
        return Graph.complete(len(names))
    if isinstance(general.graph, Shape):
        closed = general.graph is Shape.RING and len(names) > 2
        return Graph.of(everyone, [*itertools.pairwise(everyone), *[(0, len(names) - 1)] * closed])
    edges = set()
    for index, pair in enumerate(general.graph):
        one, other = sorted(find(name, f"graph[{index}]") for name in pair)
        if one == other:
            refuse(f"graph[{index}]", f"joins {names[one]} to itself")
        edges.add((one, other))
    return Graph.of(everyone, edges)
