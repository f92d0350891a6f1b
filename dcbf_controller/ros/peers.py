"""The topics between robots. They are absolute, so that a node's namespace can be moved."""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node

from .. import msg
from ..protocol.messages import Beacon, Exchange, Identity, Report
from ..team.assembly import tracked_peers
from ..team.team import Member, Team
from . import qos


def exchange_topic(robot: Member) -> str:
    """Published by the robot, for its neighbours."""
    return f"{robot.namespace}/dcbf/exchange"


def beacon_topic(robot: Member) -> str:
    """Published by the others, for the robot."""
    return f"{robot.namespace}/dcbf/beacons"


class Peers:
    def __init__(
        self,
        node: Node,
        team: Team,
        index: int,
        lockstep: bool,
        on_exchange: Callable[[Exchange], None],
        on_beacon: Callable[[Beacon], None],
    ) -> None:
        two_rounds = qos.fresh(4 * team.solver.iterations + 4, lockstep)
        own = team.robots[index]
        self._exchanges = node.create_publisher(msg.Exchange, exchange_topic(own), two_rounds)
        for neighbour in team.seats[index].neighbours:
            topic = exchange_topic(team.robots[neighbour])
            node.create_subscription(
                msg.Exchange, topic, lambda m: on_exchange(_read_exchange(m)), two_rounds
            )
        tracked = [team.robots[peer] for peer in tracked_peers(team, index)]
        self._inboxes = {
            peer.name: node.create_publisher(msg.Beacon, beacon_topic(peer), qos.fresh(2, lockstep))
            for peer in tracked
        }
        if tracked:
            two_each = qos.fresh(2 * len(tracked) + 2, lockstep)
            node.create_subscription(
                msg.Beacon, beacon_topic(own), lambda m: on_beacon(_read_beacon(m)), two_each
            )
        self._exchange, self._report, self._beacon = msg.Exchange(), msg.Report(), msg.Beacon()
        self._identity: Identity | None = None

    def send(self, exchanges: Iterable[Exchange]) -> None:
        out = self._exchange
        for exchange in exchanges:
            self._sign(exchange.identity)
            out.round, out.step, out.allocation, out.multipliers = exchange[1:5]
            out.stiffness, out.sums, out.given, report = exchange[5:]
            out.report = [] if report is None else [_fill(self._report, report)]
            self._exchanges.publish(out)

    def send_beacons(self, beacons: Iterable[tuple[str, Beacon]]) -> None:
        for recipient, beacon in beacons:
            self._sign(beacon.identity)
            self._inboxes[recipient].publish(_fill(self._beacon, beacon))

    def _sign(self, identity: Identity) -> None:
        if identity is not self._identity:
            self._identity = identity
            _fill(self._exchange, identity)
            _fill(self._beacon, identity)


def _fill(message: Any, source: Identity | Report | Beacon) -> Any:
    """The core's messages and the ROS ones give their fields the same names."""
    for name, value in zip(source._fields, source, strict=True):
        if name != "identity":
            setattr(message, name, value)
    return message


def _read_exchange(m: Any) -> Exchange:
    report = Report(*(getattr(m.report[0], name) for name in Report._fields)) if m.report else None
    identity = Identity(m.version, m.team, m.sender, m.life)
    return Exchange(
        identity, m.round, m.step, m.allocation, m.multipliers, m.stiffness, m.sums, m.given, report
    )


def _read_beacon(m: Any) -> Beacon:
    identity = Identity(m.version, m.team, m.sender, m.life)
    return Beacon(identity, *(getattr(m, name) for name in Beacon._fields[1:]))
