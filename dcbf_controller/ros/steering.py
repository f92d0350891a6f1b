"""The one parameter that a running controller takes: ``interface.steering``."""

from collections.abc import Callable, Sequence

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from ..guidance.law import Law, Steering
from .robot_node import RobotNode

STEERING = "interface.steering"
_CHOICES = (Steering.CONTROLLER.value, Steering.BRAKE.value)


class SteeringSwitch:
    """Accepts or refuses each request to set the parameter, and hands on a new value."""

    def __init__(self, node: RobotNode, on_switch: Callable[[Steering], None]) -> None:
        self._node, self._on_switch = node, on_switch
        self.steering = node.interface.steering
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        """rclpy has already refused any request that names a read-only parameter."""
        wanted = [own.value for own in parameters if own.name == STEERING]
        refusal = next(filter(None, map(self._refusal, wanted)), "")
        if wanted and not refusal:
            self._switch(wanted[-1])
        return SetParametersResult(successful=not refusal, reason=refusal)

    def _refusal(self, value: object) -> str:
        law = self._node.team.general.nominal
        if value == self.steering.value:
            return ""
        if law is not Law.TOPIC:
            return f"{STEERING} needs nominal: topic, and the team file says nominal: {law.value}"
        if self._node.interface.steering is Steering.FILTER:
            return (
                f"{STEERING} cannot change, since the team file says filter, "
                "under which cmd_vel_nominal has another meaning"
            )
        if value not in _CHOICES:
            return f"{STEERING} can be set to {' or '.join(_CHOICES)}, not to {value!r}"
        return ""

    def _switch(self, value: str) -> None:
        if value != self.steering.value:
            self.steering = Steering(value)
            self._on_switch(self.steering)
            self._node.get_logger().info(f"{STEERING} is now {value}")
