"""Every measure of a policy, as a sum over how often its states are visited and ordered in."""

import numpy as np

from hitting.arrays import Weighted
from hitting.pmf import is_exact
from policies.continuous import orders_at_once
from policies.item import steps_in_unit_time
from policies.policy import Policy
from policies.results import Evaluation, PerPeriod, evaluation_of, timing_of
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates


def measured(model: Model, policy: Policy, rates: Rates, optimum: str = "") -> Evaluation:
    """The measures of a policy's long run; `optimum` says what kind it is, if it is one."""
    item, steps = model.item, steps_in_unit_time(model.item)
    rates = order_by_order(model, policy, rates)
    means = model.means(rates)
    per_period = PerPeriod(
        holding=means.holding,
        shortage=means.shortage,
        ordering=steps * model.costs.of_orders(rates.top_ups, rates.ends.weights),
        other=0,
        on_hand=means.on_hand,
        backlog=means.backlog,
        lost=means.lost,
        fill_rate=means.met,
        ready_rate=means.ready,
        orders=steps * rates.ends.weights.sum(),
        timely_orders=steps * means.timely_orders,
    )
    return evaluation_of(policy, per_period, timing_of(item), is_exact(model.demand), optimum)


def order_by_order(model: Model, policy: Policy, rates: Rates) -> Rates:
    """Under continuous review, the rates with an end for each of the orders placed at once."""
    if not model.item.arrival_rate:
        return rates
    each = [list(orders_at_once(policy, position)) for position in rates.ends.states.tolist()]
    positions, ordered = np.array([order for orders in each for order in orders], np.int64).T
    weights = np.repeat(rates.ends.weights, list(map(len, each)))
    return rates._replace(ends=Weighted(positions, weights), top_ups=ordered)
