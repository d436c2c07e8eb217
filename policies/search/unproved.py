"""Which search serves where there is no proof: by exact prices alone, or the screen first."""

from contextlib import suppress
from typing import Any

from attrs import evolve

from hitting.errors import TooLarge
from policies.in_arrays import has_array_form
from policies.results import Evaluation
from policies.search.builtin import Parameters
from policies.search.landscape import PERIODS, spacing_of
from policies.search.local import local_optimum
from policies.search.problem import Problem
from policies.search.ranges import REJECTIONS
from policies.search.screened import first_periods, screened_optimum

LONG_STREAMS = 1000  # periods; for an item as slow as that, exact prices are the quicker


def best_found(problem: Problem, family: Any, guess: Parameters, grain: int = 1) -> Evaluation:
    """The screen goes first where it is quick; else only where exact prices prove too large."""
    try:
        first = family(**guess)
    except REJECTIONS:
        first = None
    is_in_arrays = not problem.is_system and first is not None and has_array_form(first)
    is_brief = first_periods(problem, family.keywords | guess) <= LONG_STREAMS
    has_period = not PERIODS.isdisjoint(guess)  # far valleys are then beyond the screen's grid
    is_ragged = has_period and problem.targets.highest and not spacing_of(problem.demand).is_smooth
    if problem.item.shortage == "lost" and is_in_arrays and is_brief and not is_ragged:
        return screened_optimum(problem, family, guess, grain)
    if problem.unit > 1:
        return screened_optimum(problem, family, guess, grain)
    if not problem.pricer.may_estimate:
        return evolve(local_optimum(problem, family, guess), optimum="local")
    with suppress(TooLarge):
        return evolve(local_optimum(problem.exact_beside(first), family, guess), optimum="local")
    return screened_optimum(problem, family, guess, grain)
