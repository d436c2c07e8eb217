"""The commands for one item."""

import json
import math
from typing import Any

import attrs
import click

from policies.cli.arguments import (
    DEMANDS,
    F,
    cost_options,
    one_policy,
    options,
    parsed_demand,
    parsed_policies,
    parsed_setting,
    require_costs,
    target_options,
    tolerance_option,
)
from policies.evaluation import evaluate
from policies.item import Item, counted_at, lighthouse
from policies.policy import Policy
from policies.results import Comparison, Evaluation, optimum_of
from policies.search.best import best_policy
from policies.search.guess import takes_demand
from policies.search.optimum import compare
from policies.search.problem import Targets

NUMBERS = {"lead_time", "holding_cost", "shortage_cost", "order_cost", "arrival_rate"}


def item_options(command: F) -> F:
    """The flags that give the item and the form of the output."""
    return options(
        click.option("--example", type=click.Choice(["lighthouse"]), help="Start from this item."),
        click.option("--demand", help=DEMANDS),
        click.option("--arrival-rate", metavar="NUMBER", help="Of customers: continuous review."),
        cost_options("NUMBER"),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, at full precision."),
    )(command)


def item_of(example: str | None, flags: dict[str, Any], **targets: float | None) -> Item:
    given = {name: value for name, value in flags.items() if value is not None}
    for name in given.keys() & NUMBERS:
        given[name] = parsed_setting(name, given[name])
    if "demand" in given:
        given["demand"] = parsed_demand(given["demand"])
    if example:
        return attrs.evolve(lighthouse, **given)
    if "demand" not in given:
        raise click.UsageError("give --demand, or --example lighthouse")
    require_costs(given | {name: x for name, x in targets.items() if x is not None})
    return Item(**{"shortage_cost": 0, **given})


def _record(item: Item, found: Evaluation) -> dict[str, Any]:
    return {
        "policy": repr(found.policy),
        "parameters": {k: x for k, x in found.policy.parameters.items() if k != "demand"},
        **{
            name: _finite_or_none(value)
            for name, value in found.items()
            if name not in ("policy", "other", "interval")
        },
        "charge_at": counted_at(item),
        "unmet_demand": item.shortage,
        **({"interval": list(map(_finite_or_none, found.interval))} if found.interval else {}),
        **({"optimum": optimum_of(found)} if optimum_of(found) else {}),
    }


def _finite_or_none(number: float) -> float | None:
    """JSON has no infinity, which is the cycle length of stocking nothing."""
    return number if math.isfinite(number) else None


def _json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


@click.command("evaluate")
@click.argument("words", metavar="FAMILY NAME=VALUE...", nargs=-1)
@item_options
@tolerance_option("0")
def evaluate_command(
    words: tuple[str, ...],
    example: str | None,
    as_json: bool,
    tolerance: float | None,
    **flags: Any,
) -> None:
    """Price one policy of the family sS, TS, TsS, RsS, Qr, base_stock or look_ahead.

    \b
    Example: policies evaluate sS s=16 S=20 --example lighthouse
    """
    policy, item = one_policy(words), item_of(example, flags)
    if takes_demand(policy, ()):
        policy = policy(demand=item.demand)
    if not isinstance(policy, Policy):
        raise click.UsageError(f"give {' and '.join(f'{name}=…' for name in policy.waiting)} too")
    found = evaluate(item, policy, tolerance=tolerance)
    click.echo(_json(_record(item, found)) if as_json else repr(found))


@click.command("compare")
@click.argument("words", metavar="[FAMILY NAME=VALUE...]...", nargs=-1)
@item_options
@target_options
@tolerance_option("0")
@click.option(
    "--against-best", is_flag=True, help="Add the best policy of all, and each gap to it."
)
def compare_command(
    words: tuple[str, ...],
    example: str | None,
    as_json: bool,
    against_best: bool,
    tolerance: float | None,
    **flags: Any,
) -> None:
    """Set the best of each family side by side, or the policies and families that you name.

    \b
    Example: policies compare sS s=16 S=20 TsS T=7 --example lighthouse
    """
    targets = {name: flags.pop(name) for name in Targets._fields}
    item = item_of(example, flags, **targets)
    named = parsed_policies(words)
    if against_best and any(targets.values()):
        raise click.UsageError(
            "the best policy of all knows no service target; drop one of the two"
        )
    best = best_policy(item) if against_best else None
    table = compare(item, *named, against=best, tolerance=tolerance, **targets)
    if best and best not in (row.policy for row in table):
        table = Comparison((*compare(item, best, against=best, tolerance=tolerance), *table))
    click.echo(_json([_record(item, row) for row in table]) if as_json else repr(table))
