"""Print every speed target with its measured ratio: `python -m tests.benchmarks [WORD ...]`.

A word keeps only the benchmarks whose name holds it. One whose peer or data is absent is skipped.
"""

import platform
import sys

from tests.benchmarks import (
    catalogue,
    chains,
    control,
    estimates,
    forecasts,
    inventory,
    items,
    lumpy,
    proofs,
    release,
    systems,
    terms,
)
from tests.benchmarks.measuring import Skipped


def main(words):
    print(f"Python {platform.python_version()} on {platform.machine()}\n")
    print("| work | against | measured | target | |\n| --- | --- | --- | --- | --- |")
    for benchmark in (
        *inventory.ALL,
        *lumpy.ALL,
        *estimates.ALL,
        *systems.ALL,
        *chains.ALL,
        *control.ALL,
        *proofs.ALL,
        *items.ALL,
        *catalogue.ALL,
        *forecasts.ALL,
        *terms.ALL,
        *release.ALL,
    ):
        if not words or any(word in benchmark.__name__ for word in words):
            try:
                for result in benchmark():
                    print(result, flush=True)
            except (ImportError, Skipped) as reason:
                print(f"| {benchmark.__name__} | | skipped: {reason} | | |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
