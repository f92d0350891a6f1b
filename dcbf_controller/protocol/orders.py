"""The operator's orders, which are repeated until every robot confirms them.

1. A stop carries its age, as between robots, so a late copy cannot undo a later release.
2. A release is dated by each robot's own clock, from the stamp on one of its receipts. So it takes
   two round trips, and no copy of it can lift a stop that was given later.
"""

import math
from collections.abc import Callable, Sequence

from ..models.timing import SLOWEST
from .messages import TEAM, Kind, Order, Receipt, Stop
from .stops import Stops

_PAST = {Kind.ASK: "heard", Kind.STOP: "stopped", Kind.RELEASE: "released"}


class Errand:
    """One order, from the operator's end. Times are on the operator's clock."""

    def __init__(
        self, kind: Kind, robots: Sequence[str], team: bool, now: float, source: int, number: int
    ) -> None:
        """With ``team``, a stop also binds any robot of the team that is not among ``robots``."""
        self._order = Order(kind, source, number, robots, team, 0.0, [], [])
        self._given = now
        self._dates: dict[int, float] = {}
        """By life, the least that the robot's clock can have read when the order was given."""
        self.pending = dict.fromkeys(robots, "no answer")
        """The robots that have not confirmed, and why."""
        self.answered = False

    @property
    def confirmed(self) -> list[str]:
        return [name for name in self._order.robots if name not in self.pending]

    def outcome(self) -> str:
        done = f"{_PAST[self._order.kind]} {', '.join(self.confirmed)}" if self.confirmed else ""
        causes = ", ".join(f"{name} ({cause})" for name, cause in self.pending.items())
        missing = causes and f"no confirmation from {causes}"
        return "; ".join(filter(None, [missing, done]))

    def order(self, now: float) -> Order:
        lives, dates = [*self._dates], [*self._dates.values()]
        return self._order._replace(age=now - self._given, lives=lives, dates=dates)

    def hear(self, now: float, receipt: Receipt) -> None:
        order = self._order
        if receipt.robot not in order.robots or not math.isfinite(receipt.stamp):
            return
        if order.kind is Kind.RELEASE:
            date = receipt.stamp - (now - self._given) / SLOWEST
            self._dates[receipt.life] = max(date, self._dates.get(receipt.life, date))
        if (receipt.source, receipt.number) != (order.source, order.number):
            return
        self.answered = True
        if receipt.done or order.kind is Kind.ASK:
            self.pending.pop(receipt.robot, None)
        elif receipt.cause:
            self.pending[receipt.robot] = receipt.cause


def obey(
    order: Order, names: Sequence[str], stops: Stops, on_release: Callable[[], None]
) -> Receipt | None:
    """One order, at a robot's end. It gives no receipt for an order to another team."""
    name, listed = names[stops.me], set(order.robots)
    targets = [index for index, own in enumerate(names) if own in listed]
    if not (targets and 0 <= order.age < math.inf and len(order.lives) == len(order.dates)):
        return None
    done, cause, scopes = False, "", [TEAM] if order.team else targets
    date = dict(zip(order.lives, order.dates, strict=True)).get(stops.life, math.nan)
    if order.kind == Kind.STOP:
        taken = [
            stops.take(Stop(order.source, order.number, own, order.age, 0.0, 0)) for own in scopes
        ]
        done, cause = any(taken), "released since"
    elif order.kind == Kind.RELEASE and math.isfinite(date):
        scope = TEAM if order.team else stops.me
        if stops.release_dated((order.source, order.number), scope, date):
            on_release()
        cause = stops.why_not_released()
        done = not cause
    if name not in listed:
        return None
    cause = "" if done else cause
    return Receipt(order.source, order.number, name, stops.life, stops.clock(), done, cause)
