import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcbf_controller import InputError
from dcbf_controller.team.kinds import BUILT_IN
from support.large import in_a_polygon
from support.runs import simulate
from support.teams import make_team, solo

SQUARE = ((-1, -1), (2, -1), (2, 1), (-1, 2))
BARRIERS = [
    BUILT_IN["spread"]((0.5, -0.5), 4),
    BUILT_IN["centroid"](SQUARE),
    BUILT_IN["keep_in"](SQUARE[::-1]),
    BUILT_IN["keep_out"]((3.5, 0), 0.3),
]
points = st.tuples(st.floats(-3, 3), st.floats(-3, 3)).map(np.array)


def differences(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.transpose([(function(point + h) - function(point - h)) / 2e-6 for h in steps])


@pytest.mark.parametrize("barrier", BARRIERS, ids=lambda own: type(own).__name__)
@given(point=points, angle=st.floats(0, 7))
def test_gradients_match_finite_differences_and_curvature_bounds_them(barrier, point, angle):
    gradients = barrier.evaluate(point)[1]
    assert gradients == pytest.approx(
        differences(lambda z: barrier.evaluate(z)[0], point), abs=1e-6
    )
    moved = barrier.evaluate(point + 0.3 * np.array([np.cos(angle), np.sin(angle)]))[1]
    assert (
        np.linalg.norm(moved - gradients, axis=1).max()
        <= 0.3 * barrier.curvature(point, 0.3) + 1e-12
    )


@given(point=points, other=points)
def test_a_barrier_that_says_it_is_convex_stays_above_its_tangent(point, other):
    for barrier in (own for own in BARRIERS if own.convex):
        values, gradients = barrier.evaluate(point)
        assert (barrier.evaluate(other)[0] >= values + gradients @ (other - point) - 1e-12).all()


def test_a_polygon_means_the_same_either_way_round_and_closed():
    for corners in (SQUARE, SQUARE[::-1], (*SQUARE, SQUARE[0])):
        assert BUILT_IN["keep_in"](corners).evaluate(np.zeros(2))[0].min() == pytest.approx(1)


@pytest.fixture
def ellipse_plugin(tmp_path, monkeypatch):
    """The documented example, with the metadata that installing it leaves."""
    example = Path(__file__).parents[2] / "examples" / "ellipse_barrier"
    declared = (example / "pyproject.toml").read_text().partition("[project.entry-points.")[2]
    info = tmp_path / "ellipse_barrier-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: ellipse_barrier\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[" + declared.replace('"', ""))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(example)
    yield {"name": "rink", "kind": "ellipse", "center": [0, 0], "semi_axes": [0.5, 1]}
    sys.modules.pop("ellipse_barrier", None)


def test_a_barrier_from_an_entry_point_is_kept(ellipse_plugin):
    reached = simulate(solo(constraints=[ellipse_plugin]), 10).positions[:, 0, 0].max()
    assert 0.45 < reached <= 0.5


def test_a_plug_in_can_refuse_its_keys(ellipse_plugin):
    with pytest.raises(InputError, match=r"constraints\[0\]: semi_axes must be positive"):
        make_team(solo(constraints=[ellipse_plugin | {"semi_axes": [0, 1]}]))


def test_a_centroid_of_too_many_sides_is_refused_with_the_limit():
    with pytest.raises(InputError, match="2,001 corners, and the limit for a centroid is 2,000"):
        make_team(in_a_polygon("centroid", 2001))
