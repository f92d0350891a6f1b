"""The kinds of rule that a constraint can have: a barrier, a budget or a maximum distance."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import Matrix, Vector
from ..parameters import parameter


class Barrier(ABC):
    """Functions g of one robot's position. Each member keeps every g at zero or above.

    Subclass it as a frozen dataclass, whose fields become the keys of the team file. Raise
    ``ValueError`` in ``__post_init__`` to refuse them.
    """

    passable: bool = False
    """Whether a robot that the barrier blocks should try to go round."""

    convex: bool = False
    """Whether every g is convex, so that it never falls below its tangent plane."""

    binds_body: bool = False
    """Whether every g is a distance in metres, from which the robot's radius is taken off."""

    @abstractmethod
    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        """Returns the values of g, and their gradients as rows. Their number must never change."""

    @abstractmethod
    def curvature(self, position: Vector, radius: float) -> float:
        """Returns a bound on the norm of every g's Hessian within ``radius`` of ``position``.

        The margins between samples rest on the bound, so it may be too large but never too small.
        """

    def outline(self, members: int) -> Matrix | None:
        """Returns points along a closed curve that stands for the barrier in pictures."""
        return None


class TeamBarrier(Barrier):
    """A budget. The members keep ``budget() + sum of their g`` at zero or above."""

    def budget(self) -> float:
        return 0.0


def circle(center: Vector, radius: float) -> Matrix:
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    directions: Matrix = np.column_stack([np.cos(angles), np.sin(angles)])
    return center + radius * directions


@dataclass(frozen=True)
class MaxDistance:
    """Every two members keep `|z_i - z_j| <= distance`, in m. List each chosen pair apart."""

    distance: float = parameter("The largest distance between centres.", "m", above=0)
