"""A team file and its maps, copied so that a run's folder needs nothing outside it."""

import itertools
import os
from pathlib import Path

from ..models.grid import Grid
from ..team.document import parse, replace_scalars
from ..team.map_file import map_files
from ..team.reader import entries
from ..team.team import Team


def copy_team(team: Team, path: Path) -> None:
    """The text stays as it is, but that it names the maps' copies, which go beside it."""
    names = {index: _copy_map(grid, path.parent) for index, grid in team.maps.items()}
    data = (_with_map_names(team.text, names) if names else team.text).encode()
    if not _holds(path, data):
        # Nodes may be reading the old file, and it may be a link to the user's own.
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        draft.write_bytes(data)
        draft.replace(path)


def _copy_map(grid: Grid, folder: Path) -> str:
    """Gives the name of its YAML file. It replaces no file, since that may be the user's."""
    stem = f"map-{grid.digest[:8]}"
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    while True:
        files = map_files(grid, stem := next(stems))
        taken = [name for name in files if os.path.lexists(folder / name)]
        if all(_holds(folder / name, files[name]) for name in taken):
            for name in files.keys() - taken:
                (folder / name).write_bytes(files[name])
            return f"{stem}.yaml"


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and not path.is_symlink() and path.read_bytes() == data


def _with_map_names(text: str, names: dict[int, str]) -> str:
    """``names`` are by the constraints' places in the file. Comments keep the old ones."""
    constraints = entries(parse(text), "")["constraints"].value
    given = {entries(constraints[index], "")["file"]: name for index, name in names.items()}
    changed = {node: name for node, name in given.items() if node.value != name}
    notes = [f"\n# {name} is a copy of {node.value}\n" for node, name in changed.items()]
    return replace_scalars(text, changed) + "".join(notes)
