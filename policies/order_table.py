"""Policies that look their orders up, as the best of all and the periods of a schedule do.

Their pickles name the records here.
"""

from bisect import bisect_right
from functools import cached_property
from typing import Any

import numpy as np
from attrs import cmp_using, field, frozen

from hitting import HittingError
from hitting.arrays import Array
from hitting.checks import brief
from policies.composing import OnOrder
from policies.pieces import (
    at_or_below,
    capped,
    from_state,
    from_stock,
    up_to,
    when,
    when_state,
    when_stock,
)
from policies.policy import Policy, family


@frozen(repr=False)
class ByPosition:
    """The `quantities` to order at the positions from `first` on, and nothing above them.

    Below them, it orders the largest of the `sizes` that gets no higher than the first order does.
    """

    first: int
    quantities: tuple[int, ...]
    sizes: tuple[int, ...] | range

    def __call__(self, position: int) -> int:
        place = position - self.first
        if place >= 0:
            return self.quantities[place] if place < len(self.quantities) else 0
        first = self.quantities[0]
        return first and self.sizes[bisect_right(self.sizes, first - place) - 1]

    def __repr__(self) -> str:
        return f"<table, up to {max(self.first + k + q for k, q in enumerate(self.quantities))}>"


@frozen(repr=False, slots=False)
class ByStock:
    """The quantities to order, as places among the `amounts`, by [stock, *places of deliveries].

    A delivery of another size counts as the next smaller, and a backlog as no stock.
    """

    amounts: tuple[int, ...]
    places: Array = field(eq=cmp_using(np.array_equal), hash=False)

    def __call__(self, stock: int, on_order: OnOrder) -> int:
        if len(on_order) != self.places.ndim - 1:
            raise ValueError(
                f"this table is for a lead time of {self.places.ndim}; ask best_policy for one "
                "that fits the item"
            )
        if stock >= len(self.places):
            return 0
        last = len(self._place_of) - 1
        deliveries = [self._place_of[min(q, last)] for q in on_order]
        return self.amounts[self.places.item(max(stock, 0), *deliveries)]  # type: ignore[no-any-return]

    @cached_property
    def _place_of(self) -> list[int]:
        return [bisect_right(self.amounts, q) - 1 for q in range(self.amounts[-1] + 1)]

    def __repr__(self) -> str:
        return f"<table of {self.places.size:,} states>"


@frozen(repr=False)
class ByState:
    """The quantity to order in each state of a system."""

    quantities: dict[Any, int] = field(hash=False)

    def __call__(self, state: Any) -> int:
        if state not in self.quantities:
            raise HittingError(
                f"this table has no order for the state {brief(state)}, which its system cannot "
                "reach from its start; ask best_policy for one that fits"
            )
        return self.quantities[state]

    def __repr__(self) -> str:
        return f"<table of {len(self.quantities):,} states>"


@frozen(repr=False)
class Orders:
    """Whether a table orders anything."""

    table: ByPosition | ByStock | ByState

    def __call__(self, *state: Any) -> bool:
        return self.table(*state) > 0

    def __repr__(self) -> str:
        return "<it orders>"


@family
def capped_sS(s: int, S: int, most: int) -> Policy:
    """What a table comes to that orders up to S as far as a cap allows."""
    return Policy(at_or_below(s), capped(most)(up_to(S)))


def policy_by_position(first: int, quantities: list[int], sizes: tuple[int, ...] | range) -> Policy:
    """The policy of a table that orders somewhere."""
    last = max(k for k, q in enumerate(quantities) if q)
    table = ByPosition(first, tuple(quantities[: last + 1]), sizes)
    return Policy(
        at_or_below(first + last) if all(table.quantities) else when(Orders(table)), table
    )


def policy_by_stock(table: ByStock) -> Policy:
    """The policy that fires where the table orders anything."""
    return Policy(when_stock(Orders(table)), from_stock(table))


def policy_by_state(table: ByState) -> Policy:
    """The same for a system."""
    return Policy(when_state(Orders(table)), from_state(table))
