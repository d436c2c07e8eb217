"""Numbers and names as people type them."""

import datetime
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate

from policies.catalogue.records import Ambiguous, Cell

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "\\n", "."}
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
        text = unicodedata.normalize("NFKD", text.replace("−", "-"))
        text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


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
            if math.isfinite(value := sign * float(digits.replace(",", "."))):
                found[mark] = value
    return found


@lru_cache(65536)
def whole_in(cell: Cell) -> int | None:
    """The whole number that a cell plainly holds."""
    return int(float(text)) if re.fullmatch(r"-?\d{1,15}(\.0)?", text := shown(cell)) else None


def numbers(cells: Iterable[Cell], given: str | None, implied: str | None) -> dict[Cell, float]:
    """The number in each cell that has one. The clear cells settle how to read 1,234 and 1.234."""
    found = {cell: read for cell in cells if (read := readings(cell))}
    if given:
        return {cell: read[given] for cell, read in found.items() if given in read}
    evident = {mark for read in found.values() if len(read) == 1 for mark in read}
    mark = evident.pop() if len(evident) == 1 else None if evident else implied
    doubtful = sorted(cell for cell, read in found.items() if len(set(read.values())) > 1)
    if doubtful and not mark:
        raise Ambiguous(
            f"{doubtful[0]!r} may hold a decimal mark or a thousands mark; give --decimal point "
            "or --decimal comma"
        )
    return {cell: read.get(mark or "", min(read.values())) for cell, read in found.items()}


def is_numeric(cells: Iterable[Cell]) -> bool:
    """Whether there are numbers, and no more other text than numbers."""
    counts = Counter(cells)
    found = sum(n for cell, n in counts.items() if readings(cell))
    return 0 < sum(n for cell, n in counts.items() if not is_blank(cell)) <= 2 * found


def places(name: str, names: Sequence[Sequence[Cell]]) -> list[int]:
    """Where a name stands, among columns that may each go by several names."""
    for form in (shown, folded):
        if found := [j for j, own in enumerate(names) if form(name) in map(form, own)]:
            return found
    return []


def place(flag: str, name: str, names: Sequence[Sequence[Cell]]) -> int:
    """The one column of that name; or `#3`, the third column that is not empty."""
    found = places(name, names)
    if not found and re.fullmatch(r"#\d+", name) and 1 <= int(name[1:]) <= len(names):
        return int(name[1:]) - 1
    if len(found) > 1:
        spots = " or ".join(f"#{j + 1}" for j in found[:4])
        raise Ambiguous(f"{flag}: several columns are called {name!r}; give {spots}")
    if not found:
        known = listed([shown(own[0]) for own in names], 12)
        raise Ambiguous(f"{flag}: no column is called {name!r}; there are {known}")
    return found[0]


def carried(cells: Sequence[Cell]) -> list[Cell]:
    """Each empty cell as the last one before it, the way merged cells are meant."""
    return list(accumulate(cells, lambda last, cell: last if cell == "" else cell))


def listed(names: Sequence[str], most: int = 6) -> str:
    """The first few names, quoted."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name[:40]) for name in names[:most]) + more
