"""What a search minimizes, and the service that it has to keep."""

from typing import NamedTuple

from hitting import HittingError, Pmf
from hitting.checks import brief, plain
from policies.item import Item, checked_item
from policies.pricing.losses import Outlook, in_floats, outlook
from policies.results import Evaluation

ROUNDING = 1e-12  # a rate this close under its target meets it


class NoMember(HittingError):
    """No member of a family is allowed and meets the targets."""


class Problem(NamedTuple):
    """An item in floats, with its targets; 0 stands for none."""

    item: Item
    demand: Pmf[int]
    ahead: Outlook
    costs: tuple[float, float, float]
    fill_rate: float
    ready_rate: float

    @property
    def target(self) -> float:
        """The higher of the two targets."""
        return max(self.fill_rate, self.ready_rate)

    @property
    def allowed(self) -> list[float]:
        """The most unmet demand and the most periods not ready, as shares."""
        rates = self.fill_rate, self.ready_rate
        return [2 if not rate else 1 - rate + ROUNDING * (rate < 1) for rate in rates]

    def is_met_by(self, found: Evaluation) -> bool:
        """Whether an evaluation meets both targets."""
        return (
            min(found.fill_rate - self.fill_rate, found.ready_rate - self.ready_rate) >= -ROUNDING
        )


def rate(name: str, value: float | None) -> float:
    """A service target as a float, 0 for none."""
    if value is not None and (isinstance(value, bool) or not 0 < plain(value) <= 1):
        raise ValueError(f"{name} must be above 0 and at most 1, such as 0.98, got {brief(value)}")
    return float(value or 0)


def posed(item: Item, fill_rate: float | None, ready_rate: float | None) -> Problem:
    """The problem, with its arguments checked."""
    demand = in_floats(checked_item(item).demand)
    targets = rate("fill_rate", fill_rate), rate("ready_rate", ready_rate)
    if 1 in targets and demand[max(demand)] < 1e-15:
        raise NoMember("no policy meets a target of 1 where demand has no bound; ask for less")
    costs = float(item.holding_cost), float(item.shortage_cost), float(item.order_cost)
    return Problem(item, demand, outlook(demand, item.lead_time, item.charge_at), costs, *targets)
