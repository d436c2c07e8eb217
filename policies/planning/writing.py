"""A plan as a file, which appears whole or not at all."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from policies.planning.rows import Plan
from policies.planning.workbook import write_workbook


def _csv(plan: Plan, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, plan.columns))
        writer.writerows(map(_inert, row._cells) for row in plan)


def _inert(cell: Any) -> Any:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe."""
    is_formula = isinstance(cell, str) and re.match(r"[=@\t\r]|[+-](?!\d*$)", cell)
    return f"'{cell}" if is_formula else cell


def _json(plan: Plan, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for k, row in enumerate(plan):
            file.write(",\n" if k else "\n")
            file.write(json.dumps(row._as_dict(), allow_nan=False))
        file.write("\n]\n")


WRITERS = {".csv": _csv, ".json": _json, ".xlsx": write_workbook}


@contextmanager
def writer(target: Path, inputs: Iterable[os.stat_result]) -> Iterator[Callable[[Plan], None]]:
    """A function that writes the plan. A bad target is refused on entry, before any work."""
    _check(target, inputs)
    final = target.resolve()
    draft = final.with_name(f".{os.urandom(6).hex()}.part")

    def finish(plan: Plan) -> None:
        with _in_the_name_of(target):
            WRITERS[target.suffix.lower()](plan, draft)
            if final.exists():
                draft.chmod(final.stat().st_mode)
            draft.replace(final)

    with _in_the_name_of(target):
        draft.touch(exist_ok=False)
    try:
        draft.unlink()
        yield finish
    finally:
        draft.unlink(missing_ok=True)


def _check(target: Path, inputs: Iterable[os.stat_result]) -> None:
    name = repr(str(target))
    if target.suffix.lower() not in WRITERS:
        raise ValueError(f"the output must end in .csv, .xlsx or .json, got {name}")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise ValueError(f"the output {name} must be a file in a folder that exists")
    if not target.exists():
        return
    if any(os.path.samestat(target.stat(), source) for source in inputs):
        raise ValueError(f"the output {name} is the input; choose another name")
    if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise ValueError(
            f"the output {name} is read-only; make it writable, or choose another name"
        )


@contextmanager
def _in_the_name_of(target: Path) -> Iterator[None]:
    """The user knows nothing of the draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(target)) from None
