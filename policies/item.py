"""The item: its demand, its lead time and its costs."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

from attrs import field, fields, frozen

from hitting import Pmf, discretize
from hitting.checks import Number, brief, finite, name_of, one_of, whole
from hitting.distributions import is_discrete
from hitting.pmf import is_exact, is_whole_within
from policies.composing import by_value

MAX_UNITS = 10**9  # for a level, a quantity and a period's demand
MAX_PERIODS = 10**6  # for a lead time and a review period
MAX_COST = 1e100

Cost = Number | Callable[[int], Number]


def _is_series_of_chances(given: Any) -> bool:
    """A pandas Series of any kind of floats that add up to 1, and so is no history."""
    is_of_floats = getattr(getattr(given, "dtype", None), "kind", None) == "f"
    return hasattr(given, "to_dict") and is_of_floats and abs(given.sum() - 1) < 1e-6


def _demand(given: Pmf[int] | Mapping[int, Number] | Any) -> Pmf[int]:
    if is_discrete(given):
        given = discretize(given)
    elif _is_series_of_chances(given):
        given = dict(given.items())
    if not isinstance(given, Mapping):
        raise ValueError(
            f"demand must be a Pmf, a mapping from units to probability or a frozen discrete SciPy "
            f"distribution, got {brief(given)}; use empirical(...) for a history and "
            "discretize(...) for a continuous distribution"
        )
    try:
        demand: Pmf[int] = given if isinstance(given, Pmf) else Pmf(given)
    except ValueError as error:
        raise ValueError(f"demand: {error}") from None
    if not is_whole_within(demand, 0, MAX_UNITS):
        demand = demand.map(lambda units: whole("demand", units, 0, MAX_UNITS))
    if len(demand) == 1 and 0 in demand:
        raise ValueError("demand must be above 0 with some probability, but it is always zero")
    return demand


def _cost(name: str, value: Cost) -> Any:
    if callable(value):
        return value
    cost: float = finite(name, value, 0)
    if cost > MAX_COST:
        raise ValueError(f"{name} must be at most {MAX_COST:g}, got {brief(value)}")
    return cost


def _holding_cost(value: Cost) -> Any:
    return _cost("holding_cost", value)


def _shortage_cost(value: Cost) -> Any:
    return _cost("shortage_cost", value)


def _order_cost(value: Cost) -> Any:
    return _cost("order_cost", value)


def _lead_time(value: float) -> int:
    return whole("lead_time", value, 0, MAX_PERIODS)


def _word(*allowed: str) -> Any:
    return lambda _, attribute, value: one_of(attribute.name, value, allowed)


@frozen(kw_only=True, repr=False)
class Item:
    """One item under periodic review, with demand in whole units, independent between periods.

    Holding and shortage cost so much a unit a period, counted at the `"start"` of the period
    (after the delivery, before demand) or at its `"end"`. With `shortage="lost"`, unmet demand
    goes away and costs `shortage_cost` a unit, once.

    Each cost may be a function instead, which gives the whole amount: of the units on hand, of the
    units short (both 1 or more), or of the quantity ordered (0 or more).

    >>> Item(demand={0: 0.5, 2: 0.5}, lead_time=1, holding_cost=1, shortage_cost=9).charge_at
    'start'
    """

    demand: Pmf[int] = field(converter=_demand)
    lead_time: int = field(default=0, converter=_lead_time)
    holding_cost: Any = field(converter=_holding_cost, eq=by_value)
    shortage_cost: Any = field(converter=_shortage_cost, eq=by_value)
    order_cost: Any = field(default=0, converter=_order_cost, eq=by_value)
    charge_at: Literal["start", "end"] = field(default="start", validator=_word("start", "end"))
    shortage: Literal["backlog", "lost"] = field(
        default="backlog", validator=_word("backlog", "lost")
    )

    def __repr__(self) -> str:
        shown = {f.name: name_of(getattr(self, f.name)) for f in fields(Item)}
        if shown["demand"].startswith("Pmf("):
            shown["demand"] = shown["demand"][4:-1]
        return f"Item({', '.join(f'{name}={text}' for name, text in shown.items())})"


def is_exact_item(item: Item) -> bool:
    """Whether no probability, and no cost that is a number, is a float."""
    costs = item.holding_cost, item.shortage_cost, item.order_cost
    return is_exact(item.demand) and float not in map(type, costs)


def has_linear_costs(item: Item) -> bool:
    """Whether each cost is a number."""
    return not any(map(callable, (item.holding_cost, item.shortage_cost, item.order_cost)))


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
