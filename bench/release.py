"""Times this checkout beside the released commit, each in a process of its own."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

COMMIT = "d115917"
ROOT = Path(__file__).resolve().parent.parent

_REPEATS = 7

# Both commits have this module.
_WORKER = """
import functools, json, sys
from computation import Replay

replay = functools.cache(lambda request: Replay(*json.loads(request)))
for line in sys.stdin:
    request, _, turn = line.rpartition(" ")
    own = replay(request)
    print(json.dumps([own.seconds(int(turn)), len(own.tapes)]), flush=True)
"""


@contextlib.contextmanager
def trees():
    """Yields the folders of this checkout and of the released commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield ROOT, Path(folder)


@contextlib.contextmanager
def both():
    with trees() as folders, contextlib.ExitStack() as stack:
        yield [stack.enter_context(start(tree, _WORKER)) for tree in folders]


def teams():
    """Returns the release's scenarios by name. Both commits can read them."""
    found = {}
    for file in map(Path, _git("ls-tree", "--name-only", COMMIT, "config/").splitlines()):
        if file.suffix == ".yaml":
            spec = found[file.stem] = yaml.safe_load(_git("show", f"{COMMIT}:{file}"))
            for rule in spec.get("constraints", []):
                if "file" in rule:
                    rule["file"] = str(ROOT / file.parent / rule["file"])
    return found


def in_turns(sides, spec, duration):
    """For each side and repeat, the mean seconds of a robot's period. They alternate by robot."""

    def ask(side, turn):
        print(json.dumps([spec, duration]), turn, file=side.stdin, flush=True)
        return json.loads(side.stdout.readline())

    robots = max(ask(side, 0)[1] for side in sides)
    means = [[0.0] * _REPEATS for _ in sides]
    for turn in range(robots * _REPEATS):
        for side, own in zip(sides, means, strict=True):
            own[turn // robots] += ask(side, turn)[0] / robots
    return means


def _git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True)


def start(tree, program, *arguments):
    """Runs the text of a program, which imports from one of the trees."""
    paths = os.pathsep.join(str(tree / part) for part in ("", "test", "bench"))
    return subprocess.Popen(
        [sys.executable, "-c", program, *arguments],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
