"""dcbf record --bag, which needs no ROS."""

import json
import math
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="rosbags is not installed")

from dcbf_controller.simulation.overview import Overview
from dcbf_controller.simulation.pictures import run_figure
from dcbf_controller.simulation.run import read_run
from dcbf_controller.simulation.world import World
from support import bags, truth
from support.bags import entry, write_bag
from support.measures import positions_of
from support.pens import penned
from support.teams import make_team, shipped, solo, write_team

EPOCH, SPEC = 1.7e9, shipped("turtlebot3")
WARNING = "latency is 0.1 s, but the base answers after about 0.2 s"


@pytest.fixture(scope="module")
def run():
    """The messages of a simulated team, in which tb3's controller dies, and its true positions."""
    world, messages, samples = World(make_team(SPEC)), [], []
    for sample in world.samples(12):
        samples.append(sample)
        time = EPOCH + sample.time
        for name, base, own in zip(SPEC["robots"], world.bases, sample.conditions, strict=True):
            messages.append(
                entry(time, f"/{name}/odom", bags.odometry(*base.odometry(sample.time)))
            )
            if name != "tb3" or sample.time < 5:
                said = bags.status(name, own.state, own.cause)
                messages.append(entry(time, f"/{name}/status", said))
        if round(sample.time, 6) == 3:
            warned = bags.diagnostics("tb2", {"warning about latency": WARNING})
            messages.append(entry(time, "/diagnostics", warned))
    return messages, positions_of(samples)


def record(dcbf, bag, *more, team="turtlebot3"):
    return dcbf("record", team, "--out", "run", "--bag", bag, *more)


def summary():
    return json.loads(Path("run/summary.json").read_text())


@pytest.mark.parametrize("storage", bags.STORAGES)
def test_a_bag_gives_the_margins_within_the_pose_error_with_causes_and_warnings(dcbf, run, storage):
    messages, true = run
    status, output = record(dcbf, write_bag(Path("bag"), messages, storage))
    assert status == 0, output
    assert "not true ones" in output
    assert "No guarantee was broken" not in output
    assert f"tb2 warns: {WARNING}" in output

    found, error = summary(), SPEC["interface"]["pose_error"] + 0.1 * 0.15
    assert found["positions"] == "reported"
    assert found["warnings"] == {"tb2": {"latency": WARNING}}
    assert found["final_states"]["tb3"] == "dead"
    assert np.linalg.norm(truth.read_csv(Path("run"))[1] - true, axis=2).max() <= error
    least = truth.margins(SPEC, true)
    assert found["constraints"]["lab"]["least"] == pytest.approx(least["lab"], abs=error)
    assert "tb" in Path("run/causes.csv").read_text()

    assert dcbf("plot", "run")[0] == 0
    overview = Overview.of(read_run(Path("run")))
    assert [own.kind.value for own in overview.events] == ["killed"]
    (note,) = run_figure(overview).texts
    assert WARNING in note.get_text()
    assert "not true ones" in note.get_text()


def test_a_bag_whose_recorder_was_killed_or_that_holds_no_types_is_read(dcbf, run):
    bag = write_bag(Path("bag"), run[0], "sqlite")
    (bag / "metadata.yaml").unlink()
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database, database:
        database.execute("DELETE FROM message_definitions")
    assert record(dcbf, bag, "--duration", 2)[0] == 0
    assert summary()["periods"] == 41
    assert summary()["final_states"]["tb1"] != "unknown"


def test_a_robot_that_is_not_in_the_bag_is_named_and_drawn_on_its_start(dcbf, run):
    messages = [own for own in run[0] if own[1] in ("/tb1/odom", "/tb2/odom")]
    status, output = record(dcbf, write_bag(Path("bag"), messages))
    assert (status, summary()["periods"]) == (0, 241)
    assert "no pose came on /tb3/odom" in output
    assert summary()["final_positions"]["tb3"] == [0, 0.9]
    assert set(summary()["final_states"].values()) == {"unknown"}


def test_a_gap_in_a_robots_poses_and_a_margin_below_zero_are_pointed_out(dcbf, run):
    messages = [own for own in run[0] if own[1] != "/tb2/odom" or not 2 < own[0] - EPOCH < 6]
    messages.append(entry(EPOCH + 12.05, "/tb1/odom", bags.odometry([9, 0], 0)))
    status, output = record(dcbf, write_bag(Path("bag"), messages))
    assert status == 0
    assert re.findall(r"no pose came on (\S+),", output) == ["/tb2/odom"]
    assert "its place is a guess" in Path("run/causes.csv").read_text()
    assert "the margin of lab fell below zero" in output


def test_poses_in_tf_are_joined_under_a_namespace(dcbf, tmp_path):
    team = write_team(tmp_path, solo(interface={"pose": "tf"}))
    messages = [
        entry(0, "/A/r1/tf_static", bags.transform("base_footprint", "base_link", 0.1, 0, 0)),
        entry(0, "/A/r1/tf", bags.transform("map", "odom", 1, 2, math.pi / 2)),
    ]
    for step in range(11):
        moved = bags.transform("odom", "base_footprint", step / 10, 0, 0)
        messages.append(entry(1 + step / 10, "/A/r1/tf", moved))
    assert record(dcbf, write_bag(Path("bag"), messages), "--namespace", "A", team=team)[0] == 0
    assert summary()["final_positions"]["r1"] == pytest.approx([1, 3.1])


def test_under_a_simulators_clock_the_stamps_count_and_not_the_arrivals(dcbf, tmp_path):
    messages = []
    for step in range(1, 42):
        time, arrival = step / 10, EPOCH + step / 100
        messages.append(entry(arrival, "/clock", bags.clock(time)))
        messages.append(entry(arrival, "/r1/odom", bags.odometry([time / 5, 0], 0, time)))
    assert record(dcbf, write_bag(Path("bag"), messages), team=write_team(tmp_path, solo()))[0] == 0
    assert (summary()["duration"], summary()["top_speed"]) == pytest.approx((4, 0.2))


def test_what_came_before_the_damage_in_a_bag_is_kept(dcbf, run):
    messages = run[0].copy()
    messages[600] = (*messages[600][:3], b"\0\1\0\0broken")
    status, output = record(dcbf, write_bag(Path("bag"), messages))
    assert status == 2
    assert "bag: the bag is damaged" in output
    assert 4 < summary()["duration"] < 6


def test_a_clock_that_is_set_ends_the_recording_and_keeps_it(dcbf, run):
    late = entry(EPOCH + 1e6, "/tb1/odom", bags.odometry([0, 0], 0))
    status, output = record(dcbf, write_bag(Path("bag"), [*run[0], late]))
    assert (status, summary()["periods"]) == (2, 241)
    assert "time jumps by" in output


def cut_in_half(bag):
    (file,) = (own for own in bag.iterdir() if own.name != "metadata.yaml")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])


def emptied(bag):
    for file in bag.iterdir():
        file.write_bytes(b"")


def without_files(bag):
    for file in bag.iterdir():
        file.unlink()


@pytest.mark.parametrize("storage", bags.STORAGES)
@pytest.mark.parametrize(
    ("harm", "words"),
    [(cut_in_half, "damaged"), (emptied, "damaged"), (without_files, "not a ros")],
)
def test_a_damaged_bag_gets_a_message_and_leaves_no_folder(dcbf, run, storage, harm, words):
    harm(write_bag(Path("bag"), run[0], storage))
    status, output = record(dcbf, "bag")
    assert status == 2
    assert words in output
    assert not Path("run").exists()


@pytest.mark.parametrize("storage", bags.STORAGES)
def test_an_empty_or_missing_bag_or_that_of_another_team_gets_a_message(dcbf, run, storage):
    assert "the bag is empty" in record(dcbf, write_bag(Path("empty"), [], storage))[1]
    assert "no such bag" in record(dcbf, "missing")[1]
    status, output = record(dcbf, write_bag(Path("bag"), run[0][:9], storage), team="swap")
    assert status == 2
    assert "such as /r1/odom" in output
    assert "/tb1/odom" in output


def test_a_targets_positions_are_recorded_and_its_silence_is_named(dcbf, tmp_path):
    messages = []
    for time in np.arange(61) / 10:
        messages.append(entry(EPOCH + time, "/lab/r1/odom", bags.odometry([0.0, 0.0], 0.0)))
        if time <= 4:
            place = bags.pose_stamped(math.nan if time == 1 else 0.1 * time, 0.0)
            messages.append(entry(EPOCH + time, "/lab/targets/cart/pose", place))
    bag, team = write_bag(Path("bag"), messages), write_team(tmp_path, penned())
    status, output = record(dcbf, bag, "--namespace=lab", team=team)
    assert status == 0, output
    assert "no pose came on /lab/targets/cart/pose, so the place of cart" in output
    times, places = next(read_run(Path("run"))).targets["cart"]
    assert places == pytest.approx(0.1 * np.minimum(times, 4), abs=1e-6)
    assert summary()["constraints"]["pen"]["least"] == pytest.approx(0.3)
