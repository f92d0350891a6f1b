"""The node of dcbf calibrate, which stands in for one robot's controller."""

import math
import os
import time
from typing import Any

from rclpy.utilities import get_rmw_implementation_identifier
from std_srvs.srv import Trigger

from .. import msg
from ..calibration.findings import Abandoned
from ..calibration.moves import ZERO, Moves
from ..causes import Cause, Reason
from ..errors import InputError
from ..messages import Order, OrderKind, Receipt
from ..models.geometry import FARTHEST, Pose, Twist, compose
from ..status import State, Status
from ..team.team import Team
from . import qos
from .conversions import read_fields, write_receipt
from .inputs import StopButton, stop_scopes
from .namespaces import ORDERS, RECEIPTS
from .pose_sources import listen_for_poses
from .robot_node import RobotNode
from .wiring import command_fault, hidden_publishers, other_publishers

_TICK = 0.02
"""The longest time between two commands, in s. No base should time out in between."""

_LISTEN, _GIVE_UP, _LINGER = 3.0, 20.0, 1.0
"""In s: how long the node at least listens before it sends anything, how long it then waits for
the base, and for how long it sends zeros at the end."""

_DISCOVERY = 0.5
"""For how long, in s, the node still listens once DDS has found the base, as a rival may follow."""


class Calibrator(RobotNode):
    """Sends the commands of some moves. Without any it only sends zeros for a moment."""

    def __init__(self, team: Team, index: int, prefix: str, moves: Moves | None) -> None:
        super().__init__("calibrator", team, index, prefix)
        self._moves, self._began, self._ended = moves, math.inf, math.inf
        self._made, self._arrival, self._found = time.monotonic(), -math.inf, math.inf
        self._has_sent = self._is_driving = False
        self._said = ""
        self._buttons = [
            StopButton(self, f"{place}emergency_stop", self._stop) for place in stop_scopes(self)
        ]
        self.create_subscription(msg.Order, prefix + ORDERS, self._on_order, qos.fresh(10))
        self._receipts = self.create_publisher(msg.Receipt, prefix + RECEIPTS, qos.fresh(10))
        self.create_service(Trigger, "stop", self._serve_stop)
        self.advertise_commands()
        self._poses = listen_for_poses(self, self._on_pose)
        middleware = get_rmw_implementation_identifier()
        if hidden := hidden_publishers(middleware, os.environ, self.commands.topic_name):
            raise InputError(hidden)
        self.start_timer(min(team.period, _TICK), self._tick)

    def halt(self) -> None:
        if self._has_sent:  # Until then the base may belong to another node.
            self.send_command(ZERO)

    def on_standstill(self, cause: Cause) -> None:
        if self._is_driving or time.monotonic() > self._made + _GIVE_UP:
            self._end(Abandoned(str(cause)))
            self.finish()

    def on_jump_back(self, jump: float) -> None:
        self._end(Abandoned("/clock jumped back"))
        self.finish()

    def _tick(self) -> None:
        now = self.now()
        self._began = min(self._began, now)
        try:
            command = ZERO if self._ended < math.inf else self._next_command(now)
        except (Abandoned, InputError) as error:
            self._end(error)
            return
        if command is not None and self._has_sent:
            self.send_command(command)
        if now > self._ended + _LINGER:
            self.finish()

    def _next_command(self, now: float) -> Twist | None:
        if self._moves is None:
            self._has_sent = True
            if self.commands.get_subscription_count() or now > self._began + _GIVE_UP:
                self._end(None)
            return ZERO
        if self.commands.get_subscription_count():
            self._found = min(self._found, now)
        if (waited := now - self._began - max(self.team.safety.startup_hold, _LISTEN)) < 0:
            return None
        self._refuse_rivals()
        self._has_sent = now > self._found + _DISCOVERY
        fault = self._fault(now)
        if fault and self._is_driving:
            raise Abandoned(fault)
        if fault and waited > _GIVE_UP:
            domain = self.context.get_domain_id()
            raise Abandoned(
                f"{fault}. Check the base's driver, its namespace and ROS_DOMAIN_ID ({domain})"
            )
        self._is_driving = self._is_driving or not (fault or self._awaits_latch(waited))
        if self._is_driving and self._moves.doing != self._said:
            self._said = self._moves.doing
            self.get_logger().info(self._said)
        if self._moves.findings:
            self._end(None)
        return self._moves.command(now) if self._is_driving else ZERO

    def _refuse_rivals(self) -> None:
        """DDS finds a publisher before it finds the name of its node."""
        if self.count_publishers(topic := self.commands.topic_name) > 1:
            named = [own for own in sorted(other_publishers(self)) if "NAME_UNKNOWN" not in own]
            rivals = ", ".join(named) or "another node"
            raise InputError(f"{topic} is also published by {rivals}. End that node first")

    def _awaits_latch(self, waited: float) -> bool:
        return waited < _GIVE_UP and any(button.awaits_latch() for button in self._buttons)

    def _fault(self, now: float) -> str:
        """Returns what is wrong with the base's topics, if anything."""
        if not self.commands.get_subscription_count():
            return command_fault(self) or f"{self.commands.topic_name} has no subscriber"
        if conflict := self._poses.conflict(now):
            return str(conflict)
        if (age := now - self._arrival) <= self.interface.pose_timeout:
            return ""
        because, topic = self._poses.why_none(now), self._poses.subscription.topic_name
        if age == math.inf:
            return str(because or f"no valid pose has come on {topic}")
        return str(Reason.OLD_POSE.given(age, because=because))

    def _on_pose(self, pose: Pose, tilt: float, arrival: float) -> None:
        is_finite = math.hypot(*pose.position, pose.yaw) < FARTHEST
        if self._moves and self._has_sent and is_finite and tilt <= self.interface.max_tilt:
            origin, self._arrival = self.team.robots[self.index].origin, arrival
            self._moves.hear(arrival, compose(origin, pose) if origin else pose)

    def _stop(self) -> None:
        self._end(Abandoned(Reason.STOP.value))

    def _serve_stop(self, _: Any, response: Any) -> Any:
        self._stop()
        response.success, response.message = True, f"{self.team.names[self.index]} is stopped"
        return response

    def _on_order(self, message: msg.Order) -> None:
        order, name = read_fields(Order, message), self.team.names[self.index]
        is_ours = name in order.robots or (order.team and {*order.robots} & {*self.team.names})
        if order.kind == OrderKind.STOP and is_ours:
            self._stop()
            receipt = Receipt(order.source, order.number, name, 1, self.now(), True, "")
            status = Status(State.STOPPED, Reason.STOP.value, {}, 0, {}, {})
            self._receipts.publish(write_receipt(receipt, status))

    def _end(self, failure: Exception | None) -> None:
        if self._ended == math.inf:
            self._ended, self.failure = self.now(), failure
        self.halt()
