"""Remembers, on a grid, what scans have shown of the places to which the scanner is now blind.

Each cell of a window round the scanner is grown by the scan's error, and judged by these rules:

1. A cell that is wholly under the body is free.
2. Otherwise a cell that meets a shadow is taken. While the robot rests, it sees all that stands
   still again in each scan, so only the newest scan's shadows count.
3. Otherwise a cell that is wholly in view is free.
4. Any other cell stays as it was. At first the robot's starting place is free, and the rest unseen.
5. Beyond the window, a free cell that may hold a return becomes unseen.

A thing within range_min may give no return. So a sector with no return is not in view if a cell
of it within that range is not free.

The grid is laid over each scan with a cell's centre for the origin, so that the range and the
sector of every cell are looked up, and never computed.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Vector
from .sectors import DIRECTIONS, SECTORS, WIDTH, Flags, Sectors, any_within, sectors_of, shifted

_UNSEEN, _FREE, _TAKEN = 0, 1, 2

WINDOW, EXTENT = 56, 512
"""In cells: how far from the scanner the grid is updated, and how far it is kept."""

_BLOCK = 8
"""Beyond the window, returns are taken together in squares of this many cells to a side."""

_HALF_DIAGONAL = math.sqrt(0.5)

_WIDEST = 40
"""A cell that spans more sectors than this to each side is taken to span all."""


class _Window(NamedTuple):
    """The cells round the origin, as square arrays. Lengths are in cells."""

    offsets: NDArray[np.complex64]
    ranges: NDArray[np.float32]
    rings: NDArray[np.intp]
    """The ranges, rounded down."""
    sectors: NDArray[np.intp]
    inside: Flags
    order: NDArray[np.intp]
    with_cells: NDArray[np.intp]
    firsts: NDArray[np.intp]
    """The cells in the order of their sectors, the sectors that have any, and where each starts."""


@cache
def _window() -> _Window:
    steps = np.arange(-WINDOW, WINDOW + 1)
    offsets = steps[:, None] + 1j * steps
    ranges, sectors = abs(offsets), sectors_of(np.angle(offsets))
    narrow = offsets.astype(np.complex64), ranges.astype(np.float32)
    order = sectors.argsort(axis=None)
    by_sector = order, *np.unique(sectors.take(order), return_index=True)
    return _Window(*narrow, ranges.astype(np.intp), sectors, ranges <= WINDOW, *by_sector)


class Footprint(NamedTuple):
    """A disc that the body surely covers."""

    centre: complex
    radius: float


class Remembered(NamedTuple):
    """The range, by sector, of the nearest cell that is out of view and not free."""

    origin: complex
    taken: Vector
    unseen: Vector
    error: float
    """How far a cell reaches from its centre."""


class FreeSpace:
    """The grid, which follows the robot."""

    def __init__(self, cell: float, start: complex, free_radius: float) -> None:
        """The cells are ``cell`` m wide. Those within ``free_radius`` of the start are free."""
        self.cell = cell
        self._cells = np.zeros((2 * EXTENT + 1, 2 * EXTENT + 1), np.int8)
        self._middle = _rounded(start / cell)
        distances = abs(_window().offsets + (self._middle - start / cell))
        self._around(self._middle)[distances + _HALF_DIAGONAL <= free_radius / cell] = _FREE
        self._unmarked: tuple[complex, NDArray[np.int8]] | None = None
        """The last window's origin, and its cells as they were before rule 2."""

    def update(self, scan: Sectors, depths: Vector, body: Footprint, repeats: bool) -> Remembered:
        """Takes in a scan and its shadows. One that ``repeats`` has the last pose and view."""
        window, cell = _window(), self.cell
        if repeats and self._unmarked:
            self._around(self._unmarked[0])[:] = self._unmarked[1]
        origin = _rounded(scan.origin / cell)
        cells = self._around(origin)
        grown = scan.error / cell + abs(origin - scan.origin / cell) + _HALF_DIAGONAL
        within = cells[window.inside]
        self._doubt_far_returns(scan, WINDOW - grown)
        cells[window.inside] = within

        beyond_near = window.ranges >= (scan.near / cell + grown if scan.near else 0.0)
        blind = scan.blind | _hidden(scan, ~beyond_near & (cells != _FREE), grown)
        spans = _spans(grown).take(window.rings)
        in_view = beyond_near & (window.ranges <= min(scan.far / cell - grown, WINDOW))
        if blind.any():
            in_view &= spans < _to_the_nearest(blind).take(window.sectors)
        shadowed = _shadowed(depths / cell, grown, spans, ~beyond_near | (spans > _WIDEST))

        cells[in_view & ~shadowed] = _FREE
        self._unmarked = origin, cells.copy()
        cells[shadowed & window.inside] = _TAKEN
        from_centre = abs(window.offsets + np.complex64(origin - body.centre / cell))
        cells[from_centre <= body.radius / cell - _HALF_DIAGONAL] = _FREE

        out_of_view = window.inside & ~in_view
        taken, unseen = (_nearest(out_of_view & (cells == own)) for own in (_TAKEN, _UNSEEN))
        unseen[blind] = np.minimum(unseen[blind], max(WINDOW - 2 * grown, 0.0))
        return Remembered(origin * cell, taken * cell, unseen * cell, _HALF_DIAGONAL * cell)

    def _doubt_far_returns(self, scan: Sectors, beyond: float) -> None:
        """Applies rule 5 to the returns beyond so many cells, a block of them at a time."""
        ranges = scan.ranges / self.cell
        points = scan.points[(ranges > beyond) & (ranges < 3 * EXTENT)] / self.cell - self._middle
        blocks = _BLOCK * np.unique(np.round(points / _BLOCK))
        distances = abs(blocks + self._middle - scan.origin / self.cell) + _BLOCK
        halves = np.ceil(_BLOCK / 2 + scan.off_by(distances * self.cell) / self.cell)
        xs, ys = blocks.real + EXTENT, blocks.imag + EXTENT
        squares = np.maximum([xs - halves, xs + halves + 1, ys - halves, ys + halves + 1], 0)
        not_free = np.array(~_FREE, np.int8)
        for left, right, low, high in squares.astype(int).T.tolist():
            square = self._cells[left:right, low:high]
            square &= not_free

    def _around(self, origin: complex) -> NDArray[np.int8]:
        """Returns a view of the window round a cell. The grid moves there if it has to."""
        x, y = int((origin - self._middle).real), int((origin - self._middle).imag)
        if max(abs(x), abs(y)) > EXTENT // 2:
            old, self._cells, self._middle = self._cells, np.zeros_like(self._cells), origin
            if max(abs(x), abs(y)) < len(old):
                self._cells[_overlap(-x), _overlap(-y)] = old[_overlap(x), _overlap(y)]
            x = y = 0
        rows, columns = (slice(EXTENT + own - WINDOW, EXTENT + own + WINDOW + 1) for own in (x, y))
        return self._cells[rows, columns]


def _rounded(point: complex) -> complex:
    return complex(round(point.real), round(point.imag))


def _overlap(shift: int) -> slice:
    return slice(shift, None) if shift >= 0 else slice(shift)


def _hidden(scan: Sectors, in_doubt: Flags, grown: float) -> Flags | bool:
    """Flags the sectors with no return that lie behind a cell within range_min that is not free."""
    if not in_doubt.any():
        return False
    spanned = math.asin(grown / max(_window().ranges[in_doubt].min(), grown))
    behind = any_within(_nearest(in_doubt) < math.inf, 2 * spanned)
    return behind & any_within(scan.ranges == math.inf, scan.swing + WIDTH)


def _shadowed(depths: Vector, grown: float, spans: NDArray[np.intp], close: Flags) -> Flags:
    """Flags the cells that meet a shadow once they are grown, and perhaps some beside those.

    A cell that is ``close`` to the scanner spans many sectors, and so is measured exactly.
    """
    window = _window()
    least = _least_by_span(np.minimum(depths - grown, EXTENT))
    shadowed: Flags = least.take(spans * SECTORS + window.sectors) <= window.ranges
    if (doubtful := shadowed & close).any():
        furthest = window.ranges[doubtful].max() + grown
        near = depths <= furthest
        local = window.offsets[doubtful][:, None] * DIRECTIONS[near].conj().astype(np.complex64)
        before = np.maximum(depths[near].astype(np.float32) - local.real, 0)
        squares = (before * before + local.imag * local.imag).min(axis=1, initial=np.inf)
        shadowed[doubtful] = squares <= (grown + furthest * WIDTH / 2) ** 2
    return shadowed


def _spans(grown: float) -> NDArray[np.intp]:
    """Returns, by ring, over how many sectors to each side a cell reaches once it is grown."""
    sines = grown / np.maximum(np.arange(2 * WINDOW), grown)
    return np.minimum(np.ceil(np.arcsin(sines) / WIDTH), _WIDEST + 1).astype(np.intp)


def _least_by_span(values: Vector) -> NDArray[np.float32]:
    """Returns, by span and sector, the least value within so many sectors. The last has all."""
    rows = shifted(values.astype(np.float32), _WIDEST + 1)
    least: NDArray[np.float32] = np.minimum(rows[_WIDEST + 1 :], rows[_WIDEST + 1 :: -1])
    for step in (2**power for power in range(_WIDEST.bit_length())):  # Quicker than accumulate.
        least[step:] = np.minimum(least[step:], least[:-step])
    least[-1] = values.min()
    return least


def _to_the_nearest(blind: Flags) -> NDArray[np.intp]:
    """Returns, by sector, the least span that reaches a blind one."""
    sectors, flagged = np.arange(SECTORS), np.flatnonzero(np.tile(blind, 3)) - SECTORS
    after = flagged.searchsorted(sectors)
    nearest = np.minimum(flagged[after] - sectors, sectors - flagged[after - 1])
    spans: NDArray[np.intp] = np.minimum(nearest, _WIDEST + 1)
    return spans


def _nearest(chosen: Flags) -> Vector:
    """Returns, by sector, the range of the nearest of some cells."""
    window, nearest = _window(), np.full(SECTORS, math.inf)
    if chosen.any():
        ranges = np.where(chosen, window.ranges, np.inf).take(window.order)
        nearest[window.with_cells] = np.minimum.reduceat(ranges, window.firsts)
    return nearest
