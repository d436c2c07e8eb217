"""Dates, and the other ways in which people label periods."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from policies.catalogue.cells import folded, shown, whole_in
from policies.catalogue.records import Ambiguous, Cell

CALENDAR = "day", "week", "month", "quarter", "year"
_MONTHS = (
    "january januar janvier janv januari enero ene gennaio gen janeiro",
    "february februar fevrier fevr fev februari febrero febbraio fevereiro",
    "march marz maerz mrz mars maart mrt marzo marco",
    "april avril avr abril abr aprile",
    "may mai mei mayo maggio mag maio",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august aout augustus agosto ago",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dicembre dezembro",
)
MONTHS = {name: k for k, all_ in enumerate(_MONTHS, 1) for name in (*all_.split(), all_[:3])}
_WEEKS = ("w", "wk", "week", "kw", "cw")
_COUNTERS = ("p", "per", "period", "t", "m", "month", "d", "day", "q", "quarter", "year", *_WEEKS)
_CLOCK = re.compile(r"[ t,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d*)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* (?=.*\d)")
_AGO = re.compile(
    r"(latest|last|current|now|t|m|w|month|week|period) ?- ?(\d+)|latest|last|current"
)


class Stamp(NamedTuple):
    """A period's kind and its place in time, read day first and month first; None if impossible."""

    kind: str
    day_first: int | None
    month_first: int | None


def _stamp(kind: str, key: int | None) -> Stamp | None:
    return None if key is None else Stamp(kind, key, key)


def _year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < 60 else 1900) if len(digits) == 2 else year


def _day(year: int, month: int, day: int) -> int | None:
    with suppress(ValueError, OverflowError):
        return datetime.date(year, month, day).toordinal() if 1900 <= year < 2200 else None
    return None


def _part(kind: str, year: int, number: int) -> Stamp | None:
    if not 1900 <= year < 2200:
        return None
    if kind == "week":
        with suppress(ValueError, OverflowError):
            return _stamp(kind, datetime.date.fromisocalendar(year, number, 1).toordinal() // 7)
        return None
    size = 12 if kind == "month" else 4
    return _stamp(kind, year * size + number - 1 if 1 <= number <= size else None)


@lru_cache(65536)
def stamp(cell: Cell) -> Stamp | None:
    """The period that a cell names; a bare number names none by itself."""
    if isinstance(cell, datetime.date):
        return _stamp("day", cell.toordinal())
    if not isinstance(cell, str) or not 2 <= len(cell) <= 60:
        return None
    text = _WEEKDAY.sub("", _CLOCK.sub("", folded(cell))).lstrip("'")
    if ago := _AGO.fullmatch(text):
        return _stamp("ago", -int(ago[2] or 0))
    if re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", text):  # a pandas week
        text = text[:10]
    if re.fullmatch(r"[\d.,]*", text) and not re.fullmatch(r"\d+\.\d+\.\d+|(\d\d\.\d{4})", text):
        return None
    parts = re.findall(
        r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|^x(?=\d{4})", "", text)
    )
    return _from_parts(parts, dotted=bool(re.fullmatch(r"[\d. ]+", text)))


def _from_parts(parts: list[str], dotted: bool) -> Stamp | None:
    form = "".join(
        "M" if p in MONTHS else "a" if p.isalpha() else "Y" if len(p) == 4 else "n" for p in parts
    )
    digits = [p for p in parts if p.isdigit()]
    n, word = list(map(int, digits)), next((p for p in parts if p.isalpha()), "")
    month = MONTHS.get(word, 0)
    match form:
        case "Ynn":
            return _stamp("day", _day(*n))
        case "nnY" | "nnn" if len(digits[2]) in (2, 4):
            year = _year(digits[2])
            first = _day(year, n[1], n[0])
            second = first if dotted and first else _day(year, n[0], n[1])
            return Stamp("day", first, second) if first or second else None
        case "nMY" | "MnY" | "nMn" | "Mnn":
            return _stamp("day", _day(_year(digits[1]), month, n[0]))
        case "YMn":
            return _stamp("day", _day(n[0], month, n[1]))
        case "MY" | "YM" | "Mn" if len(digits[0]) > 1:
            return _part("month", _year(digits[0]), month)
        case "nM" | "Mn":
            return _stamp("day of the year", _day(2000, month, n[0]))
        case "M":
            return _stamp("month of the year", month)
        case "Yn" | "nY":
            return _part("month", max(n), min(n))
        case "Yan" | "anY" | "ann" | "naY" if word in ("q", "m", "p", *_WEEKS):
            kind = "week" if word in _WEEKS else "quarter" if word == "q" else "month"
            year, number = (n[0], n[1]) if form == "Yan" else (_year(digits[1]), n[0])
            return _part(kind, year, number)
        case "aY" | "an" if word == "fy":
            return _stamp("year", _year(digits[0]))
        case "an" | "aY" if word in _COUNTERS:
            return _stamp(f"{word} #", n[0])
    return None


def numbered(cells: Sequence[Cell]) -> list[Stamp | None]:
    """Bare numbers as periods: 2024, 202401, 20240131, a spreadsheet's day number, or a count."""
    values = list(map(whole_in, cells))
    known = sorted(n for n in values if n is not None)
    middle = known[len(known) // 2] if known else 0
    weeks = sum(n % 100 > 12 for n in known) > len(known) / 10

    def read(n: int) -> Stamp | None:
        if 19_000_000 < middle < 22_000_000:
            return _stamp("day", _day(n // 10_000, n // 100 % 100, n % 100))
        if 190_000 < middle < 220_000:
            return _part("week" if weeks else "month", n // 100, n % 100)
        if known[0] > 20_000 and middle < 80_000:
            return _stamp("day", _day(1900, 1, 1) + n - 2 if n < 80_000 else None)  # type: ignore[operator]
        return _stamp("year" if known[0] >= 1900 and known[-1] < 2200 else "#", n)

    return [None if n is None else read(n) for n in values]


def commonest(stamps: Iterable[Stamp | None]) -> tuple[str, int]:
    """The commonest kind, and how often it occurs."""
    return next(iter(Counter(s.kind for s in stamps if s).most_common(1)), ("", 0))


def is_year(cell: Cell) -> bool:
    """Whether a cell is a year and nothing else."""
    return bool(re.fullmatch(r"(fy ?)?(19|20)\d\d", folded(cell)))


def with_years(labels: Sequence[Cell], years: Sequence[Cell], unit: str = "") -> list[Cell]:
    """Months, weeks or quarters, joined to years that may be written only where they change."""
    unit = unit or ("W" if any(12 < (whole_in(x) or 0) < 54 for x in labels) else "")
    joined, year = [], ""
    for label, above in zip(labels, years, strict=True):
        year = shown(above)[-4:] if is_year(above) else year if above == "" else ""
        both = f"{year}-{'' if whole_in(label) is None else unit}{shown(label)}"
        joined.append(both if year and stamp(both) else label)
    return joined


def orders(
    stamps: Sequence[Stamp], labels: Sequence[Cell], day_first: bool | None
) -> list[list[int | None]]:
    """The places in time under each reading, day first or month first, that is still possible."""
    both = [[s.day_first for s in stamps], [s.month_first for s in stamps]]
    if day_first is not None:
        both = [both[not day_first]]
    elif odd := next((x for x in labels if re.match(r"\d\d-\d\d-\d\d\b", shown(x))), None):
        raise Ambiguous(
            f"{odd!r} may begin or end with the year; give --day-first or --month-first, or "
            "write the year in full"
        )
    if possible := [keys for keys in both if None not in keys]:
        return possible[: 1 + (possible[0] != possible[-1])]
    culprits = [shown(labels[keys.index(None)]) for keys in both]
    if day_first is not None:
        first = "day" if day_first else "month"
        raise Ambiguous(f"{culprits[0]!r} is no date with the {first} first; drop --{first}-first")
    raise Ambiguous(f"{culprits[0]!r} has the month first but {culprits[1]!r} the day; mend one")


def either_first(label: Cell) -> Ambiguous:
    """The error for dates that read both ways."""
    return Ambiguous(
        f"dates such as {shown(label)!r} may have the day or the month first; give --day-first or "
        "--month-first"
    )


def regrouped(day: int, period: str) -> int:
    """The day, the week (from Monday) or the month that holds a day."""
    if period == "month":
        date = datetime.date.fromordinal(day)
        return date.year * 12 + date.month - 1
    return (day - 1) // 7 if period == "week" else day


def label_of(kind: str, key: int) -> str:
    """A period as ISO writes it."""
    if kind == "day":
        return datetime.date.fromordinal(key).isoformat()
    if kind == "week":
        return datetime.date.fromordinal(7 * key + 1).strftime("%G-W%V")
    if kind == "month":
        return f"{key // 12}-{key % 12 + 1:02}"
    return f"{key // 4}-Q{key % 4 + 1}" if kind == "quarter" else str(key)


def spacing(days: Iterable[int]) -> str:
    """`month` or `week` for three or more dates that are all whole ones apart, else `day`."""
    found = [datetime.date.fromordinal(day) for day in set(days)]
    following = {(date + datetime.timedelta(1)).day for date in found}
    if len(found) > 2 and (len({date.day for date in found}) == 1 or following == {1}):
        return "month"
    return "week" if len(found) > 2 and len({date.weekday() for date in found}) == 1 else "day"


def ends(periods: str) -> tuple[str, str]:
    """The two sides of FIRST:LAST, either of which may be empty."""
    parts = periods.split(":")
    if len(parts) % 2:
        raise Ambiguous(f"--periods must read FIRST:LAST, got {periods!r}")
    return ":".join(parts[: len(parts) // 2]).strip(), ":".join(parts[len(parts) // 2 :]).strip()
