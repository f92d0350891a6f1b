"""dcbf robot with constraints that follow a target."""

import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from support import truth
from support.lab import joined_paths
from support.localised import SAFETY, Watched
from support.marks import long_after
from support.teams import solo
from support.tracker import Cart

ESCORT = {"name": "escort", "kind": "spread", "center": [0, 0], "follows": "cart"}


def watched(lab, name="r1", start=(0, 0)):
    own = Watched(lab, name, start)
    own.poses = lab.node.create_publisher(Odometry, f"/{name}/odom", 1)
    return own


def following(robots, bound, **safety):
    return solo(
        robots=robots,
        safety=SAFETY | safety,
        interface={"pose_timeout": 0.5},
        targets={"cart": {"max_speed": 0.1}, "other": {"max_speed": 1}},
        constraints=[ESCORT | {"bound": bound}],
    )


def start(lab, *arguments):
    """Starts one robot, which drives whenever it knows where the cart is."""
    spec = following({"r1": {"start": [0, 0], "goal": [100, 0]}}, bound=1e4)
    return lab.dcbf("robot", lab.team(spec), "r1", *arguments)


@pytest.mark.long
def test_nodes_whose_goals_stay_behind_escort_a_target_and_wait_while_it_is_silent(lab):
    starts = {"r1": [0.5, 0], "r2": [-0.3, 0.4], "r3": [-0.3, -0.4]}
    robots = {name: {"start": own, "goal": own} for name, own in starts.items()}
    spec, cart = following(robots, bound=6, max_speed=0.3), Cart(lab)
    bases = [watched(lab, name, own) for name, own in starts.items()]
    for name in robots:
        lab.dcbf("robot", lab.team(spec), name)
    for distance in (1.0, 2.0):
        lab.wait_for(lambda: all(own.status and own.status[-1].state != "stopped" for own in bases))
        cart.speed = 0.1
        lab.wait_for(lambda distance=distance: cart.x > distance)
        cart.speed = 0.0
        cart.timer.cancel()
        for base in bases:
            base.stops("no position of cart for")
        cart.timer.reset()
        lab.wait_for_more(cart.path, 1)
    positions = joined_paths([own.path for own in bases])
    times = np.sort([time for own in bases for time, _, _ in own.path])
    truth.assert_safe(spec, positions - cart.positions_at(times)[:, None])
    assert (positions[-1] - positions[0])[:, 0].min() > 0.5


def test_a_missing_or_unsound_pose_of_a_target_stops_the_robot_until_a_sound_one_comes(lab):
    base, node = watched(lab), start(lab)
    base.stops("waiting for the position of cart: nothing has come on /targets/cart/pose")
    assert base.position == (0, 0)
    cart = Cart(lab)
    sound = cart.spoil
    for spoil, cause in [
        (lambda own: setattr(own.header, "frame_id", "odom"), "pose is in odom, not in map"),
        (lambda own: setattr(own.pose.position, "y", math.nan), "cart/pose is not finite"),
        (lambda own: setattr(own.pose.orientation, "w", 0.0), "its orientation is no rotation"),
    ]:
        base.drives()
        cart.spoil = spoil
        base.stops(cause)
        cart.spoil = sound
    cart.frame = ""
    base.drives()
    cart.timer.cancel()
    base.stops("no position of cart for")
    assert base.status[-1].cause.endswith(" s")
    cart.timer.reset()
    base.drives()
    assert "Traceback" not in node.output


@pytest.mark.parametrize("behind", long_after(1, [20, 0, -20]))
def test_a_pose_that_is_late_by_its_stamp_stops_the_robot_but_another_clock_does_not(lab, behind):
    base, cart = watched(lab), Cart(lab)
    cart.clock = steady = lambda: time.time() - behind
    start(lab)
    base.drives()
    cart.clock = lambda: steady() - 3
    base.stops(" s: the last was held up for 3.")
    cart.clock = steady
    base.drives()
    cart.clock = lambda: 5  # It is no date, and so says nothing of a delay.
    base.stops(" s: its driver repeats the stamp 5.00")
    cart.clock = lambda: 0
    base.drives(0.2)


@pytest.mark.long
def test_after_a_reset_of_simulated_time_the_robot_follows_by_the_new_stamps(lab):
    base, cart = watched(lab), Cart(lab)
    lab.resets_clock(cart, base, start)
    assert cart.clock() < 30


def test_a_node_in_a_namespace_diagnoses_the_target_that_it_follows_and_shows_its_keys(lab):
    def diagnosed(words):
        lab.wait_for(lambda: diagnostics and words in str(diagnostics[-1].status[0]))

    diagnostics, topic = lab.listen(DiagnosticArray, "/diagnostics"), "/A/targets/cart/pose"
    start(lab, "--namespace=A")
    diagnosed(f"{topic} has no publisher")
    points = lab.node.create_publisher(PointStamped, topic, 1)
    diagnosed("PointStamped, but this node uses geometry_msgs/msg/PoseStamped. Remap it")
    lab.node.destroy_publisher(points)
    Cart(lab, topic).x = 1.5
    diagnosed("key='target cart', value='at (1.500, 0.000), held up for 0.")
    assert lab.node.count_subscribers("/A/targets/other/pose") == 0

    wanted = [Parameter("targets.cart.timeout", value=9.0).to_parameter_msg()]
    answer = lab.call(SetParameters, "/A/r1/controller/set_parameters", parameters=wanted)()
    assert not answer.results[0].successful
    expected = {"max_speed": 0.1, "start": [0, 0], "timeout": 0.5}
    names = [f"targets.cart.{key}" for key in expected]
    values = lab.call(GetParameters, "/A/r1/controller/get_parameters", names=names)().values
    assert [*map(parameter_value_to_python, values)] == [*expected.values()]
