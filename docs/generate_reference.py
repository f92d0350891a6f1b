"""Rewrites the tables of docs/team-file.md from the declarations in the code."""

import dataclasses
import inspect
import math
import typing
from enum import Enum
from pathlib import Path

from dcbf_controller.models.scan import Scanner
from dcbf_controller.models.targets import Target
from dcbf_controller.parameters import meaning
from dcbf_controller.team import scene, schema
from dcbf_controller.team.kinds import BUILT_IN

PAGE = Path(__file__).with_name("team-file.md")
MARK = "<!-- The rest is written by generate_reference.py. -->\n"
SECTIONS = {
    "Top level": schema.General,
    "`robots.NAME`": schema.RobotEntry,
    "`safety`": schema.Safety,
    "`solver`": schema.SolverSettings,
    "`interface`, for the team or inside one robot's entry": schema.Interface,
    "`interface.scan`": Scanner,
    "`targets.NAME`": Target,
    "`simulation.scanner`": scene.SimulatedScanner,
    "`simulation.boxes[]`": scene.Box,
    "`simulation.people[]`": scene.Person,
    "`simulation.targets[]`": scene.TargetPath,
    "`constraints[]`": schema.ConstraintEntry,
}


def table(declared):
    hints = typing.get_type_hints(declared)
    lines = ["| Key | Default | Unit | Meaning |", "| --- | --- | --- | --- |"]
    for field in dataclasses.fields(declared):
        own, kinds = meaning(field), typing.get_args(hints[field.name]) or [hints[field.name]]
        enums = [kind for kind in kinds if isinstance(kind, Enum.__class__) and len(kind) > 1]
        words = "".join(f" One of {', '.join(f'`{m.value}`' for m in kind)}." for kind in enums)
        default = f"`{str(getattr(field.default, 'value', field.default)).lower()}`"
        default = "a full turn" if field.default == math.tau else default
        default = {
            dataclasses.MISSING: "required",
            None: "none",
            (): "none",
            (0, 0): "`[0, 0]`",
        }.get(field.default, default)
        lines.append(f"| `{field.name}` | {default} | {own.unit} | {own.doc}{words} |")
    return "\n".join(lines)


def reference():
    parts = [f"## {title}\n\n{table(declared)}" for title, declared in SECTIONS.items()]
    parts += [
        f"### `kind: {kind}`\n\n{inspect.getdoc(rule)}\n\n{table(rule)}"
        for kind, rule in BUILT_IN.items()
    ]
    return MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + reference())
