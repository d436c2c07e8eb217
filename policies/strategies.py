"""Hypothesis strategies for items, systems, pieces and policies (the `strategies` extra).

Everything is small enough to price in milliseconds, and shrinks towards the plainest case.
"""

from collections.abc import Collection
from fractions import Fraction
from itertools import count
from typing import Any, Literal

from attrs import frozen
from hypothesis import strategies as st

from hitting import Pmf
from hitting.strategies import pmfs
from policies.composing import OnOrder, OrderRule, Trigger
from policies.families import TS, Qr, RsS, TsS, base_stock, sS
from policies.item import Item
from policies.pieces import (
    after,
    at_least,
    at_or_below,
    batches,
    capped,
    every,
    fixed,
    from_stock,
    in_packs,
    up_to,
    when_stock,
)
from policies.policy import Policy
from policies.system import Step, System

__all__ = ["items", "order_rules", "order_sizes", "policies", "systems", "triggers"]

_LEVELS, _SIZES, _PERIODS = st.integers(0, 12), st.integers(1, 8), st.integers(1, 4)


@frozen
class PerBatch:
    """A price for each batch that is begun."""

    price: Any
    size: int

    def __call__(self, units: int) -> Any:
        return self.price * -(-units // self.size)


@frozen
class Squared:
    """A price times the square of the units."""

    price: Any

    def __call__(self, units: int) -> Any:
        return self.price * units**2


@frozen
class WithFee:
    """A fee for having any units at all, and a price for each."""

    fee: Any
    price: Any

    def __call__(self, units: int) -> Any:
        return self.fee + self.price * units


@frozen
class CappedFreight:
    """A price for each unit, up to the `most` for a whole order."""

    price: Any
    most: Any

    def __call__(self, units: int) -> Any:
        return min(self.price * units, self.most)


@frozen
class PriceBreak:
    """A fixed cost and a price for each unit. From `size` units on, a `share` of that is paid."""

    fixed: Any
    price: Any
    size: int
    share: Any

    def __call__(self, units: int) -> Any:
        return (self.fixed + self.price * units) * (self.share if units >= self.size else 1)


@frozen
class DueSoon:
    """Whether the stock and the next delivery come to a level or less."""

    level: int

    def __call__(self, stock: int, on_order: OnOrder) -> bool:
        return stock + sum(on_order[:1]) <= self.level


@frozen
class LessAfterOrders:
    """An order up to a level, which is one lower while anything is on order."""

    level: int

    def __call__(self, stock: int, on_order: OnOrder) -> int:
        return max(self.level - any(on_order) - stock - sum(on_order), 0)


def items(
    *,
    max_demand: int = 6,
    max_lead_time: int = 3,
    shortage: Literal["backlog", "lost"] = "backlog",
    exact: bool = False,
    cost_functions: bool = False,
    random_lead_time: bool = False,
    continuous: bool = False,
) -> st.SearchStrategy[Item]:
    """Items with positive holding and shortage costs, so that an optimum exists.

    With `cost_functions`, each cost may be a function that rises: in steps, as a square, or from
    a fee. The order cost may also have a cap, or a price break at which it falls. The lead time
    may be random, without gaps; or else, under backlog, review may be `continuous`.
    """
    number = Fraction if exact else float

    def costs(least: int, most: int) -> st.SearchStrategy[Any]:
        numbers = st.integers(least, most).map(number)
        if not cost_functions:
            return numbers
        in_steps = st.builds(PerBatch, numbers, _SIZES | st.integers(9, 20))
        return (
            numbers | in_steps | st.builds(Squared, numbers) | st.builds(WithFee, numbers, numbers)
        )

    def order_costs() -> st.SearchStrategy[Any]:
        if not cost_functions:
            return costs(0, 50)
        amounts, prices = st.integers(0, 50).map(number), st.integers(0, 9).map(number)
        shares = st.integers(0, 3).map(lambda quarters: number(Fraction(quarters, 4)))
        price_breaks = st.builds(PriceBreak, amounts, prices, st.integers(2, 60), shares)
        return costs(0, 50) | st.builds(CappedFreight, prices, amounts) | price_breaks

    if continuous and (random_lead_time or shortage == "lost"):
        raise ValueError("continuous goes with neither random_lead_time nor lost sales")
    lead_times: st.SearchStrategy[Any] = st.integers(0, max_lead_time)
    if random_lead_time:
        lead_times = pmfs(lead_times, exact=exact).map(_without_gaps)
    if continuous:
        lead_times = st.integers(0, 4 * max_lead_time).map(lambda quarters: quarters / 4)
    return st.builds(
        Item,
        demand=pmfs(st.integers(0, max_demand), exact=exact).map(lambda d: d if max(d) else d + 1),
        lead_time=lead_times,
        arrival_rate=st.sampled_from([1, 0.25, 3]) if continuous else st.none(),
        holding_cost=costs(1, 4),
        shortage_cost=costs(1, 30),
        order_cost=order_costs(),
        charge_at=st.sampled_from(["start", "end"]),
        shortage=st.just(shortage),
    )


def order_sizes(*, max_demand: int = 6) -> st.SearchStrategy[Collection[int] | None]:
    """Any size, a cap, a minimum, packs, or a few sizes far apart; some exceed `max_demand`."""
    ample = st.integers(max_demand + 1, max_demand + 60)
    return st.one_of(
        st.none(),
        ample.map(lambda cap: range(1, cap + 1)),
        ample.map(lambda least: range(least, 1000)),
        _SIZES.map(lambda pack: range(pack, pack * (max_demand + 100), pack)),
        st.builds(
            lambda small, large: frozenset({*small, large}), st.sets(_SIZES, max_size=2), ample
        ),
    )


def _without_gaps(law: Pmf[int]) -> Pmf[int]:
    return Pmf(zip(count(min(law)), law.values()))


@frozen
class Perishing:
    """Stock comes a period after it is ordered, and is held by age. The oldest is sold first."""

    spoilage_cost: Any

    def __call__(self, stock: tuple[int, ...], ordered: int, demand: int) -> Step[tuple[int, ...]]:
        left, wanted = [], demand
        for units in stock:
            left.append(max(units - wanted, 0))
            wanted = max(wanted - units, 0)
        spoilt, *kept = left
        cost = self.spoilage_cost * spoilt
        return Step((*kept, ordered), demand - wanted, sum(kept), lost=wanted, cost=cost)


@frozen
class Shelf:
    """An order comes at once, whole or with some chance as half. So many units at most may wait."""

    patience: int
    chance_of_half: Any
    capacity: int = 24

    def __call__(self, stock: int, ordered: int, demand: int) -> list[tuple[Step[int], Any]]:
        deliveries = (ordered, 1 - self.chance_of_half), (-(-ordered // 2), self.chance_of_half)
        return [
            (self.sold(min(stock + units, self.capacity), demand), p) for units, p in deliveries
        ]

    def sold(self, stock: int, demand: int) -> Step[int]:
        """The period after the delivery."""
        left = max(stock - demand, -self.patience)
        met, lost = min(max(stock, 0), demand), left - (stock - demand)
        return Step(left, met, on_hand=max(left, 0), backlog=max(-left, 0), lost=lost)


@frozen
class InTurns:
    """A shelf whose demand takes one of two laws. The state is (which, stock)."""

    laws: tuple[Pmf[int], Pmf[int]]
    chance_of_switch: Any
    shelf: Shelf

    def position(self, state: tuple[int, int]) -> int:
        """The stock."""
        return state[1]

    def demand(self, state: tuple[int, int]) -> Pmf[int]:
        """The law that is in force."""
        return self.laws[state[0]]

    def __call__(
        self, state: tuple[int, int], ordered: int, demand: int
    ) -> list[tuple[Step[tuple[int, int]], Any]]:
        which, stock = state
        turns = (which, 1 - self.chance_of_switch), (1 - which, self.chance_of_switch)
        return [
            (Step((turn, step.state), *step[1:]), p * q)
            for step, p in self.shelf(stock, ordered, demand)
            for turn, q in turns
        ]


@st.composite
def systems(draw: st.DrawFn, *, max_demand: int = 4, exact: bool = False) -> System[Any]:
    """Systems with finitely many states under any `order_sizes`.

    They have stock that perishes, a partial backlog, a random yield, or demand that comes in turns.
    """
    number = Fraction if exact else float
    item, other = (draw(items(max_demand=max_demand, exact=exact)) for _ in range(2))
    costs = {name: getattr(item, name) for name in ("holding_cost", "shortage_cost", "order_cost")}
    shelf = Shelf(draw(st.integers(0, 3)), number(Fraction(draw(st.integers(0, 2)), 4)))
    kind = draw(st.sampled_from(["shelf", "perishing", "in turns"]))
    if kind == "shelf":
        return System(start=0, position=int, demand=item.demand, step=shelf, **costs)
    if kind == "perishing":
        life, step = draw(st.integers(1, 2)), Perishing(number(draw(st.integers(0, 9))))
        return System(start=(0,) * life, position=sum, demand=item.demand, step=step, **costs)
    turns = InTurns((item.demand, other.demand), number(Fraction(1, 8)), shelf)
    return System(start=(0, 0), position=turns.position, demand=turns.demand, step=turns, **costs)


def triggers() -> st.SearchStrategy[Trigger]:
    """Triggers joined with `|`, `&` and `~`. Some never fire."""
    return st.recursive(
        _LEVELS.map(at_or_below) | _PERIODS.map(after) | _PERIODS.map(every),
        lambda t: (
            st.builds(Trigger.__or__, t, t)
            | st.builds(Trigger.__and__, t, t)
            | t.map(Trigger.__invert__)
        ),
        max_leaves=3,
    )


def order_rules() -> st.SearchStrategy[OrderRule]:
    """Order rules, some of them modified. Some cannot keep up with demand."""
    plain = _LEVELS.map(up_to) | _SIZES.map(fixed) | st.builds(batches, _SIZES, _LEVELS)
    modifiers = _SIZES.map(in_packs) | _SIZES.map(at_least) | _SIZES.map(capped)
    return plain | st.builds(lambda rule, modifier: modifier(rule), plain, modifiers)


@st.composite
def policies(draw: st.DrawFn, *, by_stock: bool = False, clocks: bool = True) -> Policy:
    """Built-in and composed policies that are stable for every item.

    With `by_stock`, they see the deliveries to come. Without `clocks`, they see the position
    alone, and suit continuous review.
    """
    s, gap, T = draw(_LEVELS), draw(_SIZES), draw(_PERIODS)
    if not clocks:
        in_steps = Policy(
            at_or_below(s), draw(st.sampled_from([fixed(7), in_packs(T)(up_to(s + gap))]))
        )
        return draw(st.sampled_from([base_stock(s + 1), sS(s, s + gap), Qr(gap, s), in_steps]))
    if by_stock:
        trigger = when_stock(DueSoon(s)) | draw(st.sampled_from([at_or_below(0), after(T)]))
        return Policy(trigger, in_packs(draw(_PERIODS))(from_stock(LessAfterOrders(s + gap + 1))))
    members = [base_stock(s + 1), sS(s, s + gap), TS(T, s + gap), TsS(T, s, s + gap)]
    members += [RsS(T, s, s + gap), Qr(gap, s)]
    if not draw(st.booleans()):
        return draw(st.sampled_from(members))
    sure = draw(st.sampled_from([at_or_below(s), after(T), at_or_below(s) & every(T)]))
    rule: OrderRule = draw(st.sampled_from([up_to(s + gap), batches(gap, s)]))
    for modifier in draw(st.lists(_SIZES.map(in_packs) | _SIZES.map(at_least), max_size=1)):
        rule = modifier(rule)
    return Policy(sure | draw(triggers()) if draw(st.booleans()) else sure, rule)
