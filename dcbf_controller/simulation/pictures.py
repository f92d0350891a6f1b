"""Pictures of a run."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ..arrays import Vector
from ..team.margins import true_margins
from .floor_plan import draw_floor
from .record import Run

_MOST_LABELS = 12
_MOST_FRAMES = 100


def draw_run(run: Run, path: Path, margins: Mapping[str, Vector] | None = None) -> None:
    """The paths, beside each constraint's value over time."""
    figure = Figure(figsize=(11, 4.4))
    frame = {"left": 0.07, "right": 0.85, "top": 0.92, "bottom": 0.12}
    paths, values = figure.subplots(1, 2, gridspec_kw=frame)
    draw_paths(paths, run)
    times, positions = run.all_positions()
    if margins is None:
        margins = true_margins(run.team, positions)
    for name, margin in margins.items():
        values.plot(times, margin, label=name)
    values.axhline(0, color="black", linewidth=0.8)
    values.set(title="Constraint values (safe at 0 and above)", xlabel="time (s)", ylabel="g")
    if 0 < len(margins) <= _MOST_LABELS:
        values.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=110)


def draw_paths(axes: Axes, run: Run) -> None:
    draw_floor(axes, run)
    for robot, name in enumerate(run.team.names):
        path, colour = run.positions[:, robot], f"C{robot % 10}"
        axes.plot(*path.T, color=colour, linewidth=1.2)
        axes.plot(*path[0], "o", color=colour, fillstyle="none")
        axes.plot(*path[-1], "o", color=colour)
        if len(run.team.names) <= _MOST_LABELS:
            axes.annotate(name, path[0], xytext=(5, 5), textcoords="offset points", color=colour)
    axes.set_title("Paths (from ring to dot)")


def animate_run(run: Run, path: Path) -> None:
    """A GIF in real time, or faster if the run is over 20 s long."""
    from matplotlib.animation import FuncAnimation, PillowWriter

    figure = Figure(figsize=(5, 5))
    axes = figure.subplots(gridspec_kw={"left": 0.15, "right": 0.95})
    draw_floor(axes, run)
    robots = range(len(run.team.robots))
    trails = [axes.plot(*run.positions[:, i].T, color=f"C{i % 10}", lw=0.8)[0] for i in robots]
    bodies = [
        Circle(run.positions[0, i], run.team.drawn_radius(i), color=f"C{i % 10}") for i in robots
    ]
    for body in bodies:
        axes.add_patch(body)

    def show(sample: int) -> list[Circle]:
        for robot, trail, body in zip(robots, trails, bodies, strict=True):
            trail.set_data(*run.positions[: sample + 1, robot].T)
            body.set_center(run.positions[sample, robot])
        axes.set_title(f"t = {run.times[sample]:.1f} s")
        return bodies

    count = min(_MOST_FRAMES, len(run.times), int(run.times[-1] * 20) + 2)
    frames = np.linspace(0, len(run.times) - 1, count).astype(int).tolist()
    rate = min(max(round(count / max(run.times[-1], 0.1)), 5), 20)
    FuncAnimation(figure, show, frames).save(path, PillowWriter(fps=rate), dpi=90)
