"""Starts and ends a node, so that it can still publish on any exit."""

import atexit
import gc
import os
import signal
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, ParameterType
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

try:
    from rclpy.experimental import EventsExecutor
except ImportError:  # Humble has none.
    EventsExecutor = SingleThreadedExecutor

from ..errors import InputError
from .isolation import FAST_DDS_PROFILES
from .supervisor import STOP_SIGNALS

_PARAMETERS = {"use_sim_time", "start_type_description_service"}


class Process(Node):  # type: ignore[misc]
    """A node that is a whole process."""

    events = True
    """Whether it can run on the events executor, which is the faster one."""

    def __init__(self, name: str, namespace: str = "/", parameter_services: bool = True) -> None:
        try:
            super().__init__(
                name,
                namespace=namespace,
                start_parameter_services=parameter_services,
                automatically_declare_parameters_from_overrides=True,
            )
        except ParameterException as error:
            raise InputError(f"--ros-args: {error}") from None
        for given in self.get_parameters_by_prefix("").keys() - _PARAMETERS:
            self.get_logger().warning(f"ignored the parameter {given}: use the team file")
            self.undeclare_parameter(given)
        if not isinstance(self.get_parameter("use_sim_time").value, bool):
            raise InputError("--ros-args: use_sim_time must be true or false")
        fixed = ParameterDescriptor(type=ParameterType.PARAMETER_BOOL, read_only=True)
        self.set_descriptor("use_sim_time", fixed)  # The timers are made once.
        self.finished = Future()
        self.failure: Exception | None = None
        """What ``spin`` raises once the node has finished."""
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """Returns a timer on the steady clock, whatever ``use_sim_time`` says."""
        return self.create_timer(period, callback, clock=self._steady)

    def finish(self) -> None:
        if not self.finished.done():
            self.finished.set_result(None)

    def on_exit(self) -> None:
        """Is called on every exit but a kill, while publishing still works."""


def spin(make_node: Callable[[], Process], ros_args: Sequence[str] = ()) -> bool:
    """Runs a node until it finishes, fails or is signalled. Returns whether it was signalled.

    rclpy's own signal handlers shut the context down before a last command could go out.
    DDS is left up until the process exits, so that a hang in its shutdown loses no work.
    """
    signals: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    if not any(map(os.environ.get, FAST_DDS_PROFILES)):
        os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = str(Path(__file__).with_name("fastdds.xml"))
    try:
        rclpy.init(args=["dcbf", *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS did not start: {str(error).partition(', at ')[0]}") from None
    atexit.register(rclpy.try_shutdown)
    try:
        node = make_node()
        atexit.register(node.destroy_node)
        node.every(0.05, lambda: node.finish() if signals else None)
        executor = EventsExecutor() if node.events else SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # Keeps full collections from walking the imports in the middle of a period.
        try:
            while not node.finished.done():
                # With no time-out, the wheels' events executor spins and never runs a callback.
                executor.spin_until_future_complete(node.finished, timeout_sec=3600.0)
        finally:
            node.on_exit()
            executor.remove_node(node)
            executor.shutdown()
    finally:
        for number in STOP_SIGNALS:  # A second signal must not turn a clean exit into a kill.
            signal.signal(number, signal.SIG_IGN)
    if node.failure:
        raise node.failure
    return bool(signals)
