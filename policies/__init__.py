"""Inventory policies composed from small pieces, and priced exactly by `hitting`.

>>> optimize(lighthouse, sS).policy
sS(s=5, S=23)
"""

from typing import TYPE_CHECKING

from hitting.lazy import loaded_on_use
from policies.composing import Trigger
from policies.families import TS, Qr, RsS, TsS, base_stock, sS
from policies.item import Item, lighthouse
from policies.pieces import (
    after,
    at_least,
    at_or_below,
    batches,
    capped,
    every,
    fixed,
    from_state,
    from_stock,
    in_packs,
    up_to,
    when,
    when_aged,
    when_state,
    when_stock,
)
from policies.policy import Family, Policy, family
from policies.results import Comparison, Evaluation
from policies.search.optimum import compare, optimize
from policies.stored import keep_old_names
from policies.system import Step, System

_LOADED_ON_USE = {
    "Cycle": "cycle",
    "Histories": "reading",
    "Plan": "planning.rows",
    "PlanRow": "planning.rows",
    "Schedule": "schedule",
    "Simulation": "simulation",
    "average_cost": "evaluation",
    "best_policy": "search.best",
    "best_schedule": "search.seasons",
    "cycle_cost": "evaluation",
    "cycle_length": "evaluation",
    "cycle_of": "cycle",
    "evaluate": "evaluation",
    "long_run_steps": "evaluation",
    "look_ahead": "looking_ahead",
    "plan": "planning.plan",
    "read_histories": "reading",
    "schedule_cost": "schedule",
    "simulate": "simulation",
    "system_of": "period",
}

if TYPE_CHECKING:
    from policies.cycle import Cycle, cycle_of
    from policies.evaluation import average_cost, cycle_cost, cycle_length, evaluate, long_run_steps
    from policies.looking_ahead import look_ahead
    from policies.period import system_of
    from policies.planning.plan import plan
    from policies.planning.rows import Plan, PlanRow
    from policies.reading import Histories, read_histories
    from policies.schedule import Schedule, schedule_cost
    from policies.search.best import best_policy
    from policies.search.seasons import best_schedule
    from policies.simulation import Simulation, simulate
else:
    __getattr__, __dir__ = loaded_on_use(globals(), _LOADED_ON_USE)

keep_old_names()

__all__ = [
    "TS",
    "Comparison",
    "Cycle",
    "Evaluation",
    "Family",
    "Histories",
    "Item",
    "Plan",
    "PlanRow",
    "Policy",
    "Qr",
    "RsS",
    "Schedule",
    "Simulation",
    "Step",
    "System",
    "Trigger",
    "TsS",
    "after",
    "at_least",
    "at_or_below",
    "average_cost",
    "base_stock",
    "batches",
    "best_policy",
    "best_schedule",
    "capped",
    "compare",
    "cycle_cost",
    "cycle_length",
    "cycle_of",
    "evaluate",
    "every",
    "family",
    "fixed",
    "from_state",
    "from_stock",
    "in_packs",
    "lighthouse",
    "long_run_steps",
    "look_ahead",
    "optimize",
    "plan",
    "read_histories",
    "sS",
    "schedule_cost",
    "simulate",
    "system_of",
    "up_to",
    "when",
    "when_aged",
    "when_state",
    "when_stock",
]
