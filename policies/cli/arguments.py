"""What the commands' words mean. Text is parsed and never evaluated."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from hitting import Pmf, negative_binomial, poisson
from policies.families import BUILT_IN
from policies.planning.settings import number, rounded

F = TypeVar("F", bound=Callable[..., Any])


def options(*each: Callable[[F], F]) -> Callable[[F], F]:
    """Several click options as one decorator."""

    def decorate(command: F) -> F:
        for option in reversed(each):
            command = option(command)
        return command

    return decorate


def cost_options(metavar: str) -> Callable[[F], F]:
    """The flags that describe an item, apart from its demand."""
    return options(
        click.option("--lead-time", metavar=metavar, help="In periods. [default: 0]"),
        click.option("--holding-cost", metavar=metavar, help="For a unit in stock, a period."),
        click.option(
            "--shortage-cost", metavar=metavar, help="For a unit short, a period (if lost: once)."
        ),
        click.option("--order-cost", metavar=metavar, help="For an order. [default: 0]"),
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
    )(command)


def require_costs(given: dict[str, Any]) -> None:
    """A holding cost is needed, and a shortage cost unless there is a target."""
    if "holding_cost" not in given:
        raise click.UsageError("give --holding-cost")
    if given.keys().isdisjoint({"shortage_cost", "fill_rate", "ready_rate"}):
        raise click.UsageError("give --shortage-cost (to optimize, --fill-rate will do instead)")


def parsed_number(name: str, text: str) -> float:
    """A decimal or a fraction."""
    if (value := number(text)) is None:
        raise ValueError(f"{name} must be a number such as 2, 0.5 or 2/3, got {text!r}")
    return rounded(value)


def parsed_demand(text: str) -> Pmf[Any]:
    """`0:1/6,1:5/6`, `poisson:MEAN` or `negative-binomial:MEAN,VARIANCE`."""
    name, _, rest = text.strip().lower().partition(":")
    values = re.split("[,:]", rest)
    if name == "poisson" and len(values) == 1:
        return poisson(parsed_number("the mean", rest))
    if name in ("negative-binomial", "negative_binomial") and len(values) == 2:
        return negative_binomial(*(parsed_number("the mean and the variance", x) for x in values))
    pairs: list[Any] = [
        [number(x) for x in pair.split(":")] for pair in text.strip(", ").split(",")
    ]
    if any(len(pair) != 2 or None in pair for pair in pairs):
        raise ValueError(
            "--demand must read like 0:1/6,1:5/6 or poisson:10 or negative-binomial:10,25, "
            f"got {text!r}"
        )
    try:
        return Pmf([(rounded(x), float(p)) for x, p in pairs])
    except ValueError as error:
        raise ValueError(f"--demand: {error}") from None


def parsed_policies(words: Sequence[str]) -> list[Any]:
    """Families with some or all parameters, from `sS s=16 S=20 TS`, `sS(16, 20)` or `TsS(T=7)`."""
    groups: list[tuple[str, list[str]]] = []
    for token in re.sub(r"[(),:]", " ", re.sub(r"\s*=\s*", "=", " ".join(words))).split():
        if (name := token.replace("-", "_")) in BUILT_IN:
            groups.append((name, []))
        elif groups and ("=" in token or number(token) is not None):
            groups[-1][1].append(token)
        else:
            raise ValueError(f"the family must be one of {', '.join(BUILT_IN)}, got {token!r}")
    return [_member(*group) for group in groups]


def _member(name: str, tokens: list[str]) -> Any:
    pairs = [token.rpartition("=") for token in tokens]
    named = {key: parsed_number(key, value) for key, sign, value in pairs if sign}
    if len(named) < sum(bool(sign) for _, sign, _ in pairs):
        raise ValueError(f"a parameter of {name} is given twice")
    plain = [parsed_number(name, value) for _, sign, value in pairs if not sign]
    make: Any = BUILT_IN[name]
    return make(*plain, **named)


def one_policy(words: Sequence[str]) -> Any:
    """Exactly one family or policy."""
    found = parsed_policies(words)
    if len(found) != 1:
        raise ValueError(f"give one family, of {', '.join(BUILT_IN)}, such as: sS s=16 S=20")
    return found[0]
