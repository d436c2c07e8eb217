"""The periods of a schedule, each as a demand and the costs of a position.

As under one item, an order's period is charged what the position will cost a lead time later. So
the terminal cost falls to the last period whose order arrives.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

from hitting import HittingError, Pmf
from hitting.checks import Number, brief, finite, function
from hitting.pmf import in_floats
from policies.costs import Amount, CostFunction, costs_of
from policies.item import Item, checked_item, first_position
from policies.shortcuts.lead_time_demand import loss_table
from policies.shortcuts.level_costs import LevelCost, level_cost

TerminalCost = Callable[[int], Number] | None


class Charge(NamedTuple):
    """What a position costs at one later time, and the discount until then."""

    over: LevelCost
    under: LevelCost
    discount: Any


class ScheduledPeriod(NamedTuple):
    """One period. It has no `charges` if an order would arrive after the last."""

    demand: Pmf[int]
    order_cost: Amount
    charges: list[Charge]

    def level_cost(self) -> Callable[[int], Any]:
        """The function from the position after ordering to all that it is charged."""
        parts = [(discount, level_cost(over, under)) for over, under, discount in self.charges]
        return lambda y: sum(discount * cost(y) for discount, cost in parts)


class Horizon(NamedTuple):
    """The periods, and what the first position costs before any order can arrive."""

    seasons: list[ScheduledPeriod]
    is_lost: bool
    repeats: bool
    start: int = 0
    discount: Any = 1
    opening_cost: Any = 0

    @property
    def is_average(self) -> bool:
        """Whether its cost is that of a period in the long run, and else a total."""
        return bool(self.repeats and self.discount == 1)

    @property
    def terminal(self) -> Charge | None:
        """The charge of a terminal cost, where the last period has one."""
        charges = self.seasons[-1].charges
        return charges[1] if len(charges) > 1 else None


def checked_items(items: Iterable[Item]) -> list[Item]:
    """One item a period, alike in all but demand and costs."""
    if not isinstance(items, Iterable) or not (listed := list(map(checked_item, items))):
        raise TypeError(f"items must hold an Item for each period, got {brief(items)}")
    first = listed[0]
    if any(item.arrival_rate or type(item.lead_time) is not int for item in listed):
        raise HittingError("a schedule needs periodic review and a whole lead time")
    if any((item.lead_time, item.shortage) != (first.lead_time, first.shortage) for item in listed):
        raise HittingError("the items of a schedule must all have one lead_time and one shortage")
    if first.shortage == "lost" and first.lead_time:
        raise HittingError(
            "under lost sales a schedule needs a lead time of 0, since the position is then not "
            "enough to go by; use backlog"
        )
    return listed


def horizon_of(
    items: list[Item],
    start: int = 0,
    discount: Number = 1,
    repeat: bool = False,
    terminal_cost: TerminalCost = None,
    exact: bool = False,
) -> Horizon:
    """The pieces of each period, in Fractions or in floats."""
    start = first_position(items[0].shortage, start)
    discount = _checked_discount(discount, exact)
    _check_ending(items, repeat, terminal_cost)
    n, L, is_lost = len(items), items[0].lead_time, items[0].shortage == "lost"
    demands = [item.demand if exact else in_floats(item.demand) for item in items]
    costs = [costs_of(item, exact) for item in items]

    def charges(t: int, later: int) -> list[Charge]:
        """What the position in period t costs in a later one, and just after the last."""
        if later >= n and not repeat:
            return []
        between = [demands[u % n] for u in range(t, later)]
        last, (holding, shortage, _) = demands[later % n], costs[later % n]
        until = reduce(Pmf.__add__, between) if between else last.sum_of(0)
        total = until + last if between else last
        through = loss_table(total)
        charged = through if items[later % n].charge_at == "end" else loss_table(until)
        charge = Charge(
            LevelCost(holding, charged, over=True),
            LevelCost(shortage, through if is_lost else charged, over=False),
            discount ** (later - t),
        )
        if terminal_cost is None or later < n - 1:
            return [charge]
        return [
            charge,
            Charge(*_terminal(terminal_cost, total, is_lost, exact), discount ** (n - t)),
        ]

    seasons = [ScheduledPeriod(demands[t], costs[t].order, charges(t, t + L)) for t in range(n)]
    is_average = repeat and discount == 1
    early = [] if is_average else [charge for t in range(L) for charge in charges(0, t)]
    opening_cost = seasons[0]._replace(charges=early).level_cost()(start)
    return Horizon(seasons, is_lost, bool(repeat), start, discount, opening_cost)


def _checked_discount(given: Number, exact: bool) -> Number:
    discount: Number = finite("discount", given, 0, 1)
    if not discount:
        raise ValueError("discount must be above 0")
    return discount if exact else float(discount)


def _check_ending(items: list[Item], repeat: bool, terminal_cost: TerminalCost) -> None:
    if terminal_cost is not None:
        function("terminal_cost", terminal_cost)
    if repeat and terminal_cost is not None:
        raise ValueError("with repeat there is no last period, so leave terminal_cost out")
    if repeat and not any(max(item.demand) for item in items):
        raise ValueError(
            "with repeat, demand must be above 0 in some period, but it is always zero"
        )


def _terminal(
    cost: Callable[[int], Number], demand: Pmf[int], is_lost: bool, exact: bool
) -> tuple[LevelCost, LevelCost]:
    """The cost of a net stock from 0 up, and that of the rest.

    A LevelCost asks about 1 unit or more, so the first counts the units over one less than demand.
    """
    left = CostFunction("terminal_cost", cost, exact, lambda units: units - 1, is_signed=True)
    owed = CostFunction(
        "terminal_cost", cost, exact, lambda units: 0 if is_lost else -units, is_signed=True
    )
    return (
        LevelCost(left, loss_table(demand - 1), over=True),
        LevelCost(owed, loss_table(demand), over=False),
    )
