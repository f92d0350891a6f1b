"""The central controller treats a user's commands as the robots' own controllers do."""

import numpy as np
import pytest

from dcbf_controller.models.geometry import Twist
from dcbf_controller.simulation.central import Central
from support import truth
from support.measures import path_of
from support.teams import make_team, room

WHEELED = {"model": "unicycle", "max_acceleration": 0.8}
PILLAR = {"name": "pillar", "kind": "keep_out", "center": [1, 0], "radius": 0.3}
BUDGET = {"name": "budget", "kind": "spread", "center": [0, 0], "bound": 2.5}
any_base = pytest.mark.parametrize("body", [{}, WHEELED], ids=["holonomic", "wheeled"])


def team(body, starts, *constraints, steering="controller", yaw=0.0):
    robots = [body | {"start": start, "yaw": yaw, "radius": 0.2} for start in starts]
    return {
        "period": 0.05,
        "nominal": "topic",
        "robots": {f"r{index}": own for index, own in enumerate(robots)},
        "constraints": [room(2, 2), *constraints],
        "safety": {"max_speed": 0.4, "latency": 0.1, "command_timeout": 0.2},
        "interface": {"steering": steering},
    }


def run(spec, asked, seconds):
    """Returns the true path, by time and robot."""
    twists = [Twist(np.array(own[:2], dtype=float), own[2]) for own in asked]
    central = Central(make_team(spec), controller=lambda robot, *_: twists[robot])
    return path_of(list(central.samples(seconds)))


@any_base
def test_under_brake_a_robot_stops_at_a_wall_and_does_not_slide(body):
    spec = team(body, [[1.2, 0]], steering="brake", yaw=0.5)
    path = run(spec, [[0.3, 0, 0]], 8)
    truth.assert_safe(spec, path)
    x, y = path[:, 0].T
    assert x[-1] > 1.7
    assert y == pytest.approx((x - 1.2) * np.tan(0.5), abs=1e-9)


@any_base
@pytest.mark.parametrize("asked", [[0, 0, 0], [np.nan, 0, 0]], ids=["zero", "invalid"])
def test_a_robot_that_is_not_asked_to_move_stays_even_inside_an_obstacle(body, asked):
    path = run(team(body, [[0.6, 0]], PILLAR), [asked], 2)
    assert (path == [0.6, 0]).all()


@pytest.mark.parametrize(("steering", "asked"), [("controller", 0), ("brake", 0.01)])
def test_no_robot_is_moved_against_its_command_to_free_a_budget(steering, asked):
    spec = team({}, [[0, 1], [0.5, 0]], BUDGET, steering=steering)
    path = run(spec, [[asked, 0, 0], [0.3, 0, 0]], 8)
    truth.assert_safe(spec, path)
    assert (path[:, 0, 1] == 1).all()
    assert 0 <= path[:, 0, 0].min() <= path[:, 0, 0].max() <= 8.1 * asked
    assert path[-1, 1, 0] > 1.1
