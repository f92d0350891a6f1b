"""Writes files so that a failure names the file, and leaves no half of one behind."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


@contextmanager
def blaming_the_path(problem: str = "") -> Iterator[None]:
    """Turns an ``OSError`` into bad input, unless the disk, a quota or a size limit is to blame."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        problem = problem or f"{error.filename}: cannot write"
        raise InputError(f"{problem}: {error.strerror}") from None


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Puts the path into any ``OSError``. That of a failed write has none of its own."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft with the same suffix, which takes the path's place once it is whole."""
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        with naming(path):
            yield draft
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, data: bytes) -> None:
    """Writes all of the data, or leaves the path as it was."""
    with replacing(path) as draft:
        draft.write_bytes(data)
