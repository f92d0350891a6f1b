"""Counts the IP packets and bytes that real nodes send each other, each from a host of its own."""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack
from typing import NamedTuple

import psutil
from over_dds import answer, script, team_file

from dcbf_controller.ros.isolation import discovering_locally
from support.network import UDP, Network
from support.teams import swap

PERIOD = 0.05
_PERIODS = 40
_BASES = "10.0.0.1"
"""The host of the bases. Their traffic would stay on each robot, and is not counted."""
_DATA_PORT = 7411
"""Where the first process of a host takes its topics in domain 0. The rest is DDS's discovery."""


class Traffic(NamedTuple):
    """What one robot sends. The topics count per period, and discovery per second of wall time."""

    packets: float
    bytes: float
    discovery_packets: float
    discovery_bytes: float
    processor: float
    """Seconds per period."""
    driving: float
    """The part of the commands that were not zero."""


def possible():
    return os.geteuid() == 0 and shutil.which("ip") and shutil.which("nft")


def crossing(count):
    """A swap on a circle that is twice as wide, so that some peers are near and most are far."""
    spec = swap(count, noise=0.01) | {"period": PERIOD}
    spec["safety"] |= {"startup_hold": 0}
    for robot in spec["robots"].values():
        robot |= {key: [2 * own for own in robot[key]] for key in ("start", "goal")}
    return spec


class _Meter:
    """Counts on the bridge between the hosts, before anything is dropped."""

    def __init__(self, network):
        self._hub, robots = network.made[0], f"ip saddr != {_BASES} ip daddr != {_BASES}"
        self._between_robots = robots
        self._nft(
            "add table bridge air;"
            "add chain bridge air count { type filter hook prerouting priority 0; };"
            "add chain bridge air cut { type filter hook forward priority 0; };"
            f"add rule bridge air count {robots} udp dport {_DATA_PORT} counter accept;"
            f"add rule bridge air count {robots} counter"
        )

    def read(self):
        found = re.findall(r"(?:packets|bytes) (\d+)", self._nft("list chain bridge air count"))
        return [*map(int, found)]

    def cut(self):
        self._nft(f"add rule bridge air cut {self._between_robots} drop")

    def _nft(self, words):
        command = ["ip", "netns", "exec", self._hub, "nft", words]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def measure(spec, node):
    """The traffic while the robots drive, then without poses, and then without a network."""
    count, environment = len(spec["robots"]), discovering_locally(os.environ, 0) | UDP
    with team_file(spec) as path, Network() as network, ExitStack() as at_exit:
        network.build(count + 1, loss=0)
        meter, simulated = _Meter(network), ["--ros-args", "-p", "use_sim_time:=true"]

        def start(host, command, **pipes):
            command = network.on(host, [*map(str, command)])
            process = subprocess.Popen(command, env=environment, text=True, **pipes)
            at_exit.enter_context(process)
            at_exit.callback(process.kill)
            return process

        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        bases = start(0, script("paced_bases.py", path), **pipes)
        nodes = []
        for host, name in enumerate(spec["robots"], 1):
            process = start(host, [*node, path, name, *simulated], stderr=subprocess.DEVNULL)
            nodes.append(psutil.Process(process.pid))

        def read():
            return *meter.read(), sum(sum(own.cpu_times()[:2]) for own in nodes), time.monotonic()

        def run(poses=True):
            before = read()
            print(json.dumps([_PERIODS, poses]), file=bases.stdin, flush=True)
            driving = answer(bases)
            *counts, wall = (last - first for first, last in zip(before, read(), strict=True))
            spans = _PERIODS, _PERIODS, wall, wall, _PERIODS
            rates = (own / span / count for own, span in zip(counts, spans, strict=True))
            return Traffic(*rates, driving)

        answer(bases)
        run()  # Discovery comes to an end.
        found = {"driving": run(), "no poses": run(poses=False)}
        run()  # The robots drive again.
        meter.cut()
        return found | {"no network": run()}
