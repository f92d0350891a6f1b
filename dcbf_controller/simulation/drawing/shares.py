"""Draws the shares and the multipliers over time, with a pair of panels for each budget's row."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...arrays import Matrix
from ...words import counted
from ..shares import ShareHistory
from .style import FONT_SIZE, INK, colour_of, dress, head

_WIDTH, _PANEL, _KEY = 11.0, 2.5, 0.5
"""In inches: the picture's width, and the heights of a panel and of the key."""
_DPI = 110
_MOST_NAMES = 8
"""The colours repeat in a larger team, so its key would tell nothing."""
_RATES = {"m": " (m/s)", "m^2": " (m²/s)", "m/s": " (m/s²)", "m^2/s^2": " (m²/s³)", "": ""}
"""A share's unit, by that of its budget."""


def shares_figure(history: ShareHistory) -> Figure:
    team, times, rows, left_out = history
    height, sizes = _PANEL * len(rows) + _KEY, Counter(own.name for own in team.budget_rows)
    figure = Figure(figsize=(_WIDTH, height), dpi=_DPI)
    panels = figure.subplots(len(rows), 2, sharex=True, squeeze=False)
    for number, (budget, row, shares, multipliers) in enumerate(rows):
        name = budget.name + f", row {row}" * (sizes[budget.name] > 1)
        sides = (
            (shares, "Shares", f"share{_RATES[budget.unit]}"),
            (multipliers, "Multipliers", "multiplier"),
        )
        for axes, (values, title, label) in zip(panels[number], sides, strict=True):
            axes.axhline(0, color=INK, lw=0.7, ls="--")
            for robot, curve in zip(budget.members, values.T, strict=True):
                axes.plot(times, curve, color=colour_of(robot), lw=1.1)
            axes.margins(x=0)
            dress(axes, "time (s)" * (number == len(rows) - 1), label)
            head(axes, f"{title} of {name}")
        _cut_off_spikes(panels[number][1], multipliers)
    members = sorted({robot for own in rows for robot in own.budget.members})
    if len(team.robots) <= _MOST_NAMES:
        key = [Line2D([], [], color=colour_of(own), label=team.names[own]) for own in members]
        figure.legend(
            handles=key, loc="lower left", ncol=len(key), frameon=False, fontsize=FONT_SIZE
        )
    if left_out:
        note = f"shares.csv has {counted(left_out, 'more row')}"
        figure.text(0.99, _KEY / 3 / height, note, color=INK, size=FONT_SIZE - 1, ha="right")
    figure.tight_layout(rect=(0, _KEY / 2 / height, 1, 1))
    return figure


def _cut_off_spikes(axes: Axes, multipliers: Matrix) -> None:
    """A row that cannot be met has a huge multiplier, which would flatten all the others."""
    positive = multipliers[multipliers > 0]
    if positive.size and positive.max() > 10 * (usual := float(np.percentile(positive, 90))):
        axes.set_ylim(-0.1 * usual, 2 * usual)
