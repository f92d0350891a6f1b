"""What a long run costs to judge and draw, and what a large team costs to start and step.

Each figure comes from a process of its own: ``python growth.py JOB ARGUMENT...`` prints one.
"""

import contextlib
import io
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dcbf_controller import SafetyFilter
from dcbf_controller.cli.runs import report
from support.large import on_a_grid
from support.long_runs import write_circling

_ROBOTS, _SHORT, _LONG = 8, 900, 3600
_STEPS = 20


def long_runs():
    found = []
    for seconds in (_SHORT, _LONG):
        with tempfile.TemporaryDirectory() as folder:
            write_circling(Path(folder), _ROBOTS, seconds)
            found.append(_measure("judge", folder, seconds))
    short, long = found
    growth = long["MB"] / short["MB"]
    figures = f"{long['s']:.0f} s, {long['MB']:.0f} MB: {growth:.2f}× a quarter of it"
    yield f"Judge and draw an hour of {_ROBOTS} robots", figures, "≤ 1.2×", growth <= 1.2


def large_teams():
    for budget in ("no budget", "a budget"):
        for count in (250, 1000):
            own, what = _measure("start", count, budget), f"{count:,} robots, {budget}"
            met = own["s"] <= 30 and own["MB"] <= 2000 and own["moving"] == count
            yield f"Start {what}", f"{own['s']:.1f} s, {own['MB']:.0f} MB", "≤ 30 s, 2 GB", met
            yield f"Step {what}", f"{own['step'] / count * 1e6:.0f} µs a robot", "", None


def judge(folder, seconds):
    """All that follows the last period of ``dcbf simulate`` and of the demo."""
    started = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        assert report(Path(folder), float(seconds), True, {}) == 0
    return {"s": time.process_time() - started}


def start(count, budget):
    """The start lasts until the first step has returned its commands."""
    spec, started = on_a_grid(int(count), budget == "a budget"), time.process_time()
    team = SafetyFilter(spec)
    poses = team.starts
    commands, ready = team.step(poses), time.process_time()
    moving = int(commands.any(axis=1).sum())
    for _ in range(_STEPS):
        poses += team.period * commands
        commands = team.step(poses)
    return {"s": ready - started, "step": (time.process_time() - ready) / _STEPS, "moving": moving}


def _measure(*arguments):
    return json.loads(subprocess.check_output([sys.executable, __file__, *map(str, arguments)]))


def _run_job(job, *arguments):
    """Processor time without the imports, and the peak memory of the whole process."""
    figures = {"judge": judge, "start": start}[job](*arguments)
    peak = next(own for own in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in own)
    return figures | {"MB": int(peak.split()[1]) * 1024 / 1e6}


if __name__ == "__main__":
    print(json.dumps(_run_job(*sys.argv[1:])))
