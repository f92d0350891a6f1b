"""One robot, with no I/O: (time, pose, messages) -> (command, messages).

Each period the caller runs ``act`` and sends its command, and then sends what ``beacons`` and
``negotiate`` return. That order matters: a gift is announced only after the command that honours
it. Times come from one steady clock.
"""

import math
import operator
from collections.abc import Sequence

import numpy as np

from .arrays import Vector, length
from .control.geometry import Pose, Twist, compose
from .control.pilot import Scene
from .control.rows import BrokenBarrier, Guard
from .optimization.projection import SoftProjection
from .protocol.ledger import Ledger
from .protocol.messages import VERSION, Beacon, Exchange, Identity
from .protocol.neighbourhood import Neighbourhood
from .protocol.screening import Screen
from .protocol.settlement import Settlement
from .protocol.tracker import Tracker
from .status import Outcome, State, Status
from .team import assembly
from .team.margins import TOLERANCE
from .team.schema import Auto, PoseFrame
from .team.team import Team

_RECENT = 0.9
"""The negotiation reuses the last command's scene while it is younger than this many periods."""


class Robot:
    def __init__(self, team: Team, index: int, life: int) -> None:
        member, seat = team.robots[index], team.seats[index]
        self.name = member.name
        self._team = team
        self._origin = member.start if member.interface.pose_frame is PoseFrame.LOCAL else None
        self._poses = assembly.build_pose_guard(team, index)
        self._pilot = assembly.build_pilot(team, index)
        self.guidance = assembly.build_guidance(team, index)
        self._halt = Twist(np.zeros(team.dimension), 0.0)
        # With the paper's fixed step the local problem is the paper's too, to nine digits.
        self._bend = 1e-2 if team.solver.step is Auto.AUTO else 1e-9
        self._guarded = team.limited and team.safety.stop_safe

        identity = Identity(VERSION, team.fingerprint, member.name, life)
        self._screen = Screen(identity)
        self.ledger = Ledger(seat.links, assembly.opening_shares(team)[index])
        self._settlement = Settlement(seat.links, seat.members, self._guarded)
        self.neighbourhood = Neighbourhood(
            identity,
            index,
            team.seats,
            assembly.build_plan(team),
            self.ledger,
            self._settlement,
            self._screen,
            team.patience,
            team.dimension,
        )
        peers = assembly.tracked_peers(team, index)
        self._tracker = Tracker(
            identity,
            [team.names[peer] for peer in peers],
            [team.max_speed(index) + team.max_speed(peer) for peer in peers],
            self._screen,
            team.patience,
            team.dimension,
        )
        self._tracking = bool(peers)

        self.emergency = False
        """This robot's own emergency stop."""
        self.hold = ""
        """While set, the reason why the caller keeps the robot still."""
        self.outcome = Outcome(State.STOPPED, "starting")
        self._acted_at = -math.inf
        self._scene: tuple[float, Scene] | None = None

    def observe(self, now: float, pose: Pose) -> None:
        self._scene = None
        self._poses.observe(now, pose if self._origin is None else compose(self._origin, pose))

    def release(self) -> None:
        """Lift the emergency stops, and accept that the robot may have been moved."""
        self.emergency = False
        self.neighbourhood.stop.release()
        self._poses.forget()

    def negotiate(self, now: float) -> list[Exchange]:
        return [] if self._replaced else self.neighbourhood.tick(now, self)

    def receive(self, now: float, message: Exchange) -> list[Exchange]:
        if message.report is not None:
            self._scene = None
        return [] if self._replaced else self.neighbourhood.receive(now, message, self)

    def receive_beacon(self, now: float, beacon: Beacon) -> None:
        self._scene = None
        self._tracker.receive(now, beacon)

    def beacons(self, now: float) -> list[tuple[str, Beacon]]:
        if not self._tracking or self._replaced:
            return []
        position, scene = self.position(now), self.outcome.scene
        doubt = self._pilot.doubt(self._poses.age(now)) if position else 0.0
        spare = scene.pairs.spare if scene and scene.pairs else None
        return self._tracker.beacons(now, position, self.velocity(now), doubt, spare)

    def act(self, now: float) -> Twist:
        """The command for this period. It never waits, and is zero when in doubt."""
        try:
            self.outcome = self._decide(now)
        except BrokenBarrier as error:
            self.outcome = Outcome(State.STOPPED, str(error))
        self._scene, self._acted_at = None, now
        scene, velocity = self.outcome.scene, self.outcome.velocity
        if scene is None or velocity is None:
            self._pilot.detour.pause()
            return self._halt
        twist = self._pilot.model.twist(scene.reach.pose, velocity, self.guidance.turn)
        self._poses.commanded(length(twist.linear) * self._team.period)
        return twist

    def status(self, now: float) -> Status:
        return Status(
            self.outcome.state,
            self.outcome.explain(),
            self.outcome.margins(),
            self.neighbourhood.negotiation.iterations_done,
            self.neighbourhood.ages(now),
            self._screen.dropped,
        )

    def position(self, now: float) -> Sequence[float]:
        pose = self._believed_pose(now)
        return [] if pose is None else pose.position.tolist()

    def velocity(self, now: float) -> Sequence[float]:
        """The centre's, as last commanded. Empty whenever the position is."""
        pose, velocity = self._believed_pose(now), self.outcome.velocity
        if pose is None or velocity is None:
            return [] if pose is None else [0.0] * len(pose.position)
        return list(self._pilot.model.center_velocity(pose, velocity).tolist())

    def takes_part(self, now: float) -> bool:
        return not self._objection(now)

    def local_problem(self, now: float) -> SoftProjection | None:
        scene = self.outcome.scene
        if scene is None or now - self._acted_at >= _RECENT * self._team.period:
            try:
                scene = self._survey(now)
            except BrokenBarrier:
                return None
        return scene and self._pilot.local_problem(scene, self.ledger.opening, self._bend)

    @property
    def _replaced(self) -> bool:
        return self.neighbourhood.replaced or self._tracker.replaced

    def _believed_pose(self, now: float) -> Pose | None:
        return None if self._poses.objection(now) else self._poses.pose

    def _objection(self, now: float) -> str:
        if self._replaced:
            return f"another process has taken over the name {self.name}. Restart this one"
        if self.emergency or self.neighbourhood.stop.engaged:
            return "emergency stop" if self.emergency else "emergency stop of the team"
        if objection := self._poses.objection(now):
            return objection
        if self.neighbourhood.unlinked:
            return f"waiting for the ledger of {', '.join(self.neighbourhood.unlinked)}"
        return self.hold

    def _survey(self, now: float) -> Scene | None:
        if self._scene is None or self._scene[0] != now:
            pose = self._believed_pose(now)
            if pose is None:
                return None
            neighbours = (
                self.neighbourhood.positions(now) if self.guidance.follows_neighbours else {}
            )
            seen = self._tracker.sightings(now) if self._tracking else None
            wish = self.guidance.wish(now, pose, neighbours)
            self._scene = now, self._pilot.survey(pose, self._poses.age(now), wish, seen)
        return self._scene[1]

    def _decide(self, now: float) -> Outcome:
        objection, scene = self._objection(now), self._survey(now)
        if scene is None:
            return Outcome(State.STOPPED, objection)
        shares = self.ledger.shares()
        floors = [share / self._team.general.gain for share in shares]
        guards = self._settle(scene, floors)
        if objection:
            return Outcome(State.STOPPED, objection, scene, None, floors)

        bounds = [own - share for own, share in zip(scene.team.allowances, shares, strict=True)]
        wishes = self.neighbourhood.negotiation.wishes()
        objection = self.guidance.objection(now) or (scene.pairs.hazard if scene.pairs else "")
        velocity, rows_met = None, True
        if not objection:
            velocity, rows_met = self._pilot.decide(scene, bounds, self.ledger.owed(wishes), guards)
        if velocity is None:
            self.ledger.give(wishes, bounds)
            cause = objection or "the solver found no command that passes the check"
            return Outcome(State.STOPPED, cause, scene, None, floors)

        self.ledger.give(wishes, self._affordable(scene, bounds, velocity))
        self._pilot.note_progress(now, scene, rationed=velocity is not scene.preferred)
        guards, unsettled = scene.guards + guards, sorted(self._settlement.unsettled)
        if unsettled or self._outside(scene, floors, guards):
            state = State.RECOVERING
        elif self._pilot.detour.stalled:
            state = State.STALLED
        elif not rows_met and (guards or not self._guarded):  # Else only a cushion is missed.
            state = State.FALLBACK
        else:
            state = State.NOMINAL if velocity is scene.nominal else State.FILTERING
        return Outcome(state, "", scene, velocity, floors, guards, unsettled)

    def _settle(self, scene: Scene, floors: list[float]) -> list[Guard]:
        """Move the settlement on. Returns the guards that the team's budgets call for."""
        if not self._guarded or self.neighbourhood.unlinked:
            return []
        guards = self._pilot.team_guards(scene, floors, self._settlement.unsettled)
        self._settlement.update({guard.row for guard in guards if guard.room < 0})
        return [g for g in guards if g.room < 0 or g.row in self._settlement.unsettled]

    def _affordable(self, scene: Scene, bounds: list[float], velocity: Vector) -> list[float]:
        """What each row has to spare under this command and, if stop-safe, standing still too."""
        gains = scene.team.gradients.dot(velocity).tolist()
        most = 0.0 if self._team.safety.stop_safe else math.inf
        return [bound + min(gain, most) for bound, gain in zip(bounds, gains, strict=True)]

    def _outside(self, scene: Scene, floors: list[float], guards: list[Guard]) -> bool:
        """Whether the robot is outside a constraint, or over its share of one."""
        values = [guard.value for guard in guards]
        if not self._guarded:
            values += map(operator.sub, scene.team.values, floors)
        if self._pilot.bare:
            values += scene.own.values + (scene.pairs.rows.values if scene.pairs else [])
        return min(values, default=0.0) < -TOLERANCE
