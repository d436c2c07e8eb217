"""The cycle that a season would have, and the place in it of each period."""

import datetime
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.checks import brief, plain, whole
from policies.reading.timeline import Timeline

CYCLES = {"day": 7, "week": 52, "period": 13, "month": 12, "quarter": 4}
NONE = "none"


class Season(NamedTuple):
    """A cycle of so many periods. The phases run on for one cycle after the history."""

    length: int
    name: str
    all_phases: Array
    phase_count: int  # a week of five days may have had a Saturday now and then

    def phases(self, periods: int) -> tuple[Array, Array]:
        """Those of the first so many periods, and of the cycle after them."""
        return self.all_phases[:periods], self.all_phases[periods : periods + self.length]


def checked_season(season: Any) -> int | str | None:
    """The periods in a cycle, "none", or None to go by the dates. A cycle of 1 is none."""
    if season is None:
        return None
    if isinstance(season, str) and season.strip().casefold() == NONE:
        return NONE
    number = int(season) if isinstance(season, str) and season.strip().isdecimal() else season
    if not plain(number) >= 1 or number % 1:
        raise ValueError(
            f'season must be the periods in a cycle, such as 12, or "none", got {brief(season)}'
        )
    return whole("season", number) if number > 1 else NONE


def season_of(timeline: Timeline, given: int | str | None) -> Season | None:
    """The cycle that is given, or else that of the calendar, if there is one."""
    if given == NONE or len(timeline.keys) < 2:
        return None
    season = _of_calendar(timeline)
    if isinstance(given, int) and not (season and season.length == given):
        season = _of_length(timeline, given) if given < len(timeline.keys) else None
    return season


def _of_length(timeline: Timeline, length: int) -> Season:
    """Days that a table leaves out are no periods; absent weeks or months are."""
    keys = np.array(timeline.keys)
    places = (keys - keys[0]) // timeline.step if timeline.unit != "day" else np.arange(len(keys))
    phases = np.append(places, places[-1] + 1 + np.arange(length)) % length
    return Season(length, f"{length} periods", phases, length)


def _of_calendar(timeline: Timeline) -> Season | None:
    unit, keys, step = timeline.unit, list(timeline.keys), timeline.step
    length = CYCLES.get(unit, 0)
    if not length or length % step or length == step or np.median(np.diff(keys)) > step:
        return None
    if step > 1:  # such as the first days of quarters
        return _of_length(timeline, length // step)

    def phase(key: int) -> int:
        return _week_of_the_year(key) if unit == "week" and timeline.is_dated else key % length

    phases = np.array([phase(key) for key in (*keys, *islice(timeline.following(), length))])
    if unit == "day":
        return Season(len(timeline.weekdays), "days of the week", phases, length)
    return Season(length, f"{unit}s of the year", phases, length)


def _week_of_the_year(key: int) -> int:
    """From 0. The odd 53rd week counts as the 52nd."""
    return min(datetime.date.fromordinal(7 * key + 1).isocalendar().week, 52) - 1


def season_line(
    timeline: Timeline, given: int | str | None, season: Season | None, is_found: bool
) -> list[str]:
    """What the summary says of it. A history of a few periods needs no word."""
    if season and is_found:
        return [
            f"Season: {season.name}. The levels are for the periods that today's order covers; "
            "plan anew each period."
        ]
    if season:
        return [f"No season: the history shows no clear one by {season.name}."]
    if isinstance(given, int):
        return [f"No season: the history must be longer than the cycle of {given:,} periods."]
    if given is None and len(timeline.keys) > 2 * CYCLES["day"]:
        return ["No season was looked for, since no dates imply one; --season N does that."]
    return []
