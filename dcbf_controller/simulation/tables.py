"""Reads a run's tables, as they were written or as a spreadsheet has saved them again."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..team.document import decoded_lines


class Row(NamedTuple):
    """One row of a table, with the robot or the target as its place in the team file."""

    time: float
    robot: int
    numbers: list[float]
    texts: list[str]


class Table:
    """A CSV file with rows of a time, a robot or target and more, read a row at a time.

    Blank rows and other columns are skipped. A missing or empty file has no rows, and a missing
    ``optional`` column has empty cells.
    """

    def __init__(
        self,
        path: Path,
        names: Sequence[str],
        columns: Sequence[str],
        texts: int = 0,
        endings: tuple[str, ...] = (),
        optional: Sequence[str] = (),
        may_be_empty: Sequence[str] = (),
    ) -> None:
        """The last so many ``columns`` hold ``texts``, as do the optional ones.

        A last line with no line break was cut off, unless it has one of the ``endings``. A number
        that ``may_be_empty`` is NaN where it is.
        """
        self._path, self._columns, self._optional = path, columns, optional
        self._first_text, self._endings = len(columns) - texts, endings
        self._gaps = [name in may_be_empty for name in columns[2 : self._first_text]]
        self._places = {name: index for index, name in enumerate(names)}

    def rows(self) -> Iterator[Row]:
        """Returns the rows by time. Only a table in another order is held in memory."""
        times = (self._number(line, cells[0]) for line, cells in self._cells())
        in_order = all(earlier <= later for earlier, later in pairwise(times))
        rows = (self._row(line, cells) for line, cells in self._cells())
        return rows if in_order else iter(sorted(rows, key=itemgetter(0)))

    def periods(self) -> Iterator[list[Row]]:
        """Yields each time's rows by robot. A last period that lacks robots is left out."""
        everyone, periods = list(range(len(self._places))), groupby(self.rows(), itemgetter(0))
        for time, group in periods:
            rows = sorted(group, key=itemgetter(1))
            if [row.robot for row in rows] == everyone:
                yield rows
            elif len(rows) >= len(everyone) or next(periods, None):
                raise InputError(
                    f"{self._path}: t = {time:g} needs exactly one row for each {self._columns[1]}"
                )

    def _row(self, line: int, cells: list[str]) -> Row:
        if (robot := self._places.get(name := cells[1].strip())) is None:
            raise InputError(
                f'{self._path}: line {line}: run.yaml has no {self._columns[1]} "{name}"'
            )
        numbers = [
            math.nan if may_be_empty and not cell.strip() else self._number(line, cell)
            for cell, may_be_empty in zip(cells[2:], self._gaps, strict=False)
        ]
        texts = [*map(str.strip, cells[self._first_text :])]
        return Row(self._number(line, cells[0]), robot, numbers, texts)

    def _number(self, line: int, cell: str) -> float:
        try:
            if math.isfinite(number := float(cell.replace(",", "."))):
                return number
        except ValueError:
            pass
        raise InputError(f'{self._path}: line {line}: "{cell.strip()}" is not a finite number')

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        try:
            lines = decoded_lines(self._path) if self._path.exists() else ()
            whole = (
                line.rstrip("\n")
                for line in lines
                if line.endswith("\n") or line.rstrip('"').endswith(self._endings)
            )
            yield from _read(whole, self._columns, self._optional)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        except (ValueError, csv.Error) as error:
            raise InputError(f"{self._path}: {error}") from None


def _read(
    lines: Iterator[str], columns: Sequence[str], optional: Sequence[str]
) -> Iterator[tuple[int, list[str]]]:
    """Yields each row's line number and cells."""
    if (first := next(lines, None)) is None:
        return
    numbered = enumerate(chain([first], lines), 1)
    top, header = next((own for own in numbered if columns[1] in own[1].lower()), (0, ""))
    if not top:
        raise ValueError(f"has no header, which is {','.join(columns)}")
    separator = re.search("[,;\t]", header)
    rows = csv.reader(chain([header], lines), delimiter=separator[0] if separator else ",")
    head = [cell.strip().lower() for cell in next(rows)]
    if missing := [column for column in columns if column not in head]:
        raise ValueError(f'has no column "{missing[0]}"')
    places = [head.index(column) for column in columns]
    pick, last = itemgetter(*places), max(places)
    for line, row in enumerate(rows, top + 1):
        if len(row) > last and any(row):
            cells = [*pick(row)]
            if optional:
                named = dict(zip(head, row, strict=False))
                cells += [named.get(key, "") for key in optional]
            yield line, cells
        elif any(row):
            raise ValueError(f"line {line} has {len(row)} cells, and the header has {len(head)}")
