"""A log's calendar: how its dates read, what a period is, and where the history starts and ends."""

from typing import Any

import numpy as np

from hitting.arrays import Array
from policies.reading import dates, series
from policies.reading.cells import shown
from policies.reading.flags import Ambiguous, Flags, Misfit
from policies.reading.guess.axes import Axis
from policies.reading.guess.header import Header
from policies.reading.layout import Calendar
from policies.reading.table import Cell, Column, combined
from policies.reading.words import means

FAR = 5 * 365  # days; a few dates this far from all others are typing errors


def calendar_of(axis: Axis, lines: Array, codes: Column, header: Header, flags: Flags) -> Calendar:
    """The calendar of some lines, which have these codes."""
    is_dated = axis.is_period[lines]
    if not is_dated.any():
        raise Ambiguous("no line below the header has a date; give --date")
    order, times = _times(axis, lines[is_dated], flags)
    different = np.array(times.cells)
    _check_place_in_time(
        axis, header, times, codes.places[is_dated], axis.labels.at(lines[is_dated][0])
    )
    is_far = _far_from_the_rest(different, np.bincount(times.places), axis.kind)
    period = _period(axis, header, different[~is_far], flags)
    keys = different
    if axis.kind == "day":
        keys = np.array([dates.regrouped(day, period) for day in times.cells])
    span = _span(keys[~is_far], period, axis.kind, flags)
    is_far &= (keys < span.start) | (keys >= span.stop)

    def by_line(values: Array) -> Array:
        found = np.zeros(len(lines), values.dtype)
        found[is_dated] = values[times.places]
        return found

    return Calendar(
        period=period,
        span=span,
        times=by_line(different),
        keys=by_line(keys),
        is_dated=is_dated,
        is_far=by_line(is_far),
        has_days=axis.kind == "day",
        order=order,
    )


def _times(axis: Axis, lines: Array, flags: Flags) -> tuple[str | None, Column]:
    """What the dates begin with, if that matters; and each line's place in time."""
    labels = Column(list(range(len(axis.stamps))), axis.labels.places).take(lines)
    label_of: dict[Any, Cell] = {axis.stamps[k]: axis.labels.cells[k] for k in labels.cells}
    order, found = series.one_reading(list(label_of), list(label_of.values()), flags.first)
    time_of = dict(zip(label_of, found, strict=True))
    matters = order == "year" or any(s.day_first != s.month_first for s in label_of)
    return order if matters else None, labels.mapped(lambda k: time_of[axis.stamps[k]])


def _period(axis: Axis, header: Header, times: Array, flags: Flags) -> str:
    if axis.kind == "day":
        return flags.period or dates.spacing(times.tolist())
    name = shown(header.names[axis.place][0])
    if flags.period not in (None, axis.kind) and not means(name, flags.period or ""):
        raise Misfit(f"{name!r} holds no dates that can be added up by --period {flags.period}")
    return axis.kind


def _far_from_the_rest(times: Array, counts: Array, kind: str) -> Array:
    """Which times hold few lines, and lie beyond a gap of years that is longer than the rest."""
    if kind not in dates.DAYS:
        return np.zeros(len(times), bool)
    ordered = np.unique(times)
    starts = ordered[1:][np.diff(ordered) * dates.DAYS[kind] > FAR]
    clusters = starts.searchsorted(times, "right")
    sizes = np.bincount(clusters, counts)
    is_main = clusters == sizes.argmax()
    low, high = times[is_main].min(), times[is_main].max()
    is_far = np.maximum(low - times, times - high) > high - low
    is_far &= ~is_main
    few = min(max(2, counts.sum() / 20), sizes.max() - 1)
    return is_far if counts[is_far].sum() <= few else np.zeros(len(times), bool)


def _turn_within_years(months: Column, items: Array) -> bool:
    """Whether each item's months run forwards, but from December to the same year's January."""
    firsts, _ = combined([items, months.places])
    in_order = firsts[items[firsts].argsort(kind="stable")]
    own = np.array(months.cells)[months.places[in_order]]
    is_same_item = np.diff(items[in_order]) == 0
    steps, years = np.diff(own)[is_same_item], np.diff(own // 12)[is_same_item]
    turns = (steps < -8) & (years == 0)
    return bool(
        (steps == -11).any() and (steps > 0).sum() > turns.sum() and ((steps > 0) | turns).all()
    )


def _check_place_in_time(
    axis: Axis, header: Header, times: Column, items: Array, label: object
) -> None:
    is_sparse = np.ptp(times.cells) > 4 * len(times.cells) + 12
    is_fiscal = axis.is_joined and shown(label)[-1].isalpha()
    is_fiscal = is_fiscal and (bool(header.called("fiscal")) or _turn_within_years(times, items))
    if is_fiscal or axis.kind.endswith("of the year") or (axis.kind.endswith("#") and is_sparse):
        raise Ambiguous(
            f"dates such as {shown(label)!r} in {header.name(axis.place)!r} have no clear place "
            "in time; write them like 2024-01-31, or give --date with another column"
        )


def _span(times: Array, period: str, kind: str, flags: Flags) -> range:
    start, end = series.ends(flags.periods) if flags.periods else ("", "")
    low = _covered(start, period, kind, flags)[0] if start else int(times.min())
    high = _covered(end, period, kind, flags)[-1] if end else int(times.max())
    if low > high:
        raise Misfit(f"--periods {flags.periods} ends before it starts")
    if low > times.max() or high < times.min():
        first, last = (dates.label_of(period, int(key)) for key in (times.min(), times.max()))
        raise Misfit(f"--periods {flags.periods} holds no line: they run from {first} to {last}")
    return range(low, high + 1)


def _covered(text: str, period: str, kind: str, flags: Flags) -> range:
    """The periods that one side of --periods touches."""
    is_by_week = kind == "week"  # then 2024-05 is a week here too
    stamp = series.stamps([text], is_by_week)[0] or series.numbered([text], is_by_week)[0]
    if stamp and stamp.kind == period != "day":
        return range(stamp.day_first or 0, (stamp.day_first or 0) + 1)
    if not (stamp and stamp.kind in ("day", "month") and period in ("day", "week", "month")):
        raise Misfit(f"--periods: {text!r} names no {period}; write it like 2024-01-31")
    _, [first] = series.one_reading([stamp], [text], flags.first)
    last = first
    if stamp.kind == "month":
        first, following = (dates.day_of(k // 12, k % 12 + 1, 1) or 1 for k in (first, first + 1))
        last = following - 1
    return range(dates.regrouped(first, period), dates.regrouped(last, period) + 1)
