"""The exit statuses, and why a command could not finish when its input is not to blame.

This file imports only the standard library, since memory can run out while the rest is imported.
"""

import ctypes
import errno
import mmap
import os
import platform
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TextIO

_NO_MEMORY = "memory ran out"
_SPARE_MEMORY = 64 << 20
"""In bytes. With less left a large library may fail to load, so any error is put down to memory."""


class Exit(IntEnum):
    """The exit statuses of the dcbf command."""

    DONE = 0
    BROKEN = 1
    BAD_INPUT = 2
    UNFINISHED = 3
    INTERRUPTED = 130


def explain(error: Exception) -> None:
    """Prints the cause in one line. Only a defect of the program gets a traceback."""
    output_lost = not _flush(sys.stdout)
    if isinstance(error, OSError) and (error.filename or output_lost):
        text = f"error: {error.filename or 'standard output'}: {error.strerror}"
    elif _is_out_of_memory(error):
        text = f"error: {_NO_MEMORY}"
    elif isinstance(error, OSError):
        text = f"error: {error}"
    else:
        text = "".join(traceback.format_exception(error)).rstrip()
    with suppress(OSError):
        print(text, file=sys.stderr)
    _flush(sys.stderr)


def _flush(stream: TextIO | None) -> bool:
    """Returns whether the flush worked. Text that cannot be written is dropped, or exit fails."""
    if stream:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            return False
    return True


@contextmanager
def working_on(folder: Path) -> Iterator[None]:
    """Names the run's folder if memory runs out, so that the user finds what was recorded."""
    try:
        yield
    except Exception as error:
        if _is_out_of_memory(error):
            raise OSError(errno.ENOMEM, _NO_MEMORY, str(folder)) from None
        raise


def _is_out_of_memory(error: Exception) -> bool:
    """Tries an allocation, since libraries report a lack of memory as many kinds of error."""
    try:
        mmap.mmap(-1, _SPARE_MEMORY).close()
    except (OSError, MemoryError):
        return True
    return isinstance(error, MemoryError)


@contextmanager
def library_exits_as(status: int) -> Iterator[None]:
    """Gives the process this status if a C library ends it. OpenBLAS, out of memory, gives 1."""
    if platform.libc_ver()[0] != "glibc":  # Another libc may be unable to remove a handler.
        yield
        return
    libc, running = ctypes.CDLL(None), True
    handler = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: running and os._exit(status))
    libc["__cxa_atexit"](handler, None, handler)
    try:
        yield
    finally:
        running = False
        libc["__cxa_finalize"](handler)  # This calls the handler, and removes it.
