"""Loads an object from a user's Python file, given as ``path/to/file.py:Name``.

The file is compiled from its bytes each time, so no bytecode is read or left behind. Its folder is
not put on ``sys.path``: the file can import only installed packages.
"""

import hashlib
import os
import sys
import traceback
from dataclasses import dataclass
from functools import cached_property
from importlib.util import decode_source
from pathlib import Path
from types import FrameType, ModuleType

from ..errors import InputError
from .document import decode, named_file, read_bytes
from .hints import quoted, suggestion

USER_ERRORS = (Exception, SystemExit)
"""The exceptions to catch round a user's code. Ctrl-C is not among them."""

_NOT_THE_USERS = {__name__.partition(".")[0], *sys.stdlib_module_names}


@dataclass(frozen=True)
class PythonFile:
    """A user's Python file, which is run once, when an object is first looked up in it."""

    path: Path
    data: bytes

    @classmethod
    def read(cls, folder: Path, name: str) -> "PythonFile":
        with named_file(folder, name) as path:
            return cls(path, read_bytes(path))

    @cached_property
    def source(self) -> str:
        """The file's text, the same for every encoding, byte-order mark and line ending."""
        try:
            return decode_source(self.data)
        except (SyntaxError, UnicodeError):
            return decode(self.data).replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    @cached_property
    def module_name(self) -> str:
        """The ``__module__`` of what the file defines."""
        place = hashlib.sha256(os.fsencode(self._absolute) + self.data).hexdigest()
        return f"_dcbf_user_{place[:16]}"

    def __getstate__(self) -> dict[str, object]:
        """Leaves out the module. A copy runs the same bytes again when it needs one."""
        return {key: value for key, value in vars(self).items() if key != "_module"}

    def find(self, name: str) -> object:
        names = vars(self._module)
        if name not in names:
            own = [key for key, value in names.items() if self._defines(value)]
            hint = suggestion(name, own, "its classes and functions")
            raise InputError(f"{self.path}: defines no {quoted(name)}{hint}")
        return names[name]

    def _defines(self, value: object) -> bool:
        return callable(value) and getattr(value, "__module__", "") == self.module_name

    @cached_property
    def _absolute(self) -> Path:
        """The path, as a copy with another working directory needs it."""
        return self.path.absolute()

    @cached_property
    def _module(self) -> ModuleType:
        module = ModuleType(self.module_name)
        module.__file__ = str(self._absolute)
        sys.modules[module.__name__] = module  # Dataclasses look their annotations up there.
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except USER_ERRORS as error:
            del sys.modules[module.__name__]
            problem = describe_error(error) + self._advice(error)
            named = problem.startswith(str(self.path))
            raise InputError(problem if named else f"{self.path}: {problem}") from None
        return module

    def _advice(self, error: BaseException) -> str:
        if isinstance(error, SystemExit):
            return '. Put what runs as a script under if __name__ == "__main__"'
        if isinstance(error, ImportError) and (self.path.parent / f"{error.name}.py").is_file():
            return ". The file can import installed packages, but not the files beside it"
        return ""


def load_object(reference: str, folder: Path = Path()) -> object:
    file, name = split_reference(reference)
    return PythonFile.read(folder, file).find(name)


def split_reference(reference: str) -> tuple[str, str]:
    """Splits ``file.py:Name`` into the file and the name."""
    file, _, name = (part.strip() for part in reference.rpartition(":"))
    if not (file.lower().endswith(".py") and name.isidentifier()):
        raise InputError(f"expected a file and a name in it, file.py:Name, got {quoted(reference)}")
    return file, name


def describe_error(error: BaseException) -> str:
    """Returns one line, such as ``my.py, line 7: ZeroDivisionError: division by zero``."""
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames if _is_users(frame)]
    places = [place for place in places if place[0] == places[0][0]]
    words = str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno and not places:
        places, words = [(error.filename, error.lineno)], error.msg
    where = "{}, line {}: ".format(*places[-1]) if places else ""
    words = " ".join(words.split()).rstrip(".")
    words = words if len(words) <= 200 else words[:197] + "..."
    return f"{where}{type(error).__name__}{': ' if words else ''}{words}"


def _is_users(frame: FrameType) -> bool:
    """A dataclass's own methods come from ``<string>``. A notebook's cells have other names."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package not in _NOT_THE_USERS and frame.f_code.co_filename != "<string>"
