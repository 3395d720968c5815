"""A tab's state, without a browser."""

import csv
import io
import re
import threading
from dataclasses import replace
from itertools import count

import openpyxl
import pytest

import abm
from abm._base._procedure import Procedure
from abm.app._components import _sidebar
from abm.app._drawing import _results
from abm.app._drawing._markup import join
from abm.app._drawing._street import market_picture
from abm.app._state import _downloads, _lies
from abm.app._state._address import query_of, settings_of
from abm.app._state._controls import for_the_page
from abm.app._state._examples import EXAMPLES
from abm.app._state._session import Session
from abm.app._state._settings import OPEN_MARKET, Generated, Given, Lie, Settings, Upload
from abm.app._state._start import start_settings
from abm.app._state._worker import Worker
from abm.mechanisms import PROCEDURES
from tests.helpers import support
from tests.helpers.support import DATA

ROOMS = DATA / "forms" / "google-choices.csv"
BIDS = Upload("bids.csv", b"name,choice 1,choice 2\nann,x,y\nbo,x,z\ncy,x,y\ndi,y,x\n")
SEATS = Upload("seats.csv", b"house,capacity\nx,2\ny,2\nz,2\n")
CODE = re.compile(r"--[a-z]|abm[ .][a-z]|market\.\w|in Python|\w=")


def opened(query=""):
    session = Session(Settings(Generated(6), seed=1))
    session.open(query)
    return session


def allocation(session):
    return session.run.recording.model.outcome.allocation


def take(session, wording):
    session.show(
        next(offer.settings for offer in session.notice.offers if wording in offer.wording)
    )


def downloaded(session, name):
    content = (_downloads.result_files(session.run) | _downloads.run_files(session.run))[name]()
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def test_an_upload_runs_as_the_command_line_does_and_downloads_its_end_from_any_step():
    session = opened("network=ring")
    session.upload("preferences", Upload(ROOMS.name, ROOMS.read_bytes()))
    session.go_to(0)
    expected = abm.solve(abm.read_market(ROOMS)).allocation
    assert session.settings.procedure == "auto"
    assert {row["agent"]: row["house"] for row in downloaded(session, "allocation.csv")} == expected
    book = _downloads.result_files(session.run)["allocation.xlsx"]()
    summary = dict(row[:2] for row in openpyxl.load_workbook(io.BytesIO(book))["summary"].values)
    assert (summary["procedure"], summary["seed"]) == ("ttc", "1")


def test_the_frames_download_whole_or_with_their_first_steps_and_last(monkeypatch):
    session = opened()
    steps, solved = downloaded(session, "steps.csv"), abm.solve(abm.generate(6, seed=1), "c2-u", 1)
    assert float(steps[-1]["ark"]) == solved.measures["ark"]
    assert len(steps) > 2
    assert len(downloaded(session, "deals.csv")) == sum(map(len, solved.deals))
    whole = downloaded(session, "households.csv")
    assert len(whole) == 6 * len(steps)
    monkeypatch.setattr(_downloads, "MOST_HOUSEHOLD_ROWS", 8)
    assert downloaded(session, "households.csv") == whole[:6] + whole[-6:]


def test_what_went_with_another_upload_is_put_aside_but_a_mended_file_keeps_it():
    session = opened()
    session.upload("preferences", BIDS)
    session.upload("houses", SEATS)
    session.upload("preferences", BIDS._replace(content=BIDS.content + b"ed,z,x\n"))
    assert set(session.run.market.capacities.values()) == {2}
    assert session.notice is None
    session.upload("preferences", Upload(ROOMS.name, ROOMS.read_bytes()))
    assert len(session.run.market.agents) == 14
    assert not session.notice.is_refusal
    assert "seats.csv" in session.notice.message
    take(session, "this file too")
    assert session.notice.is_refusal
    assert len(session.notice.message.splitlines()) <= 7
    take(session, "without seats.csv")
    assert session.notice is None
    assert not session.files.others


def test_the_lottery_and_rules_give_what_python_gives(tmp_path):
    (tmp_path / "bids.csv").write_bytes(BIDS.content)
    session = opened()
    session.upload("preferences", BIDS)
    session.change_files(lambda files: files.with_options(priority="random", capacity=2))
    session.add_rule("fixed", ["ann", "x"])
    session.add_rule("fixed", ["ann", "z"])
    session.add_rule("forbidden", ["bo", "x"])
    session.add_rule("minimums", ["z", "2"])
    session.add_rule("groups", ["Dr Ash", "x; y", "1"])
    market = abm.read_market(
        tmp_path / "bids.csv", priority="random", capacity=2, seed=1
    ).with_rules(
        fixed={"ann": "z"},
        forbidden=[("bo", "x")],
        minimums={"z": 2},
        groups={"Dr Ash": {"houses": ["x", "y"], "capacity": 1}},
    )
    assert session.run.market == market
    assert allocation(session) == abm.solve(market).allocation
    table = _results.by_house(session.run.deal_log, "")
    assert "2 of 2" in table
    assert "1 of 1" in table
    assert "opens with 2" in table
    for answers, cause in ((["ann", "z"], "ann"), (["an", "z"], "Unknown agent")):
        session.add_rule("forbidden", answers)
        assert cause in session.notice.message
        assert len(session.files.rules) == 4


def test_a_search_finds_people_past_the_rows_shown():
    deal_log = opened("n=150&length=3&culture=ic&procedure=ttc").run.deal_log
    assert "a149" not in _results.by_person(deal_log, "", "", join([]))
    found = _results.by_person(deal_log, " A149", "", join([]))
    assert f"<td>a149</td><td>h{deal_log.outcome.allocation[149]}</td>" in found
    assert found.count("<tr") == 2
    assert "a149" in _results.by_house(deal_log, "a149")


def test_a_doubtful_file_offers_readings_that_read_it():
    session = opened()
    session.upload(
        "preferences", Upload("grid.csv", b"name,x,y,z\nann,10,50,90\nbo,70,20,30\ncy,5,80,60\n")
    )
    refusal = session.notice
    assert refusal.message.startswith("grid.csv")
    assert not CODE.search(refusal.message)
    assert len(session.run.market.agents) == 6
    assert {offer.settings.procedure for offer in refusal.offers} == {"auto"}
    take(session, "igher")
    assert session.run.market.preferences["ann"] == ["z", "y", "x"]
    assert session.settings.procedure == "auto"


@pytest.mark.parametrize("query", ["", "n=6&culture=ic&tiers=2&m=4&tenants=0"])
def test_whatever_does_not_fit_offers_a_change_that_makes_it_run(query):
    refused = 0
    for name in PROCEDURES:
        session = opened(f"{query}&procedure=auto")
        session.show(replace(session.settings, procedure=name))
        if session.notice:
            assert session.settings.procedure == "auto"
            assert not CODE.search(session.notice.message)
            session.show(session.notice.offers[0].settings)
            refused += 1
        needs_a_file = "scores" in PROCEDURES[name].needs
        assert session.settings.procedure == ("max-ark-ir" if needs_a_file else name)
        assert session.notice is None
    assert refused >= 3


def test_a_market_that_outgrows_its_procedure_switches_and_says_so():
    session = opened("procedure=ttc")
    session.change_generated(lambda source: source.with_parameters(tiers=2))
    assert session.run.deal_log.procedure.name == "hpo"
    assert "auto" in session.notice.message


@pytest.mark.parametrize(
    "settings",
    [
        Settings(
            Generated(7, "mallows", {"phi": 0.2, "tiers": 3}), "hpo", 5, lie=Lie(2, ((1, 4), (0,)))
        ),
        Settings(Generated(7), "c4-u", 5, "small-world:k=2,p=0.5"),
        Settings(
            Generated(5, open_market={**OPEN_MARKET, "periods": 3, "arrivals": 1.5}), "ttc", 0
        ),
        Settings(EXAMPLES["two-sizes"], "max-pareto", 9, lie=Lie(0, ())),
    ],
)
def test_a_link_gives_the_same_run(settings):
    assert settings_of(query_of(settings), Settings()) == settings
    assert opened(query_of(settings)).run.settings == settings


@pytest.mark.parametrize(
    "query",
    [
        "procedure={code}:f",
        "culture={code}:f",
        "culture=sample&source={data}",
        "n=5&source={data}",
        "n=5&periods=2&household={code}:f",
        "network={data}",
        "example={data}",
        "n=1001",
        "n=5&m=100000000",
        "n=5&periods=1e9",
        "n=5&periods=5&arrivals=nan",
        "n=many",
        "seed=-1",
        "liar=99&report=0",
        "liar=0&report=0,0",
        "liar=x",
    ],
)
def test_a_bad_link_is_refused_and_loads_nothing(query, tmp_path):
    code = tmp_path / "mine.py"
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\nf = None\n")
    session = opened(query.format(code=code, data=ROOMS))
    assert session.notice.is_refusal
    assert not (tmp_path / "ran").exists()
    assert session.run.market == abm.generate(6, seed=1)


def test_a_reading_option_cannot_name_a_file(tmp_path):
    (tmp_path / "seats.csv").write_bytes(SEATS.content)
    session = opened()
    session.upload("preferences", BIDS)
    session.change_files(lambda files: files.with_options(houses=str(tmp_path / "seats.csv")))
    assert session.notice.is_refusal
    assert set(session.run.market.capacities.values()) == {1}


def test_messages_name_controls_and_leave_a_users_text_alone():
    with pytest.raises(abm.MarketError) as raised:
        abm.generate(3, m="--seed")
    assert (
        for_the_page(raised.value) == "Houses must be a whole number of at least 1, not '--seed'."
    )


def test_the_page_starts_with_the_market_of_the_flags():
    for flags, market in (
        ({"n": 5, "endowment": "none"}, abm.generate(5, seed=1).with_endowment(None)),
        ({"culture": "mallows", "phi": 0.1, "m": 4}, abm.generate(30, "mallows", 1, phi=0.1, m=4)),
        ({"priority": "random"}, abm.generate(seed=1).with_priority("random", 1)),
    ):
        session = Session(start_settings(market, None, flags, 1, None, None))
        session.open()
        assert session.run.market == market
        assert isinstance(session.settings.source, Given) == ("priority" in flags)
    market = abm.read_market(ROOMS, endowment="random", seed=1)
    session = Session(start_settings(market, ROOMS, {"endowment": "random"}, 1, "c2-pw", None))
    session.open()
    assert allocation(session) == abm.solve(market, "c2-pw").allocation
    with pytest.raises(abm.MarketError, match="Unknown procedure"):
        start_settings(market, ROOMS, {}, 1, "mine.py:boston", None)


def test_a_new_procedure_appears_in_the_menu(monkeypatch):
    new = Procedure(name="bids", title="Sealed bids", family="auctions")
    monkeypatch.setattr(_sidebar, "PROCEDURES", {**PROCEDURES, "bids": new})
    groups = _sidebar.procedure_groups()
    assert groups["Auctions"] == {"bids": "bids: Sealed bids"}
    assert sorted(name for group in groups.values() for name in group) == sorted(
        [*PROCEDURES, "bids"]
    )


@pytest.mark.parametrize(
    ("edit", "house", "result"),
    [
        ("up", 3, "0 3 12"),
        ("up", 2, "0 2 1 3"),
        ("up", 0, "0 12 3"),
        ("down", 0, "12 0 3"),
        ("down", 1, "0 2 1 3"),
        ("down", 3, "0 12 3"),
        ("tie", 3, "0 123"),
        ("tie", 0, "0 12 3"),
        ("drop", 1, "0 2 3"),
        ("add", 4, "0 12 3 4"),
    ],
)
def test_editing_a_report(edit, house, result):
    tiers = _lies.edited(((0,), (1, 2), (3,)), edit, house)
    assert " ".join("".join(map(str, tier)) for tier in tiers) == result


def test_a_lie_is_judged_by_the_true_list():
    market = abm.Market({"ann": ["x", "y"], "bo": ["x", "y"], "cy": ["z"]})
    gains = {
        report: _lies.payoff(market, Lie(1, report), "max-ark-ir", 0, {}).gain
        for report in (((0,),), ((1,),), (), ((2,),))
    }
    assert gains == {((0,),): 1, ((1,),): 0, (): -1, ((2,),): -1}


def test_the_papers_lie_is_found_and_pays_on_some_seeds_only():
    session = opened("example=swaps-reward-a-lie")
    session.find_lie()
    lie = session.settings.lie
    assert lie[:2] == (0, ((1,), (0,), (2,)))
    assert set(_lies.payoff(session.run.market, lie, "c2-u", 0, {}).gains) == {0, 1}
    session.edit_report(0, "up", 2)
    assert session.settings.lie is None
    session.show(replace(session.settings, procedure="ttc"))
    session.find_lie()
    assert "No report pays" in session.notice.message


def test_the_examples_are_the_papers_and_their_lessons_are_true():
    assert all(each.market == support.example(name) for name, each in EXAMPLES.items())
    assert all(opened(f"example={name}").notice is None for name in EXAMPLES)

    def ends(name, procedure):
        outcome = abm.solve(EXAMPLES[name].market, procedure)
        assert abm.check(outcome.market, outcome).pareto_optimal
        return outcome.allocation

    def verdict(name, *houses):
        market = EXAMPLES[name].market
        return abm.check(market, dict(zip(market.agents, houses, strict=True)))

    assert ends("five-agents", "ttc") != ends("five-agents", "crawler")
    assert (
        ends("hpo-differs-from-tcrp", "hpo")["a3"]
        == ends("hpo-differs-from-tcrp", "tcrp")["a4"]
        == "b"
    )
    assert (
        ends("hpo-differs-from-ttas", "hpo")["a3"]
        == ends("hpo-differs-from-ttas", "ttas")["a4"]
        == "a"
    )
    assert ends("two-sizes", "serial-dictatorship")["a2"] is None
    assert all(ends("two-sizes", "max-pareto").values())
    blocked = verdict("optimal-but-not-core", "h2", "h3", "h1")
    assert blocked.pareto_optimal
    assert blocked.blocking == {"a1": "h2", "a2": "h1"}
    assert blocked.blocking.items() <= ends("optimal-but-not-core", "ttc").items()
    assert verdict("unreachable-optimum", "h2", "h1", "h3").pareto_optimal
    for name in ("unreachable-optimum", "swaps-reward-a-lie"):
        assert abm.odds(EXAMPLES[name].market, "c2-u").loc["a1", "h2"] == 0


def test_work_keeps_its_order_can_be_stopped_and_survives_a_fault():
    done, failures, started, idle = [], [], threading.Event(), threading.Event()
    worker = Worker(lambda: worker.doing or idle.set(), failures.append)

    def endless():
        while True:
            worker.progress("Running")
            started.set()

    worker.submit(endless)
    worker.submit(lambda: done.append("dropped"))
    assert started.wait(60)
    assert worker.doing == "Running"
    worker.stop()
    assert idle.wait(60)
    finished = threading.Event()
    for work in (lambda: done.append(1), lambda: 1 / 0, lambda: done.append(2), finished.set):
        worker.submit(work)
    assert finished.wait(60)
    assert done == [1, 2]
    assert "Stopped" in failures[0]
    assert "ZeroDivisionError" in failures[1]


@pytest.mark.parametrize("query", ["example=swaps-reward-a-lie", "n=4&culture=ic&procedure=c2-u"])
def test_a_lie_that_is_found_pays_in_the_run_that_is_shown(query):
    other_seeds = 0
    for seed in range(8):
        session = opened(f"{query}&seed={seed}")
        market = session.run.market
        session.find_lie()
        if lie := session.settings.lie:
            liar = market.agents[lie.agent]
            honest = abm.solve(market, "c2-u", session.run.seed).allocation[liar]
            place = market.preferences[liar].index
            assert session.run.market == market
            assert place(allocation(session)[liar]) < place(honest)
            assert allocation(opened(query_of(session.settings))) == allocation(session)
            other_seeds += lie.seed is not None
    assert other_seeds


def test_a_large_market_is_refused_without_a_search(monkeypatch):
    monkeypatch.setattr(_lies, "best_lie", lambda *_, **__: pytest.fail("It searched."))
    session = opened("n=30")
    session.find_lie()
    assert "too many reports" in session.notice.message


def test_a_lie_that_raises_no_expected_rank_is_said_to_pay_only_for_some():
    lists = {"a": ["x", "y", "z"], "b": ["x", "z", "y"], "c": ["y", "x", "z"]}
    market = abm.Market(lists)
    assert abm.theory.find_manipulation(market, "probabilistic-serial") is None
    lie, sense = _lies.paying_lie(market, "probabilistic-serial", 1, {})
    honest, lying = (
        abm.odds(each, "probabilistic-serial").iloc[lie.agent][["x", "y"]].sum()
        for each in (market, _lies.with_lie(market, lie))
    )
    assert re.search("No lie raises .* likelier to get (x or y|y or x)", sense)
    assert lying > honest


def test_a_lie_is_kept_when_the_search_for_a_better_one_is_cut_short(monkeypatch):
    market = abm.Market({"a": ["x", "y", "z"], "b": ["x", "z", "y"], "c": ["y", "x", "z"]})

    def finishes(steps, utility):
        try:
            abm.theory.find_manipulation(market, "probabilistic-serial", steps, utility=utility)
        except abm.theory.SearchLimitError:
            return False
        return True

    steps = next(steps for steps in count(10, 10) if finishes(steps, "any"))
    assert not finishes(steps, "rank")
    unlimited, _ = _lies.paying_lie(market, "probabilistic-serial", 1, {})
    monkeypatch.setattr(_lies, "_SEARCH_STEPS", steps)
    lie, sense = _lies.paying_lie(market, "probabilistic-serial", 1, {})
    assert lie == unlimited
    assert sense.startswith("There are too many lies to tell")


def test_barter_runs_as_its_model_and_names_everyone_who_leaves():
    session = opened("barter=0.3&periods=30&procedure=c3-u")
    model = abm.models.BarterModel(p=0.3, periods=30, procedure="c3-u", seed=1)
    model.run_model()
    recording = session.run.recording
    assert recording.model.datacollector.tables == model.datacollector.tables
    assert settings_of(query_of(session.settings), Settings()) == session.settings
    leaving = set()
    for period in range(31):
        said = re.search(r"Now leaving: (.*?)\.", market_picture(recording.at(period), 900))
        leaving |= set(re.findall(r"a(\d+)", said[1])) if said else set()
    assert leaving == set(map(str, model.datacollector.tables["deals"]["agent"])) != set()
    assert opened("barter=0.3&n=5").notice.is_refusal


def test_the_longest_cycle_is_kept_to_and_can_be_lifted():
    session = opened("n=9&culture=ic&procedure=max-trades&max_cycle=2")
    assert max(map(len, session.run.recording.model.outcome.deals)) == 2
    assert settings_of(query_of(session.settings), Settings()) == session.settings
    session.change(lambda now: replace(now, max_cycle=1))
    take(session, "any length")
    assert max(map(len, session.run.recording.model.outcome.deals)) > 2
