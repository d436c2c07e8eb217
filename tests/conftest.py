import gc
import os
import shlex

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
gc.set_threshold(100_000, 50, 100)  # the heap of a test run is large, and slow to search
QUIET = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", max_examples=60, derandomize=True, **QUIET)
settings.register_profile("thorough", max_examples=1500, **QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and gives its status, its output and its errors."""
    from policies.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            main(shlex.split(line))
        except SystemExit as stop:
            return stop.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return run
