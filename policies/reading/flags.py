"""What the reader is told, and the errors with which it answers."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from attrs import Factory, frozen

from hitting.checks import brief, one_of

CHOICES = {
    "layout": ("columns", "rows", "log"),
    "period": ("day", "week", "month"),
    "decimal": ("point", "comma"),
    "blank": ("missing", "zero"),
}
Names = str | Iterable[str] | None


class UnreadableError(ValueError):
    """A file that cannot be read as a demand history."""


class Ambiguous(UnreadableError):
    """A history that can be read in several ways; the message names the flag that settles it."""


class Misfit(Ambiguous):
    """A flag that cannot apply to a layout, which is then out."""


class Condition(NamedTuple):
    """`COLUMN=A,B`, or with `is_negated`, `COLUMN!=A,B`."""

    column: str
    values: str
    is_negated: bool

    def __str__(self) -> str:
        return f"{self.column}{'!=' if self.is_negated else '='}{self.values}"


def condition(text: str) -> Condition:
    """The condition that a text spells."""
    match = re.fullmatch(r"(.+?)(!=|==|=)(.*)", text, re.DOTALL)
    if not match:
        raise ValueError(f"where must read COLUMN=A,B or COLUMN!=A,B, got {text!r}")
    return Condition(match[1].strip(), match[3].strip(), match[2] == "!=")


@frozen(kw_only=True)
class Flags:
    """Constraints on the reading: a layout that contradicts one is out."""

    sheet: str | int | None = None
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
    by: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    keep: tuple[str, ...] = ()
    columns: Mapping[str, str] = Factory(dict)  # those that the settings name, each with its flag

    def __attrs_post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)

    def refuse(self, reason: str, *names: str) -> None:
        """Raise if any of these flags is given."""
        for name in names:
            if getattr(self, name) not in (None, ()):
                raise Misfit(f"--{name} cannot apply: {reason}")


def flags_of(
    *,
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
    return Flags(
        first="year" if year_first else first,
        by=_texts("by", by),
        where=tuple(map(condition, _texts("where", where))),
        keep=_texts("keep", keep),
        **others,
    )


def _texts(name: str, given: Names) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else [] if given is None else given
    if not isinstance(texts, Mapping) and isinstance(texts, Iterable):
        texts = list(texts)
        if all(isinstance(text, str) for text in texts):
            return tuple(dict.fromkeys(texts))
    raise TypeError(f"{name} must be a text or a list of texts, got {brief(given)}")
