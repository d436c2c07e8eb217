"""One plan for one item: its best policy, on what is known today."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hitting import HittingError, Pmf
from hitting.errors import TooLarge
from policies.evaluation import evaluate
from policies.item import MAX_UNITS, Item
from policies.planning.decisions import Terms, best_on_terms, review_period, terms_of
from policies.planning.demand_ahead import DemandAhead, demand_ahead, law_of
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
SKIPPED = 0.03  # the share of reviews without an order, up to which s is worth a second look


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


def levels_of(request: Request, task: Task) -> Levels:
    """For the lead time and one review period. A policy that picks that period is sought again."""
    review = _given_review(request.family)
    levels, ahead = _levels(request, task, review)
    for is_last in (False, True):
        chosen = review_period(levels.policy) if levels.policy else review
        if chosen == review or not ahead:
            break
        if not (ahead.varies or task.own):
            return levels._replace(cells={**levels.cells, **_covering(ahead, task, chosen)})
        if is_last:  # the two periods lead to each other
            chosen = min(chosen, review)
            request = _with_review(request, levels.parameters, chosen)
        review = chosen
        levels, ahead = _levels(request, task, review)
    return levels


def _given_review(family: Any) -> int:
    if isinstance(family, Policy):
        return review_period(family)
    fixed = family.keywords
    period = fixed.get("R", 1 if "s" in (*family.waiting, *fixed) else fixed.get("T"))
    return period if type(period) is int else 1


def _covering(ahead: DemandAhead, task: Task, review: int) -> dict[str, Any]:
    return ahead._replace(span=task.lead_time + review).cells


def _with_review(request: Request, parameters: Mapping[str, Any], review: int) -> Request:
    """With the review period fixed, if a parameter is known to be it."""
    name = next((name for name in ("R", "T") if name in request.family.waiting), None)
    if name is None:
        return request
    search = {key: value for key, value in request.search.items() if key != name}
    return request._replace(family=request.family.bound(**{name: review}), search=search)


def _levels(request: Request, task: Task, review: int) -> tuple[Levels, DemandAhead | None]:
    ahead = None
    try:
        if max(filter(None, task.totals), default=0) > MAX_UNITS:
            raise TooLarge(f"a period's demand is over {MAX_UNITS:,}; count in larger units")
        ahead = demand_ahead(request, task, task.lead_time + review)
        if ahead.law is None:
            notes = ["none is forecast"] if ahead.projection else []
            return Levels(NO_DEMAND, [*ahead.notes, *notes], ahead.cells), ahead
        item, terms = item_of(request, task, ahead.law), terms_of(task.decisions)
    except ValueError as error:
        status = "too large" if isinstance(error, TooLarge) else "bad setting"
        return Levels(status, [*(ahead.notes if ahead else ()), str(error)]), None
    try:
        best = best_on_terms(item, request.family, terms, request.tolerance, request.search)
    except HittingError as error:
        status = {TooLarge: "too large", FreeOfCost: "price 0"}.get(type(error), "no policy")
        return Levels(status, [*ahead.notes, str(error)], ahead.cells, item), None

    made = request.family if isinstance(request.family, Policy) else best.policy
    cells = {**ahead.cells, **_measures(best)}
    estimated = _how_estimated(request, item, ahead, best)
    levels = Levels("ok", ahead.notes, cells, item, best.policy, made.parameters, terms, estimated)
    if ahead.projection and _may_skip_a_review(request, item, best):
        levels = _ordering_at_each_review(request, item, levels)
    if laws := _laws_until_arrival(request, item, ahead, levels.parameters):
        levels = _changed(request, levels, demand=laws)
    return levels, ahead


def _measures(found: Evaluation) -> dict[str, Any]:
    return {measure: getattr(found, measure) for measure in MEASURES}


def _changed(request: Request, levels: Levels, **changes: Any) -> Levels:
    parameters = {**levels.parameters, **changes}
    policy = levels.terms.on(request.family(**parameters))
    return levels._replace(policy=policy, parameters=parameters)


def _may_skip_a_review(request: Request, item: Item, best: Evaluation) -> bool:
    """Whether s hardly mattered to the search, since nearly every review leads to an order.

    Any s down to S less the least demand is then as good in the long run. But a new plan finds the
    position anywhere, and a low s would leave a period without its order. Only the search for the
    least cost under backlog sets s by what an order is worth.
    """
    is_known = built_in_name(request.family) in ("sS", "RsS") or is_look_ahead(request.family)
    is_by_worth = item.shortage == "backlog" and not request.targets.highest
    if not is_known or is_by_worth or "s" not in request.family.waiting or "s" in request.search:
        return False
    s, S = (best.policy.parameters[name] for name in ("s", "S"))
    return bool(s < S - 1 and best.cycle_length < (1 + SKIPPED) * review_period(best.policy))


def _ordering_at_each_review(request: Request, item: Item, levels: Levels) -> Levels:
    """With s just under S, if that costs no more than the tolerance allows."""
    raised = _changed(request, levels, s=levels.parameters["S"] - 1)
    assert raised.policy
    skipped = levels.cells["cycle_length"] / review_period(raised.policy) - 1
    if levels.estimated:  # pricing it again could not tell so small a difference
        return raised if skipped < request.tolerance / 5 else levels
    found = evaluate(item, raised.policy)
    extra = found.average_cost / levels.cells["average_cost"] - 1
    if request.targets.missed_by(found) or extra > request.tolerance + 1e-9:
        return levels
    notes = [f"s is raised to order at each review, for {extra:.2%} more"] if extra > 5e-5 else []
    return raised._replace(
        cells={**levels.cells, **_measures(found)}, notes=[*levels.notes, *notes]
    )


def item_of(request: Request, task: Task, demand: Any) -> Item:
    """With the task's lead time and costs."""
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
