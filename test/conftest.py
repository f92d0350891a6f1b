import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# From Jazzy on, a message checks the types of its fields only if asked. Children inherit this.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("support")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makemodule(module_path, parent):
    """launch_testing imports each module as it lists a folder, so one skip would skip them all."""
    is_launched = module_path.parent.name == "launch_files"
    return None if is_launched else pytest.Module.from_parent(parent, path=module_path)


@pytest.fixture
def dcbf(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder. Gives its status and its output."""
    from dcbf_controller.cli.commands import run

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run(list(map(str, arguments)))
        return status, "".join(capsys.readouterr())

    return call


@pytest.fixture
def lab(tmp_path):
    """Real processes and a real node, in a ROS domain of their own."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from support.lab import Lab

    with Lab(tmp_path) as own:
        yield own
