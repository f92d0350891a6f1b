import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from dcbf_controller.team.load import load_team
from support import truth
from support.plug_ins import EVALUATE, RINK, rink, write_plug_in

ROOT = Path(__file__).parents[2]
BUDGET = ("(Barrier)", "(TeamBarrier)")
PLAIN = ("@dataclass(frozen=True)", "")


@pytest.mark.parametrize(
    ("source", "kind", "message"),
    [
        (RINK, "My.py", r"\.kind: expected a file and a name"),
        (RINK, "my.py:Rink", r'\.kind: .*my\.py: cannot be read.*Did you mean "My.py"'),
        (RINK, "My.py:rink", r'\.kind: .*Did you mean "Rink"'),
        (RINK, "My.py:math", r"\.kind: My.py:math is not a subclass"),
        (rink(("def curvature", "def bend")), "My.py:Rink", "must define the method curvature"),
        (rink(PLAIN), "My.py:Rink", 'Rink takes no key "size". Put @dataclass'),
        (rink((": float", ": np.ndarray")), "My.py:Rink", r"\.size: .*Declare it as float"),
        (rink((": float", ": float | int")), "My.py:Rink", r"\.size: .*several types"),
        (rink((": float", ": 'Metres'")), "My.py:Rink", "cannot make Rink: NameError"),
        (rink(more="def __post_init__(self): self.a = 1"), "My.py:Rink", "line 15: Frozen"),
    ],
    ids=lambda own: str(own)[-16:],
)
def test_a_class_that_cannot_be_used_is_refused_with_what_to_do(tmp_path, source, kind, message):
    team = write_plug_in(tmp_path, source, kind)
    with pytest.raises(InputError, match=rf"constraints\[0\].*{message}"):
        load_team(team)


def test_a_class_with_no_keys_need_not_be_a_dataclass(tmp_path):
    load_team(write_plug_in(tmp_path, rink(PLAIN, (": float", " = 2")), size=None))


def test_the_fingerprint_covers_the_source_the_class_and_the_keys(tmp_path):
    as_array = "def __post_init__(self): object.__setattr__(self, 'size', np.ones(2))"
    twins = RINK + "class Twin(Rink): pass"
    variants = [
        {},
        {"size": 3},
        {"source": rink(("return 2", "return 3"))},
        {"source": rink(("size**2", "size[0]"), more=as_array)},
        {"source": twins},
        {"source": twins, "kind": "My.py:Twin"},
    ]
    prints = {load_team(write_plug_in(tmp_path, **own)).fingerprint for own in variants}
    assert len(prints) == len(variants)


def test_a_moved_run_needs_no_original_and_an_edited_copy_is_not_replaced(dcbf, tmp_path):
    team = write_plug_in(tmp_path / "mine")
    fingerprint = load_team(team).fingerprint
    assert dcbf("check", team)[0] == dcbf("simulate", team, "--duration=0.2", "--out=run")[0] == 0
    (copy := next(tmp_path.glob("run/barrier-*.py"))).write_text("edited")
    assert dcbf("simulate", team, "--duration=0.2", "--out=run", "--overwrite")[0] == 0
    assert copy.read_text() == "edited"

    shutil.rmtree(team.parent)
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    assert dcbf("plot", moved)[0] == 0
    assert dcbf("simulate", moved / "run.yaml", "--duration=0.2", "--out=again")[0] == 0
    assert load_team("again/run.yaml").fingerprint == fingerprint
    assert (moved / "run.csv").read_text() == Path("again/run.csv").read_text()


@pytest.mark.parametrize(
    ("old", "kind", "options"),
    [(EVALUATE, [], []), ("return 2", [BUDGET], []), (EVALUATE, [BUDGET], ["--central"])],
    ids=["evaluate", "curvature", "central"],
)
def test_a_run_in_which_it_raises_says_why_and_is_kept(dcbf, tmp_path, old, kind, options):
    team = write_plug_in(tmp_path, rink((old, f"assert z[0] < 0.1, 'too far'; {old}"), *kind))
    status, output = dcbf("simulate", team, "--duration=1", "--out=run", *options)
    assert status == 2
    assert re.search(r"error: .*rink fails: .*My\.py, line \d+: AssertionError: too far", output)
    assert "No guarantee was broken" not in output
    assert 0.08 < truth.read_csv(tmp_path / "run")[1][-1, 0, 0] < 0.12
    assert json.loads(Path("run/summary.json").read_text())["complete"] != bool(options)


@pytest.mark.parametrize("kind", [[], [BUDGET]], ids=["barrier", "budget"])
def test_whichever_call_raises_a_robot_at_most_stops_and_says_why(tmp_path, kind):
    flaky = "import random\ndraw, chance = random.Random(0).random, 0\n"
    changes = [(old, f"assert draw() >= chance; {old}") for old in (EVALUATE, "return 2")]
    source = rink(*changes, *kind, more="passable = True") + flaky
    team = SafetyFilter(write_plug_in(tmp_path, source, size=0.8))
    team._team.constraints[0].rule.own.evaluate.__globals__["chance"] = 0.05
    poses, stops = team.starts, 0
    for _ in range(100):
        commands = team.step(poses)
        for command, status in zip(commands, team.status.values(), strict=True):
            failed = status.cause.startswith("rink fails: ")
            assert not (failed and command.any())
            stops += failed
        # In lockstep a period lasts until every robot's round is over.
        assert all(robot.round_is_over for robot in team._robots)
        poses += team.period * commands
    assert stops > 5
    assert poses[0, 0] > 0.3


def test_a_goal_at_which_it_is_undefined_does_not_stop_a_robot(tmp_path):
    source = rink((EVALUATE, f"assert z[0] < 0.9; {EVALUATE}"), more="passable = True")
    team = SafetyFilter(write_plug_in(tmp_path, source, size=0.1))
    team.step(team.starts)
    assert team.step(team.starts)[0, 0] > 0


def paths_of(dcbf, example):
    assert (
        dcbf("simulate", ROOT / f"examples/{example}/team.yaml", "--duration=6", "--out=.")[0] == 0
    )
    return truth.read_csv(Path())[1]


def test_the_example_barrier_is_kept_and_lets_robots_get_on(dcbf):
    paths = paths_of(dcbf, "ellipse_barrier")
    assert ((paths / [2, 1]) ** 2).sum(axis=2).max() <= 1
    assert paths[-1] == pytest.approx(np.array([[2, 0], [-1.5, 0]]), abs=0.1)


def test_the_example_budget_is_kept_and_shared_out_by_need(dcbf):
    views = np.exp(-(paths_of(dcbf, "coverage_budget") ** 2).sum(axis=2) / 2)
    assert views.sum(axis=1).min() >= 1.2
    assert views[-1, 1] < 0.3  # An equal share is 0.6.


def test_the_page_shows_the_examples_as_they_are():
    examples = [path.read_text() for path in ROOT.glob("examples/*/*") if path.is_file()]
    page = (ROOT / "docs/barriers.md").read_text()
    for block in re.findall(r"```(?:python|yaml)\n(.*?)```", page, re.DOTALL):
        assert any(block in example for example in examples)


def test_a_stored_run_opens_even_if_its_barrier_would_now_be_refused(dcbf, tmp_path):
    assert dcbf("simulate", write_plug_in(tmp_path, RINK), "--duration=0.2", "--out=run")[0] == 0
    (copy,) = (tmp_path / "run").glob("barrier-*.py")
    copy.write_text(rink(("return 2", "return 0.1")))
    assert dcbf("check", "run/run.yaml")[0] == 2
    assert dcbf("plot", "run")[0] == 0
