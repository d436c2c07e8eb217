"""Where a history's periods lie in time: for a season, and to match a second table to it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from policies.reading.dates import CALENDAR, COUNTED, regrouped


class Timeline(NamedTuple):
    """A number for each period, oldest first, that rises by 1 from one unit to the next."""

    unit: str  # one of CALENDAR, or "" where the labels do not say
    keys: Sequence[int]
    is_dated: bool = False  # the keys are those of `dates`, and no mere count
    is_labelled: bool = True  # the keys come from the labels, and not from the places

    @property
    def step(self) -> int:
        """From one key to the next: 3, say, where quarters go by their first months."""
        return math.gcd(*(b - a for a, b in pairwise(self.keys))) or 1

    @property
    def weekdays(self) -> list[int]:
        """Of days: the keys modulo 7 that half of the last four weeks have, as Sundays may not."""
        days = range(max(self.keys[0], self.keys[-1] - 27), self.keys[-1] + 1)
        had, possible = (Counter(key % 7 for key in x if key in days) for x in (self.keys, days))
        return [day for day in range(7) if 2 * had[day] >= possible[day]] or list(range(7))

    def following(self) -> Iterator[int]:
        """The keys of the periods to come."""
        keys = count(self.keys[-1] + self.step, self.step)
        if self.unit != "day" or self.step > 1:
            return keys
        weekdays = self.weekdays
        return (key for key in keys if key % 7 in weekdays)


def unit_of(kind: str) -> str:
    """How long a period with a label of this kind lasts, if that is known."""
    return kind if kind in CALENDAR else COUNTED.get(kind, "")


def by_place(periods: int, unit: str = "") -> Timeline:
    """Periods that only follow one another, numbered from 1."""
    return Timeline(unit, range(1, periods + 1), is_labelled=False)


def timeline_of(kind: str, unit: str, times: Sequence[int]) -> Timeline:
    """From the places in time of labels of one kind, each of which stands for a unit."""
    keys = [regrouped(time, unit) for time in times] if kind == "day" else times
    if any(b <= a for a, b in pairwise(keys)):  # as in a fiscal year, or months without one
        return by_place(len(keys), unit)
    return Timeline(unit, keys, is_dated=kind in CALENDAR)
