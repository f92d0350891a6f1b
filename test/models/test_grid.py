import numpy as np
import pytest
import shapely

from dcbf_controller.models.grid import Grid


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("origin", [(0, 0, 0), (2.0, -3.0, 1.0), (5e5, 4e6, -2.5)])
def test_the_free_area_is_valid_and_is_exactly_the_free_cells(share, origin):
    free = np.random.default_rng(0).random((30, 40)) < share
    grid, (rows, columns) = Grid(free, 0.05, origin), np.indices(free.shape)
    turn, area = 0.05 * np.exp(1j * origin[2]), grid.free_area
    assert area.is_valid
    assert area.area == pytest.approx(free.sum() * 0.05**2)
    for within in (0.01 + 0.01j, 0.5 + 0.5j, 0.99 + 0.99j):
        points = complex(*origin[:2]) + turn * (columns + 1j * rows + within)
        assert (shapely.contains_xy(area, points.real, points.imag) == free).all()
    rings = shapely.get_rings(shapely.get_parts(area))
    assert grid.corner_count == shapely.get_num_coordinates(area) - len(rings)


def test_cells_that_touch_diagonally_are_separate_parts():
    assert len(Grid(np.eye(3, dtype=bool), 1.0, (0, 0, 0.3)).free_area.geoms) == 3
