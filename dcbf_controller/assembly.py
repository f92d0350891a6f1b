"""Builds a robot and its parts from the team file."""

import math
import time
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .allocation.allocation import Allocation
from .allocation.local_problem import FIRM, SOFT
from .allocation.negotiation import Negotiation, Schedule, TargetFlows
from .arrays import Vector
from .assumptions.checks import AssumptionChecks
from .causes import Reason
from .control.drives import DifferentialDrive, Drive, HolonomicDrive
from .control.estimator import Estimator
from .control.filter import Filter
from .control.projection import Projection
from .control.rows import RowBuilder, head_start, sight
from .control.stalls import Detour
from .guidance.commands import CommandInput
from .guidance.goal_progress import GoalProgress
from .guidance.guidance import Guidance, NeighbourPositions
from .guidance.parking import Parking, Tolerance
from .messages import VERSION, Identity
from .models.barriers import MaxDistance
from .models.budgets import Effort
from .models.geometry import Pose
from .models.obstacles import StaticObstacle
from .models.targets import Following
from .models.walls import WallIndex
from .optimization.price import Price
from .optimization.qp import Solver
from .optimization.weights import two_sides
from .robot import Robot, Stages
from .safety.budgets import Budgets, Ledger, opening_floors
from .safety.constraints import Barriers, Source, Term, evaluate
from .safety.gate import Gate
from .safety.listed import MOST_TOLERANCE, Listed
from .safety.monitor import Monitor, Parts
from .safety.peers import DistanceRule, Distances
from .safety.pose import PoseGuard, PoseSettings
from .safety.scans import OBSTACLE, Scans
from .safety.settlement import Settlement
from .safety.speed_zones import SlowZones
from .safety.stops import StartUp, Stops
from .safety.swept_path import CommandHistory, longest_time_to_rest
from .safety.targets import Follower, TargetPosition
from .safety.topology import Topology
from .safety.walls import StaticObstacles
from .safety.zone_table import ZoneTable
from .safety.zones import Zones
from .team.navigation import (
    build_dodge,
    build_navigator,
    build_plan_guide,
    build_way_out,
    can_navigate,
    navigates,
)
from .team.schema import AssumptionFailure, Auto
from .team.team import Team

_BEACONS_MISSED = 6
"""How many beacons in a row may be lost, of the few that a team without leases sends."""


def build_robot(
    team: Team,
    robot: int,
    incarnation: int,
    at_rest: bool = False,
    wall_clock: Callable[[], float] = time.monotonic,
) -> Robot:
    monitor = build_monitor(team, build_topology(team, robot), incarnation, at_rest, wall_clock)
    return Robot(monitor, build_stages(team, robot))


class GateParts(NamedTuple):
    """A robot's gate, and those of its sources and their inputs that the monitor tends too."""

    gate: Gate
    distances: Distances | None
    scans: Scans | None
    targets: Mapping[str, TargetPosition]


def build_sources(team: Team, robot: int, targets: Mapping[str, TargetPosition]) -> list[Source]:
    """Returns the sources of the constraints that a robot keeps alone, but for its distances."""
    terms = team.terms(robot, budgets=False)
    moving = [own for own in terms if isinstance(own.barrier, Following)]
    static = [own for own in terms if isinstance(own.barrier, StaticObstacle)]
    smooth = [own for own in terms if not isinstance(own.barrier, StaticObstacle | Following)]
    sources: list[Source] = [_build_follower(team, robot, own, targets) for own in moving]
    if smooth:
        sources.append(Barriers(smooth))
    if static:
        sources.append(StaticObstacles(static, _sight(team, robot)))
    if zones := team.slow_zones(robot):
        sources.append(SlowZones(zones, team.bodies[robot].radius, _sight(team, robot)))
    return sources


def build_monitor(
    team: Team,
    topology: Topology,
    incarnation: int,
    at_rest: bool,
    wall_clock: Callable[[], float],
    stops: Stops | None = None,
) -> Monitor:
    """Stops and releases go by the ``wall_clock``. Those of an earlier monitor can be kept."""
    robot, count = topology.me, len(team.robots)
    neighbours = {other: team.names[other] for other in topology.neighbours}
    if stops is None:
        stops = Stops(robot, count, incarnation, team.link_timeout, wall_clock)
        if team.safety.start_stopped:
            stops.engage(because=Reason.START_STOPPED.given())
    parts = Parts(
        _build_pose_guard(team, robot, at_rest),
        *build_gate(team, topology, at_rest),
        build_budgets(team, robot),
        stops,
        StartUp(neighbours, count, team.safety.startup_hold, team.keeps_distances, wall_clock),
        _build_zones(team, robot, ZoneTable(incarnation, stops.clock)),
    )
    identity = Identity(VERSION, team.fingerprint, team.names[robot], incarnation)
    return Monitor(identity, topology, parts, team.deadline, at_rest)


def build_topology(team: Team, robot: int, lockstep: bool = False) -> Topology:
    """In ``lockstep`` a period ends on the neighbours' reports, so each period needs one."""
    return Topology(
        me=robot,
        names=team.names,
        bodies=team.bodies,
        places=team.places,
        longest_paths=team.longest_paths,
        walls_of=team.walls,
        tracked=tracked_peers(team, robot),
        neighbours=team.links[robot].neighbours,
        sizes=team.links.sizes(robot),
        most_exchanges=4 * team.solver.iterations + 2,
        periodic=lockstep
        or bool(team.links[robot].links)
        or team.general.nominal.follows_neighbours,
        timing=team.timing,
        lease=team.lease,
        leased=team.leased,
        near=_sight(team, robot) / 2,
        timeout=team.link_timeout,
        dimension=team.dimension,
    )


def build_gate(team: Team, topology: Topology, at_rest: bool) -> GateParts:
    robot, body = topology.me, team.bodies[topology.me]
    targets = {
        name: TargetPosition(name, team.targets[name], team.timing.latency)
        for name in team.followed(robot)
    }
    sources, rules = build_sources(team, robot, targets), [*_distance_rules(team, robot).values()]
    if distances := Distances(topology, rules) if rules else None:
        sources.append(distances)
    if scans := _build_scans(team, topology):
        sources.append(scans)
    budgets: list[Barriers | Follower] = []
    terms = team.terms(robot, budgets=True)
    for moves, alike in groupby(terms, lambda term: isinstance(term.barrier, Following)):
        if moves:
            budgets += [_build_follower(team, robot, term, targets) for term in alike]
        else:
            budgets.append(Barriers([*alike]))
    commands = CommandHistory(body, team.timing, team.dimension, at_rest)
    return GateParts(Gate(body, team.timing, commands, sources, budgets), distances, scans, targets)


def build_budgets(team: Team, robot: int) -> Budgets:
    own, gain = team.links[robot], team.general.gain
    floors = _opening_floors(team)[robot] if team.stop_safe and own.rows else [0.0] * len(own.rows)
    ledger = Ledger([link.row for link in own.links], [gain * floor for floor in floors])
    members = {row: team.budget_rows[row].members for row in own.rows}
    neighbours = [link.neighbour for link in own.links]
    of_effort = {row for row in own.rows if isinstance(team.budget_rows[row].rule, Effort)}
    settlement = Settlement(robot, members, neighbours, ledger, team.stop_safe, of_effort)
    names = [team.budget_rows[row].name for row in own.rows]
    return Budgets(names, ledger, settlement, gain, team.stop_safe)


def build_stages(team: Team, robot: int) -> Stages:
    estimator = Estimator(team.bodies[robot], team.timing)
    allocation = build_allocation(team, robot) if team.links[robot].links else None
    guidance, checks = _build_guidance(team, robot), _build_checks(team, robot)
    progress = None
    if team.general.nominal.uses_goals:
        progress = GoalProgress(team.bodies[robot], _tolerance(team, robot))
        progress.begin(list(guidance.goal or ()))
    return Stages(estimator, guidance, _build_filter(team, robot), allocation, checks, progress)


def build_allocation(team: Team, robot: int) -> Allocation:
    solver, own = team.solver, team.links[robot]
    step = None if isinstance(solver.step, Auto) else solver.step
    side = _sides(team).get(robot)
    schedule = Schedule(solver.algorithm, solver.iterations, step, solver.warm_start, side)
    # On a poor network a request, and then the transfer, each take about a period for a hop.
    pace = team.general.gain * team.period
    price = Price(own.branches, own.members, [2 * hops * pace for hops in own.hops])
    targets = TargetFlows(own.links, price, team.safety.stop_safe)
    bend = SOFT if step is None else FIRM
    negotiation = Negotiation(schedule, own.links, targets)
    return Allocation(team.bodies[robot], negotiation, Solver(solver.backend), bend)


def tracked_peers(team: Team, robot: int) -> list[int]:
    """Returns the robots with which this one has a distance to keep."""
    return list(_distance_rules(team, robot))


def _build_follower(
    team: Team, robot: int, term: Term, targets: Mapping[str, TargetPosition]
) -> Follower:
    rule = term.barrier
    assert isinstance(rule, Following)
    body, timing, own = team.bodies[robot], team.timing, [term._replace(barrier=rule.shape)]
    source: Source = Barriers(own)
    if isinstance(rule.shape, StaticObstacle):
        sight = _sight(team, robot)  # This is twice what a row keeps for the robot's top speed.
        source = StaticObstacles(own, 2 * sight + head_start(body, timing, rule.target))
    return Follower(source, targets[rule.name], longest_time_to_rest(body, timing))


def _build_scans(team: Team, topology: Topology) -> Scans | None:
    robot, body = topology.me, team.bodies[topology.me]
    if (scanner := team.robots[robot].interface.scan) is None:
        return None
    tolerance, walls = MOST_TOLERANCE + body.pose_error + scanner.range_error, team.walls(robot)
    index = team.once(WallIndex, walls, tolerance) if walls else None
    listed = Listed(index, team.half_widths(topology.tracked), scanner.range_error, tolerance)
    speed, beyond = team.safety.obstacle_speed, _sight(team, robot) / 2
    return Scans(body, team.timing, scanner, speed, listed, beyond)


def _build_zones(team: Team, robot: int, table: ZoneTable) -> Zones:
    body = team.bodies[robot]
    settling = longest_time_to_rest(body, team.timing) if team.limited else 0.0
    return Zones(table, team.names[robot], body, _sight(team, robot), settling)


def _build_guidance(team: Team, robot: int) -> Guidance:
    def offset(index: int) -> Vector:
        return np.array(team.robots[index].entry.offset or [0.0] * team.dimension)

    member, body, neighbours = team.robots[robot], team.bodies[robot], team.graph[robot]
    interface, pose_frame = member.interface, member.origin.yaw if member.origin else 0.0
    peers = tracked_peers(team, robot)
    guide, dodge = build_plan_guide(team, robot, peers), build_dodge(team, robot, peers)
    guidance = Guidance(
        team.general.nominal,
        body,
        {other: (offset(robot) - offset(other)).tolist() for other in neighbours},
        NeighbourPositions(len(neighbours), team.link_timeout),
        CommandInput(body, interface.nominal_timeout, interface.steering, pose_frame, guide),
        dodge,
        Parking(body, team.timing, _tolerance(team, robot)),
        build_way_out(team, robot),
        partial(build_navigator, team, robot, peers, dodge) if can_navigate(team) else None,
    )
    if navigates(team):
        guidance.start_navigating()
    guidance.goal = member.entry.goal
    return guidance


def _tolerance(team: Team, robot: int) -> Tolerance:
    interface = team.robots[robot].interface
    return Tolerance(interface.goal_tolerance, interface.goal_yaw_tolerance)


def _build_filter(team: Team, robot: int) -> Filter:
    body, timing, gain = team.bodies[robot], team.timing, team.general.gain
    solver, look_ahead = Solver(team.solver.backend), team.robots[robot].entry.look_ahead
    drive: Drive = (
        DifferentialDrive(body, timing, look_ahead, gain)
        if body.differential
        else HolonomicDrive(body, timing, Projection(solver, team.dimension, [math.inf]))
    )
    projection = Projection(solver, team.dimension, [body.max_speed])
    detour = _build_detour(team, robot) if team.general.keep_right else None
    has_effort = any(isinstance(own.barrier, Effort) for own in team.terms(robot, budgets=True))
    return Filter(body, gain, RowBuilder(body, timing, gain), projection, drive, detour, has_effort)


def _build_detour(team: Team, robot: int) -> Detour:
    terms = team.terms(robot, budgets=False)
    barriers = {name: own for name, own, _ in terms if not isinstance(own, Following)}
    routed = {name for name, own in barriers.items() if isinstance(own, StaticObstacle)}
    return Detour(
        robot, barriers, {*routed, OBSTACLE} if navigates(team) else (), can_navigate(team)
    )


def _build_checks(team: Team, robot: int) -> AssumptionChecks | None:
    if not team.limited:
        return None
    key = "max_deceleration" if team.robots[robot].entry.max_deceleration else "max_acceleration"
    stops = team.safety.assumption_failure is AssumptionFailure.STOP
    return AssumptionChecks(team.bodies[robot], team.timing, key, stops)


def _build_pose_guard(team: Team, robot: int, at_rest: bool) -> PoseGuard:
    member, interface = team.robots[robot], team.robots[robot].interface
    settings = PoseSettings(
        interface.pose_timeout,
        interface.pose_jump,
        interface.max_tilt,
        member.origin or Pose(np.zeros(team.dimension), 0.0),
        local=member.origin is not None,
        unheard=team.lease if team.leased else _BEACONS_MISSED * team.link_timeout,
    )
    return PoseGuard(team.bodies[robot], team.timing, settings, at_rest)


@lru_cache(maxsize=1)
def _sides(team: Team) -> dict[int, int]:
    return two_sides(team.graph)


@lru_cache(maxsize=1)
def _opening_floors(team: Team) -> list[list[float]]:
    """Returns each robot's floors before any transfer. Every robot works out the same."""
    floors: list[list[float]] = [[] for _ in team.robots]
    terms = [
        evaluate(team.terms(robot, budgets=True), member.start.position)
        for robot, member in enumerate(team.robots)
    ]
    for row in team.budget_rows:
        at_start = [(terms[own][len(floors[own])], team.bodies[own]) for own in row.members]
        for member, floor in zip(row.members, opening_floors(at_start, team.period), strict=True):
            floors[member].append(floor)
    return floors


@lru_cache(maxsize=1)
def _distance_rules(team: Team, robot: int) -> dict[int, tuple[DistanceRule, ...]]:
    """Returns the rules by peer, in the order of the file. Peers of one size share theirs."""
    distances = team.min_distances(robot).tolist() if team.keeps_distances else []
    apart = {own: (DistanceRule("min_distance", own, apart=True),) for own in set(distances)}
    found: dict[int, tuple[DistanceRule, ...]] = {
        other: apart[own] for other, own in enumerate(distances) if own
    }
    for constraint in reversed(team.constraints):
        if isinstance(constraint.rule, MaxDistance) and robot in constraint.members:
            rule = DistanceRule(constraint.name, constraint.rule.distance, apart=False)
            found |= {other: (rule, *found.get(other, ())) for other in constraint.members}
    return {other: found[other] for other in sorted(found) if other != robot}


def _sight(team: Team, robot: int) -> float:
    return sight(team.bodies[robot], team.timing, team.general.gain)
