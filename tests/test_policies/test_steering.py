"""Seeing what was read, and steering it: keys, kept columns, an items file, and the library."""

import pickle

import pandas as pd
import pytest

from policies import Item, family, plan, read_histories, sS
from tests.tables import opened, workbook

COSTS = {"holding_cost": 1, "shortage_cost": 19, "order_cost": 20}
LOG = (
    "month,store,sku,name,LT,qty / 2024-01,N,007,Bolt,1,4 / 2024-02,S,007,Bolt,2,6 / "
    "2024-03,N,B,=Nut,1,3 / 2024-03,N,007,Bolt!,1,"
)


def test_new_columns_come_after_the_released_ones():
    rows = plan(opened(LOG), by="store", keep=["name"], lead_time="LT", **COSTS)
    assert rows.columns[-5:] == ("note", "periods", "mean_demand", "store", "name")
    assert [tuple(row.values())[-4:] for row in rows] == [
        (2, 2, "N", "Bolt!"),
        (3, 2, "S", "Bolt"),
        (3, 1, "N", "=Nut"),
    ]
    assert repr(rows).split()[:4] == ["sku", "store", "name", "status"]


def test_a_name_that_is_taken_gets_a_suffix():
    own = family(lambda periods: sS(periods, 9))
    [row] = plan(
        opened("sku,status,Jan,Feb / A,new,1,2"), keep="status", policy=own(2), lead_time=1, **COSTS
    )
    assert (row.status, row.status_2, row.periods, row.periods_2) == ("ok", "new", 2, 2)


def test_histories_are_a_mapping_that_plan_accepts():
    histories = read_histories(opened(LOG), by=["store"], keep="LT")
    assert histories == {("007", "N"): [4, 0, None], ("007", "S"): [0, 6, 0], ("B", "N"): [0, 0, 3]}
    assert (histories.periods[0], pickle.loads(pickle.dumps(histories))) == ("2024-01", histories)
    direct = plan(opened(LOG), by="store", keep="LT", lead_time="LT", **COSTS)
    assert plan(histories, lead_time="LT", **COSTS) == direct
    by_key = plan(histories, lead_time={("007", "S"): 2, "007": 1, "B": 1}, **COSTS)
    assert by_key == direct
    assert [row.S for row in plan(dict(histories), lead_time=1, **COSTS)][::2] == [
        row.S for row in direct
    ][::2]


def test_no_item_is_lost_from_the_histories_without_a_word():
    with pytest.warns(match="codes repeat"), pytest.warns(match="1 item is in `faults`"):
        histories = read_histories(opened("sku,Jan,Feb / A,1,2 / A,3,4 / B,x,1"))
    assert (dict(histories), list(histories.faults)) == ({"A": [1, 2], "A (2)": [3, 4]}, ["B"])
    with pytest.warns(match="codes repeat"):
        rows = plan(histories, lead_time=1, **COSTS)
    assert [row.status for row in rows] == ["ok", "ok", "text in a cell"]


def test_an_items_file(tmp_path):
    history = [["sku", "Jan", "Feb"], [7, 1, 2], ["B", 3, 4], ["C", 5, 6], ["D", 1, 1]]
    master = [["Master"], ["no", "part", "LT", "text"], [1, "B", 3, "Nut"], [2, 7, 1, "Bolt"]]
    master += [[3, "D", 1, ""], [4, "D", 2, ""]]
    (book := tmp_path / "a.xlsx").write_bytes(workbook(sales=history, master=master))
    expected = plan({"7": [1, 2], "B": [3, 4]}, lead_time={7: 1, "B": 3}, **COSTS)
    for items in (f"{book}:master", book, pd.DataFrame(master[2:], columns=master[1])):
        with pytest.warns(UserWarning, match="1 item is not in --items: 'C'"):
            rows = plan(book, items=items, lead_time="LT", keep="text", **COSTS)
        assert [row.policy for row in rows] == [*(row.policy for row in expected), None, None]
        assert [row.text for row in rows] == ["Bolt", "Nut", "", ""]
        assert (rows[2].note[:14], rows[3].note[:32]) == (
            "not in --items",
            "its rows in --items differ in LT",
        )
    with pytest.raises(ValueError, match="none of the columns 'price'"):
        plan(book, items=f"{book}:master", lead_time="price", **COSTS)
    with pytest.raises(ValueError, match="no column of --items holds"):
        plan({"X": [1]}, items=book, lead_time="LT", **COSTS)


@pytest.mark.parametrize("lead_time", [{101: 1, 102: 3}, pd.Series([1, 3], index=[101.0, 102.0])])
def test_whole_number_codes_match_whole_number_keys(lead_time):
    histories = {101: [1, 2], 102: [3, 4]}
    frame = pd.DataFrame(histories, index=["2024-01", "2024-02"])
    expected = [row.policy for row in plan(histories, lead_time={101: 1, 102: 3}, **COSTS)]
    for source in (frame, frame.T):
        assert [row.policy for row in plan(source, lead_time=lead_time, **COSTS)] == expected


@pytest.mark.parametrize("kind", ["Int64", "int64[pyarrow]"])
def test_nullable_value_counts(kind):
    shares = pd.Series([2, 2, None, 2, 0], dtype=kind).value_counts(normalize=True)
    assert Item(demand=shares, **COSTS).demand == {0: 0.25, 2: 0.75}
