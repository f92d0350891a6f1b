"""Helpers for the launch files. Nothing else imports them, since the wheels have no ``launch``."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from launch.actions import GroupAction, LogInfo, OpaqueFunction, Shutdown, TimerAction

from ..errors import InputError


def choice(given: Mapping[str, str], argument: str, allowed: Sequence[str]) -> str:
    if (value := given[argument].lower()) not in allowed:
        raise InputError(f"{argument}:={given[argument]} must be one of {', '.join(allowed)}")
    return value


def flag(given: Mapping[str, str], argument: str) -> bool:
    return choice(given, argument, ("true", "false", "1", "0")) in ("true", "1")


class _Used(str):
    """An argument's value, once an include has taken it. To set it anew gives a plain string."""


def without_leaks(actions: Sequence[Any], arguments: Collection[str]) -> list[Any]:
    """Keeps one include's ``arguments`` from the next, and its defaults from everyone.

    launch leaves what was passed to an include set for all that follows. The including file may
    still need those values, so they are marked and not removed.
    """

    def drop_used(context: Any) -> list[Any]:
        given = context.launch_configurations
        used = {name: given.pop(name) for name in arguments if isinstance(given.get(name), _Used)}
        for name, _, value in (argument.partition(":=") for argument in context.argv):
            if used.pop(name, None) is not None:
                given[name] = value
        left = ", ".join(f"{name}:={value}" for name, value in used.items())
        return [LogInfo(msg=f"not taking over {left} from an earlier include")] * bool(used)

    def mark_used(context: Any) -> None:
        given = context.launch_configurations
        given.update({name: _Used(given[name]) for name in arguments if name in given})

    own = GroupAction([OpaqueFunction(function=drop_used), *actions])
    return [own, OpaqueFunction(function=mark_used)]


def end_the_launch(exited: Any, context: Any) -> Any:
    """Shuts the launch down when a process exits, and fails if the process did."""
    return fail_with_it(exited, context) or Shutdown()


def fail_with_it(exited: Any, context: Any, delay: float = 0.0) -> Any:
    """Fails the launch if a process failed. Only an exception gives ``ros2 launch`` a status."""
    if not exited.returncode or context.is_shutdown:
        return None

    def fail(_: Any) -> None:
        raise ChildProcessError(f"{exited.process_name} ended with status {exited.returncode}")

    failure = OpaqueFunction(function=fail)
    return TimerAction(period=delay, actions=[failure]) if delay else failure
