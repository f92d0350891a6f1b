import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dcbf_controller.control.rows import RowBuilder
from dcbf_controller.guidance.navigator import Navigator
from dcbf_controller.safety.gate import Gate
from support import reference, truth
from support.teams import shipped, solo, swap, write_team


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(
    ("backend", "flags", "expected"),
    [
        pytest.param("daqp", [], reference.DISTRIBUTED_AT_20_S, marks=pytest.mark.long),
        pytest.param("osqp", [], reference.DISTRIBUTED_AT_20_S, marks=pytest.mark.long),
        ("daqp", ["--central"], reference.CENTRAL_AT_20_S),
        ("osqp", ["--central"], reference.CENTRAL_AT_20_S),
    ],
)
def test_simulate_reproduces_the_paper(dcbf, tmp_path, backend, flags, expected):
    spec = shipped("paper")
    spec["solver"]["backend"] = backend
    assert dcbf("simulate", write_team(tmp_path, spec), "--out", "run", *flags)[0] == 0
    times, positions, velocities = truth.read_csv(tmp_path / "run")
    assert times == pytest.approx(np.linspace(0, 20, 2001))
    assert positions[1:] == pytest.approx(positions[:-1] + 0.01 * velocities[:-1], abs=1e-12)
    assert truth.worst_row(spec, positions, velocities) <= 1e-9
    assert positions[-1] == pytest.approx(np.array(expected), abs=1e-3)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_never_overwrites_another_unasked(dcbf, tmp_path):
    for _ in range(2):
        assert dcbf("simulate", "swap", "--duration", 0.1)[0] == 0
    assert sorted(path.name for path in (tmp_path / "runs").iterdir()) == ["swap-1", "swap-2"]
    record = tmp_path / "runs/swap-1/run.csv"
    before, again = (
        record.read_text(),
        ["simulate", "paper", "--duration", 0.1, "--out", record.parent],
    )
    status, output = dcbf(*again)
    assert (status, record.read_text()) == (2, before)
    assert "--overwrite" in output
    assert dcbf(*again, "--overwrite")[0] == 0
    assert record.read_text() != before


@pytest.mark.usefixtures("no_pictures")
def test_overwriting_spares_the_team_file_being_run(dcbf, tmp_path):
    (tmp_path / "team.yaml").write_text("mine")
    assert dcbf("simulate", "swap", "--duration=0.1", "--out=.")[0] == 0
    assert dcbf("simulate", "run.yaml", "--duration=0.1", "--out=.", "--overwrite")[0] == 0
    assert dcbf("check", "run.yaml")[0] == 0
    assert (tmp_path / "team.yaml").read_text() == "mine"


@pytest.mark.long
@pytest.mark.usefixtures("no_pictures")
def test_every_fault_option_reaches_the_run(dcbf, tmp_path):
    def states(*flags):
        arguments = "formation", "--duration=3", "--out=run", "--overwrite", *flags
        assert dcbf("simulate", *arguments)[0] == 0
        return (tmp_path / "run/run.csv").read_text()

    clean, lossy = states(), states("--loss=0.3")
    assert lossy != clean
    assert states("--kill=lead@1").count(",dead") == 41
    assert ",stopped" in states("--kill=lead@1", "--restart=lead@1.5")
    for flag in (
        "--delay=0.1",
        "--drift=0.01",
        "--partition=lead,left1@0:2",
        "--cut=lead:left1@0",
        "--freeze=lead@1:2",
        "--reboot=lead@1",
    ):
        assert states(flag) != clean
    assert states("--loss=0.3", "--seed=4") == states("--loss=0.3", "--seed=4") != lossy


@pytest.mark.usefixtures("no_pictures")
def test_a_carried_robot_waits_for_its_release_and_breaks_no_guarantee_by_where_it_lands(dcbf):
    def run(*flags):
        status, output = dcbf("simulate", "formation", "--duration=8", "--carry=lead@1:0,2", *flags)
        assert status == 0
        assert "no margin is promised: lead was put down outside it" in output
        summary = Path(output.split()[-1]).with_name("summary.json")
        return json.loads(summary.read_text())["final_positions"]["lead"]

    assert run() == [0, 2]
    assert run("--release=lead@2")[1] < 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "missing.yaml"], "no such team file"),
        (["check", "."], "cannot be read"),
        (["demo", "papr"], 'Did you mean "paper"'),
        (["robot", "paper", "r9"], 'no robot "r9"'),
        (["plot", "."], "not a run"),
        (["simulate", "paper", "--duration=nan"], "--duration"),
        (["simulate", "paper", "--loss=2"], "--loss"),
        (["simulate", "paper", "--kill=r1@30"], "after the end"),
        (["simulate", "paper", "--kill=r1"], "NAME@T"),
        (["simulate", "paper", "--kill=r9@1"], 'no robot "r9"'),
        (["simulate", "paper", "--partition=r1@5:2"], "FROM"),
        (["simulate", "paper", "--carry=r1@5"], "NAME@T:X,Y"),
        (["simulate", "paper", "--carry=r1@5:nan,0"], "NAME@T:X,Y"),
        (["simulate", "paper", "--freeze=r1@5:6,7"], "FROM"),
        (["simulate", "paper", "--reboot=r1@30"], "after the end"),
        (["remove", "paper", "r9"], 'no robot "r9"'),
        (["remove", "turtlebot3", "tb1", "tb2", "tb3"], "every robot"),
        (["put-back", "turtlebot3"], "NAME"),
        (["simulate", "paper", "--central", "--loss=0.1"], "--central"),
        (["simulate", "paper", "--out=/dev/null/run"], "cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(dcbf, tmp_path, arguments, message):
    status, output = dcbf(*arguments)
    assert status == 2
    assert message in output
    assert not list(tmp_path.iterdir())


@pytest.fixture
def unprotected(monkeypatch, no_pictures):
    monkeypatch.setattr(Navigator, "guide", lambda _, view, pose, nominal, stall: nominal)
    monkeypatch.setattr(RowBuilder, "private", lambda *_: [])
    monkeypatch.setattr(Gate, "_refusal", lambda *_: None)


def test_a_crash_between_two_samples_is_noticed(dcbf, tmp_path, unprotected):
    pole = {"name": "pole", "kind": "keep_out", "center": [0.5, 0], "radius": 0.3}
    robots = {"r1": {"start": [0, 0], "goal": [9, 0]}}
    spec = solo(period=1, robots=robots, constraints=[pole], safety={"max_speed": 1, "latency": 0})
    status, output = dcbf("simulate", write_team(tmp_path, spec), "--duration=3", "--out=run")
    truth.assert_safe(spec, truth.read_csv(tmp_path / "run")[1])
    assert status == 1
    assert "BROKEN: pole fell to -0.3 at 0.5 s" in output


def test_a_broken_guarantee_gives_status_1(dcbf, tmp_path, unprotected):
    status, output = dcbf("simulate", "swap", "--duration=6", "--out=run")
    assert status == 1
    assert "BROKEN: min_distance" in output
    assert json.loads((tmp_path / "run/summary.json").read_text())["broken_guarantees"]


def test_the_demo_refuses_more_robots_than_discovery_can_find(dcbf, tmp_path):
    status, output = dcbf("demo", write_team(tmp_path, swap(33)))
    assert status == 2
    assert "33 robots" in output
    assert not (tmp_path / "runs").exists()


def test_plot_draws_and_animates_a_run_even_if_its_last_line_was_cut(dcbf, tmp_path):
    dcbf("simulate", "formation", "--duration=0.5", "--out=run")
    record = tmp_path / "run/run.csv"
    record.write_text(record.read_text()[:-30])
    (tmp_path / "run/run.png").unlink()
    assert dcbf("plot", "run", "--animate")[0] == 0
    with (
        Image.open(tmp_path / "run/run.png") as picture,
        Image.open(tmp_path / "run/run.gif") as film,
    ):
        assert np.array(picture).std() > 10
        assert film.n_frames > 3


@pytest.mark.long
def test_one_command_draws_the_papers_six_figures(dcbf, tmp_path, monkeypatch):
    """Other tests check the full runs and the convergence, so short ones do here."""
    monkeypatch.setattr("dcbf_controller.simulation.paper_figures._ITERATIONS", 50)
    monkeypatch.setattr("dcbf_controller.simulation.paper_figures._DURATION", 1.0)
    assert dcbf("figures", "--out=figures")[0] == 0
    assert len({path.read_bytes() for path in (tmp_path / "figures").glob("*.png")}) == 6


def test_without_ros_simulate_works_and_demo_says_what_to_install(tmp_path):
    def without_ros(*arguments):
        code = (
            "import sys; sys.modules['rclpy'] = None; from dcbf_controller.cli import main; main()"
        )
        command = [sys.executable, "-c", code, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    assert without_ros("simulate", write_team(tmp_path, solo()), "--duration=1").returncode == 0
    demo = without_ros("demo")
    assert demo.returncode == 2
    assert 'pip install ".[ros]"' in demo.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stop", "swap", "r9"], 'no robot "r9"'),
        (["release", "nowhere.yaml"], "no such team file"),
        (["status", "swap", "--namespace", "my-lab"], "'my-lab' must be letters"),
        (["stop", "swap", "--timeout", "0"], "--timeout"),
    ],
)
def test_a_bad_order_is_refused_before_anything_is_sent(dcbf, arguments, message):
    status, output = dcbf(*arguments)
    assert status == 2
    assert message in output
