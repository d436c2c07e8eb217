"""Planning whole files, through the command's own entry point."""

import contextlib
import csv
import io
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from attrs import evolve

from hitting import empirical, negative_binomial, poisson
from policies import Item, optimize, sS
from policies.cli import main
from tests.benchmarks.measuring import Skipped, alone, faster, race, under, within
from tests.data import DATA

COSTS = {"lead_time": 2, "holding_cost": 1, "shortage_cost": 19, "order_cost": 20}


def planned(source, folder, jobs=1):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in COSTS.items()]
    with contextlib.redirect_stderr(io.StringIO()):
        main(["plan", str(source), *flags, f"--jobs={jobs}", "-o", str(Path(folder, "plan.csv"))])
    return 0


def car_parts():
    if not (source := DATA / "carparts.csv").exists():
        raise Skipped(f"{source.name} is absent")
    _, *columns = zip(*csv.reader(source.read_text().splitlines()), strict=True)
    items = [Item(demand=empirical(int(x) for x in c[1:] if x != "NA"), **COSTS) for c in columns]
    with tempfile.TemporaryDirectory() as folder:
        times, _ = race(
            lambda: planned(source, folder), lambda: [optimize(i, sS) for i in items], rounds=11
        )
    yield within("`plan` of 2,674 car parts", "its bare `optimize` calls", 1.5, *times)


def made_up(path, size):
    random = np.random.default_rng(0)
    demands = random.poisson(random.gamma(0.7, random.gamma(1, 2, (size, 1)) + 0.1, (size, 48)))
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["sku", *(f"{2020 + t // 12}-{t % 12 + 1:02}" for t in range(48))])
        writer.writerows([f"A{k}", *row] for k, row in enumerate(demands.tolist()))
    return str(path)


def many_items():
    setup = "from tests.benchmarks.catalogue import planned"
    with tempfile.TemporaryDirectory() as folder:
        few, many = (made_up(Path(folder, f"{n}.csv"), n) for n in (10_000, 100_000))
        # The small file runs before and after, so that both sizes meet the same drift.
        small = [alone(setup, f"planned({few!r}, {folder!r})")[0] for _ in range(3)]
        large = alone(setup, f"planned({many!r}, {folder!r})")
        small += [alone(setup, f"planned({few!r}, {folder!r})")[0] for _ in range(3)]
        shared = alone(setup, f"planned({many!r}, {folder!r}, jobs=2)")
    yield within("`plan` of 100,000 items", "10,000 items", 11, large[0], np.mean(small))
    yield under("`plan` of 100,000 items", 1000, large[1])
    yield faster("`plan` of 100,000 items, two jobs", "one job", 1.6, shared[0], large[0])


PANDAS = """import sys, pandas
log = pandas.read_csv(sys.argv[1], parse_dates=["date"])
print(log.pivot_table("qty", "date", "sku", aggfunc="sum", fill_value=0).shape)
"""


def made_up_log(path, lines):
    """Sales on 365 days, of an item for each 500 lines."""
    random = np.random.default_rng(0)
    days = np.datetime64("2024-01-01") + np.sort(random.integers(0, 365, lines))
    items, units = random.integers(0, lines // 500, lines), random.integers(1, 6, lines)
    with path.open("w") as file:
        file.write("date,sku,qty\n")
        file.writelines(
            f"{d},A{k},{n}\n" for d, k, n in zip(days.astype(str), items, units, strict=True)
        )
    return str(path)


def long_log():
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in COSTS.items()]
    with tempfile.TemporaryDirectory() as folder:
        short, long = (made_up_log(Path(folder, f"{n}.csv"), n) for n in (100_000, 1_000_000))
        command = "-m", "policies", "plan", *flags, "-o", str(Path(folder, "plan.csv"))
        runs = [
            partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)
            for words in (
                [*command, long],
                ["-c", PANDAS, long],
                [*command, short],
                ["-m", "policies", "inspect", long],
            )
        ]
        (ours, pandas, tenth, reading), _ = race(*runs)
        setup = "from tests.benchmarks.catalogue import planned"
        _, peak, _ = alone(setup, f"planned({long!r}, {folder!r})")
    work = "`plan` of a log of 1,000,000 lines, whole process"
    yield within(work, "a pandas script that reads and pivots it", 3, ours, pandas)
    yield within(work, "100,000 lines", 11, ours, tenth)
    yield under(work, 400, peak)
    yield within("`inspect` of that log, whole process", "the pandas script", 3, reading, pandas)


def service_targets():
    demands = {
        "a slow mover": (empirical([0, 0, 1, 0, 2, 0, 0, 5]), 20),
        "mean 30, variance 300": (negative_binomial(30, 300), 20),
        "mean 300, variance 20,000": (negative_binomial(300, 20_000), 20),
        "Poisson 200, order cost 640": (poisson(200), 640),
        "rare lumps of 150 and 400": (empirical([0] * 9 + [150, 400]), 20),
    }
    for name, (demand, order_cost) in demands.items():
        item = Item(demand=demand, charge_at="end", **COSTS | {"order_cost": order_cost})
        served = partial(optimize, evolve(item, shortage_cost=0), sS, fill_rate=0.95)
        times, _ = race(served, partial(optimize, item, sS))
        yield within(f"optimal sS with fill rate 0.95, {name}", "a shortage cost", 3, *times)


ALL = car_parts, service_targets, long_log, many_items
