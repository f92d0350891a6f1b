"""Nav2's keep-out and speed masks, with Nav2's meaning."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from dcbf_controller import InputError
from dcbf_controller.simulation.run import read_run
from support.teams import make_team, solo

TRINARY = {"mode": "trinary", "occupied_thresh": 0.65, "free_thresh": 0.25}
SCALE = {"mode": "scale", "occupied_thresh": 1.0, "free_thresh": 0.0}
LANES, SLOW = {"name": "lanes", "kind": "keep_out"}, {"name": "slow", "kind": "speed_limit"}


def mask(folder, rows, settings, name="mask"):
    """Writes a mask whose cells are 1 m wide, and whose lower left corner is at (1, -0.5)."""
    Image.fromarray(np.array(rows, np.uint8)).save(folder / f"{name}.png")
    common = {"image": f"{name}.png", "resolution": 1, "origin": [1, -0.5, 0.7], "negate": 0}
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(common | settings))
    return {"mask": str(folder / f"{name}.yaml")}


def team_with(*constraints):
    robots = {"r1": {"start": [0, 0], "goal": [5, 0], "radius": 0.1, "max_acceleration": 1}}
    return solo(robots=robots, constraints=list(constraints), safety={"max_speed": 0.5})


def test_a_keep_out_mask_closes_only_its_occupied_cells(tmp_path):
    lanes = LANES | mask(tmp_path, [[255, 255, 0], [0, 128, 255]], TRINARY)
    rule = make_team(team_with(lanes)).constraints[0].rule
    places = np.array([[1.5, 0], [3.5, 1], [2.5, 0], [3.5, 0], [1.5, 1], [9, 9]])
    assert (rule.distances(places) < 0).tolist() == [True, True, False, False, False, False]


@pytest.mark.parametrize(
    ("keys", "speeds"),
    [
        ({}, {2: 0.4, 3: 0.1}),
        ({"unit": "absolute", "base": 0, "multiplier": 0.004}, {2: 0.08, 3: 0.32, 4: 0.4}),
        ({"base": 130}, {3: 0.25, 4: 0.15}),
    ],
)
def test_a_speed_mask_gives_the_limits_that_nav2_would(tmp_path, keys, speeds):
    """The cells' values are 0, 20, 80 and 100."""
    team = make_team(team_with(SLOW | mask(tmp_path, [[255, 204, 51, 0]], SCALE) | keys))
    found = {zone.walls.shape.bounds[0]: speed for _, zone, speed in team.slow_zones(0)}
    assert found == pytest.approx(speeds)


@pytest.mark.parametrize(
    ("kind", "rows", "settings", "words"),
    [
        (LANES, [[255, 128]], TRINARY, "has no occupied cell"),
        (SLOW, [[255, 128]], TRINARY, "has unknown cells"),
        (SLOW, [[255, 0]], SCALE, "limits no speed"),
    ],
)
def test_a_mask_that_cannot_be_meant_is_refused(tmp_path, kind, rows, settings, words):
    with pytest.raises(InputError, match=words):
        make_team(team_with(kind | mask(tmp_path, rows, settings)))


def test_a_run_among_masks_is_checked_judged_stored_and_drawn(tmp_path, dcbf):
    lanes = LANES | mask(tmp_path, [[255, 255, 0]], TRINARY, "lanes")
    spec = team_with(lanes, SLOW | mask(tmp_path, [[153]], SCALE, "slow"))
    Path("team.yaml").write_text(yaml.safe_dump(spec))
    assert "keeps to the speed limit of slow" in dcbf("check", "team.yaml")[1]
    assert dcbf("simulate", "team.yaml", "--out", "run")[0] == 0
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["arrival_time"] > 12
    assert 0 <= summary["constraints"]["slow"]["least"] < 0.01
    assert 0 <= summary["constraints"]["lanes"]["least"] < 0.2
    fingerprint = make_team(spec).fingerprint
    for own in [*tmp_path.glob("lanes.*"), *tmp_path.glob("slow.*")]:
        own.unlink()
    assert next(read_run(Path("run"))).team.fingerprint == fingerprint
    assert dcbf("plot", "run")[0] == 0
