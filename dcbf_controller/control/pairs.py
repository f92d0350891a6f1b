"""Rows for the distances to other robots, whose positions are always old.

Another robot is somewhere in a ball that grows at its top speed. Nothing assumes that a silent one
has stopped or left. Each robot of a pair uses half of the room, so that neither needs a guard. It
may also follow as fast as the other was giving way. If that has changed, the guard takes over.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, length, row_lengths
from .barriers.max_distance import MaxDistance
from .barriers.min_distance import MinDistance
from .rows import Guard, Reach, Rows, guard

ONE_POINT = 1e-6
"""Two robots that are closer than this, in m, are taken to report the same position."""


class Sightings(NamedTuple):
    """The latest word of each peer."""

    positions: Matrix
    velocities: Matrix
    doubts: Vector
    """How far each may have been from that position when it spoke."""
    ages: Vector
    """The longest that can have passed since. Infinite if it was never heard."""


class Pairing(NamedTuple):
    """A distance rule, and the peers with whom this robot keeps it."""

    name: str
    rule: MinDistance | MaxDistance
    peers: Sequence[int]


class PairView(NamedTuple):
    rows: Rows
    others: list[tuple[MinDistance | MaxDistance, Vector]]
    """The rule and the other robot's position behind each row."""
    guards: list[Guard]
    spare: Vector
    """How far each peer is from mattering at all, in m."""
    margins: dict[str, float]
    hazard: str = ""
    """Why the robot must not move at all, if so."""

    def can_pass(self, row: int, own: Vector, target: Vector | None) -> bool:
        """Whether a row is that of a robot standing in the way of a target that is itself free."""
        rule, other = self.others[row]
        if isinstance(rule, MaxDistance):
            return False
        if target is None:
            return True
        return length(target - other) > rule.distance and bool((target - other) @ (other - own) > 0)


class PairRows:
    def __init__(
        self,
        pairings: Sequence[Pairing],
        names: Sequence[str],
        speeds: Sequence[float],
        gain: float,
        top_speed: float,
        patience: float,
    ) -> None:
        """With no speed limit there are no margins, and ``patience`` bounds a peer's age."""
        self._pairings = [(name, rule, np.array(peers)) for name, rule, peers in pairings]
        self._names, self._gain = names, gain / 2
        self._bare = math.isinf(top_speed)
        self._speeds = np.zeros(len(names)) if self._bare else np.array(speeds)
        self._oldest = patience if self._bare else math.inf
        self._range = top_speed / self._gain
        """With more room than this, no allowed velocity can break a row."""

    def view(self, reach: Reach, seen: Sightings) -> PairView:
        rows = Rows([], np.zeros((0, len(reach.point))), [], [], [], [])
        view = PairView(rows, [], [], np.full(len(self._names), math.inf), {})
        stalest = int(seen.ages.argmax())
        if seen.ages[stalest] >= self._oldest:
            hazard = f"waiting for the position of {self._names[stalest]}"
            return view._replace(spare=np.zeros(len(self._names)), hazard=hazard)

        away = reach.point - seen.positions
        distances = row_lengths(away)
        fresh_doubts = seen.doubts + self._speeds * reach.ahead + reach.radius
        doubts = fresh_doubts + self._speeds * seen.ages
        blocks, hazard = [], ""
        for name, rule, among in self._pairings:
            values = rule.values(distances[among])
            room = values - doubts[among] - reach.look_ahead
            view.spare[among] = np.minimum(view.spare[among], room - self._range)
            view.margins[name] = float(values.min())
            near = np.flatnonzero(room < self._range + reach.cushion)
            peers, values, room = among[near], values[near], room[near]

            gradients = away[peers] * (rule.slope / (distances[peers] + 1e-300))[:, None]
            # Age can stop a robot, but only a position that was really too close drives it off.
            fresh_room = values - fresh_doubts[peers] - reach.look_ahead
            usable = np.maximum(room, np.minimum(fresh_room, reach.cushion)) - reach.cushion
            yielded = np.maximum(-(gradients * seen.velocities[peers]).sum(axis=1), 0)
            follow = yielded * (room > 0) * (not self._bare)
            blocks.append(gradients)
            rows.allowances.extend((self._gain * usable + follow).tolist())
            rows.values.extend(values.tolist())
            rows.room.extend(room.tolist())
            for peer, left in zip(peers.tolist(), room.tolist(), strict=True):
                rows.names.append(f"{name} to {self._names[peer]}")
                view.others.append((rule, seen.positions[peer].copy()))
                if left < 0:
                    doubt, age = float(doubts[peer]), float(seen.ages[peer])
                    hazard = self._guard_last(view, reach, self._names[peer], doubt, age) or hazard
        return view._replace(rows=rows._replace(gradients=np.concatenate(blocks)), hazard=hazard)

    def _guard_last(self, view: PairView, reach: Reach, peer: str, doubt: float, age: float) -> str:
        """Add a guard for the last row if the centres need one. Returns any reason to stop."""
        rule, other = view.others[-1]
        apart = reach.pose.position - other
        distance = length(apart)
        if distance < ONE_POINT and isinstance(rule, MinDistance):
            return (
                f"{peer} reports this robot's own position. If both odometries "
                "start at zero, set interface.pose_frame to local"
            )
        value = float(rule.values(np.array(distance)))
        if value < doubt and not self._bare:
            row, name = len(view.others) - 1, view.rows.names[-1]
            view.guards.append(guard(row, name, value, value - doubt, rule.slope * apart, doubt))
            if doubt >= distance:
                return f"{peer} could be on any side: it was {distance:.2f} m away {age:.2f} s ago"
        return ""
