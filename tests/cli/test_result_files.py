"""What `abm run`, `abm check` and result files say."""

import csv
import json
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

import abm
from abm._utils import _limits
from tests.helpers.commands import command
from tests.helpers.support import ROOT, shared

MARKETS = ROOT / "runs" / "markets"
BIDS = MARKETS / "bids.csv"
RULES = (
    *("--houses", MARKETS / "projects.csv"),
    *("--groups", MARKETS / "supervisors.csv"),
    *("--fixed", MARKETS / "agreed.csv"),
)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(**market):
    Path("market.json").write_text(json.dumps(market))
    return "market.json"


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize(("year", "placed", "rank_sum"), [(4, 34, 2126), (6, 38, 5034)])
def test_glasgows_bids_within_the_supervisors_limits(year, placed, rank_sum):
    bids, limits = (shared(f"preflib/00038-0000000{year}.{end}") for end in ("soi", "dat"))
    said = command("run", bids, "--groups", limits, "--out", "result.csv").stdout
    assert f"Placed: {placed} of" in said
    assert f"rank_sum {rank_sum}," in said
    taken = Counter(row["house"] for row in rows("result.csv"))
    for row in rows(limits):
        load = sum(taken[f"Project {number}"] for number in row["Projects"].split())
        assert load <= int(row["Capacity"])
        assert f"{row['Supervisor']} ({load}/{row['Capacity']})" in said
    command("check", bids, "result.csv", "--groups", limits)


def test_every_format_tells_loads_closed_houses_and_the_proof():
    said = command("run", BIDS, *RULES, "--out", "result.json").stdout
    record = json.loads(Path("result.json").read_text())
    load = Counter(record["allocation"].values())
    groups = {"Ash": load["Robots"] + load["Drones"], "Elm": load["Ciphers"] + load["Proofs"]}
    assert {house: each["placed"] for house, each in record["loads"]["houses"].items()} == {
        **load,
        "Tides": 0,
    }
    assert {name: each["placed"] for name, each in record["loads"]["groups"].items()} == groups
    assert (record["loads"]["closed"], record["proved"]) == (["Tides"], True)
    assert "The optimum is proved." in said
    for told in (said, command("check", BIDS, "result.json", *RULES).stdout):
        assert "Ash (3/3), Elm (4/4)" in told
        assert "Closed: Tides (minimum 3)." in told
    checked = command("check", BIDS, "result.json", *RULES, "--json").stdout
    assert json.loads(checked)["loads"] == record["loads"]

    for name in ("result.csv", "result.xlsx"):
        command("run", BIDS, *RULES, "--out", name)
        assert abm.read_allocation(name, abm.read_market(BIDS)) == record["allocation"]
    for row in rows("result.csv"):
        told = (int(row["house_load"]), int(row["group_load"]), row["proved"])
        assert told == (load[row["house"]], groups[row["group"]], "True")
    book = sheets("result.xlsx")
    assert book["groups"][1:] == [("Ash", 3, 3), ("Elm", 4, 4)]
    assert book["houses"][-1] == ("Tides", 0, 4, 3, None, True)
    assert ("proved", True) in book["summary"]


def test_an_unproved_optimum_says_so():
    lists = {"a": ["x", "y"], "b": ["y", "z"], "c": ["z", "x"]}
    market = saved(preferences=lists, capacities=2, minimums=dict.fromkeys("xyz", 2))
    assert "not proved" in command("run", market, "--time-limit", 0).stdout
    assert json.loads(command("run", market, "--time-limit", 0, "--json").stdout)["proved"] is False


@pytest.mark.parametrize(
    ("flags", "column"),
    [
        (("--priority", "random"), "priority_seed"),
        (("--endowment", "random"), "endowment_seed"),
        (("-p", "random-priority"), "seed"),
    ],
)
def test_the_stated_seed_repeats_a_lot(flags, column):
    said = command("run", BIDS, *flags, "--out", "first.csv").stdout
    (seed,) = {row[column] for row in rows("first.csv")}
    assert f"Seed: {seed}." in said
    for name in ("again.csv", "again.xlsx", "again.json"):
        command("run", BIDS, *flags, "--seed", seed, "--out", name)
    assert rows("again.csv") == rows("first.csv")
    assert (column.replace("_", " "), seed) in sheets("again.xlsx")["summary"]
    assert json.loads(Path("again.json").read_text())[column] == int(seed)


def test_a_house_that_was_not_listed_is_no_choice():
    lists = {"ann": ["loft"], "bo": ["loft"], "cy": ["loft"], "di": ["loft"]}
    held = {"ann": "loft", "bo": "den"}
    houses = ["loft", "den", "shed", "barn"]
    market = saved(
        preferences=lists, endowment=held, houses=houses, fixed={"cy": "shed"}, unlisted="last"
    )
    said = command("run", market, "--out", "result.xlsx", "--explain", "bo").stdout
    assert (
        "Choices: 1 got their 1st choice, 1 kept their room, 1 got the house fixed for them, "
        "1 got a house that they did not list."
    ) in said
    assert "bo got den (own room, not listed)" in said
    assert "2nd choice" not in said
    book = sheets("result.xlsx")
    assert [row[-1] for row in book["allocation"][1:]] == [
        *(None, "kept their room", "fixed", "not listed")
    ]
    summary = dict(book["summary"])
    assert (summary["1st choice"], summary["kept their room"]) == (1, 1)
    assert "2nd choice" not in summary
    lost = abm.check(abm.Market(lists, held), {"ann": "loft"}).reasons["individually_rational"]
    assert lost == ["bo started with den (own room, not listed) and ends with no house."]


def test_honesty_depends_on_whether_the_rule_was_named():
    market = saved(
        preferences={"ann": ["B", "C", "A"], "bo": ["C", "B"], "cy": ["C"]},
        endowment={"ann": "B", "bo": "A", "cy": "B"},
        capacities={"A": 2, "B": 2, "C": 1},
    )
    assert "only if ttc is named beforehand" in command("run", market).stdout
    for name, safe in (("auto", False), ("ttc", True), ("max-ark-ir", False)):
        command("run", market, "-p", name, "--out", "result.json")
        assert json.loads(Path("result.json").read_text())["honest_ranking"]["safe"] is safe
    abm.write_outcome(abm.solve(abm.read_market(market)), "result.json")
    assert json.loads(Path("result.json").read_text())["honest_ranking"]["safe"] is None


def test_a_users_function_claims_nothing():
    Path("mine.py").write_text("def nobody(market):\n    return {}\n")
    said = command("run", BIDS, "-p", "mine.py:nobody").stdout
    assert "nothing is guaranteed" in said
    assert "under nobody is not known" in said


def test_check_fails_only_on_what_it_has_shown(monkeypatch):
    market = saved(preferences={"ann": ["x"], "bo": ["x"]}, capacities=2, minimums={"x": 2})
    Path("one.csv").write_text("agent,house\nann,x\nbo,\n")
    Path("none.csv").write_text("agent,house\nann,\nbo,\n")
    assert "has a minimum of 2" in command("check", market, "one.csv", status=2).stderr
    assert "Pareto optimal: no" in command("check", market, "none.csv", status=1).stdout
    monkeypatch.setattr(_limits, "AUDIT_PROGRAM_ENTRIES", 0)
    assert "Pareto optimal: undecided" in command("check", market, "none.csv").stdout
    Path("mine.py").write_text("def nobody(market):\n    return {}\n")
    said = command("run", market, "-p", "mine.py:nobody", "--out", "result.xlsx").stdout
    assert "Audit, undecided: Pareto optimal, maximum." in said
    assert "Not Pareto" not in said
    assert ("Pareto optimal", "undecided") in sheets("result.xlsx")["summary"]


@pytest.mark.parametrize("name", ["run", "compare", "odds", "explore"])
def test_a_market_past_the_procedures_limit_is_never_built(name, monkeypatch):
    monkeypatch.setattr(abm, "generate", lambda *_, **__: pytest.fail("it was built"))
    refusal = command(name, "-n", _limits.PROTOCOL_AGENTS + 1, "-p", "ttc-coloring", status=2)
    assert "past the limit" in refusal.stderr


def test_a_result_never_overwrites_a_file_of_rules():
    Path("agreed.csv").write_text("Gus,Proofs\n")
    command("run", BIDS, "--fixed", "agreed.csv", "--out", "agreed.csv", status=2)
    assert Path("agreed.csv").read_text() == "Gus,Proofs\n"


def test_a_result_names_the_solver_that_picked_it(tmp_path):
    arguments = ("run", "-n", 8, "--seed", 1, "-p", "max-trades")
    solver = abm.solve(abm.generate(8, seed=1), "max-trades", max_cycle=3).details["solver"]
    limited = (*arguments, "--option", "max_cycle=3")
    assert json.loads(command(*limited, "--json").stdout)["solver"] == solver
    assert f"Solver: {solver}." in command(*limited, "--out", tmp_path / "result.xlsx").stdout
    assert ("solver", solver) in openpyxl.load_workbook(tmp_path / "result.xlsx")["summary"].values
    assert "solver" not in json.loads(command(*arguments, "--json").stdout)
