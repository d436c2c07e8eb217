"""Taking the step period by period. It uses no shortcut and no solver, as a check on those."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import field, frozen

from hitting.arrays import Array
from hitting.checks import brief, whole
from policies.item import MAX_UNITS, OWN_START, Item, first_position
from policies.output.tables import TextTable, frame
from policies.period import as_system
from policies.policy import Policy, check_fits
from policies.results import MEASURES, timing, timing_of, unless_nan
from policies.sample_paths import Arrivals, Run, Trace, by_customers, by_periods, random_demands
from policies.stored import fields_of, restore
from policies.system import System, checked_stock

if TYPE_CHECKING:
    import pandas

MAX_PERIODS = 20_000_000
BATCHES, STUDENT_T = 30, 2.0452296421  # the 97.5% point for 29 degrees of freedom


class Period(NamedTuple):
    """One period of a sample path. `position` is after ordering; `net_stock` is after demand.

    For a system with a step of its own, `net_stock` is the `on_hand` less the `backlog` that the
    step reports, and `arrived` is None.
    """

    position: int
    fired: bool
    ordered: int
    arrived: int
    demand: int
    met: int
    net_stock: int
    cost: float


@frozen(repr=False, getstate_setstate=False)
class Simulation:
    """A sample path, and the measures of `Evaluation` as observed on it.

    A share of nothing, such as the fill rate without demand, is NaN. `interval` is a 95%
    confidence interval for the average cost, from 30 batch means; a replay has none.
    """

    policy: Policy
    average_cost: float
    holding: float
    shortage: float
    ordering: float
    cycle_cost: float
    cycle_length: float
    on_hand: float
    backlog: float
    lost: float
    fill_rate: float
    ready_rate: float
    cycle_service_level: float = field(eq=unless_nan)
    interval: tuple[float, float] | None
    _columns: tuple[tuple[Any, ...], ...]
    _first_stock: int  # between the first delivery and the first demand
    _timing: str = field(eq=False)
    other: float = 0.0

    __getstate__ = fields_of
    __setstate__ = restore

    @property
    def path(self) -> tuple[Period, ...]:
        """The periods, in order. Each use builds them anew."""
        return tuple(map(Period, *self._columns))

    def to_frame(self) -> "pandas.DataFrame":
        """The measures as a DataFrame of one row; for the periods, use `DataFrame(self.path)`."""
        return frame([{name: getattr(self, name) for name in ("policy", *MEASURES, "other")}])

    def _table(self) -> TextTable:
        names = "policy", *MEASURES, *(["other"] if self.other else [])
        rows = [(name, getattr(self, name)) for name in names]
        steps = "customers" if self._timing == timing("always") else "periods"
        caption = f"{len(self._columns[0]):,} {steps}"
        if self.interval:
            low, high = self.interval
            caption += f"; average cost {low:.4f} to {high:.4f} (95%)"
        return TextTable(rows, f"{caption}.\n{self._timing}")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def columns_of(simulation: Simulation) -> Any:
    """The path as one Period of arrays."""
    return Period._make(map(np.array, simulation._columns))


def first_stock(simulation: Simulation) -> int:
    """The net stock between the first delivery and the first demand."""
    return simulation._first_stock


def simulate(
    item: Item | System[Any],
    policy: Policy,
    demands: Iterable[int] | None = None,
    *,
    periods: int | None = None,
    seed: int | None = 0,
    start: Any = OWN_START,
    warm_up: int = 0,
) -> Simulation:
    """Run a policy on `periods` (100,000) seeded random demands, or replay the given ones.

    An item begins with `start` in stock and nothing on order. The first `warm_up` periods are run
    but not recorded: random ones come on top of `periods`, and given ones out of `demands`. Under
    continuous review a period is the wait for one customer. Waits, lead times and any further
    chance in a system's step are drawn by the seed in a replay too.

    >>> from policies import lighthouse, sS
    >>> [period.net_stock for period in simulate(lighthouse, sS(5, 23), [1, 2, 3, 4]).path]
    [-1, -3, 17, 13]
    """
    check_fits(checked_stock("item", item), policy)
    warm_up = whole("warm_up", warm_up, 0, MAX_PERIODS)
    random = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    if demands is None:
        size = warm_up + whole("periods", 100_000 if periods is None else periods, 1, MAX_PERIODS)
        history = None if callable(item.demand) else random_demands(item.demand, size, random)
    elif periods is None:
        history = _given_demands(demands)
        size = len(history)
    else:
        raise ValueError("give demands to replay or a number of periods to draw, not both")
    if size <= warm_up:
        raise ValueError(f"demands must hold more than {warm_up} periods, got {size}")
    if isinstance(item, Item) and item.arrival_rate and history:
        run = by_customers(item, policy, history, first_position(item.shortage, start), random)
    else:
        run = by_periods(as_system(item, start), policy, size, history, random)
    return _observed(policy, _after(warm_up, run), timing_of(item), is_random=demands is None)


def replay(
    item: Item, policies: Sequence[Policy], demands: list[int], start: int, warm_up: int
) -> Simulation:
    """`simulate` on given demands, with a policy for each period. The result names the last."""
    random = np.random.default_rng(0)
    run = by_periods(as_system(item, start), policies, len(demands), demands, random)
    return _observed(policies[-1], _after(warm_up, run), timing_of(item), is_random=False)


def _given_demands(demands: Iterable[int]) -> list[int]:
    if isinstance(demands, Mapping | Set | str) or not isinstance(demands, Iterable):
        raise TypeError(
            f"demands must be a history, one number a period, got {brief(demands)}; for random "
            "demand leave it out, and give periods="
        )
    return [whole(f"demands[{t}]", d, 0, MAX_UNITS) for t, d in enumerate(demands)]


def _after(warm_up: int, run: Run) -> Run:
    trace = Trace._make(column[warm_up:] for column in run.trace)
    return Run(trace, run.arrivals and Arrivals._make(column[warm_up:] for column in run.arrivals))


def _observed(policy: Policy, run: Run, caption: str, is_random: bool) -> Simulation:
    kept, arrivals = run
    cost = kept.holding + kept.shortage + kept.ordering + kept.other
    time = float(kept.duration.sum())

    def mean(column: Array) -> float:
        return float(column.sum()) / time

    net = arrivals.net if arrivals else kept.on_hand - kept.backlog
    arrived = arrivals.arrived if arrivals else np.full(len(net), None)
    columns = (
        kept.position,
        kept.orders > 0,
        kept.ordered,
        arrived,
        kept.demand,
        kept.met,
        net,
        cost,
    )
    timely = math.nan
    if arrivals:
        timely = _share(int(arrivals.timely.sum()), int(arrivals.deliveries.sum()))
    return Simulation(
        policy=policy,
        average_cost=mean(cost),
        holding=mean(kept.holding),
        shortage=mean(kept.shortage),
        ordering=mean(kept.ordering),
        cycle_cost=_share(mean(cost), mean(kept.orders)),
        cycle_length=_share(1, mean(kept.orders)),
        on_hand=mean(kept.on_hand),
        backlog=mean(kept.backlog),
        lost=mean(kept.lost),
        fill_rate=_share(mean(kept.met), mean(kept.demand)),
        ready_rate=mean(kept.ready),
        cycle_service_level=timely,
        interval=_batch_means_interval(cost, kept.duration) if is_random else None,
        columns=tuple(tuple(column.tolist()) for column in columns),
        first_stock=int(arrivals.stock[0] if arrivals else net[0] + kept.met[0]),
        timing=caption,
        other=mean(kept.other),
    )


def _batch_means_interval(costs: Array, durations: Array) -> tuple[float, float] | None:
    mean = float(costs.sum() / durations.sum())
    if len(costs) < BATCHES or mean == math.inf:
        return None
    parts = zip(np.array_split(costs, BATCHES), np.array_split(durations, BATCHES), strict=True)
    batches = [cost.sum() / duration.sum() for cost, duration in parts]
    half = STUDENT_T * float(np.std(batches, ddof=1)) / math.sqrt(BATCHES)
    return mean - half, mean + half


def _share(part: float, total: float) -> float:
    return part / total if total else math.nan
