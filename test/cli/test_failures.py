"""The real command, under limits that the kernel enforces."""

import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from support.maps import on_maps, write_map
from support.teams import solo, write_team

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The limits are those of Linux")

SMALL_FILES = """
import matplotlib.font_manager  # Its cache is written first, so that the limit cannot damage it.
resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))
"""
LITTLE_MEMORY = """
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10_000_000,) * 2)
"""


@pytest.fixture
def fails(tmp_path):
    """Runs some code and then the command, which must end unfinished. Gives the process."""

    def run(before, *arguments, stdout=subprocess.PIPE):
        code = f"import resource\nfrom dcbf_controller.cli import main\n{before}\nmain()"
        process = subprocess.run(
            [sys.executable, "-c", code, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            timeout=120,
        )
        assert process.returncode == 3, process.stderr
        assert "Traceback" not in process.stderr
        return process

    return run


def test_a_table_that_cannot_grow_is_named_and_its_run_can_be_drawn(fails, dcbf):
    process = fails(SMALL_FILES.format(20_000), "simulate", "swap", "--out=run")
    assert process.stderr == "error: run/between.csv: File too large\n"
    assert dcbf("plot", "run")[0] == 0


def test_no_room_for_the_team_file_is_not_bad_input(fails, tmp_path):
    process = fails(SMALL_FILES.format(500), "simulate", "rooms", "--out=run")
    assert process.stderr == "error: run/run.yaml: File too large\n"
    assert not list(tmp_path.glob("run/*run.yaml"))


def test_no_room_for_the_picture_hides_no_verdict(fails, tmp_path):
    process = fails(SMALL_FILES.format(10_000), "simulate", "swap", "--duration=0", "--out=run")
    assert process.stderr == "error: run/run.png: File too large\n"
    assert "No guarantee was broken" in process.stdout
    assert json.loads((tmp_path / "run/summary.json").read_text())["complete"]


def test_a_picture_that_cannot_be_written_leaves_the_earlier_one(fails, dcbf, tmp_path):
    assert dcbf("simulate", "swap", "--duration=0", "--out=run")[0] == 0
    before = {path: path.read_bytes() for path in (tmp_path / "run").iterdir()}
    assert "error: run/run.png: " in fails(SMALL_FILES.format(10_000), "plot", "run").stderr
    assert {path: path.read_bytes() for path in (tmp_path / "run").iterdir()} == before


def test_output_to_a_full_disk_is_named(fails):
    with open("/dev/full", "w") as full:
        process = fails("", "check", "swap", stdout=full)
    assert process.stderr == "error: standard output: No space left on device\n"


def test_a_closed_pipe_is_no_broken_guarantee(fails):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert fails("", "check", "swap", stdout=pipe).stderr == ""


def test_memory_that_runs_out_as_the_libraries_load_is_named(fails):
    assert fails(LITTLE_MEMORY, "check", "swap").stderr == "error: memory ran out\n"


def test_memory_that_runs_out_on_a_large_map_is_not_blamed_on_the_map(fails, tmp_path):
    floor = write_map(tmp_path, np.ones((5000, 5000), bool), suffix="png")
    team = write_team(tmp_path, on_maps(floor))
    process = fails("import dcbf_controller.cli.commands" + LITTLE_MEMORY, "check", team)
    assert process.stderr == "error: memory ran out\n"


def test_memory_that_runs_out_on_a_long_run_names_its_folder(fails, dcbf, tmp_path):
    assert dcbf("simulate", "swap", "--duration=0", "--out=run")[0] == 0
    os.truncate(tmp_path / "run/run.csv", 100_000_000)
    loaded = "import dcbf_controller.cli.commands, dcbf_controller.simulation.pictures"
    assert fails(loaded + LITTLE_MEMORY, "plot", "run").stderr == "error: run: memory ran out\n"


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="It needs glibc")
def test_a_c_library_that_ends_the_process_is_no_broken_guarantee(fails, tmp_path):
    """OpenBLAS calls exit(1) when it gets no memory."""
    body = "os.write(2, b'no memory'); ctypes.CDLL(None).exit(1)"
    (tmp_path / "library.py").write_text(f"import ctypes, os\ndef give_up(*_): {body}")
    team = write_team(tmp_path, solo(nominal="topic"))
    assert fails("", "simulate", team, "--controller=library.py:give_up").stderr == "no memory"
