"""Reads a run's tables, as they were written or as a spreadsheet has saved them again."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix
from ..errors import InputError
from ..team.document import decode

Texts = NDArray[np.str_]


class Table:
    """A CSV file with rows of a time, a robot and further cells.

    Blank rows and other columns are skipped. A missing or empty file has no rows, and a missing
    ``optional`` column has empty cells.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        columns: Sequence[str],
        endings: tuple[str, ...] = (),
        optional: Sequence[str] = (),
    ) -> None:
        """A last line with no line break was cut off, unless it has one of the ``endings``."""
        self._path, self._count, self._columns = path, len(names), (*columns, *optional)
        try:
            text = decode(path.read_bytes()) if path.exists() else ""
            whole = text.endswith(("\r", "\n")) or text.rstrip('"').endswith(endings)
            self._rows = _read(text.splitlines()[: None if whole else -1], columns, optional)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: {error}") from None
        self._places = {name: index for index, name in enumerate(names)}

    def robots(self) -> list[int]:
        for line, name in self._cells("robot"):
            if name not in self._places:
                raise InputError(f'{self._path}: line {line}: run.yaml has no robot "{name}"')
        return [self._places[name] for _, name in self._cells("robot")]

    def texts(self, column: str) -> Texts:
        return np.array([cell for _, cell in self._cells(column)], dtype=str)

    def numbers(self, *columns: str) -> Matrix:
        """Returns the numbers in these columns, indexed by row and column."""
        return np.transpose([[self._number(*own) for own in self._cells(key)] for key in columns])

    def by_period(self) -> NDArray[np.intp]:
        """Returns row numbers by time and robot. A last period that lacks robots is left out."""
        times, robots, count = self.numbers("t").ravel(), np.array(self.robots(), int), self._count
        order = np.lexsort((robots, times))[: len(times) - len(times) % count].reshape(-1, count)
        whole = (robots[order] == range(count)) & (times[order] == times[order[:, :1]])
        if not whole.all():
            time = times[order[whole.all(axis=1).argmin(), 0]]
            raise InputError(f"{self._path}: t = {time:g} needs exactly one row for each robot")
        return order

    def _cells(self, column: str) -> list[tuple[int, str]]:
        place = self._columns.index(column)
        return [(line, cells[place]) for line, cells in self._rows]

    def _number(self, line: int, cell: str) -> float:
        try:
            if math.isfinite(number := float(cell.replace(",", "."))):
                return number
        except ValueError:
            pass
        raise InputError(f'{self._path}: line {line}: "{cell}" is not a finite number')


def _read(
    lines: list[str], columns: Sequence[str], optional: Sequence[str]
) -> list[tuple[int, list[str]]]:
    """Returns each row's line number and cells."""
    if not lines:
        return []
    top = next((n for n, line in enumerate(lines) if "robot" in line.lower()), None)
    if top is None:
        raise ValueError(f"has no header, which is {','.join(columns)}")
    separator = re.search("[,;\t]", lines[top])
    head, *rows = csv.reader(lines[top:], delimiter=separator[0] if separator else ",")
    head = [cell.strip().lower() for cell in head]
    if missing := [column for column in columns if column not in head]:
        raise ValueError(f'has no column "{missing[0]}"')
    places, found = [head.index(column) for column in columns], []
    for line, row in enumerate(rows, top + 2):
        if len(row) > max(places) and any(row):
            named = dict(zip(head, row, strict=False)) if optional else {}
            cells = [row[place] for place in places] + [named.get(key, "") for key in optional]
            found.append((line, [cell.strip() for cell in cells]))
        elif any(row):
            raise ValueError(f"line {line} has {len(row)} cells, and the header has {len(head)}")
    return found
