"""Which of a log's columns holds the item, and which the quantity."""

import re
from collections.abc import Collection

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import is_blank, place, places, readings, shown, whole_in
from policies.reading.flags import Misfit
from policies.reading.guess.header import Header
from policies.reading.guess.measures import quantity_of
from policies.reading.table import Cell
from policies.reading.words import TIME, is_forecast, means

NO_CODES = "quantity", "sales", "money", "fact", "serial", "status", "circumstance", "clock", *TIME


def sku_column(header: Header, taken: Collection[int | None]) -> int:
    """A column that is named like codes, or else the only one that could hold them."""
    free = [j for j in header.samples if j not in taken]
    named = [[j for j in header.called(kind) if j in free] for kind in ("code", "item")]
    found = named[0] or named[1] or _could_hold_codes(header, free)
    if len(found) != 1:
        likely = [*found, *header.called("place", "label")]
        raise header.question("sku", likely, also=list(header.samples))
    return found[0]


def _could_hold_codes(header: Header, free: list[int]) -> list[int]:
    samples, claimed = header.samples, header.called(*NO_CODES)
    repeating = [j for j in header.called("label") if len(set(samples[j])) < len(samples[j])]
    rest = [j for j in free if j not in claimed or j in repeating]
    worded = [j for j in rest if not all(is_blank(x) or readings(x) for x in samples[j])]
    if len(rest) == 2 and len(worded) == 1 and not header.called("quantity", "sales"):
        return worded  # the other one may be the quantity
    if len(rest) == 1 and not worded and max(len(shown(x)) for x in samples[rest[0]]) < 3:
        return []  # a flag or a size, more likely than a code
    return rest


def named_quantity(
    header: Header, flag: str, taken: Collection[int | None]
) -> tuple[int | None, float]:
    """The column that `--quantity` names, or None for one unit a line; and its factor."""
    name, factor = quantity_of(flag, lambda text: places(text, header.names))
    if name is None or name.casefold() == "none":
        return None, factor
    j = place("--quantity", name, header.names)
    if j in taken:
        raise Misfit(f"--quantity {name!r} names the dates or a key of the items")
    return j, factor


def quantity_column(header: Header, taken: Collection[int | None]) -> int | None:
    """The column that is named like units; None where no column could hold them."""
    samples = header.samples
    priced = [j for j in samples if any(re.search("[$£€¥₹]", shown(x)) for x in set(samples[j]))]
    ruled_out = {*taken, *priced, *header.called("money", "fact", "clock", *TIME)}
    free = [j for j in samples if j not in ruled_out]
    numeric = [j for j in free if j in header.numeric or _has_units(samples[j])]
    named = [j for j in header.called("quantity") if j in free]
    named = [j for j in named if j in header.numeric] or named or _forecasters_y(header, numeric)
    if len(named) == 1:
        return named[0]
    others = named or [j for j in numeric if j not in header.called("serial")]
    unexplained = [j for j in others if not _is_circumstance(header, j)]
    if not named and len(unexplained) == 1 and _is_plainly_units(header, unexplained[0]):
        return unexplained[0]
    if others:
        also = [j for j in header.numeric if j not in taken]
        names, more = [own[0] for own in header.names], ", or none for one unit a line"
        if any(is_forecast(names[j], names) for j in others):
            more += ". If these are forecasts, give the table as --forecasts, beside the history"
        raise header.question("quantity", others, also, more)
    return None


def _forecasters_y(header: Header, numeric: list[int]) -> list[int]:
    """In the long format of forecasting libraries, `y` beside `ds` is the demand."""
    names = [shown(own[0]) for own in header.names]
    return [j for j in numeric if names[j] == "y" and "ds" in names]


def _is_circumstance(header: Header, j: int) -> bool:
    return any(means(name, "circumstance", "place", "status") for name in header.names[j])


def _is_plainly_units(header: Header, j: int) -> bool:
    """Whole numbers that are called sales; or that have no name, and are no serial numbers."""
    cells = header.samples[j]
    if j not in header.numeric or any(readings(x) and whole_in(x) is None for x in cells):
        return False
    if header.row is None:
        return not looks_like_serials(np.array([whole_in(x) for x in cells if readings(x)]))
    return j in header.called("sales")


def looks_like_serials(numbers: Array) -> bool:
    """Whether numbers only count one way, or crowd together far from 0, as tickets do."""
    different = np.unique(numbers)
    if len(numbers) < 4 or len(different) < 3:
        return False
    steps = np.diff(numbers)
    counts_one_way = min((steps < 0).mean(), (steps > 0).mean()) < 0.02
    spacing = np.median(np.diff(different))
    is_crowded = different[0] >= 100 and 3 * len(different) > len(numbers) and spacing <= 1
    return bool(counts_one_way or is_crowded)


def _has_units(cells: list[Cell]) -> bool:
    return all(re.fullmatch(r"[\d.,]+ [^\W\d]{1,6}\.?", shown(cell)) for cell in cells)
