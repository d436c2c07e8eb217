"""Patterns in numbers that demand does not have, whatever the table's shape."""

from collections.abc import Iterator

import numpy as np

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import DASHES, readings
from policies.reading.dates import DAYS
from policies.reading.flags import Flags
from policies.reading.table import Cell, Column


def dashes(cells: Column, flags: Flags) -> Iterator[str]:
    """A dash may mean no demand as well as no observation."""
    if flags.blank != "zero" and not DASHES.isdisjoint(cells.cells):
        yield "a dash counts as not observed; if it means no demand, give --blank zero"


def blanks(cells: Column, flags: Flags) -> Iterator[str]:
    """So may an empty cell, if there are many and hardly a 0. It takes more if they leave no gaps.

    The cells have a row for each item, or are the quantities of a log.
    """
    is_empty = cells.each(lambda cell: cell == "")
    empty, size = int(is_empty.sum()), is_empty.size
    are_many = empty >= 3 and (empty / size >= 0.5 or (empty / size >= 0.1 and _has_gaps(is_empty)))
    if are_many and flags.blank != "zero" and 10 * (zeros := cells.each(_is_zero).sum()) <= empty:
        yield (
            f"{empty:,} of {size:,} cells are empty and count as not observed, against "
            f"{counted(int(zeros), 'zero')}; if they mean no demand, give --blank zero"
        )
    else:
        yield from dashes(cells, flags)


def _has_gaps(is_empty: Array) -> bool:
    has_begun = np.logical_or.accumulate(~is_empty, axis=-1)
    goes_on = np.logical_or.accumulate(~is_empty[..., ::-1], axis=-1)[..., ::-1]
    return bool((is_empty & has_begun & goes_on).any())


def _is_zero(cell: Cell) -> bool:
    return 0 in readings(cell).values()


def only_rise(steps: Array) -> bool:
    """Whether differences go up several times, and hardly ever down."""
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises >= 4 and falls <= rises / 100)


def lone_end(counts: Array, period: str) -> int | None:
    """A period at either end that has few of the lines, past a gap far wider than any other."""
    used = counts.nonzero()[0]
    if len(used) < 3 or period not in DAYS:
        return None
    gaps = np.diff(used)
    widest = int(gaps.argmax())
    before = counts[: used[widest] + 1].sum()
    few = min(before, counts.sum() - before)
    is_wide = gaps[widest] * DAYS[period] > 60 and gaps[widest] > 5 * np.sort(gaps)[-2]
    if not is_wide or few > max(2, counts.sum() / 50):
        return None
    return int(used[0] if few == before else used[-1])
