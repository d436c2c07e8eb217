"""One plan for one item: its best policy, on what is known today."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import evolve

from hitting import HittingError, Pmf
from hitting.errors import TooLarge
from policies.evaluation import evaluate
from policies.families import TS, base_stock
from policies.item import MAX_UNITS, Item
from policies.planning.decisions import Terms, best_on_terms, review_period, terms_of
from policies.planning.demand_ahead import DemandAhead, demand_ahead, law_of
from policies.planning.life_cycle import Totals
from policies.planning.tasks import Request, Task
from policies.policy import Policy
from policies.results import (
    BY_SIMULATION,
    IN_UNITS,
    MEASURES,
    Evaluation,
    how_estimated,
    optimum_of,
)
from policies.search.builtin import FreeOfCost, built_in_name
from policies.search.guess import is_look_ahead, takes_demand
from policies.search.shortfall import common_unit

NO_DEMAND = "no demand"
OVER_THE_LIMIT = f"a period's demand is over {MAX_UNITS:,}; count in larger units"
# The reviews without an order, for each with one, up to which s is raised.
SKIPPED, SKIPPED_IF_HARMFUL = 0.03, 0.25


class Levels(NamedTuple):
    """What came of it. There is an item once the settings are sound, and a policy if it is "ok"."""

    status: str
    notes: Sequence[str]
    cells: Mapping[str, Any] = {}
    item: Item | None = None
    policy: Policy | None = None
    parameters: Mapping[str, Any] = {}
    terms: Terms = Terms()
    estimated: str = ""  # how, if it was
    fell_back: bool = False  # on the demand model

    @property
    def review(self) -> int | None:
        """The policy's review period."""
        return review_period(self.policy) if self.policy else None

    def noted(self, note: str) -> "Levels":
        """With one more note."""
        return self._replace(notes=(*self.notes, note))

    def failed(self, error: ValueError, otherwise: str) -> "Levels":
        """With the error's status and words."""
        statuses: dict[type, str] = {TooLarge: "too large", FreeOfCost: "price 0"}
        return self._replace(status=statuses.get(type(error), otherwise)).noted(str(error))


def levels_of(request: Request, task: Task) -> Levels:
    """For the lead time and one review period. A policy that picks that period is sought again."""
    given = _given_review(request.family)
    first = _levels(request, task, given)
    picked = first.review or given
    if picked == given or not (task.own or (task.projection and request.model == "forecast")):
        return first
    second = _levels(request, task, picked)
    if second.review in (None, picked):
        return second
    shorter = min(picked, second.review or picked)  # the two may lead to each other
    return _levels(_with_review(request, shorter), task, shorter)


def _review_parameter(family: Any) -> str | None:
    """Only a built-in family's letters are known."""
    return {"RsS": "R", "TS": "T"}.get(built_in_name(family) or "")


def _given_review(family: Any) -> int:
    if isinstance(family, Policy):
        return review_period(family)
    period = family.keywords.get(_review_parameter(family))
    return period if type(period) is int else 1


def _with_review(request: Request, review: int) -> Request:
    name = _review_parameter(request.family)
    if name is None:
        return request
    search = {key: value for key, value in request.search.items() if key != name}
    return request._replace(family=request.family.bound(**{name: review}), search=search)


def _levels(request: Request, task: Task, review: int) -> Levels:
    """What is found before a fault stays in the row."""
    levels = Levels(NO_DEMAND, notes=())
    try:
        check_size(task.totals)
        ahead = demand_ahead(request, task, task.lead_time + review)
        levels = Levels(NO_DEMAND, ahead.notes, ahead.cells, fell_back=ahead.fell_back)
        if ahead.law is None:
            return levels.noted(_why_none(ahead)) if ahead.projection else levels
        item, terms = _item_of(request, task, ahead.law), terms_of(task.decisions)
    except ValueError as error:
        return levels.failed(error, otherwise="bad setting")
    levels = levels._replace(item=item, terms=terms)
    try:
        return _with_best(request, item, ahead, levels)
    except HittingError as error:
        return levels.failed(error, otherwise="no policy")
    except ValueError:  # a fault of the family, unless the search ran into the limit on a level
        if max(item.demand) * ahead.span < MAX_UNITS / 10:
            raise
        reason = TooLarge(f"its levels would be over {MAX_UNITS:,}; count in larger units")
        return levels.failed(reason, otherwise="too large")


def _why_none(ahead: DemandAhead) -> str:
    comes_later = ahead.cells["demand_covered"] >= 1e-6
    return "none is forecast" + (
        " before costs are charged; see --charge-at" if comes_later else ""
    )


def check_size(totals: Totals) -> None:
    """Raise if a period's demand is past the limit."""
    if max(filter(None, totals), default=0) > MAX_UNITS:
        raise TooLarge(OVER_THE_LIMIT)


def _with_best(request: Request, item: Item, ahead: DemandAhead, levels: Levels) -> Levels:
    best = best_on_terms(item, request.family, levels.terms, request.tolerance, request.search)
    made = request.family if isinstance(request.family, Policy) else best.policy
    levels = levels._replace(
        status="ok",
        cells={**levels.cells, **_measures(best)},
        policy=best.policy,
        parameters=made.parameters,
        estimated=_how_estimated(request, item, ahead, best),
    )
    if ahead.projection and _may_skip_a_review(request, item, ahead.span, best):
        with suppress(TooLarge):
            levels = _ordering_at_each_review(request, item, levels)
    if laws := _laws_until_arrival(request, item, ahead, levels.parameters):
        levels = _changed(request, levels, demand=laws)
    return levels


def _measures(found: Evaluation) -> dict[str, Any]:
    return {measure: getattr(found, measure) for measure in MEASURES}


def _changed(request: Request, levels: Levels, **changes: Any) -> Levels:
    parameters = {**levels.parameters, **changes}
    policy = levels.terms.on(request.family(**parameters))
    return levels._replace(policy=policy, parameters=parameters)


def _may_skip_a_review(request: Request, item: Item, span: float, best: Evaluation) -> bool:
    """Whether s hardly mattered to the search, since nearly every review leads to an order.

    Any s down to S less the least demand is then about as good in the long run. But a new plan
    finds the position anywhere, and a low s would leave a period without its order. Only the search
    for the least cost under backlog sets s by what an order is worth.
    """
    is_known = built_in_name(request.family) in ("sS", "RsS") or is_look_ahead(request.family)
    is_sure = len(item.demand) == 1  # then the whole demand is counted as one unit
    is_by_worth = request.is_by_backlog_cost and not is_sure
    if not is_known or is_by_worth or "s" not in request.family.waiting or "s" in request.search:
        return False
    s, S = (best.policy.parameters[name] for name in ("s", "S"))
    mean, deviation = item.demand.mean(), math.sqrt(item.demand.variance())
    is_harmful = s < (span - 0.5) * mean and S - s > 2 * deviation  # half a period goes unserved
    most = SKIPPED_IF_HARMFUL if is_harmful else SKIPPED
    return bool(
        S - s > max(deviation, 1) and best.cycle_length < (1 + most) * review_period(best.policy)
    )


def _ordering_at_each_review(request: Request, item: Item, levels: Levels) -> Levels:
    """With s just under S, and a note if that costs more in the long run."""
    raised = _changed(request, levels, s=levels.parameters["S"] - 1)
    skipped = levels.cells["cycle_length"] / (levels.review or 1) - 1
    if levels.estimated and skipped < request.tolerance / 5:  # no estimate could tell them apart
        return raised
    if S := _level_for_each_review(request, item, levels):
        raised = _changed(request, levels, s=S - 1, S=S)
    assert raised.policy
    found = evaluate(item, raised.policy, tolerance=request.tolerance if levels.estimated else None)
    if request.targets.missed_by(found):
        return levels
    raised = raised._replace(cells={**levels.cells, **_measures(found)})
    extra = found.average_cost - levels.cells["average_cost"]
    if extra > 1e-4 * found.average_cost + 1e-9:
        return raised.noted(f"s is raised so that each review orders, at {extra:.2g} more a period")
    return raised


def _level_for_each_review(request: Request, item: Item, levels: Levels) -> int | None:
    """S need no longer make up for the reviews without an order, if it is free to change."""
    if is_look_ahead(request.family) or "S" not in request.family.waiting or "S" in request.search:
        return None
    targets = {name: request.search[name] for name in request.targets._fields}
    family = base_stock if levels.review == 1 else TS(T=levels.review)
    free = evolve(item, order_cost=0)  # each review pays it, whatever S is
    best = best_on_terms(free, family, levels.terms, request.tolerance, targets)
    return int(best.policy.parameters["S"])


def _item_of(request: Request, task: Task, demand: Any) -> Item:
    return Item(
        demand=demand, charge_at=request.charge_at, shortage=request.shortage, **task.settings
    )


def _laws_until_arrival(
    request: Request, item: Item, ahead: DemandAhead, parameters: Mapping[str, Any]
) -> tuple[Pmf[int], ...]:
    """`look_ahead` reckons the sales to be lost by each period's own law, where they differ."""
    looks_ahead = is_look_ahead(request.family) and takes_demand(request.family, request.search)
    if not (ahead.projection and ahead.varies and looks_ahead and parameters["weight"]):
        return ()
    forecasts = map(ahead.projection.at, range(max(int(item.lead_time), 1)))
    return tuple(law_of(each, ahead.span, request.tolerance) or Pmf({0: 1}) for each in forecasts)


def _how_estimated(request: Request, item: Item, ahead: DemandAhead, best: Evaluation) -> str:
    """A model's law has gaps only where it was too wide to lay out in single units."""
    if best.interval or optimum_of(best) == "estimated":
        return how_estimated(best) or BY_SIMULATION
    is_exact = (request.model == "empirical" and not ahead.projection) or len(item.demand) == 1
    unit = 1 if is_exact else common_unit(item.demand)
    return IN_UNITS.format(unit) if unit > 1 else ""
