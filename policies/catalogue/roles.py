"""Which of a log's columns holds the item, and which the quantity."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from policies.catalogue.axes import SAMPLE, Axis, filled
from policies.catalogue.cells import is_blank, is_numeric, listed, place, readings, shown, whole_in
from policies.catalogue.records import Ambiguous, Cell, Hints, Sheet
from policies.catalogue.words import TIME, means


class Columns(NamedTuple):
    """The columns beside the dates: their names, and a sample of what they hold."""

    names: list[tuple[str, ...]]
    samples: dict[int, list[Cell]]
    first: int  # the first row below the header

    def name(self, j: int) -> str:
        """A column's name, or its number."""
        return self.names[j][0] or f"#{j + 1}"

    def called(self, *kinds: str) -> list[int]:
        """Those with a name of one of the kinds."""
        fitting = {name for name in set(chain(*self.names)) if means(name, *kinds)}
        return [j for j in self.samples if not fitting.isdisjoint(self.names[j])] if fitting else []

    def texts(self) -> list[int]:
        """Those that hold text on most lines."""
        return [
            j
            for j, cells in self.samples.items()
            if not (is_numeric(cells) or all(map(is_blank, cells)) or means(self.name(j), *TIME))
            and 2 * filled(cells) > len(cells)
        ]

    def choose(self, flag: str, among: Sequence[int]) -> str:
        """The question that asks for one of them."""
        options = listed(list(map(self.name, among)))
        return f"which column is the {flag}? Give --{flag} with one of {options}"


def columns_of(sheet: Sheet, axis: Axis, header: int | None) -> Columns:
    """The columns of a sheet with dates down one of them."""
    rows, first = sheet.rows, 0 if header is None else header + 1
    while (
        first and first < len(rows) and not (axis.stamps[first] or any(map(readings, rows[first])))
    ):
        first += 1
    names = []
    for j in range(len(rows[0])):
        parts = [shown(row[j]) for row in rows[header or 0 : first] if row[j] != ""]
        names.append((" ".join(parts), *parts))
    sample = zip(rows[first : first + SAMPLE], axis.stamps[first:], strict=False)
    dated = [row for row, stamp in sample if stamp]
    samples = {j: [row[j] for row in dated] for j in range(len(names)) if j != axis.place}
    if first and names[0][0] in ("", "Unnamed: 0") and is_numeric(samples.get(0, ())):
        del samples[0]  # row numbers
    return Columns(names, samples, first)


def sku_column(columns: Columns, hints: Hints) -> int:
    """A column named like codes, or else the only one that could be."""
    if hints.sku:
        return place("--sku", hints.sku, columns.names)
    samples, labels = columns.samples, columns.called("label")
    claimed = columns.called("quantity", "sales", "money", "fact", "serial", *TIME)
    rest = [j for j in samples if j not in claimed]
    rest += [j for j in labels if j in claimed and len(set(samples[j])) < len(samples[j])]
    worded = [j for j in rest if not all(is_blank(x) or readings(x) for x in samples[j])]
    if len(rest) == 2 and len(worded) == 1 and not columns.called("quantity", "sales"):
        rest = worded  # the other one may be the quantity
    if len(rest) == 1 and not worded and max(len(shown(x)) for x in samples[rest[0]]) < 3:
        rest = []  # a flag or a size, more likely than a code
    found = columns.called("code") or columns.called("item") or rest
    if len(found) != 1:
        raise Ambiguous(columns.choose("sku", found or list(samples)))
    return found[0]


def quantity_column(columns: Columns, taken: set[int], hints: Hints) -> int | None:
    """A column named like units; None where no column could hold them."""
    if hints.quantity:
        none = hints.quantity.casefold() == "none"
        return None if none else place("--quantity", hints.quantity, columns.names)
    samples = columns.samples
    priced = [j for j in samples if any(re.search("[$£€¥₹]", shown(x)) for x in samples[j])]
    taken = taken.union(priced, columns.called("money", "fact", *TIME))
    named = [j for j in columns.called("quantity") if j not in taken]
    numeric = [j for j in samples if j not in taken and is_numeric(samples[j])]
    if len(named := [j for j in named if j in numeric] or named) == 1:
        return named[0]
    numeric += [j for j in samples if j not in taken and _has_units(samples[j])]
    others = named or [j for j in numeric if j not in columns.called("serial")]
    if len(others) == 1 and (others[0] in columns.called("sales") or not columns.first):
        cells = samples[others[0]]
        if all(whole_in(x) is not None or not readings(x) for x in cells):
            return others[0]
    if others:
        raise Ambiguous(f"{columns.choose('quantity', others)}, or none for one unit a line")
    return None


def _has_units(cells: list[Cell]) -> bool:
    return all(re.fullmatch(r"[\d.,]+ [^\W\d]{1,6}\.?", shown(cell)) for cell in cells)
