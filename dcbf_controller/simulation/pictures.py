"""Pictures of a run. docs/pictures.md says what they show."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ..arrays import Vector
from ..team.margins import true_margins
from .drawing.events import Kind, find_events
from .drawing.film import save_film
from .drawing.margins import draw_margins
from .drawing.plan import Plan
from .drawing.style import FONT_SIZE, INK, head
from .record import Run
from .writing import replacing

_PANEL, _GUTTER, _LINE = 4.1, 0.9, 0.18
"""In inches: the margins' width, the gap before them, and the height of a line of text."""
_MOST_CAUSES = 3


def draw_run(run: Run, path: Path, margins: Mapping[str, Vector] | None = None) -> None:
    """The paths, beside the margins over time."""
    with replacing(path) as draft:
        run_figure(run, margins).savefig(draft)


def run_figure(run: Run, margins: Mapping[str, Vector] | None = None) -> Figure:
    times, positions = run.all_positions()
    if margins is None:
        margins = true_margins(run.team, positions)
    causes = _final_causes(run)
    plan = Plan(run, beside=(_GUTTER + _PANEL) * bool(margins), beneath=_LINE * len(causes))
    plan.show(len(run.times) - 1)
    head(plan.axes, f"Paths, and the robots at {run.times[-1]:.1f} s")
    figure, frame = plan.figure, plan.axes.get_position()
    width, height = figure.get_size_inches()
    if margins:
        left = frame.x1 + _GUTTER / width
        panels = Bbox.from_bounds(left, frame.y0, _PANEL / width, frame.height)
        draw_margins(figure, panels, run.team, times, margins)
    text = "\n".join(textwrap.shorten(own, int(14 * width), placeholder=" …") for own in causes)
    figure.text(frame.x0, 0.06 / height, text, color=INK, size=FONT_SIZE - 1, va="bottom")
    return figure


def draw_paths(run: Run, path: Path, title: str) -> None:
    plan = Plan(run)
    plan.show(len(run.times) - 1)
    head(plan.axes, title)
    with replacing(path) as draft:
        plan.figure.savefig(draft)


def animate_run(run: Run, path: Path) -> None:
    """A GIF in real time, or faster if the run is over 20 s long."""
    with replacing(path) as draft:
        save_film(Plan(run), run.times, draft)


def _final_causes(run: Run) -> list[str]:
    """Why the robots that end stopped or stalled are so. Those with one cause share a line."""
    names: dict[str, list[str]] = {}
    for kind, robot, _, end in find_events(run):
        cause = run.final_causes[robot]
        if kind in (Kind.STOPPED, Kind.STALLED) and end == len(run.times) and cause:
            names.setdefault(f"{kind.value}: {cause}", []).append(run.team.names[robot])
    lines = [
        f"{', '.join(own) if len(own) <= 4 else f'{len(own)} robots'} {cause}"
        for cause, own in names.items()
    ]
    if len(lines) > _MOST_CAUSES:
        lines[_MOST_CAUSES:] = ["causes.csv has the other robots' causes"]
    return lines
