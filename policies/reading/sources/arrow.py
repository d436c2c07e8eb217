"""A Parquet file, and the columns of a pyarrow table as pandas would give them, without pandas."""

import ast
import datetime
import io
import re
import zoneinfo
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from policies.reading.flags import UnreadableError
from policies.reading.table import MAX_UNPACKED, Cell, as_cell, within_limit

Named = list[tuple[Cell, Sequence[Any]]]  # columns, each with its name
EPOCH = datetime.datetime(1970, 1, 1)
WEEKDAYS = "SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"
UNITS = {"Y": "Y", "A": "Y", "M": "M", "D": "D", "h": "h", "H": "h", "min": "m", "T": "m", "s": "s"}
TOO_LARGE = "the Parquet file unpacks to too large a size; leave out its long texts, or split it"


def of_parquet(data: bytes) -> Any:
    """The pyarrow table in a file. A text that repeats is unpacked only once."""
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise UnreadableError(
            "this is a Parquet file, which needs pyarrow: install the parquet extra"
        ) from None
    try:
        found = parquet.read_metadata(io.BytesIO(data))
        within_limit(found.num_rows * found.num_columns)
        groups = map(found.row_group, range(found.num_row_groups))
        if sum(group.total_byte_size for group in groups) > MAX_UNPACKED:
            raise UnreadableError(TOO_LARGE)
        texts = [leaf.path for leaf in found.schema if leaf.physical_type == "BYTE_ARRAY"]
        flat = sorted(set(found.schema.to_arrow_schema().names).intersection(texts))
        return parquet.ParquetFile(io.BytesIO(data), read_dictionary=flat).read(use_threads=False)
    except MemoryError:
        raise UnreadableError(TOO_LARGE) from None
    except (ArrowException, OSError) as error:
        raise UnreadableError(f"the Parquet file is damaged ({error}); write it again") from None


def flat_name(name: Any) -> Any:
    """A column's name, which may have several levels."""
    return " ".join(map(str, name)) if isinstance(name, tuple) else name


def columns_of(table: Any) -> Named:
    """The columns, with those that were a pandas index in front."""
    pandas = table.schema.pandas_metadata or {}
    index = pandas.get("index_columns", [])
    kinds = {each["field_name"]: str(each["numpy_type"]) for each in pandas.get("columns", [])}
    has_levels = len(pandas.get("column_indexes", [])) > 1
    pairs = sorted(
        zip(table.column_names, table.columns, strict=True), key=lambda x: x[0] not in index
    )
    stored = [
        (_name(name, has_levels), _cells(column, kinds.get(name, ""))) for name, column in pairs
    ]
    return [*_range_index(index, table.num_rows), *stored]


def _name(stored: str, has_levels: bool) -> Any:
    if has_levels and stored.startswith("("):
        with suppress(ValueError, SyntaxError):
            return flat_name(ast.literal_eval(stored))
    return "" if stored.startswith("__index_level_") else stored


def _range_index(index: list[Any], height: int) -> Named:
    """pandas stores an evenly spaced index in its metadata alone."""
    ranges = [
        (each["name"], range(each["start"], each["stop"], each["step"]))
        for each in index
        if isinstance(each, dict)
    ]
    return [(name, x) for name, x in ranges if len(x) == height and (name or x != range(height))]


def _cells(column: Any, kind: str) -> list[Cell]:
    """Each different value is converted once."""
    import pyarrow

    cells: list[Cell] = []
    for chunk in getattr(column, "chunks", [column]):
        plain = getattr(chunk, "storage", chunk) if kind.startswith("period[") else chunk
        try:
            coded = plain.dictionary_encode()
        except pyarrow.ArrowNotImplementedError:  # lists and the like
            cells += _values(plain, kind)
            continue
        different = list(map(as_cell, _values(coded.dictionary, kind)))
        cells += ["" if k is None else different[k] for k in coded.indices.to_pylist()]
    return cells


def _values(array: Any, kind: str) -> list[Any]:
    import pyarrow

    convert: Callable[[int], Any]
    if pyarrow.types.is_timestamp(array.type):
        convert = partial(_time, _zone(array.type.tz))
        array = array.cast(pyarrow.timestamp("us"), safe=False).cast("int64")
    elif kind.startswith("period[") and pyarrow.types.is_integer(array.type):
        convert = partial(period_name, kind.removeprefix("period[").removesuffix("]"))
    else:
        return list(map(_value, array))
    return [None if count is None else convert(count) for count in array.to_pylist()]


def _value(scalar: Any) -> Any:
    try:
        return scalar.as_py()
    except (OverflowError, ValueError, KeyError):
        return f"a value of {scalar.type} that Python cannot hold"


def _time(zone: datetime.tzinfo | str | None, microseconds: int) -> datetime.datetime | str:
    """The local time. Where the zone is unknown, so is the day."""
    if isinstance(zone, str):
        return f"a time in {zone}"
    try:
        time = EPOCH + datetime.timedelta(microseconds=microseconds)
        return time.replace(tzinfo=datetime.UTC).astimezone(zone) if zone else time
    except OverflowError:
        return "a time outside the years 1 to 9999"


def _zone(name: str | None) -> datetime.tzinfo | str | None:
    """The zone of that name, or else the name."""
    if not name:
        return None
    if name.upper() in ("UTC", "ETC/UTC", "GMT", "Z"):
        return datetime.UTC
    try:
        is_offset = name[0] in "+-"
        return (
            datetime.datetime.strptime(name, "%z").tzinfo if is_offset else zoneinfo.ZoneInfo(name)
        )
    except (KeyError, ValueError, OSError):
        return name


def unknown_zones(table: Any) -> list[str]:
    """A warning for each column whose times cannot be placed."""
    zones = {field.name: _zone(getattr(field.type, "tz", None)) for field in table.schema}
    return [
        f"the times in {name!r} are of the unknown zone {zone!r}; to read them, install tzdata"
        for name, zone in zones.items()
        if isinstance(zone, str)
    ]


def period_name(frequency: str, count: int) -> str | None:
    """pandas stores a period as a count from 1970."""
    if count == np.iinfo(np.int64).min:  # NaT
        return None
    unit, _, anchor = re.sub(r"^\d+", "", frequency).partition("-")
    if unit == "Q":
        return f"{1970 + count // 4}Q{count % 4 + 1}"
    if unit == "W":
        last = np.datetime64(7 * count + WEEKDAYS.index(anchor or "SUN") - 4, "D")
        return f"{last - 6}/{last}"
    if unit == "B":
        return str(np.busday_offset(EPOCH.date(), count))
    own: Any = UNITS.get(unit, unit.lower())
    time = np.datetime64(count, own)
    return str(time.astype("datetime64[m]") if own == "h" else time).replace("T", " ")
