"""From one source or several to the table that is read, and its layout."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from attrs import evolve

from policies.reading.flags import Flags, NoLineLeft, UnreadableError
from policies.reading.guess.merging import flags_for_each, merged
from policies.reading.guess.stacking import stacked
from policies.reading.guess.tables import guess_among_tables, numbered_table
from policies.reading.guess.weighing import chosen_table, looks_like_log
from policies.reading.layout import Part, Wide
from policies.reading.sources.files import tables_of
from policies.reading.table import Table


class Guessed(NamedTuple):
    """What is read; and the wide tables that it was merged from, or else itself."""

    whole: Part[Any]
    parts: Sequence[Part[Any]]
    warnings: Sequence[str] = ()


def guessed(source: Any, flags: Flags) -> Guessed:
    """Logs are put one below the other before their layout is guessed; other tables, after."""
    tables = _tables(source, flags)
    if len(tables) > 1 and any(looks_like_log(table, flags) for table in tables):
        tables = [stacked(tables, flags)]
    if len(tables) == 1:
        whole = _part(tables[0], flags)
        return Guessed(whole, [whole], (*whole.table.warnings, *whole.layout.warnings))

    parts, warnings = [], []
    for table in tables:
        try:
            part = _part(table, flags_for_each(flags))
        except NoLineLeft as error:
            warnings.append(f"nothing is read from {table.origin!r}: {error}")
            continue
        except UnreadableError as error:
            raise type(error)(f"in {table.origin!r}: {error}") from None
        if not isinstance(part.layout, Wide):
            raise UnreadableError(f"{table.origin!r} may be a log; give --layout")
        own = [x for x in part.layout.warnings if x not in part.layout.periods.warnings]
        parts.append(part)
        warnings += [*table.warnings, *own]
    if not parts:
        raise NoLineLeft(warnings[0])
    whole = merged(parts, flags)
    return Guessed(whole, parts, (*warnings, *whole.layout.warnings))


def _part(table: Table, flags: Flags) -> Part[Any]:
    try:
        layout = guess_among_tables(table, flags)
    except UnreadableError as error:  # what was odd about the file may be the cause
        raise type(error)(". Also, ".join([str(error), *table.warnings])) from None
    if not len(layout.lines):
        raise UnreadableError("no items were found below the header")
    return Part(table, layout)


def _tables(source: Any, flags: Flags) -> list[Table]:
    """Where there are several, each knows its origin."""
    is_several = isinstance(source, list | tuple | Iterator) and not hasattr(source, "read")
    sources = list(source) if is_several else [source]
    if not sources:
        raise UnreadableError("there is nothing to read: the list of files or frames is empty")
    if len(sources) == 1:
        tables = _sheets(sources[0], flags)
        return [table.called(table.name) for table in tables] if len(tables) > 1 else tables
    tables = []
    for k, each in enumerate(sources, 1):
        name = os.fspath(each) if isinstance(each, str | os.PathLike) else f"table {k}"
        try:
            sheets = _sheets(each, flags)
        except UnreadableError as error:
            raise type(error)(f"in {name!r}: {error}") from None
        tables += [x.called(f"{name}:{x.name}" if len(sheets) > 1 else name) for x in sheets]
    return [evolve(table, name="") for table in tables] if len(flags.sheet) < 2 else tables


def _sheets(source: Any, flags: Flags) -> list[Table]:
    sheets = tables_of(source, flags.sheet, flags.encoding)
    named = sheets if flags.sheet else [chosen_table(sheets, may_be_several=True)]
    return [numbered_table(sheet, flags.table) for sheet in named]
