"""Draws the table of dcbf status."""

import math
import sys
from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..status import Answer, State

Answers = Mapping[str, Answer]

_STALE = 2.0
"""Seconds after which a robot's last answer says nothing of its state."""

_COLOURS = {State.NOMINAL: "green", State.FILTERING: "blue", State.STOPPED: "red"}


def terminal() -> Console:
    """Returns a console, which wraps no lines in a pipe or a file."""
    return Console() if sys.stdout.isatty() else Console(width=1000)


def status_table(names: Sequence[str], answers: Answers, now: float) -> Table:
    table = Table("robot", "state", "cause", "least margin", "neighbours' ages", box=box.SIMPLE)
    if has_goals := any(own.goal for own in answers.values()):
        table.add_column("goal")
    fresh = [own.absent for own in answers.values() if now - own.arrival <= _STALE]
    absent = {name: state for own in fresh for name, state in own.items()}
    for name in names:
        status, arrival, _, goal, warnings = answers.get(name, (None, -math.inf, {}, "", []))
        if status is None or now - arrival > _STALE:
            last = f"{status.summary()}, {now - arrival:.0f} s ago" if status else ""
            state = absent.get(name, "no answer")
            style = "dim" if state == "removed" else "bold red"
            table.add_row(name, Text(state, style), Text(last))
            continue
        least = min(status.margins.items(), key=lambda margin: margin[1], default=None)
        ages = [
            f"{peer} {age:.2f} s" if math.isfinite(age) else f"{peer} never"
            for peer, age in status.ages.items()
        ]
        causes = [Text(status.cause)] * bool(status.cause)
        causes += [Text(f"warning: {warning}", "yellow") for warning in warnings]
        table.add_row(
            name,
            Text(status.state.value, _COLOURS.get(status.state, "yellow")),
            Text("\n").join(causes),
            f"{least[0]} {least[1]:.3f}" if least else "",
            ", ".join(ages),
            *[Text(goal)] * has_goals,
        )
    return table
