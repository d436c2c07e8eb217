"""A first look at a system's small policies. In a system, more stock need not serve better."""

from itertools import product

from policies.search.guess import KNOWN
from policies.search.landscape import PERIODS, Landscape, Point, Spacing
from policies.stability import Growing

MAX_POINTS = 600
FEW_STATES = 1000  # it ends at a policy with more
LOWEST_REORDER_POINT = -3


def survey(landscape: Landscape, start: Point, spacing: Spacing) -> None:
    """Try a grid from about 0 to well past the start, the lowest first, while that is quick."""
    if not KNOWN.issuperset(landscape.names):
        return
    guess = dict(zip(landscape.names, start, strict=True))
    levels = [value for name, value in guess.items() if name not in PERIODS]
    top = 2 * max(levels, default=0) + spacing.reach
    per_axis = int(MAX_POINTS ** (1 / len(start)))

    def values(name: str) -> range:
        if name in PERIODS:
            every = range(1, 2 * guess[name] + 4)
        else:
            every = range(LOWEST_REORDER_POINT if name in ("s", "r") else 0, top + 1)
        return every[:: len(every) // per_axis + 1]

    for point in sorted(product(*map(values, guess)), key=sum):
        is_growing = isinstance(landscape.at(point).fault, Growing)
        if is_growing or landscape.problem.pricer.most_states > FEW_STATES:
            return
