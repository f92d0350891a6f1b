"""Follows one robot's chain of transforms in the plane, with no need for tf2."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..models.geometry import Pose, compose, planar


class Transforms:
    """The newest transform of each link."""

    def __init__(self, shared_frame: str, base_frame: str) -> None:
        self._shared, self._base = shared_frame.lstrip("/"), base_frame.lstrip("/")
        self._links: dict[str, tuple[str, Pose]] = {}
        """By frame, its parent and its pose there."""

    def add(self, transforms: Iterable[Any]) -> tuple[Pose, Any] | None:
        """Takes in a message. If that moves the base, returns its pose and the newest link."""
        changed = {own.child_frame_id.lstrip("/"): own for own in transforms}
        for frame, own in changed.items():
            pose = read_pose(own.transform.translation, own.transform.rotation)
            self._links[frame] = own.header.frame_id.lstrip("/"), pose
        frame, pose, news = self._base, Pose(np.zeros(2), 0.0), None
        for _ in self._links:  # This also ends a chain that runs in a circle.
            if frame not in self._links:
                break
            news, (frame, link) = news or changed.get(frame), self._links[frame]
            pose = compose(link, pose)
            if frame == self._shared:
                return (pose, news) if news else None
        return None


def read_pose(point: Any, turn: Any) -> Pose:
    return planar((point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w))[0]
