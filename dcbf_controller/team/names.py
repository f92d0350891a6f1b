"""Finds a robot by its name, and a target's topic."""

from collections.abc import Callable, Sequence

from ..errors import InputError
from .hints import quoted


def find_robot(name: str, names: Sequence[str], where: str) -> int:
    return robot_finder(names)(name, where)


def robot_finder(names: Sequence[str]) -> Callable[[str, str], int]:
    """Returns a lookup from name to index. It ignores case, as names differ by more than case."""
    indices = {known.lower(): index for index, known in enumerate(names)}

    def find(name: str, where: str) -> int:
        if name.lower() in indices:
            return indices[name.lower()]
        listed = ", ".join(names) if len(names) <= 12 else f"{names[0]} to {names[-1]}"
        raise InputError(f"{where}: no robot {quoted(name)} (robots are {listed})")

    return find


def target_topic(name: str) -> str:
    """Returns the topic of a target's poses, which follows the team's prefix."""
    return f"/targets/{name}/pose"
