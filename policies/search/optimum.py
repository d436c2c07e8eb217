"""`optimize` and `compare`: which search serves which family."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from numbers import Real
from typing import Any

from hitting.checks import brief
from hitting.currying import Curried
from hitting.errors import TooLarge
from policies.evaluation import evaluator
from policies.families import BUILT_IN, TS, Qr, RsS, TsS, base_stock, sS
from policies.item import Item, is_exact_item
from policies.policy import Family, Policy, checked_policy
from policies.pricing.stability import Unstable
from policies.progress import progress
from policies.results import Comparison, Evaluation
from policies.search.builtin import best_parameters
from policies.search.nearby import best_nearby
from policies.search.problem import NoMember, Problem, posed

MAX_CANDIDATES = 1_000_000
Price = Callable[[Policy, int], Evaluation]


def optimize(
    item: Item,
    family: Family[...] | Policy,
    *,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    **ranges: Iterable[Any] | float,
) -> Evaluation:
    """The evaluation of the family's cheapest member that meets the targets.

    A built-in family needs no ranges: under backlog the optimum is global, and under lost sales it
    is the best around the backlog optimum. Your own family needs a range for each open parameter.

    >>> from policies import TsS, lighthouse, sS
    >>> optimize(lighthouse, sS).policy, optimize(lighthouse, TsS(T=7)).policy
    (sS(s=5, S=23), TsS(T=7, s=5, S=19))
    >>> optimize(lighthouse, sS, fill_rate=0.98).policy
    sS(s=8, S=25)
    """
    problem = posed(item, fill_rate, ready_rate)
    grid = checked_ranges(family, ranges)
    price = evaluator(item, problem.ahead, exact=False)
    found = candidates(problem, family, grid, price)
    best = min(found, key=lambda x: x.average_cost)
    for name, values in grid.items():
        _warn_on_edge(best.policy, family, name, values)
    return evaluator(item)(best.policy, 0) if is_exact_item(item) else best


def built_in_name(family: object) -> str | None:
    """The name of the built-in family that this is, with or without parameters fixed."""
    maker = getattr(family, "__wrapped__", None)
    return next((k for k, f in BUILT_IN.items() if vars(f)["__wrapped__"] is maker), None)


def checked_ranges(family: Any, ranges: Mapping[str, Any]) -> dict[str, Sequence[Any]]:
    """The ranges as sequences, if they suit the family. A single value is a range of one."""
    if not isinstance(family, Curried | Policy):
        raise TypeError(
            f"family must be a family, such as sS or a function under @family, got {brief(family)}"
        )
    open_ = list(family.__signature__.parameters) if ranges and callable(family) else []
    grid: dict[str, Sequence[Any]] = {}
    for name, values in ranges.items():
        if name not in open_:
            raise TypeError(f"{family!r} has no open parameter {name!r}")
        many = isinstance(values, Iterable) and not isinstance(values, str)
        grid[name] = list(islice(values, MAX_CANDIDATES + 1)) if many else [values]
        if not grid[name]:
            raise ValueError(f"the range for {name} must hold a value, got {brief(values)}")
    if math.prod(map(len, grid.values())) > MAX_CANDIDATES:
        raise TooLarge(f"the ranges hold over {MAX_CANDIDATES:,} combinations; narrow them")
    missing = [name for name in getattr(family, "waiting", ()) if name not in grid]
    if missing and not built_in_name(family):
        example = ", ".join(f"{name}=range(...)" for name in missing)
        raise TypeError(f"{family!r} needs a range for each open parameter: {example}")
    return grid


def candidates(
    problem: Problem, family: Any, grid: Mapping[str, Sequence[Any]], price: Price
) -> Iterator[Evaluation]:
    """The best member for each point of the grid that is allowed, stable and on target."""
    reason: Exception | None = None
    count = 0
    points = progress(product(*grid.values()), math.prod(map(len, grid.values())), "searching")
    for point in points:
        try:
            member = family(**dict(zip(grid, point, strict=True))) if grid else family
        except ValueError as error:
            reason = error
            continue
        try:
            found = _completed(problem, member, price)
        except (NoMember, Unstable) as error:
            reason = error
        else:
            count += 1
            yield found
    if reason and not count:
        raise NoMember(f"nothing in the ranges will do; the last: {reason}") if grid else reason


def _completed(problem: Problem, member: Any, price: Price) -> Evaluation:
    if not isinstance(member, Curried):
        found = price(checked_policy(member), 0)
        if not problem.is_met_by(found):
            raise NoMember(f"{member!r} does not meet the target")
        return found
    name, given = built_in_name(member) or "", member.keywords
    if problem.item.shortage == "backlog":
        return price(member(**best_parameters(problem, name, given)), 0)
    try:
        guess = best_parameters(problem, name, given)
    except NoMember:  # lost sales serve better than backlog, so the target may be met all the same
        h, p, K = problem.costs
        guess = best_parameters(
            problem._replace(costs=(h, p or h, K), fill_rate=0, ready_rate=0), name, given
        )
    return best_nearby(problem, member, {k: guess[k] for k in member.waiting}, price)


def _warn_on_edge(best: Policy, family: Any, name: str, values: Sequence[Any]) -> None:
    value = best.parameters[name]
    if not all(isinstance(x, Real) for x in values) or isinstance(value, bool):
        return
    if not (step := int(value == max(values)) - int(value == min(values))):
        return
    try:
        family(**{**best.parameters, name: value + step if isinstance(value, int) else value})
    except (ValueError, LookupError):  # the family itself ends here
        return
    warnings.warn(
        f"the best {name}, {value}, lies on the edge of its range; a wider range may hold a "
        "cheaper policy",
        stacklevel=3,
    )


def compare(
    item: Item,
    *policies: Family[...] | Policy,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
) -> Comparison:
    """A table of evaluations. A family stands for its best member that meets the targets.

    Given no policies, it holds the best of each built-in family, the cheapest first; TsS and RsS
    then take the period of the best TS.

    >>> from policies import lighthouse, sS
    >>> [row.policy for row in compare(lighthouse, sS(16, 20), sS)]
    [sS(s=16, S=20), sS(s=5, S=23)]
    """
    price = evaluator(item, posed(item, fill_rate, ready_rate).ahead)

    def row(x: Family[...] | Policy) -> Evaluation:
        if isinstance(x, Curried):
            return optimize(item, x, fill_rate=fill_rate, ready_rate=ready_rate)
        return price(checked_policy(x), 0)  # type: ignore[arg-type]

    if policies:
        return Comparison(tuple(map(row, policies)))
    rows = [row(sS)]
    try:
        rows.append(row(TS))
        T = rows[1].policy.parameters["T"]
    except NoMember as reason:
        warnings.warn(f"TS is left out: {reason}", stacklevel=2)
        T = max(1, round(rows[0].cycle_length))
    rows += [row(TsS(T=T)), row(RsS(R=T)), row(Qr), row(base_stock)]
    return Comparison(tuple(sorted(rows, key=lambda x: float(f"{float(x.average_cost):.10g}"))))
