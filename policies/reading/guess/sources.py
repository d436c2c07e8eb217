"""From one source or several to the table that is read, and its layout."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from policies.reading.flags import Ambiguous, Flags, NoLineLeft, UnreadableError
from policies.reading.guess.merging import flags_for_each, merged, year_of_table
from policies.reading.guess.stacking import stacked
from policies.reading.guess.tables import chosen_tables, guess_among_tables
from policies.reading.guess.weighing import chosen_table, looks_like_log
from policies.reading.layout import Layout, Log, Part, Wide
from policies.reading.sources.files import tables_of
from policies.reading.table import Table


class Guessed(NamedTuple):
    """What is read; and the wide tables that it was merged from, or else itself."""

    whole: Part[Any]
    parts: Sequence[Part[Any]]
    warnings: Sequence[str] = ()
    lines_outside: int = 0  # of the tables that --table leaves out


def guessed(source: Any, flags: Flags) -> Guessed:
    """Logs are put one below the other before their layout is guessed; other tables, after."""
    tables = _tables(source, flags)
    is_log = len(tables) > 1 and any(looks_like_log(table, flags) for table in tables)
    if is_log or len(tables) == 1:
        whole = _part(stacked(tables, flags) if is_log else tables[0], flags)
        found = Guessed(whole, [whole], (*whole.table.warnings, *whole.layout.warnings))
    else:
        found = _one_by_one(tables, flags)
    if len(tables) > 1:
        _check_together(tables, found.whole.layout)
    return found._replace(lines_outside=sum(table.lines_outside for table in tables))


def _check_together(tables: Sequence[Table], layout: Layout) -> None:
    """What each table says for itself must not be lost among the others."""
    notation = layout.notation
    if notation.is_needed and not notation.is_given and len({x.decimal for x in tables}) > 1:
        raise Ambiguous(
            "the tables are of different forms, and 1,234 or 1.234 may mean one number in one and "
            "another in the next; give --decimal if they are alike, or save them all in one form"
        )
    are_years = len(set(map(year_of_table, tables)) - {""}) > 1
    if are_years and isinstance(layout, Log) and not layout.timeline.is_dated:
        raise UnreadableError(
            "the logs are of different years, but their periods have none; add a column of years"
        )


def _one_by_one(tables: Sequence[Table], flags: Flags) -> Guessed:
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
    named: list[tuple[str, Table]] = []
    for k, each in enumerate(sources, 1):
        name = os.fspath(each) if isinstance(each, str | os.PathLike) else f"table {k}"
        try:
            named += _named_tables(each, [name] if len(sources) > 1 else [], flags)
        except UnreadableError as error:
            if len(sources) == 1:
                raise
            raise type(error)(f"in {name!r}: {error}") from None
    return [table.called(name) if len(named) > 1 else table for name, table in named]


def _named_tables(source: Any, file: list[str], flags: Flags) -> Iterator[tuple[str, Table]]:
    """Each goes by its file, its sheet and its number, as far as there are several of those."""
    sheets = tables_of(source, flags.sheet, flags.encoding)
    sheets = sheets if flags.sheet else [chosen_table(sheets, may_be_several=True)]
    for sheet in sheets:
        name = [*file, sheet.name] if len(sheets) > 1 else file
        tables = chosen_tables(sheet, flags.table)
        for k, table in enumerate(tables, 1):
            yield ":".join([*name, f"table {k}"] if len(tables) > 1 else name), table
