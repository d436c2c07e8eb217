"""The law of an item's demand in the periods that today's order will cover."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.errors import TooLarge
from policies.item import MAX_UNITS
from policies.planning.fitting import fitted, foretold
from policies.planning.forecast import Forecast, Projection
from policies.planning.forecast.intermittent import Constants
from policies.planning.forecast.tables import NEXT_TO_NOTHING
from policies.planning.stock_outs import kaplan_meier
from policies.planning.tasks import Request, Task
from policies.reading.histories import OwnForecast

LARGEST_LUMP = 10  # in deviations; a mean near 0 could only have its variance by larger ones
NO_SPREAD = "no sale shows the spread around its forecasts, so that of Poisson demand is used"


class DemandAhead(NamedTuple):
    """The mean period of a span, and the projection that it is from, unless the history is that."""

    law: Pmf[int] | None  # None where there is no demand
    span: float
    projection: Projection | None = None
    notes: tuple[str, ...] = ()
    fell_back: bool = False  # on the demand model, since the item's own forecasts do not reach

    @property
    def varies(self) -> bool:
        """Whether the periods to come differ."""
        return self.projection is not None and not self.projection.is_flat

    @property
    def cells(self) -> dict[str, Any]:
        """Those of its row."""
        if self.projection is None:
            return {}
        mean = self.projection.over(self.span).level
        periods = self.span if self.span % 1 else int(self.span)
        return {"forecast": mean, "periods_covered": periods, "demand_covered": mean * periods}


def counts_of(task: Task) -> Counter[Any]:
    """How often each total was observed, with the item in stock."""
    counts: Counter[Any] = Counter(task.totals)
    counts.pop(None, None)
    return counts - Counter(task.totals[t] for t in task.sold_out) if task.sold_out else counts


def demand_counts(task: Task) -> dict[Any, Any]:
    """How often each demand occurred, as far as can be told."""
    short: Any = [task.totals[t] for t in task.sold_out]
    return kaplan_meier(counts_of(task), short) if short else counts_of(task)


def demand_ahead(request: Request, task: Task, span: float) -> DemandAhead:
    """By the item's own forecasts if they reach so far, and else by the demand model."""
    notes: list[str] = []
    projection = task.own and _of_own(task.own, task.projection, span, notes)
    fell_back = bool(task.own) and projection is None
    if projection is None and request.model == "forecast":
        projection = task.projection
    if projection is not None:
        law = law_of(projection.over(_charged(request, span)), span, request.tolerance)
    elif max(counts := demand_counts(task), default=0) > 0:
        law = fitted(counts, request.model, notes, request.tolerance)
    else:
        law = None
    return DemandAhead(law, span, projection, tuple(notes), fell_back)


def _charged(request: Request, span: float) -> float:
    """Where a backlog is charged at the start of a period, that period's demand costs nothing."""
    is_last_free = request.is_by_backlog_cost and request.charge_at == "start"
    return span - 1 if is_last_free and span > 1 else span


def law_of(forecast: Forecast, span: float, tolerance: float) -> Pmf[int] | None:
    """That of a forecast's period, unless it has no demand."""
    if forecast.level > MAX_UNITS:
        raise TooLarge(f"the forecast is over {MAX_UNITS:,} a period; count in larger units")
    return foretold(forecast, span, tolerance) if forecast.level >= NEXT_TO_NOTHING else None


def _of_own(
    own: OwnForecast, of_history: Projection | None, span: float, notes: list[str]
) -> Projection | None:
    means, deviations = own.from_today()
    if len(means) < math.ceil(span):
        lack = f"end after {len(means):,}" if len(means) else "lack the first"
        notes.append(
            f"its forecasts {lack} of the {math.ceil(span):,} periods to cover, so the demand "
            "model is used"
        )
        return None
    if not np.isnan(deviations[: math.ceil(span)]).any():
        spread = np.nan_to_num(deviations)
        return Projection(means, np.minimum(spread**2, means * (means + LARGEST_LUMP * spread)))
    if of_history is None:
        notes.append(NO_SPREAD)
        return Projection(means, means, doubt=Constants().drift)
    return of_history.around(means, span)
