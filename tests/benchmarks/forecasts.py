"""The time that `forecast` takes, and planning by the real output of statsforecast."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from policies import plan
from tests.benchmarks.catalogue import COSTS, made_up
from tests.benchmarks.measuring import Skipped, against_release, at_most, race, within
from tests.data import DATA

TERMS = COSTS | {"charge_at": "end"}
cpu_race = partial(race, clock=time.process_time)


def present(name):
    if not (DATA / name).exists():
        raise Skipped(f"{name} is absent")
    return DATA / name


def seasonal(size, weeks=156):
    random = np.random.default_rng(0)
    index = np.exp(0.6 * np.sin(np.arange(weeks) * 2 * np.pi / 52 + random.normal(0, 1, (size, 1))))
    dates = pd.date_range("2022-01-03", periods=weeks, freq="W-MON").strftime("%Y-%m-%d")
    table = random.poisson(random.gamma(1, 3, (size, 1)) * index)
    return pd.DataFrame(table, pd.Index([f"A{k}" for k in range(size)], name="sku"), dates)


def forecast_scale():
    run = partial(plan, demand_model="forecast", **TERMS)
    with tempfile.TemporaryDirectory() as folder:
        files = [made_up(Path(folder, f"{n}.csv"), n) for n in (20_000, 2000)]
        times, _ = cpu_race(*(partial(run, x) for x in files), rounds=1)
    yield within("`plan` of 20,000 items, `forecast`", "2,000 items", 11, *times)
    times, _ = cpu_race(*(partial(run, seasonal(n)) for n in (20_000, 2000)), rounds=1)
    yield within("`plan` of 20,000 seasonal items over 156 weeks", "2,000 items", 11, *times)


def forecast_time():
    source = present("raf-spares.xls")
    run = partial(plan, source, **TERMS)
    times, _ = cpu_race(partial(run, demand_model="forecast"), run, rounds=2)
    yield within("`plan` of 5,000 spares, `forecast`", "`empirical`", 2, *times)
    run = partial(plan, present("vn2/sales.csv"), by="Store", demand_model="forecast", **TERMS)
    times, _ = cpu_race(run, partial(run, season="none"), rounds=3)
    yield within("`plan` of 599 shop items, with their season", '`season="none"`', 2, *times)


def forecast_against_the_release():
    for name, more in (
        ("vn2/sales.csv", {"by": "Store"}),
        ("carparts.csv", {}),
        ("automotive.xls", {}),
    ):
        work = f"len(plan({str(present(name))!r}, demand_model='forecast', **{TERMS | more}))"
        times, _ = against_release("from policies import plan", work, clock="process_time")
        yield within(f"`plan` of {name}, `forecast`", "the last release", 2, *times)


def statsforecast_output():
    """At a shortage cost of 19 and no order cost, S is the 95% quantile of three months' demand."""
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    wide = pd.read_csv(present("prescriptions.csv"), index_col=0).dropna()
    wide = wide[wide.min(axis=1).between(1000, 50_000)].head(40)
    history = wide.rename_axis(index="unique_id", columns="ds").stack().rename("y").reset_index()
    history["ds"] = pd.to_datetime(history["ds"])
    models = StatsForecast([AutoETS(season_length=12)], freq="MS")
    table = models.forecast(df=history, h=3, level=[80, 95])
    deviations = (table["AutoETS-hi-95"] - table["AutoETS"]) / stats.norm.ppf(0.975)
    sums = table.assign(variance=deviations**2).groupby("unique_id")[["AutoETS", "variance"]].sum()
    mean, variance = sums["AutoETS"], np.maximum(sums["variance"], 1.0001 * sums["AutoETS"])
    wanted = stats.nbinom(mean**2 / (variance - mean), mean / variance).ppf(0.95)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "forecasts.csv"))
        for source, form in ((table, "frame"), (path, "CSV")):
            rows = plan(wide, forecasts=source, **TERMS | {"order_cost": 0})
            levels = pd.Series({row.sku: row.S for row in rows})[sums.index]
            work = f"levels of 40 medicines from the {form} of statsforecast's AutoETS"
            yield at_most(
                work,
                "the negative binomial quantile, at worst",
                0.01,
                abs(levels / wanted - 1).max(),
            )


ALL = forecast_time, forecast_against_the_release, forecast_scale, statsforecast_output
