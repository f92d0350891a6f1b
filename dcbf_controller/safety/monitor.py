"""The trusted monitor. It takes all inputs, and nothing leaves the robot except through it.

The other stages get immutable values and return proposals, which the monitor copies and checks.
Whatever they return, raise or try to change, the promises of docs/safety.md hold. One period is

    measure    the believed pose, for the estimator
    observe    the view: the estimate, the constraints, the peers, and any interlock
    decide     the command: the first proposal that the gate admits, or else zero
    transfer   the shares that this command leaves room to give
    confirm    the command again, or zero if it took too long to compute
    write_beacons

and in that order, since transfers and beacons must allow for the period's command. An *interlock*
is any cause for which the robot must stand still, whatever is proposed.
"""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from types import TracebackType
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, floats, frozen
from ..causes import Cause, Reason
from ..errors import BrokenBarrier, describe_defect
from ..messages import Beacon, Exchange, Identity, Intent, Order, Receipt, Report, RoundStep
from ..models.geometry import Pose, Twist
from ..models.scan import Mount, Scan
from .beacons import Beacons, OwnState
from .budgets import Budgets, Shares, Transfers
from .constraints import Situation
from .gate import Gate
from .orders import Orders
from .peers import NO_MOTION, Distances
from .pose import EstimateProposal, PoseGuard, widened
from .reports import Reports
from .scans import Scans
from .sessions import Screen, is_sound_intent
from .stops import StartUp, Stops
from .targets import TargetPosition
from .topology import Topology
from .view import StateEstimate, View
from .zones import Zones


class Measurement(NamedTuple):
    """What the estimator is given."""

    believed: StateEstimate
    in_play: Sequence[Twist]


class RoundProposal(NamedTuple):
    """What the allocation would like to send and to pass on, in the middle of a round."""

    steps: Sequence[RoundStep] = ()
    transfers: Transfers | None = None


class Decision(NamedTuple):
    """Why a period's command is what it is."""

    stop: Cause | None
    """Why the command is zero, if the robot was stopped."""
    refusal: Cause | None = None
    """Why the gate refused a proposal, if it did."""
    interrupted: bool = True
    """Whether the robot was held, so that no proposal could go out."""
    shares: Shares | None = None
    """The shares that the command honours."""


class Containment:
    """A context for untrusted code. An exception in it stops the robot, and not the process.

    Code that runs for every message uses ``try`` and ``catch``, which cost nothing until it fails.
    """

    failure: Cause | None = None
    """The first failure since the last decision."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> bool:
        if error is None:
            return False
        self.catch(error)
        return True

    def catch(self, error: BaseException) -> None:
        """Notes an exception as a failure, or raises it again if it must end the process."""
        if not isinstance(error, Exception) or isinstance(error, MemoryError):
            raise error
        if isinstance(error, BrokenBarrier):
            self.failure = self.failure or error.cause
        self.failure = self.failure or Reason.DEFECT.given(describe_defect(error))


class Parts(NamedTuple):
    """The parts of a monitor that depend on the team file."""

    poses: PoseGuard
    gate: Gate
    distances: Distances | None
    """The gate's source for the distances to peers, whose gaps also pace the beacons."""
    scans: Scans | None
    """The gate's source for what a scanner sees, which takes the scans."""
    targets: Mapping[str, TargetPosition]
    """By name, the targets that the robot's constraints follow."""
    budgets: Budgets
    stops: Stops
    start_up: StartUp
    zones: Zones
    """The source for the zones that are added. It joins the gate with the first of them."""


class Monitor:
    """All that one robot's promises rest on."""

    def __init__(
        self, identity: Identity, topology: Topology, parts: Parts, deadline: float, at_rest: bool
    ) -> None:
        """Only a simulator can know that the base is ``at_rest``, and that no process came before.

        The ``deadline`` is how long a command may take to compute.
        """
        self.name, self.topology, self._deadline = identity.sender, topology, deadline
        self.poses, self.gate, self._distances, self.scans, self.targets = parts[:5]
        self.budgets, self.stops, self.start_up, self.zones = parts[5:]
        self.screen = Screen(identity, topology)
        self.beacons = Beacons(identity, topology, self.screen, self.zones.table, at_rest)
        self.reports = Reports(
            identity, topology, self.screen, self.budgets, self.stops, self.start_up
        )
        self.orders = Orders(topology, self.stops, self.poses, self.beacons, self.zones)
        self.containment = Containment()
        if at_rest:
            self.start_up.skip()
        self._has_heard_zones = at_rest
        self.hold: Cause | None = None
        """While the caller sets this, the robot stands still."""
        self.view: View | None = None
        """The present period's view, which no stage is given. There is none without a pose."""
        self.interlock: Cause | None = Reason.STARTING.given()
        self.decision = Decision(self.interlock)
        self._now = -math.inf
        self._measured: StateEstimate | None = None
        self.estimate: StateEstimate | None = None
        """The present period's estimate, which the robot reports even if a barrier fails there."""
        self._shown: Measurement | None = None
        self._held = self._seen_in_stop = self._asked_for_zero = False
        self._silent: set[int] | None = None
        """During a stop of the team, the partners in a budget that were silent a period ago."""

    # Inputs. Each only changes the state.

    def receive_pose(self, now: float, pose: Pose, tilt: float = 0.0) -> None:
        self.poses.receive(now, pose, tilt)
        if self.poses.unchecked and not self.beacons.unanswered(now):
            _, reset, recalled, _ = self.beacons.recollection()
            last = Pose(np.array(recalled[:-1]), recalled[-1]) if recalled else None
            self.poses.check_against(now, last, reset)

    def receive_scan(self, ended: float, scan: Scan, mount: Mount | None = None) -> None:
        """Takes a scan whose sweep ``ended`` then. A ``mount`` stands in for the team file's."""
        if self.scans:
            self.scans.receive(ended, scan, mount)

    def receive_target(self, sent: float, name: str, position: Vector) -> None:
        """Takes a target's position in the shared frame, if any of the constraints follows it."""
        if name in self.targets:
            self.targets[name].receive(sent, position)

    def receive_nominal(self, command: Twist) -> None:
        """Notes whether the user's controller asks for zero, which no stage may then override."""
        self._asked_for_zero = command.is_zero

    def receive_beacon(self, now: float, beacon: Beacon) -> None:
        if (peer := self.screen.sender_of_beacon(now, beacon)) is None:
            return
        for stop in beacon.stops:
            self.stops.take(stop)
        was_removed, tallies = self.beacons.receive(now, peer, beacon)
        if was_removed:
            self.reports.mark_removed(frozenset())
            self.poses.expect_anywhere()
            self.budgets.reopen_all()
        self._apply_removals()
        for tally in tallies:
            self.budgets.settlement.hear_tally(tally)

    def remove(self, robot: int, date: float) -> None:
        """Takes a robot off the floor, for a caller that knows it to be so since ``date``."""
        self.beacons.remove(robot, date)
        self._apply_removals()

    def receive_order(self, now: float, order: Order) -> Receipt | None:
        receipt = self.orders.obey(now, order)
        self._apply_removals()
        return receipt

    # One period.

    def measure(self, now: float) -> Measurement | None:
        """Begins a period. Returns the pose, if there is one to believe."""
        commands, poses, self._now = self.gate.commands, self.poses, now
        believed = None if poses.unchecked or poses.interlock(now) else poses.measurement()
        self._watch_for_carrying(now, believed)
        commands.notice_time_out(now)
        self._measured = believed if commands.explains_motion(poses.arrival) else None
        if self.scans:
            self.scans.note_pose(
                now, self._measured, commands.in_play(poses.arrival), poses.placings
            )
        if self._measured is None:
            return None
        in_play = [Twist(frozen(v), w) for v, w in commands.in_play(poses.arrival)]
        self._shown = Measurement(_copy(self._measured), tuple(in_play))
        return self._shown

    def observe(self, proposal: EstimateProposal | None) -> View | None:
        """Evaluates the constraints at the proposed estimate, or else at the measured pose."""
        now, estimate, poses = self._now, self._measured, self.poses
        self.interlock, self.view, self.estimate = self._find_interlock(now), None, None
        if estimate is None or self._shown is None:
            return None
        peers = self.beacons.table.states(now) if self._distances else None
        if proposal is not None:
            with self.containment:
                estimate = widened(estimate, proposal)
        self.estimate = estimate
        if self.targets and self._silent_target(now):  # Its constraints could be anywhere.
            return None
        if self.zones.table.revision:
            self.zones.follow(is_free=not self.decision.interrupted)
            self.gate.add_source(self.zones)
        with self.containment:  # A user's barrier may fail.
            self.view = self.gate.look(now, estimate, peers)
        if (view := self.view) is None:
            return None
        return View(
            now,
            _copy(estimate),
            self._shown.in_play,
            view.max_change,
            view.constraints,
            view.budgets,
            peers,
            view.hazard,
            view.speed_limits,
            self.interlock or self.gate.interlock(view),
            self.decision.interrupted,
            (poses.driving.ignored, poses.turning.ignored),
            self.scans.returns if self.scans else None,
            self.zones.keep_outs,
        )

    def decide(self, proposals: Iterable[Twist] | Cause) -> Twist:
        """Returns the period's command, given the filter's proposals or a stage's cause to stop."""
        view, containment, shares = self.view, self.containment, self.budgets.shares()
        self.budgets.ledger.claim()
        self.interlock = self.interlock or self._find_interlock(self._now)  # A stop may have come.
        stop, decision = containment.failure or self.interlock, None
        with containment:
            if isinstance(proposals, Cause):
                stop = stop or proposals.plain()
            elif view and not (stop := stop or self.gate.interlock(view)):
                if self._asked_for_zero and shares.stop_safe:
                    proposals = [self.gate.commands.zero]
                admitted, why = self.gate.admit_first(view, proposals, shares.floors_for_the_gate())
                refused = None if admitted else Reason.REFUSED.given(why)
                decision = Decision(refused, why, False, shares)
        if decision is None:
            self.halt(self._now)
        self.decision = decision or Decision(stop or containment.failure, None, True, shares)
        containment.failure = None
        return self.gate.commands.last

    def transfer(self, proposal: Transfers | None) -> None:
        """Gives what is proposed, as far as the swept path of the period's command leaves room."""
        budgets, view = self.budgets, self.view
        if not budgets.ledger.opening:
            return
        with self.containment:
            if budgets.stop_safe:
                self._reopen_if_carried()
            if view and not budgets.unlinked and (proposal or budgets.settlement.unsettled):
                path = self.gate.path(view) if budgets.stop_safe else None
                budgets.give(view.budgets, path, proposal, held=bool(self.interlock))

    def confirm(self, now: float) -> Twist:
        """Returns the period's command, to be sent now. It is zero if computing took too long."""
        commands, took = self.gate.commands, now - self._now
        # The base still follows the command before, even if this one is zero.
        if took > self._deadline and not (
            commands.before_last.is_zero and commands.is_at_rest(self.poses.arrival)
        ):
            commands.withdraw(now)
            self.decision = Decision(self.decision.stop or Reason.TOO_LATE.given(took))
        self.poses.note_commands(commands.in_play(self.poses.arrival))
        return commands.last

    def halt(self, now: float, cause: Cause | None = None) -> Twist:
        """Returns the zero command. A caller may also stop the robot with it between periods."""
        if cause:
            self.decision = Decision(cause)
        self.gate.commands.record(now, self.gate.commands.zero)
        return self.gate.commands.zero

    # Messages.

    def write_beacons(self, intent: Intent) -> list[tuple[str, Beacon]]:
        """Returns the beacons that are due, each with its recipient.

        They bear the time at which the period began, since peers bound the commands from then.
        """
        now, estimate = self._now, self._reported_estimate()
        if self.replaced or not (due := self.beacons.due(now, self._gaps())):
            return []
        news = self._checked(intent), self.stops.in_force, self.budgets.settlement.tallies()
        if estimate:
            own = OwnState(self.gate.motion(now, estimate), estimate.pose.yaw, (), False, *news)
        else:
            place = tuple(doubted.pose.position.tolist()) if (doubted := self.poses.doubted) else ()
            own = OwnState(NO_MOTION, 0.0, place, self.poses.reset, *news)
        return self.beacons.write(now, due, own)

    def introduction(self) -> Beacon | None:
        """Returns a first beacon for a simulator to give to all peers, if there is a position."""
        if (estimate := self._reported_estimate()) is None:
            return None
        own = OwnState(self.gate.motion(self._now, estimate), estimate.pose.yaw)
        return self.beacons.introduction(self._now, own)

    def write_exchanges(
        self, proposal: RoundProposal, report_at: float | None = None
    ) -> list[Exchange]:
        """Returns a round's next exchanges. Its first ones are given the time, for the report."""
        reports, exchanges = self.reports, []
        try:
            if proposal.transfers:
                self.budgets.pass_on(proposal.transfers)
        except Exception as error:
            self.containment.catch(error)
        report = None if report_at is None else self._report(report_at)
        try:
            exchanges = reports.write(proposal.steps, report)
        except Exception as error:
            self.containment.catch(error)
        if report and not exchanges:
            exchanges = reports.write([RoundStep()], report)
        return [] if self.replaced or not reports.edges else exchanges

    @property
    def replaced(self) -> bool:
        """Whether the peers have taken another process for this robot."""
        return self.reports.replaced or self.beacons.replaced

    def _gaps(self) -> Vector | None:
        """A robot whose pose has jumped, or at which a barrier fails, may be near to anyone."""
        if self._distances is None or not (self.estimate or self.poses.doubted):
            return None
        return self._distances.gaps if self.view else np.zeros(len(self.topology.tracked))

    def _find_interlock(self, now: float) -> Cause | None:
        if self.replaced:
            return Reason.REPLACED.given(self.name)
        unready = self.screen.interlock(now) or self.poses.interlock(now)
        unready = unready or self.start_up.interlock()  # Its hold runs on during a stop.
        if cause := self.stops.interlock() or unready:
            return cause
        if self.budgets.unlinked:
            return Reason.NO_LEDGER.given(self.budgets.unlinked)
        if not self.gate.commands.explains_motion(self.poses.arrival):
            return self.hold or Reason.BRAKING.given()
        if self.poses.unchecked:
            return Reason.UNHEARD.given(self.beacons.unanswered(now) or "the team")
        if self.targets and (silent := self._silent_target(now)):
            return silent
        cause = self.hold or self.beacons.lease.interlock(now) or self.beacons.roll_call.interlock()
        if not (cause or self._has_heard_zones):
            cause = self.beacons.zones_unheard(now)
            self._has_heard_zones = cause is None
        return cause

    def _silent_target(self, now: float) -> Cause | None:
        return next(filter(None, (own.interlock(now) for own in self.targets.values())), None)

    def _watch_for_carrying(self, now: float, believed: StateEstimate | None) -> None:
        """Robots may be carried while this one is held, by a stop or for want of a lease."""
        beacons, stopped = self.beacons, bool(self.stops.interlock())
        self._held = beacons.lease.notice_lapse(now) or stopped
        team_stopped = stopped and self.stops.concerns_team
        if self.screen.suspects:
            beacons.heed_mismatches(now)
        self._apply_removals()
        if self._held:
            beacons.roll_call.hold(now, team_stopped)
        else:
            beacons.roll_call.proceed(now, beacons.removed)
        if believed and self.poses.was_carried(believed, self._held, self.gate.commands):
            beacons.lease.come_back(removed=False)
        # A partner that falls silent during a stop cannot say whether it has been carried.
        before, self._silent = self._silent, None
        if team_stopped:
            self._silent = self.reports.silent_partners(now)
            if before is not None and self._silent - before:
                self.budgets.reopen_all()

    def _reopen_if_carried(self) -> None:
        """Unsettles each budget in which the robot may have been put down over its share."""
        budgets, view, was_seen = self.budgets, self.view, self._seen_in_stop
        self._seen_in_stop = view is not None and bool(self.stops.interlock())
        place = self.poses.doubted or (self._measured if self._held else None)
        if place and not budgets.unlinked:  # A wide estimate must not hide that it was carried.
            terms = self.gate.budget_terms(Situation(self._now, place, 0.0, None))
            budgets.notice_carrying(terms, place.error)
        elif view and not budgets.unlinked:
            budgets.notice_carrying(view.budgets, view.estimate.error)
        elif was_seen and view is None:  # A robot whose pose goes during a stop may be lifted.
            budgets.reopen_all()

    def _apply_removals(self) -> None:
        if self.beacons.removed is not self.reports.removed:
            self.reports.mark_removed(self.beacons.removed)

    def _report(self, now: float) -> Report:
        if (estimate := self._reported_estimate()) is None:
            return self.reports.report(now, (), ())
        body, (position, yaw) = self.topology.bodies[self.topology.me], estimate.pose
        velocity = body.to_world(self.gate.commands.last.linear, yaw)
        return self.reports.report(now, tuple(position.tolist()), tuple(velocity.tolist()))

    def _reported_estimate(self) -> StateEstimate | None:
        """After a late command the base's motion is unknown, so the robot reports no position."""
        if self.estimate and self.gate.commands.explains_motion(self.estimate.arrival):
            return self.estimate
        return None

    def _checked(self, intent: Intent) -> Intent:
        """Returns a copy of guidance's intent. A robot that is held announces none."""
        with self.containment:
            rank, trajectory, end = intent
            copy = Intent(operator.index(rank), floats(trajectory), floats(end))
            if not self.decision.interrupted and is_sound_intent(copy, self.topology.dimension):
                return copy
        return Intent()


def _copy(estimate: StateEstimate) -> StateEstimate:
    """A stage gets arrays of its own, since even a read-only array can be given another dtype."""
    (position, yaw), arrival, error, yaw_error = estimate
    return StateEstimate(Pose(frozen(position), yaw), arrival, error, yaw_error)
