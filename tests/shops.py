"""Lost-sales items with known answers."""

from typing import NamedTuple

from hitting import negative_binomial, poisson
from policies import Item, Policy, base_stock, sS


def shop(demand, lead_time, holding_cost=1, shortage_cost=9, order_cost=0):
    return Item(
        demand=demand,
        lead_time=lead_time,
        holding_cost=holding_cost,
        shortage_cost=shortage_cost,
        order_cost=order_cost,
        charge_at="end",
        shortage="lost",
    )


class Simulated(NamedTuple):
    """The best found by simulation, and its cost over 12,000,000 periods, good to about 0.1%."""

    mean: int
    variance: int
    lead_time: int
    costs: tuple
    policy: Policy
    cost: float

    @property
    def family(self):
        return sS if "s" in self.policy.parameters else base_stock

    def item(self, volume=1, delay=1):
        mean, variance = volume * self.mean, volume * self.variance
        demand = poisson(mean) if mean == variance else negative_binomial(mean, variance)
        return shop(demand, delay * self.lead_time, *self.costs)


PAST_THE_LIMIT = [
    Simulated(20, 80, 3, (1, 9, 50), sS(78, 115), 58.16),
    Simulated(50, 50, 4, (1, 9, 50), sS(236, 306), 70.87),
    Simulated(1, 1, 14, (1, 49, 50), sS(16, 27), 14.93),
    Simulated(4, 4, 7, (0.1, 5, 30), sS(33, 83), 5.465),
    Simulated(4, 4, 7, (0.1, 5, 0), base_stock(41), 1.229),
    Simulated(10, 10, 4, (1, 9, 0), base_stock(55), 10.27),
    Simulated(88, 900, 2, (0.2, 1, 0), base_stock(287), 13.73),
    Simulated(300, 20_000, 10, (1, 19, 5000), sS(3225, 4910), 2100),
]

# With the least cost of any policy, after Zipkin (2008); the further digits by value iteration.
BEST_OF_ALL = [
    (shop(demand, lead_time, shortage_cost=p), cost)
    for demand, p, costs in [
        (poisson(5), 4, (4.040711, 4.395295, 4.598719, 4.728526)),
        (poisson(5), 9, (5.438219, 6.093642, 6.531371, 6.835942)),
        (poisson(5), 19, (6.675744, 7.664416, 8.362510, 8.887178)),
        (negative_binomial(5, 30), 4, (9.817486, 10.240212, 10.466710, 10.606501)),
        (negative_binomial(5, 30), 9, (14.508171, 15.502894, 16.136741, 16.577370)),
    ]
    for lead_time, cost in enumerate(costs, 1)
]
