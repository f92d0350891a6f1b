"""What users stored or wrote with an earlier release still opens and runs.

released/run is of 905bacd. The samples of d115917 are tried only through exported names and the
command line, and for safety and progress, so that a change of design need not touch their tests.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from dcbf_controller.simulation.verdict import Judge
from dcbf_controller.team.load import load_team
from support import truth
from support.pictures import whole_run

RUN = Path(__file__).parent / "released/run"
D115917 = Path(__file__).parent / "released/d115917"
TABLES = ("run.csv", "between.csv", "causes.csv")


def test_its_team_file_means_the_same_and_still_arrives(dcbf, tmp_path):
    assert load_team(RUN / "run.yaml").fingerprint == 11875935048361500201
    status, output = dcbf("simulate", RUN / "run.yaml", "--out=run")
    assert status == 0
    assert "all within 5 cm of their goals" in output
    headers = [(own / "run.csv").read_text().split()[0] for own in (RUN, tmp_path / "run")]
    assert headers[0] == headers[1]


def test_its_run_folder_gives_the_same_summary_and_is_drawn(dcbf, tmp_path):
    run, stored = whole_run(RUN), json.loads((RUN / "summary.json").read_text())
    assert run.positions.tolist() == truth.read_csv(RUN)[1].tolist()
    (judge := Judge(in_step=True)).add(run)
    assert judge.summary().items() <= stored.items()
    assert dcbf("plot", shutil.copytree(RUN, tmp_path / "run"), "--animate")[0] == 0


@pytest.mark.parametrize("team", ["team/team.yaml", "run/run.yaml"])
def test_a_team_with_a_map_and_a_barrier_file_stays_safe_and_arrives(dcbf, tmp_path, team):
    assert dcbf("check", D115917 / team)[0] == 0
    assert dcbf("simulate", D115917 / team, "--duration=20", "--out=run")[0] == 0
    spec = yaml.safe_load((D115917 / "team/team.yaml").read_text())
    floor, puddle = spec["constraints"]
    floor["file"] = D115917 / "team" / floor["file"]
    paths = truth.read_csv(tmp_path / "run")[1]
    truth.assert_safe(spec | {"constraints": [floor]}, paths)
    assert np.linalg.norm(paths - puddle["center"], axis=-1).min() >= puddle["radius"]
    goals = [robot["goal"] for robot in spec["robots"].values()]
    assert paths[-1] == pytest.approx(np.array(goals), abs=0.1)

    folders = D115917 / "run", tmp_path / "run"
    stored, new = (json.loads((own / "summary.json").read_text()) for own in folders)
    assert stored.keys() <= new.keys()
    for name, old in stored["constraints"].items():
        assert new["constraints"][name]["guaranteed"]
        assert new["constraints"][name]["start"] == pytest.approx(old["start"])
    for table in TABLES:
        old, today = ((own / table).read_text().splitlines()[0] for own in folders)
        assert today.startswith(old)


def test_a_run_folder_with_all_its_tables_is_drawn_and_left_as_it_was(dcbf, tmp_path):
    run = shutil.copytree(D115917 / "run", tmp_path / "run")
    stored = {path: path.read_bytes() for path in run.iterdir()}
    assert dcbf("plot", run, "--animate")[0] == 0
    assert {path: path.read_bytes() for path in stored} == stored
    assert (run / "run.png").read_bytes().startswith(b"\x89PNG")
    assert (run / "run.gif").read_bytes().startswith(b"GIF")


@pytest.mark.parametrize("table", TABLES)
def test_each_table_of_that_folder_is_read_to_its_last_row(dcbf, tmp_path, table):
    run = shutil.copytree(D115917 / "run", tmp_path / "run")
    *rows, last = (run / table).read_text().splitlines(keepends=True)
    (run / table).write_text("".join(rows) + last.replace(",r", ",stranger", 1))
    status, output = dcbf("plot", run)
    assert status == 2
    assert table in output
    assert "stranger" in output


def test_a_program_that_calls_all_of_the_safety_filter_runs_to_its_end(tmp_path):
    command = [sys.executable, D115917 / "program.py"]
    program = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert program.returncode == 0, program.stderr
    assert program.stdout.split()[-1] == "remove_and_put_back"
