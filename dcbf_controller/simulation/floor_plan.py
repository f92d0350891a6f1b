"""The constraints of a run, drawn from above."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path

from ..arrays import Matrix
from ..models.barriers.base import Barrier
from ..models.barriers.fixture import Fixture
from ..models.barriers.map import Map
from ..models.plane import Points, as_coordinates
from ..models.walls import Walls, edges_of
from .record import Run

_EDGE, _SOLID = "0.5", "0.85"
_SURROUNDINGS = 4.0
"""In m. So much of a map is shown round the paths."""
_FAR = 1000.0
"""In m. The outside of a map is shaded this far."""


def draw_floor(axes: Axes, run: Run) -> None:
    for constraint in run.team.constraints:
        rule, outline = constraint.rule, None
        if isinstance(rule, Map):
            _draw_map(axes, rule.walls, run.positions)
        elif isinstance(rule, Fixture):
            outline = _draw_walls(axes, rule.walls)
        elif isinstance(rule, Barrier):
            outline = rule.outline(len(constraint.members))
            if outline is not None:
                style = "--" if constraint.is_budget else "-"
                axes.add_patch(Polygon(outline, fill=rule.passable, ec=_EDGE, fc=_SOLID, ls=style))
        if outline is not None:
            top_left = max(outline.tolist(), key=lambda corner: (corner[1], -corner[0]))
            label = constraint.name + " (budget)" * constraint.is_budget
            axes.annotate(label, top_left, xytext=(2, 2), textcoords="offset points", c="0.4")
    axes.set(aspect="equal", adjustable="datalim", xlabel="x (m)", ylabel="y (m)")
    axes.autoscale_view()


def _draw_walls(axes: Axes, walls: Walls) -> Matrix:
    """Obstacles are shaded, and rooms are not. Gives the corners."""
    if walls.one_sided and not walls.keep_in:
        _shade(axes, walls.lines)
    axes.add_patch(_edges(walls, width=1.0 if walls.one_sided else 2.0))
    return as_coordinates(np.concatenate(walls.lines))


def _draw_map(axes: Axes, walls: Walls, positions: Matrix) -> None:
    """All but the free cells are shaded. A large map does not widen the view to its own size."""
    _shade(axes, edges_of(_box(walls.shape.bounds, _FAR), inside_left=False) + walls.lines)
    axes.add_artist(_edges(walls, width=0.6))
    visited = (*positions.min(axis=(0, 1)), *positions.max(axis=(0, 1)))
    shown = _box(visited, _SURROUNDINGS) & _box(walls.shape.bounds, 0.0)
    axes.update_datalim(shapely.get_coordinates(shown))


def _shade(axes: Axes, rings: list[Points]) -> None:
    """A ring that runs the other way round is a hole."""
    axes.add_artist(PathPatch(_path(rings), fc=_SOLID, lw=0, zorder=0))


def _edges(walls: Walls, width: float) -> PathPatch:
    return PathPatch(_path(walls.lines), fill=False, ec=_EDGE, lw=width, capstyle="round")


def _path(lines: list[Points]) -> Path:
    return Path.make_compound_path(*(Path(as_coordinates(line)) for line in lines))


def _box(bounds: tuple[float, ...], border: float) -> shapely.Polygon:
    return shapely.box(*np.add(bounds, [-border, -border, border, border]))
