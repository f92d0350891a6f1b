"""A word is taken to be our own if a class of the robot is named after it."""

import ast
import re
from pathlib import Path

from dcbf_controller.status import State

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "dcbf_controller"
LAYERS = ("allocation", "assumptions", "guidance", "control", "safety")
ROBOT = [
    *(PACKAGE / f"{name}.py" for name in ("robot", "status", "causes", "messages")),
    *(path for layer in LAYERS for path in (PACKAGE / layer).glob("*.py")),
]
ORDINARY = {
    "answer",
    "robot",
    "command",
    "stop",
    "position",
    "kind",
    "state",
    "corner",
    "limit",
    "other",
    "floor",
    "progress",
    "new",
    "flip",
    "source",
    "link",
    "step",
}


def singular(word):
    return re.sub(r"(?<!s)s$", "", word.lower())


def defined():
    text = (ROOT / "docs/glossary.md").read_text()
    terms = re.findall(r"^\| `?([\w ]+)`? \|", text, re.MULTILINE) + re.findall(r"\*(.+?)\*", text)
    return {word.lower() for term in terms for word in term.split()}


def messages(tree):
    """Every string but the docstrings."""
    documentation = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in set(ast.walk(tree)) - documentation:
        if isinstance(node, ast.Constant) and " " in str(node.value):
            yield node.value


def test_it_defines_every_state():
    assert {state.value for state in State} <= defined()


def test_what_a_robot_says_uses_no_word_of_our_own_that_it_lacks():
    trees = [ast.parse(path.read_text()) for path in ROBOT]
    classes = {n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef)}
    ours = {singular(name) for name in classes}
    sentences = messages(ast.parse((PACKAGE / "causes.py").read_text()))
    said = {word for text in sentences for word in re.findall(r"\w+", text)}
    used = ours & set(map(singular, said))
    assert {"gate", "lease", "ledger"} <= used
    assert used - defined() - ORDINARY == set()
