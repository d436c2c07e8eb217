"""A path or an open file as tables: text, a workbook or Parquet, perhaps under gzip or zip."""

import gzip
import io
import os
import posixpath
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

from hitting.checks import brief
from policies.reading.cells import listed
from policies.reading.flags import NoSuchSheet, UnreadableError
from policies.reading.sources import arrow, frames, text, workbooks
from policies.reading.table import Table

MAX_BYTES = 500_000_000
WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml", "xl/workbook.bin"}


def tables_of(source: Any, sheets: Sequence[str | int], encoding: str | None) -> list[Table]:
    """Each table that may be meant: the sheets that are named, or else each visible one."""
    if frames.is_frame(source):
        if sheets:
            raise NoSuchSheet("--sheet cannot apply: a frame has no sheets")
        return [frames.table_of(source)]
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise TypeError(
            "histories must be a mapping from item to history, or one or more DataFrames or "
            f"files, got {brief(source)}"
        )
    data = _bytes(source)
    if data.startswith(b"\x1f\x8b"):
        data = _out_of_gzip(data)
    if data.startswith(workbooks.ZIP):
        data = _out_of_zip(data)
    if data.startswith((workbooks.ZIP, workbooks.OLE)):
        return workbooks.sheets_of(data, sheets)
    if sheets:
        raise NoSuchSheet("--sheet is for workbooks, but this file is none")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100]):
        return [frames.table_of(arrow.of_parquet(data))]
    return [text.table_of(data, encoding)]


def _bytes(source: Any) -> bytes:
    if not isinstance(source, str | os.PathLike):
        data = source.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data.encode() if isinstance(data, str) else data
    elif os.path.getsize(source) <= MAX_BYTES:
        with open(source, "rb") as file:
            return _bytes(file)
    raise UnreadableError(f"the file is over the limit of {MAX_BYTES // 10**6} MB; split it")


def _out_of_gzip(data: bytes) -> bytes:
    try:
        return _bytes(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise UnreadableError(f"the gzip file is damaged ({error}); get it again") from None


def _out_of_zip(data: bytes) -> bytes:
    """The one file in an archive. A workbook is an archive too, and stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if not WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return data
        names = [x for x in archive.namelist() if posixpath.basename(x)[:1] not in ("", ".")]
        if len(names) != 1:
            raise UnreadableError(
                f"the zip file must hold one file, but holds {listed(names) or 'none'}; unpack "
                "it, and give the files of the history"
            )
        return _bytes(archive.open(names[0]))
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise UnreadableError(f"the zip file cannot be opened ({error}); unpack it") from None
    except (zipfile.BadZipFile, OSError, EOFError, zlib.error) as error:
        raise UnreadableError(
            f"the workbook or zip file is damaged ({error}); get it again"
        ) from None
