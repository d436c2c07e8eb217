"""The command line."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import NamedTuple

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
    words = sys.argv[1:] if args is None else args
    warnings_of_flags = list(_overruled(words))
    failure = _run(args)
    if failure:
        message = ". Also, ".join([failure.message, *warnings_of_flags])
        click.echo(f"error: {printable(' '.join(message.split()))}", err=True)
        sys.exit(failure.status)
    for warning in warnings_of_flags:
        click.echo(f"warning: {printable(warning)}", err=True)


def _overruled(words: Sequence[str]) -> Iterator[str]:
    """Of a flag that cannot repeat, click keeps the last value and says nothing."""
    command = policies.commands.get(words[0]) if words else None
    if command is None:
        return
    parser = command.make_parser(click.Context(command, resilient_parsing=True))
    _, _, given = parser.parse_args(list(words[1:]))
    for flag, times in Counter(given).items():
        if times > 1 and not flag.multiple:
            name = "/".join([max(flag.opts, key=len), *flag.secondary_opts])
            yield f"{name} is given {times} times, but cannot repeat; only the last counts"


class Failure(NamedTuple):
    """What to say, and the exit status."""

    message: str
    status: int


def _run(args: Sequence[str] | None) -> Failure | None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(
                f"warning: {message}", err=True
            )
            policies.main(args, "policies", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        return Failure(error.format_message(), 2)
    except click.Abort:
        return Failure("interrupted", 130)
    except OSError as error:
        return Failure(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except (MemoryError, BrokenExecutor):
        return Failure(
            "the run ran out of memory or lost a worker; try fewer items or fewer --jobs", 1
        )
    except (ValueError, TypeError) as error:
        return Failure(str(error), 1)
    return None
