"""A plan as a file, which appears whole or not at all."""

import csv
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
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
def writer(target: Path, inputs: Iterable[str | int]) -> Iterator[Callable[[Plan], None]]:
    """A function that writes the plan. A bad target is refused on entry, before any work.

    The inputs are paths or file descriptors.
    """
    _check(target, inputs)
    final = target.resolve()
    draft = final.with_name(f".{os.urandom(6).hex()}.part")

    def finish(plan: Plan) -> None:
        with _in_the_name_of(target):
            WRITERS[target.suffix.lower()](plan, draft)
            if final.exists():
                draft.chmod(final.stat().st_mode)
            _put_in_place(draft, final)

    with _in_the_name_of(target):
        draft.touch(exist_ok=False)
    try:
        draft.unlink()
        yield finish
    finally:
        draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, final: Path) -> None:
    """Windows does not replace a file that a spreadsheet program has opened meanwhile."""
    try:
        draft.replace(final)
    except OSError as error:
        names = (final.with_stem(f"{final.stem} ({k})") for k in count(2))
        other = next(name for name in names if not os.path.lexists(name))
        shutil.move(draft, other)
        raise OSError(
            error.errno,
            f"it cannot be replaced ({error.strerror or error}), and may be open in another "
            f"program; the plan is in {str(other)!r} instead",
        ) from None


def _check(target: Path, inputs: Iterable[str | int]) -> None:
    name = repr(str(target))
    if target.suffix.lower() not in WRITERS:
        raise ValueError(f"the output must end in .csv, .xlsx or .json, got {name}")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise ValueError(f"the output {name} must be a file in a folder that exists")
    if not target.exists():
        return
    if any(_is_same_file(target, source) for source in inputs):
        raise ValueError(f"the output {name} is the input; choose another name")
    if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise ValueError(
            f"the output {name} is read-only; make it writable, or choose another name"
        )
    try:
        target.open("r+b").close()  # os.access does not see a lock
    except PermissionError:
        raise ValueError(
            f"the output {name} is locked; close it in the program that has it open, or choose "
            "another name"
        ) from None


def _is_same_file(target: Path, source: str | int) -> bool:
    """Some network drives give every file the number 0."""
    ours, theirs = target.stat(), os.stat(source)
    if ours.st_ino and theirs.st_ino:
        return os.path.samestat(ours, theirs)
    if isinstance(source, int):
        return (ours.st_size, ours.st_mtime_ns) == (theirs.st_size, theirs.st_mtime_ns)
    return os.path.normcase(target.resolve()) == os.path.normcase(Path(source).resolve())


@contextmanager
def _in_the_name_of(target: Path) -> Iterator[None]:
    """The user knows nothing of the draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(target)) from None
