"""A bare rclpy process that sends five beacons a period, each meant for one other process.

Usage: beacon_node.py INDEX COUNT LAYOUT. With "inboxes" it has a publisher for each peer, as our
nodes have. With "shared" all use one topic. Prints a line once it has found all the others.
"""

import sys

import rclpy
from rclpy.experimental import EventsExecutor

from dcbf_controller.msg import Beacon
from dcbf_controller.ros import qos

PERIOD, BEACONS = 0.05, 5


def main(index, count, layout):
    node, others = rclpy.create_node(f"beacons{index}"), [*range(index + 1, count), *range(index)]
    own, topics = (f"/to{index}", [f"/to{peer}" for peer in others])
    if layout == "shared":
        own, topics = "/all", ["/all"]
    publishers = [node.create_publisher(Beacon, topic, qos.fresh(2)) for topic in topics]
    node.create_subscription(Beacon, own, lambda _: None, qos.fresh(2 * count), raw=True)
    pair, found = [0.0] * 2, []
    message = Beacon(position=pair, velocity=pair, fastest=pair, way=6 * pair, wish=pair)

    def send():
        if not found and sum(one.get_subscription_count() for one in publishers) >= len(others):
            found.append(True)
            print("true", flush=True)
        for number in range(BEACONS):
            publishers[number % len(publishers)].publish(message)

    node.create_timer(PERIOD, send)
    executor = EventsExecutor()
    executor.add_node(node)
    executor.spin_until_future_complete(rclpy.Future(), timeout_sec=300.0)


if __name__ == "__main__":
    rclpy.init()
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
