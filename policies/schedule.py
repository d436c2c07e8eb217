"""An item and a policy for each period: the same recursion, with the period in the state.

As under one item, an order's period is charged what the position will cost a lead time later.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from attrs import field, frozen

from hitting import HittingError, Pmf, hitting_value, long_run_distribution
from hitting.checks import Number, brief, finite
from hitting.currying import Check
from hitting.currying.overloads import curried_pair
from hitting.errors import TooLarge
from hitting.pmf import in_floats
from policies.composing import Clock, clock_of, fires, item_view, quantities
from policies.costs import Amount, cost_of_firing, costs_of
from policies.item import Item, checked_item, first_position, is_exact_item
from policies.output.tables import TextTable, frame, shown
from policies.period import left_after
from policies.policy import Policy, checked_policy, sees_inside
from policies.shortcuts.lead_time_demand import loss_table
from policies.shortcuts.level_costs import LevelCost, level_cost
from policies.unbounded import TOLERANCE

if TYPE_CHECKING:
    import pandas

MAX_EDGES = 10_000_000  # where the periods repeat
STEPS_IN_A_PERIOD = 2  # to order, and to sell
REMEMBERED = 2**18  # sales


@frozen(repr=False)
class Schedule:
    """A policy for each period, and their `cost`: in all, or a period where they repeat."""

    policies: tuple[Policy, ...]
    cost: float
    _repeats: bool = field(default=False)

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each period, from 1; `s` and `S` where the policy has them."""
        numbered = enumerate(self.policies, 1)
        return frame({"period": t, "policy": each, **each.parameters} for t, each in numbered)

    def _table(self) -> TextTable:
        span = "a period, in the long run" if self._repeats else "in all"
        rows = [("period", "policy"), *enumerate(self.policies, 1)]
        return TextTable(rows, f"Expected cost {shown(self.cost)} {span}.")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


class Charge(NamedTuple):
    """What a position costs in one later period."""

    holding: LevelCost
    shortage: LevelCost


class ScheduledPeriod(NamedTuple):
    """One period. It has no `charge` if an order would arrive after the last."""

    demand: Pmf[int]
    order_cost: Amount
    charge: Charge | None


class Horizon(NamedTuple):
    """The periods, and what the first position costs before any order can arrive."""

    seasons: list[ScheduledPeriod]
    opening_cost: Any
    start: int
    lead_time: int
    is_lost: bool
    discount: Any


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
    items: list[Item], start: int, discount: Number, repeat: bool, exact: bool
) -> Horizon:
    """The pieces of each period, in Fractions or in floats."""
    start, discount = first_position(items[0].shortage, start), finite("discount", discount, 0, 1)
    if not discount or (repeat and discount != 1):
        raise ValueError("discount must be above 0, and 1 with repeat, which gives an average")
    n, L, is_lost = len(items), items[0].lead_time, items[0].shortage == "lost"
    demands = [item.demand if exact else in_floats(item.demand) for item in items]
    costs = [costs_of(item, exact) for item in items]

    def charge(t: int, later: int) -> Charge:
        between = [demands[u % n] for u in range(t, later)]
        last, (holding, shortage, _) = demands[later % n], costs[later % n]
        until = reduce(Pmf.__add__, between) if between else last.sum_of(0)
        through = loss_table(until + last if between else last)
        charged = through if items[later % n].charge_at == "end" else loss_table(until)
        return Charge(
            LevelCost(holding, charged, over=True),
            LevelCost(shortage, through if is_lost else charged, over=False),
        )

    seasons = [
        ScheduledPeriod(
            demands[t], costs[t].order, charge(t, t + L) if repeat or t + L < n else None
        )
        for t in range(n)
    ]
    early = range(0 if repeat else min(L, n))
    opening_cost = sum(discount**t * level_cost(*charge(0, t))(start) for t in early)
    return Horizon(seasons, opening_cost, start, L, is_lost, discount)


@curried_pair
def schedule_cost(
    items: Annotated[Iterable[Item], Check(lambda _, items: checked_items(items))],
    policies: Iterable[Policy],
    *,
    start: int = 0,
    discount: Number = 1,
    repeat: bool = False,
) -> float:
    """The expected cost of a policy for each period, from net stock `start` and nothing on order.

    Nothing is paid for what is left after the last period. With `repeat`, the periods come round
    for ever, and it is the long-run cost per period.

    >>> from policies import lighthouse, sS
    >>> round(schedule_cost([lighthouse] * 2, [sS(5, 23)] * 2, repeat=True), 6)
    13.701967
    """
    items = list(items)
    rules = _checked_policies(policies, items)
    exact = all(map(is_exact_item, items)) and type(discount) is not float
    horizon = horizon_of(items, start, discount, repeat, exact)
    running, transition = _pieces(horizon, rules, left_after(items[0]), repeat)
    first = _State(period=0, age=1, position=horizon.start)
    try:
        if repeat:
            limit = MAX_EDGES // max(10, *(len(item.demand) for item in items))
            shares = long_run_distribution(transition, tolerance=TOLERANCE, max_states=limit)
            return STEPS_IN_A_PERIOD * shares(first).E(running)
        V = hitting_value(lambda state: state.period == len(items), running, 0, transition)
        return horizon.opening_cost + V(first)  # type: ignore[no-any-return]
    except TooLarge:
        raise TooLarge(
            "the schedule is too large to price, or its stock or backlog drifts away; see that the "
            "orders keep up with demand, or count in larger units or longer periods"
        ) from None


def _checked_policies(policies: Iterable[Policy], items: list[Item]) -> list[Policy]:
    if not isinstance(policies, Iterable):
        raise TypeError(f"policies must hold a Policy for each period, got {brief(policies)}")
    rules = list(map(checked_policy, policies))
    if len(rules) != len(items):
        raise ValueError(f"give a policy for each of the {len(items)} periods, got {len(rules)}")
    if items[0].lead_time > 1 and any(map(sees_inside, rules)):
        raise HittingError(
            "in a schedule with a lead time above 1, a policy sees only the position"
        )
    return rules


class _State(NamedTuple):
    """A period takes two steps, to order and to sell. Then many orders share one sale."""

    period: int
    age: int
    position: int
    has_ordered: bool = False


def _pieces(
    horizon: Horizon, policies: Sequence[Policy], left: Callable[[int, int], int], repeat: bool
) -> tuple[Any, Any]:
    """`running` and `transition`; `left` is what the items' step leaves of a position."""
    left = lru_cache(REMEMBERED)(left)
    seasons, discount = horizon.seasons, horizon.discount
    clock = reduce(Clock.joined, [clock_of(policy.trigger) for policy in policies])
    charges = [season.charge and level_cost(*season.charge) for season in seasons]

    @cache
    def order(t: int, age: int, x: int) -> int | None:
        policy, view = policies[t], item_view(x)
        return quantities(policy.order)(x, view) if fires(policy.trigger, x, age, view) else None

    def running(state: _State) -> Any:
        t, age, x, has_ordered = state
        if has_ordered:
            charge = charges[t]
            return discount ** (t + horizon.lead_time) * charge(x) if charge else 0
        quantity, cost = order(t, age, x), seasons[t].order_cost
        if quantity is None:
            return 0
        return discount**t * cost_of_firing(cost, quantity)

    def transition(state: _State) -> Any:
        t, age, x, has_ordered = state
        if not has_ordered:
            quantity = order(t, age, x)
            return {_State(t, age if quantity is None else 0, x + (quantity or 0), True): 1}
        later = (t + 1) % len(seasons) if repeat else t + 1
        older = clock.older(age)
        return [(_State(later, older, left(x, d)), p) for d, p in seasons[t].demand.items()]

    return running, transition
