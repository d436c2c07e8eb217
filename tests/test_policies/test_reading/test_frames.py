"""Frames as they come out of other work, and Parquet files read without pandas."""

import datetime
import subprocess
import sys
import zoneinfo
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from policies import plan, read_histories
from policies.reading.flags import UnreadableError
from policies.reading.sources import arrow
from tests.data import ROOT
from tests.tables import totals, warned

LOG = pd.DataFrame(
    {
        "date": pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-02"]),
        "sku": ["A", "A", "B"],
        "qty": [4, 3, 2],
    }
)
SOLD = {"A": [4, 3], "B": [0, 2]}


@pytest.mark.parametrize(
    "codes", [[400100, 400230, 400999, 512000], [17, 4, 23, 8], ["K-1", "K-2", "Mug", "Pen"]]
)
@pytest.mark.parametrize("rows", [[3, 1, 0, 2], [1, 3], [2]])
def test_row_numbers_are_no_codes_after_a_sort_or_a_filter(codes, rows):
    frame = pd.DataFrame({"MATNR": codes, "2024-01": [1, 2, 3, 4], "2024-02": [5, 6, 7, 8]})
    expected = {str(codes[k]): [k + 1, k + 5] for k in rows}
    assert totals(frame.iloc[rows]) == totals(frame.iloc[rows].to_parquet()) == expected


def test_an_index_of_codes_stays_one():
    frame = pd.DataFrame({"Lot": [5, 9], "2024-01": [1, 2], "2024-02": [3, 4]}, index=[101, 207])
    assert totals(frame) == {"101": [1, 3], "207": [2, 4]}
    assert "if 'Lot' holds them, give it as --sku" in warned(frame)
    assert list(totals(frame.assign(Lot=[400100, 400230]))) == ["400100", "400230"]


def test_row_numbers_are_no_item():
    frame = pd.DataFrame({"month": ["2024-02", "2024-03", "2024-01"], "A": [2, 3, 1]})
    assert totals(frame.sort_values("month")) == {"A": [1, 2, 3]}


def test_a_masked_value_is_not_observed():
    history = np.ma.masked_array([4, 0, 6], [False, True, False])
    assert read_histories({"A": history}) == {"A": [4, None, 6]}
    assert plan({"A": history}, holding_cost=1, shortage_cost=9, lead_time=1)[0].mean_demand == 5


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"Jan": [1, 2], "Feb": [3, 4]}, index=pd.RangeIndex(101, 103, name="sku")),
        pd.DataFrame({"A": [1, 2, 3]}, index=pd.RangeIndex(2024, 2021, -1, name="year")),
        LOG.assign(sku=[b"A", b"A", b"B"]),
        LOG.pivot(index="date", columns="sku", values=["qty"]),
        LOG.assign(date=LOG.date.dt.to_period("D")),
        LOG.assign(date=LOG.date.dt.tz_localize("Asia/Tokyo")),
    ],
    ids=["codes", "years", "bytes", "levels", "periods", "zone"],
)
def test_parquet_reads_as_the_frame_itself(frame):
    assert totals(frame.to_parquet()) == totals(frame)
    assert not any(mark in code for code in totals(frame) for mark in "'(")


@pytest.mark.parametrize(
    "unused",
    [
        [[1, 2], [], [3]],
        [{"a": 1}] * 3,
        pd.Series([datetime.datetime.max.replace(tzinfo=datetime.UTC)] * 3),
        pd.to_datetime(["2024-07-01 10:00:00.123456789"] * 3),
    ],
    ids=["lists", "records", "the end of time", "nanoseconds"],
)
def test_an_unused_column_does_no_harm(unused):
    assert totals(LOG.assign(other=unused).to_parquet()) == SOLD


@given(
    st.sampled_from(["D", "W", "W-WED", "M", "Q", "Y", "h", "min"]),
    st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2100, 1, 1)),
)
def test_periods_have_the_names_that_pandas_gives(frequency, time):
    period = pd.Period(time, frequency)
    assert arrow.period_name(period.freqstr, period.ordinal) == str(period)


def test_parquet_without_pandas(tmp_path):
    frame = LOG.assign(date=LOG.date.dt.to_period("D"), at=pd.Timestamp(1, tz="UTC"))
    frame.to_parquet(path := tmp_path / "log.parquet")
    script = (
        "import sys; sys.modules['pandas'] = None; from policies import read_histories; "
        "found = read_histories(sys.argv[1]); print(found.periods, dict(found))"
    )
    out = subprocess.check_output([sys.executable, "-c", script, path], text=True, cwd=ROOT)
    assert out.strip() == f"('2024-01-01', '2024-01-02') {SOLD}"


def test_parquet_without_a_zone_database():
    utc, tokyo = (
        LOG.assign(date=LOG.date.dt.tz_localize(x)).to_parquet() for x in ("UTC", "Japan")
    )
    with mock.patch.object(zoneinfo, "ZoneInfo", side_effect=zoneinfo.ZoneInfoNotFoundError):
        assert totals(utc) == SOLD
        with pytest.raises(UnreadableError, match="install tzdata"):
            totals(tokyo, date="date")


def test_parquet_that_unpacks_past_the_limit(monkeypatch):
    monkeypatch.setattr(arrow, "MAX_UNPACKED", 20_000)
    repeated = LOG.loc[[0] * 3000].reset_index(drop=True).assign(text="x" * 1000)
    assert pa.types.is_dictionary(arrow.of_parquet(repeated.to_parquet())["text"].type)
    with pytest.raises(UnreadableError, match="too large"):
        totals(LOG.assign(text=[letter * 10_000 for letter in "abc"]).to_parquet())
