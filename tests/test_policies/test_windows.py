"""What Python's documentation says of Windows, played by mocks."""

import errno
import os
from pathlib import Path
from unittest import mock

import pytest

from policies.cli import plan as plan_command
from policies.cli.workers import workers

PLAN = "plan in.csv --lead-time 1 --holding-cost 1 --shortage-cost 9 -o"
DENIED = PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def run(command):
    Path("in.csv").write_text("sku,P1,P2\nA,1,2\n")
    Path("out.csv").write_text("earlier")
    return command


def test_an_open_output_is_refused_before_the_work(run, monkeypatch):
    real = Path.open

    def locked(path, mode="r", *others, **more):
        if path.name == "out.csv" and "+" in mode:
            raise DENIED
        return real(path, mode, *others, **more)

    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr(plan_command, "plan", work := mock.Mock())
    status, _, err = run(f"{PLAN} out.csv")
    assert (status, "is locked; close it" in err, work.called) == (1, True, False)
    assert Path("out.csv").read_text() == "earlier"


def test_the_plan_is_kept_if_the_output_is_opened_meanwhile(run, monkeypatch):
    Path("out (2).csv").write_text("another")
    monkeypatch.setattr(Path, "replace", mock.Mock(side_effect=DENIED))
    status, _, err = run(f"{PLAN} out.csv")
    assert (status, "out (3).csv' instead" in err) == (1, True)
    assert {path.name: path.read_text()[:7] for path in Path().iterdir()} == {
        "in.csv": "sku,P1,",
        "out.csv": "earlier",
        "out (2).csv": "another",
        "out (3).csv": "sku,sta",
    }


def test_a_drive_without_file_numbers(run, monkeypatch):
    real = os.stat

    def unnumbered(*arguments, **more):
        mode, _, *others = real(*arguments, **more)
        return os.stat_result([mode, 0, *others])

    monkeypatch.setattr(os, "stat", unnumbered)
    assert run(f"{PLAN} out.csv")[0] == 0
    assert "is the input" in run(f"{PLAN} ./in.csv")[2]


@pytest.mark.parametrize(("platform", "most"), [("win32", 61), ("linux", 128)])
def test_the_limit_on_workers(platform, most):
    with (
        mock.patch("concurrent.futures.ProcessPoolExecutor") as pool,
        mock.patch("os.cpu_count", return_value=128),
        mock.patch("policies.cli.workers.sys", platform=platform),
        workers(0),
    ):
        assert pool.call_args.args[0] == most
