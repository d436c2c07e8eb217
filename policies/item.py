"""The item: its demand, its lead time and its costs."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from attrs import field, frozen

from hitting import Pmf, discretize, poisson
from hitting.checks import Number, brief, finite, name_of, one_of, plain, whole
from hitting.distributions import is_discrete
from hitting.pmf import in_floats, is_exact
from policies.composing import by_value
from policies.demand import MAX_UNITS as MAX_UNITS
from policies.demand import checked_period_demand
from policies.stored import fields_of, restore

MAX_PERIODS = 10**6  # for a lead time and a review period
MAX_COST = 1e100

Cost = Number | Callable[[int], Number]


def _cost(name: str, value: Cost) -> Any:
    if callable(value):
        return value
    cost: float = finite(name, value, 0)
    if cost > MAX_COST:
        raise ValueError(f"{name} must be at most {MAX_COST:g}, got {brief(value)}")
    return cost


def checked_holding(value: Cost) -> Any:
    """A number, 0 or more, or a function."""
    return _cost("holding_cost", value)


def checked_shortage(value: Cost) -> Any:
    """The same."""
    return _cost("shortage_cost", value)


def checked_order_cost(value: Cost) -> Any:
    """The same."""
    return _cost("order_cost", value)


def checked_lead_time(given: Number | Mapping[int, Number] | Pmf[int]) -> Any:
    """A number, which is an int where it is whole, or a Pmf of several whole numbers."""
    if is_discrete(given):
        given = discretize(given)
    if not isinstance(given, Mapping):
        number = finite("lead_time", given, 0, MAX_PERIODS)
        return int(number) if number % 1 == 0 else number
    try:
        law = Pmf(given).map(lambda periods: whole("each", periods, 0, MAX_PERIODS))
    except ValueError as error:
        raise ValueError(f"lead_time: {error}") from None
    return law if len(law) > 1 else next(iter(law))


def _arrival_rate(given: Number | None) -> Any:
    if given is not None and not 1e-12 <= finite("arrival_rate", given) <= 1e12:
        raise ValueError(f"arrival_rate must be above 0, from 1e-12 to 1e12, got {brief(given)}")
    return None if given is None else plain(given)


def _word(*allowed: str) -> Any:
    return lambda _, attribute, value: one_of(attribute.name, value, allowed)


@frozen(kw_only=True, repr=False, getstate_setstate=False)
class Item:
    """One item, with demand in whole units, independent between periods.

    Holding and shortage cost so much a unit a period, counted at the `"start"` of the period
    (after the delivery, before demand) or at its `"end"`. With `shortage="lost"`, unmet demand
    goes away and costs `shortage_cost` a unit, once.

    Each cost may be a function instead, which gives the whole amount: of the units on hand, of the
    units short (both 1 or more), or of the quantity ordered (0 or more).

    `lead_time` may be a distribution of whole periods, and 1.25 stands for `{1: 0.75, 2: 0.25}`.
    With an `arrival_rate`, review is continuous: customers come as a Poisson process, `demand` is
    one customer's, and the lead time and the costs are in units of time.
    Demand that is always 0 serves only as a period of a schedule.

    >>> Item(demand={0: 0.5, 2: 0.5}, lead_time=1, holding_cost=1, shortage_cost=9).charge_at
    'start'
    """

    demand: Pmf[int] = field(converter=checked_period_demand)
    lead_time: Any = field(default=0, converter=checked_lead_time)
    holding_cost: Any = field(converter=checked_holding, eq=by_value)
    shortage_cost: Any = field(converter=checked_shortage, eq=by_value)
    order_cost: Any = field(default=0, converter=checked_order_cost, eq=by_value)
    charge_at: Literal["start", "end"] = field(default="start", validator=_word("start", "end"))
    shortage: Literal["backlog", "lost"] = field(
        default="backlog", validator=_word("backlog", "lost")
    )
    arrival_rate: Any = field(default=None, converter=_arrival_rate)

    def __attrs_post_init__(self) -> None:
        if self.shortage == "lost" and self.arrival_rate:
            raise ValueError("arrival_rate needs backlog; for lost sales, count in short periods")
        if self.shortage == "lost" and has_gaps(self.lead_time):
            raise ValueError(
                "under lost sales the lead time drifts by one period at a time, so it cannot cross "
                f"the gaps in lead_time={brief(self.lead_time)}; give those values some chance"
            )
        if self.arrival_rate and isinstance(self.lead_time, Pmf):
            raise ValueError("lead_time must be a number under continuous review")

    __getstate__ = fields_of
    __setstate__ = restore

    def __repr__(self) -> str:
        given = fields_of(self).items()
        shown = {name: name_of(value) for name, value in given if value is not None}
        if shown["demand"].startswith("Pmf("):
            shown["demand"] = shown["demand"][4:-1]
        return f"Item({', '.join(f'{name}={text}' for name, text in shown.items())})"


def is_exact_item(item: Item) -> bool:
    """Whether no probability, and no cost that is a number, is a float."""
    costs = item.holding_cost, item.shortage_cost, item.order_cost
    if item.arrival_rate or not is_exact(item.demand) or float in map(type, costs):
        return False
    return type(item.lead_time) is int or is_exact(steps_of_lead_time(item, exact=True))


def steps_of_lead_time(item: Item, exact: bool = False) -> Any:
    """The periods, or the customers, in a lead time: a whole number, or else a Pmf of those."""
    lead_time = item.lead_time
    if item.arrival_rate:
        return poisson(float(item.arrival_rate * lead_time)) if lead_time else 0
    if type(lead_time) is int:
        return lead_time
    if not isinstance(lead_time, Pmf):
        periods, part = divmod(lead_time, 1)
        lead_time = Pmf({int(periods): 1 - part, int(periods) + 1: part})
    return lead_time if exact else in_floats(lead_time)


def has_gaps(lead_time: object) -> bool:
    """Whether it is a law that skips some periods."""
    return isinstance(lead_time, Pmf) and len(lead_time) <= max(lead_time) - min(lead_time)


def steps_in_unit_time(item: Item) -> Any:
    """A step of the chain is a period or, under continuous review, the wait for a customer."""
    return float(item.arrival_rate) if item.arrival_rate else 1


def counted_at(item: Item) -> str:
    """When stock is counted: at the "start" or the "end" of a period, or "always"."""
    return "always" if item.arrival_rate else item.charge_at


def has_linear_costs(item: Item) -> bool:
    """Whether each cost is a number."""
    return not any(map(callable, (item.holding_cost, item.shortage_cost, item.order_cost)))


class _OwnStart:
    """The default of `start`. It reads as 0, which it is for an item; a system has its own."""

    def __repr__(self) -> str:
        return "0"

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is int and other == 0)

    def __hash__(self) -> int:
        return 0


OWN_START = _OwnStart()


def first_position(shortage: str, start: object) -> int:
    """A position that an item can start in."""
    position = whole("start", 0 if start is OWN_START else start, -MAX_UNITS, MAX_UNITS)
    if position < 0 and shortage == "lost":
        raise ValueError(f"start must be 0 or more under lost sales, got {position}")
    return position


def checked_item(item: Item) -> Item:
    """The item, if it is one."""
    if not isinstance(item, Item):
        raise TypeError(f"item must be an Item, got {brief(item)}")
    return item


lighthouse = Item(
    demand={0: 1 / 6, 1: 1 / 5, 2: 1 / 4, 3: 1 / 8, 4: 11 / 120, 5: 1 / 6},
    lead_time=2,
    holding_cost=2 / 3,
    shortage_cost=20,
    order_cost=50,
)
"""The example of N. D. van Foreest, Sample Path Analysis and Simulation of Stochastic Systems."""
