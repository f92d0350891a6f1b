import shutil

import pytest

from dcbf_controller.team.load import load_team
from support.maps import on_maps, pixels, write_map
from support.teams import write_team

BRIEF = "--duration=0.2"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_moved_run_is_drawn_and_run_again_without_its_original_maps(dcbf, tmp_path):
    mine = tmp_path / "mine"
    write_map(mine, origin=[-0.5, -0.6, 1e-5], resolution=1 / 0.9)
    namesake = write_map(mine / "team/other", pixels(["...", "..."]))
    team = write_team(mine / "team", on_maps("../floor.yaml", namesake))
    fingerprint, before = load_team(team).fingerprint, contents(tmp_path)
    assert dcbf("simulate", team, BRIEF, "--out=run")[0] == 0
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    assert contents(tmp_path).items() - contents(moved).items() == before.items()

    shutil.rmtree(mine)
    first = contents(moved)
    assert load_team(moved / "run.yaml").fingerprint == fingerprint
    assert dcbf("plot", moved)[0] == 0
    assert dcbf("simulate", moved / "run.yaml", BRIEF, "--out", moved, "--overwrite")[0] == 0
    assert contents(moved) == first
    assert dcbf("simulate", moved / "run.yaml", BRIEF, "--out=again")[0] == 0
    assert (tmp_path / "again/run.csv").read_bytes() == first[moved / "run.csv"]


@pytest.mark.parametrize(
    "entries",
    [
        "- {name: a, kind: map, File: 'floor.yaml'}",
        "- &a {name: a, kind: map, file: &f floor.yaml}\n- {<<: *a, name: b}\n"
        "- {name: c, kind: map, file: *f}",
        "- name: a\n  file: >-\n    floor.yaml\n  kind: map",
    ],
)
def test_the_copy_keeps_comments_anchors_and_line_endings(dcbf, tmp_path, entries):
    start = "# Büro 🤖\nperiod: 0.05\nnominal: topic\nrobots: {r1: {start: [0, 0]}}\n"
    text = f"{start}safety: {{max_speed: 1}}\nconstraints:\n{entries}"
    write_map(tmp_path)
    (tmp_path / "team.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert dcbf("simulate", "team.yaml", BRIEF, "--out=run")[0] == 0
    copy = load_team("run/run.yaml")
    assert copy.fingerprint == load_team("team.yaml").fingerprint
    assert copy.text.startswith(start.replace("\n", "\r\n"))
    assert copy.text.endswith("is a copy of floor.yaml\n")


def test_a_copy_that_the_user_has_edited_is_not_replaced(dcbf, tmp_path):
    team = write_team(tmp_path, on_maps(write_map(tmp_path)))
    assert dcbf("simulate", team, BRIEF, "--out=.")[0] == 0
    (image := next(tmp_path.glob("map-*.png"))).write_text("mine")
    assert dcbf("simulate", team, BRIEF, "--out=.", "--overwrite")[0] == 0
    assert image.read_text() == "mine"
    assert load_team("run.yaml").fingerprint == load_team(team).fingerprint


def test_nothing_is_written_through_a_link(dcbf, tmp_path):
    team = write_team(tmp_path, on_maps(write_map(tmp_path)))
    before, run = contents(tmp_path), tmp_path / "run"
    run.mkdir()
    (run / "run.yaml").symlink_to(team)
    for name in ("run.png", f"map-{load_team(team).maps[0].digest[:8]}.png"):
        (run / name).symlink_to(tmp_path / "outside")
    assert dcbf("simulate", team, BRIEF, "--out=run", "--overwrite")[0] == 0
    assert contents(tmp_path).items() - contents(run).items() == before.items()


def test_a_run_does_not_replace_a_map_that_has_its_name(dcbf, tmp_path):
    team = write_team(tmp_path, on_maps(write_map(tmp_path, name="run", suffix="png")))
    before = contents(tmp_path)
    status, output = dcbf("simulate", team, BRIEF, "--out=.", "--overwrite")
    assert (status, contents(tmp_path)) == (2, before)
    assert "would replace the map" in output
