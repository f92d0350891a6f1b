"""The source of constraints for the zones that were added while the team runs.

1. A zone gives the same constraints or speed limits as one of the team file.
2. But a keep-out zone is *waived* for a body that is surely inside it, until that is surely
   outside or the robot is held. The gate allows a body in an obstacle only the straight way out,
   which may lead into a wall.
3. A zone that comes while the robot is free is *new* until the robot can confirm it. A new zone is
   waived for a body that only may be inside. A new process is held until it has the older ones.
4. Commands from before a zone may still be in play. So the robot confirms a zone only once the gate
   has had it, with no waiver, for as long as the base can take to come to rest.
5. It confirms a keep-out zone only once it has then been surely outside.

docs/safety.md turns these rules into Promise 11.
"""

import math
from collections.abc import Sequence

from ..causes import Cause, Reason
from ..messages import Zone
from ..models.body import Body
from ..models.zones import area_of
from .constraints import Found, Situation, Source, Term
from .speed_zones import SlowZones
from .view import Constraint, KeepOuts
from .walls import StaticObstacles
from .zone_table import ZoneTable


class _Binding:
    """One zone that binds the robot, and how far the robot has come with it."""

    def __init__(self, zone: Zone, radius: float, sight: float, is_new: bool) -> None:
        self.zone, self.is_new = zone, is_new
        self.source: Source = (
            SlowZones([(zone.name, area_of(zone), zone.max_speed)], radius, sight)
            if zone.max_speed
            else StaticObstacles([Term(zone.name, area_of(zone), -radius)], sight)
        )
        self._since = math.inf
        """From when the gate has had the zone without a waiver."""
        self.is_waived = self.is_kept = False
        """The robot can confirm a zone that is kept."""
        self.is_entered = False
        """Whether the robot has yet to leave the zone."""

    def constraints(self, situation: Situation, settling: float) -> Sequence[Found]:
        near, (now, estimate, _, _) = self.source.constraints(situation), situation
        gap = min([g.value for g in near if isinstance(g, Constraint)], default=math.inf)
        if is_outside := gap >= estimate.error:
            self.is_waived = False
        elif gap < -estimate.error or self.is_new:
            self.is_waived, self.is_kept = True, False
        self._since = math.inf if self.is_waived else min(self._since, now)
        if is_outside and estimate.arrival >= self._since + settling:
            self.is_kept, self.is_new = True, False
        self.is_entered = not (is_outside or self.is_kept)
        return () if self.is_waived else near


class Zones(Source):
    """The zones of the robot's table that bind it."""

    def __init__(
        self, table: ZoneTable, name: str, body: Body, sight: float, settling: float
    ) -> None:
        """``settling`` is the time of rule 4."""
        self.table, self._name, self._body = table, name, body
        self._sight, self._settling = sight, settling
        self._bindings: dict[int, _Binding] = {}
        self._revision = 0
        self.keep_outs = KeepOuts()

    def follow(self, is_free: bool) -> None:
        """Call before each period. A robot that was not free in the last may have been carried."""
        for binding in () if is_free else self._bindings.values():
            binding.is_waived = False
        if self.table.revision == self._revision:
            return
        self._revision = self.table.revision
        self._bindings = {
            id: self._bindings.get(id) or _Binding(zone, self._body.radius, self._sight, is_free)
            for id, zone in self.table.zones.items()
            if self._binds(zone)
        }
        barred = (own.zone for own in self._bindings.values() if not own.zone.max_speed)
        self.keep_outs = KeepOuts(tuple(barred))

    def why_not_kept(self, zone: Zone) -> Cause | None:
        """Returns why the robot cannot yet confirm a zone of its table, by rules 4 and 5."""
        binding = self._bindings.get(zone.id)
        if not self._binds(zone) or (binding and binding.is_kept):
            return None
        return (Reason.IN_ZONE if binding and binding.is_entered else Reason.NEW_ZONE).given()

    def constraints(self, situation: Situation) -> list[Found]:
        bindings = self._bindings.values()
        found = [g for own in bindings for g in own.constraints(situation, self._settling)]
        entered = tuple(own.zone for own in bindings if own.is_entered)
        if entered != self.keep_outs.entered:
            self.keep_outs = self.keep_outs._replace(entered=entered)
        return found

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        margins: dict[str, float] = {}
        for binding in self._bindings.values():
            own = [g for g in near if g.name == binding.zone.name]
            margins |= binding.source.margins(situation, own)
        return margins

    def _binds(self, zone: Zone) -> bool:
        is_a_member = not zone.members or self._name in zone.members
        return is_a_member and zone.max_speed < self._body.max_speed
