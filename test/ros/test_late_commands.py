"""dcbf robot under nominal: topic, with stamped commands that come late."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import TwistStamped

from dcbf_controller.msg import Status
from dcbf_controller.ros.conversions import stamp_of
from support.convoy import Convoy, convoy_spec

FORWARD, BACKWARD = 0.1, -0.1


class Sender:
    def __init__(self, lab, behind):
        self.behind, self.speed = behind, FORWARD
        """How far its stamps are behind the wall clock, in s. With None they are zero."""
        self.timer = lab.keep_saying("/r1/cmd_vel_nominal", self.command)

    def command(self):
        message = TwistStamped()
        message.twist.linear.x = self.speed
        if self.behind is not None:
            message.header.stamp = stamp_of(time.time() - self.behind)
        return message


def test_late_commands_never_reach_the_base_but_those_of_another_clock_do(lab):
    def drives():
        start = base.x
        lab.wait_for(lambda: base.x > start + 0.03)

    def stops_once_late(sender):
        sender.behind, sender.speed = sender.behind + 3, BACKWARD
        lab.wait_for(lambda: not base.moving and "s old when it came" in status[-1].cause, 20)
        assert "sender's clock" in status[-1].cause
        assert not convoy.movers(15)

    convoy = Convoy(lab, convoy_spec(1, startup_hold=0) | {"nominal": "topic"})
    base, status, first = convoy.bases["r1"], lab.listen(Status, "/r1/status"), Sender(lab, 0)
    convoy.drive()
    drives()
    stops_once_late(first)
    first.behind, first.speed = 0, FORWARD
    drives()

    first.timer.cancel()
    lab.wait_for(lambda: not base.moving)
    restarted = Sender(lab, 20)
    drives()
    stops_once_late(restarted)
    restarted.behind, restarted.speed = None, FORWARD
    drives()
    assert min(command[0] for command in base.commands) >= 0
