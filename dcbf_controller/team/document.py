"""Parses the bytes of a YAML file into a tree of text, lists and keys, within size limits.

Scalars stay text. What `no`, `1` or `1e-2` means depends on its key, and not on YAML's guesses.
"""

import codecs
import os
import re
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from ..errors import InputError
from .hints import quoted

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_NODES = 200_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED = str.maketrans("\u00a0\u2212", " -")
"""The no-break space and the minus sign, as pasted from a web page."""
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""Reads bytes that are not UTF-8 as cp1252. A wrong guess only garbles comments and file names."""
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@contextmanager
def named_file(folder: Path, name: str, key: str = "") -> Iterator[Path]:
    """Yields the path of a regular file, and names that file in every refusal within the block.

    A pipe or a device is refused, since reading it could block for ever.
    """
    if not name.isprintable():
        raise InputError(f"{key}{quoted(name)} is not a path. Put backslashes in single quotes")
    path = folder / os.path.expanduser(name.replace("\\", "/"))
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(
                f"is {'a folder' if path.is_dir() else 'a pipe or device'}, not a file"
            )
        yield path
    except OSError as error:
        problem = f"cannot be read: {error.strerror}{_other_case(path)}"
        raise InputError(f"{key}{path}: {problem}") from None
    except InputError as error:
        raise InputError(f"{key}{path}: {error}") from None


def _other_case(path: Path) -> str:
    """Returns a hint if a file's name differs only in case, which Windows would have accepted."""
    with suppress(OSError):
        for own in path.parent.iterdir():
            if own.name != path.name and own.name.lower() == path.name.lower():
                return f". Did you mean {quoted(own.name)}?"
    return ""


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"is larger than the limit of {MOST_BYTES:,} bytes")
    return data


def decode(data: bytes) -> str:
    """Decodes text from whichever encoding an editor or a spreadsheet has saved it in."""
    return _tidied(data.decode(*_encoding(data)))


def decoded_lines(path: Path) -> Iterator[str]:
    """Yields a file's lines as ``decode`` reads them, with a newline for any kind of line break."""
    with path.open("rb") as file:
        encoding, errors = _encoding(file.read(4))
    with path.open(encoding=encoding, errors=errors) as text:
        for line in text:
            yield line.rstrip("\x1a") if line.isascii() else _tidied(line)


def _encoding(data: bytes) -> tuple[str, str]:
    """Returns the encoding that the first bytes show, and the handler for its errors."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    if not marked and b"\0" in data[:2]:
        marked = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return (marked[0], "replace") if marked else ("utf-8", "surrogateescape")


def _tidied(text: str) -> str:
    return text.translate(_LEGACY).lstrip("\ufeff").rstrip("\x1a").translate(_PASTED)


def parse(text: str) -> yaml.Node:
    try:
        _check_size(text)
        root: yaml.Node | None = yaml.compose(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        problem = ", ".join(filter(None, [error.context, error.problem]))
        raise InputError(f"{place}not valid YAML: {problem}{_advice(text, problem)}") from None
    except yaml.YAMLError:
        raise InputError("is not a text file: it holds control characters") from None
    if root is None:
        raise InputError("is empty")
    return root


def _advice(text: str, problem: str) -> str:
    if "escape" in problem or "hexdecimal" in problem:
        return ". Put backslashes in single quotes"
    tabs = ". Indent with spaces, not tabs" if "\n\t" in text else ""
    tight = re.search(r"^ *(\w+):[^\s]", text, re.MULTILINE)
    return tabs + (f'. Put a space after "{tight[1]}:"' if tight else "")


def replace_scalars(text: str, words: Mapping[yaml.Node, str]) -> str:
    """Returns the text with some scalars replaced. Anchors, comments and layout stay."""
    scalars = (t for t in yaml.scan(text, Loader=_Loader) if isinstance(t, yaml.ScalarToken))
    starts = {t.end_mark.index: t.start_mark.index for t in scalars if t.start_mark and t.end_mark}
    for end, word in sorted(((n.end_mark.index, word) for n, word in words.items()), reverse=True):
        start = starts[end]
        text = text[:start] + word + text[start + len(text[start:end].rstrip()) :]
    return text


def _check_size(text: str) -> None:
    """Refuses a tree that is too large or deep with its aliases expanded, without building it."""
    sizes: dict[str | None, tuple[int, int]] = {}
    open_nodes: list[list[int]] = []
    anchors: list[str | None] = []
    total = 0
    for event in yaml.parse(text, Loader=_Loader):
        depth = len(open_nodes)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor in anchors:
                raise InputError(f"the alias *{event.anchor} contains itself")
            size, height = sizes.get(event.anchor, (1, 0))
            total, depth = total + size, depth + height
        elif isinstance(event, yaml.ScalarEvent):
            total += 1
            sizes[event.anchor] = (1, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([total, depth + 1])
            anchors.append(event.anchor)
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            before, depth = open_nodes.pop()
            sizes[anchors.pop()] = (total - before, depth - len(open_nodes))
        if open_nodes:
            open_nodes[-1][1] = max(open_nodes[-1][1], depth)
        if depth > MOST_DEPTH:
            raise InputError(f"is nested deeper than the limit of {MOST_DEPTH} levels")
        if total > MOST_NODES:
            raise InputError(f"holds more than the limit of {MOST_NODES:,} values, with aliases")
