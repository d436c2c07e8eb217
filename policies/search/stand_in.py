"""The item that is most like a system. It only tells a local search where to begin."""

from typing import Any

import numpy as np

from hitting import HittingError, Pmf, empirical
from policies.families import base_stock
from policies.item import Item
from policies.period import as_system, timely_chances
from policies.sampling import Sampler, run, uniform_numbers
from policies.steps import demand_in
from policies.system import System

PERIODS = 1000
USUAL_RATIO = 9  # of the shortage cost to the holding cost


def stand_in(given: Item | System[Any], needs_deliveries: bool) -> Item:
    """It loses sales, for all that is known. A cost of 0 may be hidden in the steps' own `cost`."""
    system = as_system(given)
    if needs_deliveries and not timely_chances(system):
        raise HittingError(
            "a system with a step of its own does not say when an order arrives, so it has no "
            "cycle_service_level; ask for a fill_rate or a ready_rate"
        )
    h, p = system.holding_cost, system.shortage_cost
    if not h:
        h = 1 if callable(p) or not p else p / USUAL_RATIO
    return Item(
        demand=_typical_demand(system),
        holding_cost=h,
        shortage_cost=p or (USUAL_RATIO if callable(h) else USUAL_RATIO * h),
        order_cost=system.order_cost,
        charge_at="end",
        shortage="lost",
    )


def _typical_demand(system: System[Any]) -> Pmf[int]:
    """The law of demand, mixed over the states of a short run."""
    if not callable(system.demand):
        return system.demand
    luck = uniform_numbers(np.random.default_rng(0))
    sampler = Sampler(system, luck, luck)
    policy = base_stock(demand_in(system, system.start).quantile(0.9) + 1)
    periods = run(system, policy, system.start, PERIODS, sampler.demand, sampler.step)
    states = empirical(period.step.state for period in periods)
    mixture = states.bind(lambda state: demand_in(system, state))
    return mixture if max(mixture) else Pmf({1: 1.0})
