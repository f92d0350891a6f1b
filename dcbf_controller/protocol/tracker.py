"""Keeps track of the robots with which this one has a distance to keep.

1. A beacon echoes our last stamp, and says how long it held it. By our own clock it was sent no
   earlier than their sum, however long it then spent on the way.
2. Later beacons of the same life carry that bound forward by their stamps, less the clocks' drift.
3. A peer is sent a beacon several times in the least time it needs to come near. So a far
   robot is heard rarely, and a near one every period.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Vector
from ..models.geometry import FARTHEST
from ..models.timing import SLOW_CLOCK, SLOWEST
from ..safety.margins import Sightings
from ..safety.swept_path import Motion
from .messages import Beacon, Identity
from .screening import Reason, Screen
from .session import Session

_BEACONS_PER_APPROACH = 3
_MEMORY = 10.0
"""How long it takes, in s, to forget how late a near peer's beacons have been."""

_NO_MOTION = Motion([], [], 0.0, [], 0.0, 0.0, 0.0)


class Tracker:
    def __init__(
        self,
        identity: Identity,
        names: Sequence[str],
        closing_speeds: Sequence[float],
        near: float,
        screen: Screen,
        patience: float,
        dimension: int,
    ) -> None:
        """A peer is near once its leeway is down to ``near`` m."""
        self._near = near
        self._identity, self._names, self._screen = identity, names, screen
        self._indices = {name: index for index, name in enumerate(names)}
        self._pace = [_BEACONS_PER_APPROACH * speed for speed in closing_speeds]
        self._sessions = [Session(identity.life, patience) for _ in names]
        self._anchors = [(0, 0.0, -math.inf)] * len(names)
        """For each peer a life, one of its stamps, and the earliest that this can be for us."""
        self._positions = np.zeros((len(names), dimension))
        self._dimension = dimension
        self._errors = np.zeros(len(names))
        self._motions = [_NO_MOTION] * len(names)
        self._urgent = [False] * len(names)
        self._patience, self._usual_age, self._usual_since = patience, 0.0, 0.0
        self._sent = np.full(len(names), -math.inf)
        self._due = np.full(len(names), -math.inf)
        self.replaced = False

    def sightings(self, now: float) -> Sightings:
        ages = (now - self._sent) * SLOW_CLOCK
        self._usual_age *= math.exp(min(self._usual_since - now, 0.0) / _MEMORY)
        self._usual_since = now
        return Sightings(self._motions, self._positions, self._errors, ages, self._usual_age)

    def receive(self, now: float, beacon: Beacon) -> None:
        peer = self._screen.sender(beacon.identity, self._indices)
        if peer is None:
            return
        identity, stamp, motion = beacon.identity, beacon.stamp, Motion._make(beacon[2:-5])
        echo_life, echo_stamp, held, adopted, urgent = beacon[-5:]
        if not self._well_formed(motion, stamp + echo_stamp, held):
            self._screen.drop(identity.sender, Reason.MALFORMED)
            return
        session = self._sessions[peer]
        if urgent:
            self._due[peer] = now
        if not session.admit(now, identity.life, stamp, echo_life, echo_stamp):
            if session.is_rival(identity.life):
                self._screen.drop(identity.sender, Reason.DUPLICATE)
            return
        if adopted:
            session.note_adoption(echo_life)
            self.replaced |= session.replaced
        life, anchor_stamp, anchor = self._anchors[peer]
        sent = anchor + (stamp - anchor_stamp) * SLOWEST if life == identity.life else -math.inf
        if echo_life == self._identity.life:
            sent = max(sent, echo_stamp + held * SLOWEST)
        sent = min(sent, now)
        self._anchors[peer] = (identity.life, stamp, sent)
        if motion.position:
            if urgent and self._urgent[peer] and (age := now - self._sent[peer]) < self._patience:
                self._usual_age = max(self._usual_age, float(age))
            self._motions[peer], self._urgent[peer], self._sent[peer] = motion, urgent, sent
            self._positions[peer], self._errors[peer] = motion.position, motion.error

    def beacons(
        self, now: float, motion: Motion | None, leeway: Vector | None
    ) -> list[tuple[str, Beacon]]:
        """The beacons that are due, by recipient."""
        beacons, due, gaps = [], self._due <= now, [0.0] * len(self._names)
        if leeway is not None:
            due, gaps = due | (leeway <= self._near), (leeway - self._near).tolist()
        for peer in due.nonzero()[0].tolist():
            session, gap = self._sessions[peer], gaps[peer]
            self._due[peer] = now + gap / self._pace[peer] if gap > 0 else now
            beacon = Beacon(
                self._identity,
                now,
                *(motion or _NO_MOTION),
                session.echo_life,
                session.echo_stamp,
                max(now - session.echo_arrival, 0.0),
                session.life != 0,
                gap <= 0,
            )
            beacons.append((self._names[peer], beacon))
        return beacons

    def _well_formed(self, motion: Motion, stamps: float, held: float) -> bool:
        position, velocity, error, fastest, scatter, yaw_error, turn_rate = motion
        size = math.hypot(*position, *velocity, *fastest, error, scatter, yaw_error, turn_rate)
        return (
            len(position) == len(velocity) == len(fastest) in (0, self._dimension)
            and size < FARTHEST
            and math.isfinite(stamps + held)
            and error >= 0 <= scatter
            and yaw_error >= 0 <= turn_rate
            and held >= 0
        )
