"""One robot, with no I/O: (time, pose, messages) -> (command, messages).

Each period the caller runs ``look``, ``plan`` and ``compute``, or ``act`` for all three. It sends
the command, and then what ``beacons`` returns. That order matters: a gift is announced only after
the command that honours it. ``negotiate`` begins a round. Receiving a message never plans.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from .arrays import length, same
from .control.filter import Plan, Scene
from .errors import BrokenBarrier
from .models.geometry import Pose, Twist
from .optimization.projection import SoftProjection
from .protocol.bookkeeper import Bookkeeper
from .protocol.locator import Locator
from .protocol.messages import EVERY_TEAM, VERSION, Beacon, Exchange, Identity, Order, Receipt
from .protocol.neighbourhood import Neighbourhood
from .protocol.orders import Refusal, obey
from .protocol.screening import Screen
from .protocol.stops import Stops
from .protocol.tracker import Bearing, Tracker
from .safety.gate import Survey
from .safety.jumps import SLIGHT
from .safety.margins import Sightings
from .safety.pose_guard import Fix
from .safety.settlement import Tally
from .status import Outcome, State, Status, outside
from .team import assembly
from .team.schema import Auto
from .team.team import Team

_BRAKING = "waiting for the base to come to rest"


class Robot:
    def __init__(
        self,
        team: Team,
        index: int,
        life: int,
        at_rest: bool = False,
        wall_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """Only a simulator can know that the base is ``at_rest``, and that no life came before.

        Stops and releases come from people, so they go by the ``wall_clock``.
        """
        member = team.robots[index]
        self.name, self._team, self._body = member.name, team, team.bodies[index]
        self._poses = assembly.build_pose_guard(team, index, at_rest)
        self._stages = stages = assembly.build_stages(team, index, at_rest)
        self.smoother, self.guidance = stages.smoother, stages.guidance
        self.filter, self.gate = stages.filter, stages.gate
        self.shares = assembly.build_shares(team, index)
        # With the paper's fixed step the local problem is the paper's too, to nine digits.
        self._bend = 1e-2 if team.solver.step is Auto.AUTO else 1e-9

        identity = Identity(VERSION, team.fingerprint, member.name, life)
        company = assembly.build_company(team, index)
        self.screen = Screen(identity, {team.names[peer] for peer in company.contacts})
        self.neighbourhood = Neighbourhood(
            identity,
            team.seats[index],
            assembly.build_negotiation(team, index, self.shares.ledger),
            self.shares.ledger,
            self.shares.settlement,
            self.screen,
            team.link_timeout,
            team.dimension,
        )
        self.tracker = Tracker(identity, company, self.screen, at_rest)
        self._locator = Locator(member.origin, self._poses, self.smoother, self.gate, self.tracker)
        self._books = Bookkeeper(
            self.shares, self.gate, self.filter, self.neighbourhood, team.safety.stop_safe
        )

        self.stops = Stops(index, len(team.robots), life, team.link_timeout, wall_clock)
        self.start_up = assembly.build_start_up(team, index, wall_clock)
        if at_rest:
            self.start_up.skip()
        self.hold = ""
        """While set, the reason why the caller keeps the robot still."""
        self.outcome = Outcome(State.STOPPED, "starting")
        self._scene: Scene | None = None
        self._survey: Survey | None = None
        self._seen: Sightings | None = None
        self._fix: Fix | None = None
        self._objected, self._broken, self._planned = "starting", "", True
        self._computed = -math.inf

    def act(self, now: float) -> Twist:
        """The command for this period. It never waits, and is zero when in doubt."""
        self.look(now)
        self.plan()
        self.compute()
        return self.command_at(now)

    def look(self, now: float) -> None:
        """Begin a period, with one estimate of the state."""
        self._computed, self._planned = now, False
        self._watch_for_carrying(now)
        self.gate.commands.notice_time_out(now)
        self._objected, self._broken, self._survey = self._objection(now), "", None
        self._fix = self._locator.fix(now)
        if self._fix:
            self._seen = self.tracker.lookout.sightings(now) if self.gate.distances else None
            try:
                self._survey = self.gate.survey(now, self._fix, self._seen)
            except BrokenBarrier as error:
                self._broken = str(error)

    def plan(self) -> list[Exchange]:
        """Work out the nominal input and the rows, and go on with a round that waits for them."""
        now, self._scene, self._planned = self._computed, None, True
        if survey := self._survey:
            follows, intents = self.guidance.follows_neighbours, self.tracker.lookout.intents
            neighbours = self.neighbourhood.positions(now) if follows else {}
            pose = self.smoother.eased(survey.fix.pose)
            try:
                self._scene = self._stages.scene(survey, pose, neighbours, self._seen, intents)
            except BrokenBarrier as error:
                self._broken = str(error)
        return [] if self._replaced else self.neighbourhood.advance(self)

    def compute(self) -> None:
        """Work out this period's command."""
        now = self._computed
        self.shares.ledger.claim()
        try:
            self.outcome = self._decide(now)
        except BrokenBarrier as error:
            self._broken = str(error)
        if self._broken:
            self.outcome = Outcome(State.STOPPED, self._broken, broken=True)
        if self.outcome.state is State.STOPPED:
            self.halt(now)
        if self.outcome.scene is None:
            self._books.without_pose(self._poses.doubted)
        else:
            willing = self.takes_part(now)
            stopped = self.outcome.plan is None and bool(self.stops.objection())
            self._books.with_pose(self.outcome.scene, stopped, willing)

    def command_at(self, now: float) -> Twist:
        """The computed command, to be sent now. It is zero if computing took too long."""
        commands, took = self.gate.commands, now - self._computed
        if took > self._team.deadline and not commands.at_rest(self._poses.arrival):
            commands.withdraw(now)
            self._stages.pause()
            cause = f"its command took {took:.2f} s to compute, and is too late to be sent"
            self.outcome = Outcome(State.STOPPED, cause)
        self._poses.repeats.commanded(commands.in_play(self._poses.arrival))
        return commands.last

    def _watch_for_carrying(self, now: float) -> None:
        stopped = bool(self.stops.objection())
        held = self.tracker.lease.notice_lapse(now) or stopped
        team_stopped = stopped and self.stops.concerns_team
        self.tracker.review(now, held, team_stopped, self)
        self._locator.notice_carrying(now, held)
        self._books.watch_partners(now, team_stopped)

    def _decide(self, now: float) -> Outcome:
        """Guidance wants, the filter proposes, and the gate has the last word."""
        objection, scene = self._objected or self._objection(now), self._scene
        if scene is None:
            return Outcome(State.STOPPED, objection)
        survey, ledger, floors = scene.survey, self.shares.ledger, self.shares.floors()
        objection = objection or self.guidance.objection(now) or survey.hazard
        if objection or self.gate.commands.braking(survey.fix.arrival):
            return Outcome(State.STOPPED, objection or _BRAKING, scene, floors)

        self.neighbourhood.negotiation.wishes.update()
        owed = self.neighbourhood.negotiation.wishes.owed()
        binding = self.shares.binding_floors()
        plan = self.filter.solve(scene, ledger.shares(), owed, binding)
        if plan is None:
            return Outcome(State.STOPPED, "the solver found no command", scene, floors)
        self._stages.progress.note(scene, plan.velocity)

        proposals, asked = self.filter.proposals(scene, plan), scene.nominal.twist
        if self._poses.repeats.futile(length(plan.velocity), asked.angular if asked else 0.0):
            proposals = iter([self.gate.commands.zero])
        admitted, refusal = self.gate.admit_first(survey, proposals, binding)
        if not admitted:
            cause = f"the gate refused every command, because of {refusal}"
            return Outcome(State.STOPPED, cause, scene, floors, plan)
        unsettled = sorted(self.shares.settlement.unsettled)
        state = self._state(scene, plan, floors)
        return Outcome(state, "", scene, floors, plan, refusal, unsettled)

    def _state(self, scene: Scene, plan: Plan, floors: Sequence[float]) -> State:
        if self.shares.settlement.unsettled or outside(scene, floors):
            return State.RECOVERING
        if self._stages.progress.stalled or scene.nominal.given_up:
            return State.STALLED
        if not plan.rows_met and not self.shares.stop_safe:  # Else only a cushion is missed.
            return State.FALLBACK
        altered = self.filter.drive.altered or scene.nominal.slowed or scene.nominal.note
        untouched = not altered and same(plan.velocity, scene.nominal.velocity)
        return State.NOMINAL if untouched else State.FILTERING

    def halt(self, now: float) -> Twist:
        """The zero command. A caller may also stop the robot with it between two periods."""
        if self.outcome.plan is None:
            self._stages.pause()
        return self.gate.stop(now)

    def observe(self, now: float, pose: Pose, tilt: float = 0.0) -> None:
        self._locator.observe(now, pose, tilt)

    def explain_no_pose(self, reason: str) -> None:
        self._poses.why_none = reason

    def set_goal(self, goal: Sequence[float]) -> None:
        self.guidance.goal = goal
        self.filter.drive.steering.wake()

    def release(self) -> None:
        """Lift the emergency stops, and accept that the robot may have been moved."""
        self.stops.release()
        self.accept_pose()

    def hear_release(self, scope: int) -> str:
        """The same for a bare release. Returns why it is ignored, if it is."""
        refusal = self.stops.release_bare(scope)
        if not refusal and scope != EVERY_TEAM:
            self.accept_pose()
        return refusal

    def obey(self, now: float, order: Order) -> Receipt | None:
        return obey(now, order, self._team.names, self)

    def accept_pose(self) -> None:
        self._locator.release()

    def put_back(self, now: float, date: float) -> str:
        return self._locator.put_back(now, date)

    def require_place(self) -> None:
        if self._poses.needs_put_back:
            raise Refusal("its stop is lifted, but it waits for dcbf put-back")

    def remove(self, now: float, robot: int, date: float) -> None:
        if self.tracker.still_hears(robot, min(date, now - self._team.lease)):
            raise Refusal(
                f"still hears where {self._team.names[robot]} is. Switch that robot off and take "
                "it off the floor, and then try again"
            )
        self.tracker.remove(robot, min(date, now), self)

    @property
    def lost(self) -> list[str]:
        return [self._team.names[robot] for robot in self.tracker.lookout.lost]

    @property
    def removed(self) -> list[str]:
        return [self._team.names[robot] for robot in sorted(self.tracker.roster.removed)]

    def excuse(self, removed: frozenset[int]) -> None:
        self.neighbourhood.excuse(removed)
        self.start_up.excuse(removed)

    def hear_tally(self, tally: Tally) -> None:
        self.shares.settlement.hear_tally(tally)

    def come_back(self) -> None:
        self._poses.expect_anywhere()
        self._books.doubt_all()

    def negotiate(self, now: float) -> list[Exchange]:
        return [] if self._replaced else self.neighbourhood.tick(now, self)

    def receive(self, now: float, message: Exchange) -> list[Exchange]:
        return [] if self._replaced else self.neighbourhood.receive(now, message, self)

    def receive_beacon(self, now: float, beacon: Beacon) -> None:
        self.tracker.receive(now, beacon, self)

    def beacons(self, now: float) -> list[tuple[str, Beacon]]:
        if self._replaced:
            return []
        scene = self.outcome.scene
        proximity = scene and scene.survey.proximity
        leeway = proximity.leeway if proximity else None
        return self.tracker.beacons(now, leeway, self)

    def bearing(self, now: float) -> Bearing:
        bearing = self._locator.bearing(now, self._fix)
        if tallies := self.shares.settlement.tallies():
            bearing = bearing._replace(tallies=tallies)
        if self._stages.navigator and self.outcome.plan:
            return bearing._replace(intent=self._stages.navigator.intent)
        return bearing

    def cause(self) -> str:
        cause, hidden = self.outcome.explain(), self._poses.repeats.way.hidden
        if self.outcome.state is State.STALLED and hidden > SLIGHT.way:
            cause += f"; its pose has repeated, and so may be {hidden:.2f} m off"
        if self.outcome.unsettled and (awaited := self._books.awaited(self._computed)):
            cause += f"; the budget waits for {', '.join(self._team.names[i] for i in awaited)}"
        return cause

    def status(self, now: float) -> Status:
        scene, margins = self.outcome.scene, self.outcome.shares_left()
        if scene:
            margins = (
                self.gate.surroundings.smallest(
                    scene.survey.fix.pose.position, scene.survey.private
                )
                | margins
            )
        if scene and scene.survey.proximity and self.gate.distances:
            margins = self.gate.distances.smallest(scene.survey.proximity) | margins
        return Status(
            self.outcome.state,
            self.cause(),
            margins,
            self.neighbourhood.negotiation.iterations_done,
            self.neighbourhood.ages(now),
            self.screen.dropped,
        )

    def whereabouts(self, now: float) -> tuple[Sequence[float], Sequence[float]]:
        """The position and the commanded velocity. Both are empty without a pose to believe."""
        if (fix := self._fix) is None:
            return [], []
        velocity = self._body.to_world(self.gate.commands.last.linear, fix.pose.yaw)
        return fix.pose.position.tolist(), velocity.tolist()

    def takes_part(self, now: float) -> bool:
        return not (self._objected or self._scene is None)

    def has_planned(self) -> bool:
        return self._planned

    def local_problem(self) -> SoftProjection | None:
        opening, overdrawn = self.shares.ledger.opening, self._books.overdrawn()
        with suppress(BrokenBarrier):
            return self._scene and self.filter.local_problem(
                self._scene, opening, self._bend, overdrawn
            )
        return None

    @property
    def _replaced(self) -> bool:
        return self.neighbourhood.replaced or self.tracker.replaced

    def _objection(self, now: float) -> str:
        if self._replaced:
            return f"another process has taken over the name {self.name}. Restart this one"
        unready = self.tracker.mismatch(now) or self._poses.objection(now)
        unready = unready or self.start_up.objection()
        if objection := self.stops.objection() or unready:
            return objection
        if self.neighbourhood.unlinked:
            return f"waiting for the ledger of {', '.join(self.neighbourhood.unlinked)}"
        if not self.gate.commands.are_known(self._poses.arrival):
            return self.hold or _BRAKING
        if self._poses.unchecked:
            return f"waiting for word from {self.tracker.unanswered(now) or 'the team'}"
        return self.hold or self.tracker.objection(now)
