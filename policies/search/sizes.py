"""The quantities that may be ordered."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import islice
from typing import Any

from hitting.checks import brief
from policies.costs import cost_of_firing
from policies.item import MAX_UNITS
from policies.pieces import level

Sizes = range | tuple[int, ...]  # rising, and all above 0
ANY_SIZE = range(1, MAX_UNITS + 1)
MAX_LISTED = 1_000_000


def checked_sizes(order_sizes: Iterable[int] | None) -> Sizes:
    """The sizes above 0, in order."""
    if order_sizes is None:
        return ANY_SIZE
    if isinstance(order_sizes, str) or not isinstance(order_sizes, Iterable):
        raise TypeError(
            "order_sizes must hold the quantities allowed, such as range(1, 13) for at most 12, "
            f"got {brief(order_sizes)}"
        )
    sizes: Sizes
    if isinstance(order_sizes, range):
        sizes = order_sizes if order_sizes.step > 0 else order_sizes[::-1]
        sizes = range(sizes.start, min(sizes.stop, MAX_UNITS + 1), sizes.step)
    else:
        listed = list(islice(order_sizes, MAX_LISTED + 1))
        if len(listed) > MAX_LISTED:
            raise ValueError(f"order_sizes holds over {MAX_LISTED:,} quantities; give a range")
        sizes = tuple(sorted({level("each of order_sizes", size) for size in listed}))
    if sizes and sizes[0] < 0:
        raise ValueError(f"each of order_sizes must be 0 or more, got {sizes[0]}")
    return sizes[bisect_right(sizes, 0) :]


def is_allowed(quantity: int, sizes: Sizes) -> bool:
    """Whether it is one of the sizes."""
    return bisect_left(sizes, quantity) < bisect_right(sizes, quantity)


def cost_of_order(order_cost: Any, quantity: int) -> Any:
    """What it costs to order a quantity. A policy that orders nothing need not fire."""
    return cost_of_firing(order_cost, quantity) if quantity else 0
