"""What labels mean when read together: `2024-03` is a week if `2024-40` stands beside it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from policies.reading.cells import folded, shown, whole_in
from policies.reading.dates import MONTHS, Stamp, day_of, part_of, stamp, stamp_at, year_of
from policies.reading.flags import Ambiguous
from policies.reading.table import Cell

Stamps = list[Stamp | None]
READINGS = "day", "month", "year"
_NUMBERED = re.compile(r"(?P<y>\d{4})[-./ ]p?(?P<n>\d\d?)|p?(?P<m>\d\d?)[-./ ](?P<z>\d{4})")


def stamps(labels: Sequence[Cell], weeks: bool = False) -> Stamps:
    """The period that each label names. With `weeks`, a number within a year counts weeks."""
    texts = {x: folded(x) for x in set(labels) if isinstance(x, str) and len(x) < 14}
    better = _within_years(texts, weeks) | _short_months(texts) | _days_of_the_year(texts)
    better |= _unknown_months(labels)
    return [better[label] if label in better else stamp(label) for label in labels]


def _unknown_months(labels: Sequence[Cell]) -> dict[Cell, Stamp | None]:
    """`1 января 2024` is no month. Words of another script can be passed over only if all agree."""
    wordings = {
        label: re.sub(r"[\W\da-z_]", "", folded(label))
        for label in labels
        if isinstance(label, str)
        and not label.isascii()
        and commonest([stamp(label)])[0] == "month"
    }
    worded = {label: wording for label, wording in wordings.items() if wording}
    return dict.fromkeys(worded) if len(set(worded.values())) > 1 else {}


def _within_years(texts: dict[Cell, str], weeks: bool) -> dict[Cell, Stamp | None]:
    found = {
        label: (int(m["y"] or m["z"]), int(m["n"] or m["m"]))
        for label, text in texts.items()
        if (m := _NUMBERED.fullmatch(text))
    }
    kind = _unit([n for _, n in found.values()], weeks)
    return {label: part_of(kind, *parts) for label, parts in found.items()}


def _unit(numbers: Iterable[int], weeks: bool) -> str:
    """One stray number is a typing error, and does not turn months into weeks."""
    high = {n for n in numbers if 12 < n < 54}
    return "week" if weeks or len(high) > 1 else "period" if high == {13} else "month"


def _short_months(texts: dict[Cell, str]) -> dict[Cell, Stamp | None]:
    """11/23, 12/23, 01/24: months, if they follow one another."""
    found = {
        label: part_of("month", year_of(m[2]), int(m[1]))
        for label, text in texts.items()
        if (m := re.fullmatch(r"(\d\d?)/(\d\d)", text))
    }
    return found if len(found) > 1 and _density(found.values()) == 1 else {}


def _days_of_the_year(texts: dict[Cell, str]) -> dict[Cell, Stamp | None]:
    """Jan 08, Jan 15, Jan 22: days, since as years they would leave most months out."""
    found = {
        label: (MONTHS[m[1]], m[2])
        for label, text in texts.items()
        if (m := re.fullmatch(r"([a-z]+)[-./ ]*(\d\d?)", text)) and m[1] in MONTHS
    }
    numbers = {digits for _, digits in found.values()}
    is_sparse = len(numbers) > 2 and _density(map(stamp, found)) < 0.5
    if not (is_sparse or any(len(digits) == 1 for digits in numbers)):
        return {}
    return {x: stamp_at("day of the year", day_of(2000, m, int(d))) for x, (m, d) in found.items()}


def _density(found: Iterable[Stamp | None]) -> float:
    keys = {s.day_first or 0 if s else 0 for s in found}
    return len(keys) / (max(keys) - min(keys) + 1)


def numbered(cells: Sequence[Cell], weeks: bool = False) -> Stamps:
    """Bare numbers as periods: 2024, 202401, 20240131, a spreadsheet's day number, or a count."""
    values = list(map(whole_in, cells))
    known = sorted(n for n in values if n is not None)
    middle, unit = known[len(known) // 2] if known else 0, _unit((n % 100 for n in known), weeks)

    def read(n: int) -> Stamp | None:
        if 19_000_000 < middle < 22_000_000:
            return stamp_at("day", day_of(n // 10_000, n // 100 % 100, n % 100))
        if 190_000 < middle < 220_000:
            return part_of(unit, n // 100, n % 100)
        if known[0] > 20_000 and middle < 80_000:
            return stamp_at("day", (day_of(1900, 1, 1) or 0) + n - 2 if n < 80_000 else None)
        return stamp_at("year" if known[0] >= 1900 and known[-1] < 2200 else "#", n)

    return [None if n is None else read(n) for n in values]


def commonest(found: Iterable[Stamp | None]) -> tuple[str, int]:
    """The commonest kind, and how often it occurs."""
    return next(iter(Counter(s.kind for s in found if s).most_common(1)), ("", 0))


def is_year(cell: Cell) -> bool:
    """Whether a cell is a year and nothing else."""
    return bool(re.fullmatch(r"(fy ?)?(19|20)\d\d", folded(cell)))


def with_years(labels: Sequence[Cell], years: Sequence[Cell], unit: str = "") -> list[Cell]:
    """Parts of years, each joined to its year where that makes a period."""
    joined = [
        f"{shown(year)[-4:]}-{'' if whole_in(label) is None else unit}{shown(label)}"
        if is_year(year)
        else ""
        for label, year in zip(labels, years, strict=True)
    ]
    return [both if s else x for x, both, s in zip(labels, joined, stamps(joined), strict=True)]


def readings_of(
    found: Sequence[Stamp], labels: Sequence[Cell], first: str | None
) -> dict[str, list[int]]:
    """The places in time, under each different reading of the dates that is still possible."""
    keys = {
        name: [s.keys[k] for s in found] for k, name in enumerate(READINGS) if first in (None, name)
    }
    possible = {name: [key or 0 for key in row] for name, row in keys.items() if None not in row}
    if not possible:
        bad = {name: shown(labels[row.index(None)]) for name, row in keys.items()}
        if first:
            raise Ambiguous(
                f"{bad[first]!r} is no date with the {first} first; drop --{first}-first"
            )
        raise Ambiguous(
            f"{bad['day']!r} has the month first but {bad['month']!r} the day; mend one"
        )
    is_dotted = all(s.is_dotted for s in found if s.day_first != s.month_first)
    if is_dotted and "day" in possible:
        possible.pop("month", None)
    spans = {name: max(row) - min(row) for name, row in possible.items()}
    if "year" in spans and any(
        span <= 3 * spans["year"] for name, span in spans.items() if name != "year"
    ):
        del possible["year"]  # the year comes first only where that draws the dates together
    distinct = {tuple(row): name for name, row in reversed(possible.items())}
    return {name: possible[name] for name in possible if name in distinct.values()}


def which_first(names: Iterable[str], found: Sequence[Stamp], labels: Sequence[Cell]) -> Ambiguous:
    """The error for dates that read several ways."""
    label = next(x for x, s in zip(labels, found, strict=True) if len(set(s.keys) - {None}) > 1)
    flags = " or ".join(f"--{name}-first" for name in names)
    return Ambiguous(f"dates such as {shown(label)!r} can be read in several ways; give {flags}")


def ends(periods: str) -> tuple[str, str]:
    """The two sides of FIRST:LAST, either of which may be empty."""
    parts = periods.split(":")
    if len(parts) % 2:
        raise Ambiguous(f"--periods must read FIRST:LAST, got {periods!r}")
    return ":".join(parts[: len(parts) // 2]).strip(), ":".join(parts[len(parts) // 2 :]).strip()


def one_reading(
    found: Sequence[Stamp], labels: Sequence[Cell], first: str | None
) -> tuple[str, list[int]]:
    """What the dates begin with, and their places in time, if only one reading is possible."""
    possible = readings_of(found, labels, first)
    if len(possible) > 1:
        raise which_first(possible, found, labels)
    [reading] = possible.items()
    return reading
