"""The operator's orders, which are repeated until every robot confirms them.

1. A stop carries its age, as between robots, so a late copy cannot undo a later release.
2. A release is dated by each robot's own clock, from the stamp on one of its receipts. So it takes
   two round trips, and no copy of it can lift a stop that was given later.
3. That a robot is off the floor, or back on its start, holds for as long as the order is being
   repeated. So the date of such an order is simply the stamp on the last receipt.
4. The removal of a zone is dated as a release is, so it cannot lift a zone that was added later.
"""

import math
from collections.abc import Sequence

from ..causes import Cause, Reason
from ..messages import EVERY_TEAM, TEAM, Order, OrderKind, Receipt, Stop, Zone
from ..models.zones import MOST_ZONES, is_same_zone, why_malformed
from .beacons import Beacons
from .clocks import SLOWEST
from .pose import PoseGuard
from .stops import Stops
from .topology import Topology
from .zones import Zones

_PAST = {
    OrderKind.ASK: "heard",
    OrderKind.STOP: "stopped",
    OrderKind.RELEASE: "released",
    OrderKind.REMOVE: "confirmed by",
    OrderKind.PUT_BACK: "put back",
    OrderKind.ADD_ZONE: "confirmed by",
    OrderKind.REMOVE_ZONE: "confirmed by",
    OrderKind.LIST_ZONES: "heard",
}
_STANDING = (OrderKind.REMOVE, OrderKind.PUT_BACK)
_DATED = (OrderKind.RELEASE, OrderKind.REMOVE_ZONE, *_STANDING)
_AT_ONCE = (OrderKind.STOP, OrderKind.ADD_ZONE, OrderKind.LIST_ZONES)


class Refusal(Exception):
    """A robot will not carry out an order, however often it is repeated."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(str(cause))
        self.cause = cause


class Request:
    """One order, at the operator's end. Times are on the operator's clock."""

    def __init__(
        self,
        kind: OrderKind,
        robots: Sequence[str],
        team: bool,
        now: float,
        source: int,
        number: int,
        absent: Sequence[str] = (),
        zone: Zone | None = None,
    ) -> None:
        """With ``team``, a stop also binds any robot of the team that is not among ``robots``.

        ``absent`` are the robots that a removal is about. A ``zone`` to remove needs only a name.
        """
        zones = [zone] if zone else []
        self._order = Order(kind, source, number, robots, team, 0.0, [], [], absent, zones)
        self._given = now
        self._dates: dict[int, float] = {}
        """By incarnation, the least that its clock can have read when the order was given."""
        self._waiting = dict.fromkeys(robots, "no answer")
        self._refused: set[str] = set()
        self._removed: dict[str, Sequence[str]] = {}
        """By each robot that has answered, the robots that it knows to be removed."""
        self.zones: dict[str, Sequence[Zone]] = {}
        """By each robot that has listed any zones, the last that it listed."""

    @property
    def answered(self) -> bool:
        return bool(self._removed)

    @property
    def removed(self) -> list[str]:
        """The silent robots that are known to be off the floor. An order to all skips them."""
        known = {name for own in self._removed.values() for name in own} - self._removed.keys()
        return [name for name in self._order.robots if name in known and self._order.team]

    @property
    def pending(self) -> dict[str, str]:
        """The robots that have not confirmed, and why."""
        removed = self.removed
        return {name: cause for name, cause in self._waiting.items() if name not in removed}

    @property
    def over(self) -> bool:
        """One refusal ends a removal, which must not take effect later, and by surprise."""
        cut_short = self._refused and self._order.kind is OrderKind.REMOVE
        return bool(cut_short) or self.pending.keys() <= self._refused

    @property
    def confirmed(self) -> list[str]:
        return [name for name in self._order.robots if name not in self._waiting]

    def outcome(self) -> str:
        done = f"{_PAST[self._order.kind]} {', '.join(self.confirmed)}" if self.confirmed else ""
        causes = ", ".join(f"{name} ({cause})" for name, cause in self.pending.items())
        missing = causes and f"no confirmation from {causes}"
        removed = ", ".join(self.removed)
        return "; ".join(filter(None, [missing, done, removed and f"off the floor: {removed}"]))

    def order(self, now: float) -> Order:
        known, dates = [*self._dates], [*self._dates.values()]
        return self._order._replace(age=now - self._given, incarnations=known, dates=dates)

    def asked_for(self, receipt: Receipt) -> bool:
        """Returns whether this order is a question, and the receipt answers it."""
        return self._order.kind is OrderKind.ASK and self._is_ours(receipt)

    def _is_ours(self, receipt: Receipt) -> bool:
        return (receipt.source, receipt.number) == (self._order.source, self._order.number)

    def hear(self, now: float, receipt: Receipt) -> None:
        order, ours = self._order, self._is_ours(receipt)
        if not (ours and receipt.robot in order.robots and math.isfinite(receipt.stamp)):
            return
        if receipt.zones:
            self.zones[receipt.robot] = receipt.zones
        if order.kind in _DATED:
            date = receipt.stamp - (0 if order.kind in _STANDING else (now - self._given) / SLOWEST)
            self._dates[receipt.incarnation] = max(date, self._dates.get(receipt.incarnation, date))
        self._removed[receipt.robot] = receipt.removed
        if receipt.final:
            self._refused.add(receipt.robot)
        if receipt.done or order.kind is OrderKind.ASK:
            self._waiting.pop(receipt.robot, None)
        elif receipt.cause:
            self._waiting[receipt.robot] = receipt.cause


class Orders:
    """Carries out the operator's orders, at a robot's end."""

    def __init__(
        self, topology: Topology, stops: Stops, poses: PoseGuard, beacons: Beacons, zones: Zones
    ) -> None:
        self._topology, self._stops, self._poses, self._beacons = topology, stops, poses, beacons
        self._zones = zones

    def obey(self, now: float, order: Order) -> Receipt | None:
        """Returns the robot's receipt, or None for an order to other robots or another team."""
        topology, stops, listed = self._topology, self._stops, set(order.robots)
        targets = [index for index, own in enumerate(topology.names) if own in listed]
        sound = 0 <= order.age < math.inf and len(order.incarnations) == len(order.dates)
        if not (targets and sound):
            return None
        dates = dict(zip(order.incarnations, order.dates, strict=True))
        date, beacons = dates.get(stops.incarnation, math.nan), self._beacons
        done, final, cause = False, False, None
        if (undated := order.kind in _AT_ONCE) or math.isfinite(date):
            try:
                cause = self._at_once(order, targets) if undated else self._dated(now, order, date)
            except Refusal as refusal:
                cause, final = refusal.cause, True
            done = cause is None
        if topology.me not in targets:
            return None
        stamp = now if order.kind in _STANDING else stops.clock()
        signed = order.source, order.number, topology.names[topology.me], stops.incarnation, stamp
        removed, lost = topology.named(sorted(beacons.removed)), topology.named(beacons.table.lost)
        return Receipt(*signed, done, str(cause or ""), final, removed, lost, self._listed(order))

    def release(self) -> None:
        """Lifts the robot's stops here and now, and accepts that it may have been moved."""
        self._stops.release()
        self._accept_pose()

    def release_bare(self, scope: int) -> Cause | None:
        """Does the same for a bare release. Returns why the release is ignored, if it is."""
        refusal = self._stops.release_bare(scope)
        if not refusal and scope != EVERY_TEAM:
            self._accept_pose()
        return refusal

    def put_back(self, now: float, date: float) -> Cause | None:
        """Believes that the robot is on its start. Returns what that still waits for, if anything.

        Raises:
            Refusal: If the robot's pose says otherwise, or it needs no start.
        """
        if not self._poses.settings.local:
            raise Refusal(Reason.NEEDS_NO_START.given())
        if unanswered := self._beacons.unanswered(now):  # One may yet say that it was removed.
            return Reason.UNHEARD.given(unanswered)
        if self._poses.latest is None:
            return Reason.NO_POSE.given()
        if not self._poses.put_back(date):
            raise Refusal(Reason.NOT_AT_ZERO.given())
        self._beacons.lease.come_back(removed=False)
        return None

    def check_zone(self, zone: Zone, again: bool = False) -> None:
        """Raises a Refusal if the robot would not take a zone as a new one.

        An operator who has had no confirmation may add the very same zone ``again``.
        """
        table = self._zones.table
        if fault := why_malformed(zone):
            raise Refusal(Reason.MALFORMED_ZONE.given(fault))
        if table.knows(zone.id):
            raise Refusal(Reason.ZONE_REMOVED.given())
        if any(not (again and is_same_zone(zone, own)) for own in table.named(zone.name)):
            raise Refusal(Reason.ZONE_NAME_TAKEN.given(zone.name))
        if len(table.zones) >= MOST_ZONES:
            raise Refusal(Reason.TOO_MANY_ZONES.given(MOST_ZONES))

    def _add_zone(self, order: Order) -> Cause | None:
        table = self._zones.table
        if len(order.zones) != 1:
            raise Refusal(Reason.MALFORMED_ZONE.given("an order adds exactly one"))
        if (zone := order.zones[0]).id not in table.zones:
            self.check_zone(zone, again=True)
            table.add(zone)
        if not self._beacons.is_shared(zone.id):
            return Reason.ZONE_NOT_SHARED.given()
        return self._zones.why_not_kept(table.zones[zone.id])

    def _listed(self, order: Order) -> list[Zone]:
        """Returns the zones for the receipt."""
        if order.kind == OrderKind.REMOVE_ZONE and order.zones:
            return self._zones.table.named(order.zones[0].name)
        return [*self._zones.table] if order.kind == OrderKind.LIST_ZONES else []

    def _at_once(self, order: Order, targets: Sequence[int]) -> Cause | None:
        """Carries out an order that needs no date. Returns why it is not done, if it is not."""
        if order.kind == OrderKind.STOP:
            stop = Stop(order.source, order.number, TEAM, order.age, 0.0, 0)
            each = [stop] if order.team else [stop._replace(target=own) for own in targets]
            return None if sum(map(self._stops.take, each)) else Reason.RELEASED_SINCE.given()
        return self._add_zone(order) if order.kind == OrderKind.ADD_ZONE else None

    def _dated(self, now: float, order: Order, date: float) -> Cause | None:
        """Carries out an order that has its date. Returns what it still waits for, if anything."""
        if order.kind == OrderKind.RELEASE:
            scope = TEAM if order.team else self._topology.me
            if self._stops.release_dated((order.source, order.number), scope, date):
                self._accept_pose()
            if cause := self._stops.why_not_released():
                return cause
            if self._poses.needs_put_back:
                raise Refusal(Reason.NEEDS_PUT_BACK.given())
        elif order.kind == OrderKind.REMOVE:
            for robot, name in enumerate(self._topology.names):
                if name in order.absent:
                    self._remove(now, robot, date)
        elif order.kind == OrderKind.PUT_BACK:
            return self.put_back(now, date)
        elif order.kind == OrderKind.REMOVE_ZONE:
            for zone in order.zones:
                self._zones.table.remove_named(zone.name, date)
        else:
            raise Refusal(Reason.UNKNOWN_ORDER.given())
        return None

    def _remove(self, now: float, robot: int, date: float) -> None:
        heard = self._beacons.membership.heard.get(robot, -math.inf)
        if heard >= min(date, now - self._topology.lease):
            raise Refusal(Reason.STILL_HEARD.given(self._topology.names[robot]))
        self._beacons.remove(robot, min(date, now))

    def _accept_pose(self) -> None:
        if self._poses.release():
            self._beacons.lease.come_back(removed=False)
