"""A pandas or polars frame, a pyarrow table or a Parquet file as a table. None is required."""

import io
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import islice
from typing import Any

from attrs import evolve

from policies.reading.flags import UnreadableError
from policies.reading.table import Cell, Table, TableBuilder, as_cell, within_limit

Named = list[tuple[Cell, Sequence[Any]]]  # columns, each with its name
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
    if _is_arrow(frame):
        named = _of_arrow(frame)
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
    return evolve(builder.built(), decimal="point", is_frame=True)


def _of_pandas(frame: Any) -> Named:
    """The columns, after the index unless that only numbers the rows."""
    index = frame.index
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
    named: Named = list(zip(names, frame.to_numpy(object).T.tolist(), strict=True))
    if not any(index.names) and list(index) == list(range(len(index))):
        return named
    levels = [index.get_level_values(k).tolist() for k in range(index.nlevels)]
    return [*zip(index.names, levels, strict=True), *named]


def _of_arrow(table: Any) -> Named:
    """The columns, with those that were a pandas index in front."""
    pandas = table.schema.pandas_metadata or {}
    index = pandas.get("index_columns", [])
    kinds = {each["field_name"]: str(each["numpy_type"]) for each in pandas.get("columns", [])}
    pairs = sorted(
        zip(table.column_names, table.columns, strict=True), key=lambda x: x[0] not in index
    )
    return [
        ("" if name.startswith("__index_level_") else name, _values(column, kinds.get(name, "")))
        for name, column in pairs
    ]


def _values(column: Any, kind: str) -> list[Any]:
    """pandas stores its periods as counts from 1970, which only it can name."""
    values: list[Any] = column.to_pylist()
    if not kind.startswith("period[") or not find_spec("pandas"):
        return values
    import pandas

    unit = kind.removeprefix("period[").removesuffix("]")
    return [pandas.Period(ordinal=x, freq=unit) if type(x) is int else x for x in values]


def table_of_parquet(data: bytes) -> Table:
    """The cells of a Parquet file."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise UnreadableError(
            "this is a Parquet file, which needs pyarrow: install the parquet extra"
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        within_limit(file.metadata.num_rows * file.metadata.num_columns)
        return table_of(file.read())
    except (ArrowException, OSError) as error:
        raise UnreadableError(f"the Parquet file is damaged ({error}); write it again") from None
