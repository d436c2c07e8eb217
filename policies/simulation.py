"""Following the period step by step. It shares no formula with `evaluate`, as a check on it."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import field, frozen

from hitting.arrays import Array
from hitting.checks import brief, whole
from hitting.pmf import whole_arrays
from policies.composing import fires, quantities
from policies.costs import costs_of
from policies.item import MAX_UNITS, Item, checked_item
from policies.output.tables import Table, frame
from policies.pieces import first_position
from policies.policy import Policy, checked_policy
from policies.results import MEASURES, timing

if TYPE_CHECKING:
    import pandas

MAX_PERIODS = 20_000_000
BATCHES, STUDENT_T = 30, 2.0452296421  # the 97.5% point for 29 degrees of freedom


class Period(NamedTuple):
    """One period of a sample path. `position` is after ordering; `net_stock` is after demand."""

    position: int
    fired: bool
    ordered: int
    arrived: int
    demand: int
    met: int
    net_stock: int
    cost: float


@frozen(repr=False)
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
    cycle_service_level: float
    interval: tuple[float, float] | None
    _columns: tuple[tuple[Any, ...], ...]
    _first_stock: int  # between the first delivery and the first demand
    _timing: str = field(eq=False)

    @property
    def path(self) -> tuple[Period, ...]:
        """The periods, in order. Each use builds them anew."""
        return tuple(map(Period, *self._columns))

    def to_frame(self) -> "pandas.DataFrame":
        """The measures as a DataFrame of one row; for the periods, use `DataFrame(self.path)`."""
        return frame([{name: getattr(self, name) for name in ("policy", *MEASURES)}])

    def _table(self) -> Table:
        rows = [(name, getattr(self, name)) for name in ("policy", *MEASURES)]
        caption = f"{len(self._columns[0]):,} periods"
        if self.interval:
            low, high = self.interval
            caption += f"; average cost {low:.4f} to {high:.4f} (95%)"
        return Table(rows, f"{caption}.\n{self._timing}")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def simulate(
    item: Item,
    policy: Policy,
    demands: Iterable[int] | None = None,
    *,
    periods: int | None = None,
    seed: int | None = 0,
    start: int = 0,
    warm_up: int = 0,
) -> Simulation:
    """Run a policy on `periods` (100,000) seeded random demands, or replay the given ones.

    It begins with `start` in stock and nothing on order. The first `warm_up` periods are run but
    not recorded: random ones come on top of `periods`, and given ones out of `demands`.

    >>> from policies import lighthouse, sS
    >>> [period.net_stock for period in simulate(lighthouse, sS(5, 23), [1, 2, 3, 4]).path]
    [-1, -3, 17, 13]
    """
    checked_item(item)
    checked_policy(policy)
    start = first_position(item, start)
    warm_up = whole("warm_up", warm_up, 0, MAX_PERIODS)
    if demands is None:
        size = whole("periods", 100_000 if periods is None else periods, 1, MAX_PERIODS)
        history = _random_demands(item, size + warm_up, seed)
    elif periods is None:
        history = _given_demands(demands)
    else:
        raise ValueError("give demands to replay or a number of periods to draw, not both")
    if len(history) <= warm_up:
        raise ValueError(f"demands must hold more than {warm_up} periods, got {len(history)}")
    return _observed(item, policy, _run(item, policy, history, start), warm_up, demands is None)


class _Record(NamedTuple):
    """An entry for each period. `stock` is the net stock between delivery and demand."""

    position: Array
    fired: Array
    ordered: Array
    arrived: Array
    demand: Array
    stock: Array


def _random_demands(item: Item, periods: int, seed: int | None) -> list[int]:
    units, chances = whole_arrays("demand", item.demand)
    random = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    return random.choice(units, periods, p=chances).tolist()  # type: ignore[no-any-return]


def _given_demands(demands: Iterable[int]) -> list[int]:
    if isinstance(demands, Mapping | Set | str) or not isinstance(demands, Iterable):
        raise TypeError(
            f"demands must be a history, one number a period, got {brief(demands)}; for random "
            "demand leave it out, and give periods="
        )
    return [whole(f"demands[{t}]", d, 0, MAX_UNITS) for t, d in enumerate(demands)]


def _run(item: Item, policy: Policy, history: list[int], start: int) -> _Record:
    """Order, receive and sell, period by period."""
    trigger, quantity = policy.trigger, quantities(policy.order)
    waits, sees_stock = item.shortage == "backlog", policy._sees_stock
    coming = deque([0] * item.lead_time)
    position, stock, age = start, start, 1
    record: list[int] = []
    for demand in history:
        on_order = tuple(coming)[1:] if sees_stock else ()
        fired = fires(trigger, position, age, on_order)
        ordered = quantity(position, on_order) if fired else 0
        age = 1 if fired else age + 1
        position += ordered
        coming.append(ordered)
        arrived = coming.popleft()
        stock += arrived
        record += position, fired, ordered, arrived, demand, stock
        taken = demand if waits or demand < stock else stock
        stock -= taken
        position -= taken
    return _Record(*np.array(record, np.int64).reshape(-1, len(_Record._fields)).T)


def _observed(item: Item, policy: Policy, run: _Record, warm_up: int, random: bool) -> Simulation:
    met = np.clip(run.stock, 0, run.demand)
    lost = run.demand - met if item.shortage == "lost" else np.zeros_like(met)
    net = run.stock - run.demand + lost
    counted = net if item.charge_at == "end" else run.stock
    on_hand, backlog = np.maximum(counted, 0), np.maximum(-counted, 0)
    fired = run.fired > 0

    costs = costs_of(item, is_exact=False)
    short = backlog + lost
    holding = _amounts(costs.holding, on_hand, charged=on_hand)
    shortage = _amounts(costs.shortage, short, charged=short)
    ordering = _amounts(costs.order, run.ordered, charged=fired)
    cost = holding + shortage + ordering
    timely = _timely_orders(run, lost, item.lead_time, warm_up)

    def mean(column: Array) -> float:
        return float(column[warm_up:].mean())

    columns = run.position, fired, run.ordered, run.arrived, run.demand, met, net, cost
    return Simulation(
        policy=policy,
        average_cost=mean(cost),
        holding=mean(holding),
        shortage=mean(shortage),
        ordering=mean(ordering),
        cycle_cost=_share(mean(cost), mean(fired)),
        cycle_length=_share(1, mean(fired)),
        on_hand=mean(on_hand),
        backlog=mean(backlog),
        lost=mean(lost),
        fill_rate=_share(mean(met), mean(run.demand)),
        ready_rate=mean((net >= 0) & (lost == 0)),
        cycle_service_level=_share(int(timely.sum()), len(timely)),
        interval=_batch_means_interval(cost[warm_up:]) if random else None,
        columns=tuple(tuple(column[warm_up:].tolist()) for column in columns),
        first_stock=int(run.stock[warm_up]),
        timing=timing(item.charge_at, item.shortage),
    )


def _amounts(cost: Any, units: Array, charged: Array) -> Array:
    """A number times what is charged; or a function of the units, wherever something is."""
    if not callable(cost):
        return cost * charged  # type: ignore[no-any-return]
    amounts = np.zeros(len(units))
    amounts[charged > 0] = cost.each(units[charged > 0])
    return amounts


def _timely_orders(run: _Record, lost: Array, lead_time: int, warm_up: int) -> Array:
    """For each delivery, whether it finds no backlog, and nothing lost since it was ordered."""
    arrivals = run.fired.nonzero()[0] + lead_time
    arrivals = arrivals[(warm_up <= arrivals) & (arrivals < len(lost))]
    lost_before = lost.cumsum() - lost
    no_backlog = run.stock[arrivals] >= run.arrived[arrivals]
    none_lost = lost_before[arrivals] == lost_before[arrivals - lead_time]
    return no_backlog & none_lost  # type: ignore[no-any-return]


def _batch_means_interval(costs: Array) -> tuple[float, float] | None:
    mean = float(costs.mean())
    if len(costs) < BATCHES or mean == math.inf:
        return None
    batches = [batch.mean() for batch in np.array_split(costs, BATCHES)]
    half = STUDENT_T * float(np.std(batches, ddof=1)) / math.sqrt(BATCHES)
    return mean - half, mean + half


def _share(part: float, total: float) -> float:
    return part / total if total else math.nan
