import re

import pytest

from support.maps import write_map
from support.pens import ALONE, NEAR, PAIR, PEN, SQUARE, penned, supplied
from support.plug_ins import rink
from support.runs import simulate
from support.teams import write_team

SMALL = [[x / 2, y / 2] for x, y in SQUARE]
SUPPLY = {"name": "supply", "kind": "effort", "bound": 0.4}


@pytest.fixture
def check(dcbf, tmp_path):
    """Gives the report's sections by their first words, with no line breaks in them."""

    def run(spec):
        status, output = dcbf("check", write_team(tmp_path, spec))
        assert status == 0, output
        parts = (" ".join(own.split()) for own in output.split("\n\n"))
        return {re.split("[,:.]", own)[0]: own for own in parts}

    return run


def robot(**keys):
    return {"r1": ALONE["r1"] | keys}


def test_a_sound_escort_gets_both_promises_and_no_warning_about_its_far_goals(check):
    report = check(penned(PEN, NEAR, robots=robot(goal=[9, 0])))
    assert "No warnings" in report
    assert "Not guaranteed" not in report
    assert "own motion takes it over its share of near" in report["Guaranteed"]
    assert "keeps clear of the outline of pen as cart moves, while" in report["Guaranteed"]
    assert "if controllers halt" not in report["Guaranteed"]
    assert "cart keeps to 0.2 m/s" in report["The guarantees assume that"]


def test_the_stated_distance_is_where_a_member_rests(check):
    spec = penned(robots=robot(goal=[2, 0]), path=[])
    stated = re.search(r"r1 keeps (\d+)\D.*back from the edge of pen", check(spec)["With targets"])
    rest = simulate(spec, 8).positions[-1, 0, 0]
    assert 0.7 - rest == pytest.approx(int(stated[1]) / 100, abs=0.01)


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (penned(robots=robot(max_speed=0.2)), "cart may move at 0.2 m/s, which r1 cannot exceed"),
        (penned(robots=robot(start=[0.4, 0])), "r1 starts with less than the 0.47 m to spare"),
        (penned(NEAR, robots=robot(start=[1, 0])), "0.5 m^2 of it left, and the head starts need"),
        (penned(PEN, SUPPLY, robots=PAIR), "supply leaves 0.2 m/s if all its members drive"),
    ],
)
def test_a_margin_that_is_not_promised_has_its_reason_and_a_warning(check, spec, reason):
    report = check(spec)
    assert reason in report["Not guaranteed"]
    assert reason in report["Warnings"]
    assert "no member's own motion" in report["Guaranteed"]


def test_a_member_that_may_only_brake_is_not_promised_to_keep_up(check):
    spec = penned() | {"nominal": "topic", "interface": {"steering": "brake"}}
    assert "steering: brake holds r1" in check(spec)["Not guaranteed"]


@pytest.mark.parametrize(
    ("spec", "warning"),
    [
        (penned(PEN | {"polygon": SMALL}), "too small for its members' head starts: no place"),
        (penned(NEAR | {"bound": 0.1}), "too small for its members' head starts: even at"),
        (penned(PEN | {"kind": "centroid", "polygon": SMALL}), "it is 0.80 m wide"),
        (penned(robots=robot(start=[1, 0])), "r1 starts 0.30 m on the wrong side of pen"),
        (penned(SUPPLY), "no constraint follows cart"),
        (penned(speed=0.3), "the simulated cart moves at 0.3 m/s"),
        (penned(silent=[[2.3, 2.6], [2, 2.3]]), "the simulated cart is silent from 2 s"),
        (supplied(bound=1), "supply can never be exceeded"),
    ],
)
def test_each_pitfall_is_named(check, spec, warning):
    assert warning in check(spec)["Warnings"]


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "wall", "points": [[-1, 0], [1, 0], [1, 1]]},
        {"kind": "keep_out", "center": [0, 0], "radius": 0.2},
        {"kind": "keep_out", "polygon": SQUARE},
        {"kind": "My.py:Rink", "size": 0.3},
        {"kind": "map", "file": "the map"},
    ],
)
def test_any_kind_can_follow_even_from_a_start_with_no_gradient(check, tmp_path, keys):
    (tmp_path / "My.py").write_text(rink())
    keys = keys | ({"file": str(write_map(tmp_path))} if "file" in keys else {})
    report = check(penned({"name": "own", "follows": "cart"} | keys))
    assert "as cart moves" in report["Not guaranteed"]
    assert "r1 starts with less than" in report["Warnings"]


@pytest.mark.parametrize(
    ("keys", "slowest", "speeds"),
    [
        ({}, 0.5, "0.2 m/s to each of its members if all drive, and 0.4 m/s to one alone"),
        ({}, 0.1, "0.3 m/s to each"),
        (
            {"exponent": 2, "bound": 0.32},
            0.5,
            "0.4 m/s to each of its members if all drive, and 0.5",
        ),
    ],
)
def test_an_effort_budget_is_promised_and_gives_its_speeds(check, keys, slowest, speeds):
    spec = supplied(**keys)
    spec["robots"]["r1"]["max_speed"] = slowest
    report = check(spec)
    assert re.search("speeds in supply is within .* at every instant", report["Guaranteed"])
    assert speeds in report["With effort budgets"]
    assert "unused" not in report["Clearances at rest"]
    assert "No warnings" in report
