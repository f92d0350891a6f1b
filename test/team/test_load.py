import codecs
import re
import runpy
from pathlib import Path

import pytest

from dcbf_controller import InputError
from dcbf_controller.team.load import load_names, load_team, parse_team

DOCS = Path(__file__).parents[2] / "docs"
CLEAN = """\
period: 0.05  # größe, 5 °C
graph: line
nominal: goal
robots:
  r1: {start: [0.0, 0.0], goal: [2.0, 1.0]}
  r2: {start: [1.0, 0.5], goal: [0.0, 1.0], model: unicycle}
  r3: {start: [2.0, 0.0], goal: [0.0, 0.0]}
constraints:
  - {name: home, kind: spread, members: [r1, r2], center: [0.0, 0.0], bound: 9.0}
safety: {max_speed: 0.2, stop_safe: true}
solver: {step: 0.01, iterations: 3}
"""


def load(tmp_path, data):
    (path := tmp_path / "team.yaml").write_bytes(data)
    return load_team(path)


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp850")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("größe", "速度").encode("shift_jis"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(".0,", ",").replace(".0]", "]").replace("9.0", "9").encode(),
        CLEAN.replace("0.01", "1e-2").replace("0.05", "5E-2").replace("0.2", "+.2").encode(),
        CLEAN.replace("period", "Period")
        .replace("spread", "SPREAD")
        .replace("true", "Yes")
        .encode(),
        CLEAN.replace("[r1, r2]", "[R2, R1]").replace("line", "[[r2, r1], [r3, r2]]").encode(),
        CLEAN.replace("r1: {", "r1: &a {").replace("r3: {", "r3: {<<: *a, ").encode(),
    ],
    ids=lambda data: f"{data[:8]!r}-{len(data)}",
)
def test_a_file_as_people_save_and_type_it_is_the_same_team(tmp_path, data):
    clean, team = parse_team(CLEAN), load(tmp_path, data)
    assert (team.robots, team.constraints, team.solver) == (
        clean.robots,
        clean.constraints,
        clean.solver,
    )
    assert team.fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("old", "new"), [("9.0", "9.1"), ("line", "ring"), ("true", "false"), ("r3", "r4")]
)
def test_a_file_that_means_something_else_has_another_fingerprint(old, new):
    assert parse_team(CLEAN.replace(old, new)).fingerprint != parse_team(CLEAN).fingerprint


def test_names_that_yaml_would_take_for_numbers_or_truth_are_names():
    team = parse_team(CLEAN.replace("r1", "1").replace("r2", "no"))
    assert team.names == ["1", "no", "r3"]
    assert [robot.namespace for robot in team.robots] == ["/robot_1", "/no", "/r3"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.05", ".nan", "period: expected a finite number"),
        ("0.05", "true", "period: expected a finite number"),
        ("0.05", "0,05", "period: expected a finite number"),
        ("0.05", "1e999", "period: must be within"),
        ("0.05", "-1", "period: must be at least"),
        ("0.05", "", "period: expected .*got nothing"),
        ("0.05", "0.1\ngain: 30", "gain: gain × period may not exceed 1"),
        ("0.05", "0.1\nPeriod: 0.2", 'the key "period" is repeated, on line 2'),
        ("0.05", "0.1\nformat: 2", "format: must be at most 1"),
        ("iterations: 3", "iterations: 010", "solver.iterations: expected a whole number"),
        ("iterations: 3", "iterations: 2.5", "solver.iterations: expected a whole number"),
        ("iterations: 3", "backend: nope", "solver.backend: no QP backend"),
        ("max_speed: 0.2, ", "", "safety.max_speed: is missing"),
        ("max_speed: 0.2", "max_speed: .inf", "safety.max_speed: expected unlimited or a finite"),
        ("max_speed: 0.2", "max_speed: 0", "safety.max_speed: must be at least"),
        ("max_speed", "max_sped", 'safety: unknown key "max_sped".*Did you mean "max_speed"'),
        ("stop_safe: true", "min_distance: ", "safety.min_distance: expected"),
        ("stop_safe: true", "stop_safe: 1", "safety.stop_safe: unknown value"),
        ("constraints", "constrains", 'Did you mean "constraints"'),
        ("kind: spread", "knid: spread", 'Did you mean "kind"'),
        ("center", "centre", r'constraints\[0\]: unknown key "centre".*Did you mean "center"'),
        ("spread", "sprad", r'constraints\[0\].kind: unknown kind.*Did you mean "spread"'),
        ("unicycle", "unicyle", 'robots.r2.model.*Did you mean "unicycle"'),
        ("model: unicycle", "reverse: no", "robots.r2.reverse: applies only to model: unicycle"),
        ("[1.0, 0.5]", "[1.0]", "robots.r2.start: expected a list of 2"),
        (
            "[r1, r2]",
            "[r1, r9]",
            r'constraints\[0\].members: no robot "r9" \(robots are r1, r2, r3',
        ),
        ("[r1, r2]", "[r1, r3]", "not connected in the graph.*r1 to r3"),
        ("[r1, r2]", "[r1, r1]", "none twice"),
        ("line", "[[r1, r1]]", r"graph\[0\]: joins r1 to itself"),
        ("r3:", "R1:", "cannot be told apart from r1"),
        *(
            ("r3:", f"'{name}':", "not a valid name")
            for name in ("../x", "=1+1", "a b", "a__b", "2b", "é", "-1")
        ),
        ("name: home", "name: '@x'", "not a valid name"),
        ("  r2", "\tr2", "line 6.*not tabs"),
        ("graph: line", "graph: [", "not valid YAML"),
        (
            "spread, members: [r1, r2], center: [0.0, 0.0], bound: 9.0",
            "centroid, polygon: [[0, 0], [2, 0], [1, 0.2], [1, 2]]",
            "must be convex",
        ),
    ],
)
def test_anything_ambiguous_is_refused_with_the_file_the_key_and_the_rule(
    tmp_path, old, new, message
):
    assert old in CLEAN
    with pytest.raises(InputError, match=rf"team\.yaml: .*{message}"):
        load(tmp_path, CLEAN.replace(old, new, 1).encode())


LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)
)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"- 1", "expected keys and values"),
        (bytes(range(2, 256)), "not a text file"),
        (b"#" * 2_000_000, "larger than the limit"),
        (b"[" * 100_000, "nest"),
        (b"[" * 30 + b"]" * 30, "nested deeper"),
        (LAUGHS.encode(), "more than the limit"),
        (b"a: &a [*a]", "contains itself"),
        (b"a: 1\n---\nb: 2", "not valid YAML"),
        (b"period: !!python/object/apply:os.getcwd []", "period: expected"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_the_limits_is_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, data)


def test_a_robots_own_interface_overrides_the_teams():
    team = load_team("mocap")
    assert [robot.interface.command.value for robot in team.robots][1:] == [
        "twist_stamped",
        "twist",
    ]
    assert {robot.interface.pose_timeout for robot in team.robots} == {0.1}


def test_the_documented_file_loads_and_the_reference_is_current():
    page = (DOCS / "team-file.md").read_text()
    assert parse_team(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1]).names == ["r1", "r2"]
    assert page.endswith(runpy.run_path(str(DOCS / "generate_reference.py"))["reference"]())


def test_a_slip_elsewhere_in_the_file_does_not_hide_the_names_that_a_stop_needs(tmp_path):
    (tmp_path / "team.yaml").write_text("perod: 0.1\nrobots: {a: {start: here}, 7: {}}")
    assert load_names(tmp_path / "team.yaml") == ["a", "7"]
