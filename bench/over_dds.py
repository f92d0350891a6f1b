"""The figures that need real processes."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from dcbf_controller.ros.isolation import free_domain, isolated
from dcbf_controller.ros.supervisor import DCBF
from support.teams import shipped, swap, write_team

HERE = Path(__file__).parent
OWN = (*DCBF, "robot")
HOLLOW = (sys.executable, HERE / "hollow_node.py")
# The release has messages of its own, which this environment's loader settings would hide.
RELEASED = (
    "env",
    *(f"--unset={name}" for name in ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")),
    *(f"--unset={name}" for name in ("AMENT_PREFIX_PATH", "PYTHONPATH")),
    HERE.parent / ".venv-released/bin/dcbf",
    "robot",
)


@contextmanager
def processes(*commands, log=subprocess.DEVNULL):
    environment = isolated(os.environ, free_domain())
    started = [
        subprocess.Popen(
            list(map(str, command)), env=environment, stdout=subprocess.PIPE, stderr=log
        )
        for command in commands
    ]
    try:
        yield started
    finally:
        for process in started:
            process.terminate()
        for process in started:
            process.communicate()


@contextmanager
def team_file(spec):
    with tempfile.TemporaryDirectory() as folder:
        yield write_team(Path(folder), spec)


def script(name, *arguments):
    return [sys.executable, HERE / name, *arguments]


def answer(process):
    return json.loads(process.stdout.readline())


def bare():
    """Seconds per exchange, and a node's bytes, for seven bare processes in a line."""
    with processes(*(script("bare_node.py", index, 7) for index in range(7))) as nodes:
        answers = [answer(node) for node in nodes]
    return {key: statistics.median(own[key] for own in answers) for key in answers[0]}


def exchange():
    """Seconds per exchange in the paper's nodes, at a period long enough for whole rounds."""
    with team_file(shipped("paper", period=0.1, gain=0.1)) as path:
        nodes = [script("timed_node.py", path, index) for index in range(7)]
        with processes(*nodes, script("bases.py", path, 600)) as started:
            return statistics.median(answer(node)["exchange"] for node in started[:-1])


def on_the_wall_clock(spec, seconds, node=OWN):
    """The figures of bases.py, the largest node's bytes, and a node's processor time per period."""
    with team_file(spec) as path:
        commands = [[*node, path, name] for name in spec["robots"]]
        with processes(*commands, script("bases.py", path, seconds)) as (*started, bases):
            nodes = [psutil.Process(own.pid) for own in started]
            (first, before), (last, after) = (
                (answer(bases), sum(sum(own.cpu_times()[:2]) for own in nodes)) for _ in range(2)
            )
            figures = answer(bases)
            memory = max(own.memory_info().rss for own in nodes)
    return figures | {"memory": memory, "processor": (after - before) / (last - first)}


def highest_rate(solver):
    """The highest of a ladder of rates with 95 % of commands on time and of rounds finished."""
    for rate in (100, 80, 60, 50, 40, 30, 25, 20, 15, 10, 8, 5):
        figures = on_the_wall_clock(shipped("paper", period=1 / rate, solver=solver), 10)
        if figures["complete"] >= 0.95 and figures["on_time"] >= 0.95:
            return rate
    return 0


def memory_growth(periods=100_000):
    """A node's bytes after the first and the last tenth of a long lockstep run of two robots."""
    spec = swap(2) | {"solver": {"iterations": 1}}
    spec["constraints"] = [{"name": "home", "kind": "spread", "center": [0, 0.5], "bound": 2.6}]
    with team_file(spec) as path:
        duration, record = 1.1 * periods * spec["period"], path.with_name("run.csv")
        simulator = [
            "simulator",
            path,
            f"--duration={duration}",
            "--supervised",
            "--out",
            path.parent,
        ]
        nodes = [[*DCBF, "robot", path, name, "--lockstep"] for name in spec["robots"]]
        with processes(*nodes, [*DCBF, *simulator]) as started:
            sizes = []
            for mark in (periods // 20, periods + periods // 20):
                while not record.exists() or record.read_bytes().count(b"\n") < 2 * mark:
                    if started[-1].poll() is not None:
                        raise RuntimeError("the simulator ended early")
                    time.sleep(1)
                sizes.append(psutil.Process(started[0].pid).memory_info().rss)
    return sizes


def largest_team(sizes=(16, 32, 33)):
    """The largest of some circle swaps that dcbf demo gets through one second of, in lockstep."""
    largest = 0
    for size in sizes:
        with team_file(swap(size)) as path:
            demo = [*DCBF, "demo", path, "--duration=1", "--out", path.with_name("run")]
            if subprocess.run(demo, capture_output=True).returncode:
                break
        largest = size
    return largest
