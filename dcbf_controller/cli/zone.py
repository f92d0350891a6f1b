"""The commands dcbf zone add, remove and list."""

import secrets

import click
from rich import box
from rich.table import Table
from rich.text import Text

from ..errors import InputError
from ..messages import OrderKind, Zone
from ..models.zones import corners_of
from ..safety.orders import Request
from ..team.load import load_names, load_team
from ..team.zone_entry import no_such_zone, read_zone
from . import options
from .failures import Exit
from .orders import new_request, repeat, verdict
from .runs import warn
from .table import terminal


@click.group()
def zone() -> None:
    """Change the keep-out zones and speed limits of a running team."""


@zone.command()
@options.of_an_order(timeout=60)
@click.argument("entry")
def add(team: str, entry: str, timeout: float, prefix: str) -> Exit:
    """Add a zone. Repeats until each robot confirms that it keeps to it.

    ENTRY is a keep_out or a speed_limit as in a team file, in quotes:

    \b
    '{name: spill, kind: keep_out, center: [2, 1], radius: 0.5}'
    """
    loaded = load_team(team)
    added = read_zone(loaded, entry, secrets.randbits(64) | 1, "ENTRY")
    if not loaded.limited:
        warn(["without a safety.max_speed, nothing promises that a robot stays out of a zone"])
    request = new_request(OrderKind.ADD_ZONE, loaded.names, True, zone=added)
    return verdict(request, repeat(request, timeout, prefix), prefix)


@zone.command()
@options.of_an_order(timeout=60)
@click.argument("name")
def remove(team: str, name: str, timeout: float, prefix: str) -> Exit:
    """Remove a zone that was added. Repeats until each robot confirms."""
    loaded = load_team(team)
    request = new_request(OrderKind.REMOVE_ZONE, loaded.names, True, zone=Zone(0, name))
    signalled = repeat(request, timeout, prefix)
    if not (request.pending or request.zones):
        raise InputError(no_such_zone(loaded, name))
    return verdict(request, signalled, prefix)


@zone.command("list")
@options.of_an_order(timeout=15)
def list_zones(team: str, timeout: float, prefix: str) -> Exit:
    """List the zones that were added, and any robot that lacks one."""
    request = new_request(OrderKind.LIST_ZONES, load_names(team), True)
    signalled = repeat(request, timeout, prefix)
    if request.answered:
        terminal().print(_table(request) if request.zones else "no zones")
    return verdict(request, signalled, prefix) if request.pending else Exit.DONE


def _table(request: Request) -> Table:
    table = Table("zone", "kind", "area", "members", "missing on", box=box.SIMPLE)
    held = {name: {own.id for own in zones} for name, zones in request.zones.items()}
    zones = {own.id: own for listed in request.zones.values() for own in listed}
    for id, own in sorted(zones.items(), key=lambda item: item[1].name):
        area = ", ".join(f"({x:g}, {y:g})" for x, y in corners_of(own.points))
        row = (
            own.name,
            f"speed_limit, {own.max_speed:g} m/s" if own.max_speed else "keep_out",
            f"{own.radius:g} m round {area}" if own.radius else area,
            ", ".join(own.members) or "all",
            ", ".join(name for name in request.confirmed if id not in held.get(name, ())),
        )
        table.add_row(*map(Text, row))
    return table
