"""What the tables share: finding an item, naming the flag in an error, saying what is absent."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from attrs import evolve

from hitting.checks import brief
from policies.output.wording import with_verb
from policies.reading.cells import listed, spelling
from policies.reading.dates import CALENDAR, label_of, regrouped, stamp
from policies.reading.flags import UnreadableError
from policies.reading.histories import Histories, History
from policies.reading.table import as_cell
from policies.reading.timeline import Timeline


@contextmanager
def named(flag: str) -> Iterator[None]:
    """So that an error does not seem to be about the history."""
    try:
        yield
    except (UnreadableError, TypeError) as error:
        raise type(error)(f"{flag}: {error}") from None


def key_of(history: History) -> tuple[str, ...]:
    """Its code and its further keys, as text. A mapping may have them all in one tuple."""
    codes = history.sku if isinstance(history.sku, tuple) else (history.sku,)
    return tuple(map(spelling, (*codes, *history.keys)))


def item_name(history: History) -> str:
    """For a message."""
    return " ".join(key_of(history))


def matched(histories: Sequence[History], others: Sequence[History]) -> list[int | None]:
    """For each history, the place of the other with its keys, or else with only its code.

    Where a code stands twice in both, the second goes with the second.
    """
    place_of = {key: k for k, key in enumerate(_numbered(others))}
    found = [
        place_of.get((key, copy), place_of.get((key[:1], 1)) if len(key) > 1 else None)
        for key, copy in _numbered(histories)
    ]
    if histories and all(place is None for place in found):
        theirs, ours = (list(map(item_name, each[:3])) for each in (others, histories))
        raise UnreadableError(
            f"it has none of the history's items, such as {listed(ours)}; it has "
            f"{listed(theirs) or 'no items'}"
        )
    return found


def _numbered(histories: Iterable[History]) -> Iterator[tuple[tuple[str, ...], int]]:
    copies: Counter[tuple[str, ...]] = Counter()
    for key in map(key_of, histories):
        copies[key] += 1
        yield key, copies[key]


def lists_of(source: Mapping[Any, Any], history: Timeline, keys: Iterable[int]) -> list[History]:
    """A mapping's values, which are taken for the periods with these keys."""
    for sku, values in source.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise TypeError(f"{sku!r} must have a value for each period, got {brief(values)}")
    lists = [History(sku, list(values)) for sku, values in source.items()]
    if history.is_dated:
        due = list(islice(keys, max((len(each.totals) for each in lists), default=0)))
        for sku, values in source.items():
            _check_labels(sku, getattr(values, "index", None), history.unit, due)
    return lists


def _check_labels(sku: Any, labels: Any, unit: str, keys: Sequence[int]) -> None:
    """A pandas Series has dates of its own."""
    for label, key in zip(labels if isinstance(labels, Iterable) else (), keys, strict=False):
        found = stamp(as_cell(label))
        if not found or found.kind not in CALENDAR:
            continue
        times = [x for x in found.keys if x is not None]
        if key not in (regrouped(x, unit) if found.kind == "day" else x for x in times):
            raise UnreadableError(
                f"a mapping goes by place, so the value of {sku!r} for {label} would be taken for "
                f"{label_of(unit, key)}; give a table, which goes by its dates"
            )


def check_same_periods(history: Timeline, other: Timeline) -> None:
    """Of two whose labels say where they lie."""
    if history.is_dated != other.is_dated:
        has, lacks = ("it", "the history") if other.is_dated else ("the history", "it")
        raise UnreadableError(f"{has} has dates, but {lacks} only counts periods; label both alike")
    if history.unit and other.unit and history.unit != other.unit:
        raise UnreadableError(
            f"it is by {other.unit}, but the history by {history.unit}; --period adds up both alike"
        )


def absences(histories: Sequence[History], places: Sequence[int | None]) -> list[str]:
    """A warning about the items that were not matched."""
    absent = [item_name(each) for each, k in zip(histories, places, strict=True) if k is None]
    some = with_verb(len(absent), "item", "is", "are")
    return [f"{some} not in it: {listed(absent)}"] if absent else []


def with_table(
    found: Histories, histories: Sequence[History], flag: str, said: str, warnings: Sequence[str]
) -> Histories:
    """The histories once a table is joined to them, with what is to be said of that."""
    return evolve(
        found,
        all=tuple(histories),
        understood=f"{found.understood}\n{said}",
        warnings=(*found.warnings, *(f"{flag}: {warning}" for warning in warnings)),
    )
