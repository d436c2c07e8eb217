"""A run with workers that is interrupted, terminated or killed leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.data import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="processes are read from /proc")
SLOW = "--shortage lost --lead-time 3 --holding-cost 1 --shortage-cost 9 --order-cost 20 --jobs 2"


def group(leader):
    """The CPU ticks of each living process in the leader's group."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(fields[2]) == leader and fields[0] != "Z":
            found.append(int(fields[11]))
    return found


def wait_until(holds):
    deadline = time.monotonic() + 30  # far less than the work takes
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
    ],
)
def test_nothing_is_left(tmp_path, send, number, status):
    lines = [f"A{k},{','.join(map(str, range(k % 3, 20 + k % 3)))}" for k in range(400)]
    (tmp_path / "in.csv").write_text(
        "\n".join([f"sku,{','.join(f'P{t}' for t in range(20))}", *lines])
    )
    run = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "policies",
            "plan",
            tmp_path / "in.csv",
            "-o",
            tmp_path / "out.csv",
            *SLOW.split(),
        ],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_until(lambda: max(group(run.pid)) > 80)
        send(run.pid, number)
        wait_until(lambda: not group(run.pid))
    finally:
        if group(run.pid):
            os.killpg(run.pid, signal.SIGKILL)
    _, said = run.communicate()
    assert (run.returncode, "Traceback" in said) == (status, False)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
