"""Names of a package that are loaded when first used, which keeps importing it quick."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def loaded_on_use(
    namespace: dict[str, Any], homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, from its globals and the module of each name."""
    package = namespace["__name__"]

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        namespace[name] = getattr(import_module(f"{package}.{homes[name]}"), name)
        return namespace[name]

    return attribute, lambda: sorted({*namespace, *homes})
