"""Builds a robot's parts from the team file."""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Vector
from ..control.barriers.max_distance import MaxDistance
from ..control.barriers.min_distance import MinDistance
from ..control.models import Holonomic, Model, Unicycle
from ..control.nominal import Guidance, Law
from ..control.pairs import Pairing, PairRows
from ..control.pilot import Pilot, Timing
from ..control.pose_guard import PoseGuard
from ..control.rows import BarrierRows
from ..optimization.qp import Solver
from ..protocol.negotiation import Plan
from .schema import Auto, CommandFrame, Drive, PoseType
from .team import Team


def build_model(team: Team, robot: int) -> Model:
    entry, speed = team.robots[robot].entry, team.max_speed(robot)
    if entry.model is Drive.UNICYCLE:
        return Unicycle(speed, entry.max_turn_rate, entry.look_ahead, entry.reverse)
    body_frame = team.robots[robot].interface.command_frame is CommandFrame.BODY
    return Holonomic(speed, entry.max_turn_rate, body_frame, team.general.nominal is Law.TOPIC)


def tracked_peers(team: Team, robot: int) -> list[int]:
    """The robots with which this one has a distance to keep."""
    peers = set(range(len(team.robots)) if team.safety.min_distance else ())
    for constraint in team.constraints:
        if isinstance(constraint.rule, MaxDistance) and robot in constraint.members:
            peers.update(constraint.members)
    return sorted(peers - {robot})


def build_pilot(team: Team, robot: int, with_pairs: bool = True) -> Pilot:
    model, start = build_model(team, robot), team.robots[robot].start.position
    return Pilot(
        model,
        Timing(team.period, team.latency, team.command_timeout),
        BarrierRows(team.terms(robot, budgets=False), team.general.gain, start),
        BarrierRows(team.terms(robot, budgets=True), team.general.gain, start),
        _pair_rows(team, robot, model) if with_pairs else None,
        Solver(team.solver.backend),
        team.dimension,
        team.general.keep_right,
    )


def build_guidance(team: Team, robot: int) -> Guidance:
    def offset(index: int) -> Vector:
        return np.array(team.robots[index].entry.offset or [0.0] * team.dimension)

    member = team.robots[robot]
    return Guidance(
        team.general.nominal,
        build_model(team, robot),
        member.entry.goal,
        {other: (offset(robot) - offset(other)).tolist() for other in team.seats[robot].neighbours},
        member.interface.nominal_timeout,
        team.dimension,
    )


def build_pose_guard(team: Team, robot: int) -> PoseGuard:
    interface = team.robots[robot].interface
    return PoseGuard(
        build_model(team, robot),
        interface.pose_timeout,
        coast=team.latency + team.command_timeout,
        jump=interface.pose_jump,
        may_freeze=interface.pose is PoseType.POSE_STAMPED,
    )


def build_plan(team: Team) -> Plan:
    solver = team.solver
    step = None if isinstance(solver.step, Auto) else solver.step
    return Plan(solver.algorithm, solver.iterations, step, solver.warm_start)


@lru_cache(maxsize=1)
def opening_shares(team: Team) -> list[list[float]]:
    """Each robot's shares before any gift. They sum to zero.

    The paper splits a budget equally. Under the stop-safe promise, one that the team starts inside
    is split so that every member has the same slack at its start, and none is in deficit.
    """
    shares: list[list[float]] = [[] for _ in team.robots]
    if not (team.limited and team.safety.stop_safe and team.budget_rows):
        return [[0.0] * len(seat.members) for seat in team.seats]
    pilots = [build_pilot(team, robot, with_pairs=False) for robot in range(len(team.robots))]
    rows = [
        pilot.team_rows(pilot.reach(robot.start, 0.0))
        for pilot, robot in zip(pilots, team.robots, strict=True)
    ]
    for constraint in team.budget_rows:
        slots = [(rows[member], len(shares[member])) for member in constraint.members]
        with_margins = [own.allowances[slot] for own, slot in slots]
        without = [team.general.gain * own.values[slot] for own, slot in slots]
        slack = next((s for s in (with_margins, without) if math.fsum(s) >= 0), [0.0] * len(slots))
        mean = math.fsum(slack) / len(slack)
        for member, own in zip(constraint.members, slack, strict=True):
            shares[member].append(own - mean)
    return shares


def _pair_rows(team: Team, robot: int, model: Model) -> PairRows | None:
    peers = tracked_peers(team, robot)
    if not peers:
        return None
    pairings = [
        Pairing(c.name, c.rule, [peers.index(other) for other in c.members if other != robot])
        for c in team.constraints
        if isinstance(c.rule, MaxDistance) and robot in c.members
    ]
    if team.safety.min_distance:
        rule = MinDistance(team.safety.min_distance)
        pairings.append(Pairing("min_distance", rule, range(len(peers))))
    names, speeds = [team.names[peer] for peer in peers], [team.max_speed(peer) for peer in peers]
    return PairRows(pairings, names, speeds, team.general.gain, model.top_speed, team.patience)
