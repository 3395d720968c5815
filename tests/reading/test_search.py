"""The search for a reading, where the headings give none or a wrong one."""

import json

import pytest

import abm
from tests.helpers import tables
from tests.helpers.exports import lists_of
from tests.helpers.reading import parsed, readings, stop
from tests.helpers.support import DATA

LAYOUTS = DATA / "layouts"
EXPECTED = json.loads((LAYOUTS / "expected.json").read_text())
# Its rows could as well be three people's ranks with ties.
POINTED = {
    "people-in-numbered-columns.csv": {
        "transpose": True,
        "header_row": 0,
        "agent_column": "A",
        "choice_columns": "B:D",
    }
}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_file_is_read_or_rightly_suggested(name):
    case = EXPECTED[name]
    options = {k: LAYOUTS / v if k == "houses" else v for k, v in case.get("options", {}).items()}
    markets = readings(LAYOUTS / name, **options, **POINTED.get(name, {}))
    if case["must"] == "stop":
        assert markets == []
        return
    tiers = [[t if isinstance(t, list) else [t] for t in order] for order in case["lists"]]
    assert len(markets) <= 3
    assert sorted(tiers) in [sorted(lists_of(market)) for market in markets]
    assert not markets[0].has_tenants


@pytest.mark.parametrize("name", EXPECTED)
def test_no_line_of_a_stop_is_too_long_to_read(name, monkeypatch):
    monkeypatch.chdir(LAYOUTS)
    try:
        said = repr(abm.read_market(name))
    except abm.MarketError as error:
        said = str(error)
    assert max(map(len, said.splitlines())) < 250


@pytest.mark.parametrize("kind", tables.KINDS)
@pytest.mark.parametrize("style", tables.STYLES)
def test_lists_among_other_columns_are_read_or_offered(saved, kind, style):
    for seed in range(2):
        table = tables.made_up(kind, style, seed)
        found = list(map(lists_of, readings(saved(table.text))))
        could_be_choices = (kind, style) == ("ranks", "none")
        assert table.lists in (found if could_be_choices else found[:1])


def test_numbered_questions_are_not_all_choices(saved):
    rows = "u1,a,b,c,east\nu2,b,c,a,west\nu3,c,a,b,east\nu4,a,c,b,west\n"
    first = readings(saved("Q1,Q2,Q3,Q4,Q5\n" + rows))[0]
    assert list(first.agents) == ["u1", "u2", "u3", "u4"]
    assert lists_of(first) == parsed("a b c/b c a/c a b/a c b")


def test_unknown_headings_over_one_choice_are_no_person(saved):
    market = readings(saved("Nimi,Toive\nAl Ash,Kiln\nBo Elm,Loom\nCy Oak,Kiln\nDi Fir,Forge"))[0]
    assert lists_of(market) == parsed("Kiln/Loom/Kiln/Forge")


@pytest.mark.parametrize(
    ("text", "lists"),
    [
        ("Ada,2,,1\nBo,,1,2\nCy,,2,1", "3 1/2 3/3 2"),
        ("Ada,50,70,50\nBo,70,70,90\nCy,90,50,70\nDi,50,90,90", "2 1=3/3 1=2/1 3 2/2=3 1"),
    ],
)
def test_bare_numbers_with_gaps_or_repeats_may_be_marks(saved, text, lists):
    assert lists_of(readings(saved(text))[0]) == parsed(lists)


def test_bare_houses_may_be_numbered_from_zero(saved):
    market = abm.read_market(saved("Ada,2,0,1\nBo,0,1,2\nCy,1,0,2"))
    assert lists_of(market) == parsed("2 0 1/0 1 2/1 0 2")


def test_ranks_in_rows_of_their_own_are_not_taken_for_houses(saved):
    rows = "1,u1,a,1\n2,u1,b,2\n3,u2,b,1\n4,u2,c,2\n5,u3,c,1\n6,u3,a,2\n"
    assert lists_of(readings(saved("Line,Login,Studio,Rank\n" + rows))[0]) == parsed("a b/b c/c a")


def test_people_who_all_agree_are_not_turned_and_lose_no_house(saved):
    path = saved("name,x,y,z\nA,10,50,90\nB,20,40,95\nC,15,60,80\nD,5,55,85\n")
    assert lists_of(readings(path)[0]) == parsed("z y x/z y x/z y x/z y x")


def test_an_offer_shows_someone_whose_list_has_an_order(saved):
    error = stop(saved("name,a,b\nAda,7,\nBo,4,9\nCy,8,3"))
    assert "Bo ranks b, a; higher is better" in str(error)


def test_a_clear_winner_is_used_with_a_note(saved, caplog):
    rows = "A,n,a,2\nA,n,b,1\nB,s,c,2\nB,s,a,1\nC,n,b,2\nC,n,c,1"
    assert lists_of(abm.read_market(saved("Name,Alue,Paja,Sija\n" + rows))) == parsed("b a/a c/c b")
    assert "the cells decided" in caplog.text


def test_a_table_of_other_things_gets_no_offer(saved):
    rows = [f"p{n},2026-03-0{n},we went to see number {n},town {n}" for n in range(1, 8)]
    assert stop(saved("\n".join(["Name,Day,Trip,Town", *rows]))).suggestions == []


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 5"])
def test_a_bad_cell_is_named_and_its_house_is_not_left_out(saved, cell):
    rows = f"A,{cell},5,2,4\nB,3,3,5,1\nC,2,5,5,4\nD,4,1,2,4"
    error = stop(saved("Name,Kiln,Loom,Forge,Press\n" + rows))
    assert error.suggestions == []
    assert f"row 2: {cell!r}" in str(error)


def test_tick_codes_are_not_put_before_the_ratings():
    first = readings(LAYOUTS / "ratings-beside-tick-codes.csv")[0]
    assert list(first.houses) == ["4_1", "4_2", "4_3", "4_4"]


def test_a_clear_winner_does_not_override_an_option(saved):
    rows = "A,n,a,2\nA,n,b,1\nB,s,c,2\nB,s,a,1\nC,n,b,2\nC,n,c,1"
    path = saved("Name,Alue,Paja,Sija\n" + rows)
    market = abm.read_market(path, agent_column="Name")
    assert list(market.agents) == ["A", "B", "C"]
    with pytest.raises(abm.MarketError):
        abm.read_market(path, layout="grid")
