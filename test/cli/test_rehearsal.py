"""dcbf simulate on bases that differ from the team file."""

import json
from pathlib import Path

import pytest

from support.teams import room, solo, write_team

FAST = {"r1": {"start": [0, 0], "goal": [9, 0], "max_acceleration": 2}}
SAFETY = {"max_speed": 1, "latency": 0.05, "command_timeout": 0.1}
SPEC = solo(robots=FAST, safety=SAFETY, gain=10, constraints=[room(2, 2)], keep_right=False)


def test_a_base_that_is_worse_than_its_file_breaks_a_margin_and_the_summary_warns(dcbf, tmp_path):
    arguments = "simulate", write_team(tmp_path, SPEC), "--duration", 7, "--out", "run"
    assert dcbf(*arguments)[0] == 0
    assert json.loads(Path("run/summary.json").read_text())["warnings"] == {}

    real = "--base", "r1:max_deceleration=0.7", "--base", "latency=0.15"
    status, output = dcbf(*arguments, "--overwrite", *real)
    summary = json.loads(Path("run/summary.json").read_text())
    assert status == 1
    assert "BROKEN: lab" in output
    assert "r1 warns: max_acceleration is 2 m/s^2, but the base brakes at about" in output
    assert "max_acceleration" in summary["warnings"]["r1"]
    assert summary["settings"]["base"] == list(real[1::2])


@pytest.mark.parametrize("command", ["simulate", "demo", "simulator"])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("lateness=1", "KEY is one of latency"),
        ("latency", "must be a number from 0 to 10"),
        ("latency=nan", "must be a number from 0 to 10"),
        ("max_acceleration=0", "at least 1e-6"),
        ("r9:latency=1", 'no robot "r9"'),
    ],
)
def test_a_bad_difference_gets_a_message_before_anything_runs(dcbf, command, given, words):
    status, output = dcbf(command, "swap", "--base", given)
    assert status == 2
    assert words in output
    assert not Path("runs").exists()
