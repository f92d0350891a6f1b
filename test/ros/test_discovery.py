"""What a controller says of other publishers of commands under a Fast DDS discovery server."""

import shutil
import socket

import pytest

from dcbf_controller.ros.discovery import hidden_publishers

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


@pytest.fixture
def client(lab, monkeypatch):
    """A node that is a client of a real discovery server on loopback, as later processes are."""
    import rclpy

    if not shutil.which("fast-discovery-server"):
        pytest.skip("there is no discovery server: install fastdds-tools")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        host, port = probe.getsockname()
    lab.run(["fast-discovery-server", "-i", 0, "-l", host, "-p", port])
    lab.environment["ROS_DISCOVERY_SERVER"] = f"{host}:{port}"
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", f"{host}:{port}")
    context = rclpy.Context()
    context.init(args=[], domain_id=lab.domain)
    node = rclpy.create_node("rival", context=context)
    lab.executor.add_node(node)
    yield node
    lab.executor.remove_node(node)
    node.destroy_node()
    context.shutdown()


def test_a_plain_client_says_that_it_sees_no_rival_and_a_super_client_names_it(lab, client):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from geometry_msgs.msg import TwistStamped

    from support.base import Base
    from support.convoy import convoy_spec

    heard, team = [], lab.team(convoy_spec(2, startup_hold=0))
    client.create_subscription(
        DiagnosticArray, "/diagnostics", lambda own: heard.extend(own.status), 10
    )
    bases = []
    for name, start, super_client in [("r1", [0, 0], "FALSE"), ("r2", [0, 9], "TRUE")]:
        bases.append(Base(client, name, start))
        client.create_publisher(TwistStamped, f"/{name}/cmd_vel", 1)
        lab.environment["ROS_SUPER_CLIENT"] = super_client
        lab.dcbf("robot", team, name)

    def saying(name, words):
        return [own for own in heard if own.hardware_id == name and words in own.message]

    lab.wait_for(lambda: all(base.moving for base in bases))
    lab.wait_for(lambda: saying("r2", "/r2/cmd_vel is also published by /rival"))
    advice = "ROS_SUPER_CLIENT=TRUE"
    lab.wait_for(lambda: DiagnosticStatus.WARN in [own.level for own in saying("r1", advice)], 20)
    assert not saying("r2", advice)
