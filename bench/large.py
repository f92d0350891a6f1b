"""What the largest team files cost to check, and to build one robot from.

Each figure comes from a process of its own: ``python large.py JOB FILE`` prints one.
"""

import contextlib
import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from figures import spread

from dcbf_controller.assembly import build_robot
from dcbf_controller.cli.commands import run
from dcbf_controller.team.load import load_team
from support.large import among_discs, in_a_polygon, round_a_centroid
from support.teams import write_team

_REPEATS = 3
_MOST = 2.8
"""Between linear growth, which doubles a cost, and quadratic."""

_CASES = {
    "robots and as many discs": (among_discs, 1000),
    "robots of all sizes, as many discs, a budget": (lambda n: among_discs(n, True, True), 1000),
    "robots, a complete graph, a centroid": (round_a_centroid, 1000),
    "corners of a round room": (lambda n: in_a_polygon("keep_in", n), 10_000),
    "corners of a star-shaped room": (lambda n: in_a_polygon("keep_in", n, star=True), 10_000),
}


def check(file):
    with contextlib.redirect_stdout(io.StringIO()):
        assert run(["check", file]) == 0


def build(file):
    build_robot(load_team(file), 0, incarnation=1)


_JOBS = {"check": check, "one robot": build}


def verdicts():
    for case, (make, count) in _CASES.items():
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            files = write_team(Path(one), make(count)), write_team(Path(other), make(count // 2))
            for job in _JOBS:
                runs = [[_measure(job, file) for file in files] for _ in range(_REPEATS)]
                for key, form in (("s", ".2f"), ("MB", ".0f")):
                    own = spread([full[key] for full, _ in runs], form)
                    ratios = [full[key] / half[key] for full, half in runs]
                    figures = f"{own} {key}: {spread(ratios, '.2f')}× half the size"
                    met = statistics.median(ratios) <= _MOST
                    yield f"{count:,} {case}: {job}", figures, f"≤ {_MOST}×", met


def _measure(job, file):
    return json.loads(subprocess.check_output([sys.executable, __file__, job, file]))


def _run_job(job, file):
    """Processor time without the imports, and the peak memory of the whole process."""
    started = time.process_time()
    _JOBS[job](file)
    peak = next(own for own in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in own)
    return {"s": time.process_time() - started, "MB": int(peak.split()[1]) * 1024 / 1e6}


if __name__ == "__main__":
    print(json.dumps(_run_job(*sys.argv[1:])))
