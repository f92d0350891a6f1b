"""Each figure that ``dcbf check`` prints for a scanner is compared with a simulation."""

import re

import numpy as np
import pytest

from dcbf_controller.check.report import report
from dcbf_controller.models.geometry import Twist
from dcbf_controller.safety.scans import OBSTACLE
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.runs import assert_no_defect, simulate
from support.teams import make_team, room, shipped, solo

RADIUS, SPEED = 0.2, 0.4
BODY = {"radius": RADIUS, "max_acceleration": 1}
UNICYCLE, HOLONOMIC = {"model": "unicycle", "max_turn_acceleration": 3}, {}
HALF = {"field_of_view": 3.14}
KINDS = {
    "plain": {},
    "with errors": {"errors": 0.03, "scan": {"range_error": 0.03}},
    "few beams": {"scanner": {"beams": 90}},
    "half a turn": {"scanner": HALF, "scan": {"pose": [0.1, 0, 0]}},
    "blind past the body": {"scanner": {"range_min": 0.3}},
}


def scanning(scan=(), errors=0.0, obstacle_speed=0.0, robot=UNICYCLE, **simulation):
    """Returns a robot at the origin that has a scanner, and a goal at x = 1 m."""
    safety = {"max_speed": SPEED, "latency": 0.1, "command_timeout": 0.2}
    return solo(
        robots={"r1": BODY | {"start": [0, 0], "goal": [1, 0]} | robot},
        safety=safety | {"obstacle_speed": obstacle_speed},
        interface={"pose_error": errors, "yaw_error": errors, "scan": dict(scan)},
        simulation=simulation,
    )


def box_at(gap, width=6.0):
    """Returns a box that lies ``gap`` m ahead of the body."""
    return [{"center": [RADIUS + gap + width / 2, 0], "size": [width, width]}]


def said(spec):
    """Returns the report on one line, with the cells of its table."""
    parts = [*report("team", make_team(spec), 10_000)]
    (table,) = (own for own in parts if not isinstance(own, str))
    cells = (f"{own.header} {next(own.cells)} cm" for own in table.columns)
    return " ".join([*(own for own in parts if isinstance(own, str)), *cells])


def given(spec, before, unit="cm"):
    """Returns the least and the most of the figure that follows some words, in m or as a part."""
    low, high = re.search(rf"{before} ([\d.]+)%?(?: to ([\d.]+))? ?{unit}", said(spec)).groups()
    return np.array([low, high or low], float) / (1 if unit == "m" else 100)


def drive(spec, seconds, speed=SPEED):
    """Drives ahead. Returns, by period, x, the speed, and the x at which it expects contact."""
    spec = spec | {"nominal": "topic", "interface": spec["interface"] | {"steering": "brake"}}
    world = World(make_team(spec), Faults(), lambda *_: Twist(np.array([speed, 0.0]), 0.0))
    rows = []
    for sample in world.samples(seconds):
        assert_no_defect(world.robots[0])
        view, gate = world.robots[0].monitor.view, world.robots[0].monitor.gate
        gap = min((g.worst for g in view.constraints if g.name == OBSTACLE), default=np.nan)
        seems = view.estimate.pose.position[0] + gap
        rows.append([sample.poses[0].position[0], gate.commands.last.linear[0], seems])
    return np.transpose(rows)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_robot_halts_before_a_box_and_a_wall_at_the_gaps_given(kind):
    boxed, walled = scanning(**kind, boxes=box_at(0.6)), scanning(**kind)
    walled["constraints"] = [room(RADIUS + 0.6, 5)]
    for spec, words in (boxed, "halts"), (walled, "from a wall"):
        least, most = given(spec, words)
        assert least - 0.001 <= 0.6 - drive(spec, 8)[0].max() <= most
        assert most < 4 * least


@pytest.mark.parametrize("kind", ["plain", "few beams", "half a turn"])
def test_a_return_counts_as_much_nearer_as_is_given(kind):
    spec = scanning(**KINDS[kind], boxes=box_at(1.5))
    places, commands, seems = drive(spec, 10)
    fast = np.flatnonzero(commands > 0.95 * SPEED)[-6:]
    for periods, words in (slice(-20, None), "counts as"), (fast, "at rest, and"):
        least, most = given(spec, words) + given(spec, "plus", "%") * (1.5 - places[periods].mean())
        assert least <= 1.5 - np.nanmean(seems[periods]) <= most


@pytest.mark.parametrize("kind", ["plain", "with errors", "half a turn"])
def test_under_obstacle_speed_a_robot_slows_and_halts_at_the_gaps_given(kind):
    spec = scanning(**KINDS[kind], obstacle_speed=1.0, boxes=box_at(2.6))
    places, commands, _ = drive(spec, 14)
    (least, most), (within, _) = given(spec, "halts"), given(spec, "only within")
    assert least <= 2.6 - places.max() <= most < 1.5 * least
    assert within / 2 < 2.6 - places[commands > 0.995 * SPEED].max() <= within


@pytest.mark.parametrize("kind", ["plain", "half a turn", "blind past the body"])
def test_a_robot_with_a_scanner_needs_the_passage_given(kind):
    def gets_through(width):
        ends = {"left": [[0, -2], [0, -width / 2]], "right": [[0, 2], [0, width / 2]]}
        walls = [{"name": name, "kind": "wall", "points": own} for name, own in ends.items()]
        trace = simulate(spec | {"constraints": [room(2, 2), *walls]}, 10, until_arrival=True)
        return trace.positions[-1, 0, 0] > RADIUS

    spec = scanning(**KINDS[kind], robot=UNICYCLE | {"start": [-1, 0.3]}) | {
        "constraints": [room(2, 2)]
    }
    least, most = given(spec, "least passage").tolist()
    assert gets_through(most + 0.01)
    assert not gets_through(least - 0.02)


def test_a_robot_backs_unseen_only_through_the_place_that_is_said_to_be_free():
    spec = scanning(**KINDS["half a turn"])
    free, _ = given(spec, "all is free within", "m")
    assert free - 0.04 < RADIUS - drive(spec, 4, -SPEED)[0].min() <= free


def test_a_pole_of_the_width_given_is_not_touched_and_a_much_thinner_one_is():
    def least_gap(width):
        spec = scanning(scanner={"beams": 60}, boxes=box_at(1.0, width))
        return 1.0 - drive(spec, 5)[0].max()

    thinnest = 6 * given(scanning(), "is at least")[0].item()
    assert least_gap(thinnest) > 0 > least_gap(thinnest / 10)


def test_the_promises_name_their_robots_and_say_what_is_missing():
    spec = shipped("visitors")
    spec["robots"]["r2"]["interface"] = {"scan": "none"}
    spec["robots"]["r3"]["interface"] = {"scan": {"blind_speed": 0.05}}
    output = said(spec)
    assert "for r1 and r3, the body touches nothing that stands still" in output
    assert "for r3, the body enters unseen space at no more than 0.05 m/s" in output
    assert "because there is no interface.scan for r2" in output
    assert "because safety.obstacle_speed is not set" in output
    assert "r2 cannot see the simulated boxes and people" in output
    assert "in view and is no faster than 1.5 m/s" in said(scanning(obstacle_speed=1.5))


def test_a_team_without_scanners_is_told_nothing_of_them():
    assert "scan" not in said(shipped("turtlebot3"))


WALKER = [{"path": [[0, 2], [3, 2]], "speed": 1.2}]


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        (scanning({"blind_speed": SPEED}), "never slows for space that it has not seen"),
        (scanning(robot=HOLONOMIC, scanner=HALF), "never turns to look"),
        (scanning({"ignore": [[3, 3.3]]}, robot=HOLONOMIC), "never turns to look"),
        (scanning(scanner={"field_of_view": 1.5}), "cannot move without a blind_speed"),
        (scanning(scanner={"period": 0.6}), "may stop between two scans"),
        (scanning(obstacle_speed=1, scanner={"range_max": 1.5}), "never reach its top speed"),
        (scanning(obstacle_speed=1, scanner={"range_max": 0.8}), "so the robot cannot move"),
        (scanning(obstacle_speed=1, people=WALKER), "promises nothing about 1 of the simulated"),
        (scanning(boxes=box_at(2, 0.01)), "as is box 1"),
        (scanning(boxes=box_at(-0.1, 0.3)), "r1 starts in a box"),
        (scanning(boxes=box_at(0.03, 0.3), scanner=HALF), "takes to be free where its scanner"),
        (scanning(boxes=box_at(0.7, 0.3)), "where it would be in a box"),
        (scanning(boxes=box_at(1.5), obstacle_speed=1), "leaves 0.50 m to a box"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_pitfall_of_a_scanner_is_warned_of(spec, text):
    assert text in said(spec).partition("Warnings:")[2]


@pytest.mark.parametrize(
    "spec",
    [
        shipped("visitors"),
        scanning({"blind_speed": 0.1}, scanner=HALF),
        scanning(robot=HOLONOMIC, scanner={"field_of_view": 6.28}),
        scanning(robot=HOLONOMIC, scanner=HALF) | {"nominal": "topic"},
        scanning(obstacle_speed=1.2, people=WALKER),
    ],
)
def test_a_sound_team_with_scanners_gets_no_warning(spec):
    assert "No warnings." in said(spec)
