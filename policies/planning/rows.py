"""What `plan` returns."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import field, frozen

from policies.output import mappings
from policies.output.tables import TextTable, frame
from policies.output.wording import counted
from policies.planning.decisions import Terms
from policies.policy import Policy
from policies.results import MEASURES

if TYPE_CHECKING:
    import pandas

SHOWN = 10
HOLDOUT = "holdout_cost", "holdout_fill_rate", "holdout_demand"
LATER = {  # each column, and what has to be asked for
    "periods": (),
    "mean_demand": (),
    "forecast": ("forecast",),
    "order_now": ("position",),
    "current_cost": ("current_min",),
    "current_fill_rate": ("current_min",),
    "current_holdout_cost": ("current_min", "holdout"),
    "current_holdout_fill_rate": ("current_min", "holdout"),
}

LATEST = "periods_covered", "demand_covered"  # under a forecast, after all the others


class Columns(NamedTuple):
    """A plan's columns in order, the names that some have in it, and those to print."""

    all: tuple[str, ...]
    results: Mapping[str, str]
    by: tuple[str, ...]
    kept: Mapping[str, str]
    on_screen: tuple[str, ...]


def columns_of(
    parameters: Sequence[str], asked: Collection[str], by: Sequence[str], keep: Sequence[str]
) -> Columns:
    """The columns of the first release come first. A later one whose name is taken gets `_2`.

    `asked` holds "holdout", "forecast", and the settings and targets that were given.
    """
    holdout = HOLDOUT if "holdout" in asked else ()
    columns = ["sku", "status", *parameters, *MEASURES, *holdout, "note"]

    def added(name: str) -> str:
        free = next(x for x in chain([name], (f"{name}_{k}" for k in count(2))) if x not in columns)
        columns.append(free)
        return free

    later = {name: added(name) for name, needs in LATER.items() if set(needs) <= set(asked)}
    keys = tuple(map(added, by))
    kept = {name: added(name) for name in keep if name not in by}
    later |= {name: added(name) for name in LATEST if "forecast" in asked}
    decisive = "demand_covered", "order_now", "current_cost"
    decided = [later[name] for name in decisive if name in later]
    service = "fill_rate", *({"cycle_service_level"} & set(asked))
    shown = "status", *parameters, "average_cost", *service, *holdout[:2], *decided, "note"
    results = {name: name for name in (*MEASURES, *holdout)} | later
    return Columns(tuple(columns), results, keys, kept, ("sku", *keys, *kept.values(), *shown))


@frozen(repr=False)
class PlanRow:
    """One item's row. Read a column as `row["S"]` or `row.S`; None where it does not apply."""

    _columns: tuple[str, ...]
    _cells: tuple[Any, ...]
    _family: Any = field(eq=False)
    _terms: Terms

    @property
    def policy(self) -> Policy | None:
        """The item's policy, if its status is "ok"."""
        if self["status"] != "ok":
            return None
        if isinstance(self._family, Policy):
            return self._terms.on(self._family)
        names = self._columns[2 : self._columns.index(MEASURES[0])]
        return self._terms.on(self._family(**{name: self[name] for name in names}))

    def _as_dict(self) -> dict[str, Any]:
        return dict(zip(self._columns, self._cells, strict=True))

    def __getitem__(self, column: str) -> Any:
        if column not in self._columns:
            raise KeyError(column)
        return self._cells[self._columns.index(column)]

    def __getattr__(self, column: str) -> Any:
        if column.startswith("_") or column not in self._columns:
            raise AttributeError(f"a plan row has no {column!r}")
        return self[column]

    __iter__ = mappings.names
    __len__ = mappings.size
    keys = mappings.keys
    values = mappings.values
    items = mappings.items
    get = mappings.get

    def __repr__(self) -> str:
        return TextTable(list(self.items())).text()


Mapping.register(PlanRow)


@frozen(repr=False)
class Plan:
    """A row for each item, in the order of the source, and how that source was understood."""

    columns: tuple[str, ...]
    _rows: tuple[PlanRow, ...]
    understood: str = field(eq=False)
    warnings: tuple[str, ...] = field(eq=False)
    _on_screen: tuple[str, ...] = field(eq=False)
    _summary: str = field(eq=False)
    _settings: tuple[tuple[str, str], ...] = field(eq=False)

    def __getitem__(self, index: int) -> PlanRow:
        return self._rows[index]

    def __iter__(self) -> Iterator[PlanRow]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def summary(self) -> str:
        """The count of each status, the total cost, and whatever else was asked for."""
        return self._summary

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with every row and column."""
        return frame(row._as_dict() for row in self)

    def _table(self) -> TextTable:
        header = self._on_screen
        rows = [[row[column] for column in header] for row in self._rows[:SHOWN]]
        more = f"… and {counted(len(self) - SHOWN, 'more row')}\n" if len(self) > SHOWN else ""
        return TextTable([header, *rows], more + self.summary)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
