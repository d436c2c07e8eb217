"""The lead time and the costs: the same for every item, or from a column or a mapping."""

import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.checks import Number, finite, name_of, plain
from policies.reading.histories import History

Given = Number | str | Mapping[Any, Number]


class Setting(NamedTuple):
    """A number; or that number times a column; or a number for each item."""

    factor: Any = 1
    column: str | None = None
    each: Mapping[Any, Any] | None = None

    @property
    def example(self) -> Any:
        """Its value, or 1 for one that depends on the item."""
        return 1 if self.varies else self.factor

    @property
    def columns(self) -> list[str]:
        """The one that it names, if any."""
        return [] if self.column is None else [self.column]

    @property
    def varies(self) -> bool:
        """Whether it depends on the item."""
        return self.column is not None or self.each is not None

    def __str__(self) -> str:
        if self.column is not None:
            return self.column if self.factor == 1 else f"{rounded(self.factor)}*{self.column}"
        return "one for each item" if self.varies else name_of(self.factor)

    def of(self, history: History) -> Any:
        """The item's number, or else whatever stands in its place."""
        if self.column is None:
            return self.factor if self.each is None else _looked_up(self.each, history)
        cell = history.fields.get(self.column)
        if not isinstance(cell, int | float):
            return cell
        return float(self.factor * Fraction(repr(cell)))  # so that 0.1 × 30 is a whole lead time


class Deliveries(NamedTuple):
    """A setting for each period from today's on. An item's value in a mapping may be a list."""

    parts: tuple[Setting, ...]

    @property
    def varies(self) -> bool:
        """Whether it depends on the item."""
        return any(part.varies for part in self.parts)

    @property
    def example(self) -> list[Any]:
        """As for one setting."""
        return [part.example for part in self.parts]

    @property
    def columns(self) -> list[str]:
        """Those that it names."""
        return [column for part in self.parts for column in part.columns]

    def __str__(self) -> str:
        return ", ".join(map(str, self.parts))

    def of(self, history: History) -> list[Any]:
        """The item's numbers, or else whatever stands in their places."""
        values = (part.of(history) for part in self.parts)
        return [x for value in values for x in (value if _is_list(value) else [value])]


Settings = Mapping[str, Setting | Deliveries]


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple | np.ndarray)


def _looked_up(each: Mapping[Any, Any], history: History) -> Any:
    """The value for the item with its keys, or else for its code."""
    with_keys = history.sku, *history.keys
    candidates = with_keys, _as_code(with_keys), history.sku, _as_code(history.sku)
    return next((each[key] for key in candidates if key in each), None)


def _as_code(key: Any) -> Any:
    """A whole number as the text that it is in a table."""
    if isinstance(key, tuple):
        return tuple(map(_as_code, key))
    value = plain(key)
    return str(int(value)) if value % 1 == 0 else key


def columns_named_by(settings: Settings) -> dict[str, str]:
    """Each column that a setting names, with that setting's flag."""
    return {
        column: f"--{name.replace('_', '-')}"
        for name, each in settings.items()
        for column in each.columns
    }


def number(text: str) -> Fraction | None:
    """The decimal or the fraction that a text spells, if it does."""
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        if "/" in text:
            top, bottom = map(float, text.split("/"))
            return Fraction(repr(top)) / Fraction(repr(bottom))
        return Fraction(repr(float(text)))
    return None


def rounded(value: Fraction) -> float:
    """A whole number as an int, so that it prints as typed, and any other as a float."""
    return int(value) if value.denominator == 1 and abs(value) < 2**53 else float(value)


def distribution(name: str, text: str) -> Pmf[Any] | None:
    """The distribution that a text like `0:1/6,1:5/6` spells, if it does."""
    pairs: list[Any] = [list(map(number, pair.split(":"))) for pair in text.strip(", ").split(",")]
    if any(len(pair) != 2 or None in pair for pair in pairs):
        return None
    try:
        return Pmf([(rounded(x), float(p)) for x, p in pairs])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def settings_of(given: Mapping[str, Any]) -> Settings:
    """One for each argument; `on_order` is a list of them."""
    settings: dict[str, Setting | Deliveries] = {}
    for name, value in given.items():
        if name == "on_order":
            parts = value if _is_list(value) else [value]
            settings[name] = Deliveries(tuple(setting(name, part) for part in parts))
        else:
            settings[name] = setting(name, value)
    return settings


def setting(name: str, given: Given) -> Setting:
    """A number, a mapping, `COLUMN` or `NUMBER*COLUMN`. Text is parsed and never evaluated."""
    if hasattr(given, "items") and not isinstance(given, Pmf):
        each = dict(given.items())
        return Setting(each={_as_code(key): value for key, value in each.items()} | each)
    if not isinstance(given, str):
        return Setting(given)
    value = number(given)
    if value is not None:
        return Setting(rounded(value))
    if name == "lead_time" and (law := distribution(name, given)):
        return Setting(law)
    if re.match(r"\s*\d+,\d+\s*(\*|$)", given):
        raise ValueError(f"{name} must be written with a decimal point, got {given!r}")
    left, star, right = given.partition("*")
    for factor, column in ((left, right), (right, left)):
        value = number(factor)
        if star and column.strip() and value is not None:
            finite(f"the factor of {name}", float(value), 0)
            return Setting(value, column.strip())
    return Setting(column=given.strip())
