"""Several tables on one sheet, one below the other: a second header row starts a second table."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import filled, is_blank, readings, shown
from policies.reading.dates import CALENDAR, stamp
from policies.reading.flags import Ambiguous, Flags, Misfit, UnreadableError
from policies.reading.guess import axes
from policies.reading.guess.weighing import could_be_history, guess
from policies.reading.guess.years import only_years, years_in
from policies.reading.layout import Layout, Log
from policies.reading.table import EMPTY, Cell, Table, trimmed

NOTHING, WORD, DATE, NUMBER = range(4)
LISTED = 8  # tables, in a question


def numbered_table(sheet: Table, number: int | None) -> Table:
    """The table that `--table` names; without the flag, the whole sheet."""
    if number is None:
        return sheet
    blocks = blocks_of(sheet)
    if number > len(blocks):
        raise Misfit(f"--table {number} cannot apply: {_listing(sheet, blocks)}")
    return _cut_out(sheet, blocks[number - 1])


def guess_among_tables(sheet: Table, flags: Flags) -> Layout:
    """The layout, if it reads one table, or tables that only go on from one another."""
    blocks = [] if flags.table else blocks_of(sheet)
    if len(blocks) < 2:
        return guess(sheet, flags)
    try:
        layout = guess(sheet, flags)
    except UnreadableError as error:
        if any(_can_be_read(_cut_out(sheet, block), flags) for block in blocks[:LISTED]):
            raise Ambiguous(f"{_question(sheet, blocks)}. As one table: {error}") from None
        raise
    if layout.header is None:
        return layout
    rows, keys = _rows_and_keys(sheet, layout)
    spans = rows.searchsorted([block.start for block in blocks] + [sheet.height])
    own_keys = {block: keys[a:b] for block, (a, b) in zip(blocks, pairwise(spans), strict=True)}
    read = {block: keys for block, keys in own_keys.items() if keys}
    if not _go_on(sheet, layout, read):
        raise Ambiguous(_question(sheet, blocks))
    if len(read) > 1:
        remark = (
            f"the header stands {len(read):,} times, and all below it is one table (see --table)"
        )
        layout = evolve(layout, remarks=(*layout.remarks, remark))
    return evolve(layout, warnings=(*layout.warnings, *_of_unread(sheet, blocks, list(read))))


def _cut_out(sheet: Table, block: range) -> Table:
    table = trimmed(sheet.only(slice(block.start, block.stop)))
    return evolve(table, is_frame=sheet.is_frame and block.start == 0)


def _can_be_read(table: Table, flags: Flags) -> bool:
    try:
        guess(table, flags)
    except UnreadableError:
        return False
    return True


def _listing(sheet: Table, blocks: Sequence[range]) -> str:
    def described(number: int, block: range) -> str:
        [cells] = sheet.rows([block.start])
        title = next((shown(cell)[:40] for cell in cells if cell != ""), "")
        return f"{number} from {sheet.line(block.start)} ({title!r})"

    if len(blocks) == 1:
        return "there is only one table"
    first = ", ".join(described(k, block) for k, block in enumerate(blocks[:LISTED], 1))
    return f"there are {counted(len(blocks), 'table')}, {first}{', …' * (len(blocks) > LISTED)}"


def _question(sheet: Table, blocks: Sequence[range]) -> str:
    return f"which table? Give --table with its number: {_listing(sheet, blocks)}"


def _of_unread(sheet: Table, blocks: Sequence[range], read: Sequence[range]) -> Iterator[str]:
    unread = sorted(set(blocks).difference(read), key=lambda block: block.start)
    if read and any(could_be_history(_cut_out(sheet, block)) for block in unread):
        number = blocks.index(read[0]) + 1
        yield f"table {number} was read, but {_listing(sheet, blocks)}; see --table"


def _rows_and_keys(sheet: Table, layout: Layout) -> tuple[Array, list[Hashable]]:
    """The rows that are read, from the top; and for each, what no other row should be about."""
    if isinstance(layout, Log):
        own = [layout.codes.places.tolist(), layout.dates.places.tolist()]
    elif layout.shape == "rows":
        own = [layout.codes]
    else:
        spots = sorted(layout.periods.spots)
        return np.array(spots), [layout.roles.name(i) for i in spots]
    by = [sheet.codes[layout.lines, j].tolist() for j in layout.roles.by.values()]
    return layout.lines, list(zip(*own, *by, strict=True))


def _go_on(sheet: Table, layout: Layout, read: dict[range, list[Hashable]]) -> bool:
    """Whether each table has the same header, and mostly other items or dates than those above.

    A log may hold an item and a date again. Then it is a table by itself only if it is set apart,
    and has one line for each.
    """
    is_header = sheet.repeats(layout.header or 0)
    seen: set[Hashable] = set()
    for block, keys in read.items():
        repeats = 2 * sum(key in seen for key in keys) >= len(keys)
        if repeats and isinstance(layout, Log):
            is_apart = not is_header[block.start] or _follows_a_gap(sheet, block.start)
            repeats = is_apart and len(set(keys)) == len(keys)
        if seen and (repeats or not is_header[block.start : block.stop].any()):
            return False
        seen.update(keys)
    return True


def blocks_of(sheet: Table) -> list[range]:
    """The rows of each table, with its titles."""
    starts = [0]
    for above, header in pairwise(_headers(sheet) if sheet.height > 3 and sheet.width > 1 else []):
        top = header
        while top > above + 1 and _is_heading(sheet.rows([top - 1])[0]):
            top -= 1
        if top > above + 1:  # else the two are rows of one header
            starts.append(
                next((i for i in range(top, header + 1) if _follows_a_gap(sheet, i)), top)
            )
    return [range(start, end) for start, end in pairwise([*starts, sheet.height])]


def _follows_a_gap(sheet: Table, row: int) -> bool:
    """A frame keeps its empty rows."""
    return bool(sheet.lines[row] > sheet.lines[row - 1] + 1 or not sheet.codes[row - 1].any())


def _is_heading(row: Sequence[Cell]) -> bool:
    return filled(row) < 2 or max(map(_kind, row)) < DATE or only_years(years_in(row))


def _headers(sheet: Table) -> list[int]:
    """The rows that are like the first header; or labels above figures, after a gap or a title."""
    across = axes.across(sheet)
    top = across.place if across else axes.fullest(sheet)
    header, corner = sheet.codes[top], int((sheet.codes[top] != EMPTY).argmax())
    is_same = sheet.codes == header
    is_title = sheet.filled(slice(None)) < 2
    opens = np.append(True, is_title[:-1] | (np.diff(sheet.lines) > 1))
    is_alike = is_same[:, corner] | (
        2 * is_same[:, header != EMPTY].sum(1) > (header != EMPTY).sum()
    )
    first, second = _kinds(sheet, np.array([top, top + 1]))
    if ((first == DATE) & (second == DATE)).any():  # a log without a header
        is_header = is_alike = np.zeros(sheet.height, bool)
    else:
        is_header = is_same[:, 1:].all(1) & (is_same[:, 0] | opens)
        if across and first[corner] == WORD and not across.is_period[corner]:
            is_header |= is_same[:, corner] & ~is_title
    candidates = np.flatnonzero((opens | is_alike) & ~is_title & ~is_header)
    labels = candidates[_head_figures(sheet, candidates)]
    return sorted([*np.flatnonzero(is_header).tolist(), *labels.tolist()])


def _head_figures(sheet: Table, rows: Array) -> Array:
    """Which rows hold no number, and different labels above most of the figures that follow."""
    own, next_row, one_further = (_kinds(sheet, rows + k) for k in range(3))
    below = np.where((next_row == NUMBER).any(1, keepdims=True), next_row, one_further)
    is_data = (own == NUMBER) | ((own == DATE) & (below == DATE))
    is_headed = (own != NOTHING) & (below >= DATE)
    labels = np.ma.masked_array(sheet.codes[rows], ~is_headed)
    differ = (labels.min(1) < labels.max(1)).filled(False)
    heads_most = 2 * is_headed.sum(1) >= (below >= DATE).sum(1)
    return ~is_data.any(1) & differ & heads_most  # type: ignore[no-any-return]


def _kinds(sheet: Table, rows: Array) -> Array:
    return sheet.block(sheet.codes[np.minimum(rows, sheet.height - 1)]).each(_kind, int)


def _kind(cell: Cell) -> int:
    if is_blank(cell):
        return NOTHING
    if readings(cell):
        return NUMBER
    found = stamp(cell)
    return DATE if found and found.kind in CALENDAR else WORD
