"""Lost sales. The state holds each order under way, and one step of the chain is one period."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from hitting import Pmf
from hitting.asking import Answer
from hitting.errors import TooLarge
from hitting.pmf import is_exact
from hitting.solvers.passage import long_run
from policies.item import Item
from policies.pieces import quantities
from policies.policy import Policy
from policies.pricing.cycles import fires
from policies.pricing.losses import loss
from policies.pricing.stability import TOLERANCE, Means, check_drift, never_orders, throughout

MAX_STATES = 400_000
MAX_EDGES = 8_000_000
MAX_LEAD_TIME = 200

State = tuple[int, int, tuple[int, ...]]
"""At the start of a period: the age, the stock with today's delivery, and the later deliveries."""


def pricer(item: Item, demand: Pmf[int]) -> Callable[[Policy, int], Means]:
    """The function from a policy and a start to its means per period."""
    exact, sales, lead_time = is_exact(demand), loss(demand), item.lead_time
    mean = Fraction(demand.mean()) if exact else demand.mean()

    @cache
    def leftovers(stock: int) -> tuple[list[int], list[Any]]:
        """What can be left of the stock after a period's demand, with the chances."""
        left = {stock - d: p for d, p in demand.items() if d < stock}
        if sold_out := demand.sf(stock - 1):
            left[0] = sold_out
        return list(left), list(left.values())

    def means(policy: Policy, start: int) -> Means:
        if start < 0:
            raise ValueError(f"start must be 0 or more under lost sales, got {start}")
        older, quantity = policy.trigger._older, quantities(policy.order)
        edges = 0

        @cache
        def decision(position: int, age: int) -> tuple[bool, int, int]:
            """Whether the trigger fires, the quantity, and the next age."""
            firing = fires(policy.trigger, position, age)
            return (True, quantity(position), 1) if firing else (False, 0, older(age))

        def ask(state: State) -> Answer:
            nonlocal edges
            age, stock, coming = state
            _, ordered, age = decision(stock + sum(coming), age)
            coming += (ordered,)
            if not lead_time:
                stock, coming = stock + ordered, (0,)
            left, chances = leftovers(stock)
            if (edges := edges + len(left)) > MAX_EDGES:
                raise TooLarge
            due, later = coming[0], coming[1:]
            return 0, {(age, x + due, later): p for x, p in zip(left, chances, strict=False)}

        def unsettled(edge: list[State]) -> None:
            check_drift(policy, float(mean), None, max(map(_position, edge)))

        unbounded = not exact and throughout(policy, 10**9, 1, bool)
        try:
            if lead_time > MAX_LEAD_TIME:
                raise TooLarge
            first = 1, start, (0,) * (lead_time - 1)
            tolerance = TOLERANCE if unbounded else None
            classes, finite = long_run(ask, first, tolerance, MAX_STATES, _position, unsettled)
        except TooLarge:
            raise TooLarge(
                f"under lost sales with lead time {lead_time}, {policy!r} has too many states to "
                f"price exactly (the limits are {MAX_STATES:,} states, {MAX_EDGES:,} transitions "
                f"and a lead time of {MAX_LEAD_TIME}); use simulate"
            ) from None
        result: Any = 0
        for chance, (states, shares) in classes:
            decided = [decision(stock + sum(coming), age) for age, stock, coming in states]
            firing = np.array([d[0] for d in decided])
            if not firing.any():
                raise never_orders(policy)
            stock = np.array([s[1] for s in states])
            stock += 0 if lead_time else np.array([d[1] for d in decided])
            left, lost, ready, _ = sales.at(stock)
            met = np.where(left < lost, (stock - left) / mean, 1 - lost / mean)
            on_hand = left if item.charge_at == "end" else stock
            in_time = [covered(*s[1:]) if d[0] else 0 for s, d in zip(states, decided, strict=True)]
            columns = [firing * 1, on_hand, 0 * left, lost, met, ready, in_time]
            result = result + chance * (np.array(columns, shares.dtype) @ shares)
        return result, finite

    @cache
    def covered(stock: int, coming: tuple[int, ...]) -> Any:
        """The chance that nothing is lost until an order placed now arrives."""
        if not lead_time:
            return 1
        if not coming:
            return demand.cdf(stock)
        due, later = stock + coming[0], coming[1:]
        return sum([p * covered(due - d, later) for d, p in met_by(stock)])

    @cache
    def met_by(stock: int) -> list[tuple[int, Any]]:
        return [(d, p) for d, p in demand.items() if d <= stock]

    return means


def _position(state: State) -> int:
    return state[1] + sum(state[2])
