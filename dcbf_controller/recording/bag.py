"""Plays a rosbag, in MCAP or SQLite, to a listener. Only this file imports rosbags."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ..errors import InputError
from ..words import listed
from .listener import CLOCK, STATUS, Listener
from .sampler import Sampler

_STATUS_FIELDS = "string robot\nstring state\nstring cause\nstring[] constraints\n"
_STATUS_FIELDS += "float64[] margins\nuint32 iterations\nstring[] neighbours\n"
_STATUS_FIELDS += "float64[] neighbour_ages\nstring[] dropped\nuint64[] dropped_counts"
"""Status.msg, which never changes. Humble's bags do not hold their types."""


class Bag:
    """A context that holds a bag open."""

    def __init__(self, path: Path) -> None:
        self._path, self._stack = path, ExitStack()
        types = get_typestore(Stores.LATEST)
        types.register(get_types_from_msg(_STATUS_FIELDS, STATUS))
        with self._reading():
            self._reader = AnyReader(_parts(path), default_typestore=types)
            self._stack.enter_context(self._reader)

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def require_poses(self, listener: Listener, robots: int) -> None:
        """Raises an ``InputError`` unless the bag has poses of at least one robot."""
        found = {(own.topic, own.msgtype) for own in self._reader.connections if own.msgcount}
        if not found:
            raise InputError(f"{self._path}: the bag is empty")
        wanted = [listener.pose_topics(robot) for robot in range(robots)]
        if not any((name, kind) in found for own in wanted for name, kind, _ in own):
            (name, kind, _), *_ = wanted[0]
            has = listed([f"{topic} ({own})" for topic, own in sorted(found)])
            raise InputError(
                f"{self._path}: holds no poses of this team, such as {name} ({kind}), only {has}. "
                "Check interface.pose and --namespace"
            )

    def play(self, listener: Listener, sampler: Sampler) -> None:
        """Hands the listener one message after another, until the sampler has all it wants."""
        readers = listener.readers()
        used = [own for own in self._reader.connections if (own.topic, own.msgtype) in readers]
        listener.simulated = any(own.topic == CLOCK and own.msgcount for own in used)
        messages = self._reader.messages(used)
        while not sampler.is_complete:
            with self._reading():
                if (found := next(messages, None)) is None:
                    return
                connection, nanoseconds, data = found
                message = self._reader.deserialize(data, connection.msgtype)
            for read in readers[connection.topic, connection.msgtype]:
                read(nanoseconds * 1e-9, message)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """A damaged file can raise nearly anything in the library, or in its decompressors."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            cause = str(error) or type(error).__name__
            raise InputError(f"{self._path}: the bag is damaged or unreadable: {cause}") from None


def _parts(path: Path) -> list[Path]:
    """A recorder that was killed leaves no metadata.yaml, but its files may still be whole."""
    if not path.exists():
        raise InputError(f"{path}: there is no such bag")
    if not path.is_dir() or (path / "metadata.yaml").exists():
        parts = [path]
    else:
        parts = sorted([*path.glob("*.mcap"), *path.glob("*.db3")])
    if not parts or not (path.is_dir() or path.suffix in (".mcap", ".db3")):
        raise InputError(
            f"{path}: not a rosbag, which is a .mcap or .db3 file, or a folder of those"
        )
    return parts
