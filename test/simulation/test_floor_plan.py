import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from dcbf_controller.simulation.floor_plan import draw_floor
from dcbf_controller.simulation.record import Run
from dcbf_controller.simulation.world import World
from support.maps import on_maps, pixels, write_map
from support.teams import make_team, solo


def draw(spec):
    canvas, team = FigureCanvasAgg(Figure()), make_team(spec)
    axes = canvas.figure.subplots()
    draw_floor(axes, Run.of(team, list(World(team).samples(0))))
    canvas.draw()
    return axes


def inked(axes, *places):
    image = np.asarray(axes.figure.canvas.buffer_rgba())[::-1, :, 0]
    spots = axes.transData.transform(places).round().astype(int)
    return [bool(image[y - 1 : y + 2, x - 1 : x + 2].min() < 255) for x, y in spots]


def test_every_kind_of_fixture_is_drawn():
    hall = [[-1, -1], [6, -1], [6, 2], [2, 2], [2, 5], [-1, 5]]
    constraints = [
        {"name": "hall", "kind": "keep_in", "polygon": hall},
        {"name": "desk", "kind": "keep_out", "polygon": [[4, 0], [5, 0], [5, 1]]},
        {"name": "post", "kind": "keep_out", "center": [0, 3], "radius": 0.5},
        {"name": "screen", "kind": "wall", "points": [[1, 1], [1, 0], [3, 0]]},
    ]
    axes = draw(solo(constraints=constraints))
    assert all(inked(axes, (2, 3), (4.8, 0.3), (0, 3), (2, 0)))
    assert not any(inked(axes, (0, 0), (4, 4), (2, 0.5), (1.3, 0.3)))


def test_a_map_is_shaded_in_its_holes_and_outside_and_not_on_its_islands(tmp_path):
    axes = draw(on_maps(write_map(tmp_path, pixels([".....", ".###.", ".#.#.", ".#??.", "....."]))))
    assert all(inked(axes, (1, 1), (2, 1), (-0.65, 2)))
    assert not any(inked(axes, (0, 0), (2, 2)))


def test_a_large_map_is_shown_only_round_the_paths(tmp_path):
    assert draw(on_maps(write_map(tmp_path, resolution=100))).get_xlim()[1] < 10
