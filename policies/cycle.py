"""A cycle, from one order to the next, as the four pieces of `hitting_value`.

    stop_pred    the trigger fires
    running      a period's holding and shortage cost
    stopping     the cost of the order
    transition   demand takes stock away

The item's `Model` says what a state is. Where the trigger needs the age of the last order, a state
is (age, that), and the age is 0 in the order's own period. It stops growing, or comes round again,
once the trigger can no longer tell the difference.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from attrs import field, frozen

from hitting import Pmf
from hitting.checks import brief, name_of
from hitting.long_run import Rates
from hitting.pieces import Pieces
from hitting.pmf import gathered, is_exact
from policies.item import Item
from policies.model import Model
from policies.pieces import first_position
from policies.policy import Policy
from policies.rates import TOLERANCE, motion, orders, rates_of
from policies.stability import never_orders

MANY_AGES = 1000  # a cycle that may last longer is cut off where the rest is negligible


@frozen(eq=False)
class Cycle:
    """The four pieces, and the distribution of the state in which a cycle `starts` in the long run.

    `position(state)` is a state's on hand + on order − backlog.
    """

    stop_pred: Callable[[Any], bool] = field(repr=name_of)
    running: Callable[[Any], float] = field(repr=name_of)
    stopping: Callable[[Any], float] = field(repr=name_of)
    transition: Callable[[Any], Any] = field(repr=name_of)
    starts: Pmf[Any] = field(repr=brief)
    position: Callable[[Any], int] = field(repr=False)
    _tolerance: float | None = field(repr=False)  # for a cycle that has to be cut off

    @property
    def pieces(self) -> Pieces:
        """The arguments of `hitting_value`."""
        return Pieces(self.stop_pred, self.running, self.stopping, self.transition)


def cycle_of(item: Item, policy: Policy, *, start: int = 0) -> Cycle:
    """A policy's cycle, whose pieces go into any combinator of `hitting`.

    Finding `starts` takes a solve of the long run, as `evaluate` does. `start`, the first position,
    matters only where the long run depends on it.

    >>> from hitting import hitting_time, hitting_value
    >>> from policies import lighthouse, sS
    >>> c = cycle_of(lighthouse, sS(16, 20))
    >>> V, T = hitting_value(*c.pieces), hitting_time(c.stop_pred, c.transition)
    >>> round(V(20) / T(20), 6), c.starts
    (31.510092, Pmf({20: 1.0}))
    """
    model, rates = rates_of(item)(policy, first_position(item, start))
    if not len(rates.ends.states):
        raise never_orders(policy)
    starts, trigger = _starts(rates), policy.trigger
    is_by_position = trigger._ageless and not trigger._sees_stock
    is_aged = not is_by_position or any(trigger(model.position(state)) for state in starts)
    is_aged = is_aged and not item.arrival_rate  # then it does order again at once
    stop_pred, transition = motion(model, trigger, is_aged)
    on_states = IgnoringAge if is_aged else lambda piece: piece
    is_long = trigger._cap > MANY_AGES and not is_exact(model.demand)
    return Cycle(
        stop_pred=stop_pred,
        running=on_states(model.period_cost),
        stopping=on_states(OrderCost(model, policy)),
        transition=transition,
        starts=starts.map(lambda state: (0, state)) if is_aged else starts,
        position=on_states(model.position),
        tolerance=TOLERANCE if is_long or not rates.has_finite_cycles else None,
    )


def _starts(rates: Rates) -> Pmf[Any]:
    states, frequencies = rates.starts
    listed = states.tolist() if states.ndim == 1 else map(tuple, states.tolist())
    if (states == states[0]).all():
        return gathered([(next(iter(listed)), 1.0 if frequencies.dtype == float else Fraction(1))])
    return gathered(zip(listed, (frequencies / frequencies.sum()).tolist(), strict=True))


@frozen(repr=False)
class OrderCost:
    """The cost of the order that a policy places in a state."""

    model: Model
    policy: Policy

    def __call__(self, state: Any) -> Any:
        return self._plain(state)

    @property
    def _plain(self) -> Callable[[Any], Any]:
        cost = self.model.costs.order
        if not callable(cost):
            return lambda _: cost
        quantity = orders(self.model, self.policy.order)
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
