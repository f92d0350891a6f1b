"""Each robot on a host of its own: a network namespace, UDP, the wall clock, and a bad link."""

import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from support import truth
from support.convoy import Hosts
from support.lab import joined_paths
from support.network import Network

SPEC = {
    "period": 0.05,
    "graph": "ring",
    "nominal": "goal",
    "robots": {
        "r0": {"start": [-1.2, 0], "goal": [1.3, 0.2]},
        "r1": {"start": [0.6, 1.0], "goal": [-0.5, -0.9]},
        "r2": {"start": [0.6, -1.0], "goal": [-0.6, 1.0]},
    },
    "constraints": [{"name": "home", "kind": "spread", "center": [0, 0], "bound": 4.6}],
    "safety": {"max_speed": 0.15, "min_distance": 0.25, "latency": 0.2, "command_timeout": 0.2},
}


@pytest.fixture
def network():
    with Network() as own:
        own.build_or_skip(len(SPEC["robots"]) + 1)  # The last is the operator's.
        yield own


@pytest.mark.long
def test_the_team_arrives_safely_through_loss_a_partition_a_kill_and_a_stop(network, lab):
    hosts, everyone = Hosts(lab, network, SPEC), range(len(SPEC["robots"]))
    nodes = [hosts.start(index) for index in everyone]

    def to_go():
        return truth.distances_to_goals(SPEC, np.array(hosts.positions()))

    hosts.set_off(nodes)  # Together, so that each fault meets a team that is on its way.
    at_first = to_go()
    lab.wait_for(lambda: (at_first - to_go()).min() > 0.2, 180)

    network.isolate(0)
    healing = time.monotonic() + 5
    lab.wait_for(lambda: time.monotonic() > healing)
    network.heal()
    after_partition = to_go()
    lab.wait_for(lambda: (after_partition - to_go()).sum() > 0.1, 180)

    nodes[1].kill()
    nodes[1].wait()
    assert to_go().min() > 0.3
    stop = hosts.order("stop", "r0", "r2")
    assert stop.returncode == 0, stop.output
    hosts.start(1)
    lab.wait_for(lambda: hosts.moving() == [False, True, False], 180)
    release = hosts.order("release")
    assert release.returncode == 0, release.output
    lab.wait_for(lambda: to_go().max() < 0.05, 300)
    truth.assert_safe(SPEC, joined_paths(hosts.paths()))
    assert min(map(network.dropped, everyone)) > 100


@pytest.mark.long
def test_two_robots_pass_a_third_that_is_killed_for_good(network, lab):
    robots = {
        "r0": {"start": [-1.2, 0], "goal": [1.2, 0]},
        "r1": {"start": [0, 0], "goal": [0, 0]},
        "r2": {"start": [0, -1.4], "goal": [0, 1.2]},
    }
    spec = SPEC | {"robots": robots, "constraints": []}
    hosts = Hosts(lab, network, spec)
    nodes = [hosts.start(index) for index in range(3)]
    lab.wait_for(lambda: all("running" in node.output for node in nodes), 180)
    nodes[1].kill()
    hosts.set_off(nodes)

    def to_go():
        return truth.distances_to_goals(spec, np.array(hosts.positions()))

    lab.wait_for(lambda: to_go().max() < 0.05, 300)
    truth.assert_safe(spec, joined_paths(hosts.paths()))
