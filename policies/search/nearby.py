"""Lost sales, where no bound is proved: a box around the backlog optimum, widened at its edges."""

import math
from collections.abc import Callable, Mapping
from itertools import product

from hitting.errors import TooLarge
from policies.policy import Policy
from policies.pricing.stability import Unstable
from policies.progress import progress
from policies.results import Evaluation
from policies.search.problem import NoMember, Problem

LEAST = {"s": 0, "r": 0, "S": 0, "T": 1, "Q": 1}  # the position is never below 0
MAX_CANDIDATES = 10_000


def best_nearby(
    problem: Problem,
    member: Callable[..., Policy],
    guess: Mapping[str, int],
    price: Callable[[Policy, int], Evaluation],
) -> Evaluation:
    """The best of a box in which it lies at least a margin away from every edge that can move."""
    margin = 2 if len(guess) == 1 else 5 if problem.target else 3
    centre = {name: max(value, LEAST[name]) for name, value in guess.items()}
    box = {name: (value, value) for name, value in centre.items()}
    tried: dict[tuple[int, ...], Evaluation | None] = {}

    def tried_at(values: tuple[int, ...]) -> Evaluation | None:
        try:
            policy = member(**dict(zip(box, values, strict=True)))
        except ValueError:
            return None
        try:
            found = price(policy, 0)
        except Unstable:
            return None
        return found if problem.is_met_by(found) else None

    for idle in range(MAX_CANDIDATES):
        box = {
            name: (
                max(min(low, centre[name] - margin), LEAST[name]),
                max(high, centre[name] + margin),
            )
            for name, (low, high) in box.items()
        }
        if math.prod(high - low + 1 for low, high in box.values()) > MAX_CANDIDATES:
            break
        points = product(*(range(low, high + 1) for low, high in box.values()))
        fresh = [point for point in points if point not in tried]
        tried |= {point: tried_at(point) for point in progress(fresh, len(fresh), "searching")}
        if found := [x for x in tried.values() if x is not None]:
            best = min(found, key=lambda x: x.average_cost)
            if not fresh:
                return best
            if "T" in box and not best.fill_rate:
                raise NoMember("stocking nothing is cheapest here, so no T is best; give T a value")
            centre = {name: best.policy.parameters[name] for name in box}
        elif idle > 5:
            raise NoMember(
                "no member near the backlog optimum orders and meets the target; give ranges"
            )
        else:
            box = {name: (low - margin, high + margin) for name, (low, high) in box.items()}
    raise TooLarge(
        f"the search under lost sales has not settled after {MAX_CANDIDATES:,} candidates; give "
        "ranges, or check whether the item is worth stocking"
    )
