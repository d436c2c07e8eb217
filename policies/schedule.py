"""An item and a policy for each period: the same recursion, with the period in the state."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from attrs import field, frozen

from hitting import HittingError, hitting_value, long_run_distribution
from hitting.checks import Number, brief
from hitting.currying import Check
from hitting.currying.overloads import curried_pair
from hitting.errors import TooLarge
from policies.composing import Clock, clock_of, fires, item_view, quantities
from policies.costs import cost_of_firing
from policies.horizon import Horizon, TerminalCost, checked_items, horizon_of
from policies.item import Item, is_exact_item
from policies.output.tables import TextTable, frame, shown
from policies.period import left_after
from policies.policy import Policy, checked_policy, sees_inside
from policies.unbounded import TOLERANCE

if TYPE_CHECKING:
    import pandas

MAX_EDGES = 10_000_000  # where the periods repeat
STEPS_IN_A_PERIOD = 2  # to order, and to sell
REMEMBERED = 2**18  # sales


@frozen(repr=False)
class Schedule:
    """A policy for each period, and their `cost`: in all, or else a period in the long run."""

    policies: tuple[Policy, ...]
    cost: float
    _repeats: bool = field(default=False)  # without a discount, so that the cost is an average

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


@curried_pair
def schedule_cost(
    items: Annotated[Iterable[Item], Check(lambda _, items: checked_items(items))],
    policies: Iterable[Policy],
    *,
    start: int = 0,
    discount: Number = 1,
    repeat: bool = False,
    terminal_cost: TerminalCost = None,
) -> float:
    """The expected cost of a policy for each period, from net stock `start` and nothing on order.

    `terminal_cost` is a function of the net stock after the last period, discounted as one more
    period; below 0 it is a salvage value. With `repeat`, the periods come round for ever. The cost
    is then that of a period in the long run or, with a `discount`, the total.

    >>> from policies import lighthouse, sS
    >>> round(schedule_cost([lighthouse] * 2, [sS(5, 23)] * 2, repeat=True), 6)
    13.701967
    """
    items = list(items)
    rules = _checked_policies(policies, items)
    exact = all(map(is_exact_item, items)) and type(discount) is not float
    horizon = horizon_of(items, start, discount, repeat, terminal_cost, exact)
    running, transition = _pieces(horizon, rules, left_after(items[0]))
    first = _State(period=0, age=1, position=horizon.start)
    limit = MAX_EDGES // max(10, *(len(item.demand) for item in items))
    cut_off: dict[str, Any] = {"tolerance": TOLERANCE, "max_states": limit} if repeat else {}
    try:
        if horizon.is_average:
            shares = long_run_distribution(transition, **cut_off)
            return STEPS_IN_A_PERIOD * shares(first).E(running)
        V = hitting_value(
            lambda state: state.period == len(items), running, 0, transition, **cut_off
        )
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
    horizon: Horizon, policies: Sequence[Policy], left: Callable[[int, int], int]
) -> tuple[Any, Any]:
    """`running` and `transition`; `left` is what the items' step leaves of a position.

    Costs are discounted within a round. The discount of a whole round is the chance of another.
    """
    left = lru_cache(REMEMBERED)(left)
    seasons, discount = horizon.seasons, horizon.discount
    clock = reduce(Clock.joined, [clock_of(policy.trigger) for policy in policies])
    level_costs = [season.level_cost() for season in seasons]
    again = discount ** len(seasons) if horizon.repeats else 0
    end = _State(len(seasons), age=0, position=0)

    @cache
    def order(t: int, age: int, x: int) -> int | None:
        policy, view = policies[t], item_view(x)
        return quantities(policy.order)(x, view) if fires(policy.trigger, x, age, view) else None

    def running(state: _State) -> Any:
        t, age, x, has_ordered = state
        if has_ordered:
            return discount**t * level_costs[t](x)
        quantity, cost = order(t, age, x), seasons[t].order_cost
        if quantity is None:
            return 0
        return discount**t * cost_of_firing(cost, quantity)

    def transition(state: _State) -> Any:
        t, age, x, has_ordered = state
        if not has_ordered:
            quantity = order(t, age, x)
            return {_State(t, age if quantity is None else 0, x + (quantity or 0), True): 1}
        later, older, demands = t + 1, clock.older(age), seasons[t].demand.items()
        if later < len(seasons):
            return [(_State(later, older, left(x, d)), p) for d, p in demands]
        next_round = [(_State(0, older, left(x, d)), again * p) for d, p in demands if again]
        return [*next_round, (end, 1 - again)]

    return running, transition
