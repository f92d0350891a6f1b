"""The operator's commands: dcbf stop, release, remove, put-back, status and services"""

import math
import os
import secrets
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from ..messages import OrderKind
from ..safety.orders import Request
from ..team.load import find_robot, load_names
from . import options
from .nodes import require_ros
from .options import Exit

if TYPE_CHECKING:
    from ..ros.console import Console

_REFRESH = 0.25
_IMPATIENCE = 3.0
"""Seconds after which an order that is still out says what it waits for."""


@click.command()
@click.argument("team")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@options.timeout(60)
@options.namespace
def stop(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Stop the team, or these robots. Repeats until each confirms."""
    return _order(OrderKind.STOP, team, names, timeout, prefix)


@click.command()
@click.argument("team")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@options.timeout(60)
@options.namespace
def release(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Lift the stops of the team, or of these robots. Repeats until each confirms."""
    return _order(OrderKind.RELEASE, team, names, timeout, prefix)


@click.command()
@click.argument("team")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@options.timeout(60)
@options.namespace
def remove(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Give your word that these robots are off the floor, or were never switched on.

    The others then drive through where they were. Repeats until each of the others confirms.
    """
    everyone, absent = _chosen(team, names)
    present = [name for name in everyone if name not in absent]
    if not present:
        raise InputError(f"{team}: that is every robot, so none is left to tell")
    return _carry_out(_request(OrderKind.REMOVE, present, True, absent), timeout, prefix)


@click.command()
@click.argument("team")
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@options.timeout(60)
@options.namespace
def put_back(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Give your word that these robots stand on their starts, with their odometry at zero."""
    return _order(OrderKind.PUT_BACK, team, names, timeout, prefix)


@click.command()
@click.argument("team")
@click.option("--once", is_flag=True, help="Print the table once every robot has answered.")
@options.timeout(15)
@options.namespace
def status(team: str, once: bool, timeout: float, prefix: str) -> Exit:
    """Show each robot's state, cause, least margin and neighbours' ages, until Ctrl-C."""
    from rich.live import Live

    from .table import status_table, terminal

    names = load_names(team)
    request = _request(OrderKind.ASK, names, True)
    if once:
        console, signalled = _run(request, timeout, prefix)
        terminal().print(status_table(names, console.answers, time.monotonic()))
        return _verdict(request, signalled, prefix) if request.pending else Exit.DONE

    with Live(console=terminal(), auto_refresh=False) as live:

        def refresh(console: "Console") -> None:
            live.update(status_table(names, console.answers, time.monotonic()), refresh=True)

        _run(request, math.inf, prefix, refresh)
    return Exit.DONE


@click.command()
@click.argument("team")
@options.timeout(10)
@options.namespace
@click.pass_obj
def services(ros_args: list[str], team: str, timeout: float, prefix: str) -> None:
    """Offer the team's stop, release and status as services. Takes --ros-args."""
    names = load_names(team)
    require_ros()
    from ..ros.console import TeamServices
    from ..ros.runtime import spin

    spin(partial(TeamServices, prefix, names, timeout), ros_args)


def _chosen(team: str, chosen: Sequence[str]) -> tuple[list[str], list[str]]:
    """All names, and those that were chosen, in the file's order and spelling."""
    names = load_names(team)
    return names, [names[i] for i in sorted({find_robot(own, names, team) for own in chosen})]


def _request(
    kind: OrderKind, robots: Sequence[str], team: bool, absent: Sequence[str] = ()
) -> Request:
    return Request(kind, robots, team, time.monotonic(), secrets.randbits(64), 0, absent)


def _order(kind: OrderKind, team: str, chosen: Sequence[str], timeout: float, prefix: str) -> Exit:
    everyone, robots = _chosen(team, chosen)
    return _carry_out(_request(kind, robots or everyone, not robots), timeout, prefix)


def _carry_out(request: Request, timeout: float, prefix: str) -> Exit:
    remind_at = time.monotonic() + _IMPATIENCE

    def remind(_: "Console") -> None:
        nonlocal remind_at
        if request.pending and time.monotonic() > remind_at:
            remind_at = math.inf
            click.echo(f"still trying: {_account(request, prefix)}", err=True)

    _, signalled = _run(request, timeout, prefix, remind)
    return _verdict(request, signalled, prefix)


def _run(
    request: Request,
    timeout: float,
    prefix: str,
    meanwhile: Callable[["Console"], None] = lambda _: None,
) -> tuple["Console", bool]:
    """Carry out an order, or with no time-out repeat it for good. Says if a signal ended that."""
    require_ros()
    from ..ros.console import Console
    from ..ros.runtime import spin

    made: list[Console] = []

    def start() -> Console:
        console = Console(prefix, f"_dcbf_{os.getpid()}")
        console.carry_out(request, timeout).add_done_callback(lambda _: console.finish())
        console.every(_REFRESH, partial(meanwhile, console))
        made.append(console)
        return console

    signalled = spin(start, click.get_current_context().obj)
    return made[0], signalled


def _verdict(request: Request, signalled: bool, prefix: str) -> Exit:
    if not request.pending:
        click.echo(request.outcome())
        return Exit.DONE
    click.echo(f"error: {_account(request, prefix)}", err=True)
    return Exit.INTERRUPTED if signalled else Exit.UNFINISHED


def _account(request: Request, prefix: str) -> str:
    if request.answered:
        return request.outcome()
    domain = os.environ.get("ROS_DOMAIN_ID", "0")
    return (
        f"{request.outcome()}. If they run, check the team file, ROS_DOMAIN_ID ({domain}) "
        f"and --namespace ({prefix or 'none'})"
    )
