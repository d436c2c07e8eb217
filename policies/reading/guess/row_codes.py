"""Which column holds the codes, with a row an item."""

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import folded, is_numeric, readings, shown, whole_in
from policies.reading.guess.axes import Axis
from policies.reading.layout import Roles
from policies.reading.table import HEAD, Column, Table
from policies.reading.words import NO_DEMAND, means


def sku_of_rows(
    table: Table, lines: Array, roles: Roles, axis: Axis
) -> tuple[int | None, list[str]]:
    """A column that is named like codes, or else the likeliest; and any doubt about it."""
    names = roles.names
    free = [j for j, s in enumerate(axis.each_stamp) if not s and j not in roles.by.values()]
    for kind in ("code", "item", "label"):
        named = [j for j in free if any(means(name, kind) for name in names[j])]
        if named:
            return named[0], []
    found = _likely_codes(table, lines, roles, [j for j in free if j not in roles.taken], axis)
    rivals = [j for j in found if j != 0]
    if found[:1] != [0] or not rivals:
        return next(iter(found), None), []
    return _first_or_rival(table, lines, roles, rivals[0])


def _first_or_rival(table: Table, lines: Array, roles: Roles, j: int) -> tuple[int, list[str]]:
    """Whole numbers in the first column may only number the rows."""
    index, rival = table.column(0, lines), table.column(j, lines)
    if None in map(whole_in, index.cells):
        return 0, []
    is_unnamed, counts_rows = means(roles.names[0][0], "counter"), _counts_rows(index)
    is_plain = not means(roles.names[j][0], *NO_DEMAND)
    if is_unnamed and (counts_rows or (is_plain and _are_better_codes(rival, index))):
        return j, []
    doubt = (
        "the codes are read from the first column, which may only number the rows; if "
        f"{roles.name(j)!r} holds them, give it as --sku"
    )
    return 0, [doubt] if is_plain and (is_unnamed or counts_rows) else []


def _counts_rows(index: Column) -> bool:
    """Whether the numbers count from 0 or 1, in any order."""
    numbers = sorted(whole_in(cell) or 0 for cell in index.listed()[: 100 * HEAD])
    return (
        len(numbers) > 2 and numbers[0] in (0, 1) and numbers[-1] - numbers[0] < len(index.places)
    )


def _are_better_codes(rival: Column, index: Column) -> bool:
    """Than the row numbers that a filter leaves. Codes tend to have one length, from three up."""
    lengths = {len(shown(cell)) for cell in index.cells}
    is_like_codes = len(lengths) == 1 and min(lengths) > 2
    if not is_numeric(rival.cells):
        return not is_like_codes
    are_whole = all(whole_in(cell) is not None for cell in rival.cells)
    shortest = min(len(shown(cell)) for cell in rival.cells)
    are_long = shortest > max(lengths) if is_like_codes else shortest >= max(lengths)
    return are_whole and are_long and 2 * len(rival.cells) > len(rival.places)


def _likely_codes(
    table: Table, lines: Array, roles: Roles, free: list[int], axis: Axis
) -> list[int]:
    """Those before the periods or with text, that are no figures; then the first; a description."""
    heads = {j: table.column(j, lines[:HEAD]).listed() for j in free}
    texts = [j for j in free if not is_numeric(heads[j])]
    first_period = next((j for j, s in enumerate(axis.each_stamp) if s), table.width)
    leading = [j for j in free if j in texts or j < first_period]
    found = [j for j in leading if not means(roles.names[j][0], *NO_DEMAND)]
    if found and found[0] in texts:  # a category may stand before the codes
        worded = [j for j in found if not all(x == "" or readings(x) for x in heads[j])]
        found = [
            j for j in worded if 2 * len(np.unique(table.codes[lines, j])) > len(lines)
        ] or found
    if 0 in leading and (0 in texts or not means(roles.names[0][0], "money", "fact")):
        found.append(0)
    return found + [j for j in texts if folded(roles.names[j][0]) == "description"]
