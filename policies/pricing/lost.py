"""Lost sales. The state holds each order under way, and one step of the chain is one period.

At the start of a period, a state is `SPAN·k + stock`: the stock with today's delivery, and the
number k of a pipeline, which is the age and the later deliveries. Whole numbers hash quickly.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from hitting import Pmf
from hitting.arrays import Array
from hitting.asking import Answer
from hitting.errors import TooLarge
from hitting.pmf import is_exact
from hitting.solvers.blocks import Block
from hitting.solvers.passage import long_run
from policies.composing import fires, quantities
from policies.item import Item
from policies.policy import Policy
from policies.pricing.losses import loss
from policies.pricing.stability import TOLERANCE, Means, check_drift, never_orders, throughout

MAX_STATES = 400_000
MAX_EDGES = 8_000_000
MAX_LEAD_TIME = 200
SPAN = 1_234_567_890_123  # above any stock


def pricer(item: Item, demand: Pmf[int]) -> Callable[[Policy, int], Means]:
    """The function from a policy and a start to its means per period."""
    exact, sales, lead_time = is_exact(demand), loss(demand), item.lead_time
    mean = Fraction(demand.mean()) if exact else demand.mean()

    @cache
    def leftovers(stock: int) -> list[tuple[int, Any]]:
        """What can be left after a period's demand, with the chances; selling out comes first."""
        sold_out = demand.sf(stock - 1)
        return [(0, sold_out)] * bool(sold_out) + [
            (stock - d, p) for d, p in demand.items() if d < stock
        ]

    def means(policy: Policy, start: int) -> Means:
        chain, position = _chain(policy, lead_time, leftovers)

        def unsettled(edge: list[int]) -> None:
            check_drift(policy, float(mean), None, max(map(position, edge)))

        tolerance = TOLERANCE if not exact and throughout(policy, 10**9, 1, bool) else None
        try:
            if lead_time > MAX_LEAD_TIME:
                raise TooLarge
            classes, finite = long_run(chain, start, tolerance, MAX_STATES, position, unsettled)
        except TooLarge:
            raise TooLarge(
                f"under lost sales with lead time {lead_time}, {policy!r} has too many states to "
                f"price exactly (the limits are {MAX_STATES:,} states, {MAX_EDGES:,} transitions "
                f"and a lead time of {MAX_LEAD_TIME}); use simulate"
            ) from None
        result: Any = 0
        for chance, _, shares, labels, block in classes:
            stock, firing = np.divmod(np.array(labels), 2)
            if not firing.any():
                raise never_orders(policy)
            levels, each = np.unique(stock, return_inverse=True)
            left, lost, ready, _ = sales.at(levels)
            met = np.where(left < lost, (levels - left) / mean, 1 - lost / mean)
            on_hand = left if item.charge_at == "end" else levels
            met_in_full = [
                demand.get(x, 0) if x <= sales.x[-1] else leftovers(x)[0][1]
                for x in levels.tolist()
            ]
            in_time = firing * _nothing_lost(
                block, np.array(met_in_full, shares.dtype)[each], lead_time
            )
            by_stock = np.array([on_hand, 0 * left, lost, met, ready], shares.dtype)[:, each]
            result = result + chance * (np.vstack([firing, by_stock, in_time]) @ shares)
        return result, finite

    return means


def _chain(
    policy: Policy, lead_time: int, leftovers: Callable[[int], list[tuple[int, Any]]]
) -> tuple[Callable[[int], Answer], Callable[[int], int]]:
    """The chain, and a state's position. A state's label is 2·(stock for sale) + (it orders)."""
    older, quantity = policy.trigger._older, quantities(policy.order)
    pipelines = [(1, (0,) * (lead_time - 1))]
    offsets, edges = {pipelines[0]: 0}, 0

    @cache
    def decision(position: int, age: int) -> tuple[bool, int, int]:
        """Whether the trigger fires, the quantity, and the next age."""
        if not fires(policy.trigger, position, age):
            return False, 0, older(age)
        if position + (ordered := quantity(position)) >= SPAN:
            raise TooLarge
        return True, ordered, 1

    def ask(state: int) -> Answer:
        nonlocal edges
        k, stock = divmod(state, SPAN)
        age, coming = pipelines[k]
        firing, ordered, age = decision(stock + sum(coming), age)
        if lead_time:
            coming += (ordered,)
        else:
            stock, coming = stock + ordered, (0,)
        if (offset := offsets.get(pipeline := (age, coming[1:]))) is None:
            offset = offsets[pipeline] = SPAN * len(pipelines)
            pipelines.append(pipeline)
        offset += coming[0]
        row = {}
        for left, p in leftovers(stock):
            row[offset + left] = p
        if (edges := edges + len(row)) > MAX_EDGES:
            raise TooLarge
        return 2 * stock + firing, row

    return ask, lambda state: state % SPAN + sum(pipelines[state // SPAN][1])


def _nothing_lost(block: Block, first_edges: Array, periods: int) -> Array:
    """Each state's chance of losing nothing for so many periods.

    Only a state's first edge can lose a sale; `first_edges` holds its chance of losing none.
    """
    starts = np.searchsorted(block.source, np.arange(block.size))
    chance, safe = np.array(block.chance, first_edges.dtype), np.ones(block.size, first_edges.dtype)
    chance[starts] = first_edges
    for _ in range(periods):
        safe = np.add.reduceat(chance * safe[block.target], starts)
    return safe
