"""What reading gives: a history for each item, and the whole as a mapping."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from policies.output import mappings
from policies.reading.account import Account, account_of_totals
from policies.reading.timeline import Timeline, by_place
from policies.stored import fields_of, restore

NO_TIMELINE = by_place(0)


class Fault(NamedTuple):
    """Why an item's cells cannot be trusted."""

    status: str
    note: str


class OwnForecast(NamedTuple):
    """An item's forecasts for successive periods, with NaN where there is none."""

    first: int  # their first period, if the one after the history is 0
    means: Array
    deviations: Array

    @property
    def has_spread(self) -> bool:
        """Whether each mean has a deviation."""
        return not (np.isnan(self.deviations) & ~np.isnan(self.means)).any()

    def from_today(self) -> tuple[Array, Array]:
        """The means and the deviations from period 0 until the first gap."""
        start = -self.first if self.first <= 0 else len(self.means)
        size = np.isnan(np.append(self.means[start:], np.nan)).argmax()
        return self.means[start:][:size], self.deviations[start:][:size]


class History(NamedTuple):
    """An item's totals, oldest first and None where not observed; or what spoils them."""

    sku: Any
    totals: Sequence[float | None]
    keys: tuple[str, ...] = ()  # one for each column of --by
    fields: Mapping[str, Any] = {}  # the numbers in the columns that the settings name
    kept: Mapping[str, Any] = {}
    notes: tuple[str, ...] = ()
    fault: Fault | None = None
    sold_out: frozenset[int] = frozenset()  # the places of totals that fell short of demand
    own: OwnForecast | None = None

    def noted(self, note: str) -> "History":
        """The same history with one more note."""
        return self._replace(notes=(*self.notes, note))


def rounded(sums: Array) -> Array:
    """Sums without the noise of floats, as in 0.1 + 0.2."""
    return np.where(np.abs(sums) < 1e6, sums.clip(-1e6, 1e6).round(9), sums)


def totals_of(values: Array) -> list[list[float | None]]:
    """Rows of floats as lists, with ints for whole numbers and None for NaN."""
    is_whole = (values == np.floor(values)) & (np.abs(values) < 2**53)
    cells = np.where(is_whole, values, 0).astype(np.int64).astype(object)
    cells[~is_whole] = values[~is_whole]
    cells[np.isnan(values)] = None
    return cells.tolist()  # type: ignore[no-any-return]


@frozen(repr=False, eq=False, slots=False)
class Histories:
    """A mapping from item to its totals, oldest first, with None where not observed.

    An item is its code, or with `by` the tuple of its code and those keys. The second of two lines
    with one code is `"code (2)"`. An item whose cells cannot be trusted is not in the mapping, but
    in `faults`. `plan` gives every item its row all the same.
    """

    _all: tuple[History, ...]
    _by: tuple[str, ...]
    _keep: tuple[str, ...]
    periods: tuple[str, ...]
    understood: str
    warnings: tuple[str, ...]
    _timeline: Timeline = NO_TIMELINE
    _account: Account | None = None

    __getstate__ = fields_of
    __setstate__ = restore

    @property
    def account(self) -> Account:
        """The units that were read, what was left out, and what was added up over."""
        return self._account or account_of_totals(self._sound.values())

    @cached_property
    def _named(self) -> dict[Any, History]:
        named: dict[Any, History] = {}
        for history in self._all:
            copy = 1
            while _key(history, copy) in named:
                copy += 1
            named[_key(history, copy)] = history
        return named

    @property
    def faults(self) -> dict[Any, str]:
        """For each item that could not be read, why not."""
        return {key: ": ".join(h.fault) for key, h in self._named.items() if h.fault}

    @cached_property
    def _sound(self) -> dict[Any, Sequence[float | None]]:
        return {key: h.totals for key, h in self._named.items() if not h.fault}

    def _as_dict(self) -> dict[Any, Any]:
        return {key: list(totals) for key, totals in self._sound.items()}

    def __getitem__(self, item: Any) -> list[float | None]:
        return list(self._sound[item])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._sound)

    def __len__(self) -> int:
        return len(self._sound)

    def __contains__(self, item: object) -> bool:
        return item in self._sound

    def __eq__(self, other: object) -> bool:
        return self._sound == dict(other.items()) if isinstance(other, Mapping) else NotImplemented

    keys = mappings.keys
    values = mappings.values
    items = mappings.items

    def get(self, item: Any, default: Any = None) -> Any:
        """An item's totals, or the default."""
        return list(self._sound[item]) if item in self._sound else default

    def __repr__(self) -> str:
        return f"<Histories. {self.understood}>"


Mapping.register(Histories)


def _key(history: History, copy: int) -> Any:
    code = history.sku if copy == 1 else f"{history.sku} ({copy})"
    return (code, *history.keys) if history.keys else code
