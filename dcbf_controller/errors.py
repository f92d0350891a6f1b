"""The errors that users meet. Each message names the cause."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .causes import Reason


class InputError(ValueError):
    """A team file, an argument or a problem breaks a rule."""


class SolverError(RuntimeError):
    """A well-formed problem has no solution that passes the checks."""


class DivergenceError(SolverError):
    """The iterates move away from the optimum, because the step is too large."""


class BrokenBarrier(InputError):
    """A barrier raised an exception, or gave something that is not a number."""

    def __init__(self, name: str, problem: str = "it is not finite here") -> None:
        self.cause = Reason.BROKEN_BARRIER.given(name, problem)
        super().__init__(str(self.cause))


def describe_defect(error: BaseException) -> str:
    """Returns an unexpected exception in one line, with the file and line that raised it."""
    *_, frame = traceback.extract_tb(error.__traceback__)
    words = traceback.format_exception_only(error)[-1].strip()
    return f"{Path(frame.filename).name}, line {frame.lineno}: {words}"


@contextmanager
def errors_at(where: object) -> Iterator[None]:
    """Puts a file, key or option in front of the message of any ``InputError`` in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
