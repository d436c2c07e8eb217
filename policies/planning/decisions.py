"""From levels to decisions: the supplier's terms, today's order, and the levels in use."""

from collections.abc import Mapping
from functools import wraps
from typing import Any, NamedTuple

from hitting.checks import whole
from policies.composing import fires, quantities
from policies.families import sS
from policies.item import MAX_UNITS, Item
from policies.order_table import STOCK_NOTHING
from policies.pieces import at_least, first_position, in_packs, level
from policies.policy import Policy, family
from policies.results import Evaluation
from policies.search.builtin import built_in_name
from policies.search.optimum import optimize

DECISIONS = "min_order", "pack", "position", "current_min", "current_max"


class Terms(NamedTuple):
    """The least that can be ordered, and the size of a pack."""

    min_order: int = 1
    pack: int = 1

    def on(self, policy: Policy) -> Policy:
        """The policy with its orders raised, and then rounded up."""
        if self == Terms():
            return policy
        rule = at_least(self.min_order)(policy.order) if self.min_order > 1 else policy.order
        return Policy(policy.trigger, in_packs(self.pack)(rule) if self.pack > 1 else rule)


def terms_of(given: Mapping[str, Any]) -> Terms:
    """An item's terms. Files often have 0 for none."""
    return Terms(*(whole(name, given.get(name, 1), 0, MAX_UNITS) or 1 for name in Terms._fields))


def best_on_terms(item: Item, members: Any, terms: Terms, search: Mapping[str, Any]) -> Evaluation:
    """The best of a family whose orders keep to the terms."""
    if terms == Terms():
        return optimize(item, members, **search)
    if isinstance(members, Policy):
        return optimize(item, terms.on(members), **search)

    @family
    @wraps(members.__wrapped__)
    def on_terms(**parameters: Any) -> Policy:
        return terms.on(members.__wrapped__(**parameters))

    near = _start(item, members, terms, search) if built_in_name(members) else None
    return optimize(item, on_terms(**members.keywords), near=near, **search)


def _start(item: Item, members: Any, terms: Terms, search: Mapping[str, Any]) -> dict[str, int]:
    """The best without terms, with room for the least order. Below that, S or Q changes nothing."""
    free = optimize(item, members, **search).policy.parameters
    least = -(-terms.min_order // terms.pack) * terms.pack
    floors = {"S": free["s"] + least - terms.pack + 1} if "s" in free else {"Q": least}
    searched = [name for name in members.waiting if name not in search]
    return {name: max(free[name], floors.get(name, free[name])) for name in searched}


def order_now(item: Item, policy: Policy, position: Any) -> int:
    """What to order at a position. For a policy that only looks now and then, today is a review."""
    if policy._sees_stock and item.lead_time not in (0, 1):
        raise ValueError("position is not enough for a policy that sees the deliveries")
    position, trigger = first_position(item, level("position", position)), policy.trigger
    ages = range(1, trigger._cap + trigger._period)
    age = next((age for age in ages if fires(trigger, min(position, -1), age, ())), 1)
    return quantities(policy.order)(position) if fires(trigger, position, age, ()) else 0


def current_policy(item: Item, given: Mapping[str, Any]) -> Policy:
    """The levels in use, as s and S. Where they are equal, it keeps that much."""
    s, S = level("current_min", given["current_min"]), level("current_max", given["current_max"])
    if s > S:
        raise ValueError(f"current_min must not be above current_max, got {s} and {S}")
    s = min(s, S - 1)
    return STOCK_NOTHING if s < 0 and item.shortage == "lost" else terms_of(given).on(sS(s, S))
