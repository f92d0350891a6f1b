"""Robots that are removed, put back or restarted with another file, on real nodes."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dcbf_controller.msg import Status
from support.convoy import Convoy, convoy_spec
from support.teams import write_team


def test_a_team_starts_without_a_removed_robot_which_joins_when_it_is_switched_on(lab):
    convoy = Convoy(lab, convoy_spec(min_distance=0.3, startup_hold=0))
    for name in ("r1", "r3"):
        convoy.start(name)
    assert not convoy.movers(20)
    removal = convoy.order("remove", "R2")
    assert (removal.returncode, removal.output.splitlines()[-1]) == (0, "confirmed by r1, r3")
    convoy.wait_until_moving("r1", "r3")

    status = convoy.order("status", "--once")
    assert status.returncode == 0
    assert ["r2", "removed"] in [line.split() for line in status.output.splitlines()]

    convoy.drive()
    refused = convoy.order("remove", "r2")
    assert refused.returncode == 3
    assert "still hears where r2 is" in refused.output


def test_the_ends_of_a_line_use_their_budget_without_the_robot_between_them(lab):
    home = {"name": "home", "kind": "spread", "center": [0, 9], "bound": 900}
    convoy = Convoy(lab, convoy_spec(startup_hold=0) | {"constraints": [home], "graph": "line"})
    for name in ("r1", "r3"):
        convoy.start(name)
    assert convoy.order("remove", "r2").returncode == 0
    lab.wait_for(lambda: min(convoy.bases[name].x for name in ("r1", "r3")) > 0.3)


def test_a_teammate_with_an_edited_team_file_stops_the_team_and_is_named(lab):
    convoy = Convoy(lab, spec := convoy_spec(min_distance=0.3, startup_hold=0)).drive()
    status = lab.listen(Status, "/r1/status")
    convoy.nodes["r2"].terminate()
    lab.wait_for(lambda: convoy.nodes["r2"].poll() is not None)
    (folder := lab.folder / "edited").mkdir()
    convoy.nodes["r2"] = lab.dcbf("robot", write_team(folder, spec | {"gain": 2}), "r2")
    lab.wait_for(lambda: status and "r2 runs a different team file" in status[-1].cause)
    lab.wait_for(lambda: not (convoy.bases["r1"].moving or convoy.bases["r3"].moving))
    assert not convoy.movers(20)


@pytest.mark.long
def test_a_robot_that_reboots_stays_still_through_a_release_until_it_is_put_back(lab):
    spec = convoy_spec(2, startup_hold=0) | {"interface": {"pose_frame": "local"}}
    convoy, status = Convoy(lab, spec), lab.listen(Status, "/r2/status")
    base = convoy.bases["r2"]
    base.zero = base.position
    convoy.drive()
    lab.wait_for(lambda: base.x > 0.4)
    convoy.nodes["r2"].terminate()
    lab.wait_for(lambda: convoy.nodes["r2"].poll() is not None and not base.moving)
    base.zero = base.position
    convoy.start("r2")
    lab.wait_for(lambda: "the odometry was reset" in status[-1].cause)
    release = convoy.order("release")
    assert (release.returncode, "waits for dcbf put-back" in release.output) == (3, True)
    assert convoy.movers(20) <= {"r1"}

    base.x, base.y = base.zero = (0.0, 9.0)
    put_back = convoy.order("put-back", "r2")
    assert put_back.returncode == 0, put_back.output
    convoy.wait_until_moving("r1", "r2")
