"""Every measure of a policy, as a sum over how often its states are visited and ordered in."""

import math
from fractions import Fraction
from typing import Any

from hitting import HittingError
from hitting.pmf import is_exact
from policies.item import counted_at, steps_in_unit_time
from policies.model import Means
from policies.policy import Policy
from policies.rates import PolicyRates
from policies.results import Evaluation, timing


def measured(policy: Policy, long_run: PolicyRates, optimum: str = "") -> Evaluation:
    """The measures of a policy's long run; `optimum` says what kind it is, if it is one."""
    model, rates = long_run
    number: Any = _exact if is_exact(model.demand) else float
    means = Means._make(map(number, model.means(rates)))
    orders = number(rates.ends.weights.sum())
    ordering = number(model.costs.of_orders(rates.top_ups, rates.ends.weights))
    timely = means.timely_orders / orders if orders else math.nan
    steps = steps_in_unit_time(model.item)
    orders, ordering = orders * steps, ordering * steps
    cost = means.holding + means.shortage + ordering
    has_cycles = len(rates.ends.states) > 0
    if has_cycles:
        _check_range(policy, cost, orders)
    certain = number(1)  # rounding must not take a share above it
    return Evaluation(
        policy=policy,
        average_cost=cost,
        holding=means.holding,
        shortage=means.shortage,
        ordering=ordering,
        cycle_cost=cost / orders if has_cycles else math.inf,
        cycle_length=1 / orders if has_cycles else math.inf,
        on_hand=means.on_hand,
        backlog=means.backlog,
        lost=means.lost,
        fill_rate=min(means.met, certain),
        ready_rate=min(means.ready, certain),
        cycle_service_level=min(timely, certain),
        timing=timing(counted_at(model.item), model.item.shortage),
        optimum=optimum,
    )


def _exact(number: Any) -> Any:
    """A Fraction, unless a cost function has given a float."""
    return float(number) if isinstance(number, float) else Fraction(number)


def _check_range(policy: Policy, cost: Any, orders: Any) -> None:
    if type(orders) is not float:
        return
    largest = max(cost, 1) if cost < math.inf else 1
    if not orders > 0 or largest / orders == math.inf:
        raise HittingError(
            f"{policy!r} orders so seldom that a cycle's cost or length is too large for a float; "
            "count in longer periods, or give the item in Fractions"
        )
