"""What the readers are told, and what they hand on."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

MAX_BYTES = 500_000_000
MAX_CELLS = 50_000_000

Cell = Any
"""Stripped text ("" where empty), a number, or a date."""


class UnreadableError(ValueError):
    """A file that cannot be read as a demand history."""


class Ambiguous(UnreadableError):
    """A history that can be read in several ways; the message names the flag that settles it."""


class Hints(NamedTuple):
    """The reading options of `plan`."""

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
    columns: Mapping[str, str] = {}  # those that the settings name, each with its flag


class Sheet(NamedTuple):
    """Rows of equal length, without the empty rows and columns."""

    name: str
    rows: list[list[Cell]]
    decimal: str | None = None  # the decimal mark that the file's form implies
    overlong: frozenset[int] = frozenset()  # rows with more cells than the others
    warnings: tuple[str, ...] = ()


class History(NamedTuple):
    """An item's totals, oldest first and None where not observed; or what spoils them."""

    sku: Any
    totals: Sequence[float | None]
    fields: Mapping[str, Any] = {}  # the numbers in the columns that the settings name
    notes: tuple[str, ...] = ()
    fault: tuple[str, str] | None = None  # a status and a note


class Catalogue(NamedTuple):
    """The histories, and how the source was understood."""

    histories: list[History]
    understood: str
    warnings: tuple[str, ...] = ()


def within_limit(cells: int) -> None:
    """Refuse a table that is too large."""
    if cells > MAX_CELLS:
        raise UnreadableError(
            f"the table has {cells:,} cells or more, and the limit is {MAX_CELLS:,}; split it, or "
            "clear stray cells and dates far from the rest"
        )
