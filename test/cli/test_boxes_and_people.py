"""The verdict on the simulated boxes and people. Made-up runs stand for broken promises."""

import json
from dataclasses import replace

import numpy as np
import pytest

from dcbf_controller.simulation.faults import Carry
from dcbf_controller.simulation.verdict import Judge
from support.pictures import standing
from support.teams import make_team, solo, write_team

BOX = {"center": [1.5, 0], "size": [0.4, 1]}
STANDER = {"path": [[1.5, 0]]}
HALF = {"field_of_view": 3.14}


def lab(scan=(), obstacle_speed=0.0, others=(), constraints=(), **simulation):
    """Returns a team whose r1 has a goal at x = 3 m, and a scanner unless ``scan`` is None."""
    interface = {"scan": "none" if scan is None else dict(scan)}
    robots = {"r1": {"start": [0, 0], "goal": [3, 0], "radius": 0.2, "interface": interface}}
    for name, start in dict(others).items():
        robots[name] = {"start": start, "goal": start, "radius": 0.2}
    safety = {"max_speed": 0.5, "obstacle_speed": obstacle_speed}
    return solo(robots=robots, safety=safety, constraints=[*constraints], simulation=simulation)


def straight_on(spec, speed=0.5):
    """Returns 6 s in which r1 drives along the x axis, whatever is there."""
    run = standing(make_team(spec), seconds=6)
    run.positions[:, 0, 0] = speed * run.times
    return run


def verdict(*stretches, **faults):
    judge = Judge(in_step=True, **faults)
    for stretch in stretches:
        judge.add(stretch)
    return judge.summary()


@pytest.fixture
def simulate(dcbf, tmp_path, no_pictures):
    def run(spec, *flags):
        status, output = dcbf("simulate", write_team(tmp_path, spec), "--out=run", *flags)
        assert status == 0
        return output, json.loads((tmp_path / "run/summary.json").read_text())

    return run


def test_a_robot_with_a_scanner_is_promised_its_margin_to_a_box(simulate):
    output, summary = simulate(lab(boxes=[BOX]), "--duration=5")
    own = summary["constraints"]["unlisted boxes"]
    assert own["guaranteed"]
    assert 0 < own["least"] < own["start"] == pytest.approx(1.1)
    assert "unlisted boxes: margin 1.1 m at the start" in output
    assert "contacts" not in summary


def test_a_blind_robot_is_said_to_drive_through_a_box_and_into_a_person(simulate):
    output, summary = simulate(lab(None, boxes=[BOX], people=[STANDER]), "--duration=4")
    assert summary["constraints"]["unlisted boxes"]["least"] == pytest.approx(-0.4, abs=0.01)
    assert "warning: with no interface.scan, r1 cannot see" in output
    assert "no margin is promised: r1 has no scanner" in output
    assert "1 contact with people: 1 in which the robot drove into the person, and 0" in output
    assert "at 0.50 m/s\n      no promise covers that: r1 has no scanner" in output


def test_a_team_with_no_boxes_or_people_is_told_of_none(simulate):
    output, summary = simulate(lab(), "--duration=0.2")
    assert (summary["constraints"], "contacts" in summary, "person" in output) == ({}, False, False)


def test_touching_a_box_breaks_a_guarantee_whatever_a_blind_teammate_does():
    summary = verdict(straight_on(lab(boxes=[BOX], others={"r2": [1.5, 0.6]})))
    assert summary["broken_guarantees"] == ["unlisted boxes fell to -0.4 at 3 s"]
    assert summary["constraints"]["unlisted boxes (rest)"]["why_not"] == "r2 has no scanner"


@pytest.mark.parametrize(
    ("spec", "why"),
    [
        (lab(boxes=[BOX | {"center": [0.3, 0]}]), "r1 starts in a box"),
        (lab(boxes=[BOX | {"center": [0.43, 0]}], scanner=HALF), "takes to be free"),
        (lab({"blind_speed": 0.1}, boxes=[BOX], scanner=HALF), "blind_speed lets r1 drive"),
        (lab({"blind_speed": 0.1}, boxes=[BOX], scanner={"range_max": 0.3}), "blind_speed lets"),
        (lab(boxes=[BOX | {"size": [1, 0.01]}]), "can miss a box"),
    ],
)
def test_a_box_that_the_promise_does_not_cover_breaks_nothing(spec, why):
    summary = verdict(straight_on(spec))
    assert summary["constraints"]["unlisted boxes"]["least"] < 0
    assert why in summary["constraints"]["unlisted boxes"]["why_not"]
    assert not summary["broken_guarantees"]


@pytest.mark.parametrize(("time", "voids"), [(0.5, False), (2.1, True)])
def test_a_new_start_beside_a_box_ends_the_promise_of_a_scanner_that_is_partly_blind(time, voids):
    run = straight_on(lab(boxes=[BOX], scanner=HALF))
    for faults in {"restarts": [(0, time)]}, {"carries": [Carry(0, time, (time / 2, 0))]}:
        assert verdict(run, **faults)["constraints"]["unlisted boxes"]["guaranteed"] != voids


@pytest.mark.parametrize(
    ("speed", "path", "time", "drove_into"),
    [
        (0.5, [[1.5, 0]], 2.2, True),
        (0.1, [[4.8, 0], [-9, 0]], 4.0, True),
        (0.0, [[2.45, 0], [-9, 0]], 2.05, False),
        (0.5, [[-1.4, 0], [9, 0]], 2.0, False),
    ],
    ids=["standing", "head on", "robot at rest", "from behind"],
)
def test_a_contact_is_counted_once_and_by_the_robots_own_motion(speed, path, time, drove_into):
    run = straight_on(lab(people=[{"path": path}]), speed)
    summary = verdict(run)
    (contact,) = summary["contacts"]["first"]
    assert (contact["time"], contact["drove_into"]) == (pytest.approx(time), drove_into)
    assert summary["contacts"]["drove_into"] == drove_into != summary["contacts"]["others"]
    assert not summary["broken_guarantees"]
    assert verdict(*(run.only(run.times == own) for own in run.times)) == summary


def test_a_robot_that_is_carried_onto_a_person_did_not_drive_into_them():
    run = straight_on(lab(people=[STANDER], obstacle_speed=1), speed=0)
    run.positions[10:, 0] = [1.3, 0]
    assert [own["drove_into"] for own in verdict(run)["contacts"]["first"]] == [False]


WALL = {"name": "wall", "kind": "wall", "points": [[1, 0.3], [2, 0.3]]}


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({}, ""),
        ({"scanner": HALF}, ""),
        ({"scan": {"ignore": [[-0.1, 0.1]]}}, "is blind"),
        ({"scan": {"pose": [0, 0, np.pi]}, "scanner": HALF}, "is blind"),
        ({"constraints": [WALL]}, "a listed wall or a teammate"),
        ({"others": {"r2": [1.5, 0.5]}}, "a listed wall or a teammate"),
        ({"people": [{"path": [[4, 0], [-9, 0]], "speed": 1.1}]}, "faster than"),
        ({"people": [STANDER | {"radius": 0.01}]}, "can miss a person"),
    ],
)
def test_under_obstacle_speed_driving_into_a_person_in_view_breaks_a_guarantee(changes, why):
    summary = verdict(straight_on(lab(**{"obstacle_speed": 1, "people": [STANDER]} | changes)))
    contact = summary["contacts"]["first"][0]
    assert contact["drove_into"]
    assert why in contact["why_not"]
    assert summary["broken_guarantees"] == ([] if why else ["r1 drove into person 1 at 2.20 s"])


def test_a_run_of_real_robots_has_no_boxes_or_people():
    summary = verdict(replace(straight_on(lab(boxes=[BOX], people=[STANDER])), reported=True))
    assert summary["constraints"] == {}
    assert "contacts" not in summary
