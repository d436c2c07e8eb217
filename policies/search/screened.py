"""A search that simulates first: the `screen`, and then exact prices or an estimate.

Where the leader can be priced exactly, so are its rivals, and the search descends from the best of
those. Else the screen goes on until no rival may be cheaper by the tolerance.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any

from attrs import evolve

from hitting.errors import TooLarge
from policies.estimates.samples import Size
from policies.in_arrays import has_array_form
from policies.policy import Policy, sees_inside
from policies.results import Evaluation
from policies.search.landscape import LEVELS, PERIODS, Point, neighbourhood, shift_of, spacing_of
from policies.search.local import check_has_optimum, descended
from policies.search.problem import NoMember, Problem
from policies.search.ranges import REJECTIONS
from policies.search.screen import Screen

FIRST_STREAMS = 16
FIRST_CYCLES = 8
SMOOTH_GRID, LUMPY_GRID, SLOW_GRID = 200, 2000, 60  # points
GRID_PERIODS = 4_000_000  # over all points and streams, where the grid is over the least size
MAX_AXIS = 40  # points of a smooth grid
FLAT = 0.002  # the share of the cost that the screen leaves to exact prices
STATE_COST, PRICE_COST = 400, 100_000  # of an exact price, in simulated periods
SURE_PRICES = 3  # that a descent takes anyway
OVERHEAD = 600  # of a period in arrays, in lanes
EXACT_BUDGET = 20_000_000  # the same, for pricing contenders
MAX_ROUNDS = 12  # of sharpening


def first_periods(problem: Problem, given: dict[str, Any]) -> int:
    """The length of the first streams, by the cycle that is likely with these values."""
    h, _, K = problem.costs
    economic = math.sqrt(2 * K / (h * problem.mean_demand)) if h else 0
    clocks = [given[name] for name in PERIODS & given.keys() if type(given[name]) is int]
    return math.ceil(FIRST_CYCLES * max(economic, *clocks, 1 / problem.demand.sf(0)))


def screened_optimum(
    problem: Problem, family: Any, guess: dict[str, int], grain: int = 1
) -> Evaluation:
    """The best member that is found. A level of the family counts in 1/`grain` of a unit."""
    names, faults = tuple(guess), []

    @cache
    def member(point: Point) -> Policy | None:
        try:
            return family(**dict(zip(names, point, strict=True)))  # type: ignore[no-any-return]
        except REJECTIONS as error:
            faults.append(str(error))
            return None

    screen = _first_screen(problem, family, guess, grain, member)
    if not screen.points:
        raise NoMember(
            f"no member near the start will do ({faults[0]}); give another near=, or ranges"
        )
    screen.settle(problem.tolerance / 2 or FLAT)
    try:
        return evolve(_exactly(problem, screen, family, guess), optimum="local")
    except TooLarge:
        if not problem.pricer.may_estimate:
            raise
    return _by_estimate(problem, screen)


def best_of(problem: Problem, policies: Sequence[Policy]) -> Evaluation:
    """The estimate of the best of some policies. A point is a place in the list."""
    simulator = problem.pricer.simulator(max(policies, key=sees_inside))
    screen = Screen(
        simulator=simulator,
        targets=problem.targets,
        member=lambda point: policies[point[0]],
        directions=lambda _: (),
        start=(0,),
        step=1,
        lumpy_step=1,
        size=Size(2 * FIRST_STREAMS, max(first_periods(problem, {}), simulator.least.periods)),
        on_leader=lambda *_: None,
    )
    screen.run((k,) for k in range(len(policies)))
    return _by_estimate(problem, screen)


def _first_screen(
    problem: Problem,
    family: Any,
    guess: dict[str, int],
    grain: int,
    member: Callable[[Point], Policy | None],
) -> Screen:
    """With the grid run."""
    names, start = tuple(guess), tuple(guess.values())
    spacing, scale = spacing_of(problem.demand), problem.unit * grain
    spans = [_span(problem, name, guess, spacing.reach * scale) for name in names]
    nearby = (member(point) for _, grid in [_grid(names, start, spans, 100)] for point in grid)
    example = member(start) or next(filter(None, nearby), None)
    simulator = problem.pricer.simulator(example) if example else None
    periods = first_periods(problem, family.keywords | guess)
    size = Size(FIRST_STREAMS, max(periods, simulator.least.periods if simulator else 0))
    if not (example and has_array_form(example)) or problem.is_system:
        most = SLOW_GRID
    elif spacing.is_smooth:
        most = min(SMOOTH_GRID, MAX_AXIS ** len(names))
    else:
        most = min(max(GRID_PERIODS // math.prod(size), SMOOTH_GRID), LUMPY_GRID)
    step, grid = _grid(names, start, spans, most)
    ways = neighbourhood(len(names), shift_of(names, family.keywords))
    per_period = round(problem.mean_demand * scale)

    @cache
    def directions(step: int) -> Sequence[Point]:
        """A longer period may take a level that is higher by the demand in it."""
        steps = [_step_of(name, span, step, spans) for name, span in zip(names, spans, strict=True)]
        found = [tuple(a * b for a, b in zip(way, steps, strict=True)) for way in ways]
        if set(names) in ({"T", "S"}, {"R", "S"}):
            longer = steps[1 - names.index("S")]
            ridge = [longer * (per_period if name == "S" else 1) for name in names]
            found += [tuple(ridge), tuple(-x for x in ridge)]
        return found

    def on_leader(point: Point, cost: float, cycle_length: float) -> None:
        check_has_optimum(problem, guess, point, cost, cycle_length, spacing.reach * scale)

    lumpy_step = 0 if spacing.is_smooth or most == SLOW_GRID else spacing.step * problem.unit
    screen = Screen(
        simulator, problem.targets, member, directions, start, step, lumpy_step, size, on_leader
    )  # type: ignore[arg-type]
    if example:
        screen.run([start, *grid])
        screen.fill_in()
    return screen


def _span(problem: Problem, name: str, guess: dict[str, int], reach: int) -> range:
    """The likely values of a parameter. Under lost sales next to no stock may be best."""
    value = guess[name]
    if name in PERIODS:
        return range(1, 2 * value + 4)
    if name not in LEVELS:
        return range(min(value, 1), 2 * abs(value) + reach)
    width = value - guess.get("s", value)
    lowest = -1 if problem.item.shortage == "lost" and not problem.is_system else -reach
    return range(min(lowest, 2 * value), value + abs(value) // 4 + width // 2 + reach + 1)


def _step_of(name: str, span: range, step: int, spans: Sequence[range]) -> int:
    """Quantities share the step; a period, whose span may be far shorter, gets its part of it."""
    ratio = max(map(len, spans)) // len(span) if name in PERIODS else 1
    return max(step >> (ratio - 1).bit_length(), 1)


def _grid(
    names: Sequence[str], start: Point, spans: Sequence[range], most: int
) -> tuple[int, list[Point]]:
    """The least power of two for a step that leaves no more points, and those through the start."""
    step = 1
    while True:
        axes = []
        for name, value, span in zip(names, start, spans, strict=True):
            own = _step_of(name, span, step, spans)
            axes.append(span[(value - span.start) % own :: own])
        if math.prod(map(len, axes)) <= most:
            return step, list(product(*axes))
        step *= 2


def _exactly(problem: Problem, screen: Screen, family: Any, guess: dict[str, int]) -> Evaluation:
    """The screen goes on while it is quicker than the prices that it saves."""
    leader = screen.member(screen.leader)
    assert leader
    exact = problem.exact_beside(leader)
    price_cost = PRICE_COST + STATE_COST * exact.pricer.most_states
    slowness = 4 if sees_inside(leader) else 1
    for _ in range(MAX_ROUNDS):
        rivals = len(screen.contenders()) + SURE_PRICES * (screen.step > 1)
        saving = min((rivals - SURE_PRICES) * price_cost, EXACT_BUDGET) / 2
        lanes = OVERHEAD + 2 * screen.size.streams * rivals
        if not screen.periods_needed() and saving < slowness * lanes * 2 * screen.size.periods:
            break
        screen.sharpen()
        screen.settle(FLAT / 10)
    affordable = screen.contenders()[: EXACT_BUDGET // price_cost]
    return descended(exact, family, guess, [*screen.valleys(), *affordable])


def _by_estimate(problem: Problem, screen: Screen) -> Evaluation:
    """The leader, once it is decided."""
    for _ in range(MAX_ROUNDS):
        screen.sharpen()
        screen.settle(problem.tolerance / 2)
        if screen.standings.is_decided(problem.tolerance, 2) and not screen.periods_needed():
            break
    standings = screen.standings
    if not standings.may_meet(2)[standings.leader]:
        wanted = "meets the target" if standings.cost.min() < math.inf else "has a finite cost"
        raise NoMember(f"no member that the search found {wanted}; give near= or ranges")
    policy = screen.member(screen.leader)
    assert policy
    return problem.pricer.estimated(policy, "estimated").evaluation
