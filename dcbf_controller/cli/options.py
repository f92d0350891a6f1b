"""Arguments that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..ros.namespaces import team_prefix

_Command = TypeVar("_Command", bound=Callable[..., Any])


class Finite(click.FloatRange):
    """A click range of floats that also refuses NaN and infinity."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


duration = click.option(
    "--duration", type=Finite(0, 1e7), default=20.0, show_default=True, metavar="S", help="Seconds."
)
out = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for the run. By default a new one under runs/.",
)
overwrite = click.option(
    "--overwrite", is_flag=True, help="Replace what is already in that folder."
)
realtime = click.option("--realtime", is_flag=True, help="Run on the wall clock, not in lockstep.")
namespace = click.option(
    "--namespace",
    "prefix",
    default="",
    callback=lambda _, __, given: team_prefix(given),
    metavar="NS",
    help="The team's namespace.",
)


def of_an_order(timeout: float) -> Callable[[_Command], _Command]:
    """Returns a decorator for a command that takes a team, --timeout and --namespace."""
    waits = click.option(
        "--timeout",
        type=Finite(0, 1e7, min_open=True),
        default=timeout,
        show_default=True,
        metavar="S",
        help="Seconds to wait for the robots.",
    )
    return lambda command: click.argument("team")(waits(namespace(command)))
