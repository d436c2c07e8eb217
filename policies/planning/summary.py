"""A plan in a few sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from policies.output.wording import counted, with_verb
from policies.planning.rows import PlanRow
from policies.results import BY_SIMULATION, MEASURES

UNUSED = {*MEASURES, "periods"} - {"average_cost", "fill_rate"}
Rows = Sequence[Mapping[str, Any]]


def summary_lines(plan: Sequence[PlanRow], columns: Mapping[str, str]) -> Iterator[str]:
    """`columns` maps each result that the plan has to its name there."""
    needed = {name: column for name, column in columns.items() if name not in UNUSED}
    rows = [{"status": row["status"], **{x: row[needed[x]] for x in needed}} for row in plan]
    counts = Counter(row["status"] for row in rows)
    statuses = ", ".join(f"{n:,} {status}" for status, n in counts.most_common())
    cost = _total(_having(rows, "average_cost"), "average_cost")
    yield f"{counted(len(rows), 'item')}: {statuses}. Expected cost {cost:,.2f} a period."
    if "holdout_cost" in columns:
        yield _achieved(rows)
    if "current_cost" in columns:
        yield _saving("Levels in use", rows, "average_cost", "fill_rate", "current")
    if "current_holdout_cost" in columns:
        yield _saving(
            "On the holdout", rows, "holdout_cost", "holdout_fill_rate", "current_holdout"
        )
    if "order_now" in columns:
        yield _orders(rows)


def estimates_line(methods: Sequence[str], tolerance: float) -> list[str]:
    """From how each item was estimated, or "" if it was not; no line if none was."""
    simulated = methods.count(BY_SIMULATION)
    counts = {BY_SIMULATION: simulated, "in larger units": sum(map(bool, methods)) - simulated}
    parts = " and ".join(f"{n:,} {method}" for method, n in counts.items() if n)
    line = f"Estimated to within {100 * tolerance:g}%: {parts}. --tolerance 0 is exact, and slower."
    return [line] if parts else []


def _having(rows: Rows, *columns: str) -> Rows:
    return [row for row in rows if all(row.get(column) is not None for column in columns)]


def _total(rows: Rows, column: str) -> Any:
    return sum(row.get(column) or 0 for row in rows)


def _weighted(rows: Rows, column: str, weight: str) -> float:
    total = sum((row[column] or 0) * (row[weight] or 0) for row in rows)
    return total / (_total(rows, weight) or math.nan)


def _achieved(rows: Rows) -> str:
    replayed = _having(rows, "holdout_cost")
    predicted, achieved = _total(replayed, "average_cost"), _total(replayed, "holdout_cost")
    text = f"Holdout, {counted(len(replayed), 'item')}: "
    text += f"cost {predicted:,.2f} predicted, {achieved:,.2f} achieved"
    if units := _total(replayed, "holdout_demand"):
        hoped = _weighted(_having(replayed, "fill_rate"), "fill_rate", "holdout_demand")
        met = _weighted(replayed, "holdout_fill_rate", "holdout_demand")
        text += f"; fill rate {hoped:.3f} predicted, {met:.3f} achieved, "
        text += f"over {counted(units, 'unit')}"
    if missed := _total(rows, "holdout_demand") - units:
        text += f"; units of items without a policy: {missed:,}"
    return text + "."


def _saving(title: str, rows: Rows, cost: str, fill_rate: str, current: str) -> str:
    both = _having(rows, cost, f"{current}_cost")
    old, new = _total(both, f"{current}_cost"), _total(both, cost)
    change = f"saves {old - new:,.2f}" if old >= new else f"costs {new - old:,.2f} more"
    text = f"{title}, {counted(len(both), 'item')}: cost {old:,.2f} a period; the plan {change}"
    is_forecast = all(row.get("forecast") for row in both)
    weight = "holdout_demand" if "holdout" in cost else "forecast" if is_forecast else "mean_demand"
    if _total(both, weight):
        before, after = (_weighted(both, x, weight) for x in (f"{current}_fill_rate", fill_rate))
        text += f", and takes the fill rate from {before:.3f} to {after:.3f}"
    return text + "."


def _orders(rows: Rows) -> str:
    known = _having(rows, "order_now")
    orders = sum(row["order_now"] > 0 for row in known)
    units = _total(known, "order_now")
    text = f"To order today: {counted(orders, 'item')}, {counted(units, 'unit')}"
    if unknown := len(_having(rows, "average_cost")) - len(_having(known, "average_cost")):
        text += f"; {with_verb(unknown, 'planned item', 'has', 'have')} no sound position"
    return text + "."
