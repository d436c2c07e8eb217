"""What `plan` returns."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import field, frozen

from policies.output import mappings
from policies.output.tables import Table, frame
from policies.planning.fitting import HOLDOUT
from policies.policy import Policy
from policies.results import MEASURES

if TYPE_CHECKING:
    import pandas

SHOWN = 10
OBSERVED = "periods", "mean_demand"


class Columns(NamedTuple):
    """A plan's columns in order, the names that some have in it, and those to print."""

    all: tuple[str, ...]
    observed: tuple[str, ...]
    by: tuple[str, ...]
    kept: Mapping[str, str]
    on_screen: tuple[str, ...]


def columns_of(
    parameters: Sequence[str], has_holdout: bool, by: Sequence[str], keep: Sequence[str]
) -> Columns:
    """The columns of the first release come first. A later one whose name is taken gets `_2`."""
    holdout = HOLDOUT if has_holdout else ()
    columns = ["sku", "status", *parameters, *MEASURES, *holdout, "note"]

    def added(name: str) -> str:
        free = next(x for x in chain([name], (f"{name}_{k}" for k in count(2))) if x not in columns)
        columns.append(free)
        return free

    observed = tuple(map(added, OBSERVED))
    keys = tuple(map(added, by))
    kept = {name: added(name) for name in keep if name not in by}
    results = "status", *parameters, "average_cost", "fill_rate", *holdout[:2], "note"
    return Columns(tuple(columns), observed, keys, kept, ("sku", *keys, *kept.values(), *results))


@frozen(repr=False)
class PlanRow:
    """One item's row. Read a column as `row["S"]` or `row.S`; None where it does not apply."""

    _columns: tuple[str, ...]
    _cells: tuple[Any, ...]
    _family: Any = field(eq=False)

    @property
    def policy(self) -> Policy | None:
        """The item's policy, if its status is "ok"."""
        if self["status"] != "ok":
            return None
        if isinstance(self._family, Policy):
            return self._family
        names = self._columns[2 : self._columns.index(MEASURES[0])]
        return self._family(**{name: self[name] for name in names})  # type: ignore[no-any-return]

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
        return Table(list(self.items())).text()


Mapping.register(PlanRow)


@frozen(repr=False)
class Plan:
    """A row for each item, in the order of the source, and how that source was understood."""

    columns: tuple[str, ...]
    _rows: tuple[PlanRow, ...]
    understood: str = field(eq=False)
    warnings: tuple[str, ...] = field(eq=False)
    _on_screen: tuple[str, ...] = field(eq=False)

    def __getitem__(self, index: int) -> PlanRow:
        return self._rows[index]

    def __iter__(self) -> Iterator[PlanRow]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def summary(self) -> str:
        """The count of each status and the total cost; with a holdout, what was achieved."""
        counts = Counter(row["status"] for row in self)
        planned = [row for row in self if row["status"] == "ok"]
        statuses = ", ".join(f"{n:,} {status}" for status, n in counts.most_common())
        cost = sum(row["average_cost"] for row in planned)
        text = f"{len(self):,} items: {statuses}. Expected cost {cost:,.2f} a period."
        return text + (self._achieved() if HOLDOUT[0] in self.columns else "")

    def _achieved(self) -> str:
        replayed = [row for row in self if row["holdout_cost"] is not None]
        predicted, achieved = (
            sum(r[c] for r in replayed) for c in ("average_cost", "holdout_cost")
        )
        text = (
            f"\nHoldout, {len(replayed):,} items: cost {predicted:,.2f} predicted, "
            f"{achieved:,.2f} achieved"
        )
        if units := sum(row["holdout_demand"] for row in replayed):
            hoped, met = (
                sum((row[column] or 0) * row["holdout_demand"] for row in replayed) / units
                for column in ("fill_rate", "holdout_fill_rate")
            )
            text += f"; fill rate {hoped:.3f} predicted, {met:.3f} achieved, over {units:,} units"
        if missed := sum(row["holdout_demand"] or 0 for row in self) - units:
            text += f"; units of items without a policy: {missed:,}"
        return text + "."

    def to_frame(self) -> "pandas.DataFrame":
        """A DataFrame with every row and column."""
        return frame(row._as_dict() for row in self)

    def _table(self) -> Table:
        header = self._on_screen
        rows = [[row[column] for column in header] for row in self._rows[:SHOWN]]
        more = f"… and {len(self) - SHOWN:,} more rows\n" if len(self) > SHOWN else ""
        return Table([header, *rows], more + self.summary)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
