"""Each robot on a host of its own: a network namespace, UDP, the wall clock, and a bad link."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from dcbf_controller.ros.supervisor import DCBF
from support import base, truth
from support.lab import joined_paths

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


class Network:
    """Hosts on one bridge, with no route to anywhere else."""

    def __init__(self):
        self.made = []

    def build(self, count):
        hub = self._namespace("hub")
        self._ip(hub, "link add br0 up type bridge mcast_snooping 0")
        self.hosts = [self._namespace(index) for index in range(count)]
        for index, host in enumerate(self.hosts):
            self._ip(hub, f"link add v{index} up master br0 type veth peer eth0 netns {host}")
            self._ip(host, f"address add 10.0.0.{index + 1}/24 dev eth0")
            self._ip(host, "link set eth0 up")
            self._ip(host, "link set lo up")
            self._ip(host, "route add 224.0.0.0/4 dev eth0")
            self._nft(index, "add table ip wifi")
            self._nft(index, "add chain ip wifi in { type filter hook input priority 0; }")
        self.lose(dict.fromkeys(range(count), 30))

    def lose(self, percentages, senders="10.0.0.0/24"):
        for index, percent in percentages.items():
            chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
            others = f"ip saddr {senders} ip saddr != 10.0.0.{index + 1}"
            self._nft(index, f"add rule ip wifi in {others} {chance} counter drop")

    def isolate(self, index):
        self.lose({index: 100})
        self.lose({i: 100 for i in range(len(self.hosts)) if i != index}, f"10.0.0.{index + 1}")

    def heal(self):
        for index in range(len(self.hosts)):
            self._nft(index, "flush chain ip wifi in")
            self.lose({index: 30})

    def dropped(self, index):
        return int(re.search(r"packets (\d+)", self._nft(index, "list ruleset"))[1])

    def on(self, index, command):
        return ["ip", "netns", "exec", self.hosts[index], *command]

    def _namespace(self, label):
        name = f"dcbf-{os.getpid()}-{label}"
        _call(["ip", "netns", "add", name])
        self.made.append(name)
        return name

    def _ip(self, namespace, words):
        _call(["ip", "-n", namespace, *words.split()])

    def _nft(self, index, words):
        return _call(self.on(index, ["nft", words]))


def _call(command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture
def network():
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs ip from iproute2, and nft from nftables")
    own = Network()
    try:
        try:
            own.build(len(SPEC["robots"]))
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make network namespaces here: {error.stderr.strip()}")
        yield own
    finally:
        for name in own.made:
            _call(["ip", "netns", "delete", name])


def test_the_team_arrives_safely_through_loss_a_partition_and_a_kill(network, lab):
    team, names = lab.team(SPEC), list(SPEC["robots"])
    logs = [lab.folder / f"{name}.path" for name in names]

    def start(index, command):
        udp = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
        return lab.run(network.on(index, command), **udp)

    def path(log):
        return [list(map(float, line.split())) for line in log.read_text().split("\n")[:-1]]

    def to_go():
        time.sleep(0.2)  # Reading the logs is not free, and the robots need the cores.
        return truth.distances_to_goals(SPEC, np.array([path(log)[-1][1:] for log in logs]))

    bases = [
        start(index, [sys.executable, Path(base.__file__), name, *own["start"], 0.2, logs[index]])
        for index, (name, own) in enumerate(SPEC["robots"].items())
    ]
    nodes = [start(index, [*DCBF, "robot", team, name]) for index, name in enumerate(names)]

    # Under loss, discovery can take one robot many seconds longer than another. They set off
    # together, so that each fault meets a team that is on its way.
    lab.wait_for(lambda: all("running" in node.output for node in nodes), 180)
    at_first = to_go()
    for own in bases:
        own.send_signal(signal.SIGUSR1)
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
    start(1, [*DCBF, "robot", team, "r1"])
    lab.wait_for(lambda: to_go().max() < 0.05, 300)
    truth.assert_safe(SPEC, joined_paths(map(path, logs)))
    assert min(map(network.dropped, range(len(names)))) > 100
