"""What the reader is told, and the errors with which it answers."""

import operator
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from attrs import Factory, frozen

from hitting.checks import brief, one_of, whole

CHOICES = {
    "layout": ("columns", "rows", "log"),
    "period": ("day", "week", "month"),
    "decimal": ("point", "comma"),
    "blank": ("missing", "zero"),
    "absent": ("zero", "missing"),
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ALL = "all"
Names = str | Iterable[str] | None
Sheets = str | int | Iterable[str | int] | None


class UnreadableError(ValueError):
    """A file that cannot be read as a demand history."""


class Ambiguous(UnreadableError):
    """A history that can be read in several ways; the message names the flag that settles it."""


class NoSuchSheet(UnreadableError):
    """A sheet is named that the source does not have."""


class Misfit(Ambiguous):
    """A flag that cannot apply to a layout, which is then out."""


class NoLineLeft(Misfit):
    """No line meets the conditions of `--where`."""


class Condition(NamedTuple):
    """`COLUMN=A,B`, `COLUMN!=A,B`, or a comparison with a number, such as `COLUMN<0`."""

    column: str
    sign: str
    values: str

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.values}"


def condition(text: str) -> Condition:
    """The condition that a text spells. A name or a value beside `=` may hold `<` or `>`."""
    comparison = re.fullmatch(r"([^=]+?)([<>]=?)\s*([+-]?(\d+\.?\d*|\.\d+))\s*", text)
    if comparison:
        return Condition(comparison[1].strip(), comparison[2], comparison[3])
    match = re.fullmatch(r"(.+?)(!=|==|=)(.*)", text, re.DOTALL)
    is_bad_comparison = match and re.fullmatch(r"[^<]*>|.*<", match[1]) and match[2] == "="
    if not match or is_bad_comparison:
        raise ValueError(
            "where must read COLUMN=A,B or COLUMN!=A,B, or compare with a number like 2.5, as in "
            f"COLUMN<0 or COLUMN>=1 (for dates, see --periods); got {text!r}"
        )
    return Condition(match[1].strip(), "!=" if match[2] == "!=" else "=", match[3].strip())


@frozen(kw_only=True)
class Flags:
    """Constraints on the reading: a layout that contradicts one is out."""

    sheet: tuple[str | int, ...] = ()
    table: int | str | None = None  # its number, or ALL
    layout: str | None = None
    sku: str | None = None
    date: str | None = None
    quantity: str | None = None
    periods: str | None = None
    period: str | None = None
    first: str | None = None  # what a date begins with: "day", "month" or "year"
    decimal: str | None = None
    encoding: str | None = None
    blank: str = "missing"
    absent: str = "zero"
    by: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    keep: tuple[str, ...] = ()
    columns: Mapping[str, str] = Factory(dict)  # those that the settings name, each with its flag

    def __attrs_post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)

    def refuse(self, reason: str, *names: str) -> None:
        """Raise if any of these flags is not at its default."""
        for name in names:
            if getattr(self, name) not in (None, getattr(Flags(), name)):
                raise Misfit(f"--{name} cannot apply: {reason}")


def flags_of(
    *,
    sheet: Sheets = None,
    table: int | str | None = None,
    day_first: bool | None = None,
    year_first: bool = False,
    by: Names = None,
    where: Names = None,
    keep: Names = None,
    **others: Any,
) -> Flags:
    """The flags, from the keywords of `plan` and `read_histories`."""
    first = {None: None, True: "day", False: "month"}[
        day_first if day_first is None else bool(day_first)
    ]
    for name in ("sku", "date", "quantity"):
        if isinstance(others.get(name), int):  # a DataFrame's column may be called 0
            others[name] = str(others[name])
    sheets = sheet if isinstance(sheet, Iterable) and not isinstance(sheet, str) else [sheet]
    return Flags(
        sheet=tuple(each for each in sheets if each is not None),
        table=_table(table),
        first="year" if year_first else first,
        by=_texts("by", by),
        where=tuple(map(condition, _texts("where", where))),
        keep=_texts("keep", keep),
        **others,
    )


def _table(given: int | str | None) -> int | str | None:
    if given is None or given == ALL:
        return given
    if isinstance(given, str) and not given.isdecimal():
        raise ValueError(f"table must be a number from 1, or {ALL}, got {given!r}")
    return whole("table", int(given) if isinstance(given, str) else given, 1)


def _texts(name: str, given: Names) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else [] if given is None else given
    if not isinstance(texts, Mapping) and isinstance(texts, Iterable):
        texts = list(texts)
        if all(isinstance(text, str) for text in texts):
            return tuple(dict.fromkeys(texts))
    raise TypeError(f"{name} must be a text or a list of texts, got {brief(given)}")
