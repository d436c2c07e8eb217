"""The command line."""

import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import NoReturn

import click

from policies.cli.plan import plan_command
from policies.cli.reading import inspect_command
from policies.cli.schedule import schedule_command
from policies.cli.single import compare_command, evaluate_command
from policies.output.tables import printable


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="hitting")
def policies() -> None:
    """Exact costs, service levels and optima of inventory policies."""


for command in (evaluate_command, compare_command, schedule_command, plan_command, inspect_command):
    policies.add_command(command)


def main(args: Sequence[str] | None = None) -> None:
    """Run a command. A failure is one line on standard error and a non-zero status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(
                f"warning: {message}", err=True
            )
            policies.main(args, "policies", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except click.Abort:
        _fail("interrupted", 130)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except (MemoryError, BrokenExecutor):
        _fail("the run ran out of memory or lost a worker; try fewer items or fewer --jobs", 1)
    except (ValueError, TypeError) as error:
        _fail(str(error), 1)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"error: {printable(' '.join(message.split()))}", err=True)
    sys.exit(status)
