"""An array that is indexed by any stretch of the whole numbers, and grows as it is used."""

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array

MARGIN = 64


@define
class Window:
    """Floats at the whole numbers from `low` on, with NaN where none is known.

    It is only a cache: asked about a stretch far off, it forgets all and starts there afresh.
    """

    low: int = 0
    values: Array = Factory(lambda: np.empty(0))

    def at(self, low: int, high: int) -> Array:
        """A view of low…high."""
        if low < self.low or high >= self.low + len(self.values):
            self._grow(low, high)
        return self.values[low - self.low : high - self.low + 1]

    def _grow(self, low: int, high: int) -> None:
        old, start, end = self.values, self.low, self.low + len(self.values)
        margin = len(old) // 2 + MARGIN
        reach = 4 * margin + 100 * (high - low) + 4000
        if not len(old) or high < start - reach or low > end + reach:
            old, start, end = old[:0], low, low
        first = low - margin if low < start or not len(old) else start
        last = high + margin if high >= end else end
        grown = np.full(last - first + 1, np.nan)
        grown[start - first : end - first] = old
        self.values, self.low = grown[:0], first  # safe to interrupt between any two stores
        self.values = grown
