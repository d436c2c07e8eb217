"""What every shape does with its cells: read the numbers, and say what was understood."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from policies.catalogue.cells import DASHES, is_blank, listed, numbers, shown
from policies.catalogue.records import Catalogue, Cell, Hints, History, Sheet, UnreadableError


class Reader(NamedTuple):
    """The number in each cell, with None for one that was not observed; text is absent."""

    values: dict[Cell, float | None]
    warnings: tuple[str, ...]

    def fields(self, cells: Mapping[str, Cell]) -> dict[str, Cell]:
        """Settings as numbers where they are, and else as typed. A blank one is never 0."""
        return {k: x if is_blank(x) else self.values.get(x, x) for k, x in cells.items()}

    def history(
        self, sku: object, cells: Sequence[Cell], labels: Sequence[str], fields: Mapping[str, Cell]
    ) -> History:
        """The history of one line of cells."""
        try:
            return History(sku, list(map(self.values.__getitem__, cells)), self.fields(fields))
        except KeyError as error:
            fault = text_in(error.args[0], labels[cells.index(error.args[0])])
            return History(sku, list(map(self.values.get, cells)), fault=fault)


def text_in(cell: Cell, where: str) -> tuple[str, str]:
    """The status and the note for a cell that is no number."""
    return "text in a cell", f"{shown(cell)[:40]!r} in {where}"


def reader(cells: Iterable[Cell], sheet: Sheet, hints: Hints) -> Reader:
    """The reader for all the cells of a sheet that are meant to be numbers."""
    distinct = set(cells)
    blanks = dict.fromkeys(filter(is_blank, distinct), 0.0 if hints.blank == "zero" else None)
    dashes = hints.blank != "zero" and not DASHES.isdisjoint(blanks)
    warning = "a dash counts as not observed; if it means no demand, give --blank zero"
    return Reader(
        {**numbers(distinct, hints.decimal, sheet.decimal), **blanks}, (warning,) * dashes
    )


def described(
    histories: list[History],
    sheet: Sheet,
    shape: str,
    span: str,
    aside: Sequence[str],
    warnings: Sequence[str],
) -> Catalogue:
    """The catalogue, with doubled and absent codes noted."""
    if not histories:
        raise UnreadableError("no items were found below the header")
    counts = Counter(h.sku for h in histories)
    for k, h in enumerate(histories):
        if (h.sku == "" and not h.fault) or counts[h.sku] > 1:
            note = (
                f"duplicate code: it stands {counts[h.sku]} times"
                if h.sku != ""
                else "no item code"
            )
            histories[k] = h._replace(notes=(*h.notes, note))
    unseen = sum(h.totals.count(None) for h in histories if not h.fault)
    parts = [
        f"{f'sheet {sheet.name!r}, ' * bool(sheet.name)}{shape}: {len(histories):,} items, {span}",
        *[f"{unseen:,} cells not observed"] * bool(unseen),
        *[f"left aside: {listed(aside)}"] * bool(aside),
    ]
    return Catalogue(histories, f"Read {'; '.join(parts)}.", (*sheet.warnings, *warnings))
