"""dcbf record on a live demo and on a bag of it, and a node's warnings on their way to people."""

import json
import re
import signal
import time
from functools import partial

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from dcbf_controller.msg import Status
from dcbf_controller.ros import qos
from support.convoy import Convoy, convoy_spec
from support.pens import penned
from support.teams import shipped, solo, write_team

SPEC = shipped("turtlebot3")


def summary(lab, folder):
    return json.loads((lab.folder / folder / "summary.json").read_text())


def capture(lab, topics):
    """Returns a list that fills with what a bag's recorder would get."""
    heard = []

    def note(topic, kind, data):
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        heard.append((time.time(), topic, name, data))

    for topic, kind in topics.items():
        callback = partial(note, topic, kind)
        lab.node.create_subscription(kind, topic, callback, qos.fresh(1000), raw=True)
    return heard


@pytest.mark.long
def test_a_recording_of_the_demos_nodes_gives_its_margins_live_and_from_a_bag(lab):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    from support.bags import STORAGES, write_bag

    topics = {"/diagnostics": DiagnosticArray}
    for name in SPEC["robots"]:
        topics |= {f"/{name}/odom": Odometry, f"/{name}/status": Status}
    heard, live = capture(lab, topics), lab.dcbf("record", "turtlebot3", "--out=live")
    button = lab.node.create_publisher(Bool, "/emergency_stop", qos.reliable(1, latched=True))
    button.publish(Bool(data=True))
    bases = lab.dcbf("simulator", "turtlebot3", "--duration=3600", "--out=true", "--realtime")
    for name in SPEC["robots"]:
        lab.dcbf("robot", "turtlebot3", name, "--realtime")

    def states(count):
        table = lab.folder / "live/run.csv"
        rows = table.read_text().splitlines()[1:-1] if table.exists() else []
        return {row.rpartition(",")[2] for row in rows[-count:]}

    lab.wait_for(lambda: states(3) == {"stopped"} and len({own[1] for own in heard}) >= 7, 120)
    release = lab.dcbf("release", "turtlebot3")
    lab.wait_for(lambda: release.poll() == 0 and "filtering" in states(30), 120)
    lab.wait_for(lambda: states(120) == {"nominal"}, 300)
    for process in (live, bases):
        process.send_signal(signal.SIGINT)
    assert live.wait(120) == bases.wait(120) == 0, live.output
    assert "not true ones" in live.output

    for storage in STORAGES:
        bag = write_bag(lab.folder / f"{storage}_bag", heard, storage)
        assert lab.dcbf("record", "turtlebot3", "--out", storage, "--bag", bag).wait(120) == 0
    true, error = summary(lab, "true")["constraints"], SPEC["interface"]["pose_error"]
    for folder in ("live", *STORAGES):
        found = summary(lab, folder)
        assert found["duration"] > 8
        assert "unknown" not in found["final_states"].values()
        for name, most in (("lab", error), ("min_distance", 2 * error)):
            assert found["constraints"][name]["least"] == pytest.approx(
                true[name]["least"], abs=most
            )
        assert "limited by" in (lab.folder / folder / "causes.csv").read_text()


def test_a_recording_that_is_killed_can_still_be_drawn(lab):
    convoy = Convoy(lab, spec := convoy_spec(1, startup_hold=0)).drive()
    recorder, table = lab.dcbf("record", lab.team(spec), "--out=run"), lab.folder / "run/run.csv"
    lab.wait_for(lambda: table.exists() and table.read_text().count("\n") > 20)
    recorder.kill()
    assert lab.dcbf("plot", "run").wait(120) == 0
    first, *_, last = (line.split(",") for line in table.read_text().splitlines()[1:-1])
    assert float(first[2]) < float(last[2]) <= convoy.bases["r1"].x
    assert (lab.folder / "run/reported.txt").exists()


def test_a_warning_reaches_the_log_the_diagnostics_dcbf_status_and_both_summaries(lab):
    safety = {"max_speed": 0.2, "latency": 0.3, "command_timeout": 0.3, "startup_hold": 0}
    spec = solo(safety=safety | {"assumption_failure": "stop"}, interface={"pose_jump": 1})
    team, warning = lab.team(spec), "pose_error is 0 m, but the poses scatter by at least"
    diagnostics = lab.listen(DiagnosticArray, "/diagnostics")
    noisy = "--realtime", "--duration=600", "--out=true", "--base=pose_error=0.2"
    bases, node = lab.dcbf("simulator", team, *noisy), lab.dcbf("robot", team, "r1")
    lab.wait_for(lambda: diagnostics and "seems wrong" in diagnostics[-1].status[0].message)
    (own,) = diagnostics[-1].status
    assert (own.level, warning in own.message) == (DiagnosticStatus.ERROR, True)
    assert warning in {pair.key: pair.value for pair in own.values}["warning about pose_error"]
    lab.wait_for(lambda: re.search(f"WARN.*{warning}", node.output))

    status = lab.dcbf("status", team, "--once", "--timeout=60")
    recorder = lab.dcbf("record", team, "--out=live", "--duration=5")
    assert status.wait(120) == recorder.wait(120) == 0
    assert "emergency stop: the team file seems wrong about" in status.output
    assert f"warning: {warning}" in status.output
    bases.send_signal(signal.SIGINT)
    bases.wait(120)
    for folder in ("true", "live"):
        assert warning in summary(lab, folder)["warnings"]["r1"]["pose_error"]


def test_a_live_recording_has_the_targets_positions(lab):
    robot = lab.node.create_publisher(Odometry, "/r1/odom", qos.reliable(1))
    cart = lab.node.create_publisher(PoseStamped, "/targets/cart/pose", qos.reliable(1))
    odometry, place = Odometry(), PoseStamped()
    odometry.pose.pose.orientation.w, place.pose.position.x = 1.0, 0.25

    def publish():
        if cart.get_subscription_count():
            cart.publish(place)
            robot.publish(odometry)

    lab.node.create_timer(0.05, publish)
    live = lab.dcbf("record", str(write_team(lab.folder, penned())), "--out=live", "--duration=1")
    lab.wait_for(lambda: live.poll() is not None, 120)
    assert live.poll() == 0, live.output
    assert summary(lab, "live")["constraints"]["pen"]["end"] == pytest.approx(0.45)
