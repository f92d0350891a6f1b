"""One of a line of bare rclpy processes, each waiting for its neighbours' last small message.

Usage: bare_node.py INDEX COUNT. Prints the seconds per exchange and its resident memory.
"""

import json
import sys
import time

import psutil
import rclpy
from geometry_msgs.msg import Vector3
from rclpy.experimental import EventsExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

WARM_UP, EXCHANGES = 500, 4000


class Relay:
    def __init__(self, node, index, count):
        qos = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.heard = {other: -1 for other in (index - 1, index + 1) if 0 <= other < count}
        self.step, self.started = 0, 0.0
        self.publisher = node.create_publisher(Vector3, f"/bare{index}", qos)
        for other in self.heard:
            node.create_subscription(Vector3, f"/bare{other}", self.hear, qos)
        self.message = Vector3(x=float(index))
        node.create_timer(0.2, self.send)  # In case one is lost before discovery is done.

    def send(self):
        self.message.y = float(self.step)
        self.publisher.publish(self.message)

    def hear(self, message):
        self.heard[int(message.x)] = message.y
        while min(self.heard.values()) >= self.step:
            self.step += 1
            self.send()
            if self.step == WARM_UP:
                self.started = time.perf_counter()
            elif self.step == WARM_UP + EXCHANGES:
                seconds = (time.perf_counter() - self.started) / EXCHANGES
                memory = psutil.Process().memory_info().rss
                print(json.dumps({"exchange": seconds, "memory": memory}), flush=True)


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node(f"bare{sys.argv[1]}")
    relay = Relay(node, *map(int, sys.argv[1:]))
    executor = EventsExecutor()
    executor.add_node(node)
    executor.spin_until_future_complete(rclpy.Future(), timeout_sec=300.0)
