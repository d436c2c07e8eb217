"""`plan`: the best policy for each item of a catalogue."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from inspect import signature
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, Protocol
from warnings import warn

from toolz import partition_all

from hitting.checks import one_of, plain, whole
from policies.catalogue.fitting import HOLDOUT, MODELS, Outcome, Request, Task, outcomes
from policies.catalogue.records import Catalogue, Hints
from policies.catalogue.rows import Plan, PlanRow
from policies.catalogue.settings import Given, Setting, setting
from policies.families import sS
from policies.item import Item
from policies.output.progress import progress
from policies.policy import Family, Policy
from policies.results import MEASURES, timing
from policies.search.builtin import built_in_name, check_solvable
from policies.search.guess import checked_near
from policies.search.problem import linear_costs, rate
from policies.search.ranges import checked_ranges

if TYPE_CHECKING:
    from concurrent.futures import Executor

CHOICES = {
    "layout": ("columns", "rows", "log"),
    "period": ("day", "week", "month"),
    "decimal": ("point", "comma"),
    "blank": ("missing", "zero"),
}


class Frame(Protocol):
    """A pandas DataFrame."""

    def to_numpy(self) -> Any: ...


def plan(
    histories: Mapping[Any, Iterable[Any]] | Frame | str | os.PathLike[str] | BinaryIO,
    *,
    lead_time: Given = 0,
    holding_cost: Given,
    shortage_cost: Given | None = None,
    order_cost: Given = 0,
    charge_at: Literal["start", "end"] = "start",
    shortage: Literal["backlog", "lost"] = "backlog",
    policy: Family[...] | Policy = sS,
    ranges: Mapping[str, Iterable[Any]] | None = None,
    fill_rate: float | None = None,
    ready_rate: float | None = None,
    demand_model: Literal["empirical", "poisson", "negative-binomial"] = "empirical",
    holdout: int = 0,
    executor: "Executor | None" = None,
    sheet: str | int | None = None,
    layout: Literal["columns", "rows", "log"] | None = None,
    sku: str | None = None,
    date: str | None = None,
    quantity: str | None = None,
    periods: str | None = None,
    period: Literal["day", "week", "month"] | None = None,
    day_first: bool | None = None,
    year_first: bool = False,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    blank: Literal["missing", "zero"] = "missing",
) -> Plan:
    """A row for each item: the best member of the family `policy`, or the reason why there is none.

    `histories` is a mapping from item to totals (oldest first; None where not observed), a
    DataFrame or a file. The lead time and each cost is a number, a mapping from item to number,
    `"COLUMN"` or `"NUMBER*COLUMN"`. The options from `sheet` on say how to read a table, as the
    flags of `policies plan` do.

    >>> rows = plan({"bolt": [3, 0, 5, 2], "nut": [0, 0, None, 0]},
    ...             lead_time=1, holding_cost=1, shortage_cost=9, order_cost=20)
    >>> [(row.sku, row.status, row.policy) for row in rows]
    [('bolt', 'ok', sS(s=1, S=10)), ('nut', 'no demand', None)]
    """
    from policies.catalogue.reading import read

    if shortage_cost is None and fill_rate is None and ready_rate is None:
        raise ValueError("give a shortage_cost, or a fill_rate or ready_rate to meet")
    given = {
        "lead_time": lead_time,
        "holding_cost": holding_cost,
        "shortage_cost": 0 if shortage_cost is None else shortage_cost,
        "order_cost": order_cost,
    }
    settings = {name: setting(name, value) for name, value in given.items()}
    search = {
        "fill_rate": fill_rate,
        "ready_rate": ready_rate,
        **checked_ranges(policy, ranges or {}),
    }
    checked_near(policy, None, search)
    model = one_of("demand_model", demand_model, MODELS)
    request = Request(policy, search, charge_at, shortage, model, whole("holdout", holdout, 0))
    columns = _columns(request)
    _check(request, settings)
    named = {
        s.column: f"--{k.replace('_', '-')}" for k, s in settings.items() if s.column is not None
    }
    hints = Hints(
        sheet,
        layout,
        sku,
        date,
        quantity,
        periods,
        period,
        "year" if year_first else None if day_first is None else "day" if day_first else "month",
        decimal,
        encoding,
        blank,
        named,
    )
    for name, allowed in CHOICES.items():
        if getattr(hints, name) is not None:
            one_of(name, getattr(hints, name), allowed)
    return _planned(read(histories, hints), request, settings, columns, executor)


def _columns(request: Request) -> tuple[str, ...]:
    family = request.family
    names = (
        family.parameters
        if isinstance(family, Policy)
        else signature(family.__wrapped__).parameters
    )
    columns = ("sku", "status", *names, *MEASURES, *(HOLDOUT if request.holdout else ()), "note")
    if len(set(columns)) < len(columns):
        raise ValueError(
            f"a parameter of {family!r} has the name of a column of the plan; rename it"
        )
    return columns


def _check(request: Request, settings: Mapping[str, Setting]) -> None:
    """Raise at once what would otherwise spoil every row."""
    common = {name: 1 if s.varies else s.factor for name, s in settings.items()}
    item = Item(demand={1: 1}, charge_at=request.charge_at, shortage=request.shortage, **common)
    target = max(rate(name, request.search[name]) for name in ("fill_rate", "ready_rate"))
    if name := built_in_name(request.family):
        check_solvable(
            linear_costs(item), target, name, {**request.family.keywords, **request.search}
        )


def _planned(
    catalogue: Catalogue,
    request: Request,
    settings: Mapping[str, Setting],
    columns: tuple[str, ...],
    executor: "Executor | None",
) -> Plan:
    histories, warnings = catalogue.histories, list(catalogue.warnings)
    if histories and request.holdout >= (longest := max(len(h.totals) for h in histories)) > 0:
        raise ValueError(
            f"holdout must leave some of the {longest} periods to fit, got {request.holdout}"
        )
    tasks = [Task(h.totals, {k: s.of(h) for k, s in settings.items()}, h.fault) for h in histories]
    instant = sum(plain(task.settings["lead_time"]) == 0 for task in tasks)
    targeted = request.search["fill_rate"] or request.search["ready_rate"]
    if instant and request.charge_at == "start" and request.shortage == "backlog" and not targeted:
        warnings.append(
            f"{instant:,} items have lead time 0 and are charged at the start, before any demand, "
            "so it is best to hold nothing for it; you probably want --charge-at end"
        )
    for warning in warnings:
        warn(warning, stacklevel=3)
    done = progress(_run(request, tasks, executor), len(tasks), "planning")
    rows = []
    for outcome, history in zip(done, histories, strict=True):
        cells = {"sku": history.sku, "status": outcome.status, **outcome.parameters}
        cells.update(zip(MEASURES, outcome.measures, strict=False))
        cells.update(zip(HOLDOUT, outcome.holdout, strict=False))
        cells["note"] = "; ".join([*history.notes, *outcome.notes])
        rows.append(PlanRow(columns, tuple(map(cells.get, columns)), request.family))
    understood = f"{catalogue.understood}\n{timing(request.charge_at, request.shortage)}"
    return Plan(columns, tuple(rows), understood, tuple(warnings))


def _run(request: Request, tasks: Sequence[Task], executor: "Executor | None") -> Iterator[Outcome]:
    if executor is None:
        for task in tasks:
            yield from outcomes(request, [task])
        return
    size = min(max(len(tasks) // 32, 10), 500)
    futures = [executor.submit(outcomes, request, chunk) for chunk in partition_all(size, tasks)]
    try:
        for future in futures:
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()
