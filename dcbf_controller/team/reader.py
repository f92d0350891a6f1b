"""Reads YAML nodes as the types that a dataclass declares, and refuses whatever is ambiguous."""

import dataclasses
import re
import types
import typing
from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum, EnumMeta
from functools import lru_cache
from typing import Any, TypeVar

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from ..errors import InputError, errors_at
from ..parameters import Meaning, Name, Point, meaning
from . import hints
from .hints import describe, did_you_mean, quoted, refuse, suggestion

T = TypeVar("T")
FileReaders = Mapping[Any, Callable[[str], Any]]
"""The function that reads the file, for each type whose value is given as a file's name."""

DIMENSION = 2
LARGEST = 1e7
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*|[0-9]+")
_STRAY = re.compile(r"[-+.]?[0-9].*")
_CURLY = re.compile("[\u201c\u201e](.+)[\u201c\u201d]|\u2018(.+)\u2019")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def entries(node: Node, where: str, fold_case: bool = True) -> dict[str, Node]:
    """Returns a mapping's values by key, with merge keys (``<<``) applied."""
    if is_null(node):
        return {}
    if not isinstance(node, MappingNode):
        refuse(where, f"expected keys and values, got {describe(node)}")
    found: dict[str, Node] = {}
    for key_node, value in node.value:
        key = _text(key_node, where, "a key")
        key = key.lower() if fold_case else key
        if fold_case and _STRAY.fullmatch(key) and is_null(value):
            refuse(where, f"stray {quoted(key)}. Write decimals as 0.5, and points as [1, 2]")
        if key in found:
            refuse(
                where, f"the key {quoted(key)} is repeated, on line {key_node.start_mark.line + 1}"
            )
        found[key] = value
    if merged := found.pop("<<", None):
        for source in merged.value if isinstance(merged, SequenceNode) else [merged]:
            found = {**entries(source, where, fold_case), **found}
    return found


def overlaid(shared: Mapping[str, Node], own: Mapping[str, Node]) -> dict[str, Node]:
    """Returns two sets of keys as one, in which ``own`` wins. Keys within a key are joined too."""
    joined = {**shared, **own}
    for key in shared.keys() & own.keys():
        if isinstance(shared[key], MappingNode) and isinstance(node := own[key], MappingNode):
            merge = ScalarNode(node.tag, "<<", node.start_mark), shared[key]
            joined[key] = MappingNode(node.tag, [*node.value, merge])
    return joined


def build(
    kind: type[T],
    given: Mapping[str, Node],
    where: str,
    also: Iterable[str] = (),
    files: FileReaders | None = None,
) -> T:
    """Builds a dataclass from its keys. Keys in ``also`` are allowed, and left to the caller."""
    declared = _declared(typing.cast(Hashable, kind))
    prefix, known = f"{where}." if where else "", [*declared, *also]
    for key in given:
        if key not in known:
            refuse(where, hints.unknown_key(key, known))
    values = {}
    for key, (field, hint) in declared.items():
        required = field.default is field.default_factory is dataclasses.MISSING
        if key in given and files and hint in files:
            name = _text(given[key], prefix + key, "the name of a file")
            with errors_at(prefix + key):
                values[field.name] = files[hint](name)
        elif key in given:
            values[field.name] = read(hint, given[key], prefix + key, meaning(field))
        elif required:
            refuse(prefix + key, f"is missing. {meaning(field).doc}".strip())
    try:
        return kind(**values)
    except ValueError as error:
        refuse(where, str(error))


def read(hint: Any, node: Node, where: str, rules: Meaning = Meaning()) -> Any:  # noqa: B008
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return _read_optional(arguments, node, where, rules)
    if hint is Point:
        return _read_items(tuple, (float,) * DIMENSION, node, where, Meaning(unit="m"))
    if origin in (tuple, list):
        return _read_items(origin, arguments, node, where, rules)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return build(hint, entries(node, where), where)
    if hint is Name:
        return read_name(_text(node, where, "a name"), where)
    if hint is str:
        return _text(node, where, "text")
    if hint is bool:
        return _choose(_TRUTH, node, where, ["true", "false"])
    if isinstance(hint, type) and issubclass(hint, Enum):
        choices = {member.value: member for member in hint}
        return _choose(choices, node, where, list(choices))
    if hint not in (int, float):
        advice = "Declare it as float, int, bool, str, or a tuple such as tuple[float, float]"
        refuse(where, f"its declared type, {hint}, cannot be read from a team file", advice)
    return _read_number(hint, node, where, rules)


def read_name(text: str, where: str) -> Name:
    if not _NAME.fullmatch(text) or len(text) > 64:
        refuse(
            where,
            f"{quoted(text)} is not a valid name. Use a whole number, or up to 64 letters, digits "
            "and single underscores, with a letter first and no underscore last",
            "Put a comma between two names" if " " in text else "",
        )
    return Name(text)


@lru_cache(maxsize=256)  # A program may define a new class for each team.
def _declared(kind: Any) -> dict[str, tuple[dataclasses.Field[Any], Any]]:
    if not dataclasses.is_dataclass(kind):
        return {}
    hints = typing.get_type_hints(kind)
    return {f.name.lower(): (f, hints[f.name]) for f in dataclasses.fields(kind) if f.init}


def _read_optional(kinds: tuple[Any, ...], node: Node, where: str, rules: Meaning) -> Any:
    """Reads a union. ``none`` is None unless it is a valid value, and an empty value is refused."""
    if dataclasses.is_dataclass(kinds[0]) and is_null(node) and node.value:
        return None
    try:
        return _read_either([kind for kind in kinds if kind is not type(None)], node, where, rules)
    except InputError:
        if type(None) in kinds and is_null(node) and node.value:
            return None
        raise


def _read_either(kinds: list[Any], node: Node, where: str, rules: Meaning) -> Any:
    """Reads a union of any number of enums, followed by one other type."""
    *word_sets, other = kinds
    if not all(isinstance(kind, EnumMeta) for kind in word_sets):
        refuse(where, "is declared with several types, which a team file cannot tell apart")
    words = {member.value: member for kind in word_sets for member in kind}
    if words and isinstance(node, ScalarNode):
        word = _unquoted(node).strip().lower()
        if word in words:
            return words[word]
        if other is bool:
            return _choose(_TRUTH, node, where, [*words, "true", "false"])
        if other is not float or not _NUMBER.fullmatch(word):
            expected = " or ".join([*words, "a finite number" if other is float else "a list"])
            hint = hints.for_number(word, rules.unit) or did_you_mean(word, words)
            refuse(where, f"expected {expected}, got {describe(node)}", hint)
    return read(other, node, where, rules)


def _read_items(origin: Any, kinds: tuple[Any, ...], node: Node, where: str, rules: Meaning) -> Any:
    fixed = origin is tuple and kinds[-1] is not Ellipsis
    if not isinstance(node, SequenceNode) or (fixed and len(node.value) != len(kinds)):
        expected = f"a list of {len(kinds)}" if fixed else "a list"
        hint = hints.for_list(node, of_two_numbers=kinds == (float, float))
        refuse(where, f"expected {expected}, got {describe(node)}", hint)
    if not fixed and typing.get_origin(kinds[0]) is tuple and (hint := hints.for_lone_pair(node)):
        refuse(where, "expected a list of pairs", hint)
    return origin(
        read(kinds[index if fixed else 0], item, f"{where}[{index}]", rules)
        for index, item in enumerate(node.value)
    )


def _read_number(kind: type, node: Node, where: str, rules: Meaning) -> float:
    expected = "a whole number" if kind is int else "a finite number such as 0.5 or 5e-1"
    text = _text(node, where, expected).strip()
    if not _NUMBER.fullmatch(text):
        hint = hints.for_number(text, rules.unit)
        refuse(where, f"expected {expected}, got {describe(node)}", hint)
    number = float(text) + 0.0
    if abs(number) > LARGEST:
        refuse(where, f"must be within ±{LARGEST:g}, got {quoted(text)}")
    if kind is int and not number.is_integer():
        refuse(where, f"expected {expected}, got {text}")
    if rule := rules.broken_rule(number):
        refuse(where, f"{rule}, got {text}", hints.for_range(number, rules))
    return int(number) if kind is int else number


def _choose(choices: Mapping[str, T], node: Node, where: str, shown: list[str]) -> T:
    word = _text(node, where, " or ".join(shown)).strip().lower()
    if word not in choices:
        refuse(where, f"unknown value {quoted(word)}{suggestion(word, shown, 'values')}")
    return choices[word]


def _text(node: Node, where: str, expected: str) -> str:
    if not isinstance(node, ScalarNode) or not node.value:
        refuse(where, f"expected {expected}, got {describe(node)}")
    return _unquoted(node)


def _unquoted(node: Node) -> str:
    """Returns a scalar without a word processor's curly quotes, which YAML does not know."""
    curly = _CURLY.fullmatch(node.value)
    return str(curly[1] or curly[2] if curly else node.value)


def is_null(node: Node) -> bool:
    return isinstance(node, ScalarNode) and node.value.lower() in ("", "~", "null", "none")
