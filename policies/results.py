"""What pricing returns: an evaluation, and a comparison of several."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from attrs import field, fields, frozen

from policies import mappings
from policies.item import Item
from policies.policy import Policy
from policies.tables import Table, frame

if TYPE_CHECKING:
    import pandas


@frozen(repr=False)
class Evaluation:
    """A policy's long-run measures. It also reads as a mapping from their names.

    average_cost = holding + shortage + ordering, each per period. A cycle runs from one firing of
    the trigger to the next. `on_hand`, `backlog` and `lost` are mean units a period.

    fill_rate: the share of demand met at once from stock.
    ready_rate: the share of periods that end with no demand unmet or waiting.
    cycle_service_level: the share of deliveries, empty ones too, that find no backlog on arrival
    (under lost sales: that find nothing lost since they were ordered).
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
    _timing: str = field(default="", eq=False)

    def _as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("policy", *MEASURES)}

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

    def _table(self) -> Table:
        return Table(list(self.items()), self._timing)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


MEASURES = tuple(f.name for f in fields(Evaluation))[1:-1]
HEADLINE = "average_cost", "cycle_length", "on_hand", "fill_rate", "ready_rate"


@frozen(repr=False)
class Comparison:
    """A sequence of evaluations that prints as one table."""

    _rows: tuple[Evaluation, ...]

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...
    @overload
    def __getitem__(self, index: slice) -> "Comparison": ...
    def __getitem__(self, index: int | slice) -> "Evaluation | Comparison":
        return Comparison(self._rows[index]) if isinstance(index, slice) else self._rows[index]

    def __iter__(self) -> Iterator[Evaluation]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each policy and every measure."""
        return frame(row._as_dict() for row in self._rows)

    def _table(self) -> Table:
        header = ("policy", *HEADLINE)
        rows = [[row[name] for name in header] for row in self._rows]
        return Table([header, *rows], self._rows[0]._timing if rows else "")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


Mapping.register(Evaluation)


def timing(charge_at: str, shortage: str = "backlog") -> str:
    """The line that says which conventions are in force."""
    unmet = "waits" if shortage == "backlog" else "is lost"
    return f"Costs are charged at the {charge_at} of a period; unmet demand {unmet}."


def priced(item: Item, policy: Policy, means: Sequence[Any]) -> Evaluation:
    """The evaluation of means per period.

    They are: orders, on hand, backlog, lost, share of demand met, ready, and orders that arrive
    in time.
    """
    orders, on_hand, backlog, lost, met, ready, in_time = means
    holding, ordering = item.holding_cost * on_hand, item.order_cost * orders
    shortage = item.shortage_cost * (backlog + lost)
    cost, one = holding + shortage + ordering, orders / orders
    return Evaluation(
        policy,
        *(cost, holding, shortage, ordering, cost / orders, 1 / orders, on_hand, backlog, lost),
        *(min(met, one), min(ready, one), min(in_time / orders, one)),
        timing(item.charge_at, item.shortage),
    )
