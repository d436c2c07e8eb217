"""One item's row: its levels, what to order, and how that would have done."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from toolz import keymap

from hitting.errors import TooLarge
from policies.evaluation import evaluate
from policies.item import MAX_UNITS, Item
from policies.output.wording import counted
from policies.planning.decisions import Terms, current_policy, only_what_is_owed
from policies.planning.demand_ahead import counts_of, demand_counts
from policies.planning.fitting import remarks, whole_totals
from policies.planning.levels import NO_DEMAND, OVER_THE_LIMIT, Levels, check_size, levels_of
from policies.planning.life_cycle import life_cycle_notes
from policies.planning.ordering import has_stock, order_now, stock_of
from policies.planning.replaying import replayed
from policies.planning.tasks import Job, Request, Task
from policies.policy import Policy

BEYOND_SUMS = 1e100  # an item with a total above this gets no mean, which might overflow


class Outcome(NamedTuple):
    """Plain values only, so that it travels between processes whatever the policy is made of."""

    status: str
    notes: Sequence[str]
    cells: Mapping[str, Any] = {}
    parameters: Mapping[str, Any] = {}
    terms: Terms = Terms()
    estimated: str = ""  # how, if it was


def outcomes(request: Request, jobs: Sequence[Job]) -> list[Outcome]:
    """The outcome of each job in a chunk."""
    return [_outcome(request, job) for job in jobs]


def _outcome(request: Request, job: Job) -> Outcome:
    if job.whole.fault:
        status, note = job.whole.fault
        return Outcome(status, [note])
    counts = Counter(job.whole.totals)
    if max(filter(None, counts), default=0) > BEYOND_SUMS:
        return Outcome("too large", [OVER_THE_LIMIT])
    later = whole_totals(job.whole.totals[len(job.seen.totals) :])
    cells = _of_history(job.seen) | {"holdout_demand": sum(later) if later else None}
    notes = remarks(counts)
    if cells["mean_demand"]:
        notes += life_cycle_notes(job.seen.totals) + _sold_out_notes(job.seen)
        try:
            check_size(later)
        except TooLarge as error:
            return Outcome("too large", [*notes, str(error)], cells)

    levels = levels_of(request, job.seen)
    notes += levels.notes
    cells |= levels.cells
    if levels.item:
        cells |= _of_current(request, job, levels.item, notes)
    if levels.policy and request.holdout and not later:
        notes.append("no held-out period observed")
    if levels.policy or levels.status == NO_DEMAND:
        if later and max(later) <= MAX_UNITS:
            cells |= _of_holdout(request, job, levels, notes)
        cells |= _of_stock(request, job.seen, levels, notes)
    if levels.status == NO_DEMAND and cells["mean_demand"] is None:
        notes.append("no period observed")
    if levels.estimated:
        notes.append(f"an estimate, {levels.estimated}")
    return Outcome(levels.status, notes, cells, levels.parameters, levels.terms, levels.estimated)


def _of_history(task: Task) -> dict[str, Any]:
    counts = demand_counts(task)
    units, weight = sum(max(x, 0) * n for x, n in counts.items()), sum(counts.values())
    periods = len(task.totals) - task.totals.count(None) - len(task.sold_out)
    return {"periods": periods, "mean_demand": units / weight if weight else None}


def _sold_out_notes(task: Task) -> list[str]:
    highest = max((task.totals[t] or 0 for t in task.sold_out), default=0)
    is_beyond = task.sold_out and highest > max(counts_of(task), default=0)
    return ["it sold out at its highest sales, so its demand may be higher"] if is_beyond else []


def _of_stock(request: Request, task: Task, levels: Levels, notes: list[str]) -> dict[str, Any]:
    if not has_stock(task.decisions):
        return {}
    try:
        stock = stock_of(task.decisions, request.shortage)
        policy = levels.policy or only_what_is_owed(task.decisions)
        return {"order_now": order_now(policy, stock, levels.item, notes)}
    except ValueError as error:
        notes.append(str(error))
        return {}


def _of_current(request: Request, job: Job, item: Item, notes: list[str]) -> dict[str, Any]:
    if "current_min" not in job.whole.decisions:
        return {}
    try:
        policy = current_policy(item, job.whole.decisions)
        found = evaluate(item, policy, tolerance=request.tolerance)
    except ValueError as error:
        notes.append(str(error))
        return {}
    if found.interval:
        notes.append("the cost of the levels in use is an estimate")
    cells = {"current_cost": found.average_cost, "current_fill_rate": found.fill_rate}
    return cells | _replayed("current_holdout_", item, {0: policy}, job, notes)


def _of_holdout(request: Request, job: Job, first: Levels, notes: list[str]) -> dict[str, Any]:
    """Under each plan in turn. Where one fails, the last stays in force."""
    plans = {len(task.totals): levels_of(request, task) for task in job.other_tasks()}
    seen = len(job.seen.totals)
    if not first.fell_back:  # a run-up by another forecast would only spoil the start
        plans = {t: levels for t, levels in plans.items() if t > seen or not levels.fell_back}
    plans[seen] = first
    item = next((levels.item for levels in plans.values() if levels.policy), None)
    if item is None:
        return {}
    policies = {
        period: levels.policy or only_what_is_owed(job.whole.decisions)
        for period, levels in plans.items()
        if levels.policy or levels.status == NO_DEMAND
    }
    if failed := [levels for period, levels in plans.items() if period not in policies]:
        notes.append(
            f"the levels stood where {counted(len(failed), 'new plan')} failed: "
            f"{failed[0].notes[-1]}"
        )
    short = sum(levels.fell_back for levels in plans.values())
    if short and not first.fell_back:
        notes.append(
            f"its forecasts ran out for {counted(short, 'new plan')}, which used the model"
        )
    return _replayed("holdout_", item, policies, job, notes)


def _replayed(
    prefix: str, item: Item, policies: Mapping[int, Policy], job: Job, notes: list[str]
) -> dict[str, Any]:
    if len(job.seen.totals) == len(job.whole.totals):
        return {}
    measures = replayed(item, policies, job.whole.totals, len(job.seen.totals), notes)
    return dict(keymap(prefix.__add__, measures))
