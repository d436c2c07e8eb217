"""The best member of a built-in family for a large item under backlog, in larger units.

A level that is off by one such unit costs at most h·unit more. So the unit is made smaller until
that is a small part of the tolerance.
"""

from typing import Any

from attrs import evolve

from policies.item import Item
from policies.pricing import Pricer
from policies.results import IN_UNITS, Evaluation
from policies.search.builtin import best_member_of, built_in_name
from policies.search.guess import in_own_units
from policies.search.landscape import LEVELS, PERIODS
from policies.search.problem import Problem, problem_of
from policies.units import in_units, round_unit

SHARE = 0.6  # of the tolerance, that one unit of stock may cost


def suits_larger_units(problem: Problem, member: Any) -> bool:
    """No level is given. Nor is each small demand paid for, which rounding would hide."""
    pays_for_each = built_in_name(member) == "base_stock" and problem.costs.K
    return PERIODS.issuperset(member.keywords) and not pays_for_each


def best_in_larger_units(problem: Problem, member: Any) -> Evaluation:
    """It is exact if the tolerance leaves no room for larger units."""
    item, name, targets = problem.pricer.item, built_in_name(member), problem.targets
    assert isinstance(item, Item) and name
    is_stepped = bool(targets.ready_rate or targets.cycle_service_level)
    share = SHARE * problem.tolerance / (2 if is_stepped else 1)
    unit, counted = problem.unit, problem._replace(pricer=Pricer(problem.item, is_search=True))
    while True:
        parameters, is_proved = best_member_of(counted, name, member.keywords)
        found = counted.price(member(**parameters))
        most = share * unit * found.average_cost / counted.costs.h
        if unit == 1:
            return evolve(found, optimum="proved" if is_proved else "local")
        if unit <= most:
            break
        unit = round_unit(0.9 * most)
        counted = problem_of(in_units(item, unit), targets)
    own = in_own_units(parameters, unit)
    if is_stepped:  # rounding may have put a part of one demand under a level
        own |= {level: own[level] + unit - 1 for level in LEVELS & own.keys()}
    error = problem.tolerance * found.average_cost
    return evolve(
        found,
        policy=member(**own),
        on_hand=found.on_hand * unit,
        backlog=found.backlog * unit,
        optimum="estimated",
        interval=(found.average_cost - error, found.average_cost + error),
        estimated=IN_UNITS.format(unit),
    )
