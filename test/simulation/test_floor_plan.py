from dataclasses import dataclass, replace

import numpy as np
import pytest

from dcbf_controller import Barrier
from dcbf_controller.team.plug_in import PlugIn
from dcbf_controller.team.team import Constraint
from support.maps import on_maps, pixels, write_map
from support.pictures import coloured, inked, key, render, standing, texts
from support.teams import make_team, room, solo

POST = {"name": "post", "kind": "keep_out", "center": [0, 3], "radius": 0.5}


def draw(spec):
    return render(standing(make_team(spec | {"nominal": "consensus"})))


def test_every_kind_of_fixture_is_drawn():
    hall = [[-1, -1], [6, -1], [6, 2], [2, 2], [2, 5], [-1, 5]]
    constraints = [
        {"name": "hall", "kind": "keep_in", "polygon": hall},
        {"name": "desk", "kind": "keep_out", "polygon": [[3, 0], [4, 0], [4, 1]]},
        POST,
        {"name": "screen", "kind": "wall", "points": [[1, 1], [1, 0], [2.5, 0]]},
    ]
    plan = draw(solo(constraints=constraints))
    assert all(inked(plan, (3, 3), (3.8, 0.3), (0, 3), (2, 0)))
    assert not any(inked(plan, (0, 1.5), (2, 0.5), (1.3, 0.3)))


def test_an_obstacle_is_no_larger_than_it_is():
    plan = draw(solo(constraints=[POST]))
    assert inked(plan, (0.49, 3), (0.52, 3), (0, 2.51), (0, 2.48)) == [True, False, True, False]


def test_a_map_is_shaded_in_its_holes_and_outside_and_not_on_its_islands(tmp_path):
    plan = draw(on_maps(write_map(tmp_path, pixels([".....", ".###.", ".#.#.", ".#??.", "....."]))))
    assert all(inked(plan, (1, 1), (2, 1), (-0.65, 2)))
    assert not any(inked(plan, (0, 1), (2, 2)))


def test_a_large_map_is_shown_only_round_the_paths(tmp_path):
    assert draw(on_maps(write_map(tmp_path, resolution=100))).axes.get_xlim()[1] < 10


@pytest.mark.parametrize(
    "wall",
    [
        room(1, 1),
        {"name": "desk", "kind": "keep_out", "polygon": [[1, -1], [2, -1], [2, 1], [1, 1]]},
        {"name": "screen", "kind": "wall", "points": [[1, -1], [1, 1]]},
    ],
    ids=lambda wall: wall["kind"],
)
def test_a_point_robot_does_not_reach_into_a_wall_that_it_touches(wall):
    robots = {"a": {"start": [0.999, 0]}, "b": {"start": [0, 0]}}
    safety = {"max_speed": 0.2, "min_distance": 0.5}
    plan = draw(solo(robots=robots, constraints=[wall], safety=safety))
    for text in plan.axes.texts:
        text.set_visible(False)
    x = coloured(plan, robot=0).real
    assert x.min() == pytest.approx(0.75, abs=0.02)
    assert x.max() < 1.02


def test_a_budget_and_an_obstacle_for_others_do_not_look_like_walls():
    robots = {"a": {"start": [0, 0]}, "b": {"start": [1, 0]}}
    home = {"name": "home", "kind": "spread", "center": [0, 0], "bound": 4}
    plan = draw(solo(robots=robots, constraints=[home, POST | {"members": ["a"]}]))
    assert not any(inked(plan, (0, 3), (0, -1), (2, 0)))
    assert {"budget (not a wall)", "binds only some robots"} <= key(plan)
    assert {"home (budget)", "post (partial)"} <= texts(plan).keys()


@dataclass(frozen=True)
class Parabola(Barrier):
    def evaluate(self, position):
        if position[0] < -0.5:
            raise ValueError("not defined here")
        return np.array([0.5 - position[0] ** 2 - position[1]]), np.zeros((1, 2))

    def curvature(self, position, radius):
        return 2.0


def test_a_barrier_with_no_outline_is_drawn_where_it_is_zero():
    own = Constraint("bowl", "parabola", (0,), PlugIn("bowl", Parabola(), 1, None))
    plan = render(standing(replace(make_team(solo()), constraints=(own,))))
    assert inked(plan, (0.6, 0.14), (0.8, -0.14), (0.4, -0.1)) == [True, True, False]
