"""Backlog: the state is the position y, which falls by each period's demand.

All that is on order now, and nothing more, has arrived a lead time later. So the net stock then is
y − X, and a period is charged what that will cost:

    L(y) = E f((y − X)⁺) + E g((X − y)⁺)

Under continuous review a step is a customer, lasts 1/λ on average, and is charged L(y)/λ.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from attrs import Factory, evolve, frozen

from hitting import Pmf
from hitting.arrays import Weighted
from hitting.pieces import DelayLine, OfTotal, Walk
from hitting.pmf import in_floats, is_exact
from policies.composing import Trigger, View
from policies.costs import Costs, costs_of
from policies.item import Item, counted_at, steps_in_unit_time, steps_of_lead_time
from policies.shortcuts.lead_time_demand import LeadTimeDemand, lead_time_demand
from policies.shortcuts.level_costs import LevelCost, level_cost
from policies.shortcuts.model import ModelMeans
from policies.shortcuts.rates import Rates

MAX_EDGES = 8_000_000  # where cycles cannot go by convolution
MAX_EXACT_STATES = 200_000


@frozen(eq=False, slots=False)
class Backlog:
    """The `Model` of an item whose unmet demand waits."""

    item: Item
    demand: Pmf[int]
    costs: Costs
    transition: Walk
    lead_time_demand: LeadTimeDemand
    holding: LevelCost
    shortage: LevelCost
    max_states: int
    passages: dict[Trigger, Any] = Factory(dict)  # what `renewal` has found out about each

    def within(self, max_states: int) -> "Backlog":
        return evolve(self, max_states=min(max_states, self.max_states))

    def state(self, stock: int) -> int:
        return stock

    def position(self, state: int) -> int:
        return state

    def view(self, state: int) -> View:
        return View((state,), ())

    def on_states(self, piece: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return piece

    def period_cost(self, state: int) -> Any:
        return self.level_cost(state)

    @cached_property
    def level_cost(self) -> Callable[[int], Any]:
        """The same, quicker to call."""
        cost, steps = level_cost(self.holding, self.shortage), steps_in_unit_time(self.item)
        return cost if steps == 1 else lambda y: cost(y) / steps

    def means(self, rates: Rates) -> ModelMeans:
        positions, shares = rates.visits
        expected = self.lead_time_demand.at(positions)
        on_hand, backlog = expected.on_hand @ shares, expected.backlog @ shares
        no_backlog_on_arrival = self.lead_time_demand.until.at(rates.ends.states).cdf
        return ModelMeans(
            holding=self.holding.total(positions, shares, on_hand),
            shortage=self.shortage.total(positions, shares, backlog),
            on_hand=on_hand,
            backlog=backlog,
            lost=0,
            met=expected.met @ shares,
            ready=expected.ready @ shares,
            timely_orders=no_backlog_on_arrival @ rates.ends.weights,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return backlog, (self.item, is_exact(self.demand))


@frozen(eq=False, slots=False)
class BacklogByDelivery:
    """The same `Model` for a policy that sees the deliveries: a state is (net stock, *deliveries).

    The costs and measures still depend on the position alone.
    """

    by_position: Backlog

    @property
    def item(self) -> Item:
        return self.by_position.item

    @property
    def demand(self) -> Pmf[int]:
        return self.by_position.demand

    @property
    def costs(self) -> Costs:
        return self.by_position.costs

    @cached_property
    def transition(self) -> DelayLine:
        return DelayLine(self.demand, has_floor=False)

    @property
    def max_states(self) -> int:
        return self.by_position.max_states

    def within(self, max_states: int) -> "BacklogByDelivery":
        return BacklogByDelivery(self.by_position.within(max_states))

    def state(self, stock: int) -> tuple[int, ...]:
        return stock, *[0] * self.item.lead_time

    def position(self, state: tuple[int, ...]) -> int:
        return sum(state)

    def view(self, state: tuple[int, ...]) -> View:
        return View(state[:-1], state[1:-1])

    def on_states(self, piece: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return OfTotal(piece)

    def period_cost(self, state: tuple[int, ...]) -> Any:
        return self.by_position.period_cost(sum(state))

    def means(self, rates: Rates) -> ModelMeans:
        visits, ends = (Weighted(x.states.sum(1), x.weights) for x in (rates.visits, rates.ends))
        return self.by_position.means(rates._replace(visits=visits, ends=ends))


def backlog(item: Item, exact: bool) -> Backlog:
    """The model, in Fractions or in floats."""
    demand = item.demand if exact else in_floats(item.demand)
    costs = costs_of(item, exact)
    X = lead_time_demand(demand, steps_of_lead_time(item, exact), counted_at(item))
    return Backlog(
        item=item,
        demand=demand,
        costs=costs,
        transition=Walk(-demand),
        lead_time_demand=X,
        holding=LevelCost(costs.holding, X.charged, over=True),
        shortage=LevelCost(costs.shortage, X.charged, over=False),
        max_states=MAX_EXACT_STATES if is_exact(demand) else MAX_EDGES // max(len(demand), 10),
    )


def backlog_by_delivery(item: Item, exact: bool) -> BacklogByDelivery:
    """The model whose states hold the deliveries to come."""
    return BacklogByDelivery(backlog(item, exact))
