"""Continuous review: a policy whose trigger still fires after an order orders again at once.

That is the limit of periodic review in ever shorter periods. Each such order pays its own cost.
"""

from collections.abc import Callable, Iterator

from policies.composing import fires, quantities
from policies.policy import Policy
from policies.stability import Unstable

MAX_AT_ONCE = 1_000_000


def orders_at_once(policy: Policy, position: int) -> Iterator[tuple[int, int]]:
    """The position before each order, and its quantity, until the trigger is off."""
    quantity = quantities(policy.order)
    for _ in range(MAX_AT_ONCE):
        if not fires(policy.trigger, position):
            return
        ordered = quantity(position)
        if not ordered:
            break
        yield position, ordered
        position += ordered
    raise Unstable(
        f"under continuous review {policy!r} orders without end, since its trigger still fires at "
        f"position {position}; let the order lift the position to where it is off"
    )


def all_at_once(policy: Policy) -> Callable[[int], int]:
    """The function from a position to the total of those orders."""
    return lambda position: sum(ordered for _, ordered in orders_at_once(policy, position))
