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
    peers: list[int]
    """The peer behind each row."""
    guards: list[Guard]
    spare: Vector
    """How far each peer is from mattering at all, in m."""
    margins: dict[str, float]
    hazard: str
    """Why the robot must not move at all, if so."""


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
        """With no speed limit there are no margins, and ``patience`` bounds a peer's age instead."""
        self._pairings = [(name, rule, np.array(peers)) for name, rule, peers in pairings]
        self._names, self._gain = names, gain / 2
        self._bare = math.isinf(top_speed)
        self._speeds = np.zeros(len(names)) if self._bare else np.array(speeds)
        self._follow = 0.0 if self._bare else 1.0
        self._oldest = patience if self._bare else math.inf
        self._range = top_speed / self._gain
        self._clearance = max((r.distance for _, r, _ in pairings if r.slope > 0), default=0.0)

    def can_pass(self, own: Vector, other: Vector, gradient: Vector, target: Vector | None) -> bool:
        """Whether the row with this gradient is that of a robot standing before a free target."""
        if gradient @ (own - other) <= 0:
            return False
        if target is None:
            return True
        return length(target - other) > self._clearance and (target - other) @ (other - own) > 0

    def view(self, reach: Reach, seen: Sightings) -> PairView:
        spare = np.full(len(self._names), math.inf)
        rows = Rows([], np.zeros((0, len(reach.point))), [], [], [], [])
        stalest = int(seen.ages.argmax())
        known = seen.ages < self._oldest
        hazard = "" if known[stalest] else f"waiting for the position of {self._names[stalest]}"
        ages = np.where(known, seen.ages, 0.0) if hazard else seen.ages

        away = reach.point - seen.positions
        distances = row_lengths(away)
        fresh = seen.doubts + self._speeds * reach.ahead + reach.radius
        stale = self._speeds * ages
        blocks, peers, guards, margins = [], [], [], {}
        for name, rule, among in self._pairings:
            values = rule.values(distances[among])
            fresh_room = values - fresh[among] - reach.look_ahead
            room = fresh_room - stale[among]
            spare[among] = np.minimum(spare[among], room - self._range)
            if hazard:
                continue
            margins[name] = float(values.min())
            near = np.flatnonzero(room < self._range + reach.cushion)
            chosen = among[near]
            # Age can stop a robot, but only a position that was really too close drives it off.
            usable = np.maximum(room[near], np.minimum(fresh_room[near], reach.cushion))
            labels = [f"{name} to {self._names[peer]}" for peer in chosen.tolist()]
            gradients = away[chosen] * (rule.slope / (distances[chosen] + 1e-300))[:, None]
            yielded = np.maximum(-(gradients * seen.velocities[chosen]).sum(axis=1), 0)
            allowances = self._gain * (usable - reach.cushion) + self._follow * yielded * (
                room[near] > 0
            )
            blocks.append(gradients)
            rows.names.extend(labels)
            rows.allowances.extend(allowances.tolist())
            rows.values.extend(values[near].tolist())
            rows.room.extend(room[near].tolist())
            for label, peer in zip(labels, chosen.tolist(), strict=True):
                peers.append(peer)
                if rows.room[len(peers) - 1] >= 0 and rows.values[len(peers) - 1] > 0:
                    continue
                apart = reach.pose.position - seen.positions[peer]
                distance, doubt = length(apart), float(fresh[peer] + stale[peer])
                value = float(rule.values(np.array(distance)))
                if distance < ONE_POINT and rule.slope > 0:
                    hazard = (
                        f"{self._names[peer]} reports this robot's own position. If both "
                        "odometries start at zero, set interface.pose_frame to local"
                    )
                elif value < doubt:
                    row = len(peers) - 1
                    guards.append(
                        guard(row, label, value, value - doubt, rule.slope * apart, doubt)
                    )
        spare[~known] = 0
        if blocks:
            rows = rows._replace(gradients=np.concatenate(blocks))
        return PairView(rows, peers, guards, spare, margins, hazard)
