"""Mapping methods for a record, which takes them by assignment since nothing inherits."""

from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from typing import Any, Protocol


class Named(Protocol):
    """A record that can list its values by name."""

    def _as_dict(self) -> dict[str, Any]: ...


def names(self: Named) -> Iterator[str]:
    """The names, in order."""
    return iter(self._as_dict())


def size(self: Named) -> int:
    """The number of names."""
    return len(self._as_dict())


def keys(self: Named) -> KeysView[str]:
    """The names."""
    return self._as_dict().keys()


def values(self: Named) -> ValuesView[Any]:
    """The values."""
    return self._as_dict().values()


def items(self: Named) -> ItemsView[str, Any]:
    """The (name, value) pairs."""
    return self._as_dict().items()


def get(self: Named, name: str, default: Any = None) -> Any:
    """The value of a name, or the default."""
    return self._as_dict().get(name, default)
