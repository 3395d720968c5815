import csv
import json
import os
import shutil
import socket
import subprocess
import sys

import openpyxl
import pytest
from preflibtools.instances import OrdinalInstance, sanity

import abm
from abm.mechanisms import PROCEDURES
from tests.helpers import layouts
from tests.helpers.commands import command
from tests.helpers.support import DATA, EXAMPLES, ROOT, shared

pytestmark = pytest.mark.usefixtures("in_empty_folder")

ROOMS = ROOT / "runs" / "markets" / "rooms.csv"


def saved(tmp_path, name):
    (tmp_path / "market.json").write_text(json.dumps(EXAMPLES[name]["market"]))
    return "market.json"


def test_run_tells_a_person_what_happened():
    result = command("run", ROOMS, "--explain", "Fay")
    for said in (
        "ttc, chosen because there are tenants",
        "Placed: 5 of 6",
        "Left out: Fay",
        "got their 1st choice",
        "Audit, holds",
        "Loft (1st choice): Ann has it",
    ):
        assert said in result.stdout
    assert "a column per choice" in result.stderr
    assert "column" not in result.stdout


def test_run_json_replays():
    printed = json.loads(
        command("run", "-n", 9, "--culture", "mallows", "--phi", 0.9, "-p", "c2-u", "--json").stdout
    )
    outcome = abm.solve(
        abm.generate(9, "mallows", printed["seed"], phi=0.9), "c2-u", printed["seed"]
    )
    assert list(printed)[:6] == ["procedure", "seed", "allocation", "deals", "measures", "verdict"]
    assert printed["allocation"] == {
        str(agent): str(house) for agent, house in outcome.allocation.items()
    }
    assert printed["deals"] == [
        [{"agent": str(a), "from": str(f), "to": str(t)} for a, f, t in d] for d in outcome.deals
    ]
    assert printed["measures"] == outcome.measures


def test_long_tables_are_shortened_on_screen_only(tmp_path):
    assert "and 170 more" in command("run", "-n", 200, "--out", "all.csv").stdout
    assert len((tmp_path / "all.csv").read_text("utf-8-sig").splitlines()) == 201
    assert len(command("run", "-n", 200, "--all").stdout.splitlines()) > 200


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_names_stay_text_and_check_reads_them_back(tmp_path, suffix):
    names = ["=1+1", "'=1+1", "+x", "-", "@a", "007", "NA", "[red]é", "a;b", "agent"]
    market = abm.Market({name: [name] for name in names} | {"left": []})
    (tmp_path / "market.json").write_bytes(layouts.as_json(market))
    assert "[red]é" in command("run", "market.json", "--out", f"out.{suffix}").stdout
    assert abm.read_allocation(f"out.{suffix}", market) == {name: name for name in names} | {
        "left": None
    }
    command("check", "market.json", f"out.{suffix}")
    if suffix == "csv":
        assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbfagent,house")
        cells = [
            cell
            for row in csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
            for cell in row
        ]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    if suffix == "xlsx":
        workbook = openpyxl.load_workbook("out.xlsx")
        assert workbook.sheetnames == ["allocation", "deals", "summary", "to publish", "to repeat"]
        assert [(cell.value, cell.data_type) for cell in workbook["allocation"]["A"][1:-1]] == [
            (n, "s") for n in names
        ]


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"a\x1b[2Jb": ["x"]}))
    assert "a\\x1b[2Jb" in command("run", "a.json").stdout


def test_out_never_replaces_an_input_or_half_writes(tmp_path, monkeypatch):
    shutil.copy(ROOMS, "rooms.csv")
    os.link("rooms.csv", "same.csv")
    assert "is an input" in command("run", "rooms.csv", "--out", "same.csv", status=2).stderr
    (tmp_path / "out.csv").write_text("before")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in command("run", "rooms.csv", "--out", "out.csv", status=2).stderr
    assert (tmp_path / "out.csv").read_text() == "before"
    assert len(os.listdir()) == 3


def test_check_gives_witnesses_and_a_status(tmp_path):
    market = saved(tmp_path, "five-agents")
    (tmp_path / "held.csv").write_text("a1,h5\na2,h1\na3,h3\na4,h4\na5,h2\n")
    words = command("check", market, "held.csv", "--diver", status=1).stdout
    assert "a1 could take h1 (1st choice), which a2 holds" in words
    assert "12 bits: not Pareto" in words
    printed = json.loads(command("check", market, "held.csv", "--json", status=1).stdout)
    assert printed["pareto_optimal"] is False
    assert printed["improvement"]["a1"] == "h1"
    (tmp_path / "held.csv").write_text("agent,house\na1,h9\na1,h1\n")
    assert "2 problems" in command("check", market, "held.csv", status=2).stderr


def test_compare_runs_what_fits():
    rows = json.loads(command("compare", "-n", 12, "--seed", 1, "--json").stdout)["rows"]
    assert {row["procedure"] for row in rows} == set(PROCEDURES) - {
        "auto",
        "serial-dictatorship",
        "random-priority",
        "probabilistic-serial",
        "max-welfare",
    }
    assert max(row["ark_ratio"] for row in rows) == max(row["mrk_ratio"] for row in rows) == 1
    assert "Do not fit: c2-rra" in command("compare", DATA / "layered.csv").stdout


def test_max_pareto_places_the_student_that_picking_leaves_out():
    said = command("compare", shared("preflib/00038-00000001.soi"), "--json").stdout
    placed = {row["procedure"]: row["placed"] for row in json.loads(said)["rows"]}
    assert (placed["serial-dictatorship"], placed["max-pareto"]) == (34, 35)


def test_explore(tmp_path):
    said = command("explore", saved(tmp_path, "swaps-reward-a-lie")).stdout
    for part in (
        "1 stable outcome",
        "Price of anarchy: 1.000",
        "c2-u: a1 gains",
        "ttc: no lie pays",
    ):
        assert part in said
    assert "limit" in command("explore", "-n", 30, "--limit", 100, status=2).stderr


def test_networks_by_name_or_file(tmp_path):
    (tmp_path / "links.txt").write_text("".join(f"{a} {(a + 1) % 9}\n" for a in range(9)))
    runs = [
        command("run", "-n", 9, "--seed", 2, "-p", "c2-u", "--json", *flags).stdout
        for flags in (["--network", "ring"], ["--network", "links.txt"], [])
    ]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "soc"])
def test_generate(suffix):
    command("generate", "-n", 11, "--culture", "ic-sp", "--seed", 3, "--out", f"m.{suffix}")
    drawn, read = abm.generate(11, "ic-sp", 3), abm.read_market(f"m.{suffix}")
    orders = sorted(drawn.preferences.values())
    assert sorted([int(house) for house in order] for order in read.preferences.values()) == orders
    if suffix == "soc":
        theirs = OrdinalInstance("m.soc")
        assert not sanity.metadata(theirs)
        assert not sanity.orders(theirs)
        assert sorted([tier[0] - 1 for tier in order] for order in theirs.full_profile()) == orders
    else:
        assert (
            abm.solve(read, "crawler").assignment.tolist()
            == abm.solve(drawn, "crawler").assignment.tolist()
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "-p", "crawlr"], "Did you mean 'crawler'"),
        (["run", "missing.csv"], "missing.csv: cannot be read"),
        (["run", "-n", 1_000_000], "limit"),
        (["run", ROOMS, "-n", 3], "-n is for generated"),
        (["run", "--sheet", 2], "--sheet is for markets read"),
        (["run", DATA / "layered.csv", "-p", "c2-u"], "--endowment random"),
        (["run", ROOMS, "--explain", "Fey"], "Did you mean 'Fay'"),
        (["run", "--out", "a.txt"], ".csv"),
        (["run", "--out", "nowhere/a.csv"], "does not exist"),
        (["run", "-p", "c2-u", "--network", "erdos-renyi:p=2"], "from 0 to 1"),
        (["run", "-p", "ttas", "--option", "max_steps=many"], "whole number"),
        (["report", "."], "holds no sweep"),
    ],
)
def test_bad_input_exits_with_two(arguments, message):
    result = command(*arguments, status=2)
    assert message in result.stderr
    assert not result.stdout


def test_serve_on_a_busy_port():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        said = command("serve", "--port", busy.getsockname()[1], status=2).stderr
    assert "--port" in said
    assert len(said.splitlines()) == 1


def said_and_imported(argument):
    script = (
        f"import sys, abm.cli; abm.cli.main([{argument!r}], standalone_mode=False); "
        "print(*sys.modules)"
    )
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout


def test_help_and_procedures_import_nothing_heavy():
    assert "numpy" not in said_and_imported("--help").split()
    said = said_and_imported("procedures")
    assert not {"numba", "pandas", "mesa"} & set(said.split())
    assert all(f"{name}: " in said for name in PROCEDURES)


def test_first_run_compiles_once_where_the_package_cannot_be_written(tmp_path):
    shutil.copytree(ROOT / "abm", "abm", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path for path in (tmp_path / "abm").glob("**") if path.is_dir()]:
        (folder / "__pycache__").touch()  # unlike permissions, a file in the way stops root too
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path))
    environment["ABM_COMPILE"] = "always"
    run = [sys.executable, "-m", "abm", "generate", "-n", "5", "--out", "market.csv"]
    notes = [
        subprocess.run(run, capture_output=True, text=True, check=True, env=environment).stderr
        for _ in range(2)
    ]
    assert "Compiling" in notes[0]
    assert "Compiling" not in notes[1]
