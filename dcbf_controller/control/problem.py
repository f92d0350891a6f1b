"""The values that pass through the filter: the nominal input, the QP and its solution."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..arrays import Vector
from ..causes import Cause
from ..messages import Intent
from ..models.geometry import Twist
from ..safety.view import Constraint, View
from .projection import Inequalities


class Nominal(NamedTuple):
    """What a robot would do if no constraint were in its way."""

    velocity: Vector
    """The velocity of its centre, in the shared frame, and within its speed limit."""
    target: Vector | None = None
    """The place that the robot heads for, if known."""
    twist: Twist | None = None
    """The command that was asked for, if one was, within the limits."""
    slowed: bool = False
    """Whether that command had to be scaled down to the limits."""
    brake_only: bool = False
    """Whether that command may only be slowed along its arc."""
    chord: Vector | None = None
    """That command's velocity, turned along the chord of its arc. A sharp turn has none."""
    course: Vector | None = None
    """The velocity at which the user's controller means to go on, if it does."""
    planned: bool = False
    """Whether the course comes from that controller's plan."""
    steered: bool = False
    """Whether the filter has the wheel, and not that controller."""
    goal: Sequence[float] | None = None
    missing: Cause | None = None
    """Why there is no nominal input, if there is none. The robot then stops."""
    note: Cause | None = None
    """Why guidance is not heading for the goal, if it is not."""
    given_up: bool = False
    """Whether guidance gets the robot no further, for the reason in the note. It is stalled."""
    intent: Intent = Intent()
    to_go: float = 0.0
    """The length of the way to the goal by the route, if any. It is infinite while planning."""
    turn_rate: float = 0.0
    """The turn on the spot that a robot at its goal asks for."""

    @property
    def asked_turn_rate(self) -> float:
        return self.twist.angular if self.twist else self.turn_rate

    @property
    def asks_for_zero(self) -> bool:
        return self.twist is not None and self.twist.is_zero


class Lookahead(NamedTuple):
    """The speeds, times and buffers that all of a robot's rows have in common in one period."""

    wanted: float
    """The nominal speed."""
    speed: float
    """The speed that the robot has, or is about to take."""
    delay: float
    """How long a command can still act, from the pose's measurement."""
    horizon: float
    """Somewhat more than the time to stop from that speed."""
    rate: float
    """The gain of the rows, in 1/s."""
    error: float
    buffer: float
    """How far short of the gate's limit the rows bring the robot to rest."""
    swing: float
    """How far, in rad, the robot's motion may point beside its command."""
    drift: float
    """How far the robot may stray sideways within the horizon."""


class Row(NamedTuple):
    """One inequality, ``constraint.descent @ velocity <= bound``."""

    constraint: Constraint
    bound: float
    firm: float
    """The bound without the room for steering, and never below zero."""
    clearance: float
    """How far the gate lets a path go along the descent, in m."""


class FilterQP(NamedTuple):
    """The CBF-QP of one period, before the shares are known."""

    view: View
    lookahead: Lookahead | None
    """There is none without a speed limit."""
    nominal: Nominal
    private: list[Row]
    allowed: Inequalities
    """The private rows, and after them any that narrow the way out of a constraint."""
    budgets: Inequalities
    """The budget rows, with a share of zero."""
    wanted: Vector
    """The nominal velocity, after any detour."""
    preferred: Vector | None
    """The velocity that the robot would take but for the budgets."""

    @property
    def reach(self) -> float:
        """How far the robot drives within the horizon."""
        return self.lookahead.speed * self.lookahead.horizon if self.lookahead else 0.0

    def active(self, velocity: Vector) -> list[Constraint]:
        """Returns the private constraints that leave no slack at a velocity."""
        tight = self.allowed.tight(velocity) if self.private else []
        return [self.private[row].constraint for row in tight if row < len(self.private)]


class Stall(NamedTuple):
    """Whether a robot that wants to move gets nowhere, and why."""

    stalled: bool = False
    immovable: bool = False
    """Whether no robot can make way for it, as when a budget or a ``max_distance`` holds it."""
    short_of_budget: bool = False
    creeps: bool = False
    """Whether it has come some way since it stalled, but no faster. It still says ``stalled``."""


class Solution(NamedTuple):
    """The QP's solution, and the commands that the filter proposes for it."""

    velocity: Vector
    rows_met: bool
    ideal: Twist | None
    """The command that has this velocity, if the base could take it at once."""
    commands: Iterable[Twist]
    """The best command, and then ever gentler ones."""
    stall: Stall
    slowed_by: str = ""
    """The speed limit or effort budget that slows the robot, if one does."""
