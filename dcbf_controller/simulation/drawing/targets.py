"""Draws the targets of a run, their paths, and the constraints that move with them."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from ...models.geometry import Points, as_coordinates
from ...team.margins import following_constraints, from_its_target
from ..run import Run
from .floor_plan import draw_moving
from .layout import Box
from .marks import Label
from .shapes import outlines, title, top_left
from .style import BUDGET, SYMBOLS, TARGET, Layer, symbol


def swept_by_targets(run: Run) -> Iterator[Points]:
    """Yields, for each following constraint with an outline, points that span all its places."""
    for constraint, rule in following_constraints(run.team):
        if lines := outlines(from_its_target(constraint)):
            path = Box.around(run.target_at(rule.name, run.times))
            yield path.corners + Box.around(np.concatenate(lines)).corners


class Targets:
    """The targets on a floor plan, on which a typographic ``point`` stands for so many m."""

    def __init__(self, axes: Axes, run: Run, view: Box, point: float) -> None:
        self._paths = {name: run.target_at(name, run.times) for name in run.targets}
        self._shifts = {name: Affine2D() for name in self._paths}
        self._marks = {name: symbol(axes, "target", Layer.MARKS) for name in self._paths}
        self._trails = {name: symbol(axes, "target's path", Layer.PATHS) for name in self._paths}
        self.extents = np.full(len(self._paths), SYMBOLS["target"]["ms"] / 2 * point)
        """How far each target's mark reaches from its place."""
        self.artists: list[Artist] = [*self._marks.values(), *self._trails.values()]
        """The artists that change with the sample."""
        self._titles: list[tuple[str, Label]] = []
        """Each constraint's target, and its title at a place that is measured from that target."""
        for constraint, rule in following_constraints(run.team):
            own = from_its_target(constraint)
            artists, points = draw_moving(axes, run.team, own, Box(0j, view.size))
            for artist in artists:
                artist.set_transform(self._shifts[rule.name] + axes.transData)
            self.artists += artists
            if artists:
                text, colour = " ".join(title(run.team, own)), BUDGET if own.is_budget else TARGET
                self._titles.append((rule.name, Label(own.name, text, colour, top_left(points))))

    def centres(self, sample: int) -> Points:
        return np.array([path[sample] for path in self._paths.values()], complex)

    def show(self, sample: int) -> None:
        for name, path in self._paths.items():
            self._trails[name].set_data(*as_coordinates(path[: sample + 1]).T)
            self._marks[name].set_data([path[sample].real], [path[sample].imag])
            self._shifts[name].clear().translate(path[sample].real, path[sample].imag)

    def labels(self, sample: int) -> Iterator[Label]:
        """Yields the targets' names, and then the titles of the constraints that follow them."""
        for (name, path), extent in zip(self._paths.items(), self.extents, strict=True):
            yield Label(("target", name), name, TARGET, path[sample], extent)
        for name, label in self._titles:
            yield label._replace(anchor=label.anchor + self._paths[name][sample])
