"""What a controller says of other publishers of commands under a Fast DDS discovery server."""

import shutil
import socket
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dcbf_controller.ros.wiring import hidden_publishers

SERVER = {"ROS_DISCOVERY_SERVER": ";127.0.0.1:11811"}


@pytest.mark.parametrize(
    ("middleware", "environment", "warns"),
    [
        ("rmw_fastrtps_cpp", SERVER, True),
        ("rmw_fastrtps_dynamic_cpp", SERVER | {"ROS_SUPER_CLIENT": "False"}, True),
        ("rmw_fastrtps_cpp", SERVER | {"ROS_SUPER_CLIENT": "yes"}, True),
        ("rmw_fastrtps_cpp", SERVER | {"ROS_SUPER_CLIENT": "1"}, False),
        ("rmw_fastrtps_cpp", {"ROS_DISCOVERY_SERVER": ""}, False),
        ("rmw_fastrtps_cpp", {}, False),
        ("rmw_cyclonedds_cpp", SERVER, False),
    ],
)
def test_only_a_plain_client_of_a_discovery_server_is_warned(middleware, environment, warns):
    assert bool(hidden_publishers(middleware, environment, "/r1/cmd_vel")) == warns


CLIENT = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped

def show(message):
    for own in message.status:
        print(own.hardware_id, ord(own.level), own.message, flush=True)

rclpy.init()
node = rclpy.create_node("rival")
node.create_subscription(DiagnosticArray, "/diagnostics", show, 10)
for name in ("r1", "r2"):
    node.create_publisher(TwistStamped, f"/{name}/cmd_vel", 1)
rclpy.spin(node)
"""
"""It needs a process of its own, in which Fast DDS would tie every later node to the server."""


def test_a_plain_client_says_that_it_sees_no_rival_and_a_super_client_names_it(lab):
    from support import base
    from support.convoy import convoy_spec

    if not shutil.which("fast-discovery-server"):
        pytest.skip("there is no discovery server: install fastdds-tools")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        host, port = probe.getsockname()
    lab.run(["fast-discovery-server", "-i", 0, "-l", host, "-p", port])
    lab.environment["ROS_DISCOVERY_SERVER"] = f"{host}:{port}"
    client, team = lab.run([sys.executable, "-c", CLIENT]), lab.team(convoy_spec(2, startup_hold=0))
    nodes = []
    for name, y, super_client in [("r1", 0, "FALSE"), ("r2", 9, "TRUE")]:
        lab.run([sys.executable, base.__file__, name, 0, y, 0.3, f"{name}.path"])
        lab.environment["ROS_SUPER_CLIENT"] = super_client
        nodes.append(lab.dcbf("robot", team, name))

    def said(start, text):
        return any(own.startswith(start) and text in own for own in client.output.splitlines())

    lab.wait_for(lambda: all("running" in node.output for node in nodes))
    lab.wait_for(lambda: said("r2", "/r2/cmd_vel is also published by /rival"))
    lab.wait_for(lambda: said("r1 1", "ROS_SUPER_CLIENT=TRUE"))  # A level of 1 is a warning.
    assert not said("r2", "ROS_SUPER_CLIENT")
