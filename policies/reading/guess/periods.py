"""Which places along a wide table's lines are its periods, in what order, and added up how."""

from collections import Counter
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple

from attrs import frozen

from policies.output.wording import with_verb
from policies.reading import dates, series
from policies.reading.cells import listed, place, places, shown
from policies.reading.dates import CALENDAR, COUNTED, DAYS, Stamp
from policies.reading.flags import Ambiguous, Flags, Misfit, UnreadableError
from policies.reading.guess.axes import Axis
from policies.reading.layout import Names, Periods
from policies.reading.timeline import Timeline, by_place, timeline_of, unit_of
from policies.reading.words import NO_DEMAND, means


def periods_of(
    axis: Axis, names: Names, free: list[int], is_numeric: Callable[[int], bool], flags: Flags
) -> Periods:
    """The periods among the free places."""
    kind, _ = series.commonest(axis.each_stamp[j] for j in free)
    stamped = {j: s for j in free if (s := axis.each_stamp[j]) and s.kind == kind}
    labels = _Labels(axis, names, stamped, kind, _grain(kind, list(stamped.values()), flags), flags)
    is_by_time = bool(flags.periods) and labels.can_choose_by_time()
    spots = labels.chosen_by_place(free, is_numeric, None if is_by_time else flags.periods)
    warnings = [] if stamped or flags.periods else ["no label names a period: check --periods"]
    order = _Order(spots, None, None, 0)
    if all(j in stamped for j in spots):
        order = labels.in_order(spots)
    if is_by_time:
        order = labels.chosen_by_time(order)
    if order.gaps:
        warnings.append(_absence(order.gaps, labels.grain))
    found = labels.added_up(order)
    return found._replace(
        order=order.reading, stamps=stamped, warnings=(*warnings, *found.warnings)
    )


def _absence(number: int, period: str) -> str:
    verbs = "is absent, and counts", "are absent, and count"
    return f"{with_verb(number, period, *verbs)} as not observed"


def _grain(kind: str, stamps: list[Stamp], flags: Flags) -> str:
    """What a period lasts: dates may be a week or a month apart."""
    if kind != "day":
        return kind
    orders = ["day"] if all(s.is_dotted for s in stamps) else ["day", "month"]
    readings = [series.READINGS.index(name) for name in ([flags.first] if flags.first else orders)]
    times = [[s.keys[k] or 0 for s in stamps] for k in readings]
    found = {dates.spacing(days) for days in times if all(days)} or {"day"}
    return max(found, key=CALENDAR.index)


class _Order(NamedTuple):
    """Places oldest first; their times, if one reading is sure; and how many periods are absent."""

    spots: list[int]
    times: dict[int, int] | None
    reading: str | None
    gaps: int


@frozen
class _Labels:
    axis: Axis
    names: Names
    stamped: dict[int, Stamp]  # the places whose labels are periods of the commonest kind
    kind: str
    grain: str
    flags: Flags

    def _label(self, j: int) -> str:
        return shown(self.axis.labels.at(j))

    def _is_summary(self, j: int, is_chosen: bool) -> bool:
        """Whether a place holds a total or a fact. Within --periods, a finer label does not."""
        stamp = self.axis.each_stamp[j]
        if stamp is None:
            name = self.names[j][0]
            return series.is_year(name) or means(name, "subtotal", *NO_DEMAND)
        own = COUNTED.get(stamp.kind, stamp.kind)
        if is_chosen:
            return DAYS.get(own, 0) > DAYS.get(COUNTED.get(self.grain, self.grain), 0)
        return stamp.kind != self.grain

    def chosen_by_place(
        self, free: list[int], is_numeric: Callable[[int], bool], periods: str | None
    ) -> list[int]:
        """From the first label of a period to the last, or between the two that are named."""
        stamped = self.stamped
        possible = [
            j for j in free if j in stamped or (not self._is_summary(j, False) and is_numeric(j))
        ]
        if not possible:
            raise UnreadableError("no periods were found; check --layout")
        low, high = (min(stamped), max(stamped)) if stamped else (possible[0], possible[-1])
        if periods:
            first, last = series.ends(periods)
            low = place("--periods", first, self.names) if first else low
            high = place("--periods", last, self.names) if last else high
            low, high = sorted((low, high))
            possible = [
                j for j in free if j in (low, high) or j in stamped or not self._is_summary(j, True)
            ]
        spots = [j for j in possible if low <= j <= high]
        odd = [j for j in spots if j not in stamped]
        if stamped and odd and not self.flags.periods:
            name = shown(self.names[odd[0]][0]) or f"#{odd[0] + 1}"
            raise Ambiguous(
                f"{name!r} stands between the periods but is not like "
                "them; mend it, or give --periods FIRST:LAST to take it as one"
            )
        if not spots:
            raise Misfit(f"--periods {periods} holds no period")
        return spots

    def can_choose_by_time(self) -> bool:
        """Whether both sides of --periods name periods, and those say where to cut."""
        are_distinct = len(set(self.stamped.values())) == len(self.stamped)
        sides = [self._matching(end) for end in series.ends(self.flags.periods or ":") if end]
        return all(sides) and (are_distinct or self._adds_up())

    def _matching(self, name: str) -> set[int]:
        """The periods of that name, or the dates in that month or week."""
        found = {j for j in places(name, self.names) if j in self.stamped}
        [wanted] = series.stamps([name], weeks=self.kind == "week")
        if found or not (wanted and self.stamped):
            return found
        stamps = list(self.stamped.values())
        labels = [self.axis.labels.at(j) for j in self.stamped]
        readings = series.readings_of(stamps, labels, self.flags.first)

        def fits(time: int, reading: str) -> bool:
            if self.kind == "day" and wanted.kind in ("month", "week"):
                return wanted.day_first == dates.regrouped(time, wanted.kind)
            return self.kind == wanted.kind and time == wanted.keys[series.READINGS.index(reading)]

        matches = {
            frozenset(j for j, time in zip(self.stamped, times, strict=True) if fits(time, reading))
            for reading, times in readings.items()
        } - {frozenset()}
        if len(matches) > 1:
            raise series.which_first(readings, stamps, labels)
        return set(matches.pop()) if matches else set()

    def chosen_by_time(self, order: _Order) -> _Order:
        """The periods from the one side of --periods to the other."""
        marks = []
        for end, open_side in zip(
            series.ends(self.flags.periods or ":"), (0, len(order.spots)), strict=True
        ):
            matching = self._matching(end) if end else set()
            marks += [k for k, j in enumerate(order.spots) if j in matching] or [open_side]
        return order._replace(spots=order.spots[min(marks) : max(marks) + 1])

    def _adds_up(self) -> bool:
        """Whether --period adds up dates, which may then repeat, as the hours of a day do."""
        return bool(self.flags.period) and self.kind == "day"

    def in_order(self, spots: list[int]) -> _Order:
        """The order that every possible reading of the dates agrees on."""
        stamps = [self.stamped[j] for j in spots]
        labels = [self.axis.labels.at(j) for j in spots]
        readings = series.readings_of(stamps, labels, self.flags.first)
        orders = [self._order(spots, keys, name) for name, keys in readings.items()]
        if any(order.spots != orders[0].spots for order in orders):
            raise series.which_first(readings, stamps, labels)
        if len(orders) > 1 and self._adds_up() and self.flags.period != self.grain:
            raise series.which_first(readings, stamps, labels)
        matters = len(orders) == 1 and any(s.day_first != s.month_first for s in stamps)
        regular = next((x for x in orders if self._timeline(x).is_labelled), orders[0])
        return regular._replace(
            reading=regular.reading if matters else None, gaps=max(order.gaps for order in orders)
        )

    def _timeline(self, order: _Order) -> Timeline:
        unit = unit_of(self._own_period())
        if order.times is None:
            return by_place(len(order.spots), unit)
        return timeline_of(self.kind, unit, [order.times[j] for j in order.spots])

    def _order(self, spots: list[int], keys: list[int], reading: str) -> _Order:
        """The order under one reading: by time, or as written where time would mislead."""
        key, times = Counter(keys).most_common(1)[0]
        repeats = times > 1 and not self._adds_up()
        if repeats and self.kind in CALENDAR and not self.flags.periods:
            raise self._twice([j for j, k in zip(spots, keys, strict=True) if k == key])
        is_fiscal = self.axis.is_joined and self.kind == "month" and _are_fiscal(keys)
        by_spot = dict(zip(spots, keys, strict=True))
        if is_fiscal:
            ordered = sorted(_onwards(by_spot), key=lambda j: by_spot[j] // 12)
        else:
            ordered = _oldest_first(by_spot, repeats, has_year=self.kind in (*CALENDAR, "ago"))
        return _Order(ordered, by_spot, reading, gaps=0 if is_fiscal else self._absent(keys))

    def _absent(self, keys: list[int]) -> int:
        """How many periods longer than a day are missing between the first and the last."""
        if self.grain not in CALENDAR[1:]:
            return 0
        present = (
            {dates.regrouped(k, self.grain) for k in keys} if self.kind == "day" else set(keys)
        )
        return max(present) - min(present) + 1 - len(present)

    def _twice(self, spots: list[int]) -> Ambiguous:
        first, second = map(self._label, spots[:2])
        if first != second and self.kind == "day":
            return Ambiguous(
                f"{first!r} and {second!r} lie in one day; give --period day, week or month to "
                "add them up"
            )
        return Ambiguous(
            f"the period {first!r} stands twice; give --layout log if lines are to be added up, "
            "--where if they belong to different places, or --periods FIRST:LAST"
        )

    def added_up(self, order: _Order) -> Periods:
        """The places by themselves, or in the groups that --period asks for."""
        period, own = self.flags.period, self._own_period()
        days = [order.times[j] for j in order.spots] if order.times else []
        is_hourly = self._adds_up() and len(set(days)) < len(days)
        if period is None or (period == own and not is_hourly):
            labels = tuple(map(self._label, order.spots))
            return Periods(
                tuple((j,) for j in order.spots), labels, self.grain, self._timeline(order)
            )
        if self._adds_up() and days and (own == "day" or period == own):
            keys = [dates.regrouped(day, period) for day in days]
            return _grouped(order.spots, keys, days, period, is_dated=True)
        if own == "day" and period == "week" and days and _follow_each_other(days):
            keys = [(day - days[0]) // 7 for day in days]
            return _grouped(order.spots, keys, days, period, is_dated=False)
        by = f"is by {own}" if own in CALENDAR else "does not say how long its periods are"
        raise Misfit(f"--period {period} cannot apply: this table {by}; drop the flag")

    def _own_period(self) -> str:
        """What one label stands for; for bare numbers, the name above or beside them says."""
        if self.kind not in ("#", ""):
            return COUNTED.get(self.grain, self.grain)
        titles = [name for own in self.names for name in own if isinstance(name, str)]
        return next((x for x in CALENDAR if any(means(title, x) for title in titles)), "")


def _is_falling(times: dict[int, int]) -> bool:
    steps = [b - a for a, b in pairwise(times.values())]
    return sum(step < 0 for step in steps) > sum(step > 0 for step in steps)


def _onwards(times: dict[int, int]) -> list[int]:
    """The places as written, or from the other end if their times mostly fall."""
    return list(reversed(times) if _is_falling(times) else times)


def _oldest_first(times: dict[int, int], repeats: bool, has_year: bool) -> list[int]:
    """The places by their times, unless those repeat or come round."""
    if repeats and has_year and _is_falling(times):  # the parts of a period keep their order
        runs = [list(run) for _, run in groupby(times, key=times.__getitem__)]
        return [j for run in reversed(runs) for j in run]
    onwards = _onwards(times)
    if repeats or (not has_year and _wraps_once([times[j] for j in onwards])):
        return onwards
    return sorted(times, key=times.__getitem__)


def _are_fiscal(months: list[int]) -> bool:
    """Whether the months follow each other, but the years do not change in January."""
    steps = {abs(b - a) for a, b in pairwise(months)}
    within = {b - a for a, b in pairwise(months) if a // 12 == b // 12}
    return steps <= {1, 11, 13} or within in ({1, -11}, {-1, 11})


def _wraps_once(keys: list[int]) -> bool:
    """Whether labels rise but for one fall, as Nov, Dec, Jan do."""
    return sum(b < a for a, b in pairwise([*keys, keys[0]])) <= 1


def _follow_each_other(days: list[int]) -> bool:
    return all(b > a for a, b in pairwise(days))


def _grouped(
    spots: list[int], keys: list[int], days: list[int], period: str, is_dated: bool
) -> Periods:
    groups = {
        key: [k for k, _ in run] for key, run in groupby(enumerate(keys), key=lambda pair: pair[1])
    }
    lengths = [len({days[k] for k in group}) for group in groups.values()]
    usual = (
        min(sorted(lengths)[len(lengths) // 2], 28) if len(lengths) > 2 else min(max(lengths), 28)
    )
    labels = tuple(dates.label_of(period, key) if is_dated else f"week {key + 1}" for key in groups)
    warnings = [
        f"the {end} {period}, {labels[k]}, has only {lengths[k]} of its days; "
        "cut it off with --periods"
        for end, k in (("first", 0), ("last", -1))
        if lengths[k] < usual
    ]
    thin = [labels[k] for k in range(1, len(labels) - 1) if 3 * lengths[k] < 2 * usual]
    if thin:
        warnings.append(f"days are absent from {listed(thin)}, and count as having no demand")
    absent = max(groups) - min(groups) + 1 - len(groups)
    if absent:
        warnings.append(_absence(absent, period))
    places = tuple(tuple(spots[k] for k in group) for group in groups.values())
    timeline = Timeline(period, list(groups), is_dated, is_labelled=is_dated)
    return Periods(places, labels, "day", timeline, warnings=tuple(warnings))
