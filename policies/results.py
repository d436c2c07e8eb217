"""What pricing returns: an evaluation, and a comparison of several."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, overload

from attrs import evolve, field, fields, frozen

from hitting import HittingError
from hitting.checks import Number
from policies.item import Item, counted_at
from policies.output import mappings
from policies.output.tables import TextTable, frame, shown
from policies.policy import Policy
from policies.stored import fields_of, restore

if TYPE_CHECKING:
    import pandas

Mean = TypeVar("Mean")
OPTIMA = {
    "proved": "The optimum is proved.",
    "in ranges": "The optimum is proved within the ranges given.",
    "local": "The optimum is local: a search found nothing cheaper near it.",
    "partial": "The optimum is local to the candidates that were small enough to price.",
    "estimated": "The optimum is estimated: a search found nothing cheaper by over the tolerance.",
}
BY_SIMULATION, IN_UNITS = "by simulation", "counted in units of {:,}"  # how estimates are made


SYSTEM_TIMING = "Costs are charged on what the system's step reports."


def unless_nan(share: float) -> float | None:
    """What to compare, so that a result with a share of nothing equals itself."""
    return share if share == share else None


@frozen(repr=False, getstate_setstate=False)
class Evaluation:
    """A policy's long-run measures. It also reads as a mapping from their names.

    average_cost = holding + shortage + ordering + other, each per period; `other` is the mean
    `cost` of a system's steps. A cycle runs from one firing of the trigger to the next. `on_hand`,
    `backlog` and `lost` are mean units a period.

    fill_rate: the share of demand met at once from stock.
    ready_rate: the share of periods that end with no demand unmet or waiting.
    cycle_service_level: the share of deliveries, empty ones too, that find no backlog on arrival
    (under lost sales: that find nothing lost since they were ordered). It is NaN for a system
    with a step of its own, which does not say when an order arrives.

    `interval` is None where the measures are exact. With a `tolerance` they may be estimates, and
    it then holds the true average cost 19 times in 20.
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
    _timing: str = field(default="", eq=False)
    _optimum: str = field(default="", eq=False)  # a key of OPTIMA, if a search found it
    _gap: float | None = field(default=None, eq=False)
    other: float = 0
    interval: tuple[float, float] | None = None
    _estimated: str = field(default="", eq=False)  # how, if it was

    @property
    def gap(self) -> float | None:
        """In a comparison against a policy: the cost over that policy's, less 1."""
        return self._gap

    __getstate__ = fields_of
    __setstate__ = restore

    def _as_dict(self) -> dict[str, Any]:
        gap = [] if self.gap is None else ["gap"]
        interval = ["interval"] if self.interval else []
        names = "policy", *MEASURES, *gap, "other", *interval
        return {name: getattr(self, name) for name in names}

    def __getitem__(self, name: str) -> Any:
        return self._as_dict()[name]

    __iter__ = mappings.names
    __len__ = mappings.size
    keys = mappings.keys
    values = mappings.values
    items = mappings.items
    get = mappings.get

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame of one row."""
        return frame([self._as_dict()])

    def _table(self) -> TextTable:
        lines = [self._timing, OPTIMA.get(self._optimum, "")]
        if self.interval:
            lines.insert(0, f"An estimate, {self._estimated}: average cost {_span(self)} (95%).")
        hidden = "interval", "" if self.other else "other"
        rows = [(name, value) for name, value in self.items() if name not in hidden]
        return TextTable(rows, "\n".join(filter(None, lines)))

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


# The measures of an item, which are the columns of a plan.
MEASURES = tuple(f.name for f in fields(Evaluation) if f.type is float and f.name != "other")
HEADLINE = "average_cost", "cycle_length", "on_hand", "fill_rate", "ready_rate"


@frozen(repr=False, getstate_setstate=False)
class Comparison:
    """A sequence of evaluations that prints as one table."""

    _rows: tuple[Evaluation, ...]
    _shown: tuple[str, ...] = field(default=HEADLINE, eq=False)

    __getstate__ = fields_of
    __setstate__ = restore

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> "Comparison": ...
    def __getitem__(self, index: int | slice) -> "Evaluation | Comparison":
        return (
            evolve(self, rows=self._rows[index]) if isinstance(index, slice) else self._rows[index]
        )

    def __iter__(self) -> Iterator[Evaluation]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each policy and every measure."""
        return frame(row._as_dict() for row in self._rows)

    def _table(self) -> TextTable:
        columns = [[name, *(row[name] for row in self)] for name in ("policy", *self._shown)]
        if any(row.gap is not None for row in self):
            columns.insert(2, ["gap", *(row.gap for row in self)])
        if any(row.interval for row in self):
            columns.insert(2, ["estimate (95%)", *map(_span, self)])
        if any(row._optimum for row in self):
            columns.append(["optimum", *(row._optimum for row in self)])
        return TextTable(list(zip(*columns, strict=True)), self[0]._timing if self._rows else "")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


Mapping.register(Evaluation)


def _span(found: Evaluation) -> str:
    return " to ".join(map(shown, found.interval)) if found.interval else "exact"


def how_estimated(found: Evaluation) -> str:
    """Such as "by simulation"; "" if it is exact."""
    return found._estimated


def optimum_of(found: Evaluation) -> str:
    """What kind of optimum it is: a key of OPTIMA, or "" if no search found it."""
    return found._optimum


class PerPeriod(NamedTuple, Generic[Mean]):
    """The long-run means from which an Evaluation is made: numbers, or arrays of them."""

    holding: Mean
    shortage: Mean
    ordering: Mean
    other: Mean
    on_hand: Mean
    backlog: Mean
    lost: Mean
    fill_rate: Mean
    ready_rate: Mean
    orders: Mean
    timely_orders: Mean  # those that arrive before anything is short


def evaluation_of(
    policy: Policy, per_period: PerPeriod[Any], timing: str, is_exact: bool, optimum: str = ""
) -> Evaluation:
    """The measures, in floats unless they are exact."""
    number: Any = _exact if is_exact else float
    mean: Any = PerPeriod._make(map(number, per_period))
    cost = mean.holding + mean.shortage + mean.ordering + mean.other
    if mean.orders:
        _check_range(policy, cost, mean.orders)
    certain = number(1)  # rounding must not take a share above it
    return Evaluation(
        policy=policy,
        average_cost=cost,
        holding=mean.holding,
        shortage=mean.shortage,
        ordering=mean.ordering,
        cycle_cost=cost / mean.orders if mean.orders else math.inf,
        cycle_length=1 / mean.orders if mean.orders else math.inf,
        on_hand=mean.on_hand,
        backlog=mean.backlog,
        lost=mean.lost,
        fill_rate=min(mean.fill_rate, certain),
        ready_rate=min(mean.ready_rate, certain),
        cycle_service_level=min(
            mean.timely_orders / mean.orders if mean.orders else math.nan, certain
        ),
        timing=timing,
        optimum=optimum,
        other=mean.other,
    )


def _exact(number: Any) -> Number:
    """A Fraction, unless a cost function has given a float."""
    return float(number) if isinstance(number, float) else Fraction(number)


def _check_range(policy: Policy, cost: Number, orders: Number) -> None:
    largest = max(cost, 1) if cost < math.inf else 1
    if type(orders) is float and largest / orders == math.inf:
        raise HittingError(
            f"{policy!r} orders so seldom that a cycle's cost or length is too large for a float; "
            "count in longer periods, or give the item in Fractions"
        )


def timing_of(item: object) -> str:
    """The `timing` of an item, or else that of a system."""
    return timing(counted_at(item), item.shortage) if isinstance(item, Item) else SYSTEM_TIMING


def timing(charge_at: str, shortage: str = "backlog") -> str:
    """The line that says which conventions are in force."""
    unmet = "waits" if shortage == "backlog" else "is lost"
    if charge_at == "always":
        return f"Review is continuous, and costs are per unit of time; unmet demand {unmet}."
    return f"Costs are charged at the {charge_at} of a period; unmet demand {unmet}."
