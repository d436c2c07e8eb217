"""What takes all the items together: the forecasts, the work of planning, and the back-test."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from toolz import partition_all

from policies.item import MAX_UNITS
from policies.planning.forecast import MAX_ITEMS, MIN_ITEMS, MIN_PERIODS, forecasts, table_of, tamed
from policies.planning.life_cycle import strong_season
from policies.planning.outcome import Outcome, Request, Task, outcomes, span_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

USE_FORECAST = (
    "Later periods usually get less service than this model promises; "
    "--demand-model forecast allows for that."
)
ON_DEFAULTS = (
    f"With under {MIN_ITEMS} items or {MIN_PERIODS} periods, the forecast keeps to its defaults."
)
TESTED_ITEMS = 500
MOST_WIDENING = 1.4  # of the variance
TOLERATED = 0.025  # a back-test that falls further short gives a warning


class Prepared(NamedTuple):
    """The tasks, and what the summary should say about the service that was asked for."""

    tasks: Sequence[Task]
    advice: Sequence[str] = ()


def prepared(request: Request, tasks: Sequence[Task], executor: "Executor | None") -> Prepared:
    """Under `forecast`, a back-test that falls short of a target widens every item's law."""
    asked = dict(request.targets.given)
    if request.model != "forecast":
        return Prepared(tasks, [USE_FORECAST] if asked else [])
    tasks = _with_forecasts(request, tasks)
    periods = max((len(task.seen(request.holdout)) for task in tasks), default=0)
    seen = [task.seen(request.holdout) for task in tasks if task.forecast]
    remarks = [ON_DEFAULTS] if len(seen) < MIN_ITEMS or periods < MIN_PERIODS else []
    if not (asked and seen) or periods < MIN_PERIODS:
        return Prepared(tasks, remarks)
    back_test = _back_test(request, tasks, periods // 3, executor)
    achieved = back_test(1)
    failures = max((1 - achieved[name]) / max(1 - asked[name], 1e-9) for name in asked)
    factor = min(math.sqrt(max(failures, 1)), MOST_WIDENING)
    if min(achieved[name] - asked[name] for name in asked) < -TOLERATED:
        achieved = back_test(factor)
    remarks += [
        f"Warning: the target may be missed, as under strong seasons or trends. In a back-test on "
        f"the last {periods // 3} periods seen, the {name.replace('_', ' ')} was "
        f"{achieved[name]:.3f}, for {target:g} asked."
        for name, target in asked.items()
        if achieved[name] < target - TOLERATED
    ]
    if season := strong_season(table_of(seen[:: len(seen) // MAX_ITEMS + 1], periods)):
        figures = ", ".join(f"{name.replace('_', ' ')} {achieved[name]:.3f}" for name in asked)
        remarks.append(
            f"Warning: demand has a season of {season.periods} periods that peaks at "
            f"{season.peak:.1f} times its mean. The forecast has no seasons, so the target will be "
            f"missed at the peak; a back-test on the last {periods // 3} periods gave {figures}."
        )
    return Prepared(_widened(tasks, factor), remarks)


def _widened(tasks: Sequence[Task], factor: float) -> list[Task]:
    return [
        task._replace(forecast=task.forecast and task.forecast.widened(factor)) for task in tasks
    ]


def _with_forecasts(request: Request, tasks: Sequence[Task]) -> list[Task]:
    """The tasks, each with its forecast. It sees nothing that is held out."""
    tasks = list(tasks)
    places = [k for k, task in enumerate(tasks) if 0 < _most(request, task) <= MAX_UNITS]
    span = round(median(span_of(tasks[k]) for k in places)) if places else 1
    seen = [tasks[k].seen(request.holdout) for k in places]
    found = forecasts(seen, span, has_long_tail=request.targets.fill_rate > 0)
    for k, forecast in zip(places, found, strict=True):
        tasks[k] = tasks[k]._replace(forecast=forecast)
    return tasks


def _most(request: Request, task: Task) -> float:
    return 0 if task.fault else max(filter(None, task.seen(request.holdout)), default=0)


def run(request: Request, tasks: Sequence[Task], executor: "Executor | None") -> Iterator[Outcome]:
    """The outcome of each task, in order."""
    if executor is None:
        for task in tasks:
            yield from outcomes(request, [task])
        return
    size = min(max(len(tasks) // 32, 10), 500)
    futures = [executor.submit(outcomes, request, chunk) for chunk in partition_all(size, tasks)]
    try:
        for future in futures:
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()


def _back_test(
    request: Request, tasks: Sequence[Task], periods: int, executor: "Executor | None"
) -> Callable[[float], dict[str, float]]:
    """Plan a sample without the last periods seen: the service on those, for any widening."""
    trial = request._replace(holdout=periods)
    earlier = [task._replace(totals=task.seen(request.holdout), forecast=None) for task in tasks]
    sample, weights = _sample([task for task in _with_forecasts(trial, earlier) if task.forecast])

    def service(factor: float) -> dict[str, float]:
        cells = [outcome.cells for outcome in run(trial, _widened(sample, factor), executor)]
        return {name: _achieved(name, cells, weights) for name in request.targets._fields}

    return service


def _sample(tasks: list[Task]) -> tuple[list[Task], list[float]]:
    """Items with more demand are likelier to be in it. Each stands for a number of others."""
    if len(tasks) <= TESTED_ITEMS:
        return tasks, [1.0] * len(tasks)
    sizes = tamed(np.array([sum(x for x in task.totals if x and x > 0) for task in tasks], float))
    chances = np.minimum(TESTED_ITEMS * (sizes / sizes.sum() + 1 / len(tasks)) / 2, 1)
    order = sizes.argsort(kind="stable")
    drawn = order[np.diff(np.floor(chances[order].cumsum() + 0.5), prepend=0) > 0]
    return [tasks[k] for k in drawn], (1 / chances[drawn]).tolist()


def _achieved(name: str, cells: Sequence[Any], weights: Sequence[float]) -> float:
    """A mean over the items; for the fill rate, by their demand. No one item decides it."""
    pairs = [
        (share, weight * (row["holdout_demand"] if name == "fill_rate" else 1))
        for row, weight in zip(cells, weights, strict=True)
        if (share := row.get(f"holdout_{name}")) is not None and share == share
    ]
    if not pairs:
        return 1.0
    shares, counts = np.array(pairs).T
    return float(np.average(shares, weights=tamed(counts)))
