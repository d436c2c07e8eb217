"""`optimize` and `compare`: which search serves which family."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from attrs import evolve

from hitting.currying import Curried
from hitting.errors import TooLarge
from policies.families import TS, Qr, RsS, TsS, base_stock, sS
from policies.item import Item, is_exact_item
from policies.output.progress import progress
from policies.policy import Family, Policy, checked_policy, no_periods
from policies.pricing import Pricer
from policies.results import HEADLINE, Comparison, Evaluation, optimum_of
from policies.search.builtin import GIVEN_PERIODS, Parameters, best_member_of, built_in_name
from policies.search.guess import checked_near, first_guess
from policies.search.problem import NoMember, Problem, problem_of, targets_of
from policies.search.ranges import (
    REJECTIONS,
    Grid,
    checked_ranges,
    edge_warning,
    open_parameters,
    size_of,
)
from policies.stability import Unstable
from policies.system import System, checked_stock


def optimize(
    item: Item | System[Any],
    family: Family[...] | Policy,
    *,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    cycle_service_level: float | None = None,
    near: Mapping[str, int] | None = None,
    **ranges: Iterable[Any] | float,
) -> Evaluation:
    """The evaluation of the family's cheapest member that meets the targets.

    For a built-in family under backlog the optimum is proved. All else gets a local search.
    It starts at `near`, or at the nearest built-in optimum for parameters
    called s, S, r, Q, T or R. A parameter with a range is tried at each of its values.

    >>> from policies import TsS, lighthouse, sS
    >>> optimize(lighthouse, sS).policy, optimize(lighthouse, TsS(T=7)).policy
    (sS(s=5, S=23), TsS(T=7, s=5, S=19))
    >>> optimize(lighthouse, sS, fill_rate=0.98).policy
    sS(s=8, S=25)
    """
    best, caveats = searched(
        item,
        family,
        fill_rate=fill_rate,
        ready_rate=ready_rate,
        cycle_service_level=cycle_service_level,
        near=near,
        **ranges,
    )
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=2)
    return best


class Searched(NamedTuple):
    """The best member, and why another might be cheaper."""

    best: Evaluation
    caveats: list[str]


def searched(
    item: Item | System[Any],
    family: Family[...] | Policy,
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
    problem = problem_of(item, targets)
    if near is not None and not isinstance(near, Mapping) and "near" in open_parameters(family):
        ranges, near = {**ranges, "near": near}, None  # a family's own parameter of that name
    grid = checked_ranges(family, ranges)
    found, oversized = candidates(problem, family, grid, near)
    best = min(found, key=lambda candidate: candidate.average_cost)
    optimum = optimum_of(best)
    if any(len(values) > 1 for values in grid.values()) and optimum != "local":
        optimum = "partial" if oversized else "in ranges"
    caveats = [edge_warning(best.policy, family, name, values) for name, values in grid.items()]
    if oversized:
        skipped = (
            f"{len(oversized):,} of the candidates were skipped, and one of them may be cheaper"
        )
        caveats.insert(0, f"{skipped}; the first: {oversized[0]}")
    if problem.is_system or is_exact_item(problem.item):  # the search is in floats, and cuts off
        best = Pricer(item).priced(best.policy).evaluation
    if optimum_of(best) != optimum:
        best = evolve(best, optimum=optimum)
    return Searched(best, list(filter(None, caveats)))


class Candidates(NamedTuple):
    """The best member for each point of a grid, and why some points were too large to price."""

    found: list[Evaluation]
    oversized: list[TooLarge]


def candidates(
    problem: Problem, family: Any, grid: Grid, near: Mapping[str, int] | None = None
) -> Candidates:
    """Try each point. Those that are rejected, unstable or off target are left out."""
    starts = checked_near(family, near, grid)
    if not grid:
        return Candidates([_completed(problem, family, starts)], [])
    tried = Candidates([], [])
    reason: Exception | None = None
    for point in progress(product(*grid.values()), size_of(grid), "searching"):
        try:
            member = _partly(family, dict(zip(grid, point, strict=True)), starts)
        except REJECTIONS as error:
            reason = error
            continue
        try:
            tried.found.append(_completed(problem, member, starts))
        except (NoMember, Unstable) as error:
            reason = error
        except TooLarge as error:
            tried.oversized.append(error.with_traceback(None))
    if not tried.found and tried.oversized:
        raise tried.oversized[0]
    if not tried.found:
        raise NoMember(f"nothing in the ranges will do; the last: {reason}")
    return tried


def _partly(family: Curried, values: dict[str, Any], starts: Parameters) -> Any:
    """The family with these values, still open in any parameter that is to be searched."""
    return family.bound(**values) if starts else family(**values)


def _completed(problem: Problem, member: Any, starts: Parameters) -> Evaluation:
    """The best policy that a member can become; one with no open parameter is itself."""
    if not isinstance(member, Curried):
        found = problem.price(checked_policy(member))
        if problem.targets.missed_by(found):
            raise NoMember(f"{member!r} does not meet the target")
        return found
    name = built_in_name(member)
    if problem.item.arrival_rate and name in ("TS", "TsS", "RsS"):
        raise no_periods(member)
    if name and not problem.may_lose_sales and GIVEN_PERIODS.get(name) not in starts:
        parameters, is_proved = best_member_of(problem, name, member.keywords)
        if is_proved:
            return problem.price(member(**parameters), "proved")
        starts = {key: parameters[key] for key in member.waiting} | starts
    if not (member.waiting or starts):
        return _completed(problem, member(), starts)
    from policies.search.coarse import refined  # loaded here, since most searches are proved
    from policies.search.local import local_optimum

    guess = first_guess(problem, member, starts)
    if name and not starts:
        guess = refined(problem, member, guess)
    return evolve(local_optimum(problem, member, guess), optimum="local")


def compare(
    item: Item | System[Any],
    *policies: Family[...] | Policy,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    cycle_service_level: float | None = None,
    against: Policy | None = None,
) -> Comparison:
    """A table of evaluations. A family stands for its best member that meets the targets.

    Given no policies, it holds the best of each built-in family, the cheapest first; TsS and RsS
    then take the period of the best TS. `against` adds each row's `gap`: its cost over that
    policy's, less 1.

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
    pricer = Pricer(checked_stock("item", item))

    def row(x: Any) -> Evaluation:
        if isinstance(x, Curried):
            return optimize(item, x, **targets)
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
