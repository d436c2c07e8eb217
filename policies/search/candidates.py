"""The best member for each point of the ranges, and which search finds it."""

from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from hitting.currying import Curried
from hitting.errors import TooLarge
from policies.output.progress import progress
from policies.policy import Policy, checked_policy, no_periods
from policies.results import Evaluation
from policies.search.builtin import GIVEN_PERIODS, Parameters, best_member_of, built_in_name
from policies.search.guess import checked_near, first_guess, is_look_ahead
from policies.search.problem import NoMember, Problem
from policies.search.ranges import REJECTIONS, Grid, size_of
from policies.stability import Unstable


class Candidates(NamedTuple):
    """The best member for each point of a grid, and why some points were too large to price."""

    found: list[Evaluation]
    oversized: list[TooLarge]
    simulated: list[Policy]  # together, so that only the best of them can be among those found


def candidates(
    problem: Problem, family: Any, grid: Grid, near: Mapping[str, int] | None = None
) -> Candidates:
    """Try each point. Those that are rejected, unstable or off target are left out.

    With a tolerance, the policies from the first large one on are simulated.
    """
    starts = checked_near(family, near, grid)
    if not grid:
        return Candidates([completed(problem, family, starts)], [], [])
    tried = Candidates([], [], [])
    reason: Exception | None = None
    for point in progress(product(*grid.values()), size_of(grid), "searching"):
        try:
            member = _partly(family, dict(zip(grid, point, strict=True)), starts)
        except REJECTIONS as error:
            reason = error
            continue
        reason = _try(problem, member, starts, tried) or reason
    if tried.simulated:
        reason = _try_the_simulated(problem, tried) or reason
    if not tried.found and tried.oversized:
        raise tried.oversized[0]
    if not tried.found:
        raise NoMember(f"nothing in the ranges will do; the last: {reason}")
    return tried


def _partly(family: Curried, values: dict[str, Any], starts: Parameters) -> Any:
    """The family with these values, still open in any parameter that is to be searched."""
    return family.bound(**values) if starts else family(**values)


def _try(problem: Problem, member: Any, starts: Parameters, tried: Candidates) -> Exception | None:
    """Enter the member in one of the lists, or give the reason why it is out."""
    may_simulate = isinstance(member, Policy) and problem.pricer.may_estimate
    if may_simulate and tried.simulated:
        tried.simulated.append(member)
        return None
    try:
        own = problem.exact_beside(member) if may_simulate else problem
        tried.found.append(completed(own, member, starts))
    except (NoMember, Unstable) as error:
        return error
    except TooLarge as error:
        if may_simulate:
            tried.simulated.append(member)
        else:
            tried.oversized.append(TooLarge(*error.args))  # without the frames, and their states
    return None


def _try_the_simulated(problem: Problem, tried: Candidates) -> Exception | None:
    from policies.search.screened import best_of

    try:
        tried.found.append(best_of(problem, tried.simulated))
    except NoMember as error:
        return error
    except (TooLarge, Unstable) as error:  # of the leader, which says nothing of the others
        if not tried.found:
            raise
        tried.oversized.extend([TooLarge(*error.args)] * len(tried.simulated))
    return None


def completed(problem: Problem, member: Any, starts: Parameters) -> Evaluation:
    """The best policy that a member can become; one with no open parameter is itself.

    The searches without a proof are loaded here, since most are proved.
    """
    if not isinstance(member, Curried):
        found = problem.price(checked_policy(member))
        if problem.targets.missed_by(found):
            raise NoMember(f"{member!r} does not meet the target")
        return found
    if is_look_ahead(member):
        from policies.search.quarters import best_looking_ahead

        return best_looking_ahead(problem, member, starts, completed)
    name = built_in_name(member)
    if problem.item.arrival_rate and name in ("TS", "TsS", "RsS"):
        raise no_periods(member)
    has_proof = not problem.may_lose_sales and GIVEN_PERIODS.get(name or "") not in starts
    if name and has_proof and problem.unit > 1:
        from policies.search.large import best_in_larger_units

        if in_larger_units := best_in_larger_units(problem, member):
            return in_larger_units
    elif name and has_proof:
        parameters, is_proved = best_member_of(problem, name, member.keywords)
        if is_proved:
            return problem.price(member(**parameters), "proved")
        starts = {key: parameters[key] for key in member.waiting} | starts
    if not (member.waiting or starts):
        return completed(problem, member(), starts)
    from policies.search.unproved import best_found

    return best_found(problem, member, first_guess(problem, member, starts))
