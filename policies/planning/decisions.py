"""From levels to decisions: the supplier's terms, the review period, and the levels in use."""

from collections.abc import Mapping
from functools import wraps
from typing import Any, NamedTuple

from hitting.checks import whole
from policies.composing import clock_of, fires, is_ageless, sight_of
from policies.families import STOCK_NOTHING, base_stock, sS
from policies.item import MAX_UNITS, Item
from policies.pieces import at_least, in_packs
from policies.policy import Policy, family
from policies.results import Evaluation
from policies.search.builtin import built_in_name
from policies.search.optimum import searched, with_warnings
from policies.search.problem import NoMember

DECISIONS = "min_order", "pack", "position", "on_hand", "on_order", "current_min", "current_max"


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


def units_in(name: str, cell: Any, least: int = -MAX_UNITS) -> int:
    """A setting that has to be a whole number."""
    if cell is None or (isinstance(cell, str) and not cell):
        raise ValueError(f"{name} is blank")
    return whole(name, cell, least, MAX_UNITS)


def terms_of(given: Mapping[str, Any]) -> Terms:
    """An item's terms. Files often have 0 for none."""
    return Terms(*(units_in(name, given.get(name, 1), least=0) or 1 for name in Terms._fields))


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


def only_what_is_owed(given: Mapping[str, Any]) -> Policy:
    """The policy for an item without demand."""
    return terms_of(given).on(base_stock(0))


def review_period(policy: Policy) -> int:
    """The periods from an order until the next chance to order, however low the stock."""
    trigger = policy.trigger
    if is_ageless(trigger) or any(sight_of(trigger)):
        return 1
    return next((age for age in clock_of(trigger).ages if fires(trigger, -MAX_UNITS, age)), 1)


def current_policy(item: Item, given: Mapping[str, Any]) -> Policy:
    """The levels in use, as s and S. Where they are equal, it keeps that much."""
    s, S = (units_in(name, given[name]) for name in ("current_min", "current_max"))
    if s > S:
        raise ValueError(f"current_min must not be above current_max, got {s} and {S}")
    s = min(s, S - 1)
    return STOCK_NOTHING if s < 0 and item.shortage == "lost" else terms_of(given).on(sS(s, S))
