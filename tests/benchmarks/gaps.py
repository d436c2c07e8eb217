"""Print the table of gaps in docs/policies.md, for the rules as they are written there."""

import re

from attrs import evolve

from tests.data import ROOT


def main():
    page = (ROOT / "docs" / "policies.md").read_text(encoding="utf-8")
    names = {}
    exec("from policies import *\nfrom toolz import pipe", names)
    exec(re.search(r"```python\n([^`]*def rivals[^`]*)```", page)[1], names)
    print("| shortage cost | lead time | best of all | base stock | capped | constant | myopic |")
    print("| --- " * 7 + "|")
    for shortage_cost in (4, 9, 19):
        for lead_time in (1, 2, 3, 4):
            item = evolve(names["zipkin"], shortage_cost=shortage_cost, lead_time=lead_time)
            best = names["best_policy"](item)
            gaps = " | ".join(f"{row.gap:.1%}" for row in names["rivals"](item, best))
            cost = names["average_cost"](item, best)
            print(f"| {shortage_cost} | {lead_time} | {cost:.4f} | {gaps} |", flush=True)


if __name__ == "__main__":
    main()
