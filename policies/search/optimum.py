"""`optimize` and `compare`: their arguments, and what they say of the result."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from typing import Any, NamedTuple

from attrs import evolve

from hitting.currying import Curried
from hitting.errors import TooLarge
from policies.families import TS, Qr, RsS, TsS, base_stock, sS
from policies.item import Item, is_exact_item
from policies.policy import Family, Policy
from policies.pricing import Pricer, checked_tolerance
from policies.results import HEADLINE, Comparison, Evaluation, optimum_of
from policies.search.candidates import Candidates, candidates
from policies.search.guess import checked_near, takes_demand
from policies.search.problem import NoMember, problem_of, targets_of
from policies.search.ranges import (
    Grid,
    checked_ranges,
    edge_warning,
    open_parameters,
    size_of,
)
from policies.system import System, checked_stock


def optimize(
    item: Item | System[Any],
    family: Family[...] | Policy,
    *,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    cycle_service_level: float | None = None,
    near: Mapping[str, int] | None = None,
    tolerance: float | Iterable[Any] | None = None,
    **ranges: Iterable[Any] | float,
) -> Evaluation:
    """The evaluation of the family's cheapest member that meets the targets.

    For a built-in family under backlog the optimum is proved. All else gets a local search.
    It starts at `near`, or at the nearest built-in optimum for parameters
    called s, S, r, Q, T or R. A parameter with a range is tried at each of its values, and one
    called `demand` gets the item's.

    With a `tolerance`, such as 0.005, a large item gets an estimate: 19 times in 20 the policy is
    within that share of the best, and its cost within that share of the truth.

    >>> from policies import TsS, lighthouse, sS
    >>> optimize(lighthouse, sS).policy, optimize(lighthouse, TsS(T=7)).policy
    (sS(s=5, S=23), TsS(T=7, s=5, S=19))
    >>> optimize(lighthouse, sS, fill_rate=0.98).policy
    sS(s=8, S=25)
    """
    if tolerance is not None and "tolerance" in {*open_parameters(family)} - _names(near):
        ranges, tolerance = {**ranges, "tolerance": tolerance}, None  # the family's own parameter
    found = searched(
        item,
        family,
        checked_tolerance(tolerance),
        fill_rate=fill_rate,
        ready_rate=ready_rate,
        cycle_service_level=cycle_service_level,
        near=near,
        **ranges,
    )
    return with_warnings(found)


def _names(near: object) -> set[str]:
    return set(near) if isinstance(near, Mapping) else set()


class Searched(NamedTuple):
    """The best member, and why another might be cheaper."""

    best: Evaluation
    caveats: list[str]


def with_warnings(found: Searched) -> Evaluation:
    """The best member, with a warning for each caveat."""
    for caveat in found.caveats:
        warnings.warn(caveat, stacklevel=3)
    return found.best


def searched(
    item: Item | System[Any],
    family: Family[...] | Policy,
    tolerance: float = 0,
    /,
    *,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    cycle_service_level: float | None = None,
    near: Mapping[str, int] | None = None,
    **ranges: Any,
) -> Searched:
    """`optimize`, without issuing its warnings."""
    targets = targets_of(
        fill_rate=fill_rate, ready_rate=ready_rate, cycle_service_level=cycle_service_level
    )
    problem = problem_of(item, targets, tolerance)
    if near is not None and not isinstance(near, Mapping) and "near" in open_parameters(family):
        ranges, near = {**ranges, "near": near}, None  # a family's own parameter of that name
    grid = checked_ranges(family, ranges)
    if takes_demand(family, [*grid, *checked_near(family, near, grid)]):
        family = family.bound(demand=problem.demand if problem.is_system else item.demand)  # type: ignore[union-attr]
    tried = candidates(problem, family, grid, near)
    best = min(tried.found, key=lambda candidate: candidate.average_cost)
    optimum = _optimum_in_ranges(best, tried) if size_of(grid) > 1 else optimum_of(best)
    caveats = _caveats(best, tried, family, grid)
    if not best.interval and (problem.is_system or is_exact_item(problem.item)):
        pricer = Pricer(item, tolerance=tolerance).exact_beside(None)
        with suppress(TooLarge) if tolerance else nullcontext():
            best = pricer.priced(best.policy).evaluation  # the search is in floats, and cuts off
    if optimum_of(best) != optimum:
        best = evolve(best, optimum=optimum)
    return Searched(best, caveats)


def _optimum_in_ranges(best: Evaluation, tried: Candidates) -> str:
    """What kind of optimum the best of several candidates is."""
    if tried.simulated or "estimated" in map(optimum_of, tried.found):
        return "estimated"
    if optimum_of(best) == "local":
        return "local"
    return "partial" if tried.oversized else "in ranges"


def _caveats(best: Evaluation, tried: Candidates, family: Any, grid: Grid) -> list[str]:
    caveats = [edge_warning(best.policy, family, name, values) for name, values in grid.items()]
    if oversized := tried.oversized:
        skipped = (
            f"{len(oversized):,} of the candidates were skipped, and one of them may be cheaper"
        )
        caveats.insert(0, f"{skipped}; the first: {oversized[0]}")
    return list(filter(None, caveats))


def compare(
    item: Item | System[Any],
    *policies: Family[...] | Policy,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    cycle_service_level: float | None = None,
    against: Policy | None = None,
    tolerance: float | None = None,
) -> Comparison:
    """A table of evaluations. A family stands for its best member that meets the targets.

    Given no policies, it holds the best of each built-in family, the cheapest first; TsS and RsS
    then take the period of the best TS. `against` adds each row's `gap`: its cost over that
    policy's, less 1. With a `tolerance`, a row may be an estimate, as in `optimize`.

    >>> from policies import lighthouse, sS
    >>> [row.policy for row in compare(lighthouse, sS(16, 20), sS)]
    [sS(s=16, S=20), sS(s=5, S=23)]
    """
    targets: dict[str, Any] = {
        "fill_rate": fill_rate,
        "ready_rate": ready_rate,
        "cycle_service_level": cycle_service_level,
    }
    targets_of(**targets)
    share = checked_tolerance(tolerance)
    pricer = Pricer(checked_stock("item", item), tolerance=share)

    def row(x: Any) -> Evaluation:
        if isinstance(x, Curried):
            return with_warnings(searched(item, x, share, **targets))
        return pricer.priced(x).evaluation

    yardstick = None if against is None else pricer.priced(against).evaluation.average_cost
    rows = list(map(row, policies)) or sorted(_built_in_rows(item, row), key=_cost_but_for_rounding)
    if yardstick is not None:
        rows = [evolve(each, gap=_gap(each.average_cost, yardstick)) for each in rows]
    targeted = ("cycle_service_level",) if cycle_service_level else ()
    return Comparison(tuple(rows), shown=(*HEADLINE, *targeted))


def _gap(cost: float, yardstick: float) -> float:
    """Rounding alone makes no gap."""
    if cost == yardstick or (type(cost) is float and math.isclose(cost, yardstick, rel_tol=1e-13)):
        return 0.0 if type(cost) is float else 0
    if yardstick < 0:  # a revenue outweighs the costs, and dearer is still a gap above 0
        return 1 - cost / yardstick
    return cost / yardstick - 1 if yardstick else math.copysign(math.inf, cost)


def _built_in_rows(item: Item | System[Any], row: Callable[[Any], Evaluation]) -> list[Evaluation]:
    rows = [row(sS)]
    if isinstance(item, Item) and item.arrival_rate:
        return [*rows, row(Qr), row(base_stock)]
    try:
        rows.append(row(TS))
        T = rows[-1].policy.parameters["T"]
    except NoMember as reason:
        warnings.warn(f"TS is left out: {reason}", stacklevel=3)
        T = max(1, round(rows[0].cycle_length))
    return [*rows, row(TsS(T=T)), row(RsS(R=T)), row(Qr), row(base_stock)]


def _cost_but_for_rounding(row: Evaluation) -> float:
    return float(f"{float(row.average_cost):.10g}")
