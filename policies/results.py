"""What pricing returns: an evaluation, and a comparison of several."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, overload

from attrs import evolve, field, fields, frozen

from policies.output import mappings
from policies.output.tables import Table, frame
from policies.policy import Policy

if TYPE_CHECKING:
    import pandas


OPTIMA = {
    "proved": "The optimum is proved.",
    "in ranges": "The optimum is proved within the ranges given.",
    "local": "The optimum is local: a search found nothing cheaper near it.",
    "partial": "The optimum is local to the candidates that were small enough to price.",
}


@frozen(repr=False, getstate_setstate=False)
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
    _optimum: str = field(default="", eq=False)  # a key of OPTIMA, if a search found it
    _gap: float | None = field(default=None, eq=False)

    @property
    def gap(self) -> float | None:
        """In a comparison against a policy: the cost over that policy's, less 1."""
        return self._gap

    def __getstate__(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(Evaluation)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        not_in_version_1 = {"_optimum": "", "_gap": None}
        for name, value in (not_in_version_1 | state).items():
            object.__setattr__(self, name, value)

    def _as_dict(self) -> dict[str, Any]:
        gap = [] if self.gap is None else ["gap"]
        return {name: getattr(self, name) for name in ("policy", *MEASURES, *gap)}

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
        lines = filter(None, [self._timing, OPTIMA.get(self._optimum)])
        return Table(list(self.items()), "\n".join(lines))

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


MEASURES = tuple(f.name for f in fields(Evaluation) if f.type is float)
HEADLINE = "average_cost", "cycle_length", "on_hand", "fill_rate", "ready_rate"


@frozen(repr=False, getstate_setstate=False)
class Comparison:
    """A sequence of evaluations that prints as one table."""

    _rows: tuple[Evaluation, ...]
    _shown: tuple[str, ...] = field(default=HEADLINE, eq=False)

    def __getstate__(self) -> dict[str, Any]:
        return {"_rows": self._rows, "_shown": self._shown}

    def __setstate__(self, state: dict[str, Any]) -> None:
        object.__setattr__(self, "_rows", state["_rows"])
        object.__setattr__(self, "_shown", state.get("_shown", HEADLINE))  # not in version 1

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

    def _table(self) -> Table:
        columns = [[name, *(row[name] for row in self)] for name in ("policy", *self._shown)]
        if any(row.gap is not None for row in self):
            columns.insert(2, ["gap", *(row.gap for row in self)])
        if any(row._optimum for row in self):
            columns.append(["optimum", *(row._optimum for row in self)])
        return Table(list(zip(*columns, strict=True)), self[0]._timing if self._rows else "")

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


Mapping.register(Evaluation)


def timing(charge_at: str, shortage: str = "backlog") -> str:
    """The line that says which conventions are in force."""
    unmet = "waits" if shortage == "backlog" else "is lost"
    if charge_at == "always":
        return f"Review is continuous, and costs are per unit of time; unmet demand {unmet}."
    return f"Costs are charged at the {charge_at} of a period; unmet demand {unmet}."
