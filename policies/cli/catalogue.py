"""The command for a file of items."""

import os
import signal
import sys
import warnings
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from policies.catalogue.fitting import MODELS
from policies.catalogue.planning import CHOICES, plan
from policies.catalogue.writing import writer
from policies.cli.arguments import cost_options, one_policy, require_costs, target_options
from policies.output.tables import printable


@click.command("plan")
@click.argument("file")
@click.argument("parameters", metavar="[NAME=VALUE]...", nargs=-1)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Ends in .csv, .xlsx or .json.")
@cost_options("N|COLUMN|N*COLUMN")
@click.option("--policy", default="sS", help='A family, such as Qr or "TsS(T=7)". [default: sS]')
@target_options
@click.option("--demand-model", type=click.Choice(MODELS), help="[default: empirical]")
@click.option(
    "--holdout", type=int, metavar="N", help="Fit without the last N periods; replay them."
)
@click.option(
    "--jobs", type=click.IntRange(0), default=1, metavar="N", help="Processes; 0 for one a core."
)
@click.option("--sheet", help="The sheet's name or number.")
@click.option("--layout", type=click.Choice(CHOICES["layout"]), help="What holds one item.")
@click.option("--sku", metavar="COLUMN", help="The item codes.")
@click.option("--date", metavar="COLUMN", help="The dates.")
@click.option(
    "--quantity", metavar="COLUMN", help="What holds the units; none to count a log's lines."
)
@click.option("--periods", metavar="FIRST:LAST", help="The periods to read.")
@click.option("--period", type=click.Choice(CHOICES["period"]), help="What a log is added up by.")
@click.option("--day-first/--month-first", default=None, help="How to read 01/02/2024.")
@click.option("--year-first", is_flag=True, help="How to read 24/01/02.")
@click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="How to read 1,234.")
@click.option("--encoding", help="Of a text file, such as cp1250.")
@click.option(
    "--blank", type=click.Choice(CHOICES["blank"]), help="An empty cell. [default: missing]"
)
def plan_command(
    file: str,
    parameters: tuple[str, ...],
    output: Path | None,
    policy: str,
    jobs: int,
    **flags: Any,
) -> None:
    """Find the best policy for each item in FILE: CSV, TSV, xlsx, xls, ods; - is standard input.

    \b
    Example: policies plan docs/sample-history.csv --lead-time 2 --holding-cost 1 --fill-rate 0.9
    """
    given = {name: value for name, value in flags.items() if value is not None}
    require_costs(given)
    if stray := [word for word in parameters if "=" not in word]:
        raise click.UsageError(f"plan reads one file, but got {stray[0]!r} too")
    family = one_policy([policy, *parameters])
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # they are printed below
        write = output and stack.enter_context(writer(output, os.stat(0 if file == "-" else file)))
        executor = None if jobs == 1 else _pool(jobs, stack)
        result = plan(
            sys.stdin.buffer if file == "-" else file, policy=family, executor=executor, **given
        )
        for line in (*result.understood.splitlines(), *(f"warning: {w}" for w in result.warnings)):
            click.echo(printable(line), err=True)
        if write:
            write(result)
    text = f"{result.summary}\nWritten to {printable(str(output))}." if output else repr(result)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=bool(output))


def _pool(jobs: int, stack: ExitStack) -> Executor:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    cores = os.cpu_count() or 1
    ignore = signal.SIGINT, signal.SIG_IGN  # Ctrl-C is for the parent to handle
    pool = ProcessPoolExecutor(
        min(jobs or cores, cores), get_context("spawn"), signal.signal, ignore
    )
    stack.callback(pool.shutdown, cancel_futures=True)
    return pool
