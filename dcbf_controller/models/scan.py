"""A laser scan, and what the team file says of the scanner."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..parameters import parameter


@dataclass(frozen=True, eq=False)
class Scan:
    """One scan, with the fields and the meaning of ``sensor_msgs/LaserScan``.

    Args:
        ranges: Each beam's range, in m. No return is +inf, 0, NaN, or ``range_max`` and above.
            Too near is -inf, or any other range below ``range_min``.
        angle_min: The first beam's angle, in rad, counter-clockwise from the scanner's x axis.
        angle_increment: The angle from each beam to the next. It may be negative.
        range_min: The scanner is blind within this range.
        range_max: The scanner is blind beyond this range.
        time_increment: The time from each beam to the next, in s.
    """

    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0


class Mount(NamedTuple):
    """Where a scanner sits, in the body's frame."""

    place: complex
    yaw: float
    upside_down: bool


@dataclass(frozen=True, kw_only=True)
class Scanner:
    """The keys under ``interface.scan``."""

    range_error: float = parameter("The most that a range is off.", "m", default=0.01, least=0)
    pose: tuple[float, float, float] | None = parameter(
        "The scanner's x, y and yaw on the body. If left out, it is at the centre and faces "
        "forwards, or under `pose: tf` is looked up.",
        default=None,
    )
    upside_down: bool = parameter(
        "Whether its angles run clockwise, seen from above. A pose that is looked up says so "
        "itself.",
        default=False,
    )
    timeout: float = parameter(
        "Stop when the newest scan is this old.", "s", default=0.5, above=0, most=10
    )
    latency: float | None = parameter(
        "The least delay from measuring a beam to its arrival, or more. Stamps reveal any further "
        "delay. `safety.latency` if left out.",
        "s",
        default=None,
        least=0,
        most=10,
    )
    blind_speed: float = parameter(
        "The highest speed into space that no scan has shown to be free.",
        "m/s",
        default=0.0,
        least=0,
    )
    ignore: tuple[tuple[float, float], ...] = parameter(
        "The spans of the scan's own angles in which it sees the robot itself, such as "
        "`[[2.9, 3.1]]`. It counts as blind there.",
        "rad",
        default=(),
        least=-7,
        most=7,
    )

    def __post_init__(self) -> None:
        if abs(yaw := self.mount.yaw) > 7:
            raise ValueError(
                f"pose: its yaw is in rad, got {yaw:g}. If that is in degrees, write "
                f"{math.radians(yaw):.4g}"
            )
        for first, last in self.ignore:
            if not 0 < last - first < math.tau:
                raise ValueError(
                    f"ignore: a span must rise, by less than a full turn, got [{first:g}, "
                    f"{last:g}]. One across pi is written as [3.0, 3.3]"
                )

    @property
    def mount(self) -> Mount:
        x, y, yaw = self.pose or (0.0, 0.0, 0.0)
        return Mount(complex(x, y), yaw, self.upside_down)
