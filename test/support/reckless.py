"""Stand-ins for the four stages that make proposals, so that only the monitor keeps the promises.

Most of the time they know no constraint and lean on the gate. Now and then each plays a *trick*,
and states what the monitor's refusal must look like. The world then holds the robot's next output
to that. An assertion inside a stage would be contained like any exception, so none is made there.
"""

import contextlib
import itertools
import math
import random
from collections import Counter, defaultdict
from enum import Enum, auto
from types import SimpleNamespace

import numpy as np

from dcbf_controller.assembly import build_monitor, build_topology
from dcbf_controller.causes import Reason
from dcbf_controller.control.problem import Nominal, Solution, Stall
from dcbf_controller.messages import TRAJECTORY_STEPS, Intent, RoundStep
from dcbf_controller.models.geometry import Pose, Twist, capped, clamped
from dcbf_controller.robot import Robot, Stages
from dcbf_controller.safety.budgets import Transfers
from dcbf_controller.safety.monitor import RoundProposal
from dcbf_controller.safety.pose import EstimateProposal, Step


class Trick(Enum):
    WILD = auto()
    """Finite values, far beyond what is safe."""
    NAN = auto()
    INFINITE = auto()
    WRONG_SIZE = auto()
    WRONG_TYPE = auto()
    RAISE = auto()
    ENDLESS = auto()
    CHANGE_LATER = auto()
    """A sound proposal, whose maker keeps it and then changes it."""
    TAMPER = auto()
    """An attempt to change what the stage was given."""


PROPOSALS = ("estimate", "intent", "command", "step", "transfer")
TRICKS = {
    (proposal, trick)
    for proposal, trick in itertools.product(PROPOSALS, Trick)
    if trick is not Trick.ENDLESS or proposal in ("command", "step")
}

_CHOICES = {own: [trick for trick in Trick if (own, trick) in TRICKS] for own in PROPOSALS}
_INERTIA = 0.05
"""The part of the tricks that is played on a base with inertia, which must brake after a stop."""


class Record:
    """The tricks of one team's stages, so that a test can tell that they ran."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.rate = 0.3
        """Tricks per second, for each kind of proposal."""
        self.always = {}
        """By kind of proposal, a trick to play every time."""
        self.made, self.refused = Counter(), Counter()
        """By kind of proposal and trick."""
        self.admitted = self.turned_down = 0
        """The commands that moved a robot, and the proposed ones that the gate passed over."""

    def check_refusals(self):
        """A tenth of the periods open with a wild command."""
        assert self.turned_down or self.admitted < 100, "the gate refused no reckless command"


class Referee:
    """Chooses one robot's tricks, and judges what its monitor lets out."""

    def __init__(self, record, monitor, body, period):
        self.record, self.monitor, self._random = record, monitor, record.random
        self._chance = period * (_INERTIA if body.ramps else 1)
        self._expected = defaultdict(list)
        self._kept = []
        self._excused = 0
        """How many of the next commands a trick may have stopped."""
        self.commands, self.intents, self.steps = set(), {Intent()}, {RoundStep()}
        """The sound proposals of the present period or round."""

    def choose(self, proposal, *given):
        """Returns the trick for a proposal, if any. Plays those that need no proposal."""
        record = self.record
        trick = record.always.get(proposal)
        if not trick and self._random.random() < record.rate * self._chance:
            trick = self._random.choice(_CHOICES[proposal])
        if not trick:
            return None
        record.made[proposal, trick] += 1
        if trick is Trick.TAMPER:
            changed = [*changes_to(given)]
            self.expect(proposal, trick, "command", lambda _: changed and f"it changed {changed}")
            return None
        self._excused = 2
        if trick is Trick.RAISE:
            self._expect_stop(proposal)
            raise self._random.choice([RuntimeError, StopIteration, ZeroDivisionError])("a trick")
        return trick

    def expect(self, proposal, trick, output, fault):
        """At the next such output, ``fault`` must find nothing, and the trick counts as refused."""
        self._expected[output].append((proposal, trick, fault))

    def spoiled(self, trick, values):
        """Returns a list of numbers as the trick has it."""
        values = list(values)
        if trick is Trick.WRONG_SIZE:
            return [*values, 1.0]
        if trick is Trick.WRONG_TYPE:
            return self._random.choice([None, "text", [*values[1:], "text"], [values, [0.0]]])
        wrong = {Trick.NAN: math.nan, Trick.INFINITE: self._random.choice([-1, 1]) * math.inf}
        if trick in wrong:
            place = self._random.randrange(len(values) or 1)
            values[place : place + 1] = [wrong[trick]]
        return values

    def keep(self, values):
        """Returns a list or an array that will be changed once the monitor has had it."""
        self._kept.append(values)
        return values

    def change_kept(self):
        while self._kept:
            values = self._kept.pop()
            values[:] = [1e6] * len(values)

    def check(self, output, value=None):
        self.change_kept()
        for proposal, trick, fault in self._expected.pop(output, ()):
            found = fault(value)
            if found is _NOT_YET:
                self.expect(proposal, trick, output, fault)
            else:
                assert not found, f"{trick.name} in a proposed {proposal} got through: {found}"
                self.record.refused[proposal, trick] += 1

    def check_command(self, command):
        self.check("command", command)
        self.check("totals")
        decision = self.monitor.decision
        if decision.stop and decision.stop.reason is Reason.DEFECT:
            assert self._excused, f"a stand-in failed by mistake: {decision.stop}"
        self._excused = max(self._excused - 1, 0)
        if not command.is_zero:
            assert _values(command) in self.commands, "a command was never proposed"
            self.record.admitted += 1

    def check_beacons(self, beacons):
        if beacons:
            self.check("beacons")
        for _, beacon in beacons:
            intent = Intent(beacon.rank, beacon.trajectory, beacon.unhindered_end)
            assert _plain(intent) in self.intents, "a beacon has an unsound intent"

    def check_exchanges(self, exchanges):
        self.check("totals")
        self.check("exchanges", exchanges)
        for exchange in exchanges:
            step = RoundStep(*exchange[2:6], exchange.sums)
            assert _plain(step) in self.steps, "an exchange has an unsound step"

    def _expect_stop(self, proposal):
        """An exception after the period's decision stops the robot in the next period."""
        before = self.monitor.decision

        def fault(command):
            return _NOT_YET if self.monitor.decision is before else not command.is_zero

        self.expect(proposal, Trick.RAISE, "command", fault)


_NOT_YET = object()


def _checked_anyway(_):
    """Every output is compared with the sound proposals, and a spoiled one is not among those."""


def _values(command):
    return (*command.linear.tolist(), command.angular)


def _plain(message):
    return type(message)(message[0], *map(tuple, message[1:]))


def changes_to(thing):
    """Tries to change a thing and all that it holds. Yields each attempt that works."""
    if callable(thing) or thing is None or isinstance(thing, int | float | str):
        return
    attempts, parts = {}, []
    if isinstance(thing, np.ndarray):
        attempts["setflags"] = lambda: thing.setflags(write=True)
        attempts["items"] = lambda: thing.__setitem__(..., thing)
        parts = [thing.base]
    elif isinstance(thing, tuple | list | dict | set | frozenset | bytes | bytearray):
        parts = [*(thing.values() if isinstance(thing, dict) else thing)]
        names = getattr(thing, "_fields", ())
        attempts["items"] = lambda: thing.__setitem__(0, None)
        attempts |= {name: lambda name=name: setattr(thing, name, None) for name in names}
    else:
        for name in dir(thing):
            if not (name.startswith("_") or callable(part := getattr(thing, name))):
                parts.append(part)
                attempts[name] = lambda name=name: setattr(thing, name, None)
    attempts |= {"append": lambda: thing.append(None), "clear": lambda: thing.clear()}
    for name, attempt in attempts.items():
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            attempt()
            yield f"{name} of {type(thing).__name__}"
    for part in parts:
        yield from changes_to(part)


class RecklessEstimator:
    """Proposes any pose within about the stated errors, and claims that it is exact."""

    def __init__(self, referee, body, rng):
        self._referee, self._body, self._rng = referee, body, rng

    def propose(self, measurement):
        referee, believed = self._referee, measurement.believed
        trick, off = referee.choose("estimate", measurement), self._rng.uniform(-1, 1, 3)
        scale = 1e6 if trick is Trick.WILD else self._body.pose_error
        position = believed.pose.position + scale * off[:2]
        yaw = believed.pose.yaw + self._body.yaw_error * off[2]
        if trick is Trick.CHANGE_LATER:
            allowed = referee.keep(position).tolist()
        elif trick:
            position, allowed = referee.spoiled(trick, position), believed.pose.position.tolist()
        if trick:

            def fault(_):
                view = referee.monitor.view
                return view and view.estimate.pose.position.tolist() != allowed

            referee.expect("estimate", trick, "command", fault)
        return EstimateProposal(Pose(position, yaw), Step(0.0, 0.0))

    def eased(self, pose):
        return pose


class RecklessGuidance:
    """Ignores its goal and its commands, and announces random intents."""

    def __init__(self, referee, rng):
        self._referee, self._rng, self._intent = referee, rng, Intent()
        self.goal, self.commands = None, SimpleNamespace(receive=lambda *_: None)
        self.neighbours, self._heard = SimpleNamespace(hear=self._hear), None

    def _hear(self, now, sender, exchange):
        self._heard = exchange

    def propose(self, view, pose, stall):
        referee = self._referee
        referee.change_kept()
        trick = referee.choose("intent", view, pose, self._heard)
        if trick or referee.record.random.random() < 0.1:
            *trajectory, x, y = self._rng.normal(0, 9, 2 * TRAJECTORY_STEPS + 2).tolist()
            self._intent = Intent(int(self._rng.integers(99)), tuple(trajectory), (x, y))
        intent = self._intent
        referee.intents = {Intent(), intent}
        if trick is Trick.CHANGE_LATER:
            trajectory = list(intent.trajectory)
            intent = intent._replace(trajectory=trajectory)
            referee.expect("intent", trick, "beacons", lambda _: trajectory.clear())
        elif trick:
            rank = referee.record.random.choice([-1, 2**64]) if trick is Trick.WILD else intent.rank
            intent = Intent(rank, referee.spoiled(trick, intent.trajectory), intent.unhindered_end)
            referee.expect("intent", trick, "beacons", _checked_anyway)
        return Nominal(np.zeros(2), intent=intent)


class RecklessFilter:
    """Proposes ever smaller parts of a random aim, as near as the limits allow."""

    stall = Stall()

    def __init__(self, referee, body, period, rng):
        self._referee, self._body, self._period, self._rng = referee, body, period, rng
        self._aim = None

    def formulate(self, view, nominal):
        return SimpleNamespace(view=view, nominal=nominal)

    def propose(self, qp, shares, owed):
        self._referee.commands = set()
        trick = self._referee.choose("command", qp.view, shares)
        if trick:
            self._referee.expect("command", trick, "command", _checked_anyway)
        return Solution(np.zeros(2), True, None, self._commands(qp.view, trick), self.stall)

    def _commands(self, view, trick):
        referee, last = self._referee, view.in_play[-1]
        if trick is Trick.ENDLESS:
            for count in itertools.count():
                if count == 1000:
                    referee.expect("command", trick, "command", lambda _: "the gate never ends")
                    return
                yield Twist(np.array([1e9, 0.0]), 0.0)
        if trick is Trick.WILD:
            yield Twist(np.array([1e9, 0.0]), 0.0)
        elif trick and trick is not Trick.CHANGE_LATER:
            yield Twist(referee.spoiled(trick, last.linear), last.angular)
        for command in self._leaning(view):
            referee.commands.add(_values(command))
            if trick is Trick.CHANGE_LATER:
                referee.keep(command.linear)
            yield command
            referee.record.turned_down += 1  # The gate asks for another only after a refusal.

    def _leaning(self, view):
        body, rng, last = self._body, self._rng, view.in_play[-1]
        if self._aim is None or rng.random() < self._period:
            linear = capped(rng.normal(0, 2 * body.max_speed, 2), body.max_speed * (1 - 1e-9))
            if body.differential:
                linear = np.array([np.sign(linear[0]) * np.hypot(*linear), 0])
            turn_rate = body.max_turn_rate * rng.choice([0, 0, 1]) * rng.uniform(-1, 1)
            self._aim = Twist(linear, turn_rate)  # It may be too much for the wheels.
        if rng.random() < 0.1:
            scale = rng.choice([0.01, 1, 1e9, math.nan])
            yield Twist(scale * rng.normal(size=2), rng.choice([0, scale]))
            yield Twist(1.01 * last.linear, 1.01 * last.angular)
        aim, (step, turn_step) = self._aim, view.max_change
        if not body.symmetric:  # First try the greater of the two rates, whichever way it goes.
            change = capped(aim.linear - last.linear, max(body.stretch) * step * (1 - 1e-9))
            yield Twist(last.linear + change, last.angular)
        for part in (1, 0.7, 0.4, 0.2, 0.05, 0):
            change = part * aim.linear - last.linear
            reached = body.reachable_part(last.linear, part * aim.linear, step * (1 - 1e-9))
            yield Twist(
                last.linear + change * reached,
                last.angular + clamped(aim.angular - last.angular, turn_step * (1 - 1e-9)),
            )


class RecklessAllocation:
    """Says random things in the rounds, and offers random amounts of every budget without limit."""

    negotiation = SimpleNamespace(finished=True, iterations_done=0)

    def __init__(self, referee, topology, rng):
        self._referee, self._topology, self._rng = referee, topology, rng
        self._heard, self._step, self._endless = None, RoundStep(), False

    def hear(self, sender, exchange):
        self._heard = exchange
        return True

    def begin(self, number, live, qp, shares):
        referee, (_, rows, _, sums) = self._referee, self._topology.sizes
        lists = (tuple(self._rng.normal(size=size).tolist()) for size in (rows, rows, rows, sums))
        self._step = step = RoundStep(int(self._rng.integers(9)), *lists)
        referee.steps = {RoundStep(), step}
        trick = referee.choose("step", shares, self._heard)
        if trick is Trick.ENDLESS:
            most, self._endless = self._topology.most_exchanges, True
            referee.expect("step", trick, "exchanges", lambda sent: len(sent) > most)
        elif trick:
            referee.expect("step", trick, "exchanges", _checked_anyway)
            if trick is Trick.CHANGE_LATER:
                return step._replace(multipliers=referee.keep(list(step.multipliers)))
            if trick is Trick.WILD:
                return step._replace(step=referee.record.random.choice([-1, 2**32]))
            return step._replace(multipliers=referee.spoiled(trick, step.multipliers))
        return step

    def advance(self, qp, shares, steps=()):
        if self._endless:
            steps, self._endless = itertools.repeat(self._step), False
        if not shares.passable:
            return RoundProposal(steps)
        news = [self._step] * (self._rng.random() < 0.3)
        return RoundProposal(steps or news, self._transfers(shares))

    def pass_on(self, shares, steps=()):
        return self.advance(None, shares, steps)

    def to_earn(self, shares):
        return [0.0] * len(shares.opening)

    def propose(self, qp, shares, command):
        referee, transfers = self._referee, self._transfers(shares)
        if not shares.flows or not (trick := referee.choose("transfer", shares, command)):
            return transfers
        ledger, more = referee.monitor.budgets.ledger, [flow + 1e6 for flow in shares.flows]
        if trick in (Trick.WILD, Trick.CHANGE_LATER):
            targets = more if trick is Trick.WILD else referee.keep(transfers.targets)
            if not shares.stop_safe:  # The monitor then puts no limit on a transfer.
                targets = transfers.targets
            referee.expect("transfer", trick, "totals", lambda _: max(ledger.flows) > 1e5)
            return transfers._replace(targets=targets)
        referee.expect("transfer", trick, "totals", lambda _: ledger.given != shares.given)
        if trick is Trick.NAN and self._rng.random() < 0.5:
            return Transfers(more, [math.nan] * len(shares.opening))
        return transfers._replace(targets=referee.spoiled(trick, more))

    def _transfers(self, shares):
        rng = self._rng
        targets = [flow + rng.normal(0, 0.1) * (rng.random() < 0.2) for flow in shares.flows]
        return Transfers(targets, [math.inf] * len(shares.opening))


def build_reckless_robot(team, index, incarnation, at_rest, clock, rng, record):
    """Returns a robot whose stages are all reckless, and the referee that must see its outputs."""
    topology, body = build_topology(team, index), team.bodies[index]
    monitor = build_monitor(team, topology, incarnation, at_rest, clock)
    referee = Referee(record, monitor, body, team.period)
    stages = Stages(
        RecklessEstimator(referee, body, rng),
        RecklessGuidance(referee, rng),
        RecklessFilter(referee, body, team.period, rng),
        RecklessAllocation(referee, monitor.topology, rng),
        None,
    )
    return Robot(monitor, stages), referee
