"""Goals over DDS: the topics, dcbf goal, dcbf status, and Nav2's action."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from action_msgs.msg import GoalStatus as ActionStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from dcbf_controller.msg import GoalStatus
from dcbf_controller.ros import qos
from support.convoy import Convoy, convoy_spec
from support.teams import room


def waiting(lab, safety=(), **changes):
    """Starts a robot with no goal. Returns its convoy, its base, and what it says of its goals."""
    spec = convoy_spec(1, startup_hold=0, **dict(safety)) | {"robots": {"r1": {"start": [0, 0]}}}
    convoy, heard = Convoy(lab, spec | changes), []
    lab.node.create_subscription(
        GoalStatus, "/r1/goal_status", heard.append, qos.reliable(10, latched=True)
    )
    convoy.start("r1")
    lab.wait_for(lambda: heard)
    return convoy, convoy.bases["r1"], heard


def posed(x, y, yaw=0.0, frame=""):
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = frame, x, y
    goal.pose.orientation.z, goal.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return goal


def test_a_script_sends_a_robot_to_a_pose_and_waits_for_it(lab):
    convoy, base, heard = waiting(lab, interface={"goal_heading": True})
    assert heard[-1].state == GoalStatus.NONE
    done = convoy.order("goal", "r1", "-0.2", "0.1", "-1", "--wait")
    assert (done.returncode, done.output.strip()) == (0, "r1 has reached the goal")
    assert math.dist(base.position, (-0.2, 0.1)) < 0.1
    assert base.yaw == pytest.approx(-1, abs=0.11)
    assert "reached" in convoy.order("status", "--once").output

    script = convoy.dcbf("goal", "r1", "99", "0", "--wait")
    lab.wait_for(lambda: base.position[0] > 0)
    assert convoy.order("goal", "r1", "99", "0").returncode == 0
    lab.wait_for_more(heard, 2)
    assert script.poll() is None
    assert convoy.order("goal", "r1", "--cancel").returncode == 0
    lab.wait_for(lambda: script.poll() is not None and not base.moving)
    assert script.returncode == 3
    assert "no longer has the goal" in script.output


@pytest.mark.parametrize("goal_heading", [False, True])
def test_the_orientation_on_the_topic_counts_only_if_the_file_says_so(lab, goal_heading):
    _, base, heard = waiting(lab, interface={"goal_heading": goal_heading})
    lab.say("/r1/goal", posed(9.0, 0.0, 0.5))
    lab.wait_for(lambda: base.moving and heard[-1].state == GoalStatus.ACTIVE)
    assert list(heard[-1].pose) == pytest.approx([9, 0, 0.5][: 2 + goal_heading])
    assert lab.call(Trigger, "/r1/cancel_goal")().success
    lab.wait_for(lambda: not base.moving and heard[-1].state == GoalStatus.NONE)


def test_a_node_under_start_stopped_takes_a_goal_and_stands_until_it_is_released(lab):
    convoy, base, _ = waiting(lab, {"start_stopped": True})
    assert convoy.order("goal", "r1", "9", "0").returncode == 0
    lab.wait_for_more(base.commands, 20)
    assert not any(map(any, base.commands))
    assert convoy.order("release").returncode == 0
    convoy.wait_until_moving("r1")


def test_a_robot_that_does_not_run_is_said_not_to_answer(lab):
    done = Convoy(lab, convoy_spec(1)).order("goal", "r1", "1", "0", "--timeout=0.5")
    assert done.returncode == 3
    assert "r1 did not answer" in done.output


@pytest.mark.long
def test_a_goal_that_cannot_be_reached_ends_the_wait_with_its_cause(lab):
    convoy, base, heard = waiting(lab, constraints=[room(0.5, 0.5)])
    done = convoy.order("goal", "r1", "3", "0", "--wait")
    assert done.returncode == 3
    assert "no route comes within" in done.output
    lab.wait_for(lambda: heard[-1].state == GoalStatus.FAILED)
    assert 0.1 < base.position[0] < 0.5


def test_an_action_client_drives_a_node_to_a_pose_and_cancels_another_goal(lab):
    action = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")

    def answer(future):
        lab.wait_for(future.done)
        return future.result()

    def send(*pose, frame=""):
        goal = action.NavigateToPose.Goal(pose=posed(*pose, frame=frame))
        return answer(client.send_goal_async(goal, lambda own: feedback.append(own.feedback)))

    _, base, heard = waiting(lab, interface={"goal_heading": True})
    client, feedback = ActionClient(lab.node, action.NavigateToPose, "/r1/navigate_to_pose"), []
    lab.wait_for(client.server_is_ready)
    assert not send(1.0, 0.0, frame="base_link").accepted
    assert answer(send(0.4, 0.0, 1.0).get_result_async()).status == ActionStatus.STATUS_SUCCEEDED
    assert math.dist(base.position, (0.4, 0)) < 0.1
    assert base.yaw == pytest.approx(1, abs=0.11)
    assert feedback[0].distance_remaining > 0.2 > feedback[-1].distance_remaining
    assert feedback[-1].current_pose.pose.position.x == pytest.approx(0.4, abs=0.1)

    replaced, cancelled = send(-99.0, 0.0), send(99.0, 0.0)
    assert answer(replaced.get_result_async()).status == ActionStatus.STATUS_ABORTED
    lab.wait_for(lambda: base.position[0] > 0.6)
    assert answer(cancelled.cancel_goal_async()).goals_canceling
    assert answer(cancelled.get_result_async()).status == ActionStatus.STATUS_CANCELED
    lab.wait_for(lambda: not base.moving and heard[-1].state == GoalStatus.NONE)
    client.destroy()
