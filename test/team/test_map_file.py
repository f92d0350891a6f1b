import os
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller import SafetyFilter
from dcbf_controller.errors import InputError
from dcbf_controller.team.load import load_names, load_team, scenarios
from support.maps import on_maps, pixels, write_map
from support.teams import write_team

RAMP = np.arange(256, dtype=np.uint8)[None]


def load(folder, file="floor.yaml"):
    return load_team(write_team(folder, on_maps(file)))


def fingerprint(folder, *content, **changes):
    return load(folder, write_map(folder, *content, **changes).name).fingerprint


@pytest.mark.parametrize(
    ("changes", "shades"),
    [
        ({}, range(206, 256)),
        ({"mode": "Trinary", "negate": False}, range(206, 256)),
        ({"mode": "scale"}, range(206, 256)),
        ({"free_thresh": 0.25}, range(192, 256)),
        ({"negate": 1}, range(50)),
        ({"negate": True, "mode": "scale"}, range(50)),
        ({"negate": 1, "free_thresh": 0.2}, range(51)),
        ({"mode": "raw"}, [0]),
        ({"mode": "raw", "negate": 1}, [0]),
    ],
)
def test_each_mode_frees_its_shades(tmp_path, changes, shades):
    write_map(tmp_path, RAMP, **changes)
    assert np.flatnonzero(load(tmp_path).maps[0].free).tolist() == list(shades)


def test_the_map_turns_about_its_lower_left_corner_and_its_outside_is_occupied(tmp_path):
    write_map(tmp_path, pixels(["#?..", "...."]), resolution=0.5, origin=[10, 20, np.pi / 2])
    places = np.array([[9.75, 20.25], [9.25, 20.25], [9.25, 20.75], [9.5, 21.5], [11, 21]])
    margins = load(tmp_path).constraints[0].rule.distances(places)
    assert margins == pytest.approx([0.25, -0.25, -0.25, 0.5, -1])


def test_the_fingerprint_follows_the_content_and_not_the_files(tmp_path):
    plain = fingerprint(tmp_path)
    assert fingerprint(tmp_path / "other", name="same", suffix="png", mode="scale") == plain
    assert fingerprint(tmp_path, 255 - pixels(), suffix="bmp", negate=1, made_by={"a": []}) == plain
    assert fingerprint(tmp_path, pixels(["..##", ".?..", "...."])) == plain
    others = {
        fingerprint(tmp_path, pixels(["..#?", ".#..", "...#"])),
        fingerprint(tmp_path, pixels().reshape(4, 3)),
        fingerprint(tmp_path, free_thresh=0.25),
        fingerprint(tmp_path, resolution=1.001),
        fingerprint(tmp_path, origin=[-0.5, -0.5, 0.001]),
    }
    assert len(others - {plain}) == 5


def test_a_released_team_with_a_turned_map_keeps_its_fingerprint():
    team = load_team(Path(__file__).parents[1] / "released/d115917/team/team.yaml")
    assert team.fingerprint == 14745351621244767155


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_map_saved_on_windows_reads_the_same(tmp_path, encoding):
    plain = fingerprint(tmp_path / "maps/images", name="büro")
    text = (
        (tmp_path / "maps/images/büro.yaml")
        .read_text()
        .replace(r'"b\xFCro.pgm"', r"images\büro.pgm")
    )
    (tmp_path / "maps/floor.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load(tmp_path, r"maps\floor.yaml").fingerprint == plain


def test_paths_may_be_absolute_or_lead_up_or_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    plain = fingerprint(tmp_path)
    for folder in (str(tmp_path), "..", "~"):
        assert fingerprint(tmp_path / "team", b"", image=f"{folder}/floor.pgm") == plain
        assert load(tmp_path / "team", f"{folder}/floor.yaml").fingerprint == plain


def test_a_dicts_map_is_relative_to_the_working_directory(tmp_path, monkeypatch):
    write_map(tmp_path)
    monkeypatch.chdir(tmp_path)
    spec = on_maps("")
    spec["constraints"][0]["file"] = Path("floor.yaml")
    team = SafetyFilter(spec)
    team.step(team.starts)
    assert team.status["r1"].margins["floor0"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resolution": 0}, "resolution: must be at least 0.0001 m, got 0"),
        ({"resolution": float("nan")}, "resolution: expected a finite number"),
        ({"resolution": None}, "resolution: is missing"),
        ({"origin": [0, 0]}, "origin: expected a list of 3, got a list of 2"),
        ({"free_thresh": 25}, "free_thresh: must be at most 1, got 25"),
        ({"occupied_thresh": -1}, "occupied_thresh: must be at least 0, got -1"),
        ({"free_thresh": 0.7}, "free_thresh: must be at most occupied_thresh, 0.65, got 0.7"),
        ({"free_thresh": 0}, "has no free cell, under negate: 0 and free_thresh: 0"),
        ({"negate": "maybe"}, 'negate: unknown value "maybe" (values are 0, 1, true, false)'),
        ({"mode": "scaled"}, 'mode: unknown value "scaled"'),
        ({"image": "gone.pgm"}, "gone.pgm: cannot be read: No such file"),
        ({"image": "."}, "is a folder"),
        ({"image": "a\0b"}, "is not a path"),
    ],
)
def test_a_bad_setting_is_refused_with_its_file_key_value_and_rule(tmp_path, changes, message):
    path = write_map(tmp_path, **changes)
    with pytest.raises(InputError) as refusal:
        load(tmp_path)
    assert f"team_file.yaml: constraints[0].file: {path}: " in str(refusal.value)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("gone.yaml", "gone.yaml: cannot be read: No such file"),
        ("floor.pgm", "is an image. Name the map's YAML file, such as floor.yaml"),
        ("pipe", "pipe: is a pipe or device"),
        ("piped.yaml", "image: .*pipe: is a pipe or device"),
        (".", "is a folder"),
        ("team_file.yaml", "image: is missing"),
        ("", "expected the name of a file, got nothing"),
    ],
)
def test_what_is_no_map_is_refused_and_cannot_prevent_a_stop(tmp_path, file, message):
    write_map(tmp_path)
    write_map(tmp_path, name="piped", image="pipe")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=message):
        load(tmp_path, file)
    assert load_names(tmp_path / "team_file.yaml") == ["r1"]


def test_noise_is_refused_before_any_geometry_is_built(tmp_path, monkeypatch):
    monkeypatch.delattr("shapely.polygonize")
    write_map(tmp_path, np.random.default_rng(0).integers(0, 256, (1000, 1000), np.uint8))
    with pytest.raises(InputError, match=r"too ragged: .* corners, and the limit is 100,000"):
        load(tmp_path)


def test_the_shipped_teams_share_a_map_that_is_no_scenario():
    nav2, rooms = load_team("nav2"), load_team("rooms")
    assert nav2.maps[0].digest == rooms.maps[0].digest
    assert nav2.maps[0].sources[0] not in scenarios().values()
