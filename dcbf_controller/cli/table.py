"""The table of dcbf status."""

import math
import sys
from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..status import State, Status

_STALE = 2.0
"""Seconds after which a robot's last answer says nothing of its state."""

_COLOURS = {State.NOMINAL: "green", State.FILTERING: "blue", State.STOPPED: "red"}


def terminal() -> Console:
    """In a pipe or a file, each robot keeps to one line."""
    return Console() if sys.stdout.isatty() else Console(width=1000)


def status_table(
    names: Sequence[str], answers: Mapping[str, tuple[Status, float, Sequence[str]]], now: float
) -> Table:
    """``answers`` holds each robot's latest status, when that came, and whom it has removed."""
    table = Table("robot", "state", "cause", "least margin", "neighbours' ages", box=box.SIMPLE)
    removed = {name for _, at, own in answers.values() if now - at <= _STALE for name in own}
    for name in names:
        status, arrival, _ = answers.get(name, (None, -math.inf, ()))
        if status is None or now - arrival > _STALE:
            last = f"{status.summary()}, {now - arrival:.0f} s ago" if status else ""
            state = Text("removed", "dim") if name in removed else Text("no answer", "bold red")
            table.add_row(name, state, Text(last))
            continue
        least = min(status.margins.items(), key=lambda margin: margin[1], default=None)
        ages = [
            f"{peer} {age:.2f} s" if math.isfinite(age) else f"{peer} never"
            for peer, age in status.ages.items()
        ]
        table.add_row(
            name,
            Text(status.state.value, _COLOURS.get(status.state, "yellow")),
            Text(status.cause),
            f"{least[0]} {least[1]:.3f}" if least else "",
            ", ".join(ages),
        )
    return table
