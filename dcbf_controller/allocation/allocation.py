"""Proposes what a robot says in the rounds, and what it gives to its neighbours.

A robot gives after each command, from the slack that the command leaves. In a warm round it also
passes on what it has received, with its next message, and waits for no command. If its last round
was cut short it does not wait for a partner either. It then repeats its step with the new totals,
at most once for each message that the last round left unsent.
"""

import operator
from collections.abc import Collection, Sequence

from ..arrays import length
from ..control.problem import FilterQP
from ..messages import Exchange, RoundStep
from ..models.body import Body
from ..models.geometry import Twist
from ..optimization.projection import SoftProjection
from ..optimization.qp import Solver
from ..safety.budgets import QUANTUM, Shares, Transfers, owed
from ..safety.monitor import RoundProposal
from .local_problem import local_problem
from .negotiation import Negotiation

_LEAST_PASSED = 2.0**-24
"""Less than this is a remainder of rounding, and is not worth a message."""


class Allocation:
    """The stage that negotiates a robot's shares of the team's budgets."""

    def __init__(self, body: Body, negotiation: Negotiation, solver: Solver, bend: float) -> None:
        """``bend`` is the softness of the rows in the local problem, relative to their length."""
        self._body, self.negotiation, self._solver, self._bend = body, negotiation, solver, bend
        self._repeats_left = 0

    def hear(self, sender: int, exchange: Exchange) -> bool:
        """Stores a neighbour's exchange. Returns whether the robot may have an answer."""
        return self.negotiation.hear(sender, exchange) or self._repeats_left > 0

    def begin(
        self, number: int, live: Collection[int], qp: FilterQP | None, shares: Shares
    ) -> RoundStep:
        """Returns the first step of a new round. A robot with no QP sits the round out."""
        own = self.negotiation
        self._repeats_left = 0 if own.finished else own.last_step - own.step
        if qp is None or not own.last_step:
            own.sit_out(shares)
        else:
            local = self._local_problem(qp, shares) if own.needs_levelling else None
            own.begin(number, live, shares, local)
        return own.state

    def advance(
        self, qp: FilterQP | None, shares: Shares, steps: Sequence[RoundStep] = ()
    ) -> RoundProposal:
        """Adds the steps for which the partners are ready to ``steps``, and proposes to pass on."""
        own, steps = self.negotiation, list(steps)
        if qp is None and not own.finished:
            own.sit_out(shares)
            steps.append(own.state)
        while qp and not (own.finished or own.behind):
            if own.advance(shares, own.local or self._local_problem(qp, shares)):
                steps.append(own.state)
        return self.pass_on(shares, steps) if own.warm else RoundProposal(steps)

    def pass_on(self, shares: Shares, steps: Sequence[RoundStep] = ()) -> RoundProposal:
        """Proposes to pass on what is meant for others, with the steps or else with a repeat."""
        own = self.negotiation
        if not (shares.passable and own.warm and (steps or self._repeats_left)):
            return RoundProposal(steps)
        if not steps:
            own.targets.update_price()
        targets, surplus = own.targets.flows(shares), [0.0] * len(shares.opening)
        for slot, row in enumerate(shares.rows):
            surplus[row] += targets[slot] - shares.flows[slot]
        slack = [min(quanta * QUANTUM, surplus[row]) for row, quanta in enumerate(shares.passable)]
        if max(slack) < _LEAST_PASSED:
            return RoundProposal(steps)
        self._repeats_left -= not steps
        return RoundProposal(steps or [own.state], Transfers(targets, slack))

    def to_earn(self, shares: Shares) -> list[float]:
        """Returns, for each row, how much room the next command should leave for transfers."""
        self.negotiation.targets.update_price()
        return self.negotiation.targets.to_earn(shares)

    def propose(self, qp: FilterQP, shares: Shares, command: Twist) -> Transfers | None:
        """Proposes to give what each row can spare under a command and, if stop-safe, at rest."""
        targets = self.negotiation.targets.flows(shares)
        if not self.negotiation.allocation:  # A robot that is held gives back its allowances.
            for slot, row in enumerate(shares.rows):
                if qp.view.budgets[row].exponent:
                    targets[slot] = max(targets[slot], 0.0)
        if not any(owed(shares, targets)):
            return None
        velocity = self._body.to_world(command.linear, qp.view.estimate.pose.yaw)
        used = qp.budgets.rows.dot(velocity).tolist()
        used = [max(own, 0.0) for own in used] if self.negotiation.targets.stop_safe else used
        for row, g in enumerate(qp.view.budgets):
            if g.exponent:
                used[row] = shares.gain * length(velocity) ** g.exponent
        room = map(operator.sub, qp.budgets.bounds.tolist(), shares.values())
        return Transfers(targets, list(map(operator.sub, room, used)))

    def _local_problem(self, qp: FilterQP, shares: Shares) -> SoftProjection:
        own = self.negotiation
        return local_problem(
            qp, shares, self._solver, self._bend, own.multipliers, own.targets.price.values
        )
