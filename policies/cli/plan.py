"""The command for a file of items."""

import os
import re
import signal
import warnings
from contextlib import ExitStack
from itertools import filterfalse
from pathlib import Path
from typing import Any

import click

from policies.cli.arguments import (
    cost_options,
    one_policy,
    require_costs,
    target_options,
    tolerance_option,
)
from policies.cli.reading import reading_options, remarks, say, sources_of
from policies.cli.workers import exit_tidily, handling, workers
from policies.output.tables import printable
from policies.planning.fitting import MODELS
from policies.planning.plan import ON_READ, plan
from policies.planning.writing import writer


@click.command("plan")
@click.argument("file")
@click.argument("words", metavar="[FILE]... [NAME=VALUE]...", nargs=-1)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Ends in .csv, .xlsx or .json.")
@cost_options("N|COLUMN|N*COLUMN")
@click.option("--policy", default="sS", help='A family, such as Qr or "TsS(T=7)". [default: sS]')
@target_options
@tolerance_option("0.005")
@click.option("--demand-model", type=click.Choice(MODELS), help="[default: empirical]")
@click.option("--season", metavar="N|none", help="Periods in a cycle. [default: by the dates]")
@click.option("--in-stock", metavar="FILE|COLUMN", help="False where sales fell short of demand.")
@click.option("--forecasts", metavar="FILE[:COLUMN]", help="Your own: item, period and mean.")
@click.option("--min-order", metavar="N|COLUMN", help="The least that can be ordered.")
@click.option("--pack", metavar="N|COLUMN", help="Orders are rounded up to multiples of this.")
@click.option(
    "--position", metavar="N|COLUMN", help="On hand + on order - backlog: adds order_now."
)
@click.option("--on-hand", metavar="N|COLUMN", help="In place of --position: the net stock now.")
@click.option(
    "--on-order",
    metavar="N|COLUMN",
    multiple=True,
    help="What arrives at the start of this period; repeat it for the next, and so on.",
)
@click.option(
    "--current-min", metavar="N|COLUMN", help="The reorder point in use, to compare with."
)
@click.option("--current-max", metavar="N|COLUMN", help="The level in use to order up to.")
@click.option(
    "--holdout", type=int, metavar="N", help="Fit without the last N periods; replay them."
)
@click.option(
    "--replan",
    type=int,
    metavar="N",
    help="Plan the holdout anew every N periods. [default: 1 with a season or --forecasts]",
)
@click.option(
    "--jobs", type=click.IntRange(0), default=1, metavar="N", help="Processes; 0 for one a core."
)
@reading_options
def plan_command(
    file: str,
    words: tuple[str, ...],
    output: Path | None,
    policy: str,
    jobs: int,
    **flags: Any,
) -> None:
    """Find the best policy for each item in FILE: CSV, TSV, xlsx, xls, ods or Parquet.

    Several files of one layout are one history, and - is standard input. `policies inspect` shows
    how they are read.

    \b
    Example: policies plan docs/sample-history.csv --lead-time 2 --holding-cost 1 --fill-rate 0.9
    """
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    require_costs(given)
    files = [file, *filter(_is_file, words)]
    family = one_policy([policy, *filterfalse(_is_file, words)])
    with ExitStack() as stack:
        stack.enter_context(handling(signal.SIGTERM, exit_tidily))
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # they are printed below
        write = output and stack.enter_context(writer(output, _inputs(files, given)))
        executor = None if jobs == 1 else stack.enter_context(workers(jobs))
        stack.callback(ON_READ.reset, ON_READ.set(lambda *read: say(remarks(*read), to_error=True)))
        result = plan(sources_of(files), policy=family, executor=executor, **given)
        if write:
            write(result)
    if output:
        say(f"{result.summary}\nWritten to {printable(str(output))}.", to_error=True)
    else:
        say(repr(result))


def _is_file(word: str) -> bool:
    """Any other word after the first file is a parameter of the family."""
    is_like_one = "=" not in word and re.search(r"\.[A-Za-z]\w*$", word)
    return bool(is_like_one or word == "-" or (os.path.exists(word) and not word.isdigit()))


def _inputs(files: list[str], given: dict[str, Any]) -> list[str | int]:
    from policies.reading.item_file import path_and_sheet

    others = [given[name] for name in ("items", "in_stock", "forecasts") if name in given]
    paths = [*files, *(path_and_sheet(other)[0] for other in others)]
    return [*filter(os.path.exists, paths), *([0] if "-" in files else [])]
