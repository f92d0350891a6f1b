"""Stops and releases of real nodes, judged by the commands that reach the bases."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger

from support.convoy import Convoy, convoy_spec

ALL = ("r1", "r2", "r3")


def test_a_latched_stop_holds_a_node_that_starts_later_and_again_when_it_respawns(lab):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    lab.node.create_publisher(Bool, "/emergency_stop", latched).publish(Bool(data=True))
    convoy = Convoy(lab, convoy_spec(1))
    for incarnation in range(2):
        if incarnation:
            convoy.nodes["r1"].kill()
        convoy.start("r1")
        lab.wait_for(lambda: "emergency stop" in convoy.nodes["r1"].output)
    convoy.movers(70)
    assert not any(map(any, convoy.bases["r1"].commands))
    lab.say("/release", Empty())
    convoy.wait_until_moving("r1")


@pytest.mark.parametrize("prefix", ["/r1", ""], ids=["robot", "team"])
@pytest.mark.long
def test_a_best_effort_button_stops_it_and_no_release_helps_while_that_repeats(lab, prefix):
    convoy = Convoy(lab, convoy_spec(1, startup_hold=0)).drive()
    button = lab.node.create_publisher(Bool, f"{prefix}/emergency_stop", qos_profile_sensor_data)
    pressed = lab.node.create_timer(1.0, lambda: button.publish(Bool(data=True)))
    convoy.wait_until_moving()
    lab.say(f"{prefix}/release", Empty())
    assert not convoy.movers(45)
    refusal = lab.call(Trigger, "/r1/release")()
    assert not refusal.success
    assert "button" in refusal.message
    pressed.cancel()
    lab.keep_saying(f"{prefix}/emergency_stop", lambda: Bool(data=False))
    assert not convoy.movers(20)
    lab.keep_saying(f"{prefix}/release", Empty)
    convoy.wait_until_moving("r1")
    assert "incompatible" not in convoy.nodes["r1"].output


def test_zero_goes_out_as_a_stop_arrives_and_not_with_the_next_period(lab):
    spec = convoy_spec(1, startup_hold=0, command_timeout=2) | {"period": 2, "gain": 0.5}
    convoy = Convoy(lab, spec)
    button = lab.node.create_publisher(Bool, "/emergency_stop", 10)
    base = convoy.drive().bases["r1"]
    button.publish(Bool(data=True))
    convoy.wait_until_moving()
    assert base.stamps[-1] - base.stamps[-2] < 1.5


@pytest.mark.long
def test_a_release_that_reaches_one_robot_after_the_next_stop_moves_nobody(lab):
    convoy = Convoy(lab, convoy_spec(startup_hold=0))
    convoy.start("r1", "--ros-args", "-r", "/release:=/delayed")
    convoy.drive()
    lab.say("/emergency_stop", Bool(data=True), listeners=6)
    convoy.wait_until_moving()
    lab.say("/release", Empty(), listeners=2)
    assert not convoy.movers(10)
    lab.say("/emergency_stop", Bool(data=True), listeners=6)
    assert not convoy.movers(30)
    lab.say("/delayed", Empty())
    assert not convoy.movers(100)
    assert "until the release has reached every robot" in convoy.nodes["r1"].output
    assert convoy.order("release").returncode == 0
    convoy.wait_until_moving(*ALL)


@pytest.mark.long
def test_the_operators_commands_take_effect_and_name_a_robot_that_does_not_confirm(lab):
    convoy = Convoy(lab, convoy_spec(startup_hold=0, min_distance=0.3))
    lab.listen(Bool, "/emergency_stop")
    convoy.drive()
    for command, moving in (("stop", ()), ("release", ALL)):
        assert convoy.order(command).returncode == 0
        convoy.wait_until_moving(*moving)

    assert convoy.order("stop", "R2").output.endswith("stopped r2\n")
    convoy.wait_until_moving("r1", "r3")
    convoy.nodes["r2"].kill()
    convoy.start("r2")
    assert convoy.movers(40) == {"r1", "r3"}
    for _ in range(10):  # On a busy machine a robot may be caught waiting for its next pose.
        table = convoy.order("status", "--once")
        if "no pose for" not in table.output:
            break
    rows = {row.split()[0]: row for row in table.output.splitlines() if row.split()}
    assert table.returncode == 0
    assert all(word in rows["r1"] for word in ("nominal", "min_distance", "r2 0."))
    assert all(word in rows["r2"] for word in ("stopped", "emergency stop"))
    assert convoy.order("release", "r2").returncode == 0
    convoy.wait_until_moving(*ALL)

    convoy.nodes["r3"].terminate()
    convoy.nodes["r3"].wait()
    stop = convoy.order("stop", "--timeout=6")
    assert stop.returncode == 3
    assert "error: no confirmation from" in stop.output
    assert "r3 (no answer)" in stop.output.splitlines()[-1]
    convoy.wait_until_moving()


def test_the_services_confirm_and_a_call_that_waits_holds_up_no_stop(lab):
    convoy = Convoy(lab, convoy_spec(2, startup_hold=0))
    convoy.dcbf("services", "--timeout=8")
    convoy.drive()
    for service, moving in (
        ("/r1/stop", ["r2"]),
        ("/r1/release", ["r1", "r2"]),
        ("/stop", []),
        ("/release", ["r1", "r2"]),
    ):
        assert lab.call(Trigger, service)().success
        convoy.wait_until_moving(*moving)
    assert "r2: nominal" in lab.call(Trigger, "/status")().message

    convoy.nodes["r2"].terminate()
    convoy.nodes["r2"].wait()
    convoy.wait_until_moving("r1")
    began, release = time.monotonic(), lab.call(Trigger, "/release")
    convoy.movers(10)
    lab.call(Trigger, "/stop")
    convoy.wait_until_moving()
    assert time.monotonic() - began < 8
    assert not release().success
    assert "r2 (no answer)" in release().message
    assert not convoy.movers(10)


@pytest.mark.long
def test_two_teams_with_equal_names_share_a_domain_and_only_the_plain_stop(lab):
    spec = convoy_spec(2, startup_hold=0, min_distance=0.3)
    one, other = (Convoy(lab, spec, namespace) for namespace in ("/A", "/lab/B"))
    for team in (one, other):
        team.start("r1")
        team.start("r2")
    one.drive(), other.drive()

    assert one.order("stop").returncode == 0
    lab.say("/release", Empty(), listeners=4)
    assert not one.movers(20)
    assert other.movers(20) == {"r1", "r2"}
    lab.say("/A/release", Empty(), listeners=2)
    lab.say("/lab/B/emergency_stop", Bool(data=True))
    one.wait_until_moving("r1", "r2"), other.wait_until_moving()
    assert other.order("release").returncode == 0
    other.drive()

    lab.say("/emergency_stop", Bool(data=True), listeners=8)
    one.wait_until_moving(), other.wait_until_moving()
    assert not one.movers(30)
    lab.say("/release", Empty(), listeners=4)
    one.drive(), other.drive()
    assert not any("dropping" in node.output for node in lab.processes)
