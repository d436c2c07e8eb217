"""A path or an open file as tables: text, a workbook or Parquet, perhaps under gzip."""

import gzip
import io
import os
import zlib
from collections.abc import Callable
from typing import Any

from hitting.checks import brief
from policies.reading.flags import Flags, UnreadableError
from policies.reading.sources import frames, text, workbooks
from policies.reading.table import Table

MAX_BYTES = 500_000_000


def tables_of(source: Any, flags: Flags) -> list[Callable[[], Table]]:
    """A loader for each table that may be meant: the sheet that is named, or each visible one."""
    if frames.is_frame(source):
        flags.refuse("a frame has no sheets", "sheet")
        return [lambda: frames.table_of(source)]
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise TypeError(
            "histories must be a mapping from item to history, a DataFrame or a file, "
            f"got {brief(source)}"
        )
    data = _bytes(source)
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data)
    if data.startswith((workbooks.ZIP, workbooks.OLE)):
        return workbooks.sheets_of(data, flags.sheet)
    if flags.sheet is not None:
        raise UnreadableError("--sheet is for workbooks, but this file is none")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100]):
        return [lambda: frames.table_of_parquet(data)]
    return [lambda: text.table_of(data, flags.encoding)]


def _bytes(source: Any) -> bytes:
    if not isinstance(source, str | os.PathLike):
        data = source.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data.encode() if isinstance(data, str) else data
    elif os.path.getsize(source) <= MAX_BYTES:
        with open(source, "rb") as file:
            return _bytes(file)
    raise UnreadableError(f"the file is over the limit of {MAX_BYTES // 10**6} MB; split it")


def _unzipped(data: bytes) -> bytes:
    try:
        return _bytes(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise UnreadableError(f"the gzip file is damaged ({error}); get it again") from None
