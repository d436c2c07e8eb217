"""Telling a policy without a long run on an item from one whose chain is merely wide.

It goes by the drift far out, which is quicker and surer than the runs in `growth`. These
probes choose an error, or whether to cut a chain off. None enters a result.
"""

import math
from collections.abc import Callable, Iterator

from hitting.errors import TooLarge
from hitting.pmf import is_exact
from policies.composing import clock_of, inner_test, item_view, quantities
from policies.item import MAX_UNITS
from policies.policy import Policy, sees_inside
from policies.shortcuts.model import Model
from policies.stability import ESTIMATE_IT, Unstable, never_orders

FAR = [*range(4), *(3**k for k in range(2, 21))]  # the distances at which a probe begins
SHORT_PROBE, LONG_PROBE = 1000, 1_000_000  # how many (position, age) pairs it may try


class _Undefined(Exception):
    """A piece raised at a probe. It need not be defined where the chain does not go."""


def too_large(model: Model, policy: Policy) -> TooLarge:
    """The error for a chain past the limits."""
    is_lost, lead_time = model.item.shortage == "lost", model.item.lead_time
    if is_lost or (sees_inside(policy) and lead_time > 1):
        return TooLarge(
            f"{'under lost sales ' if is_lost else ''}with lead time {lead_time}, {policy!r} has "
            f"too many states to price exactly (the limit is {model.max_states:,}, and fewer where "
            f"demand is wide); {ESTIMATE_IT}, or count in larger units or longer periods"
        )
    way_out = "Give the item in floats" if is_exact(model.demand) else "Count in larger units"
    return TooLarge(
        f"{policy!r} is too large to price: a cycle has too many states, or the position ranges "
        f"too widely, as when it barely keeps up with demand. {way_out}, or {ESTIMATE_IT}"
    )


def may_be_unbounded(model: Model, policy: Policy) -> bool:
    """Backlog can always grow. Under lost sales only stock can, if it orders however high it is."""
    waits = model.item.shortage == "backlog"
    try:
        if sees_inside(policy):
            far = _far_stock(model)
            stays_behind = waits and max(_orders_at(model, policy, -far)) < far / 2
            return stays_behind or any(_orders_at(model, policy, far))
        return waits or bool(_supply(policy, MAX_UNITS, 1, effort=16))
    except _Undefined:
        return waits


def _far_stock(model: Model) -> int:
    return 1000 + 3 * max(model.demand) * (model.item.lead_time + 1)  # type: ignore[no-any-return]


def _orders_at(model: Model, policy: Policy, stock: int) -> list[int]:
    """What a policy that sees the deliveries orders, period by period, while the stock is held."""
    test, quantity = inner_test(policy.trigger), quantities(policy.order)
    lead_time, clock = model.item.lead_time, clock_of(policy.trigger)
    on_order, age, ordered = (0,) * (lead_time - 1), 1, []
    try:
        for _ in range(min(20 * (lead_time + clock.cap + clock.period), LONG_PROBE)):
            position = stock + sum(on_order)
            view = item_view(position, on_order)
            fired = test(position, age, view)
            ordered.append(quantity(position, view) if fired else 0)
            if ordered == [0] and len(clock.ages) == 1:  # so it will be in every period
                break
            age = 1 if fired else age + 1
            on_order = (*on_order, ordered[-1])[1:]
    except Exception as error:
        raise _Undefined from error
    return ordered


def check_drift(model: Model, policy: Policy, lowest: int, highest: int) -> None:
    """Raise if the policy drifts away from the lowest or the highest position seen so far."""
    mean = float(model.demand.mean())
    margin = 1e-12 if len(model.demand) > 1 else -1e-12  # only constant demand can be matched
    if model.item.shortage == "backlog":
        if not sees_inside(policy) and never_fires_below(policy, lowest, math.gcd(*model.demand)):
            raise never_orders(policy)
        if model.item.arrival_rate:  # it orders until the trigger is off, and no further
            return
        if _supply_far_out(model, policy, lowest, -1, lambda supply: supply <= mean * (1 + margin)):
            raise Unstable(
                f"{policy!r} cannot keep up with a mean demand of {mean:g} a period: its backlog "
                "grows without bound. Let it order more, or more often"
            )
    if _supply_far_out(model, policy, highest, 1, lambda supply: supply >= mean * (1 - margin)):
        raise Unstable(
            f"{policy!r} piles up stock for ever: it orders no less than the mean demand of "
            f"{mean:g} a period. Let it order less, or less often"
        )


def never_fires_below(policy: Policy, position: int, unit: int) -> bool:
    """Whether it fires nowhere that demand can take the position, near or far."""
    try:
        far = _supplies(policy, position, -unit)
        return all(q is None for q in far) and _supply(policy, position, -unit, LONG_PROBE) is None
    except _Undefined:
        return False


def _supply_far_out(
    model: Model, policy: Policy, position: int, way: int, test: Callable[[float], bool]
) -> bool:
    """Whether it fires, and its supply passes the test, ever further up (1) or down (−1)."""
    try:
        if sees_inside(policy):
            stocks = (position + way * k for k in reversed(FAR) if k < 10 * _far_stock(model))
            orders = (_orders_at(model, policy, stock) for stock in stocks)
            return all(test(sum(each) / len(each)) for each in orders)
        return all(q is not None and test(q) for q in _supplies(policy, position, way))
    except _Undefined:
        return False


def _supplies(policy: Policy, position: int, step: int) -> Iterator[float | None]:
    return (_supply(policy, position + step * k, step, SHORT_PROBE) for k in reversed(FAR))


def _supply(policy: Policy, position: int, step: int, effort: int) -> float | None:
    """The units a period that it orders where it first fires, going on by `step`; or None."""
    fires, ages = inner_test(policy.trigger), clock_of(policy.trigger).ages[:2_000_000]
    try:
        for x in range(position, position + step * max(effort // len(ages), 1), step):
            for age in ages:
                if fires(x, age):
                    return quantities(policy.order)(x, item_view(x)) / age
    except Exception as error:
        raise _Undefined from error
    return None
