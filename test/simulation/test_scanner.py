import numpy as np
import pytest
import shapely

from dcbf_controller.simulation.base import Base
from dcbf_controller.simulation.central import Central
from dcbf_controller.simulation.scanner import Scanners
from support.measures import positions_of
from support.scanning import Laser, box, disc, gaps, scanning_robot
from support.teams import make_team, room

BOXES = [{"center": [1, 0], "size": [0.4, 0.6]}]


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("view", [2 * np.pi, 4.0])
def test_it_sees_what_another_scanner_does(view, upside_down):
    laser = Laser(view=view, mount=(0.1, 0.05, 2), upside_down=upside_down, noise=0, range_max=3)
    spec = scanning_robot(laser, yaw=0.7) | {"constraints": [room(2, 4)]}
    spec["robots"]["r2"] = {"start": [-1, 0], "radius": 0.3}
    people = [{"path": [[0, -3], [0, -1]], "speed": 1.5}]
    model = {"field_of_view": view, "range_max": 3}
    team = make_team(spec | {"simulation": {"scanner": model, "boxes": BOXES, "people": people}})
    scan = Scanners(team, [Base(team, 0), Base(team, 1)]).due(0, 2.0)
    things = [shapely.LinearRing(room(2, 4)["polygon"]), box(1, 0, 0.4, 0.6), disc(-1, 0, 0.3)]
    expected = laser.scan([0, 0, 0.7], [*things, disc(0, -2, 0.2)])
    assert scan.angle_min == pytest.approx(expected.angle_min)
    assert np.isclose(scan.ranges, expected.ranges, atol=0.06).mean() > 0.99
    assert 0.5 < np.isfinite(scan.ranges).mean() < 1


def test_a_central_controller_has_the_scanners_too():
    team = make_team(scanning_robot(Laser(), [2, 0]) | {"simulation": {"boxes": BOXES}})
    path = positions_of([*Central(team).samples(12)])[:, 0]
    assert gaps([box(1, 0, 0.4, 0.6)], path, 0.18).min() > 0
    assert path[-1] == pytest.approx([2, 0], abs=0.05)
