"""Today's orders, the levels in use, the supplier's terms, and the workbook."""

import io
import pickle
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from python_calamine import CalamineWorkbook

from hitting import empirical
from policies import Item, Qr, RsS, TsS, evaluate, plan, simulate, sS
from policies.cli import main
from tests.benchmarks.terms import excess
from tests.oracles import close

COSTS = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "order_cost": 20}
ITEM = Item(demand=empirical([3, 0, 5, 2]), **COSTS)
FILE = """sku,stock,min,max,moq,case,2024-01,2024-02,2024-03,2024-04
low,-2,4,9,0,1,3,0,5,2
high,8,3,3,15,4,3,0,5,2
blank,,4,9,1,1,3,0,5,2
odd,1,9,4,1,1,3,0,5,2
text,1,4,9,1,box,3,0,5,2
"""
COLUMNS = {
    "position": "stock",
    "current_min": "min",
    "current_max": "max",
    "min_order": "moq",
    "pack": "case",
}


def planned(**options):
    return plan(io.BytesIO(FILE.encode()), **COSTS | COLUMNS | options)


def test_each_cell_spoils_only_what_needs_it():
    rows = planned()
    low, high, blank, odd, text = rows
    assert [row.order_now for row in rows] == [low.S + 2, 0, None, odd.S - 1, None]
    assert (low.policy, low.current_cost) == (
        sS(1, 10),
        close(evaluate(ITEM, sS(4, 9)).average_cost),
    )
    assert (blank.status, blank.current_cost, "position" in blank.note) == (
        "ok",
        low.current_cost,
        True,
    )
    assert (odd.status, odd.current_cost, "current_min" in odd.note) == ("ok", None, True)
    assert (text.status, "pack" in text.note) == ("bad setting", True)
    assert {period.ordered for period in simulate(ITEM, high.policy, periods=99).path} == {0, 16}
    assert evaluate(ITEM, high.policy).average_cost == close(high.average_cost)
    assert (
        f"To order today: 2 items, {low.order_now + odd.order_now} units; 1 planned" in rows.summary
    )
    saving = sum(row.current_cost - row.average_cost for row in (low, high, blank))
    assert f"the plan saves {saving:.2f}, and takes the fill rate from" in rows.summary
    assert pickle.loads(pickle.dumps(rows))[1].policy == high.policy


def test_the_levels_in_use_are_replayed():
    rows = planned(holdout=2)
    replay = simulate(ITEM, sS(4, 9), [3, 0, 5, 2], start=9, warm_up=2)
    assert (rows[0].current_holdout_cost, rows[0].current_holdout_fill_rate) == (
        replay.average_cost,
        replay.fill_rate,
    )
    assert "On the holdout, 3 items" in rows.summary


@pytest.mark.parametrize("policy", [RsS(R=3), TsS(T=5), Qr, sS(2, 9)])
def test_other_families(policy):
    low, high, *_ = planned(policy=policy)
    assert (low.order_now, high.order_now) == (low.policy.order(-2), 0)
    assert high.policy.order(-50) % 4 == 0


@pytest.mark.parametrize(
    "options",
    [{"pack": 1.5}, {"min_order": -1}, {"current_min": 3}, {"current_min": 5, "current_max": 2}],
)
def test_a_setting_that_would_spoil_every_row(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        plan({"a": [1]}, **COSTS, **options)


@pytest.mark.parametrize("seed", range(6))
def test_levels_on_terms_against_an_exhaustive_search(seed):
    assert excess(seed) <= 0.005


def test_the_workbook(tmp_path):
    (source := tmp_path / "in.csv").write_text(FILE)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (COSTS | COLUMNS).items()]
    main(["plan", str(source), *flags, "-o", str(tmp_path / "out.xlsx")])
    book = CalamineWorkbook.from_path(tmp_path / "out.xlsx")
    about = book.get_sheet_by_name("about").to_python()
    assert book.sheet_names == ["plan", "about"]
    assert ["pack", "case"] in about
    assert [text for name, text in about if name == "summary"] == planned().summary.splitlines()
    with zipfile.ZipFile(tmp_path / "out.xlsx") as packed:
        sheet, styles = packed.read("xl/worksheets/sheet1.xml"), packed.read("xl/styles.xml")
    assert (b'state="frozen"' in sheet, b"<autoFilter" in sheet, b"0.0%" in styles) == (True,) * 3


def test_what_is_owed_is_ordered_even_without_demand():
    rows = plan({"a": [0, 0], "b": [0, 0]}, position={"a": -3, "b": 4}, pack=2, **COSTS)
    assert [row.order_now for row in rows] == [4, 0]


def test_a_target_that_only_the_minimum_order_meets():
    options = COSTS | {"lead_time": 2, "policy": sS(S=14), "fill_rate": 0.95}
    assert plan({"a": [5, 6, 4, 7, 5, 3]}, min_order=100, **options)[0].fill_rate >= 0.95


def test_terms_on_threads_leave_the_warnings_alone(monkeypatch):
    """Two threads that each save and restore the filters may leave them switched off."""
    before, histories = list(warnings.filters), {k: [3, 0, 5, k % 7] for k in range(6)}
    costs = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9, "order_cost": 20}
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as executor:
        patch.setattr(warnings, "catch_warnings", None)
        rows = plan(histories, pack=6, executor=executor, **costs)
    assert ({row.status for row in rows}, warnings.filters) == ({"ok"}, before)
