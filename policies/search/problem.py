"""What a search minimizes, and the service that it has to keep."""

import math
from typing import Any, NamedTuple

from hitting import HittingError, Pmf
from hitting.checks import brief, plain
from policies.costs import CostFunction, costs_of
from policies.families import STOCK_NOTHING
from policies.item import MAX_UNITS, Item, has_linear_costs, steps_in_unit_time
from policies.policy import Policy
from policies.pricing import Pricer
from policies.results import Evaluation
from policies.shortcuts.backlog import Backlog, backlog
from policies.shortcuts.lead_time_demand import LeadTimeDemand
from policies.shortcuts.table import has_closed_forms
from policies.stability import Unstable
from policies.system import System, checked_stock
from policies.units import in_units, is_large, rough_unit

ROUNDING = 1e-12  # a rate this close under its target meets it
NO_GAIN = 1 - 1e-12  # a cost has to fall below this share of another to count as cheaper
MAX_SLOPE = 1e9  # stands in for a cost that is infinite from the first unit on


class NoMember(HittingError):
    """No member of a family is allowed and meets the targets."""


class LinearCosts(NamedTuple):
    """For a unit on hand, for a unit short, and for an order."""

    h: float
    p: float
    K: float


class Targets(NamedTuple):
    """The least service allowed; 0 stands for no target."""

    fill_rate: float = 0
    ready_rate: float = 0
    cycle_service_level: float = 0

    @property
    def highest(self) -> float:
        """The highest of them."""
        return max(self)

    @property
    def given(self) -> tuple[tuple[str, float], ...]:
        """Each rate that has a target, with that."""
        return tuple((rate, target) for rate, target in self._asdict().items() if target)

    def missed_by(self, found: Evaluation) -> float:
        """How far an evaluation falls short of the targets; 0 if it meets them, or may well."""
        gap = max(
            self.fill_rate - found.fill_rate,
            self.ready_rate - found.ready_rate,
            self.cycle_service_level - found.cycle_service_level,
        )
        slack = min(0.001, (1 - self.highest) / 20) if found.interval else 0
        return gap if gap > slack + ROUNDING else 0


NO_TARGETS = Targets()


def most_allowed(target: float) -> float:
    """The greatest share of failures that still meets a target."""
    if target == 1:
        return 0
    return 1 - target + ROUNDING if target else math.inf


class Problem(NamedTuple):
    """An item in floats, its targets, and the nearest item for which optima are proved.

    That one has backlog and linear costs. A system is priced as itself, but all else here is about
    the item with lost sales that stands in for it. So it is for a large item under a tolerance,
    whose stand-in is counted in larger units.
    """

    item: Item
    is_system: bool
    targets: Targets
    pricer: Pricer
    with_backlog: Backlog
    lead_time_demand: LeadTimeDemand
    costs: LinearCosts
    unit: int = 1  # of `item`

    def price(self, policy: Policy, optimum: str = "") -> Evaluation:
        """`optimum` says what kind of optimum the policy is."""
        return self.pricer.priced(policy, optimum).evaluation

    def exact_beside(self, policy: Policy | None) -> "Problem":
        """The problem with exact prices only; TooLarge unless that of this policy is quick."""
        return self._replace(pricer=self.pricer.exact_beside(policy))

    @property
    def tolerance(self) -> float:
        """0 where all is exact."""
        return self.pricer.tolerance

    @property
    def mean_demand(self) -> float:
        """Of a period."""
        return self.lead_time_demand.mean  # type: ignore[no-any-return]

    @property
    def economic_order(self) -> float:
        """√(2K·mean/h), or 0 where stock is free."""
        h, _, K = self.costs
        return math.sqrt(2 * K * self.mean_demand / h) if h else 0

    @property
    def demand(self) -> Pmf[int]:
        """In floats."""
        return self.with_backlog.demand

    @property
    def may_lose_sales(self) -> bool:
        """Any system may, for all that is known."""
        return self.is_system or self.item.shortage == "lost"

    @property
    def is_classic(self) -> bool:
        """Whether the item is that nearest item itself."""
        return not self.may_lose_sales and has_linear_costs(self.item)


def rate(name: str, value: float | None) -> float:
    """A service target as a float, 0 for none."""
    if value is not None and (isinstance(value, bool) or not 0 < plain(value) <= 1):
        raise ValueError(f"{name} must be above 0 and at most 1, such as 0.98, got {brief(value)}")
    return float(value or 0)


def targets_of(**given: float | None) -> Targets:
    """The targets, checked."""
    return Targets(**{name: rate(name, value) for name, value in given.items()})


def problem_of(
    given: Item | System[Any], targets: Targets = NO_TARGETS, tolerance: float = 0
) -> Problem:
    """The problem of an item or a system, which is checked."""
    checked_stock("item", given)
    pricer = Pricer(given, is_search=True, tolerance=tolerance, targets=targets.given)
    unit = 1
    if isinstance(given, Item) and (given.shortage == "lost" or has_closed_forms(given)):
        if tolerance and (given.shortage == "lost" or is_large(given)):
            unit = rough_unit(given.demand)
        item = in_units(given, unit)
        with_backlog = backlog(item, exact=False) if unit > 1 else pricer.model(backlog, False)
    else:
        from policies.search.stand_in import stand_in

        item = stand_in(given, needs_deliveries=bool(targets.cycle_service_level))
        with_backlog = backlog(item, exact=False)
    assert isinstance(with_backlog, Backlog)
    if 1 in targets and _has_no_bound(item):
        raise NoMember("no policy meets a target of 1 where demand has no bound; ask for less")
    return Problem(
        item=item,
        is_system=unit == 1 and item is not given,
        targets=targets,
        pricer=pricer,
        with_backlog=with_backlog,
        lead_time_demand=with_backlog.lead_time_demand,
        costs=linear_costs(item),
        unit=unit,
    )


def _has_no_bound(item: Item) -> bool:
    return item.demand[max(item.demand)] < 1e-15 or bool(item.arrival_rate and item.lead_time)


def cost_without_stock(problem: Problem) -> float:
    """The cost of a period if nothing is ever ordered; inf if a backlog then grows for ever."""
    try:
        return problem.price(STOCK_NOTHING).average_cost
    except Unstable:
        return math.inf


def linear_costs(item: Item) -> LinearCosts:
    """The item's costs; for a function, a rough number to start a search from.

    The order cost is scaled, so that times the orders in a step it gives a cost per unit of time.
    """
    holding, shortage, order = costs_of(item, is_exact=False)
    steps = steps_in_unit_time(item)
    if not (callable(holding) or callable(shortage) or callable(order)):
        return LinearCosts(float(holding), float(shortage), order * steps)
    mean = float(item.demand.mean())
    h = slope_of(holding, math.ceil(mean))
    p = slope_of(shortage, math.ceil(math.sqrt(item.demand.variance())))
    return LinearCosts(
        h, p, steps * (_fixed_cost(order, h, mean * steps) if callable(order) else order)
    )


def _fixed_cost(order_cost: CostFunction, h: float, mean: float) -> float:
    """The K with the same economic order quantity: the Q that minimizes k(Q)·mean/Q + h·Q/2."""
    best_Q, least = 1, math.inf
    Q = 1
    while Q <= MAX_UNITS and 0 < h * Q / 2 < least:
        cost = order_cost(Q) * mean / Q + h * Q / 2
        if cost < least:
            best_Q, least = Q, cost
        Q += 1 + Q // 1000
    return h * best_Q**2 / (2 * mean)


def slope_of(cost: Any, units: int) -> float:
    """A function's cost per unit, at these units or at the nearest where it tells something."""
    if not callable(cost):
        return cost  # type: ignore[no-any-return]
    units = max(units, 1)
    while units > 1 and cost(units) == math.inf:
        units //= 2
    while units < MAX_UNITS and cost(units) == 0:
        units *= 2
    return min(cost(units) / units, MAX_SLOPE)
