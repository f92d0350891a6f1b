import os
import typing

import pytest

from dcbf_controller import InputError
from dcbf_controller.team.python_file import PythonFile, describe_error, load_object

SOURCE = '''\
from __future__ import annotations
from dataclasses import dataclass
import numpy as np

Metres = float  # größe

@dataclass
class Disc:
    """One
    line more."""
    radius: Metres = 1.0

def invert(size):
    return np.linalg.inv(np.zeros((size, size)))
'''


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_gives_the_same_class(tmp_path, encoding):
    (tmp_path / "sub").mkdir()
    (path := tmp_path / "sub/my.py").write_bytes(SOURCE.replace("\n", "\r\n").encode(encoding))
    assert typing.get_type_hints(load_object(r"sub\my.py:Disc", tmp_path)) == {"radius": float}
    assert PythonFile.read(tmp_path, "sub/my.py").source == SOURCE
    assert list(path.parent.iterdir()) == [path]


def test_neither_a_namesake_nor_an_earlier_version_is_taken_for_the_file(tmp_path):
    found = []
    for folder, unit in ("a", "int"), ("b", "str"), ("a", "set"):
        (path := tmp_path / folder / "json.py").parent.mkdir(exist_ok=True)
        path.write_text(SOURCE.replace("float", unit), "utf-8")
        os.utime(path, (0, 0))
        found.append(load_object("json.py:Disc", path.parent))
    assert [typing.get_type_hints(own)["radius"] for own in found] == [int, str, set]


@pytest.mark.parametrize(
    ("reference", "more", "message"),
    [
        ("my.py", "", 'file.py:Name, got "my.py"'),
        ("my:Disc", "", "file.py:Name"),
        ("mine.py:Disc", "", r"mine\.py: cannot be read: No such file"),
        ("my.py:disc", "", r'my\.py: defines no "disc" .*are Disc, invert\). Did you mean "Disc"'),
        ("my.py:Disc", "def f(:", r"my\.py, line 15: SyntaxError"),
        ("my.py:Disc", "\0", r"my\.py.*null bytes"),
        ("my.py:Disc", "invert(2)", r"my\.py, line 14: LinAlgError: Singular matrix$"),
        ("my.py:Disc", "import sys; sys.exit(3)", r"my\.py, line 15: SystemExit: 3.*__main__"),
        ("my.py:Disc", "import beside", "line 15: ModuleNotFoundError.*not the files beside it"),
    ],
)
def test_a_file_that_gives_no_object_is_refused_with_the_place(tmp_path, reference, more, message):
    (tmp_path / "my.py").write_text(SOURCE + more, "utf-8")
    (tmp_path / "beside.py").touch()
    with pytest.raises(InputError, match=message):
        load_object(reference, tmp_path)


def test_an_error_takes_one_line_also_with_no_place():
    assert describe_error(ValueError("two\n  lines")) == "ValueError: two lines"
