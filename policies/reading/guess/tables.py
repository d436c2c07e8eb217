"""Several tables on one sheet: which of them is meant, or whether they are one."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import shown
from policies.reading.flags import ALL, Ambiguous, Flags, Misfit, UnreadableError
from policies.reading.guess import axes
from policies.reading.guess.blocks import after_gaps, blocks_of
from policies.reading.guess.weighing import could_be_history, guess
from policies.reading.layout import Layout, Log
from policies.reading.table import Table, column_of, combined, trimmed

LISTED = 8  # tables, in a question


def chosen_tables(sheet: Table, number: int | str | None) -> list[Table]:
    """Those that `--table` names; without the flag, the whole sheet as one."""
    if number is None:
        return [sheet]
    blocks = blocks_of(sheet)
    if number == ALL:
        return [_cut_out(sheet, block) for block in blocks]
    if int(number) > len(blocks):
        raise Misfit(f"--table {number} cannot apply: {_listing(sheet, blocks)}")
    table = _cut_out(sheet, blocks[int(number) - 1])
    return [evolve(table, lines_outside=sheet.height - table.height)]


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
    owners = np.searchsorted([block.start for block in blocks], rows, "right") - 1
    read = [blocks[k] for k in np.flatnonzero(np.bincount(owners)).tolist()]
    warnings = list(_of_unread(sheet, blocks, read))
    if len(read) < 2:
        return evolve(layout, warnings=(*layout.warnings, *warnings))
    is_header = sheet.repeats(layout.header)
    odd = [block for block in read[1:] if not is_header[block.start : block.stop].any()]
    is_other = any(_has_own_labels(_cut_out(sheet, block), layout) for block in odd)
    if is_other or _has_a_twin(sheet, layout, read, rows, keys):
        raise Ambiguous(_question(sheet, blocks))
    if odd:
        warnings.append(f"all is read as one, but perhaps {_listing(sheet, blocks)}; see --table")
    remark = f"the header stands {len(read):,} times, and all below it is one table (see --table)"
    remarks = layout.remarks if odd else (*layout.remarks, remark)
    return evolve(layout, remarks=remarks, warnings=(*layout.warnings, *warnings))


def _has_own_labels(table: Table, layout: Layout) -> bool:
    """Whether its header names items or periods. Other words may only head a section."""
    return layout.shape == "columns" or (layout.shape == "rows" and bool(axes.across(table)))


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
    ways = "its number, or all to read them as one history"
    return f"which table? Give --table with {ways}: {_listing(sheet, blocks)}"


def _of_unread(sheet: Table, blocks: Sequence[range], read: Sequence[range]) -> Iterator[str]:
    unread = set(blocks).difference(read)
    if read and any(could_be_history(_cut_out(sheet, block)) for block in unread):
        number = blocks.index(read[0]) + 1
        yield f"table {number} was read, but {_listing(sheet, blocks)}; see --table"


def _rows_and_keys(sheet: Table, layout: Layout) -> tuple[Array, list[Array]]:
    """The rows that are read, from the top; and the columns that say what each is about."""
    if isinstance(layout, Log):
        others = sorted(set(range(sheet.width)) - {layout.quantity})
        return layout.lines, [sheet.codes[layout.lines, j] for j in others]
    if layout.shape == "columns":
        spots = sorted(layout.periods.spots)
        return np.array(spots), [column_of(spots).mapped(layout.roles.name).places]
    by = [sheet.codes[layout.lines, j] for j in layout.roles.by.values()]
    return layout.lines, [column_of(layout.codes).mapped(str).places, *by]


def _has_a_twin(
    sheet: Table, layout: Layout, read: list[range], rows: Array, keys: list[Array]
) -> bool:
    """Whether a table has mostly the items or the periods of those above it.

    A log may have a line again. So it is a table by itself only if it is set apart, and has each
    of several lines once, and all of them again.
    """
    starts = np.array([block.start for block in read])
    owners = starts.searchsorted(rows, "right") - 1
    firsts, subjects = combined(keys)
    sizes = np.bincount(owners)
    again = np.bincount(owners, owners[firsts][subjects] < owners)
    repeats = 2 * again >= sizes
    if isinstance(layout, Log):
        is_apart = ~sheet.repeats(layout.header or 0)[starts] | after_gaps(sheet)[starts]
        repeats = is_apart & (again == sizes) & (sizes > 1)
        if repeats.any():
            repeats &= np.bincount(owners[combined([owners, subjects])[0]]) == sizes
    return bool(repeats.any())
