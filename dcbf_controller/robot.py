"""One robot, with no I/O: a trusted monitor, and untrusted stages that only make proposals.

    pose -> estimator -> MONITOR -> view -> guidance -> filter -> MONITOR -> command
                                                  QP -> allocation -> MONITOR -> messages

Each period the caller runs ``step``, sends the command that ``confirm`` returns, then sends the
``beacons``, begins a round with ``negotiate``, and calls ``check_assumptions``. Times come from one
steady clock. A simulator may run the three parts of ``step`` itself, to fit a round between them.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .allocation.allocation import Allocation
from .arrays import frozen
from .assumptions.checks import AssumptionChecks
from .causes import Cause
from .control.estimator import Estimator
from .control.filter import Filter
from .control.problem import FilterQP, Solution
from .guidance.goal_progress import GoalProgress
from .guidance.guidance import Guidance
from .messages import Beacon, Exchange, Intent, RoundStep
from .models.geometry import Twist
from .safety.budgets import Shares
from .safety.monitor import Monitor, RoundProposal
from .safety.view import StateEstimate, View


class Stages(NamedTuple):
    """The untrusted stages."""

    estimator: Estimator
    guidance: Guidance
    filter: Filter
    allocation: Allocation | None
    """None for a robot that shares no budget with a neighbour."""
    checks: AssumptionChecks | None
    """None without a speed limit, since no promise then rests on the base."""
    progress: GoalProgress | None = None
    """None under a nominal input that uses no goals."""


class Robot:
    """Wires the stages to the monitor. Poses, beacons and orders go straight to ``monitor``."""

    def __init__(self, monitor: Monitor, stages: Stages) -> None:
        self.name, self.monitor, self.zones = monitor.name, monitor, monitor.zones.table
        self.estimator, self.guidance, self.filter, self.allocation, self.checks = stages[:-1]
        self.progress, self._now = stages.progress, 0.0
        self._measured: StateEstimate | None = None
        self.view: View | None = None
        self.qp: FilterQP | None = None
        self.solution: Solution | None = None
        self.planned = True
        """Between ``observe`` and ``plan`` a round waits, as ``qp`` is then the last period's."""

    @property
    def round_is_over(self) -> bool:
        return self.allocation is None or self.allocation.negotiation.finished

    def step(self, now: float) -> list[Exchange]:
        """Works out the period's command. Returns any exchanges that have become due."""
        self.observe(now)
        exchanges = self.plan()
        self.decide()
        return exchanges

    def observe(self, now: float) -> None:
        """Estimates the state, and has the monitor evaluate the constraints there."""
        estimate, self.planned, self._measured, self._now = None, False, None, now
        if measurement := self.monitor.measure(now):
            self._measured = measurement.believed
            with self.monitor.containment:
                estimate = self.estimator.propose(measurement)
        self.view = self.monitor.observe(estimate)

    def plan(self) -> list[Exchange]:
        """Works out the nominal input and the QP, and goes on with a round that waits for them."""
        self.qp, self.planned = None, True
        if view := self.view:
            with self.monitor.containment:
                pose = self.estimator.eased(view.estimate.pose)
                nominal = self.guidance.propose(view, pose, self.filter.stall)
                self.qp = self.filter.formulate(view, nominal)
        if self.progress:
            with self.monitor.containment:
                self.progress.note(self._now, self.qp, bool(self.monitor.stops.interlock()))
        return self._go_on() if self.allocation else []

    def decide(self) -> None:
        """Offers the filter's commands to the monitor, and then the allocation's transfers."""
        monitor, qp, shares = self.monitor, self.qp, self.monitor.budgets.shares()
        commands: Iterable[Twist] | Cause = ()
        self.solution = transfers = None
        if qp is not None:
            with monitor.containment:
                commands = qp.nominal.missing or qp.view.interlock or self._solve(qp, shares)
        linear, angular = monitor.decide(commands)
        if qp is not None and self.allocation:
            with monitor.containment:
                transfers = self.allocation.propose(qp, shares, Twist(frozen(linear), angular))
        monitor.transfer(transfers)

    def confirm(self, now: float) -> Twist:
        """Returns the command to send now. It is zero if the step took too long."""
        return self.monitor.confirm(now)

    def beacons(self) -> list[tuple[str, Beacon]]:
        """Returns the beacons that are due, each with its recipient."""
        intent = Intent()
        with self.monitor.containment:
            intent = self.qp.nominal.intent if self.qp else intent
        return self.monitor.write_beacons(intent)

    def negotiate(self, now: float) -> list[Exchange]:
        """Begins the period's round, if one is due and the robot has not joined another."""
        return self._begin_round(now) if self.monitor.reports.tick(now) else []

    def check_assumptions(self, began: float) -> None:
        """Shows the checks the period that has just ended. They can ask for a stop, and no more."""
        monitor = self.monitor
        if self.checks:
            with monitor.containment:
                linear, angular = monitor.gate.commands.last
                if self.checks.note(began, self._measured, (*linear.tolist(), angular)):
                    cause = self.checks.review(is_stopped=bool(monitor.stops.interlock()))
                    if cause is not None:
                        monitor.stops.engage(because=cause.plain())

    def set_goal(self, goal: Sequence[float]) -> None:
        """Takes an x, y and perhaps a yaw, in the shared frame. An empty goal cancels the last."""
        goal = list(goal)
        self.guidance.goal = goal[:2] or None
        self.guidance.heading = goal[2] if len(goal) > 2 else None
        if self.progress:
            self.progress.begin(goal, self.qp)

    def receive_nominal(self, sent: float, twist: Twist, lateness: Cause | None = None) -> None:
        """Stores a command of the user's own controller."""
        self.monitor.receive_nominal(twist)
        with self.monitor.containment:
            self.guidance.commands.receive(sent, twist, lateness)

    def receive_plan(self, points: Sequence[Sequence[float]]) -> None:
        """Stores the path that the user's controller follows, in the shared frame."""
        with self.monitor.containment:
            self.guidance.commands.plan = points

    def receive_exchange(self, now: float, exchange: Exchange) -> list[Exchange]:
        """Stores a neighbour's exchange, and returns any answers."""
        reports, allocation = self.monitor.reports, self.allocation
        if (sender := reports.receive(now, exchange)) is None:
            return []
        try:
            if exchange.report:
                self.guidance.neighbours.hear(now, sender, exchange)
            has_more = bool(allocation and allocation.hear(sender, exchange))
        except Exception as error:
            self.monitor.containment.catch(error)
            has_more = True
        if reports.join(exchange.round):
            return self._begin_round(now)
        return self._go_on() if has_more else []

    def _solve(self, qp: FilterQP, shares: Shares) -> Iterable[Twist] | Cause:
        allocation = self.allocation
        to_earn = allocation.to_earn(shares) if allocation else [0.0] * len(shares.opening)
        if isinstance(solution := self.filter.propose(qp, shares, to_earn), Cause):
            return solution
        self.solution = solution._replace(commands=())  # A generator cannot be copied.
        return solution.commands

    def _begin_round(self, now: float) -> list[Exchange]:
        """A robot that is held sits the round out, but still sends its report."""
        monitor, first = self.monitor, []
        if self.allocation:
            number, live = monitor.reports.round, monitor.reports.live(now)
            with monitor.containment:
                qp = None if monitor.interlock else self.qp
                first = [self.allocation.begin(number, live, qp, monitor.budgets.shares())]
        return self._go_on(first, report_at=now)

    def _go_on(
        self, steps: Sequence[RoundStep] = (), report_at: float | None = None
    ) -> list[Exchange]:
        """A robot whose stage has failed sits the round out, so that its partners need not wait."""
        monitor, allocation, proposal = self.monitor, self.allocation, None
        if allocation and not monitor.containment.failure:
            try:
                if self.planned:
                    proposal = allocation.advance(self.qp, monitor.budgets.shares(), steps)
                else:
                    proposal = allocation.pass_on(monitor.budgets.shares(), steps)
            except Exception as error:
                monitor.containment.catch(error)
        if allocation and proposal is None:
            with monitor.containment:
                proposal = allocation.advance(None, monitor.budgets.shares(), steps)
        return monitor.write_exchanges(RoundProposal() if proposal is None else proposal, report_at)
