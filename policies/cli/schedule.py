"""The command for an item whose demand changes from period to period."""

import json
from functools import partial
from typing import Any

import click
from attrs import evolve

from hitting.checks import finite
from policies.cli.arguments import DEMANDS, cost_options, parsed_number
from policies.cli.single import item_of
from policies.item import MAX_COST, Item
from policies.search.seasons import best_schedule

COSTS = "holding_cost", "shortage_cost", "order_cost"


@click.command("schedule")
@click.option("--demand", "demands", multiple=True, required=True, help=f"One a period: {DEMANDS}.")
@cost_options("NUMBER", multiple=True)
@click.option(
    "--unit-cost",
    "prices",
    multiple=True,
    metavar="NUMBER",
    help="For a unit ordered. [default: 0]",
)
@click.option("--salvage-value", metavar="NUMBER", help="Paid back for a unit left at the end.")
@click.option(
    "--terminal-shortage-cost", metavar="NUMBER", help="For a unit still owed at the end."
)
@click.option("--start", type=int, default=0, help="The net stock at first. [default: 0]")
@click.option("--max-order", type=click.IntRange(1), help="The most that can be ordered at once.")
@click.option("--discount", default="1", metavar="NUMBER", help="For a period. [default: 1]")
@click.option("--repeat", is_flag=True, help="The periods come round for ever.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, at full precision.")
def schedule_command(
    demands: tuple[str, ...],
    prices: tuple[str, ...],
    salvage_value: str | None,
    terminal_shortage_cost: str | None,
    start: int,
    max_order: int | None,
    discount: str,
    repeat: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find the best policy for each period. Give each cost once, or once for each period.

    A period without demand is --demand 0.

    \b
    Example: policies schedule --demand poisson:9 --demand 4:1 --holding-cost 1 --shortage-cost 9
    """
    costs = {name: _by_period(name, flags.pop(name), len(demands)) for name in COSTS}
    laws = ["0:1" if demand.strip() == "0" else demand for demand in demands]
    items = [
        item_of(None, {"demand": demand, **flags, **{name: costs[name][t] for name in COSTS}})
        for t, demand in enumerate(laws)
    ]
    ending = (
        _amount("salvage_value", salvage_value),
        _amount("terminal_shortage_cost", terminal_shortage_cost),
    )
    if repeat and any(ending):
        raise click.UsageError(
            "--repeat has no end, so leave out --salvage-value and --terminal-shortage-cost"
        )
    best = best_schedule(
        map(_with_price, items, _by_period("unit_cost", prices, len(items))),
        start=start,
        order_sizes=range(1, max_order + 1) if max_order else None,
        discount=parsed_number("discount", discount),
        repeat=repeat,
        terminal_cost=partial(_terminal_cost, *ending) if any(ending) else None,
    )
    rows = [{"policy": repr(each), "parameters": each.parameters} for each in best.policies]
    record = {"cost": float(best.cost), "policies": rows}
    click.echo(json.dumps(record, indent=2) if as_json else repr(best))


def _amount(name: str, text: str | None) -> float:
    return 0 if text is None else finite(name, parsed_number(name, text), 0, MAX_COST)


def _with_price(item: Item, text: str | None) -> Item:
    fixed, price = item.order_cost, _amount("unit_cost", text)
    return evolve(item, order_cost=lambda units: fixed + price * units) if price else item


def _terminal_cost(salvage_value: float, shortage_cost: float, stock: int) -> float:
    return -salvage_value * stock if stock > 0 else -shortage_cost * stock


def _by_period(name: str, given: tuple[str, ...], periods: int) -> tuple[str | None, ...]:
    if len(given) not in (0, 1, periods):
        flag = name.replace("_", "-")
        raise click.UsageError(f"give --{flag} once, or once for each of the {periods} periods")
    return given if len(given) == periods else (given or (None,)) * periods
