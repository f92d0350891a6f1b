"""Reads a serialized message into plain values, for the topics that arrive every period.

rclpy would build an object for each message and for each one nested in it, and set every field
twice. That took a fifth of a node's time. The fields come from the generated class, and the rules
are CDR's: each number starts at a multiple of its size, and a string or a sequence with its length.
Messages with the same lengths have the same layout, which is worked out once.
"""

import importlib
import struct
import sys
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message
from rosidl_parser import definition

Values = tuple[Any, ...]

BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
"""The struct module's sign for the byte order, by the first two bytes of a message."""

_PLAIN_CDR = b"\x00\x01" if sys.byteorder == "little" else b"\x00\x00"
_PREAMBLE = 4
_MOST_LAYOUTS = 64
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
    """Turns a serialized message into its values, in the order of its fields.

    The values of a nested message take its place, and a string is left as bytes.
    """

    def __init__(self, kind: Any, last: str | None = None) -> None:
        """Reading stops after the field ``last``, if one is given."""
        names = list(kind.get_fields_and_field_types())
        self._kind, self._fields = kind, kind.SLOT_TYPES[: names.index(last) + 1 if last else None]
        self._known: list[tuple[int, Callable[[bytes], Values | None]]] = []

    def __call__(self, serialized: bytes) -> Values | None:
        """Returns None if the sender was built with other fields, or the bytes end early."""
        size = len(serialized)
        for known_size, read in self._known:
            if known_size == size and (values := read(serialized)):
                return values
        try:
            if not serialized.startswith(_PLAIN_CDR):
                serialized = serialize_message(deserialize_message(serialized, self._kind))
            read = _Layout(self._fields, serialized).reader()
        except (struct.error, RuntimeError):
            return None
        self._known = [(len(serialized), read), *self._known[: _MOST_LAYOUTS - 1]]
        return read(serialized)


class _Layout:
    """The places of one message's lengths and values, among the items of a struct format."""

    def __init__(self, fields: Sequence[Any], serialized: bytes) -> None:
        self._serialized, self._format = serialized, "=2s2x"
        self._items: list[Any] = [_PLAIN_CDR]
        self._lengths = [0]
        """The places of the lengths. The encoding counts as one, since it too must agree."""
        self._values: list[int | slice] = []
        for field in fields:
            self._walk(field)

    def reader(self) -> Callable[[bytes], Values | None]:
        """Returns a reader for messages of this size, which gives None if the lengths differ."""
        unpack = struct.Struct(self._format).unpack_from
        lengths, values = itemgetter(*self._lengths), itemgetter(*self._values)
        expected = lengths(self._items)

        def read(serialized: bytes) -> Values | None:
            items = unpack(serialized)
            return values(items) if lengths(items) == expected else None

        return read

    def _walk(self, field: Any) -> None:
        if isinstance(field, definition.BasicType):
            self._values.append(self._take(_CODES[field.typename]).start)
        elif isinstance(field, definition.AbstractString):
            length = self._length()
            closing = min(length, 1)  # An unset string, as micro-ROS writes it, has no zero.
            self._values.append(self._take("s", length - closing).start)
            self._take("x", closing)
        elif isinstance(field, definition.NamespacedType):
            package = importlib.import_module(".".join(field.namespaces))
            for nested in getattr(package, field.name).SLOT_TYPES:
                self._walk(nested)
        else:
            count = field.size if isinstance(field, definition.Array) else self._length()
            if count > getattr(field, "maximum_size", count):
                raise struct.error("a sequence is longer than its bound")
            if isinstance(field.value_type, definition.BasicType):
                self._values.append(self._take(_CODES[field.value_type.typename], count))
            else:
                for _ in range(count):
                    self._walk(field.value_type)

    def _length(self) -> int:
        self._lengths.append(self._take("I").start)
        return int(self._items[-1])

    def _take(self, code: str, count: int = 1) -> slice:
        """Adds the next items to the format, and returns their place among all items."""
        first, at = len(self._items), struct.calcsize(self._format)
        padding = (_PREAMBLE - at) % struct.calcsize(code) if count else 0
        part = f"{padding}x{count}{code}"
        self._items += struct.unpack_from(f"={part}", self._serialized, at)
        self._format += part
        return slice(first, len(self._items))
