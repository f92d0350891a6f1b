"""Draws and animates a run. docs/pictures.md says what the pictures show."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from .drawing.events import Kind
from .drawing.margins import draw_margins
from .drawing.plan import Plan
from .drawing.shares import shares_figure
from .drawing.style import FONT_SIZE, INK, head
from .overview import Overview
from .record import REPORTED
from .shares import ShareHistory
from .writing import replacing

_PANEL, _GUTTER, _LINE = 4.1, 0.9, 0.18
"""In inches: the margins' width, the gap before them, and the height of a line of text."""
_MOST_LINES = 3
_FRAME, _LONGEST, _PAUSE = 0.1, 20.0, 1.5
"""In s: how long a frame lasts, the film at most, and its last frame."""
_OCTREE = 2
_NO_DITHER: Any = 0
"""Pillow has enums for these only from 9.1."""


def draw_run(overview: Overview, path: Path) -> None:
    """Saves a picture of the paths, beside the margins over time."""
    with replacing(path) as draft:
        run_figure(overview).savefig(draft)


def draw_shares(history: ShareHistory, path: Path) -> None:
    """Saves a picture of the shares and the multipliers over time."""
    with replacing(path) as draft:
        shares_figure(history).savefig(draft)


def run_figure(overview: Overview) -> Figure:
    run, _, times, margins = overview
    warnings = _at_most(run.warning_lines, "warnings.csv has the other warnings")
    notes = [*_final_causes(overview), *warnings, *[REPORTED] * run.reported]
    title = (
        f"{'Reported paths' if run.reported else 'Paths'}, and the robots at {run.times[-1]:.1f} s"
    )
    plan = final_plan(overview, title, (_GUTTER + _PANEL) * bool(margins), _LINE * len(notes))
    figure, frame = plan.figure, plan.axes.get_position()
    width, height = figure.get_size_inches()
    if margins:
        left = frame.x1 + _GUTTER / width
        panels = Bbox.from_bounds(left, frame.y0, _PANEL / width, frame.height)
        draw_margins(figure, panels, run.team, times, margins)
    text = "\n".join(textwrap.shorten(own, int(14 * width), placeholder=" …") for own in notes)
    figure.text(frame.x0, 0.06 / height, text, color=INK, size=FONT_SIZE - 1, va="bottom")
    return figure


def final_plan(overview: Overview, title: str, beside: float = 0.0, beneath: float = 0.0) -> Plan:
    plan = Plan(overview, beside, beneath)
    plan.show(len(overview.run.times) - 1)
    head(plan.axes, title)
    return plan


def _final_causes(overview: Overview) -> list[str]:
    """Returns lines on why robots end stopped or stalled. Robots with one cause share a line."""
    run, names = overview.run, dict[str, list[str]]()
    for kind, robot, _, end in overview.events:
        cause = run.final_causes[robot]
        if kind in (Kind.STOPPED, Kind.STALLED) and end == len(run.times) and cause:
            names.setdefault(f"{kind.value}: {cause}", []).append(run.team.names[robot])
    lines = [
        f"{', '.join(own) if len(own) <= 4 else f'{len(own)} robots'} {cause}"
        for cause, own in names.items()
    ]
    return _at_most(lines, "causes.csv has the other robots' causes")


def _at_most(lines: list[str], rest: str) -> list[str]:
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], rest]


def animate_run(overview: Overview, path: Path) -> None:
    """Saves a GIF of the run in real time, or faster if the run is over 20 s long."""
    plan, times = Plan(overview), overview.run.times
    speed = max(times[-1] / _LONGEST, 1.0)
    moments = np.linspace(0, times[-1], round(times[-1] / speed / _FRAME) + 1)
    samples = np.unique([*times.searchsorted(moments - 1e-9), len(times) - 1])
    lengths = np.append(np.diff(times[samples]) / speed, _PAUSE)
    note = f"   ({speed:.2g}× real time)" if speed > 1.05 else ""
    # The last frame has every colour, so it is rendered first and gives the palette.
    frames = _frames(plan, {own: f"t = {times[own]:.1f} s{note}" for own in samples.tolist()})
    palette = next(frames).quantize(128, _OCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
    durations = [max(10 * round(100 * length), 20) for length in lengths]
    duration = durations if rest else 0
    with replacing(path) as draft:
        first.save(draft, save_all=True, append_images=rest, duration=duration, loop=0)


def _frames(plan: Plan, titles: dict[int, str]) -> Iterator[Image.Image]:
    """Yields the last frame, and then all frames in order. What never moves is rendered once."""
    canvas, title = plan.canvas, head(plan.axes, "")
    for artist in plan.foreground:
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(plan.figure.bbox)
    for sample in (max(titles), *titles):
        canvas.restore_region(background)
        plan.show(sample)
        title.set_text(titles[sample])
        for artist in (*plan.foreground, title):
            plan.axes.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
