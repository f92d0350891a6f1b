"""What can go wrong in a simulated run."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Outage:
    """A span of time in which no message gets from any of the senders to the receivers."""

    senders: frozenset[int]
    receivers: frozenset[int]
    start: float
    end: float = math.inf


class Freeze(NamedTuple):
    """A time, from ``start`` until ``end``, in which a base repeats its last pose and drives on."""

    robot: int
    start: float
    end: float = math.inf


class Carry(NamedTuple):
    """A moment at which a robot is put down elsewhere. Only poses in the shared frame show that."""

    robot: int
    time: float
    position: tuple[float, ...]
    yaw: float | None = None


class Difference(NamedTuple):
    """A value that a robot's base really has, whatever the team file says."""

    robot: int
    key: str
    """One of ``BASE_KEYS``."""
    value: float


BASE_KEYS = (
    "latency",
    "command_timeout",
    "max_acceleration",
    "max_deceleration",
    "max_turn_acceleration",
    "pose_error",
    "yaw_error",
    "wheel_scale",
)
"""All are keys of the team file but the last, which multiplies every command."""


@dataclass(frozen=True)
class Faults:
    """All of a run's faults. Chances are from 0 to 1, and each pair is a robot and a time."""

    loss: float = 0.0
    delay: float = 0.0
    """The longest delay. Each message draws its own, so messages also overtake each other."""
    duplicate: float = 0.0
    drift: float = 0.0
    """The largest error in a clock's rate. Any drift also gives each robot a phase of its own."""
    lateness: float = 1.0
    """The part of the team's latency that a base uses. Each splits it between pose and command."""
    jitter: float = 0.0
    """The part of a command's delay that is drawn afresh for each command."""
    least_timeout: float = 0.0
    """A base keeps a command this long, in s, even if the team's time-out is shorter."""
    noise: float = 0.5
    """The part of a pose's error that is drawn afresh for each pose. The rest wanders slowly."""
    pose_loss: float = 0.0
    outages: tuple[Outage, ...] = ()
    kills: tuple[tuple[int, float], ...] = ()
    restarts: tuple[tuple[int, float], ...] = ()
    reboots: tuple[tuple[int, float], ...] = ()
    """Restarts in which the base's odometry begins at zero again too."""
    freezes: tuple[Freeze, ...] = ()
    carries: tuple[Carry, ...] = ()
    releases: tuple[tuple[int, float], ...] = ()
    """The operator's releases, which accept the pose of a robot that was carried."""
    differences: tuple[Difference, ...] = ()
    seed: int = 0

    @property
    def last_start(self) -> float:
        times = [event[1] for event in (*self._on_robots, *self.releases)]
        return max([0.0, *times, *(outage.start for outage in self.outages)])

    @property
    def keep_robots_in_step(self) -> bool:
        """Whether all robots act at the same instants throughout, and on the true state."""
        return not (self.drift or self._on_robots or self.differences)

    @property
    def _on_robots(self) -> tuple[tuple[int, float] | Freeze | Carry, ...]:
        return *self.kills, *self.restarts, *self.reboots, *self.freezes, *self.carries


NO_FAULTS = Faults()


def partition(group: frozenset[int], robots: int, start: float, end: float) -> tuple[Outage, ...]:
    rest = frozenset(range(robots)) - group
    return Outage(group, rest, start, end), Outage(rest, group, start, end)
