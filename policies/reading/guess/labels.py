"""Labels such as `Sales Jan 2024`, which name a period and a measure at once."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from policies.reading.dates import CALENDAR, is_in_calendar, stamp
from policies.reading.series import is_year
from policies.reading.table import Cell
from policies.reading.words import means

PLAIN_KINDS = {*CALENDAR, "month of the year"} - {"year"}
MOST_WORDS = 8


class Label(NamedTuple):
    """What may be a period, and the words beside it."""

    period: Cell
    measure: str = ""


def split_labels(row: Sequence[Cell]) -> list[Label]:
    """By words that mean units; failing those, by any words that stand beside several periods.

    A date may have words of another script in it. They are a measure only if dates repeat.
    """
    named = list(map(_by_name, row))
    stamps = [stamp(label.period) for label in named]
    periods = list(filter(None, stamps))
    if len(set(periods)) == len(periods) > 1:
        return named
    found = [
        _by_form(x) if s or len(periods) < 2 else Label(x) for x, s in zip(row, stamps, strict=True)
    ]
    counts = Counter(label.measure for label in set(found) if label.measure)
    return [
        x if counts[x.measure] > (1 if is_in_calendar(x.period) else 2) else y
        for x, y in zip(found, named, strict=True)
    ]


def _words(label: str) -> list[str]:
    return re.split(r"[\s_()]+", label.strip(" _()"))


@lru_cache(65536)
def _by_name(label: Cell) -> Label:
    if not isinstance(label, str) or stamp(label) or means(label, "money", "fact", "subtotal"):
        return Label(label)
    words = _words(label)
    measure = [word for word in words if means(word, "quantity", "sales")]
    rest = " ".join(word for word in words if word not in measure)
    if measure and rest.isdigit():
        rest = f"FY{rest}" if is_year(rest) else f"period {rest}"
    return Label(rest, " ".join(measure)) if measure else Label(label)


@lru_cache(65536)
def _by_form(label: Cell) -> Label:
    """The longest period at either end, without any word that adds nothing to it."""
    words = _words(label) if isinstance(label, str) else []
    if not 0 < len(words) <= MOST_WORDS or (label.isascii() and stamp(label)) or ":" in words[-1]:
        return Label(label)
    for size in range(len(words), 0, -1):
        for period, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
            found, *shorter = (stamp(" ".join(x)) for x in (period, period[1:], period[:-1]))
            if found and found.kind in PLAIN_KINDS and found not in shorter:
                return Label(" ".join(period), " ".join(rest).strip(" -/:|"))
    return Label(label)
