"""What the CMake project installs, under the ament_cmake of the workspace."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("ament_package", reason="no message generators: run this with colcon test")

ROOT = Path(__file__).parent.parent


def installed_folders(build):
    """Configures the project. Gives each folder whose contents it installs, and where to."""
    api = build / ".cmake/api/v1"
    (api / "query").mkdir(parents=True)
    (api / "query/codemodel-v2").touch()
    options = ["-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", "-S", ROOT, "-B", build, *options], check=True)
    (reply,) = api.glob("reply/directory-.-*.json")
    return [
        (ROOT / path["from"], Path(rule["destination"]))
        for rule in json.loads(reply.read_text())["installers"]
        for path in rule.get("paths", [])
        if rule["type"] == "directory" and isinstance(path, dict)
    ]


def test_the_package_keeps_its_init_file_whichever_folder_is_installed_last(tmp_path):
    candidates = [
        (folder / "__init__.py").read_text()
        for folder, destination in installed_folders(tmp_path)
        if destination.match("*-packages/dcbf_controller")
    ]
    assert candidates == 2 * [(ROOT / "dcbf_controller/__init__.py").read_text()]
