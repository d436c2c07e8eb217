"""The one way to bound a search that has no bounds of its own: solve twice, and widen.

Kept within bounds, the best answer is a real one, so its cost is an upper bound. Let it leave them
for no more than the least that this can cost, and the least cost is a lower bound. Where the two
meet, the answer is the best of all.
"""

import math
import warnings
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from hitting.errors import HittingError, TooLarge

MEETING = 5e-10  # bounds that differ by a smaller share have met
PROOF_ALONE = 0.1  # the share of the limit that is spent on an answer that no longer changes


class NoBest(HittingError):
    """Costs that leave no best policy, only ever better ones."""


class Ceiling(NamedTuple):
    """What it costs to stay far out for ever, and the name of the cost that lets it be finite."""

    cost: float = math.inf
    name: str = ""


class Solution(Protocol):
    """The best within bounds."""

    @property
    def cost(self) -> float: ...


Best = TypeVar("Best", bound=Solution)


class Bounded(Protocol[Best]):
    """A problem with its bounds, which `str` names."""

    @property
    def effort(self) -> float:
        """The work that it takes, as a share of the limit."""

    @property
    def ceiling(self) -> Ceiling: ...

    def best(self) -> Best:
        """The best within the bounds. Past the limit, it raises TooLarge."""

    def is_hopeless(self, best: Best) -> bool:
        """Whether wider bounds would be no help, as against an infinite cost."""

    def lower_bound(self, best: Best, goal: float) -> float:
        """Nothing is cheaper, whatever bounds it leaves. It need only reach the goal if it can."""

    def wider(self) -> Self: ...


class Outcome(NamedTuple, Generic[Best]):
    """The best within the last bounds, and whether it is the best of all."""

    best: Best
    within: Bounded[Best]
    is_proved: bool


def best_within_bounds(problem: Bounded[Best]) -> Outcome[Best]:
    """Widen until the lower and the upper bound meet, or a limit is reached."""
    outcome: Outcome[Best] | None = None
    try:
        while True:
            best, before = problem.best(), outcome.best.cost if outcome else math.inf
            if best.cost < math.inf or before == math.inf:
                outcome = Outcome(best, problem, is_proved=False)
            if _bounds_meet(problem, best):
                return Outcome(best, problem, is_proved=True)
            if outcome and outcome.best is best and problem.is_hopeless(best):
                return Outcome(best, problem, is_proved=False)
            problem = problem.wider()
            is_unchanged = _just_under(before) <= best.cost < math.inf
            if outcome and is_unchanged and problem.effort > PROOF_ALONE:
                return outcome
    except TooLarge:
        if outcome is None or outcome.best.cost == math.inf:
            raise
        return outcome


def _bounds_meet(problem: Bounded[Best], best: Best) -> bool:
    """Raise if the lower bound reaches the ceiling, and so can never meet the upper."""
    goal, ceiling = _just_under(best.cost), problem.ceiling
    if goal <= ceiling.cost:
        return problem.lower_bound(best, goal) >= goal
    if problem.lower_bound(best, _just_under(ceiling.cost)) >= _just_under(ceiling.cost):
        raise NoBest(
            f"{ceiling.name} rises too slowly for there to be a best policy: ever further out, the "
            f"cost of a period falls to {ceiling.cost:.6g}. Let it rise, or optimize a family"
        )
    return False


def _just_under(cost: float) -> float:
    return cost * (1 - MEETING if cost > 0 else 1 + MEETING)


def check_finite(outcome: Outcome[Best], what: str) -> None:
    """Raise if the best has an infinite cost."""
    if outcome.best.cost == math.inf:
        within = "" if outcome.is_proved else f" with {outcome.within}"
        raise HittingError(
            f"every {what}{within} has an infinite cost; make one of the costs finite"
        )


def warn_if_unproved(outcome: Outcome[Best], what: str) -> None:
    """The warning is laid at the door of whoever called the caller."""
    if not outcome.is_proved:
        warnings.warn(
            f"this {what} is not proved to be the best of all, only of those with "
            f"{outcome.within}. For a proof, give order_sizes or count in larger units",
            stacklevel=3,
        )
