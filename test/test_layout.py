import ast
import graphlib
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "dcbf_controller"
LAYERS = [
    {"__main__"},
    {"cli"},
    {"ros"},
    {"__init__"},
    {"safety_filter"},
    {"calibration", "recording"},
    {"simulation"},
    {"check"},
    {"status"},
    {"assembly"},
    {"robot"},
    {"team"},
    {"allocation", "assumptions", "guidance"},
    {"control"},
    {"safety"},
    {"models"},
    {"optimization"},
    {"messages", "parameters", "words"},
    {"arrays", "errors"},
    {"causes"},
]
"""A module imports only from its own folder, and from later layers."""

TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text())
    for path in sorted(PACKAGE.rglob("*.py"))
}


def imported_names(module):
    """Yields the full name of all that a module imports, anywhere in it."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [PACKAGE.name, *module.split(".")][: -node.level] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*base, node.module, alias.name]))


def own_imports(module):
    """Returns the package's modules that a module imports. ``msg`` is generated, and has none."""
    found = set()
    for package, *parts in (name.split(".") for name in imported_names(module)):
        if package == PACKAGE.name and parts[:1] != ["msg"]:
            names = [parts, [*parts, "__init__"], parts[:-1], [*parts[:-1], "__init__"]]
            found.add(next(name for name in map(".".join, names) if name in TREES))
    return found


def libraries(module):
    return {name.split(".")[0] for name in imported_names(module)} - {PACKAGE.name}


def folder(module):
    return module.split(".")[0]


def test_imports_point_down():
    depths = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
    assert set(map(folder, TREES)) == set(depths)
    upward = {
        (module, other)
        for module in TREES
        for other in own_imports(module)
        if folder(other) != folder(module) and depths[folder(other)] <= depths[folder(module)]
    }
    assert not upward


def test_only_the_nodes_import_rclpy():
    assert {folder(module) for module in TREES if "rclpy" in libraries(module)} == {"ros"}


def test_no_imports_run_in_a_circle():
    graphlib.TopologicalSorter({module: own_imports(module) for module in TREES}).prepare()


@pytest.mark.parametrize("module", [own for own in TREES if folder(own) == "safety"])
def test_safety_rests_on_no_stage_and_no_solver(module):
    allowed = {"safety", "models", "messages", "causes", "arrays", "errors"}
    assert set(map(folder, own_imports(module))) <= allowed
    assert libraries(module) <= {*sys.stdlib_module_names, "numpy"}


def test_the_gate_stays_small():
    assert len((PACKAGE / "safety/gate.py").read_text().splitlines()) <= 220


def test_every_class_says_what_it_is():
    bare = [
        f"{module}.{node.name}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert not bare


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
