"""Where each robot can be with which this one has a distance to keep.

1. A peer is where its last beacon put it, plus all that it can have done since.
2. If that is more, a lost peer is within the reach of the verdict. Once the verdict is stale, that
   grows again at the peer's top speed. So nobody needs to be told that a lost robot is back.
3. A removed peer is nowhere. Of one that has come back, nothing from before counts.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ..arrays import Vector
from ..guidance.traffic import Intent
from ..models.timing import SLOW_CLOCK, SLOWEST
from ..safety.margins import Sightings
from ..safety.swept_path import Motion, longest_duration
from .company import Company
from .contact import motion_of
from .lease import LOW
from .messages import Beacon
from .witness import Word, testimony_to, verdict

NO_MOTION = Motion([], [], 0.0, [], 0.0, 0.0, 0.0)

_MEMORY = 10.0
"""How long it takes, in s, to forget how late a near peer's beacons have been."""


class Lookout:
    def __init__(self, company: Company) -> None:
        self._company, count = company, len(company.tracked)
        self._slots = {peer: slot for slot, peer in enumerate(company.tracked)}
        self._beacons: dict[int, Beacon] = {}
        self._motions, self.intents = [NO_MOTION] * count, [Intent()] * count
        self._positions, self._errors = np.zeros((count, company.dimension)), np.zeros(count)
        self._sent = np.full(count, -math.inf)
        self._watched = np.array(
            [
                2 * company.near + company.bodies[peer].max_speed * company.lease
                for peer in self._slots
            ]
        )
        """The leeway within which a silent peer is worth asking about."""
        self._doubted: dict[int, Motion] = {}
        self._words: dict[int, dict[int, Word]] = {}
        """By the robot that they are about, and then by witness."""
        self._verdicts: dict[int, Word | None] = {}
        self._removed: list[int] = []
        self._usual_age = self._usual_since = 0.0
        self._near: Collection[int] = ()

    @property
    def lost(self) -> list[int]:
        return sorted(peer for peer, word in self._verdicts.items() if word)

    def lost_at(self, now: float, peer: int) -> float:
        """When a lost peer's last lease ended. Infinite unless a verdict on it still holds."""
        word = self._verdicts.get(peer)
        if word is None or word.holds_until < now:
            return math.inf
        after_beacon = word.testimony.until - self._beacons[peer].stamp
        return float(self._sent[self._slots[peer]]) + after_beacon / SLOWEST

    def see(self, now: float, peer: int, beacon: Beacon, sent: float) -> None:
        """The newest beacon of the peer's adopted life."""
        slot = self._slots.get(peer)
        if slot is None or slot in self._removed:
            return
        if beacon.doubted:
            self._doubted[slot] = _at_rest(beacon.doubted, self._company.bodies[peer].pose_error)
        if not beacon.position:
            return
        last, age = self._beacons.get(peer), float(now - self._sent[slot])
        if last and last.urgent and beacon.urgent and slot in self._near:
            self._usual_age = max(self._usual_age, age * (age < self._company.patience))
        motion = self._motions[slot] = motion_of(beacon)
        self._beacons[peer], self._sent[slot] = beacon, sent
        self._positions[slot], self._errors[slot] = motion.position, motion.error
        self.intents[slot] = Intent(beacon.rank, beacon.way, beacon.wish)
        self._doubted.pop(slot, None)
        if peer in self._words:
            if now - sent <= self._company.lease:
                self._words[peer].clear()
            self._judge(peer)

    def hear(self, witness: int, word: Word) -> None:
        peer = word.testimony.robot
        if peer in self._beacons:
            self._words.setdefault(peer, {})[witness] = word
            self._judge(peer)

    def forget(self, peer: int) -> None:
        if self._beacons.pop(peer, None):
            self._sent[self._slots[peer]] = -math.inf
            self._words.pop(peer, None)
            self._verdicts.pop(peer, None)
        self._doubted.pop(self._slots.get(peer, -1), None)

    def excuse(self, removed: Collection[int]) -> None:
        self._removed = [self._slots[peer] for peer in removed if peer in self._slots]

    def sightings(self, now: float) -> Sightings:
        self._usual_age *= math.exp(min(self._usual_since - now, 0.0) / _MEMORY)
        self._usual_since = now
        motions, positions, errors = self._motions, self._positions, self._errors
        ages = (now - self._sent) * SLOW_CLOCK
        if lost := self._halted(now, ages):
            motions, positions, errors = motions.copy(), positions.copy(), errors.copy()
            for slot, motion in lost.items():
                motions[slot], ages[slot] = motion, 0.0
                positions[slot], errors[slot] = motion.position, motion.error
        for slot in self._removed:
            ages[slot] = 0.0
        doubted = [*self._doubted.items()]
        return Sightings(
            motions, positions, errors, ages, self._usual_age, lost, self._removed, doubted
        )

    def crowding(self, now: float, leeway: Vector | None) -> float | None:
        """How old the beacons of near peers tend to get, if any such peer is heard."""
        self._near = () if leeway is None else (leeway <= self._company.near).nonzero()[0].tolist()
        heard = any(now - self._sent[slot] < self._company.patience for slot in self._near)
        return self._usual_age if heard else None

    def wanted_witnesses(self, now: float, leeway: Vector | None) -> list[int]:
        """Those of each silent peer that is getting near, unless a fresh verdict is at hand."""
        company, wanted = self._company, list[int]()
        if leeway is not None and company.leased:
            silent = (self._sent < now - company.lease) & (leeway <= self._watched)
            for slot in silent.nonzero()[0].tolist():
                word = self._verdicts.get(peer := company.tracked[slot])
                if word is None or word.holds_until - now < LOW * company.lease:
                    wanted += company.witnesses_of(peer)
        return wanted

    def _judge(self, peer: int) -> None:
        company = self._company
        if not self._words[peer]:
            del self._words[peer]
            self._verdicts.pop(peer, None)
            return
        own = testimony_to(company, peer, self._beacons[peer])
        self._verdicts[peer] = verdict(
            company.me, own, company.witnesses_of(peer), self._words[peer]
        )

    def _halted(self, now: float, ages: Vector) -> dict[int, Motion]:
        """By slot, the peers of which a verdict says more than their last beacon."""
        halted = {}
        for peer, word in self._verdicts.items():
            if word is None:
                continue
            slot, body = self._slots[peer], self._company.bodies[peer]
            reach, stopping = word.testimony.reach, longest_duration(body, self._company.timing)
            if now > word.holds_until:
                reach += body.max_speed * ((now - word.holds_until) * SLOW_CLOCK + stopping)
            if reach < self._errors[slot] + body.max_speed * (ages[slot] + stopping):
                halted[slot] = _at_rest(word.testimony.position, reach)
        return halted


def _at_rest(position: Sequence[float], error: float) -> Motion:
    still = [0.0] * len(position)
    return Motion(position, still, error, still, 0.0, 0.0, 0.0)
