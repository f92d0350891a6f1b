import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    "cli",
    "ros",
    "simulation",
    "check",
    "robot",
    "status",
    "team",
    "protocol",
    "guidance",
    "control",
    "safety",
    "models",
    "optimization",
]


def test_imports_point_down_and_only_the_nodes_import_rclpy():
    package = ROOT / "dcbf_controller"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if parts[0] not in LAYERS:
            continue
        assert parts[0] == "ros" or not re.search(r"(import|from) rclpy", path.read_text())
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                assert node.module.split(".")[0] not in LAYERS[: LAYERS.index(parts[0])], path


def test_safety_rests_on_no_solver_and_the_gate_stays_small():
    folder = ROOT / "dcbf_controller/safety"
    assert not any("..optimization" in path.read_text() for path in folder.glob("*.py"))
    assert len((folder / "gate.py").read_text().splitlines()) <= 220


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_the_docs_links_lead_somewhere(page):
    for file, section in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if section:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
