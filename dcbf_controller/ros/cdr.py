"""Reads a serialized message into plain values, for the topics that arrive every period.

rclpy would build an object for each message and for each one nested in it, and set every field
twice. That took a fifth of a node's time. The layout comes from the generated class, and the rules
are CDR's: each number starts at a multiple of its size, and a string or a sequence with its length.
"""

import importlib
import struct
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.serialization import deserialize_message
from rosidl_parser import definition

_Read = Callable[[bytes, int], tuple[Any, int]]
"""Gives the value that comes next after an offset, and the offset of its end."""

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_PREAMBLE = 4
_LENGTH = struct.Struct("<I").unpack_from
_CODES = {
    "boolean": "?",
    "uint8": "B",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "uint64": "Q",
    "double": "d",
}


class Reader:
    """Gives a message's values in the order of its fields, and likewise for a nested message."""

    def __init__(self, kind: Any, last: str | None = None) -> None:
        """It stops after the field ``last``, if there is one."""
        names = list(kind.get_fields_and_field_types())
        self._kind, self._count = kind, names.index(last) + 1 if last else len(names)
        self._read = _in_turn(kind.SLOT_TYPES[: self._count])

    def __call__(self, serialized: bytes) -> list[Any] | None:
        """None if the sender was built with other fields, or the bytes end early."""
        try:
            if not serialized.startswith(_LITTLE_ENDIAN_CDR):
                return _values(deserialize_message(serialized, self._kind))[: self._count]
            values: list[Any] = self._read(serialized[_PREAMBLE:], 0)[0]
        except (struct.error, RuntimeError):
            return None
        return values


def _reader(field: Any) -> _Read:
    if isinstance(field, definition.BasicType):
        return _number(_CODES[field.typename])
    if isinstance(field, definition.AbstractString):
        return _string
    if isinstance(field, definition.NamespacedType):
        package = importlib.import_module(".".join(field.namespaces))
        return _in_turn(getattr(package, field.name).SLOT_TYPES)
    if isinstance(field.value_type, definition.BasicType):
        return _numbers(_CODES[field.value_type.typename], getattr(field, "size", 0))
    return _sequence(_reader(field.value_type))


def _in_turn(fields: Sequence[Any]) -> _Read:
    readers = list(map(_reader, fields))

    def read(body: bytes, at: int) -> tuple[Any, int]:
        values = []
        for reader in readers:
            value, at = reader(body, at)
            values.append(value)
        return values, at

    return read


def _number(code: str) -> _Read:
    unpack, size = struct.Struct(f"<{code}").unpack_from, struct.calcsize(code)

    def read(body: bytes, at: int) -> tuple[Any, int]:
        at += -at % size
        return unpack(body, at)[0], at + size

    return read


def _numbers(code: str, fixed: int) -> _Read:
    size = struct.calcsize(code)

    def read(body: bytes, at: int) -> tuple[Any, int]:
        count, at = (fixed, at) if fixed else _length(body, at)
        if not count:
            return (), at
        at += -at % size
        return struct.unpack_from(f"<{count}{code}", body, at), at + count * size

    return read


def _sequence(reader: _Read) -> _Read:
    def read(body: bytes, at: int) -> tuple[Any, int]:
        values = []
        count, at = _length(body, at)
        for _ in range(count):
            value, at = reader(body, at)
            values.append(value)
        return values, at

    return read


def _string(body: bytes, at: int) -> tuple[str, int]:
    """Its length counts a closing zero."""
    count, at = _length(body, at)
    return body[at : at + count - 1].decode(errors="replace"), at + count


def _length(body: bytes, at: int) -> tuple[int, int]:
    at += -at % 4
    return _LENGTH(body, at)[0], at + 4


def _values(message: Any) -> list[Any]:
    """The same values from rclpy's object, for any other encoding."""
    parts = message
    if not isinstance(message, list):
        parts = [getattr(message, name) for name in message.get_fields_and_field_types()]
    nested = [isinstance(part, list) or hasattr(part, "SLOT_TYPES") for part in parts]
    return [_values(part) if deep else part for part, deep in zip(parts, nested, strict=True)]
