"""One item: from its history to its demand, its best policy and how that would have done."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from hitting import HittingError, Pmf, negative_binomial, poisson
from hitting.errors import TooLarge
from hitting.pmf import trusted
from policies.composing import quantities
from policies.item import MAX_UNITS, Item
from policies.policy import Policy
from policies.results import MEASURES
from policies.search.builtin import FreeOfCost
from policies.search.optimum import optimize
from policies.search.problem import Targets, targets_of
from policies.simulation import simulate

MODELS = "empirical", "poisson", "negative-binomial"
HOLDOUT = "holdout_cost", "holdout_fill_rate", "holdout_demand"


class Request(NamedTuple):
    """What is the same for every item."""

    family: Any
    search: Mapping[str, Any]  # targets and ranges
    charge_at: Any
    shortage: Any
    model: str
    holdout: int

    @property
    def targets(self) -> Targets:
        """The service asked for."""
        return targets_of(**{name: self.search[name] for name in Targets._fields})


class Task(NamedTuple):
    """One item's totals and its lead time and costs, or the fault that was found in reading."""

    totals: Sequence[float | None]
    settings: Mapping[str, Any]
    fault: tuple[str, str] | None


class Outcome(NamedTuple):
    """Plain values only, so that it travels between processes whatever the policy is made of."""

    status: str
    notes: Sequence[str]
    parameters: Mapping[str, Any] = {}
    measures: Sequence[float] = ()
    holdout: Sequence[float | None] = ()
    observed: Sequence[float | None] = ()  # the number of periods fitted to, and their mean


def outcomes(request: Request, tasks: Sequence[Task]) -> list[Outcome]:
    """The outcome of each task in a chunk."""
    return [_outcome(request, task) for task in tasks]


def _outcome(request: Request, task: Task) -> Outcome:
    if task.fault:
        status, note = task.fault
        return Outcome(status, [note])
    cut = max(len(task.totals) - request.holdout, 0)
    counts: Counter[Any] = Counter(task.totals[:cut])
    counts.pop(None, None)
    later = _whole(task.totals[cut:])
    notes = _remarks(Counter(task.totals) if request.holdout else counts)
    periods = counts.total()
    mean = sum(max(total, 0) * n for total, n in counts.items()) / periods if periods else None
    known = Outcome(
        "", notes, holdout=(None, None, sum(later)) if later else (), observed=(periods, mean)
    )
    if not mean:
        return known._replace(
            status="no demand", notes=notes if periods else [*notes, "no period observed"]
        )
    try:
        if max(*counts, *later, 0) > MAX_UNITS:
            raise TooLarge(f"a period's demand is over {MAX_UNITS:,}; count in larger units")
        demand = _fitted(counts, request.model, notes)
        item = Item(
            demand=demand, charge_at=request.charge_at, shortage=request.shortage, **task.settings
        )
    except ValueError as error:
        status = "too large" if isinstance(error, TooLarge) else "bad setting"
        return known._replace(status=status, notes=[*notes, str(error)])
    try:
        best = optimize(item, request.family, **request.search)
    except HittingError as error:
        status = {TooLarge: "too large", FreeOfCost: "price 0"}.get(type(error), "no policy")
        return known._replace(status=status, notes=[*notes, str(error)])
    if request.holdout and not later:
        notes.append("no held-out period observed")
    return known._replace(
        status="ok",
        parameters=best.policy.parameters,
        measures=[getattr(best, measure) for measure in MEASURES],
        holdout=_replayed(item, best.policy, _whole(task.totals[:cut]), later) if later else (),
    )


def _remarks(counts: Mapping[Any, int]) -> list[str]:
    negative = sum(n for x, n in counts.items() if x and x < 0)
    fractional = sum(n for x, n in counts.items() if x and x > 0 and x % 1)
    notes = []
    if negative:
        notes.append(f"{negative} negative total(s), from returns, counted as 0")
    if fractional:
        notes.append(f"{fractional} fractional total(s) split over the nearest whole numbers")
    return notes


def _fitted(counts: Mapping[Any, int], model: str, notes: list[str]) -> Pmf[int]:
    weights: dict[int, float] = {}
    for total, n in counts.items():
        below, part = divmod(max(total, 0), 1)
        weights[int(below)] = weights.get(int(below), 0) + n * (1 - part)
        if part:
            weights[int(below) + 1] = weights.get(int(below) + 1, 0) + n * part
    periods = sum(counts.values())
    observed = trusted({units: weights[units] / periods for units in sorted(weights)})
    if model == "empirical":
        return observed
    mean, variance = observed.mean(), observed.variance()
    if model == "negative-binomial":
        if variance > mean:
            return negative_binomial(mean, variance)
        notes.append("the variance is not above the mean, so Poisson is used")
    return poisson(mean)


def _whole(totals: Sequence[float | None]) -> list[int]:
    """The observed totals in whole units, with fractions carried forward."""
    running = accumulate((max(x, 0) for x in totals if x is not None), initial=0.0)
    return [b - a for a, b in pairwise(math.floor(x + 0.5) for x in running)]


def _replayed(item: Item, policy: Policy, earlier: list[int], later: list[int]) -> tuple[Any, ...]:
    """The earlier periods run first, so that the later ones start from a shelf in normal use."""
    nothing_on_order = (0,) * (item.lead_time - 1) if policy._sees_stock else ()
    start = min(quantities(policy.order)(0, nothing_on_order), MAX_UNITS)
    run = simulate(item, policy, earlier + later, start=start, warm_up=len(earlier))
    return run.average_cost, run.fill_rate if any(later) else None, sum(later)
