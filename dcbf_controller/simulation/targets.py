"""Simulated targets, which move as the team file's ``simulation`` says, and report their places."""

import cmath
import math
import random

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points, as_vector
from ..team.scene import there_and_back
from ..team.team import Team


def target_path(team: Team, name: str, times: Vector | float) -> Points:
    """Returns where a target truly is at each time."""
    target = team.targets[name]
    for own in team.scene.targets:
        if own.name == name:
            speed = target.max_speed if own.speed is None else own.speed
            return there_and_back((target.start, *own.path), speed, own.pause, times)
    return np.full(np.shape(times), complex(*target.start))


class TargetReports:
    """The positions that the targets report: as old as ``latency``, and off by their errors."""

    def __init__(self, team: Team, latency: float, seed: int = 0) -> None:
        self._team, self._latency, self._random = team, latency, random.Random(seed)

    def at(self, now: float) -> dict[str, Vector]:
        """Returns a position for each target that is not silent."""
        team, draw, reports = self._team, self._random.uniform, {}
        spans = [(own.name, *span) for own in team.scene.targets for span in own.silent]
        silent = {name for name, start, end in spans if start <= now < end}
        for name, target in team.targets.items():
            if name not in silent:
                error = cmath.rect(target.pose_error * draw(0, 1) ** 0.5, draw(0, math.tau))
                place = complex(target_path(team, name, now - self._latency))
                reports[name] = as_vector(place + error)
        return reports
