"""The newest transform of each link in tf, and whether a chain of them is a pose.

    On the chain from the shared frame to the base    Is                Must be
    a link from tf_static                             fixed             there
    the moving links below `odom`, or else the last   the odometry      within pose_timeout
    any other moving link                             a correction      within correction_timeout

The odometry alone carries the robot's motion, so a pose is as old as its odometry. An old
correction only lets the odometry drift, which is part of the pose's error.

A link is updated only by a new stamp: slam_toolbox repeats the old one while it gets no scans. A
stamp can make a transform older than its arrival, but never younger: AMCL dates its own ahead.

A chain is no pose while one of its links has two broadcasters.

The chain from the base to a scanner is its mount. Its moving links must be within pose_timeout.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from ..causes import Cause, Reason
from .pose import Step
from .tf_flips import Flips, Sample

_UNIT = 0.01
"""How far tf2 lets a quaternion's squared length be from one."""

_MOST_NAMES = 8


class TfSettings(NamedTuple):
    """What the team file says of a robot's frames."""

    frame_id: str
    base_frame: str
    pose_timeout: float
    correction_timeout: float
    errors: Step


class Link(NamedTuple):
    """One transform in tf."""

    parent: str
    child: str
    transform: Sequence[float]
    """x, y and z, and the quaternion's x, y, z and w."""
    stamp: int | None
    """The stamp in nanoseconds of ROS time, or None if the link is static."""
    updated: float
    """The transform's arrival by the node's clock, or its stamp if that is earlier."""

    @property
    def is_sound(self) -> bool:
        """Whether tf2 accepts the transform. If not, it goes on with the one before."""
        squared = sum(part * part for part in self.transform[3:])
        return math.isfinite(sum(self.transform)) and abs(squared - 1) < _UNIT

    def __str__(self) -> str:
        return f"{self.parent} -> {self.child}"


class Links:
    """The links in tf, and the chain of them from the shared frame to the base."""

    def __init__(self, settings: TfSettings) -> None:
        self._settings = settings
        self.shared, self.base = settings.frame_id.lstrip("/"), settings.base_frame.lstrip("/")
        self._by_child: dict[str, Link] = {}
        self._chain: list[str] = []
        """Each link by its child, from the shared frame on. Empty while the two are not joined."""
        self._odometry: list[str] = []
        self._below_odom: list[str] = []
        self._flips: dict[str, Flips] = {}
        """By child, for each moving link that has been on the chain."""

    def __bool__(self) -> bool:
        return bool(self._by_child)

    @property
    def chain(self) -> list[Link]:
        return [self._by_child[child] for child in self._chain]

    @property
    def measured(self) -> float:
        """When the pose counts as having arrived."""
        return min(self._by_child[child].updated for child in self._odometry)

    def add(self, link: Link, now: float) -> bool:
        """Takes in a transform. Returns whether it is new odometry."""
        old = self._by_child.get(link.child)
        if not (link.parent and link.child) or link.parent == link.child:
            return False
        if link.child in self._chain or link.child in self._flips:
            self._count_flips(link, now)
        if old and link.stamp is not None and link.stamp == old.stamp:
            return False
        self._by_child[link.child] = link
        if not old or old.parent != link.parent or (old.stamp is None) != (link.stamp is None):
            self._find_chain()
        return link.child in self._odometry

    def forget_moving(self) -> None:
        self._by_child = {name: own for name, own in self._by_child.items() if own.stamp is None}
        self._flips.clear()
        self._find_chain()

    def conflict(self, now: float) -> Cause | None:
        """Names a link that has two broadcasters, if there is one."""
        for child, flips in self._flips.items():
            if flips.has_two_broadcasters(now):
                links = " and ".join(f"{parent} -> {child}" for parent in sorted(flips.parents))
                if len(flips.parents) > 1:
                    return Reason.TF_TWO_PARENTS.given(links)
                if child in self._odometry:
                    return Reason.TF_TWO_ODOMETRIES.given(links)
                return Reason.TF_TWO_LOCALISERS.given(links)
        return None

    def interlock(self, now: float) -> Cause | None:
        """Returns why the chain is no pose now, if it is none."""
        if conflict := self.conflict(now):
            return conflict
        if not self._chain:
            return self._gap()
        if not self._odometry:
            return Reason.TF_STATIC.given(self.shared, self.base)
        for link in reversed(self.chain):
            key = "pose_timeout" if link.child in self._odometry else "correction_timeout"
            if fault := self._fault_of(link, now, key):
                return fault
        return None

    def to_scanner(self, frame: str, now: float) -> list[Link] | Cause:
        """Returns the chain from the base to a scanner's frame, or why that is no mount now."""
        if (children := self._between(self.base, frame)) is None:
            return Reason.SCANNER_NOT_JOINED.given(self.base, frame)
        chain = [self._by_child[child] for child in children]
        for link in chain:
            if fault := self._fault_of(link, now, "pose_timeout"):
                return fault
        return chain

    def _fault_of(self, link: Link, now: float, key: str) -> Cause | None:
        """Returns why a link cannot be used, given the ``key`` of its time-out."""
        if not link.is_sound:
            return Reason.TF_INVALID.given(str(link))
        if link.stamp is not None and now - link.updated > getattr(self._settings, key):
            return Reason.TF_OLD.given(str(link), now - link.updated, key)
        return None

    def _count_flips(self, link: Link, now: float) -> None:
        if link.stamp is None or not link.is_sound:
            return
        child, sample = link.child, Sample.of(link.parent, link.stamp, now, link.transform)
        if child not in self._flips:
            self._flips[child] = Flips(sample, self._settings.errors)
            return
        below = takewhile(child.__ne__, reversed(self._chain))
        lever = sum(math.hypot(*self._by_child[name].transform[:2]) for name in below)
        self._flips[child].add(sample, child in self._below_odom, lever)

    def _find_chain(self) -> None:
        self._chain, down = self._between(self.shared, self.base) or [], self._ancestry(self.base)
        moving = [link.child for link in self.chain if link.stamp is not None]
        odom = next((at for at, frame in enumerate(down) if frame.endswith("odom")), 0)
        self._below_odom = [child for child in moving if child in down[:odom]]
        self._odometry = self._below_odom or moving[-1:]

    def _between(self, start: str, end: str) -> list[str] | None:
        """Returns each link from one frame to another by its child, or None if none join them."""
        up, down = self._ancestry(start), self._ancestry(end)
        fork = next((frame for frame in down if frame in up), None)
        return up[: up.index(fork)] + down[: down.index(fork)][::-1] if fork else None

    def _ancestry(self, frame: str) -> list[str]:
        """Returns the frame, its parent, and so on to the root, or until they come round again."""
        frames = [frame]
        while (link := self._by_child.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames

    def _gap(self) -> Cause:
        known = {*self._by_child, *(link.parent for link in self._by_child.values())}
        if self.base not in known:
            return Reason.TF_NO_FRAME.given(self.base, _listed(known))
        above = " -> ".join(reversed(self._ancestry(self.base)))
        return Reason.TF_NOT_JOINED.given(self.shared, above)


def _listed(names: Iterable[str]) -> str:
    """Lists frames, with the names that could be a base's first."""
    ordered = sorted(names, key=lambda name: ("base" not in name, name))
    return ", ".join(ordered[:_MOST_NAMES]) + " and more" * (len(ordered) > _MOST_NAMES)
