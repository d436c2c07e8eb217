"""The best member of a built-in family for a large item under backlog, in larger units.

A level that is off by one such unit costs at most h·unit more. So the unit is made smaller until
that is a small part of the tolerance.
"""

from typing import Any

from attrs import evolve

from policies.item import Item
from policies.results import IN_UNITS, Evaluation
from policies.search.builtin import Parameters, best_member_of, built_in_name
from policies.search.guess import in_own_units
from policies.search.landscape import LEVELS, PERIODS
from policies.search.problem import Problem, problem_of
from policies.units import has_lumps, in_units, is_narrow, is_sparse, round_unit

SHARE = 0.6  # of the tolerance, that one unit of stock may cost


def best_in_larger_units(problem: Problem, member: Any) -> Evaluation | None:
    """Exact if there is no room for larger units; None where it has to be simulated instead."""
    item, name, targets = problem.pricer.item, built_in_name(member), problem.targets
    assert isinstance(item, Item) and name
    is_stepped = bool(targets.ready_rate or targets.cycle_service_level)
    may_round = _may_round(item, member, is_stepped)
    if not (may_round or is_narrow(item.demand)):
        return None
    share = SHARE * problem.tolerance / (2 if is_stepped else 1)
    unit = problem.unit if may_round else 1
    while True:
        counted = problem_of(in_units(item, unit), targets)
        parameters, is_proved = best_member_of(counted, name, member.keywords)
        if not is_proved:
            return None
        found = counted.price(member(**parameters), "proved")
        if unit == 1:
            return found
        most = share * unit * found.average_cost / counted.costs.h
        if unit <= most:
            policy = member(**_own_levels(parameters, unit, is_stepped))
            return _in_own_units(evolve(found, policy=policy), unit, problem.tolerance)
        unit = round_unit(0.9 * most)


def _may_round(item: Item, member: Any, is_stepped: bool) -> bool:
    """No level is given, and nothing turns on the exact size of a demand."""
    pays_for_each = built_in_name(member) == "base_stock" and item.order_cost != 0
    has_steps = is_stepped and is_sparse(item.demand)
    has_free_levels = PERIODS.issuperset(member.keywords)
    return has_free_levels and not (pays_for_each or has_steps or has_lumps(item.demand))


def _own_levels(parameters: Parameters, unit: int, is_stepped: bool) -> Parameters:
    """Rounding may have put a part of one demand under a level, which a stepped rate would miss."""
    margin = unit - 1 if is_stepped else 0
    own = in_own_units(parameters, unit)
    return {name: value + margin * (name in LEVELS) for name, value in own.items()}


def _in_own_units(found: Evaluation, unit: int, tolerance: float) -> Evaluation:
    error = tolerance * found.average_cost
    return evolve(
        found,
        on_hand=found.on_hand * unit,
        backlog=found.backlog * unit,
        optimum="estimated",
        interval=(found.average_cost - error, found.average_cost + error),
        estimated=IN_UNITS.format(unit),
    )
