"""What a learning loop needs of SafetyFilter: reset and plans."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from dcbf_controller import InputError, SafetyFilter
from support import truth
from support.episodes import FORWARD, episode, head_on, lossy, play
from support.plug_ins import EVALUATE, rink, write_plug_in
from support.teams import dead_battery, room, shipped, solo, swap, tethered

ROOT = Path(__file__).parents[2]
FOLLOWER = solo(nominal="topic")
LOPSIDED = np.array([[1.6, 0, 0.5], [0, 0.2, -2], [-0.2, 0, 0]])
"""Starts for ``tethered``, at which the first robot needs most of the budget."""


def starting_at(spec, poses):
    pairs = zip(spec["robots"].items(), poses, strict=True)
    robots = {name: own | {"start": pose[:2], "yaw": pose[2]} for (name, own), pose in pairs}
    return spec | {"robots": robots}


def test_with_a_seed_it_equals_a_new_filter_whatever_came_before():
    team = lossy(dead_battery(), seed=1)
    team.set_goal("a", [-3, 0])
    poses = play(team, team.starts, 5)[0]
    poses[1] = np.nan
    play(team, poses, 20)
    team.remove("b")
    team.stop()
    team.reset(seed=np.int64(7))
    new = lossy(dead_battery(), seed=7)
    assert team.status == new.status
    assert episode(team) == episode(new)


def test_without_a_seed_each_episode_differs_and_all_follow_from_the_last_seed():
    def next_two(team):
        return [team.reset() or episode(team, 10) for _ in range(2)]

    team, other = lossy(tethered(), seed=3), lossy(tethered(), seed=4)
    first, (second, third) = episode(team, 10), next_two(team)
    assert first != second != third != first
    other.reset(seed=3)
    assert next_two(other) == [second, third]


def test_from_given_poses_it_equals_a_new_filter_with_those_starts():
    team, poses = lossy(tethered()), LOPSIDED.copy()
    episode(team, 5)
    team.reset(poses, seed=2)
    poses[:] = 0
    assert np.array_equal(team.starts, LOPSIDED)
    log = episode(team)
    assert log == episode(lossy(starting_at(tethered(), LOPSIDED), seed=2))
    assert {own.state for own in log[0][1].values()} <= {"nominal", "filtering"}
    team.reset(seed=2)
    assert episode(team) == episode(lossy(tethered(), seed=2))


@pytest.mark.parametrize("name", ["rooms", "formation"])
def test_routes_and_formations_keep_nothing_of_the_last_episode(name):
    team = lossy(spec := shipped(name))
    episode(team)
    team.reset(poses := np.roll(team.starts, 1, axis=0), seed=2)
    assert episode(team) == episode(lossy(starting_at(spec, poses), seed=2))


def test_local_poses_are_measured_from_the_new_starts():
    team = SafetyFilter(solo(interface={"pose_frame": "local"}))
    team.reset([[1, 3, np.pi / 2]])
    odometry = play(team, np.zeros((1, 3)), 40)[0]
    assert odometry[0] == pytest.approx([-0.4, 0, 0], abs=0.02)  # The goal is right behind it.


def test_a_robot_that_starts_outside_a_constraint_drives_back_in():
    spec = solo(constraints=[room(2, 2)])
    team = SafetyFilter(spec)
    team.reset([[2.1, 0, 0]])
    poses, log = play(team, team.starts, 40)
    assert log[0][1]["r1"].summary() == "recovering (outside lab)"
    truth.assert_safe(spec, poses[None, :, :2])


def test_it_reads_no_file_and_builds_no_routes_however_many_filters_there_are(tmp_path):
    spec = shipped("rooms")
    spec["constraints"][0]["file"] = tmp_path / "maps/two_rooms.yaml"
    shutil.copytree(ROOT / "config/maps", tmp_path / "maps")
    team = SafetyFilter(spec)
    shutil.rmtree(tmp_path / "maps")
    graph = team._robots[0].guidance._navigator._router.floor.graph
    for size in range(2, 12):
        SafetyFilter(solo(constraints=[room(size, size)]))
    team.reset(team.starts[::-1])
    assert team._robots[0].guidance._navigator._router.floor.graph is graph
    episode(team, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"poses": [[0, 0], [0, 1]]}, r"poses: expected shape \(2, 3\)"),
        ({"poses": [[0, 0, 0], [0, 1, np.nan]]}, "poses: r2: expected a finite x, y and yaw"),
        ({"poses": [[1e8, 0, 0], [0, 1, 0]]}, "poses: r1: expected a finite"),
        ({"poses": [[10**400, 0, 0], [0, 1, 0]]}, "poses: expected an array of numbers"),
        ({"poses": [[0, 0, 0], [99, 0, 0]]}, "the start of r2, rink fails: .*AssertionError"),
        ({"poses": [[0, 0, 0], [0, 1, 0]], "seed": 0.5}, "seed: must be a whole number"),
    ],
)
def test_a_reset_that_is_refused_changes_nothing(tmp_path, arguments, message):
    path = write_plug_in(tmp_path, rink((EVALUATE, f"assert z[0] < 50; {EVALUATE}")))
    team, other = lossy(path), lossy(path)
    poses, _ = (play(own, own.starts, 3)[0] for own in (team, other))
    with pytest.raises(InputError, match=message):
        team.reset(**arguments)
    assert play(team, poses, 3)[1] == play(other, poses, 3)[1]


def plan_of(team):
    return [*team._robots[0].guidance.commands.plan]


@pytest.mark.parametrize(
    "points", [[(0, 0), (1, 2)], np.array([[0, 0, 0.5], [1, 2, np.nan]])], ids=["points", "poses"]
)
def test_a_plan_reaches_its_robot_as_points(points):
    team = SafetyFilter(FOLLOWER)
    team.set_plan("R1", points)
    assert plan_of(team) == [[0, 0], [1, 2]]
    team.reset()
    assert not plan_of(team)


def test_plans_change_how_two_robots_meet_until_they_are_withdrawn():
    planned, withdrawn = head_on(), head_on()
    for name in withdrawn.names:
        withdrawn.set_plan(name, [])
    logs = [episode(own, 60, FORWARD) for own in (planned, withdrawn, head_on(plans=False))]
    assert logs[0] != logs[1] == logs[2]


@pytest.mark.parametrize("nothing", [None, [], np.empty((0, 2)), np.empty((0, 3))])
def test_no_points_clear_the_plan(nothing):
    team = SafetyFilter(FOLLOWER)
    team.set_plan("r1", [[1, 2]])
    team.set_plan("r1", nothing)
    assert not plan_of(team)


@pytest.mark.parametrize(
    ("spec", "name", "points", "message"),
    [
        (swap(2), "r1", [[0, 0]], "needs nominal: topic"),
        (FOLLOWER, "r9", [[0, 0]], 'no robot "r9"'),
        (FOLLOWER, "r1", [1, 2], r"expected rows of x and y.*\(2,\)"),
        (FOLLOWER, "r1", 3, "expected rows"),
        (FOLLOWER, "r1", np.zeros((2, 5)), "expected rows"),
        (FOLLOWER, "r1", [[0, 0], [1]], "expected an array of numbers"),
        (FOLLOWER, "r1", [[0, 0], [np.inf, 0]], r"finite x and y .*\[inf, 0.0\] in row 1"),
        (FOLLOWER, "r1", [[0, None]], "finite x and y"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(spec, name, points, message):
    with pytest.raises(InputError, match=f"set_plan: .*{message}"):
        SafetyFilter(spec).set_plan(name, points)
