"""What to order today, from the position, or from the stock and the deliveries on the way."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from policies.composing import View, clock_of, fires, item_view, quantities
from policies.item import MAX_UNITS, Item
from policies.planning.decisions import units_in
from policies.policy import Policy, sees_inside


class Stock(NamedTuple):
    """The position; and if known, what of it arrives at the start of each period from today's."""

    position: int
    on_order: tuple[int, ...] | None = None


def has_stock(given: Mapping[str, Any]) -> bool:
    """Whether today's order is asked for."""
    return "position" in given or "on_hand" in given


def stock_of(given: Mapping[str, Any], shortage: str) -> Stock:
    """An item's stock. Under lost sales there is no backlog."""
    least = 0 if shortage == "lost" else -MAX_UNITS
    if "position" in given:
        return Stock(units_in("position", given["position"], least))
    cells = enumerate(given.get("on_order", ()), 1)
    on_order = tuple(units_in(f"on_order #{k}", cell, least=0) for k, cell in cells)
    return Stock(units_in("on_hand", given["on_hand"], least) + sum(on_order), on_order)


def order_now(policy: Policy, stock: Stock, item: Item | None, notes: list[str]) -> int:
    """For a policy that only looks now and then, today is a review."""
    lead_time = item.lead_time if item and sees_inside(policy) else 0
    position, trigger = stock.position, policy.trigger
    view = _view(stock, lead_time)
    if item and type(item.lead_time) is int and any((stock.on_order or ())[item.lead_time + 1 :]):
        notes.append("a delivery that is due after today's order would arrive counts as in time")
    short = min(position, -1)
    empty = item_view(short, (0,) * len(view.on_order))
    reviews = (age for age in clock_of(trigger).ages if fires(trigger, short, age, empty))
    is_due = fires(trigger, position, next(reviews, 1), view)
    return quantities(policy.order)(position, view) if is_due else 0


def _view(stock: Stock, lead_time: Any) -> View:
    """An item's state has room for deliveries until today's order arrives; later ones come last."""
    if lead_time in (0, 1):
        return item_view(stock.position)
    if type(lead_time) is not int:
        raise ValueError("a policy that sees the state needs a whole lead time for today's order")
    if stock.on_order is None:
        raise ValueError(
            "position is not enough for a policy that sees the deliveries; give on_hand and "
            "on_order"
        )
    due = *stock.on_order, *[0] * lead_time
    return item_view(stock.position, (*due[1 : lead_time - 1], sum(due[lead_time - 1 :])))
