"""Back-tests by the rules of the VN2 contest: `python -m tests.benchmarks.contest [JOBS]`.

Six weekly orders each take two weeks to arrive. The score is the cost of the six weeks in which
they do, with the recorded sales for demand. Each back-test starts on the shelves that six weeks of
the contest's own rule leave, at three weeks of cover. `plan` is called 42 times, which takes long.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from policies import look_ahead, plan
from tests.data import DATA

TERMS = {"lead_time": 2, "holding_cost": 0.2, "shortage_cost": 1}
FIRST_WEEKS, ORDERS = range(101, 150, 8), 6


class Shelves(NamedTuple):
    on_hand: np.ndarray
    this_week: np.ndarray
    next_week: np.ndarray


@cache
def table(name):
    return pd.read_csv(DATA / "vn2" / f"{name}.csv", index_col=["Store", "Product"])


def after(week, shelves, order):
    """The shelves a week later, and what that week cost."""
    stock, demand = shelves.on_hand + shelves.this_week, table("sales").to_numpy()[:, week]
    left, lost = np.maximum(stock - demand, 0), np.maximum(demand - stock, 0)
    cost = TERMS["holding_cost"] * left.sum() + TERMS["shortage_cost"] * lost.sum()
    return Shelves(left, shelves.next_week, order), cost


def contests_rule(week, shelves, cover=4):
    """Up to some weeks of the mean of the last 13, with one index for each week of the year."""
    sales = table("sales").iloc[:, :week].where(table("in-stock").iloc[:, :week])
    numbers = pd.to_datetime(table("in-stock").columns).isocalendar().week.to_numpy(int)
    index = sales.mean().groupby(numbers[:week]).mean()
    levels = (sales.iloc[:, -13:] / index[numbers[week - 13 : week]].to_numpy()).mean(axis=1)
    wanted = levels.fillna(0).to_numpy() * index[numbers[week : week + cover]].sum()
    return np.maximum(wanted - sum(shelves), 0).round()


def by_plan(week, shelves):
    sales = table("sales").iloc[:, :week]
    stock = pd.DataFrame(shelves._asdict(), index=sales.index)
    rows = plan(
        sales,
        by="Store",
        in_stock=table("in-stock"),
        items=stock,
        on_hand="on_hand",
        on_order=["this_week", "next_week"],
        charge_at="end",
        shortage="lost",
        demand_model="forecast",
        policy=look_ahead,
        **TERMS,
    )
    return np.array([row.order_now for row in rows], int)


def score(rule, first):
    nothing = np.zeros(len(table("sales")))
    shelves, costs = Shelves(nothing, nothing, nothing), []
    for week in range(first - 6, first):
        shelves, _ = after(week, shelves, contests_rule(week, shelves, cover=3))
    for week in range(first, first + ORDERS + TERMS["lead_time"]):
        order = rule(week, shelves) if week < first + ORDERS else nothing
        shelves, cost = after(week, shelves, order)
        costs.append(cost)
    return sum(costs[-ORDERS:])


if __name__ == "__main__":
    with ProcessPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else None) as pool:
        for rule in (contests_rule, by_plan):
            scores = list(pool.map(score, [rule] * len(FIRST_WEEKS), FIRST_WEEKS))
            cells = [f"{x:,.0f}" for x in (*scores, np.mean(scores))]
            print(f"| {rule.__name__} | {' | '.join(cells)} |", flush=True)
