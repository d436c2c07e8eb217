"""What takes all the items together: the forecasts for each plan, and the work of planning."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

from toolz import partition_all

from policies.item import MAX_UNITS
from policies.output.wording import counted
from policies.planning.forecast.intermittent import MIN_ITEMS, MIN_PERIODS
from policies.planning.forecast.model import ItemSales, projected
from policies.planning.forecast.tables import NEXT_TO_NOTHING
from policies.planning.ordering import has_stock
from policies.planning.outcome import Outcome, outcomes
from policies.planning.phases import Season, season_line, season_of
from policies.planning.service import Calibration, calibration, is_untested, widened
from policies.planning.tasks import Job, OtherPlan, Request, Task
from policies.reading.timeline import Timeline

if TYPE_CHECKING:
    from concurrent.futures import Executor

USE_FORECAST = (
    "Later periods usually get less service than this model promises; "
    "--demand-model forecast allows for that."
)
STALE_ORDERS = "Warning: order_now is for the first period held out; for today's, drop --holdout."
ON_DEFAULTS = (
    f"With under {MIN_ITEMS} items or {MIN_PERIODS} periods, the forecast keeps to its defaults."
)


class Prepared(NamedTuple):
    """The jobs, and what the summary should say of how they came about."""

    jobs: Sequence[Job]
    remarks: Sequence[str]


class Foreseen(NamedTuple):
    """The tasks of one plan, with their projections."""

    tasks: Sequence[Task]
    is_seasonal: bool = False
    remarks: Sequence[str] = ()


def prepared(
    request: Request, tasks: Sequence[Task], timeline: Timeline, executor: "Executor | None"
) -> Prepared:
    """Every plan of a back-test is made as the first is, on the tasks as they stood by then."""
    season = season_of(timeline, request.season)

    def foreseen(periods_ago: int) -> Foreseen:
        known = [task.without(periods_ago) for task in tasks]
        return _foreseen(request, known, season, executor)

    first = foreseen(request.holdout)
    varies = first.is_seasonal or any(task.own for task in tasks)
    every = int(varies) if request.replan is None else request.replan
    run_up = math.ceil(_usual_lead_time(tasks)) if varies else 0
    others = [
        [OtherPlan(ago, task.projection) for task in foreseen(ago).tasks]
        for ago in _other_times(request.holdout, every, run_up, timeline)
    ]
    each = zip(tasks, first.tasks, *others, strict=True)
    jobs = [Job(whole, seen, plans) for whole, seen, *plans in each]
    if request.model == "forecast":
        on_model = season_line(timeline, request.season, season, first.is_seasonal)
    else:
        on_model = _advice(request, tasks)
    on_holdout = _holdout_lines(tasks, every, varies) if request.holdout else ()
    return Prepared(jobs, [*on_model, *on_holdout, *first.remarks])


def _advice(request: Request, tasks: Sequence[Task]) -> list[str]:
    is_by_history = not all(task.own for task in tasks)
    return [USE_FORECAST] if request.targets.highest and is_by_history else []


def _holdout_lines(tasks: Sequence[Task], every: int, varies: bool) -> Iterator[str]:
    if every:
        yield (
            f"The holdout is planned anew every {counted(every, 'period').removeprefix('1 ')}; "
            "the rows and the predictions are those of its first plan."
        )
    if varies and any(has_stock(task.decisions) for task in tasks):
        yield STALE_ORDERS


def _other_times(holdout: int, every: int, run_up: int, timeline: Timeline) -> list[int]:
    """How long ago each other plan was made. Those of the run-up order what is on the way."""
    if not (holdout and every):
        return []
    earliest = holdout + math.ceil(run_up / every) * every
    times = range(earliest, 0, -every)
    return [ago for ago in times if ago != holdout and ago < len(timeline.keys)]


def _usual_lead_time(tasks: Sequence[Task]) -> float:
    return median(task.lead_time for task in tasks) if tasks else 0


def _foreseen(
    request: Request, tasks: Sequence[Task], season: Season | None, executor: "Executor | None"
) -> Foreseen:
    if request.model != "forecast":
        needs_spread = any(task.own and not task.own.has_spread for task in tasks)
        return Foreseen(_projected(request, tasks, season) if needs_spread else tasks)
    tasks = _projected(request, tasks, season)
    projections = [task.projection for task in tasks if task.projection]
    periods = max((len(task.totals) for task in tasks), default=0)
    is_seasonal = not all(projection.is_flat for projection in projections)
    has_untested = any(map(is_untested, tasks))
    is_small = len(projections) < MIN_ITEMS or periods < MIN_PERIODS
    remarks = [ON_DEFAULTS] if is_small and has_untested else []
    # A back-test keeps its levels for a third of the history, which no season allows.
    if is_seasonal or periods < MIN_PERIODS or not (request.targets.highest and has_untested):
        return Foreseen(tasks, is_seasonal, remarks)
    factor, warnings = _back_tested(request._replace(holdout=periods // 3), tasks, executor)
    tasks = [widened(task, factor) if is_untested(task) else task for task in tasks]
    return Foreseen(tasks, is_seasonal, [*remarks, *warnings])


def _back_tested(trial: Request, tasks: Sequence[Task], executor: "Executor | None") -> Calibration:
    plain = [task._replace(own=None, projection=None) for task in tasks]
    earlier = _projected(trial, [task.without(trial.holdout) for task in plain], season=None)
    jobs = [
        Job(whole, seen)
        for task, whole, seen in zip(tasks, plain, earlier, strict=True)
        if is_untested(task) and seen.projection
    ]
    return calibration(trial, jobs, partial(run, executor=executor))


def _projected(request: Request, tasks: Sequence[Task], season: Season | None) -> list[Task]:
    """The tasks, with a projection for each that has sold."""
    places = [k for k, task in enumerate(tasks) if NEXT_TO_NOTHING <= _most(task) <= MAX_UNITS]
    span = round(1 + _usual_lead_time([tasks[k] for k in places]))
    catalogue = [ItemSales(tasks[k].totals, sorted(tasks[k].sold_out)) for k in places]
    found = projected(catalogue, season, span, has_long_tail=request.targets.fill_rate > 0)
    tasks = list(tasks)
    for k, projection in zip(places, found, strict=True):
        tasks[k] = tasks[k]._replace(projection=projection)
    return tasks


def _most(task: Task) -> float:
    return 0 if task.fault else max(filter(None, task.totals), default=0)


def run(request: Request, jobs: Sequence[Job], executor: "Executor | None") -> Iterator[Outcome]:
    """The outcome of each job, in order."""
    if executor is None:
        for job in jobs:
            yield from outcomes(request, [job])
        return
    size = min(max(len(jobs) // 32, 10), 500)
    futures = [executor.submit(outcomes, request, chunk) for chunk in partition_all(size, jobs)]
    try:
        for future in futures:
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()
