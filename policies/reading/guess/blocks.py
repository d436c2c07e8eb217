"""Where the tables on one sheet begin and end: a second header row starts a second table."""

from itertools import pairwise

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import is_blank, readings
from policies.reading.dates import is_in_calendar
from policies.reading.guess import axes
from policies.reading.series import is_year
from policies.reading.table import EMPTY, HEAD, Cell, Table

NOTHING, WORD, DATE, NUMBER = range(4)


def blocks_of(sheet: Table) -> list[range]:
    """The rows of each table, with its titles."""
    if sheet.height < 4 or sheet.width < 2:
        return [range(sheet.height)]
    is_after_gap = after_gaps(sheet)
    headers = _headers(sheet, is_after_gap)
    above, tops = headers[:-1], headers[1:].copy()
    for _ in range(HEAD):
        climbs = (tops > above + 1) & _are_headings(sheet, tops - 1)
        if not climbs.any():
            break
        tops -= climbs
    is_second = tops > above + 1  # else the two are rows of one header
    starts = [
        top + int(is_after_gap[top : header + 1].argmax())
        for top, header in zip(tops[is_second].tolist(), headers[1:][is_second], strict=True)
    ]
    return [range(start, end) for start, end in pairwise([0, *starts, sheet.height])]


def after_gaps(sheet: Table) -> Array:
    """Which rows follow an empty one. Only a frame keeps those."""
    return np.append(True, (np.diff(sheet.lines) > 1) | ~sheet.codes[:-1].any(1))


def _are_headings(sheet: Table, rows: Array) -> Array:
    """A title has one cell, or no figures but years."""
    cells = sheet.block(sheet.codes[rows])
    is_figure = cells.each(lambda cell: _kind(cell) >= DATE and not is_year(cell))
    return (sheet.filled(rows) < 2) | ~is_figure.any(1)


def _headers(sheet: Table, is_after_gap: Array) -> Array:
    """The rows that are like the first header; and other labels, after a gap or a title."""
    is_title = sheet.filled(slice(None)) < 2
    opens = is_after_gap | np.append(True, is_title[:-1])
    is_header, is_alike = _like_the_first(sheet, opens)
    rows = np.flatnonzero((opens | is_alike) & ~is_title & ~is_header)
    is_header[rows] = _head_figures(sheet, rows, is_alike[rows])
    return np.flatnonzero(is_header)


def _like_the_first(sheet: Table, opens: Array) -> tuple[Array, Array]:
    """Which rows are surely headers, though they may hold numbers; and which resemble the first."""
    across = axes.across(sheet)
    top = across.place if across else axes.fullest(sheet)
    first, second = _kinds(sheet, np.array([top, top + 1]))
    if ((first == DATE) & (second == DATE)).any():  # a log without a header
        return np.zeros(sheet.height, bool), np.zeros(sheet.height, bool)
    is_same = sheet.codes == sheet.codes[top]
    named = np.flatnonzero(sheet.codes[top] != EMPTY)
    has_corner = is_same[:, named[0]] if len(named) else is_same[:, 0]
    is_header = is_same.all(1)

    renamed = np.flatnonzero(is_same[:, 1:].all(1) & opens & ~is_header)
    is_header[renamed] = _kinds(sheet, renamed)[:, 0] <= WORD
    if across and first[named[0]] == WORD and not across.is_period[named[0]]:
        others = np.flatnonzero(has_corner & ~is_header & (sheet.filled(slice(None)) > 1))
        is_header[others] = opens[others] | _are_headings(sheet, others)
    return is_header, has_corner | (2 * is_same[:, named].sum(1) > len(named))


def _head_figures(sheet: Table, rows: Array, is_alike: Array) -> Array:
    """Which rows hold no number, and labels above most of the figures that follow.

    No label may stand twice, unless the row is like the first header.
    """
    own, next_row, one_further = (_kinds(sheet, rows + k) for k in range(3))
    below = np.where((next_row == NUMBER).any(1, keepdims=True), next_row, one_further)
    is_data = ((own == NUMBER) | ((own == DATE) & (below == DATE))).any(1)
    is_headed = (own != NOTHING) & (below >= DATE)
    labels = np.sort(np.where(is_headed, sheet.codes[rows], EMPTY))
    different = (np.diff(labels, prepend=EMPTY) > 0).sum(1)
    are_labels = (different > 1) & (is_alike | (different == is_headed.sum(1)))
    heads_most = 2 * is_headed.sum(1) >= (below >= DATE).sum(1)
    return ~is_data & are_labels & heads_most  # type: ignore[no-any-return]


def _kinds(sheet: Table, rows: Array) -> Array:
    return sheet.block(sheet.codes[np.minimum(rows, sheet.height - 1)]).each(_kind, int)


def _kind(cell: Cell) -> int:
    if is_blank(cell):
        return NOTHING
    if readings(cell):
        return NUMBER
    return DATE if is_in_calendar(cell) else WORD
