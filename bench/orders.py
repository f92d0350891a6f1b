"""Whether the operator's orders take effect on three real nodes, and how soon."""

import random
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from std_msgs.msg import Bool, Empty

from dcbf_controller.msg import Order
from dcbf_controller.ros import qos
from support.convoy import Convoy, Hosts, convoy_spec
from support.lab import Lab
from support.network import Network

SPEC = convoy_spec(min_distance=0.3)
for robot in SPEC["robots"].values():
    robot["max_acceleration"] = 0.5
NAMES = [*SPEC["robots"]]

LATCH = """
import rclpy, rclpy.qos, std_msgs.msg as std
rclpy.init()
node, qos = rclpy.create_node("latch"), rclpy.qos.QoSProfile(depth=1, durability=1)
node.create_publisher(std.Bool, "/emergency_stop", qos).publish(std.Bool(data=True))
rclpy.spin(node)
"""


@contextmanager
def quiet_lab():
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(None), Lab(Path(folder)) as lab:
        yield lab


def in_turn(give, settled, lab, rounds):
    """By command, the seconds taken by each call that was confirmed and had its effect."""
    found = {"stop": [], "release": []}
    for command in rounds * [*found]:
        began = time.monotonic()
        confirmed = give(command).returncode == 0
        seconds = time.monotonic() - began
        try:
            lab.wait_for(lambda moving=command == "release": settled(moving), timeout=10)
        except AssertionError:
            continue
        found[command] += [seconds] * confirmed
    return found


def on_loopback(rounds):
    with quiet_lab() as lab:
        convoy = Convoy(lab, SPEC)
        for kind, topic in ((Bool, "/emergency_stop"), (Empty, "/release")):
            lab.listen(kind, topic)
        lab.node.create_subscription(Order, "/dcbf/orders", lambda _: None, qos.fresh(1))
        bases = convoy.drive().bases.values()
        return in_turn(convoy.order, lambda go: all(b.moving == go for b in bases), lab, rounds)


def over_a_bad_link(rounds):
    with Network() as network, quiet_lab() as lab:
        network.build(len(NAMES) + 1)
        hosts = Hosts(lab, network, SPEC)
        hosts.set_off([hosts.start(index) for index in range(len(NAMES))])
        lab.wait_for(lambda: all(hosts.moving()))
        return in_turn(hosts.order, lambda go: hosts.moving() == [go] * len(NAMES), lab, rounds)


def latched_over_a_bad_link(starts):
    """In how many starts of the whole team no robot ran before it heard a latched stop."""
    with Network() as network, quiet_lab() as lab:
        network.build(len(NAMES) + 1)
        hosts, held = Hosts(lab, network, SPEC), 0
        hosts.run(-1, [sys.executable, "-c", LATCH])
        for _ in range(starts):
            nodes = [hosts.start(index) for index in range(len(NAMES))]
            lab.wait_for(lambda own=nodes: all("emergency stop" in n.output for n in own), 180)
            held += not any("running" in node.output for node in nodes)
            for node in nodes:
                node.kill()
                node.wait()
        return held


def seconds_to_zero(rounds):
    """From publishing a stop, by topic and by order in turn, to the stamp on the last zero."""
    with quiet_lab() as lab:
        convoy, found = Convoy(lab, SPEC), []
        button = lab.node.create_publisher(Bool, "/emergency_stop", 10)
        orders = lab.node.create_publisher(Order, "/dcbf/orders", 10)
        bases = convoy.drive().bases.values()
        # Until DDS has connected them, a stop would reach a robot only through its neighbours.
        matches = button.get_subscription_count, orders.get_subscription_count
        lab.wait_for(lambda: [count() for count in matches] == [2 * len(NAMES), len(NAMES)])
        for number in range(rounds):
            convoy.drive()
            time.sleep(random.uniform(0, SPEC["period"]))
            began = time.time()
            if number % 2:
                orders.publish(Order(kind=Order.STOP, number=number, robots=NAMES, team=True))
            else:
                button.publish(Bool(data=True))
            convoy.wait_until_moving()
            found.append(max(_stamp_of_the_stop(base) for base in bases) - began)
            convoy.order("release")
        return found


def _stamp_of_the_stop(base):
    last_motion = max(place for place, command in enumerate(base.commands) if any(command))
    return base.stamps[last_motion + 1]
