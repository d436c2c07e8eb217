"""A back-test of the service that was asked for, which sets the width of slow items' laws."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from policies.output.wording import counted
from policies.planning.forecast.tables import tamed
from policies.planning.outcome import Outcome
from policies.planning.tasks import Job, Request, Task

TESTED_ITEMS = 500
MOST_WIDENING, MOST_NARROWING = 1.4, 0.7  # of the variance
ENOUGH_TO_NARROW = 100  # items; fewer may have been lucky
TOLERATED = 0.025  # a back-test that falls further short gives a warning

Run = Callable[[Request, Sequence[Job]], Iterable[Outcome]]


class Calibration(NamedTuple):
    """A factor for every variance, and what the summary should say."""

    factor: float
    warnings: Sequence[str]


def calibration(trial: Request, jobs: Sequence[Job], run: Run) -> Calibration:
    """From jobs that were forecast without their last periods, which the trial holds out."""
    asked = dict(trial.targets.given)
    sample, weights = _sample(jobs)

    def service(factor: float) -> dict[str, float]:
        wider = [job._replace(seen=widened(job.seen, factor)) for job in sample]
        cells = [outcome.cells for outcome in run(trial, wider)]
        return {name: _achieved(name, cells, weights) for name in asked}

    achieved = service(1)
    failures = max((1 - achieved[name]) / max(1 - asked[name], 1e-9) for name in asked)
    least = MOST_NARROWING if len(jobs) >= ENOUGH_TO_NARROW else 1
    factor = min(max(math.sqrt(failures), least), MOST_WIDENING)
    if min(achieved[name] - asked[name] for name in asked) < -TOLERATED:
        achieved = service(factor)
    warnings = [
        f"Warning: the target may be missed, as under a trend or a sudden change. In a back-test "
        f"of {counted(len(jobs), 'slow or new item')} on the last {trial.holdout} periods seen, "
        f"the {name.replace('_', ' ')} was {achieved[name]:.3f}, for {target:g} asked."
        for name, target in asked.items()
        if achieved[name] < target - TOLERATED
    ]
    return Calibration(factor, warnings)


def is_untested(task: Task) -> bool:
    """Whether it has a projection whose variance is not that of its own errors."""
    return task.projection is not None and not task.projection.is_tested


def widened(task: Task, factor: float) -> Task:
    """With so many times the variance."""
    return task._replace(projection=task.projection and task.projection.widened(factor))


def _sample(jobs: Sequence[Job]) -> tuple[Sequence[Job], list[float]]:
    """Items with more demand are likelier to be in it. Each stands for a number of others."""
    if len(jobs) <= TESTED_ITEMS:
        return jobs, [1.0] * len(jobs)
    units = [sum(x for x in job.whole.totals if x and x > 0) for job in jobs]
    sizes = tamed(np.array(units, float))
    chances = np.minimum(TESTED_ITEMS * (sizes / sizes.sum() + 1 / len(jobs)) / 2, 1)
    order = sizes.argsort(kind="stable")
    drawn = order[np.diff(np.floor(chances[order].cumsum() + 0.5), prepend=0) > 0]
    return [jobs[k] for k in drawn], (1 / chances[drawn]).tolist()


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
