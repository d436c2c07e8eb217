"""`forecasts`: each item's own, placed in time beside its history."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from hitting.arrays import Array
from policies.output.wording import with_verb
from policies.reading.beside.forecast_table import Forecasts
from policies.reading.beside.matching import (
    absences,
    check_same_periods,
    item_name,
    matched,
    with_table,
)
from policies.reading.cells import listed
from policies.reading.dates import label_of
from policies.reading.flags import UnreadableError
from policies.reading.histories import Histories, History, OwnForecast
from policies.reading.timeline import Timeline

FLAG = "--forecasts"


def with_forecasts(found: Histories, forecasts: Forecasts, holdout: int) -> Histories:
    """Each history with its own forecasts."""
    places_of_items = matched(found._all, forecasts.means)
    is_by_labels = found._timeline.is_labelled and forecasts.timeline.is_labelled
    spots, warnings = _spots(found, forecasts.timeline, holdout) if is_by_labels else (None, [])

    earlier = len(_overlap(found._timeline, forecasts.timeline))

    def joined(history: History, k: int | None) -> History:
        if k is None:
            return history.noted(f"not in {FLAG}, so the demand model is used")
        if fault := forecasts.means[k].fault:
            return history.noted(f"{FLAG}: {fault.note}, so the demand model is used")
        means = np.array(forecasts.means[k].totals, float).clip(0)
        deviations = forecasts.deviations[k] if forecasts.deviations else means * np.nan
        if spots is None:
            first = _first(history, means, forecasts.timeline, holdout)
        else:
            first = -earlier
            means, deviations = (np.append(x, np.nan)[spots] for x in (means, deviations))
        own = OwnForecast(first, means, deviations)
        if forecasts.deviations and not own.has_spread:
            history = history.noted(f"{FLAG}: where the spread is unusable, the history's is used")
        return history._replace(own=own)

    used = set(places_of_items)
    if extra := [item_name(each) for k, each in enumerate(forecasts.means) if k not in used]:
        some = with_verb(len(extra), "item", "has", "have")
        warnings.append(f"{some} no history, and so no row: {listed(extra)}")
    warnings += [*absences(found._all, places_of_items), *forecasts.warnings]
    how = "by their periods" if is_by_labels else "as following on from the history"
    said = f"Took {forecasts.said} from {FLAG}, {how}."
    return with_table(found, list(map(joined, found._all, places_of_items)), FLAG, said, warnings)


def _first(history: History, means: Array, theirs: Timeline, holdout: int) -> int:
    """The table's first period, if the one after a history without labels is 0.

    An item's forecasts start after the periods that are fitted to, unless their numbers say not.
    They may count from 0 or from 1, and either the periods ahead or those of the history.
    """
    if theirs.is_dated or not theirs.is_labelled:
        return -holdout
    blanks, periods = int(np.isnan(means).argmin()), len(history.totals)
    number = theirs.keys[blanks]
    if number in (0, 1, periods - holdout, periods - holdout + 1):
        return -holdout - blanks
    return (0 if number == periods else number - periods - 1) - blanks


def _overlap(ours: Timeline, theirs: Timeline) -> Sequence[int]:
    """The history's periods from the table's first on, which a back-test may need."""
    return ours.keys[bisect_left(ours.keys, theirs.keys[0]) :] if theirs.keys else []


def _spots(found: Histories, theirs: Timeline, holdout: int) -> tuple[Array, list[str]]:
    """The place in the table of each period from the overlap on, or −1; and any warning."""
    ours = found._timeline
    check_same_periods(ours, theirs)
    earlier = _overlap(ours, theirs)
    keys = [*earlier, *takewhile(lambda key: key <= theirs.keys[-1], ours.following())]
    spots = np.array([key - theirs.keys[0] if key in theirs.keys else -1 for key in keys], int)
    if not (spots[max(len(earlier) - holdout, 0) :] >= 0).any():
        raise UnreadableError(
            f"they end in {label_of(theirs.unit if theirs.is_dated else '', theirs.keys[-1])}, and "
            f"none is for a period after those that are fitted to; the history ends in "
            f"{found.periods[-1]}"
        )
    if not holdout and theirs.keys[0] == ours.keys[-1]:
        return spots, [
            f"they start in the history's last period, {found.periods[-1]}, and that forecast is "
            "not used. If it is meant for the next, date both tables alike"
        ]
    return spots, []
