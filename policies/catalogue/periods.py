"""Which places along a wide table's lines are its periods, and in what order."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from policies.catalogue import dates, series
from policies.catalogue.axes import Axis
from policies.catalogue.cells import place, places, shown
from policies.catalogue.dates import CALENDAR, Stamp
from policies.catalogue.records import Ambiguous, Cell, Hints, UnreadableError
from policies.catalogue.words import NO_DEMAND, means

Names = Sequence[Sequence[Cell]]


def periods(
    axis: Axis, names: Names, free: list[int], numeric: Callable[[int], bool], hints: Hints
) -> tuple[list[int], list[str]]:
    """The periods among the free places, oldest first, and any warning about them."""
    kind, count = series.commonest(axis.stamps[j] for j in free)
    stamped = {j: s for j in free if (s := axis.stamps[j]) and s.kind == kind}
    grain = _grain(kind, list(stamped.values()))

    def is_summary(j: int) -> bool:
        if s := axis.stamps[j]:
            return s.kind != grain
        return series.is_year(names[j][0]) or means(names[j][0], "subtotal", *NO_DEMAND)

    possible = [j for j in free if j in stamped or (not is_summary(j) and numeric(j))]
    if not possible:
        raise UnreadableError("no periods were found; check --layout")
    low, high = (min(stamped), max(stamped)) if stamped else (possible[0], possible[-1])
    first, last = series.ends(hints.periods) if hints.periods else ("", "")
    matches = [_matching(end, stamped, names) for end in (first, last) if end]
    by_time = all(matches) and len(set(stamped.values())) == count
    if hints.periods and not by_time:
        low, high = sorted(
            place("--periods", end, names) if end else j for end, j in ((first, low), (last, high))
        )
        possible = [j for j in free if j in stamped or j in (low, high) or not is_summary(j)]
    spots = [j for j in possible if low <= j <= high]
    if stamped and not hints.periods and (odd := [j for j in spots if j not in stamped]):
        raise Ambiguous(
            f"{shown(names[odd[0]][0])!r} stands between the periods but is not like them; mend "
            "it, or give --periods FIRST:LAST to take it as one"
        )
    if not spots:
        raise UnreadableError(f"--periods {hints.periods} holds no period")
    if hints.period and hints.period != grain.split(" ")[0] and kind in CALENDAR:
        raise Ambiguous(f"--period adds up a log, but this table is by {grain}; drop it")
    warnings = [] if stamped or hints.periods else ["no label names a period: check --periods"]
    if all(j in stamped for j in spots):
        spots, gaps = _in_order({j: stamped[j] for j in spots}, axis, grain, hints)
        warnings += [f"{gaps:,} {grain}s are absent, and count as not observed"] * (gaps > 0)
    if hints.periods and by_time:
        sides = [[k for k, j in enumerate(spots) if j in found] for found in matches]
        marks = [k for side in sides for k in side] + [0] * (not first) + [len(spots)] * (not last)
        spots = spots[min(marks) : max(marks) + 1]
    return spots, warnings


def _grain(kind: str, stamps: list[Stamp]) -> str:
    """What a period lasts: dates may be a week or a month apart."""
    if kind != "day":
        return kind
    found = {dates.spacing(key for s in stamps if (key := s[1:][k])) for k in (0, 1)}
    return max(found, key=CALENDAR.index)


def _matching(name: str, stamped: dict[int, Stamp], names: Names) -> list[int]:
    """The periods of that name, or the dates in that month."""
    if found := [j for j in places(name, names) if j in stamped]:
        return found
    wanted = dates.stamp(name)

    def fits(s: Stamp) -> bool:
        if wanted and (s.kind, wanted.kind) == ("day", "month"):
            return wanted.day_first == dates.regrouped(s.day_first or s.month_first or 1, "month")
        return bool(wanted and s.kind == wanted.kind and wanted.day_first in s[1:])

    return [j for j, s in stamped.items() if fits(s)]


def _in_order(
    stamped: dict[int, Stamp], axis: Axis, grain: str, hints: Hints
) -> tuple[list[int], int]:
    """The places oldest first, and the number of periods that are absent between them."""
    spots, stamps = list(stamped), list(stamped.values())
    labels, kind = [axis.labels[j] for j in spots], stamps[0].kind
    readings = series.readings_of(stamps, labels, hints.first)
    orders, gaps = set(), []
    for keys in readings.values():
        key, times = Counter(keys).most_common(1)[0]
        if times > 1 and kind in CALENDAR and not hints.periods:
            raise Ambiguous(
                f"the period {shown(labels[keys.index(key)])!r} stands twice; give --layout log if "
                "lines are to be added up, or --periods FIRST:LAST"
            )
        steps = [b - a for a, b in pairwise(keys)]
        falling = sum(step < 0 for step in steps) > len(steps) / 2
        onward = keys[::-1] if falling else keys
        is_turned = (
            sum(b < a for a, b in pairwise([*onward, onward[0]])) <= 1
        )  # as in Nov, Dec, Jan
        is_fiscal = axis.joined and set(map(abs, steps)) <= {1, 11, 13}
        if times > 1 or is_fiscal or (kind not in (*CALENDAR, "ago") and is_turned):
            orders.add(tuple(spots[::-1] if falling else spots))
        else:
            orders.add(tuple(j for _, j in sorted(zip(keys, spots, strict=True))))
        whole = {dates.regrouped(key, grain) for key in keys} if kind == "day" else set(keys)
        gaps.append(0 if is_fiscal else max(whole) - min(whole) + 1 - len(whole))
    if len(orders) > 1:
        raise series.which_first(readings, stamps, labels)
    return list(orders.pop()), max(gaps) if grain in CALENDAR[1:] else 0
