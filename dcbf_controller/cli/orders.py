"""The operator's commands: dcbf stop, release, remove, put-back, status and services."""

import math
import os
import secrets
import time
from collections.abc import Callable, Sequence
from functools import partial

import click

from ..errors import InputError
from ..messages import OrderKind, Zone
from ..safety.orders import Request
from ..team.load import load_names
from ..team.names import find_robot
from . import options
from .failures import Exit
from .nodes import require_ros
from .table import Answers, status_table, terminal

_REFRESH = 0.25
_REMIND_AFTER = 3.0
"""Seconds after which an order that is still out says what it waits for."""

_ANY_NAMES = click.argument("names", metavar="[NAME]...", nargs=-1)
_NAMES = click.argument("names", metavar="NAME...", nargs=-1, required=True)


@click.command()
@options.of_an_order(timeout=60)
@_ANY_NAMES
def stop(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Stop the team, or these robots. Repeats until each confirms."""
    return _order(OrderKind.STOP, team, names, timeout, prefix)


@click.command()
@options.of_an_order(timeout=60)
@_ANY_NAMES
def release(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Lift the stops of the team, or of these robots. Repeats until each confirms."""
    return _order(OrderKind.RELEASE, team, names, timeout, prefix)


@click.command()
@options.of_an_order(timeout=60)
@_NAMES
def remove(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Declare that these robots are off the floor, or were never switched on.

    The others then drive through where they were. Repeats until each of the others confirms.
    """
    everyone, absent = _chosen(team, names)
    present = [name for name in everyone if name not in absent]
    if not present:
        raise InputError(f"{team}: that is every robot, so none is left to tell")
    return _carry_out(new_request(OrderKind.REMOVE, present, True, absent), timeout, prefix)


@click.command()
@options.of_an_order(timeout=60)
@_NAMES
def put_back(team: str, names: tuple[str, ...], timeout: float, prefix: str) -> Exit:
    """Declare that these robots stand on their starts, with their odometry at zero."""
    return _order(OrderKind.PUT_BACK, team, names, timeout, prefix)


@click.command()
@click.option("--once", is_flag=True, help="Print the table once every robot has answered.")
@options.of_an_order(timeout=15)
def status(team: str, once: bool, timeout: float, prefix: str) -> Exit:
    """Show each robot's state, cause, least margin and neighbours' ages, until Ctrl-C."""
    from rich.live import Live

    names = load_names(team)
    request = new_request(OrderKind.ASK, names, True)
    if once:
        answers, signalled = _run(request, timeout, prefix)
        terminal().print(status_table(names, answers, time.monotonic()))
        return verdict(request, signalled, prefix) if request.pending else Exit.DONE

    with Live(console=terminal(), auto_refresh=False) as live:

        def refresh(answers: Answers) -> None:
            live.update(status_table(names, answers, time.monotonic()), refresh=True)

        _run(request, math.inf, prefix, refresh)
    return Exit.DONE


@click.command()
@options.of_an_order(timeout=10)
@click.pass_obj
def services(ros_args: list[str], team: str, timeout: float, prefix: str) -> None:
    """Offer the team's stop, release and status as services. Takes --ros-args."""
    names = load_names(team)
    require_ros()
    from ..ros.console import TeamServices
    from ..ros.runtime import spin

    spin(partial(TeamServices, prefix, names, timeout), ros_args)


def _chosen(team: str, chosen: Sequence[str]) -> tuple[list[str], list[str]]:
    """Returns all names, and the chosen ones, in the team file's order and spelling."""
    names = load_names(team)
    return names, [names[i] for i in sorted({find_robot(own, names, team) for own in chosen})]


def new_request(
    kind: OrderKind,
    robots: Sequence[str],
    team: bool,
    absent: Sequence[str] = (),
    zone: Zone | None = None,
) -> Request:
    return Request(kind, robots, team, time.monotonic(), secrets.randbits(64), 0, absent, zone)


def _order(kind: OrderKind, team: str, chosen: Sequence[str], timeout: float, prefix: str) -> Exit:
    everyone, robots = _chosen(team, chosen)
    return _carry_out(new_request(kind, robots or everyone, not robots), timeout, prefix)


def _carry_out(request: Request, timeout: float, prefix: str) -> Exit:
    return verdict(request, repeat(request, timeout, prefix), prefix)


def repeat(request: Request, timeout: float, prefix: str) -> bool:
    """Repeats an order until it is over. Returns whether a signal ended the wait."""
    remind_at = time.monotonic() + _REMIND_AFTER

    def remind(_: Answers) -> None:
        nonlocal remind_at
        if request.pending and time.monotonic() > remind_at:
            remind_at = math.inf
            click.echo(f"still trying: {_account(request, prefix)}", err=True)

    return _run(request, timeout, prefix, remind)[1]


def _run(
    request: Request,
    timeout: float,
    prefix: str,
    meanwhile: Callable[[Answers], None] = lambda _: None,
) -> tuple[Answers, bool]:
    """Carries out an order. Returns the robots' answers, and whether a signal ended the wait."""
    require_ros()
    from ..ros.console import Console
    from ..ros.runtime import spin

    made: list[Console] = []

    def start() -> Console:
        console = Console(prefix, f"_dcbf_{os.getpid()}")
        console.carry_out(request, timeout).add_done_callback(lambda _: console.finish())
        console.every(_REFRESH, partial(meanwhile, console.answers))
        made.append(console)
        return console

    signalled = spin(start, click.get_current_context().obj)
    return made[0].answers, signalled


def verdict(request: Request, signalled: bool, prefix: str) -> Exit:
    """Says how an order has ended."""
    if not request.pending:
        click.echo(request.outcome())
        return Exit.DONE
    click.echo(f"error: {_account(request, prefix)}", err=True)
    return Exit.INTERRUPTED if signalled else Exit.UNFINISHED


def _account(request: Request, prefix: str) -> str:
    if request.answered:
        return request.outcome()
    return f"{request.outcome()}. If they run, {where_to_look(prefix)}"


def where_to_look(prefix: str) -> str:
    """Returns the advice for robots that run and do not answer."""
    domain = os.environ.get("ROS_DOMAIN_ID", "0")
    return f"check the team file, ROS_DOMAIN_ID ({domain}) and --namespace ({prefix or 'none'})"
