"""Timing, and a result as a table row."""

import gc
import math
import subprocess
import sys
import time


class Skipped(Exception):
    pass


def race(*runs, rounds=5):
    """The best time and the last result of each, taking turns so that they meet the same noise."""
    best, results = [math.inf] * len(runs), [None] * len(runs)
    for _ in range(rounds):
        for k, run in enumerate(runs):
            results[k] = None
            gc.collect()
            turn = start = time.perf_counter()
            while start - turn < 0.1:  # short work repeats, with warm caches
                results[k] = run()
                best[k] = min(best[k], -start + (start := time.perf_counter()))
    return best, results


def alone(setup, work, rounds=1):
    """Seconds, peak megabytes and the value of `work`, in a process of its own."""
    script = (
        f"import time\n{setup}\nstart = time.perf_counter()\nvalue = {work}\n"
        "seconds = time.perf_counter() - start\n"
        "peak = [x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')][0]\n"
        "print(seconds, int(peak) / 1000, float(value))"
    )
    if sys.platform != "linux":
        raise Skipped("peak memory is read the Linux way")
    outputs = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(rounds))
    return min(tuple(map(float, output.split())) for output in outputs)


def agree(*values, rel=1e-9):
    assert all(math.isclose(value, values[0], rel_tol=rel) for value in values), values


def _row(work, target, measured, met):
    return f"| {work} | {target} | {measured} | {'met' if met else 'MISSED'} |"


def _seconds(*times):
    return ", ".join(f"{t:.3g} s" if t >= 1 else f"{1000 * t:.3g} ms" for t in times)


def faster(work, peer, target, ours, theirs):
    ratio = theirs / ours
    measured = f"{ratio:,.{int(ratio < 20) * 2}f}× ({_seconds(ours, theirs)})"
    return _row(work, f"{target}× as fast as {peer}", measured, ratio >= target)


def within(work, baseline, target, ours, theirs):
    measured = f"{ours / theirs:.2f}× ({_seconds(ours, theirs)})"
    return _row(work, f"at most {target}× {baseline}", measured, ours / theirs <= target)


def under(work, target, megabytes):
    return _row(work, f"under {target:,} MB", f"{megabytes:,.0f} MB", megabytes < target)
