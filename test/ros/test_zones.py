"""dcbf zone on real nodes, judged by where the bases get to."""

import json

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from visualization_msgs.msg import MarkerArray

from support.convoy import Convoy, convoy_spec
from support.rooms import box


def dcbf_zone(lab, convoy, command, *more, status=0):
    process = lab.dcbf("zone", command, convoy.team, *more)
    lab.wait_for(lambda: process.poll() is not None, 120)
    assert process.returncode == status, process.output
    assert "Traceback" not in process.output
    return process.output


def test_a_zone_holds_through_a_restart_until_it_is_removed(lab):
    spec = convoy_spec(2, startup_hold=0, min_distance=0.3) | {"keep_right": False}
    convoy, drawings = Convoy(lab, spec), lab.listen(MarkerArray, "/dcbf/markers")
    base = convoy.drive().bases["r1"]
    assert convoy.order("stop").returncode == 0
    edge = max(own.x for own in convoy.bases.values()) + 0.5
    entry = json.dumps(box(edge, -20, edge + 1, 20) | {"name": "spill"})
    assert "confirmed by r1, r2" in dcbf_zone(lab, convoy, "add", entry)
    assert "confirmed by r1, r2" in dcbf_zone(lab, convoy, "add", entry)
    other = json.dumps(box(edge, -30, edge + 1, 30) | {"name": "spill"})
    assert "Remove that first" in dcbf_zone(lab, convoy, "add", other, status=3)
    lab.wait_for(lambda: any(own.text == "spill" for one in drawings[-9:] for own in one.markers))

    convoy.nodes["r1"].kill()
    convoy.start("r1")
    assert "spill" in dcbf_zone(lab, convoy, "list")
    assert convoy.order("release").returncode == 0
    lab.wait_for(lambda: base.x > edge - 0.1)
    convoy.movers(40)
    assert max(x for own in convoy.bases.values() for _, x, _ in own.path) <= edge

    assert "confirmed by r1, r2" in dcbf_zone(lab, convoy, "remove", "spill")
    lab.wait_for(lambda: all(own.x > edge + 0.1 for own in convoy.bases.values()))
    assert 'no zone "spill"' in dcbf_zone(lab, convoy, "remove", "spill", status=2)


@pytest.mark.long
def test_it_names_a_robot_that_is_still_inside_and_refuses_a_malformed_zone(lab):
    convoy = Convoy(lab, convoy_spec(1, startup_hold=0, start_stopped=True))
    convoy.start("r1")
    assert "no zones" in dcbf_zone(lab, convoy, "list", "--timeout=100")
    entry = "{name: spill, kind: keep_out, center: [0.1, 0], radius: %s}"
    assert "ENTRY.radius" in dcbf_zone(lab, convoy, "add", entry % "-1", status=2)
    assert "is still in it" in dcbf_zone(lab, convoy, "add", entry % 0.4, "--timeout=10", status=3)
    assert "0.4 m round (0.1, 0)" in dcbf_zone(lab, convoy, "list")
    assert convoy.order("release").returncode == 0
    lab.wait_for(lambda: convoy.bases["r1"].x < -0.3)
