"""The topics between robots. They go by the team's namespace, so that a node can be moved."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from rclpy.serialization import deserialize_message

from .. import msg
from ..messages import Beacon, Exchange, Identity, Report
from ..team.team import Member
from . import qos
from .cdr import Reader
from .conversions import read_field, wire_field, wire_names
from .robot_node import RobotNode

_EXCHANGE, _BEACON = Reader(msg.Exchange), Reader(msg.Beacon)
_IDENTITY = Reader(msg.Exchange, last="life")
_SIGNED = len(Identity._fields)
_REPORT = slice(_SIGNED + 5, -2)
"""Where an exchange has the values of its report, if it has one."""

_PLAIN = Beacon._fields.index("failure_reports")
"""A beacon's later fields are lists of messages. It is read in the quick way if those are empty."""
_BEFORE_NEWS = _SIGNED + _PLAIN - 1
_IDENTITY_NAMES, _REPORT_NAMES = wire_names(Identity), wire_names(Report)
_PLAIN_NAMES, _NEWS_NAMES = wire_names(Beacon)[1:_PLAIN], wire_names(Beacon)[_PLAIN:]


def exchange_topic(prefix: str, robot: Member) -> str:
    """Returns the topic on which a robot publishes for its neighbours."""
    return f"{prefix}{robot.namespace}/dcbf/exchange"


def beacon_topic(prefix: str, robot: Member) -> str:
    """Returns the topic on which the other robots publish for a robot."""
    return f"{prefix}{robot.namespace}/dcbf/beacons"


class Peers:
    """Sends and receives one robot's exchanges and beacons."""

    def __init__(
        self,
        node: RobotNode,
        contacts: Sequence[int],
        on_exchange: Callable[[Exchange], None],
        on_beacon: Callable[[Beacon], None],
        on_unreadable: Callable[[Identity], None],
    ) -> None:
        self._take_exchange, self._take_beacon, self._drop = on_exchange, on_beacon, on_unreadable
        team, index, prefix, lockstep = node.team, node.index, node.prefix, node.lockstep
        two_rounds = qos.fresh(4 * team.solver.iterations + 4, lockstep)
        own = team.robots[index]
        self._exchanges = node.create_publisher(
            msg.Exchange, exchange_topic(prefix, own), two_rounds
        )
        for neighbour in team.graph[index]:
            topic = exchange_topic(prefix, team.robots[neighbour])
            node.create_subscription(msg.Exchange, topic, self._on_exchange, two_rounds, raw=True)
        self._inboxes = {
            team.names[peer]: node.create_publisher(
                msg.Beacon, beacon_topic(prefix, team.robots[peer]), qos.fresh(2, lockstep)
            )
            for peer in contacts
        }
        if contacts:
            two_each = qos.fresh(2 * len(contacts) + 2, lockstep)
            node.create_subscription(
                msg.Beacon, beacon_topic(prefix, own), self._on_beacon, two_each, raw=True
            )
        self._exchange, self._report, self._beacon = msg.Exchange(), msg.Report(), msg.Beacon()
        self._identity: Identity | None = None

    def send(self, exchanges: Iterable[Exchange]) -> None:
        out = self._exchange
        for identity, *state, report, sums, given in exchanges:
            self._sign(identity)
            out.round, out.step, out.allocation, out.multipliers, out.stiffness = state
            out.sums, out.given = sums, given
            out.report = [] if report is None else [_fill(self._report, _REPORT_NAMES, report)]
            self._exchanges.publish(out)

    def send_beacons(self, beacons: Iterable[tuple[str, Beacon]]) -> None:
        for recipient, beacon in beacons:
            self._sign(beacon.identity)
            out = _fill(self._beacon, _PLAIN_NAMES, beacon[1:_PLAIN])
            for name, news in zip(_NEWS_NAMES, beacon[_PLAIN:], strict=True):
                if news or getattr(out, name):
                    setattr(out, name, wire_field(news))
            self._inboxes[recipient].publish(out)

    def _on_exchange(self, serialized: bytes) -> None:
        if values := _EXCHANGE(serialized):
            identity, reported = _identity(*values[:_SIGNED]), values[_REPORT]
            report = Report._make(reported) if reported else None
            fields = identity, *values[_SIGNED : _REPORT.start], report, *values[_REPORT.stop :]
            self._take_exchange(Exchange._make(fields))
        else:
            self._on_unreadable(serialized)

    def _on_beacon(self, serialized: bytes) -> None:
        if values := _BEACON(serialized):
            beacon = Beacon(_identity(*values[:_SIGNED]), *values[_SIGNED:_BEFORE_NEWS])
            if len(values) > _BEFORE_NEWS:
                beacon = Beacon._make((*beacon[:_PLAIN], *_read_news(serialized)))
            self._take_beacon(beacon)
        else:
            self._on_unreadable(serialized)

    def _on_unreadable(self, serialized: bytes) -> None:
        """Reports the sender, with which every version of both messages begins."""
        self._drop(_identity(*_IDENTITY(serialized) or (0, 0, b"unknown", 0)))

    def _sign(self, identity: Identity) -> None:
        if identity is not self._identity:
            self._identity = identity
            _fill(self._exchange, _IDENTITY_NAMES, identity)
            _fill(self._beacon, _IDENTITY_NAMES, identity)


@lru_cache(maxsize=256)
def _identity(version: int, team: int, sender: bytes, incarnation: int) -> Identity:
    return Identity(version, team, sender.decode(errors="replace"), incarnation)


def _read_news(serialized: bytes) -> Iterable[list[Any]]:
    message = deserialize_message(serialized, msg.Beacon)
    return [read_field(message, name) for name in _NEWS_NAMES]


def _fill(message: Any, names: Iterable[str], values: Iterable[object]) -> Any:
    for name, value in zip(names, values, strict=True):
        setattr(message, name, value)
    return message
