"""Numbers and names as people type them."""

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.reading.flags import Ambiguous, Flags, Misfit
from policies.reading.table import UNCOMPUTED, Cell, Column

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "\\n", "."}
CHOICES = 60  # a question lists so many
DASHES = {"-", "--", "–", "—"}
_GROUP = "[ '’]"
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(({_GROUP}|{other})\d{{3}})+|[1-9]\d?({other}\d\d)+{other}\d{{3}})"
        rf"({point}\d*)?(e[+-]?\d+)?"
    )
    for mark, point, other in (("point", r"\.", ","), ("comma", ",", r"\."))
}
_MONEY = r"(?:[$£€¥₹]|us\$|eur|usd|gbp|chf)?"
_DRESSED = re.compile(rf"'?([(+-]?) ?{_MONEY} ?(-?)([\d.,][\d.,'’ e+-]*?) ?{_MONEY}([)-]?)")


def shown(cell: Cell) -> str:
    """A cell as text; a whole number has no decimals."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return cell[2:-1] if isinstance(cell, str) and re.fullmatch(r'="[^"]*"', cell) else str(cell)


def folded(cell: Cell) -> str:
    """A cell as text without case, accents or runs of spaces."""
    text = shown(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("−", "-").replace("ı", "i"))
        text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def spelling(cell: Cell) -> str:
    """Codes that look the same are the same, whatever spaces and accents they are built from."""
    return " ".join(unicodedata.normalize("NFC", shown(cell)).split())


def filled(row: Sequence[Cell]) -> int:
    """The number of cells that are not empty."""
    return len(row) - row.count("")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, NA or a dash."""
    return isinstance(cell, str) and (cell.casefold() in MISSING or cell in DASHES)


@lru_cache(65536)
def readings(cell: Cell) -> dict[str, float]:
    """A cell's number for each decimal mark under which it is one."""
    if isinstance(cell, int | float):
        return dict.fromkeys(_FORMS, cell) if math.isfinite(cell) else {}
    match = _DRESSED.fullmatch(folded(cell)) if isinstance(cell, str) else None
    if not match or (match[1] == "(") != (match[4] == ")") or not re.match(r"\D?\d", match[3]):
        return {}
    sign = -1 if {match[1], match[2], match[4]} & {"(", "-"} else 1
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(match[3]):
            digits = re.sub(f"{_GROUP}|{',' if mark == 'point' else '[.]'}", "", match[3])
            value = sign * float(digits.replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    return found


@lru_cache(65536)
def whole_in(cell: Cell) -> int | None:
    """The whole number that a cell plainly holds."""
    text = shown(cell)
    return int(float(text)) if re.fullmatch(r"-?\d{1,15}(\.0)?", text) else None


class Notation(NamedTuple):
    """How numbers are written. Only a mark that was given rules out cells with the other one."""

    mark: str | None
    is_given: bool
    is_needed: bool  # some cell would read otherwise under the other mark
    blank: float | None  # what an empty cell, NA or a dash counts as

    def number(self, cell: Cell) -> float | None:
        """The number in a cell, if it holds one."""
        found = readings(cell)
        if self.mark in found:
            return found[self.mark]
        return None if self.is_given or not found else min(found.values())


def notation_of(cells: Iterable[Cell], flags: Flags, implied: str | None) -> Notation:
    """The clear cells settle how to read 1,234 and 1.234."""
    blank = 0 if flags.blank == "zero" else None
    if flags.decimal:
        return Notation(flags.decimal, is_given=True, is_needed=True, blank=blank)
    texts = {cell: readings(cell) for cell in cells if isinstance(cell, str)}
    evident = {mark for found in texts.values() if len(found) == 1 for mark in found}
    mark = None
    if len(evident) <= 1:
        mark = evident.pop() if evident else implied
    doubtful = sorted(cell for cell, found in texts.items() if len(set(found.values())) > 1)
    if doubtful and not mark:
        raise Ambiguous(
            f"{doubtful[0]!r} may hold a decimal mark or a thousands mark; give --decimal point "
            "or --decimal comma"
        )
    return Notation(mark, is_given=False, is_needed=bool(doubtful), blank=blank)


class Numbers(NamedTuple):
    """The numbers in some cells: NaN where one is not observed, or holds text."""

    values: Array
    is_text: Array


def numbers(cells: Column, notation: Notation) -> Numbers:
    """The numbers in a column or a block."""
    found = [notation.blank if is_blank(cell) else notation.number(cell) for cell in cells.cells]
    values = np.array(found, float)[cells.places]
    return Numbers(values, np.isnan(values) & ~cells.each(is_blank))


def is_numeric(cells: Iterable[Cell]) -> bool:
    """Whether there are numbers, and no more other text than numbers."""
    counts = Counter(cells)
    found = sum(n for cell, n in counts.items() if readings(cell) or cell == UNCOMPUTED)
    return 0 < sum(n for cell, n in counts.items() if not is_blank(cell)) <= 2 * found


def places(name: str, names: Sequence[Sequence[Cell]]) -> list[int]:
    """Where a name stands, among columns that may each go by several names."""
    for form in (shown, folded):
        wanted = form(name)
        found = [j for j, own in enumerate(names) if wanted in map(form, own)]
        if found:
            return found
    return []


def place_by_number(name: str) -> int | None:
    """The place that a name such as `#3` counts to."""
    return int(name[1:]) - 1 if re.fullmatch(r"#\d+", name) else None


def place(flag: str, name: str, names: Sequence[Sequence[Cell]]) -> int:
    """The one column of that name; or `#3`, the third column that is not empty."""
    found = places(name, names)
    number = place_by_number(name)
    if not found and number is not None and 0 <= number < len(names):
        return number
    if len(found) > 1:
        spots = " or ".join(f"#{j + 1}" for j in found[:4])
        raise Ambiguous(f"{flag}: several columns are called {name!r}; give {spots}")
    if not found:
        known = listed([shown(own[0]) for own in names], CHOICES)
        raise Misfit(f"{flag}: no column is called {name!r}; there are {known}")
    return found[0]


def carried(cells: Sequence[Cell]) -> list[Cell]:
    """Each empty cell as the last one before it, the way merged cells are meant."""
    return list(accumulate(cells, lambda last, cell: last if cell == "" else cell))


def listed(names: Sequence[str], most: int = 6) -> str:
    """The first few names, quoted."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name[:40]) for name in names[:most]) + more
