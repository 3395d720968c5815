"""Any table can be looked at, and read by pointing at its columns."""

import shlex

import pytest

import abm
from abm.reading._inspect import inspect_market
from abm.reading._table import letter
from tests.helpers.commands import command
from tests.helpers.exports import lists_of
from tests.helpers.reading import parsed, readings, stop

NO_MARKET = "Name,Town,A\nAda,Ely,red\nBo,Rye,\n"


def preview_table(path, **options):
    return inspect_market(path, **options).table


def test_a_table_without_a_reading_is_shown(saved):
    seen = inspect_market(saved(NO_MARKET))
    assert seen.market is None
    assert seen.table.letters == ["A", "B", "C"]
    assert seen.table.headings == ["Name", "Town", "A"]
    assert seen.table.values == ["1", "B", "C"]
    assert seen.table.rows == [["Ada", "Ely", "red"], ["Bo", "Rye", ""]]
    assert seen.table.row_numbers == [2, 3]


def test_the_preview_follows_the_options(saved):
    turned = preview_table(saved(NO_MARKET), transpose=True, header_row=0)
    assert turned.rows[0] == ["Name", "Ada", "Bo"]
    assert preview_table(saved("Name,1st\n")).rows == [["Name", "1st"]]


@pytest.mark.parametrize("text", ["", '{"ann": ["loft"]}'])
def test_what_is_no_table_has_no_preview(saved, text):
    assert preview_table(saved(text)) is None


def test_every_letter_names_its_column(saved):
    seen = preview_table(saved(",".join(["7"] * 800)), header_row=0)
    assert seen.values == list(map(letter, range(800)))


def test_a_template_that_is_filled_in_runs(saved):
    shown = command("inspect", saved(NO_MARKET), status=2).stdout
    templates = [line for line in shown.splitlines() if "--agent-column COL" in line]
    assert "Ely" in shown
    assert len(templates) == 4
    typed = templates[0].replace("COLS", "B").replace("COL", "Name")
    assert "Rye" in command(*shlex.split(typed)[1:]).stdout


@pytest.mark.parametrize(
    ("text", "options", "lists"),
    [
        (
            "Name,x,y,z\nA,0,0,2\nB,1,1,3",
            {"grid_columns": "B:D", "numbers": "ranks"},
            "x=y z/x=y z",
        ),
        ("Name,x,y\nA,0,0\nB,4,2", {"grid_columns": "B,C", "numbers": "ranks"}, "x=y/y x"),
        ("Name,x,y,z\nA,3,1,2\nB,1,3,2", {"grid_columns": "B,C", "numbers": "ranks"}, "y x/x y"),
        ("Name,x,y\nA,Oui,Non\nB,Non,Oui", {"choice_columns": "B,C"}, "Oui Non/Non Oui"),
        ("Name,x,y\nA,a,a\nB,b,b\nC,a,a", {"choice_columns": "B,C"}, "a/b/a"),
        ("Name,Year,x\nA,7,a\nB,7,b\nC,7,a", {"choice_columns": "B"}, "7/7/7"),
        ("Name,x,y,z\nA,a,b,c\nB,b,c,a", {"choice_columns": "D,B"}, "c a/a b"),
    ],
)
def test_complete_options_are_obeyed(saved, text, options, lists):
    assert lists_of(abm.read_market(saved(text), agent_column="Name", **options)) == parsed(lists)


@pytest.mark.parametrize(
    "text",
    [
        "Name,Room,Rank\nAda,a,1\n,b,2\n,c,3\nBo,b,1\n,a,2\n",
        "Room,Rank,Name\na,1,Ada\nb,2\nc,3\nb,1,Bo\na,2\n",
    ],
)
def test_a_name_may_stand_in_a_persons_first_row_only(saved, text):
    meant = {"Ada": ["a", "b", "c"], "Bo": ["b", "a"]}
    assert dict(abm.read_market(saved(text), fill_down="Name").preferences) == meant
    assert dict(readings(saved(text))[0].preferences) == meant


def test_ranks_are_not_answered_with_scores(saved):
    error = stop(saved("Name,a,b,c\nA,0,0,2\nB,1,1,3\nC,4,2,2"), numbers="ranks")
    assert {way["numbers"] for way in error.suggestions} == {"ranks"}


def test_a_stop_without_an_offer_ends_with_the_columns(saved):
    said = command("run", saved(NO_MARKET), status=2).stderr
    assert "Town: Ely | Rye" in said
    assert said.count("--agent-column COL") == 4
