"""The topics between robots. They go by the team's namespace, so that a node can be moved."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from .. import msg
from ..assembly import build_topology
from ..messages import (
    WIRE_NAMES,
    Beacon,
    Exchange,
    FailureReport,
    Identity,
    Removal,
    Report,
    Stop,
    Tally,
)
from ..team.team import Member, Team
from . import qos
from .cdr import Reader
from .conversions import read_fields, wire_fields

_EXCHANGE, _BEACON = Reader(msg.Exchange), Reader(msg.Beacon)
_IDENTITY = Reader(msg.Exchange, last="life")
_SIGNED = len(Identity._fields)
_REPORT = slice(_SIGNED + 5, -2)
"""Where an exchange has the values of its report, if it has one."""

_NEWS = {
    "failure_reports": (FailureReport, msg.Testimony),
    "removals": (Removal, msg.Removal),
    "stops": (Stop, msg.Stop),
    "tallies": (Tally, msg.Tally),
}
"""A beacon's last fields. They are mostly empty, and only then is it read in the quick way."""

_PLAIN = len(Beacon._fields) - len(_NEWS)
_BEFORE_NEWS = _SIGNED + _PLAIN - 1


def exchange_topic(prefix: str, robot: Member) -> str:
    """Published by the robot, for its neighbours."""
    return f"{prefix}{robot.namespace}/dcbf/exchange"


def beacon_topic(prefix: str, robot: Member) -> str:
    """Published by the others, for the robot."""
    return f"{prefix}{robot.namespace}/dcbf/beacons"


class Listener(Protocol):
    def on_exchange(self, exchange: Exchange) -> None: ...

    def on_beacon(self, beacon: Beacon) -> None: ...

    def on_unreadable(self, identity: Identity) -> None: ...


class Peers:
    def __init__(
        self, node: Node, team: Team, index: int, prefix: str, lockstep: bool, listener: Listener
    ) -> None:
        self._listener = listener
        two_rounds = qos.fresh(4 * team.solver.iterations + 4, lockstep)
        own = team.robots[index]
        self._exchanges = node.create_publisher(
            msg.Exchange, exchange_topic(prefix, own), two_rounds
        )
        for neighbour in team.graph[index]:
            topic = exchange_topic(prefix, team.robots[neighbour])
            node.create_subscription(msg.Exchange, topic, self._on_exchange, two_rounds, raw=True)
        contacts = [team.robots[peer] for peer in build_topology(team, index).contacts]
        self._inboxes = {
            peer.name: node.create_publisher(
                msg.Beacon, beacon_topic(prefix, peer), qos.fresh(2, lockstep)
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
            out.report = [] if report is None else [_fill(self._report, report)]
            self._exchanges.publish(out)

    def send_beacons(self, beacons: Iterable[tuple[str, Beacon]]) -> None:
        for recipient, beacon in beacons:
            self._sign(beacon.identity)
            out = _fill(self._beacon, beacon, slice(1, _PLAIN))
            for name, (_, kind) in _NEWS.items():
                on_wire = WIRE_NAMES.get(name, name)
                if (news := getattr(beacon, name)) or getattr(out, on_wire):
                    setattr(out, on_wire, [kind(**wire_fields(own)) for own in news])
            self._inboxes[recipient].publish(out)

    def _on_exchange(self, serialized: bytes) -> None:
        if values := _EXCHANGE(serialized):
            identity, reported = _identity(*values[:_SIGNED]), values[_REPORT]
            report = Report._make(reported) if reported else None
            fields = identity, *values[_SIGNED : _REPORT.start], report, *values[_REPORT.stop :]
            self._listener.on_exchange(Exchange._make(fields))
        else:
            self._on_unreadable(serialized)

    def _on_beacon(self, serialized: bytes) -> None:
        if values := _BEACON(serialized):
            beacon = Beacon(_identity(*values[:_SIGNED]), *values[_SIGNED:_BEFORE_NEWS])
            if len(values) > _BEFORE_NEWS:
                beacon = beacon._replace(**_read_news(deserialize_message(serialized, msg.Beacon)))
            self._listener.on_beacon(beacon)
        else:
            self._on_unreadable(serialized)

    def _on_unreadable(self, serialized: bytes) -> None:
        """Every version of both messages begins with the identity."""
        self._listener.on_unreadable(_identity(*_IDENTITY(serialized) or (0, 0, b"unknown", 0)))

    def _sign(self, identity: Identity) -> None:
        if identity is not self._identity:
            self._identity = identity
            _fill(self._exchange, identity)
            _fill(self._beacon, identity)


@lru_cache(maxsize=256)
def _identity(version: int, team: int, sender: bytes, incarnation: int) -> Identity:
    return Identity(version, team, sender.decode(errors="replace"), incarnation)


def _read_news(message: Any) -> dict[str, Any]:
    return {
        name: [read_fields(kind, own) for own in getattr(message, WIRE_NAMES.get(name, name))]
        for name, (kind, _) in _NEWS.items()
    }


def _fill(message: Any, source: NamedTuple, part: slice = slice(None)) -> Any:
    for name, value in zip(source._fields[part], source[part], strict=True):
        setattr(message, WIRE_NAMES.get(name, name), value)
    return message
