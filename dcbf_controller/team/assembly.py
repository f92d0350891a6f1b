"""Builds a robot's parts from the team file."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..control.drive import Drive
from ..control.filter import Filter, Scene
from ..control.rows import Nominal, sight
from ..control.smoothing import Smoother
from ..control.steering import Steering
from ..guidance.detour import Detour
from ..guidance.navigator import Navigator
from ..guidance.nominal import Guidance
from ..guidance.progress import Progress
from ..guidance.traffic import Intent
from ..models.barriers import MaxDistance
from ..models.geometry import Pose
from ..optimization.qp import Solver
from ..protocol.company import Company
from ..protocol.negotiation import Negotiation, Schedule
from ..protocol.start_up import StartUp
from ..protocol.wishes import Wishes
from ..safety.commands import Commands
from ..safety.gate import Gate, Shares, Survey
from ..safety.ledger import Ledger
from ..safety.margins import Distances, Pairing, Peer, Sightings, barrier_margins
from ..safety.pose_guard import Fix, PoseGuard, PoseSource
from ..safety.settlement import Settlement
from ..safety.surroundings import Surroundings
from .navigation import build_navigator, got_round, navigates
from .schema import Auto, Steerer
from .team import Team

_BEACONS_MISSED = 6
"""In a row, of the few that a team without leases may send."""


class Stages(NamedTuple):
    """What turns a pose into a command, in the order in which they act."""

    smoother: Smoother
    guidance: Guidance
    navigator: Navigator | None
    detour: Detour
    filter: Filter
    gate: Gate
    progress: Progress

    def scene(
        self,
        survey: Survey,
        pose: Pose,
        neighbours: Mapping[int, Sequence[float]],
        seen: Sightings | None,
        intents: Sequence[Intent],
    ) -> Scene:
        """The nominal input at a pose, led past what is in the way, and the rows."""
        nominal = self.guidance.nominal(survey.now, pose, neighbours)
        if self.navigator:
            nominal = self.navigator.guide(nominal, self.guidance.goal, pose, survey, seen, intents)
        scene = self.filter.scene(survey, nominal, seen.usual_age if seen else 0.0)
        return self.filter.redirect(scene, self.detour.turn(scene))

    def pause(self) -> None:
        """The robot is stopped, which says nothing of whether its way is free."""
        self.progress.pause()
        if self.navigator:
            self.navigator.pause()
        self.filter.drive.held_back = False


def build_stages(team: Team, robot: int, at_rest: bool) -> Stages:
    body, timing = team.bodies[robot], team.timing
    commands = Commands(body, timing, team.dimension, at_rest)
    in_sight = sight(body, timing, team.general.gain)
    surroundings = Surroundings(team.terms(robot, budgets=False), in_sight)
    budgets, distances = team.terms(robot, budgets=True), _build_distances(team, robot)
    progress, navigator = Progress(), None
    if navigates(team):
        navigator = build_navigator(team, robot, tracked_peers(team, robot), commands, progress)
    return Stages(
        Smoother(body, timing, commands),
        build_guidance(team, robot),
        navigator,
        Detour(team.general.keep_right, got_round(team, robot), robot, progress),
        _build_filter(team, robot, commands),
        Gate(body, timing, commands, surroundings, budgets, distances),
        progress,
    )


def build_guidance(team: Team, robot: int) -> Guidance:
    def offset(index: int) -> Vector:
        return np.array(team.robots[index].entry.offset or [0.0] * team.dimension)

    member, body = team.robots[robot], team.bodies[robot]
    pose_frame = member.origin.yaw if member.origin else 0.0
    return Guidance(
        team.general.nominal,
        body,
        member.entry.goal,
        {other: (offset(robot) - offset(other)).tolist() for other in team.seats[robot].neighbours},
        member.interface.nominal_timeout,
        team.dimension,
        pose_frame if member.interface.steering is Steerer.FILTER else None,
    )


def build_pose_guard(team: Team, robot: int, first_life: bool) -> PoseGuard:
    member = team.robots[robot]
    interface, zero = member.interface, member.origin or Pose(np.zeros(team.dimension), 0.0)
    source = PoseSource(
        interface.pose_timeout,
        interface.pose_jump,
        interface.max_tilt,
        zero,
        local=member.origin is not None,
        unheard=team.lease if team.leased else _BEACONS_MISSED * team.link_timeout,
    )
    return PoseGuard(team.bodies[robot], team.timing, source, first_life)


def build_company(team: Team, robot: int) -> Company:
    return Company(
        me=robot,
        names=team.names,
        bodies=team.bodies,
        tracked=tracked_peers(team, robot),
        neighbours=team.seats[robot].neighbours,
        timing=team.timing,
        lease=team.lease,
        leased=team.leased,
        near=sight(team.bodies[robot], team.timing, team.general.gain) / 2,
        patience=team.link_timeout,
        dimension=team.dimension,
    )


def build_shares(team: Team, robot: int) -> Shares:
    seat, stop_safe = team.seats[robot], team.stop_safe
    rows = [link.row for link in seat.links]
    opening = opening_shares(team)[robot] if stop_safe and seat.members else None
    ledger = Ledger(rows, opening or [0.0] * len(seat.members))
    members = {row: team.budget_rows[row].members for row in seat.rows}
    neighbours = [link.neighbour for link in seat.links]
    settlement = Settlement(robot, members, neighbours, ledger, stop_safe)
    return Shares(ledger, settlement, team.general.gain, stop_safe)


def build_negotiation(team: Team, robot: int, ledger: Ledger) -> Negotiation:
    solver, seat = team.solver, team.seats[robot]
    step = None if isinstance(solver.step, Auto) else solver.step
    schedule = Schedule(solver.algorithm, solver.iterations, step, solver.warm_start)
    wishes = Wishes(seat, ledger, team.general.gain * team.period, team.safety.stop_safe)
    return Negotiation(schedule, seat.links, ledger, wishes)


def build_start_up(team: Team, robot: int, clock: Callable[[], float]) -> StartUp:
    neighbours = {other: team.names[other] for other in team.seats[robot].neighbours}
    hold = team.safety.startup_hold
    return StartUp(neighbours, len(team.robots), hold, team.keeps_distances, clock)


def tracked_peers(team: Team, robot: int) -> list[int]:
    """The robots with which this one has a distance to keep."""
    return list(_pairings(team, robot))


def starting_scene(team: Team, robot: int) -> Scene:
    """A robot's budget rows at rest on its start. Nothing else is in sight."""
    body, start = team.bodies[robot], team.robots[robot].start
    budgets = barrier_margins(team.terms(robot, budgets=True), start.position)
    survey = Survey(0.0, Fix(start, 0.0, body.pose_error, body.yaw_error), [], budgets, None)
    commands = Commands(body, team.timing, team.dimension, at_rest=True)
    return _build_filter(team, robot, commands).scene(survey, Nominal(np.zeros(team.dimension)))


@lru_cache(maxsize=1)
def opening_shares(team: Team) -> list[list[float]]:
    """Each robot's shares before any gift. They sum to zero.

    The paper splits a budget equally. Under the stop-safe promise, one that the team starts inside
    is split so that every member has the same slack at its start, and none is in deficit.
    """
    shares: list[list[float]] = [[] for _ in team.robots]
    scenes = [starting_scene(team, robot) for robot in range(len(team.robots))]
    for constraint in team.budget_rows:
        slots = [(scenes[member], len(shares[member])) for member in constraint.members]
        with_margins = [float(own.budgets.bounds[slot]) for own, slot in slots]
        without = [team.general.gain * own.survey.budgets[slot].value for own, slot in slots]
        slack = next((s for s in (with_margins, without) if math.fsum(s) >= 0), [0.0] * len(slots))
        mean = math.fsum(slack) / len(slack)
        for member, own in zip(constraint.members, slack, strict=True):
            shares[member].append(own - mean)
    return shares


def _build_filter(team: Team, robot: int, commands: Commands) -> Filter:
    body, timing, gain = team.bodies[robot], team.timing, team.general.gain
    steering = Steering(body, timing, team.robots[robot].entry.look_ahead, gain)
    solver = Solver(team.solver.backend)
    drive = Drive(body, timing, commands, steering, solver)
    return Filter(body, timing, gain, solver, commands, drive)


def _pairings(team: Team, robot: int) -> dict[int, list[Pairing]]:
    found: dict[int, list[Pairing]] = {}

    def add(other: int, rule: str, distance: float, apart: bool) -> None:
        name = f"{rule} to {team.names[other]}"
        found.setdefault(other, []).append(Pairing(rule, name, distance, apart))

    for constraint in team.constraints:
        if isinstance(constraint.rule, MaxDistance) and robot in constraint.members:
            for other in constraint.members:
                add(other, constraint.name, constraint.rule.distance, apart=False)
    for other in range(len(team.robots) if team.keeps_distances else 0):
        if distance := team.min_distance(robot, other):
            add(other, "min_distance", distance, apart=True)
    return {other: found[other] for other in sorted(found) if other != robot}


def _build_distances(team: Team, robot: int) -> Distances | None:
    pairings = _pairings(team, robot)
    if not pairings:
        return None
    peers = [Peer(team.names[other], team.bodies[other], own) for other, own in pairings.items()]
    # With no speed limit a peer has no path that grows, so only its age can stop the robot.
    oldest = math.inf if team.limited else team.link_timeout
    in_sight = sight(team.bodies[robot], team.timing, team.general.gain)
    return Distances(peers, team.timing, in_sight, oldest)
