"""The operator's orders, which are repeated until every robot confirms them.

1. A stop carries its age, as between robots, so a late copy cannot undo a later release.
2. A release is dated by each robot's own clock, from the stamp on one of its receipts. So it takes
   two round trips, and no copy of it can lift a stop that was given later.
3. The word that a robot is off the floor, or back on its start, holds for as long as it is being
   repeated. So its date is simply the stamp on the last receipt.
"""

import math
from collections.abc import Sequence
from typing import Protocol

from ..models.timing import SLOWEST
from .messages import TEAM, Kind, Order, Receipt, Stop
from .stops import Stops

_PAST = {
    Kind.ASK: "heard",
    Kind.STOP: "stopped",
    Kind.RELEASE: "released",
    Kind.REMOVE: "confirmed by",
    Kind.PUT_BACK: "put back",
}
_STANDING = (Kind.REMOVE, Kind.PUT_BACK)


class Refusal(Exception):
    """A robot will not carry out an order, however often it is repeated."""


class Errand:
    """One order, from the operator's end. Times are on the operator's clock."""

    def __init__(
        self,
        kind: Kind,
        robots: Sequence[str],
        team: bool,
        now: float,
        source: int,
        number: int,
        absent: Sequence[str] = (),
    ) -> None:
        """With ``team``, a stop also binds any robot of the team that is not among ``robots``.

        ``absent`` are the robots that a removal is about.
        """
        self._order = Order(kind, source, number, robots, team, 0.0, [], [], absent)
        self._given = now
        self._dates: dict[int, float] = {}
        """By life, the least that the robot's clock can have read when the order was given."""
        self._waiting = dict.fromkeys(robots, "no answer")
        self._refused: set[str] = set()
        self._removed: dict[str, Sequence[str]] = {}
        """By each robot that has answered, those that it knows to be removed."""

    @property
    def answered(self) -> bool:
        return bool(self._removed)

    @property
    def removed(self) -> list[str]:
        """The silent robots that are known to be off the floor. An order to all does without."""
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
        cut_short = self._refused and self._order.kind is Kind.REMOVE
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
        lives, dates = [*self._dates], [*self._dates.values()]
        return self._order._replace(age=now - self._given, lives=lives, dates=dates)

    def hear(self, now: float, receipt: Receipt) -> None:
        order = self._order
        ours = (receipt.source, receipt.number) == (order.source, order.number)
        if not (ours and receipt.robot in order.robots and math.isfinite(receipt.stamp)):
            return
        if order.kind not in (Kind.ASK, Kind.STOP):
            date = receipt.stamp - (0 if order.kind in _STANDING else (now - self._given) / SLOWEST)
            self._dates[receipt.life] = max(date, self._dates.get(receipt.life, date))
        self._removed[receipt.robot] = receipt.removed
        if receipt.final:
            self._refused.add(receipt.robot)
        if receipt.done or order.kind is Kind.ASK:
            self._waiting.pop(receipt.robot, None)
        elif receipt.cause:
            self._waiting[receipt.robot] = receipt.cause


class Recipient(Protocol):
    """What orders need from a robot. Each method may raise a ``Refusal``."""

    stops: Stops

    @property
    def removed(self) -> Sequence[str]: ...

    @property
    def lost(self) -> Sequence[str]: ...

    def accept_pose(self) -> None: ...

    def require_place(self) -> None:
        """Refuses if the robot needs more than a release to go on."""

    def remove(self, now: float, robot: int, date: float) -> None: ...

    def put_back(self, now: float, date: float) -> str:
        """Returns what it still waits for, if anything."""


def obey(now: float, order: Order, names: Sequence[str], robot: Recipient) -> Receipt | None:
    """One order, at a robot's end. It gives no receipt for an order to another team."""
    stops, listed = robot.stops, set(order.robots)
    name, targets = names[stops.me], [index for index, own in enumerate(names) if own in listed]
    if not (targets and 0 <= order.age < math.inf and len(order.lives) == len(order.dates)):
        return None
    done, final, cause, scopes = False, False, "", [TEAM] if order.team else targets
    date = dict(zip(order.lives, order.dates, strict=True)).get(stops.life, math.nan)
    if order.kind == Kind.STOP:
        taken = [
            stops.take(Stop(order.source, order.number, own, order.age, 0.0, 0)) for own in scopes
        ]
        done, cause = any(taken), "released since"
    elif math.isfinite(date):
        try:
            cause = _carry_out(now, order, date, names, robot)
        except Refusal as refusal:
            cause, final = str(refusal), True
        done = not cause
    if name not in listed:
        return None
    stamp, cause = now if order.kind in _STANDING else stops.clock(), "" if done else cause
    signed = order.source, order.number, name, stops.life, stamp
    return Receipt(*signed, done, cause, final, robot.removed, robot.lost)


def _carry_out(
    now: float, order: Order, date: float, names: Sequence[str], robot: Recipient
) -> str:
    """An order that has a date. Returns what it still waits for, if anything."""
    stops = robot.stops
    if order.kind == Kind.RELEASE:
        scope = TEAM if order.team else stops.me
        if stops.release_dated((order.source, order.number), scope, date):
            robot.accept_pose()
        if cause := stops.why_not_released():
            return cause
        robot.require_place()
    elif order.kind == Kind.REMOVE:
        for absent in (index for index, own in enumerate(names) if own in order.absent):
            robot.remove(now, absent, date)
    elif order.kind == Kind.PUT_BACK:
        return robot.put_back(now, date)
    else:
        raise Refusal("an unknown kind of order")
    return ""
