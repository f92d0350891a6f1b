"""Counts what robots send each other: real nodes on hosts of their own, and simulated teams."""

import json
import math
import os
import re
import shutil
import statistics
import subprocess
import time
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import psutil
from over_dds import answer, script, team_file

from dcbf_controller.ros.isolation import discovering_locally
from support.costs import Tapped, serialized_size
from support.network import UDP, Network
from support.teams import swap

PERIOD = 0.05
_SETTLING, _OUTAGE = 40, 200
"""In periods."""
_HEADERS = 128
"""The bytes that IP, UDP and RTPS add to a message."""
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
    """A swap on a wide circle. The robots start far apart, and are one crowd in the middle."""
    spec = swap(count, noise=0.01) | {"period": PERIOD}
    spec["safety"] |= {"startup_hold": 0}
    for robot in spec["robots"].values():
        robot |= {key: [2 * own for own in robot[key]] for key in ("start", "goal")}
    return spec


def _seconds_across(spec):
    robot = spec["robots"]["r1"]
    return round(math.dist(robot["start"], robot["goal"]) / spec["safety"]["max_speed"])


def simulated(count):
    """The whole team's packets and bits, in the quietest and the busiest second of a crossing."""
    world = Tapped(spec := crossing(count))
    world.run_until(1)
    seconds = []
    for second in range(2, round(0.7 * _seconds_across(spec))):
        sent = world.sent_until(second)
        sample = sent[:: len(sent) // 100 + 1]
        size = _HEADERS + statistics.mean(map(serialized_size, sample))
        seconds.append((len(sent), 8 * size * len(sent)))
    return min(seconds), max(seconds)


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


@contextmanager
def _hosts(count):
    """Yields a meter, and a function that starts a process on one of so many hosts."""
    environment = discovering_locally(os.environ, 0) | UDP
    with Network() as network, ExitStack() as at_exit:
        network.build(count, loss=0)

        def start(host, command, **pipes):
            command = network.on(host, [*map(str, command)])
            process = subprocess.Popen(command, env=environment, text=True, **pipes)
            at_exit.enter_context(process)
            at_exit.callback(process.kill)
            return process

        yield _Meter(network), start


def _processor_time(processes):
    return sum(sum(psutil.Process(own.pid).cpu_times()[:2]) for own in processes)


def layout(count, name, seconds=8):
    """The packets and the processor time of one beacon_node.py for a period."""
    with _hosts(count + 1) as (meter, start):
        nodes = [
            start(index + 1, script("beacon_node.py", index, count, name), stdout=subprocess.PIPE)
            for index in range(count)
        ]
        for node in nodes:
            answer(node)
        before = meter.read()[0], _processor_time(nodes)
        time.sleep(seconds)
        after = meter.read()[0], _processor_time(nodes)
    return [(b - a) * PERIOD / seconds / count for a, b in zip(before, after, strict=True)]


def measure(spec, node):
    """The traffic of a whole crossing, then without poses, and then without a network."""
    count, paced = len(spec["robots"]), ["--ros-args", "-p", "use_sim_time:=true"]
    with team_file(spec) as path, _hosts(count + 1) as (meter, start):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        bases = start(0, script("paced_bases.py", path), **pipes)
        nodes = [
            start(host, [*node, path, name, *paced], stderr=subprocess.DEVNULL)
            for host, name in enumerate(spec["robots"], 1)
        ]

        def read():
            return *meter.read(), _processor_time(nodes), time.monotonic()

        def run(periods, poses=True):
            before = read()
            print(json.dumps([periods, poses]), file=bases.stdin, flush=True)
            driving = answer(bases)
            *counts, wall = (last - first for first, last in zip(before, read(), strict=True))
            spans = periods, periods, wall, wall, periods
            rates = (own / span / count for own, span in zip(counts, spans, strict=True))
            return Traffic(*rates, driving)

        answer(bases)
        run(_SETTLING)  # Discovery comes to an end.
        found = {"driving": run(round(_seconds_across(spec) / PERIOD))}
        found["no poses"] = run(_OUTAGE, poses=False)
        run(_SETTLING)
        meter.cut()
        return found | {"no network": run(_OUTAGE)}
