"""`plan`: the best policy for each item of a catalogue."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal
from warnings import warn

from hitting.checks import one_of, plain, whole
from policies.families import sS
from policies.item import Item
from policies.output.progress import progress
from policies.output.wording import with_verb
from policies.planning.catalogue import prepared, run
from policies.planning.decisions import DECISIONS, current_policy, terms_of
from policies.planning.fitting import MODELS
from policies.planning.ordering import has_stock, stock_of
from policies.planning.outcome import Outcome
from policies.planning.phases import NONE, checked_season
from policies.planning.rows import Columns, Plan, PlanRow, columns_of
from policies.planning.settings import Given, Settings, columns_named_by, settings_of
from policies.planning.summary import estimates_line, summary_lines
from policies.planning.tasks import Request, Task
from policies.policy import Family, Policy
from policies.pricing import USUAL_TOLERANCE, checked_tolerance
from policies.reading import Histories, Source, Tabular
from policies.reading.flags import Names, Sheets, flags_of
from policies.reading.histories import History
from policies.results import MEASURES, timing
from policies.search.builtin import built_in_name, check_solvable
from policies.search.guess import checked_near, takes_demand
from policies.search.problem import linear_costs, targets_of
from policies.search.ranges import checked_ranges

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Who is told how the source was understood, and of its warnings, before the work starts.
ON_READ: ContextVar[Callable[[str, Sequence[str]], None]] = ContextVar(
    "on_read", default=lambda *_: None
)


def plan(
    histories: Source | Iterable[Tabular],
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
    cycle_service_level: float | None = None,
    demand_model: Literal["empirical", "poisson", "negative-binomial", "forecast"] = "empirical",
    holdout: int = 0,
    executor: "Executor | None" = None,
    sheet: Sheets = None,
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
    by: Names = None,
    where: Names = None,
    keep: Names = None,
    items: Tabular | None = None,
    min_order: Given | None = None,
    pack: Given | None = None,
    position: Given | None = None,
    current_min: Given | None = None,
    current_max: Given | None = None,
    tolerance: float | None = USUAL_TOLERANCE,
    season: int | str | None = None,
    in_stock: Source | None = None,
    on_hand: Given | None = None,
    on_order: Sequence[Given] | Given | None = None,
    replan: int | None = None,
    forecasts: Source | None = None,
    absent: Literal["zero", "missing"] = "zero",
    table: int | Literal["all"] | None = None,
) -> Plan:
    """A row for each item: the best member of the family `policy`, or the reason why there is none.

    `histories` is a mapping from item to totals (oldest first; None where not observed), a
    DataFrame, a file, or a list of several of one layout. The lead time and each cost is a number,
    a mapping from item to number, `"COLUMN"` or `"NUMBER*COLUMN"`. So are `min_order`, `pack`,
    today's `position`, and the levels in use, `current_min` and `current_max`. In place of the
    position there may be `on_hand`, and `on_order`, a list of what arrives at the start of this
    period, the next, and so on. The options from `sheet` to `items`, `absent` and `table` say how
    to read a table, as the flags of `policies plan` do. An item that would be slow to plan exactly
    is estimated to within the `tolerance`, with a note; 0 is exact.

    The model "forecast" finds a season from the dates, unless `season` gives the periods in a cycle
    or "none". `in_stock` is a table like the history, a column of the log or a mapping, which is
    false where sales fell short. `forecasts` is a long table of your own: item, period and mean,
    and perhaps a spread. With a `holdout`, `replan` plans anew every so many periods; it is 1 under
    a season or your own forecasts, and else 0, for never.

    >>> rows = plan({"bolt": [3, 0, 5, 2], "nut": [0, 0, None, 0]},
    ...             lead_time=1, holding_cost=1, shortage_cost=9, order_cost=20)
    >>> [(row.sku, row.status, row.policy) for row in rows]
    [('bolt', 'ok', sS(s=1, S=10)), ('nut', 'no demand', None)]
    """
    from policies.reading.steps import read_all

    targets = {
        "fill_rate": fill_rate,
        "ready_rate": ready_rate,
        "cycle_service_level": cycle_service_level,
    }
    if not targets_of(**targets).highest and shortage_cost is None:
        raise ValueError("give a shortage_cost, or a target to meet, such as a fill_rate")
    given: dict[str, Any] = {
        "lead_time": lead_time,
        "holding_cost": holding_cost,
        "shortage_cost": 0 if shortage_cost is None else shortage_cost,
        "order_cost": order_cost,
    }
    decisions = min_order, pack, position, on_hand, on_order, current_min, current_max
    given |= {x: value for x, value in zip(DECISIONS, decisions, strict=True) if value is not None}
    settings = settings_of(given)
    search = {**targets, **checked_ranges(policy, ranges or {})}
    checked_near(policy, None, search)
    model = one_of("demand_model", demand_model, MODELS)
    holdout, tolerance = whole("holdout", holdout, 0), checked_tolerance(tolerance)
    request = Request(
        family=policy,
        search=search,
        charge_at=charge_at,
        shortage=shortage,
        model=model,
        holdout=holdout,
        tolerance=tolerance,
        season=checked_season(season),
        replan=None if replan is None else whole("replan", replan, 0),
    )
    parameters = _parameters(policy, search)
    _check(request, settings)
    flags = flags_of(
        sheet=sheet,
        layout=layout,
        sku=sku,
        date=date,
        quantity=quantity,
        periods=periods,
        period=period,
        day_first=day_first,
        year_first=year_first,
        decimal=decimal,
        encoding=encoding,
        blank=blank,
        by=by,
        where=where,
        keep=keep,
        absent=absent,
        table=table,
        columns=columns_named_by(settings),
    )
    found = read_all(histories, flags, items, in_stock, forecasts, holdout)
    asked = {*settings, model, *(name for name, target in targets.items() if target)}
    if request.holdout:
        asked.add("holdout")
    if has_stock(settings):
        asked.add("position")
    if forecasts is not None:
        asked.add("forecast")
    columns = columns_of(parameters, asked, found._by, found._keep)
    return _planned(found, request, settings, columns, executor)


def _parameters(family: Any, search: Mapping[str, Any]) -> tuple[str, ...]:
    is_policy = isinstance(family, Policy)
    names = tuple(family.parameters if is_policy else signature(family.__wrapped__).parameters)
    if not {"sku", "status", "note", *MEASURES}.isdisjoint(names):
        raise ValueError(
            f"a parameter of {family!r} has the name of a column of the plan; rename it"
        )
    return tuple(name for name in names if name != "demand" or not takes_demand(family, search))


def _check_together(request: Request, settings: Settings) -> None:
    """Raise if options contradict each other, or one lacks another."""
    if request.replan and not request.holdout:
        raise ValueError("replan says how often to plan in a back-test; give a holdout too")
    if request.season not in (None, NONE) and request.model != "forecast":
        raise ValueError(f"a season takes the demand model forecast, not {request.model}")
    if "position" in settings and ("on_hand" in settings or "on_order" in settings):
        raise ValueError("give either position, or on_hand and on_order, which make it up")
    if "on_order" in settings and "on_hand" not in settings:
        raise ValueError("on_order needs on_hand as well")


def _check(request: Request, settings: Settings) -> None:
    """Raise at once what would otherwise spoil every row."""
    _check_together(request, settings)
    common: dict[str, Any] = {name: each.example for name, each in settings.items()}
    decisions = {name: common.pop(name) for name in DECISIONS if name in common}
    item = Item(demand={1: 1}, charge_at=request.charge_at, shortage=request.shortage, **common)
    terms_of(decisions)
    if has_stock(decisions):
        stock_of(decisions, item.shortage)
    if ("current_min" in decisions) != ("current_max" in decisions):
        raise ValueError("give current_min and current_max together")
    if "current_min" in decisions:
        is_common = not (settings["current_min"].varies or settings["current_max"].varies)
        if is_common:
            current_policy(item, decisions)
    name = built_in_name(request.family)
    if name:
        check_solvable(
            linear_costs(item),
            request.targets.highest,
            name,
            {**request.family.keywords, **request.search},
        )


def _planned(
    found: Histories,
    request: Request,
    settings: Settings,
    columns: Columns,
    executor: "Executor | None",
) -> Plan:
    histories = found._all
    longest = max((len(history.totals) for history in histories), default=0)
    if request.holdout >= longest > 0:
        raise ValueError(
            f"holdout must leave some of the {longest} periods to fit, got {request.holdout}"
        )
    tasks: Sequence[Task] = [_task(history, settings) for history in histories]
    understood = f"{found.understood}\n{timing(request.charge_at, request.shortage)}"
    warnings = (*found.warnings, *_holding_nothing(request, tasks))
    for warning in warnings:
        warn(warning, stacklevel=3)
    ON_READ.get()(understood, warnings)
    jobs, advice = prepared(request, tasks, found._timeline, executor)
    rows, methods = [], []
    done = progress(run(request, jobs, executor), len(jobs), "planning")
    for outcome, history in zip(done, histories, strict=True):
        cells = _cells(history, outcome, columns)
        rows.append(PlanRow(columns.all, cells, _family_of(request, outcome), outcome.terms))
        methods.append(outcome.estimated)
    estimates = estimates_line(methods, request.tolerance)
    lines = *summary_lines(rows, columns.results), *estimates, *advice
    return Plan(
        columns=columns.all,
        rows=tuple(rows),
        understood=understood,
        warnings=warnings,
        on_screen=columns.on_screen,
        summary="\n".join(lines),
        settings=_described(request, settings),
    )


def _family_of(request: Request, outcome: Outcome) -> Any:
    """With the item's demand, if it takes that: it is no column of the plan."""
    if outcome.parameters and takes_demand(request.family, request.search):
        return request.family.bound(demand=outcome.parameters["demand"])
    return request.family


def _task(history: History, settings: Settings) -> Task:
    given = {name: each.of(history) for name, each in settings.items()}
    decisions = {name: given.pop(name) for name in DECISIONS if name in given}
    return Task(history.totals, given, decisions, history.fault, history.sold_out, history.own)


def _described(request: Request, settings: Settings) -> tuple[tuple[str, str], ...]:
    is_policy = isinstance(request.family, Policy)
    policy = repr(request.family).removeprefix("" if is_policy else "<").partition(" waiting")[0]
    given = {"policy": policy, "demand_model": request.model, **settings, **request.search}
    given |= {
        "charge_at": request.charge_at,
        "shortage": request.shortage,
        "holdout": request.holdout,
        "replan": request.replan,
        "season": request.season,
    }
    listed = *given.items(), ("tolerance", request.tolerance)
    return tuple((name, str(value)) for name, value in listed if value is not None)


def _holding_nothing(request: Request, tasks: Sequence[Task]) -> Iterator[str]:
    instant = sum(plain(task.settings["lead_time"]) == 0 for task in tasks)
    if instant and request.charge_at == "start" and request.is_by_backlog_cost:
        some = with_verb(instant, "item", "has lead time 0 and is", "have lead time 0 and are")
        yield (
            f"{some} charged at the start, before any demand, so it is best to hold nothing for "
            "it; you probably want --charge-at end"
        )


def _cells(history: History, outcome: Outcome, columns: Columns) -> tuple[Any, ...]:
    cells = {
        "sku": history.sku,
        "status": outcome.status,
        **outcome.parameters,
        **{column: outcome.cells.get(name) for name, column in columns.results.items()},
        "note": "; ".join([*history.notes, *outcome.notes]),
        **dict(zip(columns.by, history.keys, strict=True)),
        **{column: history.kept[name] for name, column in columns.kept.items()},
    }
    return tuple(map(cells.get, columns.all))
