"""From files and frames to demand histories, in three steps: `guess`, read, and `checks`.

`steps` runs them. Nothing here knows of policies.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO, Literal, Protocol
from warnings import warn

from policies.output.wording import with_verb
from policies.reading.flags import Names, Sheets, flags_of
from policies.reading.histories import Histories

__all__ = ["Histories", "Source", "Tabular", "read_histories"]


class Frame(Protocol):
    """A pandas or polars DataFrame, or a pyarrow table."""

    @property
    def columns(self) -> Any: ...


Tabular = Frame | str | os.PathLike[str] | BinaryIO
Source = Mapping[Any, Iterable[Any]] | Histories | Tabular


def read_histories(
    source: Source | Iterable[Tabular],
    *,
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
    absent: Literal["zero", "missing"] = "zero",
    table: int | Literal["all"] | None = None,
) -> Histories:
    r"""The histories that `plan` would read from a file or a frame, as a mapping that it accepts.

    Several files or frames of one layout are one history. The keywords are the reading flags of
    `policies plan`.

    >>> from io import BytesIO
    >>> log = b"month,sku,qty\n2024-01,A,3\n2024-03,A,1\n2024-03,B,5\n2024-03,A,1"
    >>> dict(read_histories(BytesIO(log)))
    {'A': [3, 0, 2], 'B': [0, 0, 5]}
    """
    from policies.reading.steps import read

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
    )
    histories = read(source, flags, items).histories
    for warning in histories.warnings:
        warn(warning, stacklevel=2)
    if histories.faults:
        item, fault = next(iter(histories.faults.items()))
        some = with_verb(len(histories.faults), "item", "is", "are")
        warn(f"{some} in `faults`, not in the mapping; {item!r}: {fault}", stacklevel=2)
    return histories
