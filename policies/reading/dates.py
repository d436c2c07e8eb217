"""One label as a period: a date, or one of the other ways in which people write them."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from policies.reading.cells import folded
from policies.reading.table import Cell

CALENDAR = "day", "week", "period", "month", "quarter", "year"
DAYS = dict(zip(CALENDAR, (1, 7, 28, 30.4, 91.3, 365.25), strict=True))
COUNTED = {  # what a label such as d_7 or W3 counts
    **dict.fromkeys(("d #", "day #", "day of the year"), "day"),
    **dict.fromkeys(("w #", "wk #", "week #", "kw #", "cw #"), "week"),
    **dict.fromkeys(("m #", "month #", "month of the year"), "month"),
    **dict.fromkeys(("q #", "quarter #"), "quarter"),
}
_PARTS = {"period": 13, "month": 12, "quarter": 4}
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
_CLOCK = re.compile(
    r"([ t,:]+\d\d?:\d\d(:\d\d([.,]\d+)?)?| \d\d\.\d\d\.\d\d[.\d]*(?= [ap]m))"
    r" ?([ap]m)? ?([a-z]{1,4})? ?([+-]\d\d:?\d*)?$"
)
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_LEAD_IN = re.compile(r"^('|x(?=\d+\.\d)|(w/[ce]|week (of|ending|starting|commencing)) )")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* (?=.*\d)")
_AGO = re.compile(
    r"(latest|last|current|now|t|m|w|month|week|period) ?- ?(\d+)|latest|last|current"
)


class Stamp(NamedTuple):
    """A period's kind, and its place in time under each reading; None where that is impossible."""

    kind: str
    day_first: int | None
    month_first: int | None
    year_first: int | None
    is_dotted: bool = False  # then the day comes first, unless a flag or another date says not

    @property
    def keys(self) -> tuple[int | None, ...]:
        """Its place in time under the three readings."""
        return self.day_first, self.month_first, self.year_first


def stamp_at(kind: str, key: int | None) -> Stamp | None:
    """A period that reads one way only."""
    return None if key is None else Stamp(kind, key, key, key)


def year_of(digits: str) -> int:
    """A year of four digits, or of two from 1960 to 2059."""
    year = int(digits)
    return year + (2000 if year < 60 else 1900) if len(digits) == 2 else year


def day_of(year: int, month: int, day: int) -> int | None:
    """The ordinal of a date, if it is one within reason."""
    with suppress(ValueError, OverflowError):
        return datetime.date(year, month, day).toordinal() if 1900 <= year < 2200 else None
    return None


def part_of(kind: str, year: int, number: int) -> Stamp | None:
    """A week, a month, a quarter or one of 13 periods. Weeks 0 and 53 may lie in another year."""
    anchor = day_of(year, 1, 4)  # always in week 1
    if not anchor:
        return None
    if kind == "week":
        return stamp_at(kind, regrouped(anchor, kind) + number - 1 if 0 <= number <= 53 else None)
    size = _PARTS[kind]
    return stamp_at(kind, year * size + number - 1 if 1 <= number <= size else None)


def stamp(cell: Cell) -> Stamp | None:
    """The period that a cell names; a bare number names none by itself."""
    if isinstance(cell, datetime.date):
        return stamp_at("day", cell.toordinal())
    if not isinstance(cell, str) or not 2 <= len(cell) <= 60:
        return None
    if _ISO_TIME.match(cell):  # a log may have a million different ones
        return _stamp_of_text(cell[:10])
    return _stamp_of_text(_CLOCK.sub("", folded(cell)))


def is_in_calendar(cell: Cell) -> bool:
    """Whether a cell names a period of some year."""
    found = stamp(cell)
    return found is not None and found.kind in CALENDAR


@lru_cache(65536)
def _stamp_of_text(text: str) -> Stamp | None:
    text = _WEEKDAY.sub("", _LEAD_IN.sub("", text))
    ago = _AGO.fullmatch(text)
    if ago:
        return stamp_at("ago", -int(ago[2] or 0))
    if re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", text):  # a pandas week
        text = text[:10]
    if re.fullmatch(r"[\d.,]*", text) and not re.fullmatch(
        r"\d+\.\d+\.\d+|\d\d\.\d{4}|\d{4}\.\d\d", text
    ):
        return None
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", text))
    return _from_parts(parts, dotted=bool(re.fullmatch(r"[\d. ]+", text)))


def _from_parts(parts: list[str], dotted: bool) -> Stamp | None:
    """By the form of the parts: Y is four digits, n any other number, M a month, a another word."""
    form = "".join(
        "M" if p in MONTHS else "a" if p.isalpha() else "Y" if len(p) == 4 else "n" for p in parts
    )
    digits = [p for p in parts if p.isdigit()]
    n, word = list(map(int, digits)), next((p for p in parts if p.isalpha()), "")
    month = MONTHS.get(word, 0)
    match form:
        case "Ynn":
            return stamp_at("day", day_of(*n))
        case "nnY" | "nnn" if len(digits[2]) in (2, 4):
            return _in_any_order(digits, dotted)
        case "nMn" if len(digits[0]) == len(digits[1]) == 2:
            day = day_of(year_of(digits[1]), month, n[0])
            found = Stamp("day", day, day, day_of(year_of(digits[0]), month, n[1]))
            return found if any(found.keys) else None
        case "nMY" | "MnY" | "nMn" | "Mnn":
            return stamp_at("day", day_of(year_of(digits[1]), month, n[0]))
        case "YMn":
            return stamp_at("day", day_of(n[0], month, n[1]))
        case "MY" | "YM" | "Mn" if len(digits[0]) > 1:
            return part_of("month", year_of(digits[0]), month)
        case "nM" | "Mn":
            return stamp_at("day of the year", day_of(2000, month, n[0]))
        case "M":
            return stamp_at("month of the year", month)
        case "Yn" | "nY":
            return part_of("month", max(n), min(n))
        case "Yan" | "anY" | "ann" | "naY" if word in ("q", "m", "p", *_WEEKS):
            kind = "week" if word in _WEEKS else "quarter" if word == "q" else "month"
            year, number = (n[0], n[1]) if form == "Yan" else (year_of(digits[1]), n[0])
            return part_of(kind, year, number)
        case "aY" | "an" if word == "fy":
            return stamp_at("year", year_of(digits[0]))
        case "an" | "aY" if word in _COUNTERS:
            return stamp_at(f"{word} #", n[0])
    return None


def _in_any_order(digits: list[str], dotted: bool) -> Stamp | None:
    """01/02/24 under each reading."""
    a, b, c = map(int, digits)
    year = year_of(digits[2])
    day_first = day_of(year, b, a)
    month_first = day_of(year, a, b)
    is_short = len(digits[0]) == len(digits[2]) == 2
    year_first = day_of(year_of(digits[0]), b, c) if is_short else None
    found = Stamp("day", day_first, month_first, year_first, dotted)
    return found if any(found.keys) else None


def regrouped(day: int, period: str) -> int:
    """The day, the week (from Monday), the month or the quarter that holds a day."""
    if period == "quarter":
        return regrouped(day, "month") // 3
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
    if kind not in _PARTS:
        return str(key)
    year, number = divmod(key, _PARTS[kind])
    return f"{year}-{number + 1:02}" if kind == "month" else f"{year}-{kind[0].upper()}{number + 1}"


def spacing(days: Iterable[int]) -> str:
    """`month` or `week` for three or more dates that are all whole ones apart, else `day`."""
    found = [datetime.date.fromordinal(day) for day in set(days)]
    following = {(date + datetime.timedelta(1)).day for date in found}
    if len(found) > 2 and (len({date.day for date in found}) == 1 or following == {1}):
        return "month"
    return "week" if len(found) > 2 and len({date.weekday() for date in found}) == 1 else "day"
