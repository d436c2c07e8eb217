"""Delimited text as a table: its separator, its quotation marks and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np
from attrs import evolve

from policies.reading.dates import stamp
from policies.reading.flags import UnreadableError
from policies.reading.sources.encodings import decoded
from policies.reading.table import Table, TableBuilder, trimmed, within_limit
from policies.reading.words import TIME, means

SEPARATORS = "\t;|,"  # the likelier first, where several fit equally well
CHUNK = 500  # rows
CHUNK_SIZE = 65_536  # characters


def table_of(data: bytes, encoding: str | None) -> Table:
    """The table in a text file."""
    text, guessed = decoded(data, encoding)
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(SEPARATORS, key=lambda mark: _widths(text, mark).most_common(1)[0][1])
    within_limit(text.count(separator))
    if _lacks_corner(text, separator):
        text = re.sub(r"^[\r\n]*", lambda match: match[0] + separator, text, count=1)
    if '"' not in text and separator.isascii():
        table = _unquoted(text, separator)
    else:
        table = _line_by_line(text, separator) or _with_care(text, separator)
    decimal = "point" if separator == "," else None
    warnings = table.warnings
    if guessed:
        warning = f"the encoding was guessed to be {guessed}; if names look wrong, give --encoding"
        warnings = warning, *warnings
    return trimmed(
        evolve(
            table,
            decimal=decimal,
            encoding=None if guessed == "utf-8" else guessed,
            warnings=warnings,
        )
    )


def _lines(text: str) -> Iterator[str]:
    """Unlike StringIO, this does not take four bytes for each character."""
    data = io.BytesIO(text.encode(errors="surrogatepass"))
    return io.TextIOWrapper(data, "utf-8", "surrogatepass", newline="")


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _first_rows(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(_reader(_lines(text[:2_000_000]), separator), 200))
    return rows


def _widths(text: str, separator: str) -> Counter[int]:
    """How many of the first rows have each number of cells, from two up."""
    return Counter(len(row) for row in _first_rows(text, separator) if len(row) > 1) or Counter(
        {1: 0}
    )


def _lacks_corner(text: str, separator: str) -> bool:
    """Whether the header has no cell above the row names, as R writes tables."""
    header, *body = [row for row in _first_rows(text, separator)[:50] if row] or [[]]
    if {len(row) - 1 for row in body} != {len(header)} or not any(row[-1].strip() for row in body):
        return False
    corner, names = header[0].strip(), [row[0].strip() for row in body]
    are_numbered = all(name == str(k) for k, name in enumerate(names, 1))
    return bool(are_numbered or stamp(corner) or (stamp(names[0]) and not means(corner, *TIME)))


def _unquoted(text: str, separator: str) -> Table:
    """Without quotation marks, cells need only be split; that is twice as quick."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    builder = TableBuilder()
    done = 0
    for chunk in re.findall(rf"(?s).{{1,{CHUNK_SIZE}}}[^\n]*\n?", text):
        chunk = chunk.removesuffix("\n")
        marks = np.frombuffer(f"{chunk}\n".encode(errors="surrogatepass"), np.uint8)
        ends = np.flatnonzero(marks == ord("\n"))
        lengths = 1 + np.diff(np.flatnonzero(marks == ord(separator)).searchsorted(ends), prepend=0)
        cells = chunk.replace("\n", separator).split(separator)
        builder.add_cells(cells, lengths, done + 1 + np.arange(len(ends)))
        done += len(ends)
    return builder.built()


def _line_by_line(text: str, separator: str) -> Table | None:
    """The table, if each line is a row. Text after a closing quotation mark is then harmless."""
    reader, builder = _reader(chain(_lines(text), ["\n"]), separator), TableBuilder()
    done = 0
    try:
        for rows in iter(lambda: list(islice(reader, CHUNK)), []):
            if reader.line_num != done + len(rows):
                return None
            builder.add(rows if rows[-1] else rows[:-1], range(done + 1, reader.line_num + 1))
            done = reader.line_num
    except csv.Error:
        return None
    return builder.built()


def _with_care(text: str, separator: str) -> Table:
    """The table of a text in which a quoted cell goes on past the end of its line."""
    lines = list(_lines(text))
    width = _usual_width(lines, separator)
    builder, warnings = TableBuilder(), []
    rows: list[list[str]] = []
    numbers: list[int] = []
    at = 0
    while at < len(lines):
        row, taken = _record(lines, at, separator)
        if taken > 1 and _are_rows(lines[at : at + taken], separator, width):
            warnings.append(
                f"the quotation mark on line {at + 1:,} would swallow the rows down to line "
                f"{at + taken:,}, so it was read as plain text; if that is wrong, mend the line"
            )
            row, taken = lines[at].rstrip("\r\n").split(separator), 1
        elif taken > 1 and any(
            cell.count(separator) >= width - 1 > 1 for cell in row if "\n" in cell
        ):
            warnings.append(
                f"a quoted cell runs from line {at + 1:,} to line {at + taken:,}, and may have "
                "swallowed rows; check the quotation marks there"
            )
        rows.append(row)
        numbers.append(at + 1)
        at += taken
        if len(rows) == CHUNK or at == len(lines):
            builder.add(rows, numbers)
            rows, numbers = [], []
    more = [f"the same on {len(warnings) - 3:,} more lines"] if len(warnings) > 3 else []
    return evolve(builder.built(), warnings=(*warnings[:3], *more))


def _usual_width(lines: list[str], separator: str) -> int:
    unquoted = Counter(line.count(separator) + 1 for line in lines[:2000] if '"' not in line)
    unquoted.pop(1, None)
    first = len(next(_reader(lines[:1], separator)))
    return first if first > 1 else max(unquoted, key=unquoted.__getitem__, default=1)


def _record(lines: list[str], at: int, separator: str) -> tuple[list[str], int]:
    """The row that begins at a line, and the number of lines that it takes."""

    def parsed(strict: bool) -> tuple[list[str], int]:
        following = chain(map(lines.__getitem__, range(at, len(lines))), [] if strict else ["\n"])
        reader = _reader(following, separator, strict)
        return next(reader), reader.line_num

    try:
        return parsed(strict=True)
    except csv.Error as error:
        with suppress(csv.Error):
            row, taken = parsed(strict=False)
            if taken == 1:
                return row, taken
        raise UnreadableError(
            f"on line {at + 1:,} a quotation mark is not closed, or a cell is too long ({error}); "
            "mend that line"
        ) from None


def _are_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether each of the lines has all the cells of a row by itself."""
    return width > 1 and all(line.count(separator) == width - 1 for line in lines if line.strip())
