"""A plan in motion. What never moves is rendered once."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ...arrays import Vector
from .plan import Plan
from .style import head

_FRAME, _LONGEST, _PAUSE = 0.1, 20.0, 1.5
"""In s: how long a frame lasts, the film at most, and its last frame."""
_OCTREE = 2
_NO_DITHER: Any = 0
"""Pillow has enums for these only from 9.1."""


def save_film(plan: Plan, times: Vector, path: Path) -> None:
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
    first.save(path, save_all=True, append_images=rest, duration=durations if rest else 0, loop=0)


def _frames(plan: Plan, titles: dict[int, str]) -> Iterator[Image.Image]:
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
