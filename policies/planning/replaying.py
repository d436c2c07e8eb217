"""How the policies would have done on the periods that were held out."""

from collections.abc import Mapping
from typing import Any

from hitting import HittingError
from policies.item import MAX_UNITS, Item
from policies.period import as_system
from policies.planning.fitting import whole_totals
from policies.planning.life_cycle import Totals
from policies.policy import Policy, quantity_in
from policies.simulation import replay


def replayed(
    item: Item, policies: Mapping[int, Policy], totals: Totals, seen: int, notes: list[str]
) -> dict[str, Any]:
    """The measures after the first `seen` periods. Each policy holds from its period on.

    The periods seen run first, under the earliest policy, so that the shelf is in normal use.
    """
    earlier, later = whole_totals(totals[:seen]), whole_totals(totals[seen:])
    if not later:
        return {}
    first = policy = policies[min(policies)]
    in_force = []
    for t, total in enumerate(totals):
        policy = policies.get(t, policy)
        if total is not None:
            in_force.append(policy)
    try:
        empty = as_system(item)
        start = min(quantity_in(empty, first, empty.start), MAX_UNITS)
        run = replay(item, in_force, earlier + later, start, warm_up=len(earlier))
    except HittingError as error:
        notes.append(str(error))
        return {}
    return {
        "cost": run.average_cost,
        "fill_rate": run.fill_rate if any(later) else None,
        "ready_rate": run.ready_rate,
        "cycle_service_level": run.cycle_service_level,
    }
