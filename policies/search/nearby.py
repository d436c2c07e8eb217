"""Lost sales, where no bound is proved: a search that moves out from the backlog optimum."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product

from hitting.errors import TooLarge
from policies.policy import Policy
from policies.pricing.stability import Unstable
from policies.progress import progress
from policies.results import Evaluation
from policies.search.problem import NoMember, Problem
from policies.search.shapes import common_unit

LEAST = {"s": -1, "r": 0, "S": 0, "T": 1, "Q": 1}  # the position is never below 0
MAX_CANDIDATES = 10_000
Point = tuple[int, ...]


def best_nearby(
    problem: Problem,
    member: Callable[..., Policy],
    guess: Mapping[str, int],
    price: Callable[[Policy, int], Evaluation],
) -> Evaluation:
    """A member that nothing beats in a box around it, nor on the lines through it."""
    names, (h, p, _) = tuple(guess), problem.costs
    least_margin = margin = 2 if len(guess) == 1 else 5 if problem.target else 3
    centre = tuple(max(value, LEAST[name]) for name, value in guess.items())
    tried: dict[Point, Evaluation | None] = {}

    def tried_at(point: Point, needed: bool) -> Evaluation | None:
        try:
            policy = member(**dict(zip(names, point, strict=True)))
        except ValueError:
            return None
        try:
            found = price(policy, 0)
        except (Unstable, TooLarge) as error:
            if needed and isinstance(error, TooLarge):
                raise
            return None
        return found if problem.is_met_by(found) else None

    while len(tried) < MAX_CANDIDATES:
        box = product(*(range(x - margin, x + margin + 1) for x in centre))
        for points, needed in ((box, True), (_lines(problem, names, centre), False)):
            allowed = (x for x in points if all(map(int.__ge__, x, map(LEAST.__getitem__, names))))
            fresh = [point for point in dict.fromkeys(allowed) if point not in tried]
            for point in progress(fresh, len(fresh), "searching"):
                tried[point] = tried_at(point, needed)
            found = {point: x for point, x in tried.items() if x is not None}
            best = min(found, key=lambda point: found[point].average_cost, default=centre)
            if best != centre:
                break
        if not found:
            if (margin := 2 * margin) > 40:
                raise NoMember("no member near the backlog optimum meets the target; give ranges")
        elif best == centre:
            return found[best]
        else:
            centre, margin = best, least_margin
            is_late = "T" in names and best[0] > guess["T"] + 10 + (h and p / h)
            if (
                is_late
                and not problem.target
                and found[best].average_cost >= p * problem.ahead.mean
            ):
                raise NoMember(
                    "stocking nothing is cheaper than any TS, so a longer T always gains; give T "
                    "a value"
                )
    raise TooLarge(
        f"the search under lost sales has not settled after {MAX_CANDIDATES:,} candidates; give "
        "ranges, or check whether the item is worth stocking"
    )


def _lines(problem: Problem, names: tuple[str, ...], centre: Point) -> Iterator[Point]:
    """Lumpy demand leaves valleys a lump apart: look down to 0, and two lumps up.

    Without an order cost, a lump more saves nothing that the box would not show.
    """
    unit = common_unit(problem.demand)
    lump = round(problem.ahead.mean / problem.demand.sf(0))
    reach = 2 * lump if problem.costs[2] or unit > 1 else 0
    levels = [name != "T" for name in names]
    lines = [[j == k for j in range(len(names))] for k in range(len(names))]
    for line in (*lines, levels):
        top = max((x for x, moves in zip(centre, line, strict=True) if moves), default=0)
        stride = unit if line != [not level for level in levels] else 1
        stride *= (top + reach) // (30 * stride) + 1
        for shift in range(-(top // stride) * stride, reach + 1, stride):
            yield tuple(x + shift * moves for x, moves in zip(centre, line, strict=True))
