"""What the commands' words mean. Text is parsed and never evaluated."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import click

from hitting import negative_binomial, poisson
from policies.families import BUILT_IN
from policies.looking_ahead import look_ahead
from policies.planning.settings import distribution, number, rounded
from policies.search.problem import Targets

F = TypeVar("F", bound=Callable[..., Any])
FAMILIES = {**BUILT_IN, "look_ahead": look_ahead}
DEMANDS = "0:1/6,1:5/6 or poisson:10 or negative-binomial:10,25 or normal:100,15"


def options(*each: Callable[[F], F]) -> Callable[[F], F]:
    """Several click options as one decorator."""

    def decorate(command: F) -> F:
        for option in reversed(each):
            command = option(command)
        return command

    return decorate


def cost_options(metavar: str, multiple: bool = False) -> Callable[[F], F]:
    """The flags that describe an item, apart from its demand. A cost may be given many times."""
    cost_option = partial(click.option, metavar=metavar, multiple=multiple)
    return options(
        click.option(
            "--lead-time", metavar=metavar, help="In periods: 2, 1.25 or 1:1/4,2:3/4. [default: 0]"
        ),
        cost_option("--holding-cost", help="For a unit in stock, a period."),
        cost_option("--shortage-cost", help="For a unit short, a period (if lost: once)."),
        cost_option("--order-cost", help="For an order. [default: 0]"),
        click.option(
            "--charge-at",
            type=click.Choice(["start", "end"]),
            help="Count stock before the period's demand or after it. [default: start]",
        ),
        click.option(
            "--shortage",
            type=click.Choice(["backlog", "lost"]),
            help="What becomes of unmet demand. [default: backlog]",
        ),
    )


def target_options(command: F) -> F:
    """The flags for service targets."""
    return options(
        click.option("--fill-rate", type=float, help="Meet this share of demand from stock."),
        click.option("--ready-rate", type=float, help="End this share of periods with none unmet."),
        click.option(
            "--cycle-service-level", type=float, help="Let this share of deliveries come in time."
        ),
    )(command)


def tolerance_option(default: str) -> Callable[[F], F]:
    """The flag that allows estimates."""
    return click.option(
        "--tolerance",
        type=float,
        metavar="SHARE",
        help=f"Estimate this closely where exact is slow; 0 is exact. [default: {default}]",
    )


def require_costs(given: dict[str, Any]) -> None:
    """A holding cost is needed, and a shortage cost unless there is a target."""
    if "holding_cost" not in given:
        raise click.UsageError("give --holding-cost")
    if given.keys().isdisjoint({"shortage_cost", *Targets._fields}):
        raise click.UsageError("give --shortage-cost (to optimize, --fill-rate will do instead)")


def parsed_number(name: str, text: str) -> float:
    """A decimal or a fraction."""
    if (value := number(text)) is None:
        raise ValueError(f"{name} must be a number such as 2, 0.5 or 2/3, got {text!r}")
    return rounded(value)


def parsed_demand(text: str) -> Any:
    """`0:1/6,1:5/6`, `poisson:MEAN`, `negative-binomial:MEAN,VARIANCE` or `normal:MEAN,SD`."""
    name, _, rest = text.strip().lower().partition(":")
    values = re.split("[,:]", rest)
    if name == "poisson" and len(values) == 1:
        return poisson(parsed_number("the mean", rest))
    if name in ("negative-binomial", "negative_binomial") and len(values) == 2:
        return negative_binomial(*(parsed_number("the mean and the variance", x) for x in values))
    if name == "normal" and len(values) == 2:
        return _normal(*(parsed_number("the mean and the deviation", x) for x in values))
    law = distribution("--demand", text)
    if law is None:
        raise ValueError(f"--demand must read like {DEMANDS}, got {text!r}")
    return law


def _normal(mean: float, deviation: float) -> Any:
    from scipy.stats import norm

    if deviation <= 0:
        raise ValueError(f"the deviation must be above 0, got {deviation}")
    return norm(mean, deviation)


def parsed_setting(name: str, text: str) -> Any:
    """A number; for the lead time, a distribution too."""
    return (name == "lead_time" and distribution(name, text)) or parsed_number(name, text)


def parsed_policies(words: Sequence[str]) -> list[Any]:
    """Families with some or all parameters, from `sS s=16 S=20 TS`, `sS(16, 20)` or `TsS(T=7)`."""
    groups: list[tuple[str, list[str]]] = []
    for token in re.sub(r"[(),:]", " ", re.sub(r"\s*=\s*", "=", " ".join(words))).split():
        if (name := token.replace("-", "_")) in FAMILIES:
            groups.append((name, []))
        elif groups and ("=" in token or number(token) is not None):
            groups[-1][1].append(token)
        else:
            raise ValueError(f"the family must be one of {', '.join(FAMILIES)}, got {token!r}")
    return [_member(*group) for group in groups]


def _member(name: str, tokens: list[str]) -> Any:
    pairs = [token.rpartition("=") for token in tokens]
    named = {key: parsed_number(key, value) for key, sign, value in pairs if sign}
    if len(named) < sum(bool(sign) for _, sign, _ in pairs):
        raise ValueError(f"a parameter of {name} is given twice")
    plain = [parsed_number(name, value) for _, sign, value in pairs if not sign]
    make: Any = FAMILIES[name]
    return make(*plain, **named)


def one_policy(words: Sequence[str]) -> Any:
    """Exactly one family or policy."""
    found = parsed_policies(words)
    if len(found) != 1:
        raise ValueError(f"give one family, of {', '.join(FAMILIES)}, such as: sS s=16 S=20")
    return found[0]
