import csv
import json
import subprocess
import sys
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from policies import plan
from policies.results import MEASURES
from tests.oracles import close

COSTS = "--lead-time 2 --holding-cost 2/3 --shortage-cost 20 --order-cost 50"
TABLE = "sku,P1,P2,P3\n=1+1,1,0,3\n[red]\x1b[2J,4,5,0\n007,0,0,0\n"


@pytest.fixture
def run(command, tmp_path):
    (tmp_path / "in.csv").write_text(TABLE)
    return command


def test_evaluate(run):
    assert "31.5101" in run("evaluate sS s=16 S=20 --example lighthouse")[1]
    demand = "--demand 0:1/6,1:1/5,2:0.25,3:1/8,4:11/120,5:1/6"
    found = json.loads(run(f"evaluate 'Qr(20, r=4)' {demand} {COSTS} --json")[1])
    assert (found["parameters"], found["charge_at"]) == ({"Q": 20, "r": 4}, "start")
    assert found["average_cost"] == close(13.839331019)
    lost = run("evaluate sS 4 24 --example lighthouse --shortage lost --charge-at end")[1]
    assert "15.4407" in lost
    assert "charged at the end" in lost


def test_compare(run):
    rows = json.loads(run("compare --demand poisson:10 --holding-cost 1 --fill-rate 0.9 --json")[1])
    assert (len(rows), min(row["fill_rate"] for row in rows) >= 0.9) == (6, True)
    assert "TsS(T=7, s=5, S=19)" in run("compare sS s=16 S=20 TsS T=7 --example lighthouse")[1]


def test_plan_in_each_format(run, tmp_path):
    rows = plan("in.csv", lead_time=2, holding_cost=2 / 3, shortage_cost=20, order_cost=50)
    for ending in ("csv", "json", "xlsx"):
        status, _, said = run(f"plan in.csv {COSTS} -o out.{ending}")
        assert (status, "3 items, 3 periods from P1 to P3" in said, "at the start" in said) == (
            0,
            True,
            True,
        )
    assert json.loads((tmp_path / "out.json").read_text()) == list(map(dict, rows))
    header, first, _, last = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header == ["sku", "status", "s", "S", *MEASURES, "note", "periods", "mean_demand"]
    assert (first[0], float(first[4]), last[:3]) == (
        "'=1+1",
        rows[0].average_cost,
        ["007", "no demand", ""],
    )
    cells = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()
    assert (cells[1][0], cells[3][0], cells[1][4]) == (
        "=1+1",
        "007",
        close(rows[0].average_cost, 1e-15),
    )


def test_plan_without_an_output_shows_names_as_they_are(run):
    _, shown, _ = run(f"plan in.csv {COSTS} --policy TsS T=2")
    assert "[red]\\x1b[2J" in shown
    assert "2 ok, 1 no demand" in shown


def test_a_warning_is_said_once(run):
    assert run(f"plan in.csv {COSTS} --lead-time 0")[2].count("hold nothing") == 1


def test_a_failed_write_leaves_the_old_file(run, tmp_path, monkeypatch):
    def full_disk(_, path):
        path.write_text("half")
        raise OSError(28, "no space left", str(path))

    monkeypatch.setattr("policies.planning.writing.WRITERS", {".csv": full_disk})
    (tmp_path / "out.csv").write_text("old")
    status, _, said = run(f"plan in.csv {COSTS} -o out.csv")
    assert (status, said.splitlines()[-1]) == (1, "error: out.csv: no space left")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "in.csv": TABLE,
        "out.csv": "old",
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate sS s=5 S=5 --example lighthouse", "below S"),
        ("evaluate sS s=5 --example lighthouse", "S="),
        ("evaluate sS s=5 s=6 --example lighthouse", "twice"),
        ("evaluate sS s=5 Q=6 --example lighthouse", "no parameter 'Q'"),
        ("evaluate ss --example lighthouse", "one of sS"),
        ("evaluate --example lighthouse", "one family"),
        ("evaluate sS s=0 S=1e12 --example lighthouse", "1,000,000,000"),
        (
            "evaluate sS 0 5 --demand 0:1,1:1e-300 --holding-cost 1e90 --shortage-cost 1 --json",
            "float",
        ),
        ("compare", "--demand"),
        ("compare --demand poisson:1", "--holding-cost"),
        (f"compare --demand poisson:1e12 {COSTS}", "mean"),
        (f"compare --demand 0:1/0 {COSTS}", "--demand must read"),
        (f"compare --demand 1:0.5 {COSTS}", "add up to 1"),
        ("compare --example lighthouse --holding-cost nan", "holding_cost"),
        ("compare --example lighthouse --typo", "--typo"),
        (f"plan absent.csv {COSTS}", "absent.csv"),
        (f"plan . {COSTS}", "directory"),
        (f"plan in.csv {COSTS} -o ./in.csv", "is the input"),
        (f"plan in.csv {COSTS} -o out.txt", ".xlsx"),
        (f"plan in.csv {COSTS} -o no/out.csv", "folder"),
        (f"plan in.csv {COSTS} --lead-time weeks", "no column is called 'weeks'"),
    ],
)
def test_an_error_is_one_line(run, tmp_path, line, message):
    status, shown, said = run(line)
    assert (status != 0, shown, said.count("\n")) == (True, "", 1)
    assert message in said
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"in.csv": TABLE}


def test_standard_input_and_jobs_in_a_real_process(run):
    command = [sys.executable, "-m", "policies", "plan", "-", "--jobs", "2", *COSTS.split()]
    done = subprocess.run(command, input=TABLE, capture_output=True, text=True, check=True)
    assert done.stdout == run(f"plan in.csv {COSTS}")[1]


def test_inspect(run, tmp_path):
    (tmp_path / "log.csv").write_text("day;shop;part;units\n30/01/24;N;A;1,000\n31/01/24;S;A;2,5\n")
    status, shown, _ = run("inspect log.csv --by shop --day-first")
    words = " ".join(shown.split())
    assert status == 0
    assert "#1 day dates #2 shop key #3 part item codes #4 units quantities" in words
    assert "A N 1 0 A S 0 2.5000" in words
    assert words.endswith(
        "--layout log --sku part --date day --quantity units --period day --by shop "
        "--decimal comma --day-first"
    )
    assert "#2:#4 P1 … P3 periods" in " ".join(run("inspect in.csv")[1].split())


def test_no_text_becomes_a_formula(run, tmp_path):
    code = "<r><t>x</t></r></is><f>1+1</f><is><r><t>x</t></r>"
    (tmp_path / "in.csv").write_text(f"sku,=name,P1,P2\n{code},@x,1,2\n")
    for ending in ("xlsx", "csv"):
        run(f"plan in.csv {COSTS} --keep =name -o out.{ending}")
    assert b"<f>" not in zipfile.ZipFile("out.xlsx").read("xl/worksheets/sheet1.xml")
    assert CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()[1][0] == code
    header, row = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert (header[-1], row[-1]) == ("'=name", "'@x")


def test_a_read_only_output_or_the_items_file_is_not_replaced(run, tmp_path):
    (tmp_path / "out.csv").write_text("sku,LT\n007,1\n")
    assert "is the input" in run(f"plan in.csv {COSTS} --items out.csv --keep LT -o out.csv")[2]
    (tmp_path / "out.csv").chmod(0o444)
    assert "'out.csv' is read-only" in run(f"plan in.csv {COSTS} -o out.csv")[2]
    assert (tmp_path / "out.csv").read_text() == "sku,LT\n007,1\n"


@pytest.mark.parametrize("output", ["plan.json", "plan.xlsx"])
def test_an_item_whose_mean_overflows_fails_alone(run, tmp_path, output):
    (tmp_path / "in.csv").write_text("sku,P1,P2,P3\nA,1,2,3\nD,1e308,1e308,1")
    status, _, err = run(f"plan in.csv {COSTS} -o {output}")
    assert (status, "1 ok, 1 too large" in err) == (0, True)
