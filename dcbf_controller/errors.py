"""The errors that users meet. Each message names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A team file, an argument or a problem breaks a rule."""


class SolverError(RuntimeError):
    """A well-formed problem has no solution that passes the checks."""


class DivergenceError(SolverError):
    """The iterates move away from the optimum, because the step is too large."""


class BrokenBarrier(InputError):
    """A barrier raised an exception, or gave something that is not a number."""

    def __init__(self, name: str, problem: str = "it is not finite here") -> None:
        super().__init__(f"{name} fails: {problem}")

    @staticmethod
    def explains(cause: str) -> bool:
        """Returns whether a robot's cause is the message of a ``BrokenBarrier``."""
        return cause.partition(" ")[2].startswith("fails: ")


@contextmanager
def errors_at(where: object) -> Iterator[None]:
    """Puts a file, key or option in front of the message of any ``InputError`` in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
