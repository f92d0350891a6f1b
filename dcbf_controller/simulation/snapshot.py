"""Saves the state of running robots, for a copy in this process or in another.

``copy`` and ``pickle`` alone would lose three things:

- That an array is read-only, which keeps a stage from changing what the monitor holds. Only
  pickle's protocol 5 keeps that, and the caller may choose another.
- That a shape is prepared, without which each look at a map goes through all of its walls.
- The classes of a user's Python file, which no other process can import.
"""

import importlib
import io
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import shapely

from ..errors import InputError
from ..team.plug_in import PlugIn
from ..team.python_file import PythonFile
from ..team.team import Team

_REFUSALS = (pickle.PicklingError, AttributeError, TypeError, ValueError)
"""What Python raises for an object that cannot be pickled."""


@dataclass(frozen=True)
class Snapshot:
    """An object's attributes at one moment. They share only code with that object."""

    data: bytes
    code: Sequence[Any]
    """The classes and functions that the data refers to. A copy shares them."""
    files: Mapping[str, PythonFile]
    """The user's files, by the names of their modules."""

    @classmethod
    def of(cls, owner: object, team: Team) -> "Snapshot":
        """Saves the attributes of an object that runs a team."""
        pickler = _Pickler(data := io.BytesIO(), owner)
        try:
            pickler.dump(vars(owner))
        except _REFUSALS:
            _check_plug_ins(team)
            raise
        files = {own.module_name: own for own in team.python_files.values()}
        return cls(data.getvalue(), [*pickler.code], files)

    def restore(self, owner: object) -> None:
        """Gives the attributes to a new object."""
        vars(owner).update(_Unpickler(io.BytesIO(self.data), [owner, *self.code]).load())

    def __deepcopy__(self, memo: object) -> "Snapshot":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (self.data, [self._portable(own) for own in self.code], self.files)

    def _portable(self, code: Any) -> object:
        """Returns a class or function in a form that another process can load."""
        file, name = self.files.get(code.__module__), code.__qualname__
        if file and "<" not in name:
            return _Definition(file, name)
        try:
            pickle.dumps(code)
        except _REFUSALS:
            return _ByValue(code)
        return code


def _check_plug_ins(team: Team) -> None:
    """Raises an error that names the first of the user's barriers that cannot be saved."""
    for constraint in team.constraints:
        if isinstance(rule := constraint.shape, PlugIn):
            try:
                _Pickler(io.BytesIO(), team).dump(rule.own)
            except _REFUSALS as error:
                raise InputError(
                    f"{constraint.name}: {type(rule.own).__name__} cannot be copied or pickled: "
                    f"{error}. Keep that out of its attributes, or give it a __getstate__"
                ) from None


@dataclass(frozen=True)
class _ByValue:
    """A class or function that its name does not lead to. Only cloudpickle can store it."""

    code: Any

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return pickle.loads, (importlib.import_module("cloudpickle").dumps(self.code),)
        except ImportError:
            remedy = ", or install cloudpickle"
        except _REFUSALS as error:
            remedy = f" (cloudpickle fails too: {error})"
        raise InputError(
            f"cannot pickle {self.code.__qualname__}, since no other process can import it. "
            f"Define it once, at the top level of a module{remedy}"
        )


@dataclass(frozen=True)
class _Definition:
    """A class or function in a user's file. Unpickling runs the file, and gives what it defines."""

    file: PythonFile
    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        outer, _, inner = self.name.rpartition(".")
        if outer:
            return getattr, (_Definition(self.file, outer), inner)
        return PythonFile.find, (self.file, inner)


class _Pickler(pickle.Pickler):
    """A pickler that writes a number in place of the owner, and of each class and function."""

    def __init__(self, file: io.BytesIO, owner: object) -> None:
        super().__init__(file, protocol=5)
        self._owner = owner
        self.code: dict[object, int] = {}

    def persistent_id(self, value: object) -> int | None:
        if isinstance(value, (type, FunctionType)):
            return self.code.setdefault(value, len(self.code) + 1)
        return 0 if value is self._owner else None

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, shapely.Geometry) and shapely.is_prepared(value):
            return _prepared, (shapely.to_wkb(value),)
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    """An unpickler that puts back what ``_Pickler`` has numbered."""

    def __init__(self, file: io.BytesIO, numbered: Sequence[object]) -> None:
        super().__init__(file)
        self._numbered = numbered

    def persistent_load(self, number: int) -> object:
        return self._numbered[number]


def _prepared(data: bytes) -> object:
    shapely.prepare(shape := shapely.from_wkb(data))
    return shape
