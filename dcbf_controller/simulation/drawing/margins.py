"""Draws the margins over time, with a panel for each unit."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ...arrays import Vector
from ...team.team import Team
from .style import FONT_SIZE, INK, SOLID, dress, head

_COLOURS = ("#30363d", "#0a8f7f", "#c2185b", "#a07400", "#5b6ee1", "#8b949e")
"""In a panel with more margins, those that stay furthest from zero get no colour and no name."""
_UNITS = {"m": "m", "m^2": "m²", "m/s": "m/s", "m^2/s^2": "m²/s²", "": "the barrier's own unit"}
_ROW = 0.19
"""In inches: the height of a row of a panel's key."""


def draw_margins(
    figure: Figure, frame: Bbox, team: Team, times: Vector, margins: Mapping[str, Vector]
) -> None:
    """Draws the panels into a frame, which is given in parts of the figure."""
    constraints = {own.name: own for own in team.constraints}
    panels: dict[str, dict[str, Vector]] = {unit: {} for unit in _UNITS}
    for name, values in margins.items():
        own = constraints.get(name)
        panels[own.unit if own else "m"][name] = values / (own.scale if own else 1)
    panels = {unit: curves for unit, curves in panels.items() if curves}
    height = frame.height / len(panels)
    for row, (unit, curves) in enumerate(panels.items()):
        rows = (min(len(curves), len(_COLOURS)) + 1) // 2
        key, bottom = (rows * _ROW + 0.12) / figure.get_figheight(), frame.y1 - (row + 1) * height
        axes = figure.add_axes((frame.x0, bottom, frame.width, height - key))
        _plot(axes, times, curves)
        last = row == len(panels) - 1
        dress(axes, "time (s)" if last else "", f"margin ({_UNITS[unit]})")
        axes.tick_params(labelbottom=last)
        if not row:
            head(axes, "Margins (safe at 0 and above)").set_y(height / (height - key))


def _plot(axes: Axes, times: Vector, curves: Mapping[str, Vector]) -> None:
    tightest = sorted(curves, key=lambda name: curves[name].min())
    for name in tightest[len(_COLOURS) :]:
        axes.plot(times, curves[name], color=SOLID, lw=0.8)
    named = [name for name in curves if name in tightest[: len(_COLOURS)]]
    lines = [
        axes.plot(times, curves[name], color=colour, lw=1.3)[0]
        for name, colour in zip(named, _COLOURS, strict=False)
    ]
    axes.axhline(0, color=INK, lw=0.7, ls="--")
    axes.margins(x=0)
    axes.legend(
        lines,
        [f"{name}: least {curves[name].min():.3g}" for name in named],
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncol=2,
        frameon=False,
        fontsize=FONT_SIZE - 1,
        borderaxespad=0.1,
        borderpad=0.2,
        handlelength=1.2,
        columnspacing=1.2,
    )
