"""How fast a robot may go in a given direction, so that the gate seldom refuses for a speed limit.

A speed limit only slows a robot, and never steers it. So a differential drive still turns to face
unseen space, and then sees it. With b the braking rate, and c the part of the speed s that closes
on a half-plane which comes on at v, the robot stops in time if

    c * s * (delay + s / 2b) + v * (delay + s / b) <= gap - error
"""

import math
from typing import NamedTuple

from ..arrays import dot, length
from ..models.body import Body
from ..models.geometry import Twist
from .problem import FilterQP

ROOM_USED = 0.8
"""The part of the gate's clearance that a command may use."""

_SLOWER = 1 - 1e-6
"""A command stays this far within a speed limit, so that rounding never carries it over."""


class TopSpeed(NamedTuple):
    """The highest speed for a command, and the name of the limit that sets it."""

    speed: float = math.inf
    name: str = ""


def top_speed(qp: FilterQP, body: Body, command: Twist) -> TopSpeed:
    """Returns the highest speed in a command's direction, if that is less than its own."""
    view, ahead, speed, least = qp.view, qp.lookahead, length(command.linear), TopSpeed()
    if ahead is None or not speed:
        return least
    direction = body.to_world(command.linear / speed, view.estimate.pose.yaw).tolist()
    swing = view.estimate.yaw_error
    if body.body_frame:
        turn_rate = max(abs(command.angular), abs(view.in_play[-1].angular))
        swing += turn_rate * (ahead.delay + turn_rate / (2 * body.max_turn_acceleration))
    for limit in view.speed_limits:
        room = limit.gap - ahead.error - limit.approach * (ahead.delay + limit.to_next)
        angle = math.acos(min(max(dot(limit.towards, direction), -1.0), 1.0)) - swing
        if angle > math.pi / 2 and not limit.binds_leaving:  # The body's rear may overlap it.
            room += body.radius * (1 - math.sin(angle))
        closing = math.cos(min(max(angle, 0.0), math.pi / 2)) if angle < math.pi / 2 else 0.0
        in_time = _stops_within(ROOM_USED * room, closing, limit.approach, ahead.delay, body)
        if (most := max(in_time, _SLOWER * limit.speed)) < min(speed, least.speed):
            least = TopSpeed(most, limit.name)
    return least


def _stops_within(room: float, closing: float, approach: float, delay: float, body: Body) -> float:
    """Returns the root of the inequality above, whose terms without s are taken off the room."""
    if room <= 0:
        return 0.0
    linear = closing * delay + approach / body.max_deceleration
    divisor = linear + math.sqrt(linear**2 + 2 * closing * room / body.max_deceleration)
    return 2 * room / divisor if divisor else math.inf
