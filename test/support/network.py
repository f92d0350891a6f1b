"""Hosts in network namespaces, joined by a link that loses packets."""

import os
import re
import shutil
import subprocess

import pytest

UDP = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
"""For a process on one of these hosts, so that it finds the others and shares no memory."""


class Network:
    """Hosts on one bridge, with no route to anywhere else."""

    def __init__(self):
        self.made = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name in self.made:
            _call(["ip", "netns", "delete", name])

    def build_or_skip(self, count, loss=30):
        if not (shutil.which("ip") and shutil.which("nft")):
            pytest.skip("needs ip from iproute2, and nft from nftables")
        try:
            self.build(count, loss)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make network namespaces here: {error.stderr.strip()}")

    def build(self, count, loss=30):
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
        self.lose(dict.fromkeys(range(count), loss))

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

    def udp_addresses(self, index):
        """Returns the addresses to which a host's UDP sockets are bound."""
        sockets = _call(self.on(index, ["ss", "--udp", "--all", "--numeric", "--no-header"]))
        return {line.split()[3].rpartition(":")[0] for line in sockets.splitlines()}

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
