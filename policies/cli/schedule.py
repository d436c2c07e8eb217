"""The command for an item whose demand changes from period to period."""

import json
from typing import Any

import click

from policies.cli.arguments import DEMANDS, cost_options, parsed_number
from policies.cli.single import item_of
from policies.search.seasons import best_schedule

COSTS = "holding_cost", "shortage_cost", "order_cost"


@click.command("schedule")
@click.option("--demand", "demands", multiple=True, required=True, help=f"One a period: {DEMANDS}.")
@cost_options("NUMBER", multiple=True)
@click.option("--start", type=int, default=0, help="The net stock at first. [default: 0]")
@click.option("--max-order", type=click.IntRange(1), help="The most that can be ordered at once.")
@click.option("--discount", default="1", metavar="NUMBER", help="For a period. [default: 1]")
@click.option("--repeat", is_flag=True, help="The periods come round for ever.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, at full precision.")
def schedule_command(
    demands: tuple[str, ...],
    start: int,
    max_order: int | None,
    discount: str,
    repeat: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find the best policy for each period. Give each cost once, or once for each period.

    \b
    Example: policies schedule --demand poisson:9 --demand 4:1 --holding-cost 1 --shortage-cost 9
    """
    costs = {name: _by_period(name, flags.pop(name), len(demands)) for name in COSTS}
    items = [
        item_of(None, {"demand": demand, **flags, **{name: costs[name][t] for name in COSTS}})
        for t, demand in enumerate(demands)
    ]
    best = best_schedule(
        items,
        start=start,
        order_sizes=range(1, max_order + 1) if max_order else None,
        discount=parsed_number("discount", discount),
        repeat=repeat,
    )
    rows = [{"policy": repr(each), "parameters": each.parameters} for each in best.policies]
    record = {"cost": float(best.cost), "policies": rows}
    click.echo(json.dumps(record, indent=2) if as_json else repr(best))


def _by_period(name: str, given: tuple[str, ...], periods: int) -> tuple[str | None, ...]:
    if len(given) not in (0, 1, periods):
        flag = name.replace("_", "-")
        raise click.UsageError(f"give --{flag} once, or once for each of the {periods} periods")
    return given if len(given) == periods else (given or (None,)) * periods
