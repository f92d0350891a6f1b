"""Made-up runs, and what their pictures hold."""

import numpy as np
from matplotlib.colors import to_rgb

from dcbf_controller.simulation.drawing.plan import Plan
from dcbf_controller.simulation.drawing.style import colour_of
from dcbf_controller.simulation.overview import Overview
from dcbf_controller.simulation.run import Run, joined, read_run


def standing(team, seconds=0):
    """Returns a run at 10 Hz with every robot on its start. Tests change its arrays."""
    times = np.arange(10 * seconds + 1) / 10
    positions = np.array([[own.entry.start for own in team.robots]] * len(times), float)
    yaws = np.array([[own.entry.yaw for own in team.robots]] * len(times))
    states, lost = np.full(yaws.shape, "nominal", "U10"), np.zeros(yaws.shape, bool)
    between, causes = (
        (times[:0], positions[:0]),
        ([""] * len(team.robots), [None] * len(team.robots)),
    )
    return Run(
        team, times, positions, 0 * positions, yaws, states, between, lost, *causes, {}, {}, False
    )


def whole_run(folder):
    return joined([*read_run(folder)])


def render(run):
    plan = Plan(Overview.of([run]))
    plan.show(len(run.times) - 1)
    return plan


def _image(plan):
    plan.canvas.draw()
    return np.asarray(plan.canvas.buffer_rgba())[::-1, :, :3] / 255


def inked(plan, *places):
    """Returns whether each place is drawn on. A budget's faint tint does not count."""
    image, spots = _image(plan), plan.axes.transData.transform(places).astype(int)
    return [bool(image[y - 1 : y + 2, x - 1 : x + 2].min() < 0.9) for x, y in spots]


def coloured(plan, robot):
    """Returns the places of the pixels in a robot's colour, as x + iy."""
    pixels = np.argwhere(abs(_image(plan) - to_rgb(colour_of(robot))).max(axis=2) < 0.15)
    return plan.axes.transData.inverted().transform(pixels[:, ::-1] + 0.5) @ [1, 1j]


def texts(plan):
    """Returns each label's box, in pixels."""
    shown = (text for text in plan.axes.texts if text.get_visible())
    return {text.get_text(): text.get_window_extent(plan.canvas.get_renderer()) for text in shown}


def key(plan):
    return {text.get_text() for text in plan.figure.legends[0].get_texts()}
