import json

import pytest

from dcbf_controller import assembly
from dcbf_controller.causes import Reason
from support import truth
from support.pictures import whole_run
from support.plug_ins import EVALUATE, rink, write_plug_in
from support.teams import make_team, room, solo, swap, tethered, write_team

TO_THE_RIGHT = "def go(name, time, pose):\n    return 0.2 * (pose[0] < 5), 0, 0\n"


@pytest.fixture
def summary(dcbf, tmp_path, no_pictures):
    def run(spec, *flags, status=0):
        team = spec if isinstance(spec, str) else write_team(tmp_path, spec)
        found, output = dcbf("simulate", team, "--out=run", "--overwrite", *flags)
        assert found == status
        return output

    return run


@pytest.mark.parametrize(
    ("spec", "flags", "text"),
    [
        (solo(), ["--duration=2"], "r1 ends 0.61 m from its goal, still on its way.\nTry a longer"),
        (solo(constraints=[room(0.5, 1)]), ["--duration=6"], "stalled: the goal cannot be reached"),
        (tethered(), ["--duration=9"], "stalled: no progress because of home"),
        (solo(), ["--duration=2", "--kill=r1@1"], "from its goal, with its controller dead"),
        (solo(), ["--duration=2", "--freeze=r1@1"], "stopped: no new pose"),
        (solo(nominal="topic"), ["--duration=1"], "Nothing drove the robots"),
        ("nav2", ["--duration=1"], "tb2 ends stopped: no nominal command"),
    ],
)
def test_the_summary_says_who_did_not_arrive_and_why(summary, tmp_path, spec, flags, text):
    assert text in summary(spec, *flags)
    assert json.loads((tmp_path / "run/summary.json").read_text())["shortfalls"]


def test_a_robot_that_circles_is_not_said_to_be_on_its_way(summary, tmp_path):
    (tmp_path / "mine.py").write_text("def go(name, time, pose):\n    return 0.1, 0, 1\n")
    output = summary(solo(nominal="topic"), "--controller=mine.py:go", "--duration=16")
    assert "moving but hardly nearer than 15 s before" in output


def test_the_summary_names_nobody_when_all_have_arrived(summary):
    output = summary(solo(), "--duration=9")
    assert "all within 5 cm of their goals" in output
    assert "r1" not in output


def test_a_centroids_margin_comes_with_its_distance(summary):
    output = summary("formation", "--duration=0")
    assert "lane: margin 0.4 m at the start" in output
    assert "The centroid's distance inside was 0.080 m" in output


def test_the_record_says_when_the_others_took_a_robot_for_lost(summary, tmp_path):
    summary(swap(3), "--duration=3", "--kill=r2@1")
    rows = [line.split(",") for line in (tmp_path / "run/causes.csv").read_text().splitlines()]
    ((time, name),) = [row[:2] for row in rows if row[2] == "1"]
    assert name == "r2"
    assert 1.9 < float(time) < 2.5


@pytest.mark.parametrize("flags", [[], ["--central"], ["--loss=0.3", "--drift=0.01"]])
def test_a_controller_of_ones_own_drives_the_robots_as_far_as_is_safe(summary, tmp_path, flags):
    (tmp_path / "mine.py").write_text(TO_THE_RIGHT)
    spec = solo(nominal="topic", constraints=[room(0.5, 1)])
    assert "Nothing drove" not in summary(spec, "--controller=mine.py:go", "--duration=7", *flags)
    positions = truth.read_csv(tmp_path / "run")[1]
    truth.assert_safe(spec, positions)
    assert positions[-1, 0, 0] > 0.45


@pytest.mark.parametrize(
    ("code", "nominal", "text"),
    [
        (TO_THE_RIGHT, "goal", "needs nominal: topic"),
        ("def go(pose): pass", "topic", "must be a function of (name, time, pose)"),
        ("def og(name, time, pose): pass", "topic", 'defines no "go"'),
    ],
)
def test_an_unfit_controller_is_refused_before_the_run(summary, tmp_path, code, nominal, text):
    (tmp_path / "mine.py").write_text(code)
    assert text in summary(solo(nominal=nominal), "--controller=mine.py:go", status=2)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("result", "text"),
    [
        ("1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("(0.1, 0.2)", "returned 2 numbers"),
        ("(None, 0, 0)", "returned (None, 0, 0)"),
    ],
)
def test_a_controller_that_fails_ends_the_run_and_its_record_is_kept(
    summary, tmp_path, result, text
):
    code = f"def go(name, time, pose):\n    return (0.1, 0, 0) if time < 1 else {result}\n"
    (tmp_path / "mine.py").write_text(code)
    output = summary(solo(nominal="topic"), "--controller=mine.py:go", status=2)
    assert "for r1 at 1 s" in output
    assert text in output
    assert "--duration" not in output
    assert len(truth.read_csv(tmp_path / "run")[0]) == 20


def test_a_run_that_never_began_does_not_keep_its_folder(dcbf, tmp_path, no_pictures):
    team = write_team(tmp_path, solo(nominal="topic"))
    for code, status in ("def go(*_): return 0, 0", 2), (TO_THE_RIGHT, 0), (TO_THE_RIGHT, 2):
        (tmp_path / "mine.py").write_text(code)
        flags = "--controller=mine.py:go", "--out=run", "--duration=0.1"
        assert dcbf("simulate", team, *flags)[0] == status


def test_no_longer_run_is_advised_for_a_goal_that_cannot_be_reached(summary):
    output = summary(solo(constraints=[room(0.5, 1)]), "--duration=1")
    assert "moving: the goal cannot be reached" in output
    assert "--duration" not in output


def test_the_record_gives_each_main_cause_its_reason(summary, tmp_path):
    summary(solo(), "--duration=2", "--freeze=r1@1")
    head, *_, last = (tmp_path / "run/causes.csv").read_text().splitlines()
    assert (head, last.split(",")[-1]) == ("t,robot,lost,cause,reason", "frozen_pose")
    assert whole_run(tmp_path / "run").final_reasons == [Reason.FROZEN_POSE]


def test_a_robot_that_ends_stopped_by_a_broken_barrier_is_a_failure(summary, tmp_path):
    team = write_plug_in(tmp_path, rink((EVALUATE, f"assert z[0] < 0.1; {EVALUATE}")))
    assert "r1 stopped, because rink fails" in summary(str(team), "--duration=1", status=2)
    assert whole_run(tmp_path / "run").final_reasons[0] is Reason.BROKEN_BARRIER


class FaultyGuidance:
    """Guidance that raises in one period."""

    def __init__(self, real, time):
        self._real, self._time, self.failures = real, time, 0

    def propose(self, view, *arguments):
        if view.now == pytest.approx(self._time):
            self.failures += 1
            raise KeyError("a bug")
        return self._real.propose(view, *arguments)


@pytest.mark.parametrize("time", [-0.1, 0.5, 1], ids=["lead-in", "midway", "last period"])
def test_a_defect_at_any_time_is_named_and_gives_status_3(summary, tmp_path, monkeypatch, time):
    stages = assembly.build_stages(make_team(solo()), 0)
    faulty = FaultyGuidance(stages.guidance, time)
    monkeypatch.setattr(assembly, "build_stages", lambda *_: stages._replace(guidance=faulty))
    output = summary(solo(), "--duration=1", status=3)
    (failure,) = json.loads((tmp_path / "run/summary.json").read_text())["failures"]
    assert faulty.failures == 1
    assert failure.startswith(f"r1 stopped at {max(time, 0):g} s, because the program failed")
    assert "KeyError: 'a bug'" in failure
    assert f"error: {failure}" in output
    assert "No guarantee was broken" not in output
