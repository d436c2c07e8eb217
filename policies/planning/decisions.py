"""From levels to decisions: the supplier's terms, today's order, and the levels in use."""

from collections.abc import Mapping
from functools import wraps
from typing import Any, NamedTuple

from hitting.checks import whole
from policies.composing import clock_of, fires, item_view, quantities
from policies.families import STOCK_NOTHING, base_stock, sS
from policies.item import MAX_UNITS, Item
from policies.pieces import at_least, in_packs
from policies.policy import Policy, family, sees_inside
from policies.results import Evaluation
from policies.search.builtin import built_in_name
from policies.search.optimum import searched, with_warnings
from policies.search.problem import NoMember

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


def _units(name: str, cell: Any, least: int = -MAX_UNITS) -> int:
    if cell is None or (isinstance(cell, str) and not cell):
        raise ValueError(f"{name} is blank")
    return whole(name, cell, least, MAX_UNITS)


def terms_of(given: Mapping[str, Any]) -> Terms:
    """An item's terms. Files often have 0 for none."""
    return Terms(*(_units(name, given.get(name, 1), least=0) or 1 for name in Terms._fields))


def best_on_terms(
    item: Item, candidates: Any, terms: Terms, tolerance: float, search: Mapping[str, Any]
) -> Evaluation:
    """The best of a family whose orders keep to the terms."""

    def best(members: Any, near: dict[str, int] | None = None) -> Evaluation:
        return with_warnings(searched(item, members, tolerance, **{"near": near, **search}))

    if terms == Terms():
        return best(candidates)
    if isinstance(candidates, Policy):
        return best(terms.on(candidates))

    @family
    @wraps(candidates.__wrapped__)
    def on_terms(**parameters: Any) -> Policy:
        return terms.on(candidates.__wrapped__(**parameters))

    near = _start(item, candidates, terms, tolerance, search) if built_in_name(candidates) else None
    return best(on_terms(**candidates.keywords), near)


def _start(
    item: Item, candidates: Any, terms: Terms, tolerance: float, search: Mapping[str, Any]
) -> dict[str, int] | None:
    """The best without terms, with room for the least order. Below that, S or Q changes nothing."""
    try:
        free = searched(item, candidates, tolerance, **search).best.policy.parameters
    except NoMember:  # larger orders may yet meet the target
        return None
    least = -(-terms.min_order // terms.pack) * terms.pack
    floors = {"S": free["s"] + least - terms.pack + 1} if "s" in free else {"Q": least}
    open_ = [name for name in candidates.waiting if name not in search]
    return {name: max(free[name], floors.get(name, free[name])) for name in open_}


def checked_position(position: Any, shortage: str) -> int:
    """Under lost sales there is no backlog."""
    return _units("position", position, least=0 if shortage == "lost" else -MAX_UNITS)


def order_without_demand(given: Mapping[str, Any], shortage: str) -> int:
    """An item that has never sold needs only what is owed."""
    rule = terms_of(given).on(base_stock(0)).order
    return quantities(rule)(checked_position(given["position"], shortage))


def order_now(item: Item, policy: Policy, position: Any) -> int:
    """What to order at a position. For a policy that only looks now and then, today is a review."""
    if sees_inside(policy) and item.lead_time not in (0, 1):
        raise ValueError("position is not enough for a policy that sees the deliveries")
    position, trigger = checked_position(position, item.shortage), policy.trigger
    short, view = min(position, -1), item_view(position)
    reviews = (
        age for age in clock_of(trigger).ages if fires(trigger, short, age, item_view(short))
    )
    is_due = fires(trigger, position, next(reviews, 1), view)
    return quantities(policy.order)(position, view) if is_due else 0


def current_policy(item: Item, given: Mapping[str, Any]) -> Policy:
    """The levels in use, as s and S. Where they are equal, it keeps that much."""
    s, S = (_units(name, given[name]) for name in ("current_min", "current_max"))
    if s > S:
        raise ValueError(f"current_min must not be above current_max, got {s} and {S}")
    s = min(s, S - 1)
    return STOCK_NOTHING if s < 0 and item.shortage == "lost" else terms_of(given).on(sS(s, S))
