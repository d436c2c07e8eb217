"""Following the period step by step. It shares no formula with `evaluate`, as a check on it."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import field, frozen

from hitting.checks import brief, whole
from hitting.pmf import whole_arrays
from policies.composing import fires, quantities
from policies.item import MAX_UNITS, Item, checked_item
from policies.pieces import first_position
from policies.policy import Policy, checked_policy
from policies.results import MEASURES, timing
from policies.tables import Table, frame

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
        cost = (
            "; average cost {:.4f} to {:.4f} (95%)".format(*self.interval) if self.interval else ""
        )
        return Table(rows, f"{len(self._columns[0]):,} periods{cost}.\n{self._timing}")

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
    checked_item(item), checked_policy(policy)
    start, warm_up = first_position(item, start), whole("warm_up", warm_up, 0, MAX_PERIODS)
    if demands is None:
        size = whole("periods", 100_000 if periods is None else periods, 1, MAX_PERIODS) + warm_up
        units, chances = whole_arrays("demand", item.demand)
        random = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
        history = random.choice(units, size, p=chances).tolist()
    elif periods is not None:
        raise ValueError("give demands to replay or a number of periods to draw, not both")
    elif isinstance(demands, Mapping | Set | str) or not isinstance(demands, Iterable):
        raise TypeError(
            f"demands must be a history, one number a period, got {brief(demands)}; for random "
            "demand leave it out, and give periods="
        )
    else:
        history = [whole(f"demands[{t}]", d, 0, MAX_UNITS) for t, d in enumerate(demands)]
    if len(history) <= warm_up:
        raise ValueError(f"demands must hold more than {warm_up} periods, got {len(history)}")
    return _observed(item, policy, _run(item, policy, history, start), warm_up, demands is None)


def _run(item: Item, policy: Policy, history: list[int], start: int) -> Any:
    """By period: position, fired, ordered, arrived, demand, and net stock before the demand."""
    trigger, quantity, waits = policy.trigger, quantities(policy.order), item.shortage != "lost"
    coming = deque([0] * item.lead_time)
    position, net, age = start, start, 1
    record: list[int] = []
    for demand in history:
        fired = fires(trigger, position, age)
        ordered, age = (quantity(position), 1) if fired else (0, age + 1)
        position += ordered
        coming.append(ordered)
        net += (arrived := coming.popleft())
        record += position, fired, ordered, arrived, demand, net
        taken = demand if waits or demand < net else net
        net -= taken
        position -= taken
    return np.array(record, np.int64).reshape(-1, 6).T


def _observed(item: Item, policy: Policy, record: Any, warm_up: int, random: bool) -> Simulation:
    position, fired, ordered, arrived, demand, stock = record
    met = np.clip(stock, 0, demand)
    lost = demand - met if item.shortage == "lost" else 0 * demand
    net = stock - demand + lost
    counted = net if item.charge_at == "end" else stock
    on_hand, backlog = np.maximum(counted, 0), np.maximum(-counted, 0)
    holding, ordering = float(item.holding_cost) * on_hand, float(item.order_cost) * fired
    shortage = float(item.shortage_cost) * (backlog + lost)
    cost = holding + shortage + ordering

    arrivals = fired.nonzero()[0] + item.lead_time
    arrivals = arrivals[(warm_up <= arrivals) & (arrivals < len(net))]
    lost_before = lost.cumsum() - lost
    in_time = (stock[arrivals] >= arrived[arrivals]) & (
        lost_before[arrivals] == lost_before[arrivals - item.lead_time]
    )

    def mean(x: Any) -> float:
        return float(x[warm_up:].mean())

    def share(part: float, total: float) -> float:
        return part / total if total else math.nan

    interval = None
    if random and len(cost) - warm_up >= BATCHES:
        batches = [batch.mean() for batch in np.array_split(cost[warm_up:], BATCHES)]
        half = STUDENT_T * float(np.std(batches, ddof=1)) / math.sqrt(BATCHES)
        interval = mean(cost) - half, mean(cost) + half
    columns = position, fired > 0, ordered, arrived, demand, met, net, cost
    return Simulation(
        policy,
        *(mean(cost), mean(holding), mean(shortage), mean(ordering)),
        *(share(mean(cost), mean(fired)), share(1, mean(fired))),
        *(mean(on_hand), mean(backlog), mean(lost), share(mean(met), mean(demand))),
        *(mean((net >= 0) & (lost == 0)), share(int(in_time.sum()), len(in_time))),
        interval,
        tuple(tuple(column[warm_up:].tolist()) for column in columns),
        int(stock[warm_up]),
        timing(item.charge_at, item.shortage),
    )
