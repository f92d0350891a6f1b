"""The colours and symbols of a run's pictures, and the key that explains them."""

from enum import IntEnum
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

FONT_SIZE = 9
INK, FAINT, SOLID, EDGE = "#30363d", "#6e7781", "#d5d9de", "#57606a"
BUDGET, ALARM, UNLISTED, TARGET = "#a07400", "#d1242f", "#9a5b2e", "#0b5d54"
_ROBOTS = ("#1f77b4", "#f07c12", "#2ca02c", "#8f5fc4", "#12a5b8", "#df5fb4", "#8c564b", "#1b3a8c")


class Layer(IntEnum):
    """The order of drawing. A point's dot is larger than the point, so it lies under the walls."""

    FLOOR = 1
    DOTS = 2
    WALLS = 3
    PATHS = 4
    BODIES = 5
    MARKS = 6
    LABELS = 7


def _mark(marker: str, size: float, colour: str = INK, width: float = 0.9) -> dict[str, Any]:
    return {"marker": marker, "ms": size, "color": colour, "mew": width, "mfc": "white", "ls": ""}


SYMBOLS: dict[str, dict[str, Any]] = {
    "start": _mark("o", 4),
    "goal": _mark("*", 10),
    "min_distance": {"color": INK, "lw": 0.9, "ls": (0, (2.5, 2))},
    "budget (not a wall)": {"color": BUDGET, "lw": 1.0, "ls": (0, (1, 2.5))},
    "centroid": _mark("P", 8, "white", width=0.6) | {"mfc": BUDGET},
    "binds only some robots": {"color": EDGE, "lw": 1.0, "ls": "-."},
    "speed limit": {"color": EDGE, "lw": 0.8, "ls": (0, (5, 2))},
    "target": _mark("h", 9, "white", width=0.6) | {"mfc": TARGET},
    "target's path": {"color": TARGET, "lw": 1.2, "ls": (0, (4, 1.5))},
    "moves with a target": {"color": TARGET, "lw": 1.2},
    "killed": _mark("x", 5.5, width=1.6),
    "carried": {"color": FAINT, "lw": 1.0, "ls": ":"},
    "stopped": _mark("s", 4.5, ALARM) | {"mfc": ALARM},
    "stalled": _mark("s", 5.5, ALARM),
    "lost": _mark("D", 9, ALARM),
    "person's path": {"color": UNLISTED, "lw": 0.8, "ls": (0, (5, 3))},
    "touched": _mark("^", 6.5, ALARM),
    "drove into a person": _mark("^", 6.5, ALARM) | {"mfc": ALARM},
}
AREAS: dict[str, dict[str, Any]] = {
    "unlisted box": {"facecolor": "#fbf1e6", "edgecolor": UNLISTED, "lw": 2.0, "hatch": "////"},
    "person": {"facecolor": "#f0cfaeb0", "edgecolor": UNLISTED, "lw": 0.8},
}


def colour_of(robot: int) -> str:
    return _ROBOTS[robot % len(_ROBOTS)]


def symbol(axes: Axes, name: str, layer: Layer) -> Line2D:
    """Adds a line with no points yet, in a style that the key will explain."""
    line = Line2D([], [], label=name, zorder=layer, **SYMBOLS[name])
    axes.add_line(line)
    return line


def key_to(axes: Axes) -> list[Artist]:
    """Returns the key's entries for the symbols that are in use."""
    used = {artist.get_label() for artist in axes.get_children()}
    lines = [Line2D([], [], label=name, **own) for name, own in SYMBOLS.items() if name in used]
    areas = [Patch(label=name, **own) for name, own in AREAS.items() if name in used]
    for area in areas:
        area.set_linewidth(0.8)
    return [*lines, *areas]


def dress(axes: Axes, across: str, up: str) -> None:
    axes.set_xlabel(across, color=INK, size=FONT_SIZE, labelpad=2)
    axes.set_ylabel(up, color=INK, size=FONT_SIZE, labelpad=2)
    axes.tick_params(colors=FAINT, labelsize=FONT_SIZE - 1, length=2.5)
    for spine in axes.spines.values():
        spine.set(color=FAINT, linewidth=0.6, zorder=Layer.LABELS)


def head(axes: Axes, text: str) -> Text:
    return axes.set_title(text, loc="left", color=INK, size=FONT_SIZE + 2, y=1.0)
