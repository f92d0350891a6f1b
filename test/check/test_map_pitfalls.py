import sys

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.team.load import load_team
from support.maps import on_maps, write_map
from support.teams import write_team

TURNED = [-0.5, -0.5, 0.2]


def room(floor=254, outside=0):
    """Returns the image of a walled floor, 4 m square at 0.1 m, with more image to its right."""
    image = np.full((40, 60), outside, np.uint8)
    image[:, :40] = 0
    image[1:-1, 1:39] = floor
    return image


def team_on(folder, image=None, origin_yaw=None, **settings):
    image = room() if image is None else image
    spec = on_maps(write_map(folder, image, resolution=0.1, **settings))
    spec["constraints"][0] |= {"origin_yaw": origin_yaw} if origin_yaw else {}
    return write_team(folder, spec)


@pytest.fixture
def warnings(dcbf, tmp_path):
    """Gives a function that returns the warnings of dcbf check about a map."""

    def check(*arguments, **settings):
        status, output = dcbf("check", team_on(tmp_path, *arguments, **settings))
        assert status == 0
        return [line for line in output.splitlines() if line.startswith("  - in floor0, ")]

    return check


def test_a_yaw_gets_a_warning_until_the_team_file_says_what_to_do_with_it(warnings):
    (warning,) = warnings(origin=TURNED)
    assert "a yaw of 0.2 rad, which is applied and moves its walls by up to 1.10 m" in warning
    assert "origin_yaw: ignore to the constraint if the poses come from AMCL" in warning
    for choice in ("apply", "ignore"):
        assert not warnings(origin=TURNED, origin_yaw=choice)


@pytest.mark.parametrize(("choice", "margin"), [(None, 0.289), ("apply", 0.289), ("ignore", 0.4)])
def test_the_walls_lie_where_origin_yaw_says(tmp_path, choice, margin):
    team = SafetyFilter(team_on(tmp_path, origin=TURNED, origin_yaw=choice))
    team.step(team.starts)
    assert team.status["r1"].margins["floor0"] == pytest.approx(margin, abs=0.002)


def test_robots_talk_just_if_their_walls_lie_in_the_same_place(tmp_path):
    def fingerprint(**settings):
        return load_team(team_on(tmp_path, **settings)).fingerprint

    assert fingerprint(origin=TURNED) == fingerprint(origin=TURNED, origin_yaw="apply")
    assert fingerprint(origin=TURNED) != fingerprint(origin=TURNED, origin_yaw="ignore")
    assert fingerprint() == fingerprint(origin=TURNED, origin_yaw="ignore")


@pytest.mark.parametrize("choice", [None, "apply", "ignore"])
def test_a_run_keeps_the_walls_where_they_were(dcbf, tmp_path, choice):
    team = team_on(tmp_path, origin=TURNED, origin_yaw=choice)
    status, output = dcbf("simulate", team, "--duration=0", "--out=run")
    assert status == 0
    assert ("warning: in floor0, the map's origin has a yaw" in output) == (choice is None)
    assert load_team("run/run.yaml").fingerprint == load_team(team).fingerprint


def test_another_origin_yaw_is_refused_with_the_choices(tmp_path):
    with pytest.raises(InputError, match=r'origin_yaw: unknown value "zero" .*apply, ignore'):
        load_team(team_on(tmp_path, origin_yaw="zero"))


@pytest.mark.parametrize("command", [["robot", "r1"], ["simulator"]])
def test_a_node_warns_before_ros_starts(dcbf, tmp_path, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    team = team_on(tmp_path, room(outside=220), origin=TURNED)
    _, output = dcbf(command[0], team, *command[1:])
    assert "warning: in floor0, the map's origin has a yaw" in output
    assert "warning: in floor0, under free_thresh: 0.196, the grey 220" in output


@pytest.mark.parametrize(
    ("image", "settings", "grey", "threshold"),
    [
        (room(outside=206), {}, "206", 0.192),
        (room(outside=240), {}, "240", 0.058),
        (room(outside=204), {"free_thresh": 0.25}, "204", 0.199),
        (room(outside=205), {"free_thresh": 0.25}, "that map_saver gives", 0.196),
        (room(outside=205), {"free_thresh": 0.25, "mode": "scale"}, "205", 0.196),
        (room(outside=128), {"free_thresh": 0.6}, "128", 0.498),
        (255 - room(outside=220), {"negate": 1}, "35", 0.137),
        (np.dstack([room(outside=220)] * 3), {"suffix": "png"}, "220", 0.137),
        (room(outside=220).astype(np.uint16) * 257, {"suffix": "png"}, "220", 0.137),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_free_grey_is_named_with_a_threshold_that_makes_it_a_wall(
    warnings, image, settings, grey, threshold
):
    (warning,) = warnings(image, **settings)
    assert f"the grey {grey}" in warning
    assert f"Under {threshold} it is not" in warning
    assert not warnings(image, **settings | {"free_thresh": threshold})


@pytest.mark.parametrize("origin", [[-0.5, -0.5, 0], TURNED])
def test_free_space_that_leaks_to_the_edge_gets_a_warning(warnings, origin):
    image = room(outside=254)
    assert not warnings(image, origin=origin, origin_yaw="apply")
    image[15:25, 39] = 254
    (warning,) = warnings(image, origin=origin, origin_yaw="apply")
    assert "free space runs to the edge of the image, along 40% of it" in warning


def test_a_sound_map_gets_no_warning(warnings):
    blurred, retouched, gated, labelled = (room(outside=205) for _ in range(4))
    blurred[[1, -2], 1:39] = 230
    retouched[5:30, 5:30] = 255
    gated[0, 10:30] = 254
    labelled[10:14, 10:14] = 230
    for image in (blurred, retouched, gated, labelled, room(floor=235)):
        assert not warnings(image)
    assert not warnings(room(), free_thresh=0.25)
