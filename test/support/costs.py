"""Counts what a team computes and sends. Nothing here reads a clock."""

import inspect
import os
import sys
from contextlib import contextmanager

import dcbf_controller
from dcbf_controller.messages import FailureReport
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.scouting import scout
from support.teams import make_team, room, swap, with_limits

TEAMS = {
    "8 differential drives in a room": with_limits(swap(8, 0.01, model="unicycle"), True)
    | {"constraints": [room(2, 2)]},
    "24 in a crossing": swap(24, 0.01),
    "6 that share a budget": scout(6),
}

_PACKAGE = os.path.dirname(dcbf_controller.__file__) + os.sep
_SIMULATION = _PACKAGE + "simulation"


class Tapped(World):
    """Keeps each message that is sent, once for each receiver, whether or not it arrives."""

    def __init__(self, spec, faults=Faults()):  # noqa: B008
        self.sent = []
        super().__init__(make_team(spec), faults)

    def _send(self, sender, receiver, stage, deliver, message):
        self.sent.append(message)
        super()._send(sender, receiver, stage, deliver, message)

    def sent_until(self, time):
        """Runs on, and returns what the team has sent meanwhile."""
        self.sent = []
        self.run_until(time)
        return self.sent


@contextmanager
def counting_calls():
    """Yields a list whose item counts the calls of the robots' named functions.

    Comprehensions and generators are left out, since Python's versions count them differently.
    """
    count = [0]

    def note(frame, event, _):
        code = frame.f_code
        if event == "call" and code.co_filename.startswith(_PACKAGE):
            is_named = code.co_name[0] != "<" and not code.co_flags & inspect.CO_GENERATOR
            count[0] += is_named and not code.co_filename.startswith(_SIMULATION)

    sys.setprofile(note)
    try:
        yield count
    finally:
        sys.setprofile(None)


def serialized_size(message):
    from rclpy.serialization import serialize_message

    return len(serialize_message(_for_ros(message)))


def _for_ros(message):
    from dcbf_controller import msg
    from dcbf_controller.ros.conversions import wire_fields

    fields = wire_fields(message)
    if identity := fields.pop("identity", None):
        fields |= wire_fields(identity)
    if "report" in fields:
        fields["report"] = [fields["report"]] if fields["report"] else []
    for name, value in fields.items():
        if isinstance(value, list | tuple):
            fields[name] = [_for_ros(own) if hasattr(own, "_fields") else own for own in value]
    name = "Testimony" if isinstance(message, FailureReport) else type(message).__name__
    return getattr(msg, name)(**fields)
