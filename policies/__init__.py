"""Inventory policies composed from small pieces, and priced exactly by `hitting`.

>>> optimize(lighthouse, sS).policy
sS(s=5, S=23)
"""

from policies.composing import Trigger
from policies.cycle import Cycle, cycle_of
from policies.evaluation import average_cost, cycle_cost, cycle_length, evaluate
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
    from_stock,
    in_packs,
    up_to,
    when,
    when_aged,
    when_stock,
)
from policies.planning.plan import plan
from policies.planning.rows import Plan, PlanRow
from policies.policy import Family, Policy, family
from policies.reading import Histories, read_histories
from policies.results import Comparison, Evaluation
from policies.schedule import Schedule, schedule_cost
from policies.search.best import best_policy
from policies.search.optimum import compare, optimize
from policies.search.seasons import best_schedule
from policies.simulation import Simulation, simulate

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
    "from_stock",
    "in_packs",
    "lighthouse",
    "optimize",
    "plan",
    "read_histories",
    "sS",
    "schedule_cost",
    "simulate",
    "up_to",
    "when",
    "when_aged",
    "when_stock",
]
