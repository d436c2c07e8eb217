"""Today's order from the stock on hand and the deliveries on the way."""

import csv
import io

import pytest

from policies import TS, Policy, Qr, RsS, TsS, base_stock, from_stock, look_ahead, plan, sS, when
from policies.cli import main

COSTS = {"lead_time": 2, "holding_cost": 1, "shortage_cost": 9, "charge_at": "end"}
SALES = {"a": [3, 0, 5, 2]}
FILE = """sku,stock,today,next,2024-01,2024-02,2024-03,2024-04
fine,1,2,3,3,0,5,2
blank,1,,3,3,0,5,2
text,some,2,3,3,0,5,2
part,1,2,0.5,3,0,5,2
negative,1,-2,3,3,0,5,2
"""


@pytest.mark.parametrize("policy", [sS, Qr, TS(T=2), RsS(R=2), TsS(T=4), base_stock, look_ahead])
@pytest.mark.parametrize("lead_time", [0, 1, 1.5, 3])
def test_they_add_up_to_the_position(policy, lead_time):
    options = COSTS | {"policy": policy, "lead_time": lead_time, "order_cost": 3}
    [parts] = plan(SALES, on_hand=-4, on_order=[1, {"a": 2}], **options)
    assert parts.order_now == plan(SALES, position=-1, **options)[0].order_now > 0


@pytest.mark.parametrize(
    ("on_order", "seen"),
    [(None, (1, 0, 0)), (5, (6, 0, 0)), ([2, 3, 4], (3, 3, 4)), ({"a": [0, 0, 4, 2]}, (1, 0, 6))],
)
def test_what_a_policy_sees(on_order, seen):
    def rule(stock, due):
        return 77 if (stock, *due) == seen else max(12 - stock - sum(due), 0)

    policy = Policy(when(lambda position: position < 12), from_stock(rule))
    options = COSTS | {"lead_time": 3, "policy": policy, "shortage": "lost"}
    assert plan({"a": [1, 2]}, on_hand=1, on_order=on_order, **options)[0].order_now == 77


def test_looking_ahead_tells_a_late_delivery_from_stock():
    options = COSTS | {"policy": look_ahead(weight=1), "shortage": "lost"}
    early, late = (plan(SALES, on_hand=0, on_order=x, **options)[0] for x in ([5, 0], [0, 5]))
    assert late.order_now == late.policy.order(5, on_order=(5,)) < early.order_now
    assert "on_hand" in plan(SALES, position=5, **options)[0].note


def test_a_delivery_after_todays_order_gets_a_note():
    in_time, after = (plan(SALES, on_hand=0, on_order=[0] * n + [4], **COSTS)[0] for n in (2, 3))
    assert (in_time.note, "due after" in after.note) == ("", True)


def test_a_bad_cell_is_a_fault_of_its_item_alone(tmp_path):
    (source := tmp_path / "in.csv").write_text(FILE)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in COSTS.items()]
    stock = "--on-hand=stock", "--on-order=today", "--on-order=next"
    main(["plan", str(source), *flags, *stock, "-o", str(tmp_path / "out.csv")])
    fine, *bad = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig")))
    assert int(fine["order_now"]) == int(fine["S"]) - 6
    assert {(row["status"], row["S"], row["order_now"]) for row in bad} == {("ok", fine["S"], "")}
    named = "on_order #1 is blank", "on_hand", "on_order #2", "on_order #1"
    assert all(row["note"].startswith(name) for row, name in zip(bad, named, strict=True))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"position": 1, "on_hand": 1}, "either position"),
        ({"position": 1, "on_order": [1]}, "either position"),
        ({"on_order": [1]}, "needs on_hand"),
        ({"on_hand": 1, "on_order": [1, -1]}, "on_order #2"),
        ({"on_hand": -1, "shortage": "lost"}, "on_hand"),
    ],
)
def test_what_would_spoil_every_row(options, message):
    with pytest.raises(ValueError, match=message):
        plan(SALES, **COSTS, **options)


def test_one_of_anything_is_singular():
    rows = plan({"a": [1]}, on_hand=2, current_min=1, current_max=4, **COSTS)
    assert "1 item, up to 1 period." in rows.understood
    assert rows.summary.count("1 item") == 3
    assert "1 item, 1 unit." in rows.summary
    assert "items" not in rows.summary
