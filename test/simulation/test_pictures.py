import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dcbf_controller.simulation.drawing.shapes import Spacing
from dcbf_controller.simulation.overview import Overview
from dcbf_controller.simulation.pictures import animate_run, draw_run, run_figure
from dcbf_controller.simulation.run import read_run
from support.pictures import coloured, inked, key, render, standing, texts
from support.teams import field, make_team, shipped, solo, swap


def marks(plan, name):
    (line,) = (own for own in plan.axes.lines if own.get_label() == name)
    return [point for point in line.get_xydata().tolist() if np.isfinite(point).all()]


def test_a_body_has_its_true_size_and_heading():
    robots = {"r1": {"start": [0, 0], "yaw": np.pi / 2, "radius": 0.3}}
    plan = render(standing(make_team(solo(robots=robots, nominal="consensus"))))
    plan.axes.texts[0].set_visible(False)
    assert abs(coloured(plan, 0)).max() == pytest.approx(0.3, abs=0.003)
    assert inked(plan, (0, 0.15), (0, -0.15), (0.15, 0)) == [False, True, True]


@pytest.mark.parametrize("radius", [0, 0.1, 0.3, 0.5])
def test_a_ring_overlaps_no_robot_that_keeps_its_distance(radius):
    robots = {"a": {"start": [0, 0]}, "b": {"start": [2, 0], "radius": radius}}
    safety = {"max_speed": 0.2, "min_distance": 0.4}
    team = make_team(solo(robots=robots, safety=safety, nominal="consensus"))
    ring = Spacing(team).radius
    assert ring + max(ring, radius) == pytest.approx(team.min_distance(0, 1))


@pytest.mark.parametrize(("law", "drawn"), [("goal", True), ("topic", True), ("consensus", False)])
def test_goals_are_drawn_unless_the_team_seeks_consensus(law, drawn):
    assert ("goal" in key(render(standing(make_team(solo(nominal=law)))))) == drawn


def test_a_centroid_is_drawn_at_its_members_mean():
    run = standing(make_team(shipped("mocap")))
    assert marks(render(run), "centroid") == [pytest.approx(run.positions[0].mean(axis=0))]


@pytest.mark.parametrize("spec", [shipped("paper"), swap(32)], ids=["on one spot", "32"])
def test_every_robot_is_named_and_no_labels_overlap(spec):
    run = standing(make_team(spec), seconds=1)
    run.positions[-1] *= 0 if spec["nominal"] == "consensus" else 0.5
    run.velocities[:] = 100
    boxes = texts(render(run))
    assert set(run.team.names) <= boxes.keys()
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes.values(), 2))


def test_in_a_large_team_only_robots_with_a_mark_are_named():
    run = standing(make_team(field(40)), seconds=1)
    run.states[5:, 7] = "dead"
    assert texts(render(run)).keys() == {"home (budget)", "r7\nkilled at 0.5 s"}


def test_kills_stops_and_lost_robots_are_marked_where_they_began():
    run = standing(make_team(swap(4)), seconds=5)
    run.positions[:, 1, 0], run.velocities[:, 1, 0] = run.times / 5, 0.2
    run.states[10:, 0], run.lost[20:, 0], run.states[10:25, 1] = "dead", True, "stopped"
    plan = render(run)
    assert marks(plan, "killed") == marks(plan, "lost") == [[1, 0]]
    assert marks(plan, "stopped") == [[0.2, 1]]
    told = {"r1\nkilled at 1.0 s\nlost at 2.0 s", "r2\nstopped 1.0 to 2.5 s", "r2", "r3", "r4"}
    assert texts(plan).keys() == told
    plan.show(9)
    assert marks(plan, "killed") == []


def test_brief_stops_leave_no_mark():
    run = standing(make_team(swap(4)), seconds=5)
    run.states[::2], run.lost[10:15] = "stopped", True
    assert Overview.of([run]).events == []


def test_a_carry_is_not_drawn_as_driven():
    run = standing(make_team(solo(nominal="consensus")), seconds=1)
    run.positions[5:] = [2, 0]
    plan = render(run)
    assert marks(plan, "carried") == [[0, 0], [2, 0]]
    assert abs(coloured(plan, 0) - 1).min() > 0.5


def test_the_picture_says_why_robots_end_stopped():
    run = standing(make_team(swap(3)), seconds=2)
    run.states[:, :2], run.final_causes[:2] = "stopped", ["no pose"] * 2
    assert [text.get_text() for text in run_figure(Overview.of([run])).texts] == [
        "r1, r2 stopped: no pose"
    ]


def test_margins_are_true_distances_and_each_unit_has_its_own_axis():
    spec = shipped("mocap")
    spec["constraints"].append({"name": "home", "kind": "spread", "center": [0, 0], "bound": 9})
    _, metres, squares = run_figure(Overview.of([standing(make_team(spec), seconds=1)])).axes
    assert (metres.get_ylabel(), squares.get_ylabel()) == ("margin (m)", "margin (m²)")
    assert "balance: least 0.6" in [text.get_text() for text in metres.get_legend().get_texts()]


def furnished(seconds):
    """Returns a run in which a person walks through a standing robot, beside a box."""
    scene = {
        "boxes": [{"center": [0, 1], "size": [1, 0.4], "yaw": np.pi / 2}],
        "people": [{"path": [[-2, 0], [2, 0]], "radius": 0.3}],
    }
    robots = {"r1": {"start": [0, 0], "radius": 0.15}}
    return standing(make_team(solo(robots=robots, nominal="consensus", simulation=scene)), seconds)


def test_a_box_has_its_true_size_and_is_named_as_unlisted():
    plan = render(furnished(0))
    inside, outside = [(0.19, 1), (-0.19, 1), (0, 1.49)], [(0.22, 1), (-0.22, 1), (0, 1.52)]
    assert inked(plan, *inside, *outside) == [True] * 3 + [False] * 3
    assert {"unlisted box", "person", "person's path"} <= key(plan)


def test_a_person_is_drawn_where_they_are_and_a_contact_is_marked():
    plan = render(furnished(3))
    assert inked(plan, (1, -0.25), (-1, -0.25)) == [True, False]
    assert marks(plan, "touched") == [[0, 0]]
    assert "r1\ntouched at 1.6 s" in texts(plan)
    plan.show(10)
    assert inked(plan, (1, -0.25), (-1, -0.25)) == [False, True]
    assert marks(plan, "touched") == []


def test_people_walk_in_the_animation_and_leave_no_trace(tmp_path):
    run = furnished(1)
    animate_run(Overview.of([run]), tmp_path / "run.gif")
    plan = render(run)
    spots = plan.axes.transData.transform([(-2, -0.15), (-1, -0.15)]).astype(int).tolist()
    with Image.open(tmp_path / "run.gif") as film:
        for frame, drawn in (0, [True, False]), (10, [False, True]):
            film.seek(frame)
            grey = film.convert("L")
            assert [grey.getpixel((x, film.height - y)) < 240 for x, y in spots] == drawn


def test_the_margins_to_boxes_and_people_are_drawn():
    _, panel = run_figure(Overview.of([furnished(3)])).axes
    named = [text.get_text() for text in panel.get_legend().get_texts()]
    assert named == ["unlisted boxes: least 0.35", "unlisted people: least -0.45"]


def test_a_run_of_real_robots_shows_no_boxes_or_people():
    run = replace(furnished(3), reported=True)
    assert key(render(run)) == {"start"}
    assert Overview.of([run]).margins == {}


def test_a_released_run_is_drawn_and_animated_in_real_time(tmp_path):
    run = Overview.of(read_run(Path(__file__).parents[1] / "released/run"))
    draw_run(run, tmp_path / "run.png")
    animate_run(run, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        assert (film.n_frames, film.info["duration"]) == (3, 100)
