"""A search that simulates first: the `screen`, and then exact prices or an estimate.

Where the leader can be priced exactly, so are its rivals, and the search descends from the best of
those. Else the screen goes on until no rival may be cheaper by the tolerance.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from attrs import evolve

from hitting.errors import TooLarge
from policies.composing import clock_of
from policies.estimates.estimate import MAX_LENGTHENINGS
from policies.estimates.samples import Simulator, Size
from policies.in_arrays import has_array_form
from policies.policy import Policy, check_fits, sees_inside
from policies.results import Evaluation
from policies.search.landscape import PERIODS, Point, spacing_in
from policies.search.local import check_has_optimum, descended
from policies.search.problem import NoMember, Problem
from policies.search.ranges import REJECTIONS
from policies.search.region import listed, region_of
from policies.search.screen import FIRST_STREAMS, Screen
from policies.stability import Unstable

FIRST_CYCLES = 8
OLDEST = 500  # periods; the first streams are not sized for a longer clock
SLOW_GRID, SMOOTH_GRID, LUMPY_GRID = 60, 200, 2000  # points
SMOOTH_AXIS = 64  # points
LUMPY_PERIODS = 4_000_000  # over all points and streams, beyond a smooth grid's
FLAT = 0.002  # the share of the cost that the screen leaves to exact prices
ONE_SIDED = 1.65  # standard errors, for 19 times in 20
MAX_ROUNDS = 8  # of sharpening, before exact prices

# What things take, in the time of one period in one lane.
PRICE_TIME, STATE_TIME = 100_000, 400  # an exact price, and each state in it
PERIOD_TIME = 600  # besides its lanes
LOOKING_TIME = 4  # a factor, for a policy that sees the deliveries
RIVALS_TIME = 20_000_000  # the most that is spent on pricing contenders
DESCENT_PRICES = 3  # that a descent takes anyway


def first_periods(problem: Problem, given: dict[str, Any]) -> int:
    """The length of the first streams, by the cycle that is likely with these values."""
    economic = problem.economic_order / problem.mean_demand
    clocks = [given[name] for name in PERIODS & given.keys() if type(given[name]) is int]
    return math.ceil(FIRST_CYCLES * max(economic, *clocks, 1 / problem.demand.sf(0)))


def screened_optimum(
    problem: Problem, family: Any, guess: dict[str, int], grain: int = 1
) -> Evaluation:
    """The best member that is found. The family's levels count in 1/`grain` of a unit."""
    screen = _after_the_grid(problem, family, guess, grain)
    screen.settle(problem.tolerance / 2 or FLAT)
    if problem.unit > 1 and not problem.may_lose_sales:  # a descent by single units would be long
        return _by_estimate(problem, screen)
    try:
        return evolve(_by_exact_prices(problem, screen, family, guess), optimum="local")
    except TooLarge:
        if not problem.pricer.may_estimate:
            raise
    return _by_estimate(problem, screen)


def best_of(problem: Problem, policies: Sequence[Policy]) -> Evaluation:
    """The estimate of the best of some policies."""
    for policy in policies:
        check_fits(problem.pricer.item, policy)
    simulator = problem.pricer.simulator(max(policies, key=sees_inside))
    oldest = max(clock_of(policy.trigger).ages[-1] for policy in policies)
    region, size = (
        listed(len(policies)),
        _first_size(problem, simulator, {"T": min(oldest, OLDEST)}),
    )
    screen = Screen(simulator, problem.targets, region, lambda at: policies[at[0]], size)
    screen.survey(len(policies), lumpy_step=1)
    return _by_estimate(problem, screen)


def _first_size(problem: Problem, simulator: Simulator, given: dict[str, Any]) -> Size:
    return Size(FIRST_STREAMS, max(first_periods(problem, given), simulator.least.periods))


def _after_the_grid(problem: Problem, family: Any, guess: dict[str, int], grain: int) -> Screen:
    spacing, faults = spacing_in(problem), []
    reach = spacing.reach * grain
    region = region_of(problem, guess, family.keywords, reach, grain)

    @cache
    def member(point: Point) -> Policy | None:
        try:
            policy: Policy = family(**dict(zip(guess, point, strict=True)))
        except REJECTIONS as error:
            faults.append(str(error))
            return None
        check_fits(problem.pricer.item, policy)
        return policy

    example = next(filter(None, map(member, region.grid(SLOW_GRID)[1])), None)
    if example is None:
        raise NoMember(
            f"no member near the start will do ({faults[0]}); give another near=, or ranges"
        )
    simulator = problem.pricer.simulator(example)
    size = _first_size(problem, simulator, family.keywords | guess)
    check = partial(check_has_optimum, problem, guess, reach)
    screen = Screen(simulator, problem.targets, region, member, size, check)
    if problem.is_system or not has_array_form(example):
        screen.survey(SLOW_GRID)
    elif spacing.is_smooth:
        screen.survey(min(SMOOTH_GRID, SMOOTH_AXIS ** len(guess)))
    else:
        points = min(max(LUMPY_PERIODS // math.prod(size), SMOOTH_GRID), LUMPY_GRID)
        screen.survey(points, lumpy_step=spacing.step)
    return screen


def _by_exact_prices(
    problem: Problem, screen: Screen, family: Any, guess: dict[str, int]
) -> Evaluation:
    """The screen goes on while that is quicker than the prices that it saves."""
    exact = problem.exact_beside(screen.leading_policy)
    first, hopeless = screen.leader, set()
    with suppress(Unstable):
        hopeless = screen.hopeless(exact.price(screen.leading_policy).average_cost)
    price_time = PRICE_TIME + STATE_TIME * exact.pricer.most_states
    factor = LOOKING_TIME if sees_inside(screen.leading_policy) else 1
    for _ in range(MAX_ROUNDS):
        rivals = len(screen.contenders()) + DESCENT_PRICES * (screen.step > 1)
        saving = min((rivals - DESCENT_PRICES) * price_time, RIVALS_TIME) / 2
        streams, periods = screen.next_size()
        time = factor * periods * (PERIOD_TIME + streams * rivals)
        if saving < time and not screen.periods_needed():
            break
        screen.sharpen()
        screen.settle(FLAT / 10)
    affordable = screen.contenders()[: RIVALS_TIME // price_time]
    return descended(exact, family, guess, [first, *screen.valleys(), *affordable], hopeless)


def _by_estimate(problem: Problem, screen: Screen) -> Evaluation:
    """A leader that will not settle is left to its estimate, which says what is wrong."""
    unsettled = 0
    while unsettled < MAX_LENGTHENINGS:
        screen.sharpen(gain=problem.tolerance / 2)
        screen.settle(problem.tolerance / 2)
        if screen.periods_needed():
            unsettled += 1
        elif screen.is_decided(problem.tolerance, ONE_SIDED):
            break
    standings = screen.standings
    if not standings.may_meet(ONE_SIDED)[standings.leader]:
        wanted = "meets the target" if standings.cost.min() < math.inf else "has a finite cost"
        raise NoMember(f"no member that the search found {wanted}; give near= or ranges")
    return problem.pricer.estimated(screen.leading_policy, "estimated").evaluation
