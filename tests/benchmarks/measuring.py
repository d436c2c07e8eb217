"""Timing, and a result as a table row."""

import gc
import math
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from tests.data import ROOT

RELEASE = "1ca8775"


class Skipped(Exception):
    pass


def race(*runs, rounds=5, clock=time.perf_counter):
    """The best time and the last result of each, taking turns so that they meet the same noise."""
    best, results = [math.inf] * len(runs), [None] * len(runs)
    for _ in range(rounds):
        for k, run in enumerate(runs):
            results[k] = None
            gc.collect()
            turn = start = clock()
            while start - turn < 0.1:  # short work repeats, with warm caches
                results[k] = run()
                best[k] = min(best[k], -start + (start := clock()))
    return best, results


@contextmanager
def last_release():
    """A folder with the code of the last release, from the git history."""
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        raise Skipped(f"commit {RELEASE} is not in this clone")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
        yield folder


def alone(setup, work, rounds=1, repeats=1, folder=ROOT, clock="perf_counter"):
    """Seconds, peak megabytes and the value of `work`, in a process of its own."""
    script = (
        f"import time\n{setup}\nseconds = float('inf')\nfor _ in range({repeats}):\n"
        f"    start = time.{clock}()\n    value = {work}\n"
        f"    seconds = min(seconds, time.{clock}() - start)\n"
        "peak = [x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')][0]\n"
        "print(seconds, int(peak) / 1000, float(value))"
    )
    if sys.platform != "linux":
        raise Skipped("peak memory is read the Linux way")
    command = [sys.executable, "-c", script]
    outputs = (subprocess.check_output(command, cwd=folder) for _ in range(rounds))
    return min(tuple(map(float, output.split())) for output in outputs)


def against_release(setup, work, rounds=3, repeats=1, clock="perf_counter"):
    """The best times and the values of this code and of the last release, taking turns."""
    with last_release() as folder:
        turns = [
            [alone(setup, work, 1, repeats, code, clock) for code in (ROOT, folder)]
            for _ in range(rounds)
        ]
    best = [min(side) for side in zip(*turns, strict=True)]
    return [seconds for seconds, _, _ in best], [value for _, _, value in best]


def agree(*values, rel=1e-9):
    assert all(math.isclose(value, values[0], rel_tol=rel) for value in values), values


def _row(work, against, measured, target, met):
    return f"| {work} | {against} | {measured} | {target} | {'met' if met else 'MISSED'} |"


def _seconds(*times):
    return ", ".join(f"{t:.3g} s" if t >= 1 else f"{1000 * t:.3g} ms" for t in times)


def faster(work, peer, target, ours, theirs):
    ratio = theirs / ours
    measured = f"{ratio:,.{int(ratio < 20)}f}× as fast ({_seconds(ours, theirs)})"
    return _row(work, peer, measured, f"{target}× as fast", ratio >= target)


def within(work, baseline, target, ours, theirs):
    ratio = ours / theirs
    measured = f"{ratio:.{2 if ratio < 10 else 0}f}× the time ({_seconds(ours, theirs)})"
    return _row(work, baseline, measured, f"at most {target}×", ratio <= target)


def under(work, target, megabytes, what="peak memory"):
    return _row(work, what, f"{megabytes:,.0f} MB", f"under {target:,} MB", megabytes < target)


def at_least(work, against, target, share):
    return _row(work, against, f"{share:.1%}", f"at least {target:.0%}", share >= target)


def at_most(work, against, target, share):
    return _row(work, against, f"{share:.2%}", f"at most {target:.0%}", share <= target)


def none_of(work, peer, count, what):
    return _row(work, peer, f"{count} {what}", "none", count == 0)
