"""The reading flags, and the command that shows what they lead to."""

import sys
from collections.abc import Iterable
from typing import Any

import click

from policies.cli.arguments import F, options
from policies.output.tables import TextTable, printable
from policies.output.wording import counted
from policies.reading.account import SHOWN_SPLITS
from policies.reading.flags import CHOICES, flags_of
from policies.reading.histories import Histories, History

SHOWN_ITEMS, SHOWN_PERIODS = 5, 12


def reading_options(command: F) -> F:
    """The flags that say how to read a file."""
    column = {"metavar": "COLUMN"}
    columns = {"metavar": "COLUMN", "multiple": True}

    def option(name: str, help: str, more: dict[str, Any] | None = None) -> Any:
        choices = CHOICES.get(name.removeprefix("--"))
        return click.option(name, help=help, type=choices and click.Choice(choices), **(more or {}))

    return options(  # type: ignore[no-any-return]
        option("--sheet", "The sheet's name or number; repeatable.", {"multiple": True}),
        option("--table", "Which of a sheet's tables, from 1.", {"metavar": "N|all"}),
        option("--layout", "What holds one item."),
        option("--sku", "The item codes.", column),
        option("--date", "The dates.", column),
        option("--quantity", 'What holds the units, or "-1*COLUMN"; none counts lines.', column),
        option("--periods", "The periods to read.", {"metavar": "FIRST:LAST"}),
        option("--period", "What a log, or a daily or hourly table, is added up by."),
        option("--day-first/--month-first", "How to read 01/02/2024.", {"default": None}),
        option("--year-first", "How to read 24/01/02.", {"is_flag": True}),
        option("--decimal", "How to read 1,234."),
        option("--encoding", "Of a text file, such as cp1250."),
        option("--blank", "An empty cell. [default: missing]"),
        option("--absent", "A period in which a log has no line for an item. [default: zero]"),
        option("--by", "A further key, such as the store; repeatable.", columns),
        option(
            "--where",
            "Keep the lines with COLUMN=A,B, COLUMN!=A,B, or <, <=, >, >= a number; repeatable.",
            {"metavar": "CONDITION", "multiple": True},
        ),
        option("--keep", "Carry a column into the plan; repeatable.", columns),
        option("--items", "A table with a row for each code.", {"metavar": "FILE[:SHEET]"}),
    )(command)


def sources_of(files: Iterable[str]) -> list[Any]:
    """Each path, or standard input for `-`."""
    return [sys.stdin.buffer if file == "-" else file for file in files]


def say(text: str, to_error: bool = False) -> None:
    """Print, with escapes for what the terminal cannot show."""
    encoding = (sys.stderr if to_error else sys.stdout).encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=to_error)


def remarks(understood: str, warnings: tuple[str, ...]) -> str:
    """What was understood, and then each warning."""
    lines = *understood.splitlines(), *(f"warning: {warning}" for warning in warnings)
    return "\n".join(map(printable, lines))


@click.command("inspect")
@click.argument("file", nargs=-1, required=True)
@reading_options
def inspect_command(file: tuple[str, ...], items: str | None, **given: Any) -> None:
    """Show how FILE is read: each column's role, the first histories, and the flags for that.

    \b
    Example: policies inspect docs/sample-history.csv
    """
    from policies.reading.describing import column_roles, pinning_flags
    from policies.reading.steps import read

    flags = flags_of(**{name: value for name, value in given.items() if value is not None})
    histories, table, layout = read(sources_of(file), flags, items)
    assert table is not None
    assert layout is not None
    parts = [
        remarks(_in_full(histories), histories.warnings),
        TextTable([("#", "column", "role"), *column_roles(table, layout)]).text(),
        _first_histories(histories).text(),
        f"To pin this reading down: {printable(pinning_flags(table, layout, flags, items))}",
    ]
    say("\n\n".join(parts))


def _in_full(histories: Histories) -> str:
    """What was understood, with the shares of every column."""
    account = histories.account
    return histories.understood.replace(account.text(SHOWN_SPLITS), account.text())


def _first_histories(histories: Histories) -> TextTable:
    def shortened(cells: Any) -> list[Any]:
        half = SHOWN_PERIODS // 2
        return [*cells[:half], "…", *cells[-half:]] if len(cells) > SHOWN_PERIODS else list(cells)

    def row(history: History) -> list[Any]:
        totals = [None] * len(histories.periods) if history.fault else history.totals
        kept = [history.kept[name] for name in histories._keep]
        notes = [*history.notes, *filter(None, [history.fault and ": ".join(history.fault)])]
        return [history.sku, *history.keys, *kept, *shortened(totals), "; ".join(notes)]

    header = ["sku", *histories._by, *histories._keep, *shortened(histories.periods), "note"]
    more = len(histories._all) - SHOWN_ITEMS
    caption = f"… and {counted(more, 'more item')}" if more > 0 else ""
    return TextTable([header, *map(row, histories._all[:SHOWN_ITEMS])], caption)
