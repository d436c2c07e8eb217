"""A cycle, from one order to the next, as the four pieces of `hitting_value`.

    stop_pred    the trigger fires
    running      a period's holding and shortage cost
    stopping     the cost of the order
    transition   demand takes stock away

For a system the pieces are those of `long_run`. For an item its `Model` says what a state is. Where
the trigger needs the age of the last order, a state is (age, that), and the age is 0 in the order's
own period. It stops growing, or comes round again, once the trigger cannot tell the difference.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, Generic, NamedTuple

from attrs import field, frozen

from hitting import Pmf
from hitting.checks import Number, brief, name_of
from hitting.currying.overloads import curried_pair
from hitting.pieces import Pieces, Successors
from hitting.pmf import gathered, is_exact
from policies.composing import clock_of, fires, is_ageless, is_never, sight_of
from policies.item import OWN_START, Item, is_exact_item
from policies.long_run import Controlled, LongRun, long_run
from policies.pieces import level_of
from policies.policy import Policy, check_fits, sees_inside
from policies.pricing import Pricer
from policies.shortcuts.cycle_pieces import quantity_of, until_it_fires
from policies.shortcuts.measures import order_by_order
from policies.shortcuts.model import Model
from policies.shortcuts.table import has_closed_forms, model_of
from policies.stability import never_orders
from policies.system import ItemOrSystem, State, System
from policies.unbounded import TOLERANCE

MAX_STATES = 100_000  # of a cycle; `evaluate` takes over, which drops the all but impossible
MAX_EDGES = 500_000  # the same where the age comes round, so that states are met again and again
MANY_AGES = 1000  # a cycle that may last longer is cut off where the rest is negligible


@frozen(eq=False)
class Cycle(Generic[State]):
    """The four pieces, and the distribution of the state in which a cycle `starts` in the long run.

    `position(state)` is a state's on hand + on order − backlog.
    """

    stop_pred: Callable[[State], bool] = field(repr=name_of)
    running: Callable[[State], Number] = field(repr=name_of)
    stopping: Callable[[State], Number] = field(repr=name_of)
    transition: Callable[[State], Successors[State]] = field(repr=name_of)
    starts: Pmf[State] = field(repr=brief)
    position: Callable[[State], int] = field(repr=False)

    @property
    def pieces(self) -> Pieces[State]:
        """The arguments of `hitting_value`."""
        return Pieces(self.stop_pred, self.running, self.stopping, self.transition)


@curried_pair
def cycle_of(item: ItemOrSystem, policy: Policy, *, start: Any = OWN_START) -> Cycle[Any]:
    """A policy's cycle, whose pieces go into any combinator of `hitting`.

    Finding `starts` takes a solve of the long run, as `evaluate` does, and `start` is the same.

    >>> from hitting import hitting_time, hitting_value
    >>> from policies import lighthouse, sS
    >>> c = cycle_of(lighthouse, sS(16, 20))
    >>> V, T = hitting_value(*c.pieces), hitting_time(c.stop_pred, c.transition)
    >>> round(V(20) / T(20), 6), c.starts
    (31.510092, Pmf({20: 1.0}))
    """
    check_fits(item, policy)
    pricer = Pricer(item, start)
    found = pricer.by_shortcut(policy)
    if is_never(policy.trigger):
        raise never_orders(policy)
    if found is None:
        return _of_system(pricer.controlled(policy))
    starts = order_by_order(found.model, policy, found.rates).starts
    return _of_model(found.model, policy, _law(list(starts.items())))


def _law(frequencies: list[tuple[State, Any]]) -> Pmf[State]:
    total = sum(frequency for _, frequency in frequencies)
    if len({state for state, _ in frequencies}) == 1:
        return gathered([(frequencies[0][0], 1.0 if isinstance(total, float) else Fraction(1))])
    return gathered((state, frequency / total) for state, frequency in frequencies)


def _of_system(chain: Controlled[Any]) -> Cycle[Any]:
    run = long_run(chain)
    _check_all_in_cycles(chain, run)
    return Cycle(
        stop_pred=chain.stop_pred,
        running=chain.running,
        stopping=chain.stopping,
        transition=chain.transition,
        starts=_law(list(run.orders.items())),
        position=chain.position,
    )


def _check_all_in_cycles(chain: Controlled[Any], run: LongRun[Any]) -> None:
    """Raise if chance may lead to a long run without orders, of which cycles would say nothing."""
    queue = list(run.orders)
    left_out = set(run.shares).difference(queue)
    for aged in queue:
        reached = left_out.intersection(chain.transition(aged))
        left_out -= reached
        queue += reached
    if sum(run.shares[aged] for aged in left_out) > 1e-9:
        raise never_orders(chain.policy)


def _of_model(model: Model, policy: Policy, starts: Pmf[Any]) -> Cycle[Any]:
    is_aged = _needs_age(model, policy, starts)
    stop_pred, transition = until_it_fires(model, policy.trigger, is_aged)
    on_states = IgnoringAge if is_aged else lambda piece: piece
    return Cycle(
        stop_pred=stop_pred,
        running=on_states(model.period_cost),
        stopping=on_states(OrderCost(model, policy)),
        transition=transition,
        starts=starts.map(lambda state: (0, state)) if is_aged else starts,
        position=on_states(model.position),
    )


def _needs_age(model: Model, policy: Policy, starts: Pmf[Any]) -> bool:
    """Whether the trigger looks at it, or may fire a second time in the period of an order."""
    if model.item.arrival_rate:  # then it does order again at once
        return False
    if not is_ageless(policy.trigger) or any(sight_of(policy.trigger)):
        return True
    return any(fires(policy.trigger, model.position(state)) for state in starts)


class RenewalCycle(NamedTuple):
    """A cycle with one start, the state before the first order, and how far to follow it."""

    cycle: Cycle[Any]
    first: Any
    tolerance: float | None
    max_states: int


def renewal_cycle(item: Item | System[Any], policy: Policy) -> RenewalCycle | None:
    """The cycle without any solve, where the position is the state and each order lifts it to S."""
    check_fits(item, policy)
    S = level_of(policy.order)
    if not has_closed_forms(item) or S is None or S < 0 or is_never(policy.trigger):
        return None
    is_by_position = not sees_inside(policy) and not (item.shortage == "lost" and item.lead_time)
    if not is_by_position or (item.arrival_rate and fires(policy.trigger, S)):
        return None
    model = model_of(item, exact=is_exact_item(item))
    starts = gathered([(model.state(S), 1)])
    first = (1, model.state(0)) if _needs_age(model, policy, starts) else model.state(0)
    clock = clock_of(policy.trigger)
    is_long = clock.cap > MANY_AGES and not is_exact(model.demand)
    return RenewalCycle(
        cycle=_of_model(model, policy, starts),
        first=first,
        tolerance=TOLERANCE if is_long else None,
        max_states=MAX_STATES if clock.period == 1 else MAX_EDGES // max(len(model.demand), 5) + 1,
    )


@frozen(repr=False)
class OrderCost:
    """The cost of the order that a policy places in a state."""

    model: Model
    policy: Policy

    def __call__(self, state: Any) -> Any:
        return self.__plain__(state)

    @property
    def __plain__(self) -> Callable[[Any], Any]:
        cost = self.model.costs.order
        if not callable(cost):
            return lambda _: cost
        quantity = quantity_of(self.model, self.policy)
        return lambda state: cost(quantity(state))

    def __repr__(self) -> str:
        return f"OrderCost({name_of(self.model.item.order_cost)})"


@frozen(repr=False)
class IgnoringAge:
    """A piece on states as one on (age, state)."""

    piece: Callable[[Any], Any]

    def __call__(self, aged: tuple[int, Any]) -> Any:
        return self.piece(aged[1])

    def __repr__(self) -> str:
        return f"IgnoringAge({name_of(self.piece)})"
