"""Opening the pickles of earlier releases: fields that were added, and modules that have moved."""

import sys
from importlib import import_module
from typing import Any

from attrs import NOTHING, fields

MOVED = {
    "policies.backlog": "policies.shortcuts.backlog",
    "policies.lost_sales": "policies.shortcuts.lost_sales",
    "policies.rates": "policies.shortcuts.cycle_pieces",
}


def keep_old_names() -> None:
    """Let each module that has moved be imported by the name that pickles have for it."""
    for old, new in MOVED.items():
        sys.modules[old] = import_module(new)


def fields_of(record: Any) -> dict[str, Any]:
    """A record's `__getstate__`."""
    return {field.name: getattr(record, field.name) for field in fields(type(record))}


def restore(record: Any, state: dict[str, Any]) -> None:
    """A record's `__setstate__`. A field that the pickle lacks gets its default."""
    defaults = {f.name: f.default for f in fields(type(record)) if f.default is not NOTHING}
    for name, value in (defaults | state).items():
        object.__setattr__(record, name, value)
