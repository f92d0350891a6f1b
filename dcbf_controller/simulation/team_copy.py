"""Copies a team file and the files that it names, so that a run's folder needs nothing else."""

import itertools
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..team.document import parse, replace_scalars
from ..team.map_file import map_files
from ..team.mask_file import mask_files
from ..team.python_file import PythonFile
from ..team.reader import entries
from ..team.team import Team
from .writing import write_whole


def copy_team(team: Team, path: Path) -> None:
    """Writes the team file with its text unchanged, but for the names of the files' copies."""
    names = {}
    for index, grid in team.maps.items():
        stem = _copy(path.parent, f"map-{grid.digest[:8]}", partial(map_files, grid))
        names[index, "file"] = f"{stem}.yaml"
    for index, mask in team.masks.items():
        stem = _copy(path.parent, f"mask-{mask.digest[:8]}", partial(mask_files, mask))
        names[index, "mask"] = f"{stem}.yaml"
    for index, file in team.python_files.items():
        stem = _copy(path.parent, f"barrier-{file.digest[:8]}", partial(_python_files, file))
        names[index, "kind"] = f"{stem}.py:{team.constraints[index].kind}"
    data = (_with_names(team.text, names) if names else team.text).encode()
    if not _holds(path, data):
        # Nodes may be reading the old file, and it may be a link to the user's own.
        write_whole(path, data)


def _python_files(file: PythonFile, stem: str) -> dict[str, bytes]:
    return {f"{stem}.py": file.data}


def _copy(folder: Path, stem: str, files_for: Callable[[str], dict[str, bytes]]) -> str:
    """Writes files under a free stem, and returns that. An existing file may be the user's."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    while True:
        files = files_for(stem := next(stems))
        taken = [name for name in files if os.path.lexists(folder / name)]
        if all(_holds(folder / name, files[name]) for name in taken):
            for name in files.keys() - taken:
                write_whole(folder / name, files[name])
            return stem


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and not path.is_symlink() and path.read_bytes() == data


def _with_names(text: str, names: dict[tuple[int, str], str]) -> str:
    """Replaces file names, given by a constraint's place and key. Comments keep the old ones."""
    constraints = entries(parse(text), "")["constraints"].value
    given = {entries(constraints[index], "")[key]: name for (index, key), name in names.items()}
    changed = {node: name for node, name in given.items() if node.value != name}
    notes = [f"\n# {name} is a copy of {node.value}\n" for node, name in changed.items()]
    return replace_scalars(text, changed) + "".join(notes)
