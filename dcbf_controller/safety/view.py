"""What the monitor shows the untrusted stages. Every part is a tuple or a read-only array."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ..arrays import Matrix, Vector
from ..causes import Cause
from ..messages import Intent, Zone
from ..models.body import Body
from ..models.enclosure import Enclosure
from ..models.geometry import Points, Pose, Twist
from ..models.targets import Target


class StateEstimate(NamedTuple):
    """A pose, and how far it may be from the true pose at the time of its measurement."""

    pose: Pose
    arrival: float
    error: float
    yaw_error: float


class Motion(NamedTuple):
    """What a robot tells a peer, so that the peer can bound its swept paths from then on."""

    position: Sequence[float]
    velocity: Sequence[float]
    """The velocity that was last commanded. Safety does not use it."""
    error: float
    """The pose's error, plus the travel since the pose arrived."""
    fastest: Sequence[float]
    """The fastest command in play, in the shared frame."""
    scatter: float
    """How far the other commands in play are from the line between zero and the fastest."""
    yaw_error: float
    """The heading's error, plus the turn since the pose arrived."""
    turn_rate: float
    """The highest turn rate in play."""


class PeerStates(NamedTuple):
    """The latest state of each tracked robot. A peer's place in these lists is its slot."""

    motions: Sequence[Motion]
    intents: Sequence[Intent]
    positions: Matrix
    errors: Vector
    ages: Vector
    """The longest time that can have passed since each state was sent, or infinity if none was."""
    usual_age: float = 0.0
    """How old the state of a near peer tends to get. Safety does not use it."""
    lost: Collection[int] = ()
    """The peers that have halted somewhere within their motion's error."""
    removed: Sequence[int] = ()
    doubted: Sequence[tuple[int, Motion]] = ()
    """A second place for each peer whose pose has jumped, since it may have been carried there."""
    enclosed: Sequence[tuple[int, Enclosure]] = ()
    """For each lost peer that walls keep out of a part of that error, the rest of it."""


class Encounter(NamedTuple):
    """The peer behind a constraint on a distance."""

    name: str
    body: Body
    distance: float
    apart: bool
    """Whether the two must stay further apart than the distance, or else within it."""
    motion: Motion
    age: float
    halted: bool
    """Whether the motion is a disc in which the peer stands, and not the peer's own message."""


class Constraint(NamedTuple):
    """A function g of the robot's position, evaluated at its estimate. The gate keeps g >= 0."""

    name: str
    value: float
    """The value of g now, with any peer where it was reported."""
    worst: float
    """The least that g can become here, as with that peer wherever it can be."""
    slope: float
    """The length of the gradient."""
    descent: Sequence[float]
    """The unit vector along which g falls fastest, or zero."""
    curvature: Callable[[float], float]
    """Returns a bound on the Hessian's norm within a given distance of the estimate. For a convex
    g it need only bound how far the gradient turns there, in rad for each m."""
    convex: bool
    passable: bool = False
    """Whether a robot that the constraint blocks should try to go round."""
    gradient_error: float = 0.0
    """How far the gradient can be off or become so, as when the peer is elsewhere."""
    peer: Encounter | None = None
    repeats: bool = False
    """Whether it is only a scanner's view of what another constraint stands for."""
    exponent: int = 0
    """If this is not zero, the robot's speed to that power comes off g, as in an effort budget."""
    target: Target | None = None
    """The target that the constraint follows, if it moves."""


class SpeedLimit(NamedTuple):
    """A half-plane with which the body may close only at a limited speed, once the two can meet."""

    name: str
    towards: Sequence[float]
    gap: float
    """From the body at its estimate, when the pose arrived."""
    speed: float
    approach: float = 0.0
    """How fast the half-plane may come nearer."""
    to_next: float = 0.0
    """How long it tends to be until the gap is measured again. Safety does not use it."""
    binds_leaving: bool = False
    """Whether the limit also holds for a body that touches the half-plane and moves away."""


class Returns(NamedTuple):
    """A scan in the shared frame."""

    time: float
    origin: complex
    ranges: Vector
    """By sector, counter-clockwise from the x axis: how far the scan shows free space."""
    points: Points
    """The near returns that are of no listed obstacle and no teammate, in the same order."""
    near: float
    """The range within which the scanner is blind."""
    error: float
    swing: float
    """How far the origin, and each bearing, may be off."""


class KeepOuts(NamedTuple):
    """The keep-out zones that were added while the team runs, and that bind the robot."""

    zones: Sequence[Zone] = ()
    entered: Sequence[Zone] = ()
    """Those that the robot has yet to leave."""


class View(NamedTuple):
    """One robot's situation in one period."""

    now: float
    estimate: StateEstimate
    in_play: Sequence[Twist]
    """The commands that the base may have followed since the measurement. The newest is last."""
    max_change: tuple[float, float]
    """The largest ``Body.step_size`` from the newest command, and change of its turn rate."""
    constraints: Sequence[Constraint]
    """The constraints that the robot keeps by itself."""
    budgets: Sequence[Constraint]
    """The robot's term in each row of its budgets."""
    peers: PeerStates | None
    hazard: Cause | None
    """Why a source of constraints allows no motion at all, if one does not."""
    speed_limits: Sequence[SpeedLimit] = ()
    interlock: Cause | None = None
    """Why the monitor will command zero whatever is proposed, if it will."""
    interrupted: bool = False
    """Whether the robot was held in the last period, which says nothing of what is in its way."""
    ignored: tuple[float, float] = (0.0, 0.0)
    """The highest speed and turn rate that the base seems to have ignored."""
    scan: Returns | None = None
    keep_outs: KeepOuts = KeepOuts()
