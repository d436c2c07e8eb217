"""Predicted against achieved on the real files: `python -m tests.benchmarks.holdout`."""

import re
from concurrent.futures import ProcessPoolExecutor

from policies import plan
from policies.planning.fitting import MODELS
from tests.benchmarks.catalogue import COSTS
from tests.data import DATA

FILES = {
    "carparts.csv": COSTS | {"holdout": 12},
    "automotive.xls": COSTS | {"holdout": 6},
    "raf-spares.xls": {
        "lead_time": "Lead Time (months)",
        "holding_cost": "0.02*PRICE (£)",
        "shortage_cost": "0.4*PRICE (£)",
        "order_cost": 20,
        "charge_at": "end",
        "holdout": 24,
    },
}

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name, settings in FILES.items():
            for model in MODELS:
                result = plan(DATA / name, demand_model=model, executor=pool, **settings)
                print(name, model, re.search("Holdout.*", result.summary)[0], flush=True)
