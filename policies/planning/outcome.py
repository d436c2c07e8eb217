"""One item: its best policy, what to order, and how that would have done."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from hitting import HittingError, Pmf
from hitting.errors import TooLarge
from policies.demand import check_sells
from policies.evaluation import evaluate
from policies.item import MAX_UNITS, Item, checked_lead_time
from policies.period import as_system
from policies.planning.decisions import (
    Terms,
    best_on_terms,
    current_policy,
    order_now,
    order_without_demand,
    terms_of,
)
from policies.planning.fitting import fitted, foretold, remarks, whole_totals
from policies.planning.forecast import Forecast
from policies.planning.life_cycle import life_cycle_notes
from policies.policy import Policy, quantity_in
from policies.results import (
    BY_SIMULATION,
    IN_UNITS,
    MEASURES,
    Evaluation,
    how_estimated,
    optimum_of,
)
from policies.search.builtin import FreeOfCost
from policies.search.problem import Targets, targets_of
from policies.search.shortfall import common_unit
from policies.simulation import Simulation, simulate


class Request(NamedTuple):
    """What is the same for every item."""

    family: Any
    search: Mapping[str, Any]  # targets and ranges
    charge_at: Any
    shortage: Any
    model: str
    holdout: int
    tolerance: float = 0

    @property
    def targets(self) -> Targets:
        """The service asked for."""
        return targets_of(**{name: self.search[name] for name in Targets._fields})


class Task(NamedTuple):
    """One item's totals and its lead time and costs, or the fault that was found in reading."""

    totals: Sequence[float | None]
    settings: Mapping[str, Any]
    decisions: Mapping[str, Any]  # the terms, the position and the levels in use, where given
    fault: tuple[str, str] | None
    forecast: Forecast | None = None

    def seen(self, holdout: int) -> Sequence[float | None]:
        """The totals that a model may be fitted to."""
        return self.totals[: max(len(self.totals) - holdout, 0)]


class Outcome(NamedTuple):
    """Plain values only, so that it travels between processes whatever the policy is made of."""

    status: str
    notes: Sequence[str]
    cells: Mapping[str, Any] = {}
    parameters: Mapping[str, Any] = {}
    terms: Terms = Terms()
    estimated: str = ""  # how, if it was


def outcomes(request: Request, tasks: Sequence[Task]) -> list[Outcome]:
    """The outcome of each task in a chunk."""
    return [_outcome(request, task) for task in tasks]


def _outcome(request: Request, task: Task) -> Outcome:
    if task.fault:
        status, note = task.fault
        return Outcome(status, [note])
    seen = task.seen(request.holdout)
    counts: Counter[Any] = Counter(seen)
    counts.pop(None, None)
    later = whole_totals(task.totals[len(seen) :])
    notes = remarks(Counter(task.totals) if request.holdout else counts)
    periods = counts.total()
    mean = sum(max(total, 0) * n for total, n in counts.items()) / periods if periods else None
    cells = {
        "periods": periods,
        "mean_demand": mean,
        "holdout_demand": sum(later) if later else None,
    }
    cells |= _of_forecast(task)
    if not mean:
        cells |= _of_position(
            lambda: order_without_demand(task.decisions, request.shortage), task, notes
        )
        return Outcome("no demand", notes if periods else [*notes, "no period observed"], cells)
    notes += life_cycle_notes(seen)
    try:
        if max(*counts, *later, 0) > MAX_UNITS:
            raise TooLarge(f"a period's demand is over {MAX_UNITS:,}; count in larger units")
        item, terms = _item(request, task, counts, notes), terms_of(task.decisions)
        check_sells(item.demand)
    except ValueError as error:
        status = "too large" if isinstance(error, TooLarge) else "bad setting"
        return Outcome(status, [*notes, str(error)], cells)
    past = _Past(whole_totals(seen) if later else [], later)
    cells |= _of_current(item, task, request.tolerance, past, notes)
    try:
        best = best_on_terms(item, request.family, terms, request.tolerance, request.search)
    except HittingError as error:
        status = {TooLarge: "too large", FreeOfCost: "price 0"}.get(type(error), "no policy")
        return Outcome(status, [*notes, str(error)], cells)
    if request.holdout and not later:
        notes.append("no held-out period observed")
    cells |= {measure: getattr(best, measure) for measure in MEASURES}
    cells |= _of_holdout("holdout", item, best.policy, past, notes)
    cells |= _of_position(
        lambda: order_now(item, best.policy, task.decisions["position"]), task, notes
    )
    policy = request.family if isinstance(request.family, Policy) else best.policy
    estimated = _how_estimated(request, item, best)
    if estimated:
        notes.append(f"an estimate, {estimated}")
    return Outcome("ok", notes, cells, policy.parameters, terms, estimated)


def _item(request: Request, task: Task, counts: Mapping[Any, int], notes: list[str]) -> Item:
    given = {"charge_at": request.charge_at, "shortage": request.shortage, **task.settings}
    if task.forecast is None:
        return Item(demand=fitted(counts, request.model, notes, request.tolerance), **given)
    return Item(demand=foretold(task.forecast, span_of(task), request.tolerance), **given)


def _how_estimated(request: Request, item: Item, best: Evaluation) -> str:
    """A model's law has gaps only where it was too wide to lay out in single units."""
    if best.interval or optimum_of(best) == "estimated":
        return how_estimated(best) or BY_SIMULATION
    unit = 1 if request.model == "empirical" else common_unit(item.demand)
    return IN_UNITS.format(unit) if unit > 1 else ""


def span_of(task: Task) -> float:
    """The periods whose demand an order has to cover; 1 where the lead time is not a sound one."""
    try:
        lead_time = checked_lead_time(task.settings["lead_time"])
    except ValueError:
        return 1
    return 1 + float(lead_time.mean() if isinstance(lead_time, Pmf) else lead_time)


class _Past(NamedTuple):
    """The periods that were fitted to, and those held out."""

    earlier: list[int]
    later: list[int]


def _of_forecast(task: Task) -> dict[str, Any]:
    return {"forecast": task.forecast.level} if task.forecast else {}


def _of_position(order: Callable[[], int], task: Task, notes: list[str]) -> dict[str, Any]:
    if "position" not in task.decisions:
        return {}
    try:
        return {"order_now": order()}
    except ValueError as error:
        notes.append(str(error))
        return {}


def _of_current(
    item: Item, task: Task, tolerance: float, past: _Past, notes: list[str]
) -> dict[str, Any]:
    if "current_min" not in task.decisions:
        return {}
    try:
        policy = current_policy(item, task.decisions)
        found = evaluate(item, policy, tolerance=tolerance)
    except ValueError as error:
        notes.append(str(error))
        return {}
    if found.interval:
        notes.append("the cost of the levels in use is an estimate")
    cells = {"current_cost": found.average_cost, "current_fill_rate": found.fill_rate}
    return cells | _of_holdout("current_holdout", item, policy, past, notes)


def _of_holdout(
    name: str, item: Item, policy: Policy, past: _Past, notes: list[str]
) -> dict[str, Any]:
    if not past.later:
        return {}
    try:
        run = _replayed(item, policy, past)
    except HittingError as error:
        notes.append(str(error))
        return {}
    return {
        f"{name}_cost": run.average_cost,
        f"{name}_fill_rate": run.fill_rate if any(past.later) else None,
        f"{name}_ready_rate": run.ready_rate,
        f"{name}_cycle_service_level": run.cycle_service_level,
    }


def _replayed(item: Item, policy: Policy, past: _Past) -> Simulation:
    """The earlier periods run first, so that the later ones start from a shelf in normal use."""
    empty = as_system(item)
    start = min(quantity_in(empty, policy, empty.start), MAX_UNITS)
    return simulate(item, policy, past.earlier + past.later, start=start, warm_up=len(past.earlier))
