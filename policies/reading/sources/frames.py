"""A pandas or polars frame, or a pyarrow table, as a table. None of them is required."""

from itertools import islice
from typing import Any

from attrs import evolve

from policies.reading.sources import arrow
from policies.reading.sources.arrow import Named, flat_name
from policies.reading.table import Table, TableBuilder, as_cell, within_limit

CHUNK = 10_000  # rows


def is_frame(source: Any) -> bool:
    """Whether it is a frame of any of the three libraries."""
    return hasattr(source, "columns") and (hasattr(source, "to_numpy") or _is_arrow(source))


def _is_arrow(source: Any) -> bool:
    return hasattr(type(source), "column_names")


def table_of(frame: Any) -> Table:
    """The frame's cells, below its column names."""
    height, width = frame.shape
    within_limit(height * width)
    warnings: list[str] = []
    if _is_arrow(frame):
        named, warnings = arrow.columns_of(frame), arrow.unknown_zones(frame)
    elif hasattr(type(frame), "get_columns"):
        named = [(column.name, column.to_list()) for column in frame.get_columns()]
    else:
        named = _of_pandas(frame)
    builder = TableBuilder()
    builder.add([[as_cell(name) for name, _ in named]], [1])
    rows = zip(*(map(as_cell, values) for _, values in named), strict=True)
    for start in range(0, height if named else 0, CHUNK):
        chunk = list(islice(rows, CHUNK))
        builder.add(chunk, range(start + 2, start + 2 + len(chunk)))
    return evolve(builder.built(), decimal="point", is_frame=True, warnings=tuple(warnings))


def _of_pandas(frame: Any) -> Named:
    """The columns, after the index unless that only numbers the rows."""
    index = frame.index
    try:
        columns = frame.to_numpy(object).T.tolist()
    except OverflowError:  # the end of the year 9999, in a zone east of Greenwich
        columns = [_of_series(column) for _, column in frame.items()]
    named: Named = list(zip(map(flat_name, frame.columns), columns, strict=True))
    if not any(index.names) and list(index) == list(range(len(index))):
        return named
    levels = [index.get_level_values(k).tolist() for k in range(index.nlevels)]
    return [*zip(index.names, levels, strict=True), *named]


def _of_series(column: Any) -> Any:
    try:
        return column.tolist()
    except OverflowError:
        return column.dt.tz_convert(None).tolist()
