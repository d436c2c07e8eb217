"""Sales that are not steady: an item that looks new or discontinued, and a catalogue's season."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array

Totals = Sequence[float | None]
STRONG = 1.35  # a season's peak, as a multiple of the mean
UNLIKELY = 0.002  # the chance that steady demand would leave such a gap


def _idle(totals: Iterable[float | None]) -> tuple[int, int]:
    """The periods before the first sale, and how many of them were observed."""
    periods = observed = 0
    for total in totals:
        if total and total > 0:
            break
        periods, observed = periods + 1, observed + (total is not None)
    return periods, observed


def _is_unlikely(gap: int, totals: Totals) -> bool:
    """Whether sales that fell in random periods would hardly ever all miss those of the gap."""
    if gap < 3:
        return False
    observed = len(totals) - totals.count(None)
    sales = sum(total > 0 for total in filter(None, totals))
    return math.comb(observed - gap, sales) / math.comb(observed, sales) < UNLIKELY


def launch_of(totals: Totals) -> int:
    """The place of the first sale if that is clearly a launch, and else 0."""
    periods, observed = _idle(totals)
    return periods if periods < len(totals) and _is_unlikely(observed, totals) else 0


def life_cycle_notes(totals: Totals) -> list[str]:
    """What a planner should look at. The history holds a sale."""
    launch, (_, since) = launch_of(totals), _idle(reversed(totals))
    notes = [f"looks new: no sale in the first {launch} periods"] if launch else []
    if _is_unlikely(since, totals[launch:]):
        notes.append(f"looks discontinued: no sale in the last {since} periods")
    return notes


class Season(NamedTuple):
    """A swing of the whole catalogue that comes round, and its peak as a multiple of the mean."""

    periods: int
    peak: float


def strong_season(table: Array) -> Season | None:
    """The season of a table with a row for each item, if it is clear and strong."""
    is_observed, totals = ~np.isnan(table), np.nan_to_num(table)
    shares = totals * (is_observed.sum(1) / totals.sum(1))[:, None]  # of each item's mean
    index = np.minimum(shares, 6).sum(0) / np.maximum(is_observed.sum(0), 1)
    time = np.arange(len(index))
    swing = index - np.polyval(np.polyfit(time, index, 1), time)
    peak = 1 + np.quantile(swing, 0.95) / index.mean()
    has_turned = False
    for lag in range(2, len(index) - 7):
        earlier, later = swing[:-lag], swing[lag:]
        likeness = earlier @ later / (math.sqrt((earlier @ earlier) * (later @ later)) or 1)
        by_chance = math.tanh(3.3 / math.sqrt(len(later) - 3))  # Fisher's z: once in 2,000 times
        if has_turned and peak > STRONG and likeness > max(0.6, by_chance):
            lags = range(lag, min(lag + lag // 3 + 1, len(index) - 7))
            return Season(min(lags, key=lambda k: np.var(swing[k:] - swing[:-k])), float(peak))
        has_turned = has_turned or likeness < 0
    return None
