"""Files that would give a wrong market, with no sign of it, if they were taken at face value."""

import csv

import pandas as pd
import pytest

import abm
from tests.helpers.exports import lists_of
from tests.helpers.reading import parsed, readings, stop


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2026/03/02 10:00:00 AM EST", "2026/03/02 9:00:00 AM PST"),
        ("2026-03-02 18:00 JST", "2026-03-02 11:00 CET"),
        ("2026-03-02 09:00 IST", "2026-03-02 10:00 IST"),
        ("2026年 03月 02日 19:10", "2026年 03月 04日 11:20"),
    ],
)
def test_the_later_answer_counts_across_time_zones(saved, earlier, later):
    path = saved(f"Timestamp,name,1st\n{later},Ada,new\n{earlier},Ada,old\n")
    assert lists_of(abm.read_market(path)) == parsed("new")


def test_an_unknown_zone_is_not_guessed(saved):
    path = saved("Timestamp,name,1st\n2026-03-02 10:00 IST,Ada,a\n2026-03-02 09:00 GMT,Ada,b\n")
    assert "do not show which is later" in str(stop(path))


@pytest.mark.parametrize(
    ("row", "options", "lists"),
    [
        ("1,200;800;2.5", {}, "a b c"),
        ("1,200;800;2,5", {}, "b c a"),
        ("1.200;800;2,5", {}, "a b c"),
        ("1.200;800;1.000.000", {}, "c a b"),
        ("1,200;800;1,199.5", {}, "a c b"),
        ("1.200;3.100;2.750", {}, "b c a"),
        ("1,200;800;50", {"decimal": "point"}, "a b c"),
        ("1,200;800;50", {"decimal": "comma"}, "b c a"),
    ],
)
def test_one_decimal_sign_holds_for_the_table(saved, row, options, lists):
    path = saved(f"name;a;b;c\nAda;{row}\n")
    market = abm.read_market(path, numbers="scores", layout="grid", **options)
    assert lists_of(market) == parsed(lists)


def test_a_decimal_sign_that_cannot_be_told_is_asked_for(saved):
    path = saved('name,1st,points\nAda,a,800\nBo,a,"1,200"\n')
    error = stop(path, priority="points:high")
    orders = {
        way["decimal"]: list(abm.read_market(path, **way).agents) for way in error.suggestions
    }
    assert orders == {"point": ["Bo", "Ada"], "comma": ["Ada", "Bo"]}


@pytest.mark.parametrize(
    ("bids", "lists"),
    [("a: 1.200; b: 800; c: 2,5", "a b c"), ("a: 1.200; b: 800; c: 2.5", "b c a")],
)
def test_marks_within_a_list_share_the_decimal_sign(saved, bids, lists):
    path = saved(f'name,bids\nAda,"{bids}"\n')
    assert lists_of(abm.read_market(path, numbers="scores")) == parsed(lists)


@pytest.mark.parametrize("mark", ["1.200", "1,200"])
def test_an_unclear_mark_within_a_list_is_asked_about(saved, mark):
    path = saved(f'name,bids\nAda,"a: {mark}; b: 800"\n')
    assert list(map(lists_of, readings(path, numbers="scores"))) == [parsed("a b"), parsed("b a")]


@pytest.mark.parametrize(
    ("points", "grade", "first"),
    [("1.200", "2,5", "comma"), ("1,200", "2,5", "comma"), ("1,200", "2.5", "point")],
)
def test_other_columns_say_which_sign_is_likelier(saved, points, grade, first):
    path = saved(f"name;1st;points;grade\nAda;a;{points};{grade}\nBo;a;{points};3\n")
    assert stop(path, priority="points").suggestions[0]["decimal"] == first


def test_a_number_against_the_given_sign_is_refused(saved):
    error = stop(saved("name;a;b\nAda;2,5;3\n"), numbers="scores", decimal="point")
    assert "'2,5' under 'a' is no number" in str(error)


def test_a_frames_fractions_are_no_thousands():
    frame = pd.DataFrame({"name": ["Ada"], "a": [1.125], "b": [2]})
    assert lists_of(abm.read_market(frame, numbers="scores")) == parsed("b a")


@pytest.mark.parametrize("name", ['Talk - "Clay"', '"Clay" talk', 'On "Clay", and fire', '"a" "b"'])
def test_quotation_marks_within_a_quoted_name_are_kept(saved, name):
    path = saved(f'name,1st,2nd\nAda,"{name}","Kiln"\nBo,"Kiln" ,"{name}"\nCy,"5"" disk"\n')
    lists = abm.read_market(path, split="none").preferences
    assert dict(lists) == {"Ada": [name, "Kiln"], "Bo": ["Kiln", name], "Cy": ['5" disk']}


def test_a_quotation_mark_that_is_never_closed_is_still_refused(saved):
    assert "not closed" in str(stop(saved('name,1st,2nd\nAda,"Kiln,"Loom"\n')))


def test_the_limit_of_the_csv_module_is_left_alone(saved):
    before = csv.field_size_limit()
    name = "x" * (before + 1)
    assert abm.read_market(saved(f"name,1st\nAda,{name}\n")).preferences["Ada"] == [name]
    assert csv.field_size_limit() == before


@pytest.mark.parametrize("options", [{}, {"skip_rows": "none"}])
@pytest.mark.parametrize("name", ["Sum", "Count"])
def test_a_last_person_called_like_a_total_stays(saved, name, options):
    path = saved(f"name,a,b,c\nChan,1,2,3\nWong,2,1,3\n{name},3,1,2\n")
    assert list(abm.read_market(path, **options).agents) == ["Chan", "Wong", name]


def test_a_real_sum_is_skipped_unless_every_row_is_asked_for(saved):
    path = saved("name,a,b\nChan,5,2\nWong,2,9\nSum,7,11\n")
    assert len(abm.read_market(path, numbers="scores").agents) == 2
    assert len(abm.read_market(path, numbers="scores", skip_rows="none").agents) == 3


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [("Classe", "4A", "6C"), ("Year", "9", "10"), ("Osztály", "4A", "6C")],
)
def test_namesakes_in_two_classes_are_not_merged(saved, heading, one, other):
    rows = [f"9:00,Ada,{one},a,b", f"9:10,Bo,{one},b,a", f"9:20,Ada,{other},b,c"]
    path = saved("\n2026-03-02 ".join([f"Timestamp,Name,{heading},1st,2nd", *rows]))
    assert "may be different people" in str(stop(path))
    assert list(readings(path)[0].agents) == [f"Ada {one}", f"Bo {one}", f"Ada {other}"]


@pytest.mark.parametrize("options", [{}, {"header_row": 1}])
@pytest.mark.parametrize(
    "top", ["| |1|2|\n|--|--|--|\n|Ada|a|b|\n|Bo|b|a|", ",,1,2\n,Ada,a,b\n,Bo,b,a"]
)
def test_a_blank_corner_swallows_nobody(saved, top, options):
    market = abm.read_market(saved(top), **options)
    assert dict(market.preferences) == {"Ada": ["a", "b"], "Bo": ["b", "a"]}


def test_headings_that_are_one_short_stand_over_the_ranks(saved):
    market = abm.read_market(saved("Kiln,Loom,Forge\nAda,2,1,3\nBo,1,3,2\n"))
    assert lists_of(market) == parsed("Loom Kiln Forge/Kiln Forge Loom")


@pytest.mark.parametrize("heading", ["Own project idea (optional)", "Own topic", "Old course code"])
def test_an_idea_of_ones_own_is_no_current_house(saved, heading):
    path = saved(f"Name,1st,2nd,{heading}\nAda,a,b,\nBo,b,a,Glazes\n")
    assert not readings(path)[0].has_tenants
    assert abm.read_market(path, owns_column="D").endowment["Bo"] == "Glazes"


@pytest.mark.parametrize("sign", [", ", ";"])
def test_two_ticks_in_a_choice_are_two_houses(saved, sign):
    rows = 'A,"a+b","c+d"\nB,"b+c","a+d"\nC,"a+d","b+c"'.replace("+", sign)
    assert lists_of(readings(saved("name,1st,2nd\n" + rows))[0]) == parsed(
        "a=b c=d/b=c a=d/a=d b=c"
    )


@pytest.mark.parametrize(
    "text",
    [
        "Dear class, thank you for your preferences.\nAda likes the kiln, failing that the loom.\n"
        "Bo is away this week, and sends regards.\n",
        "We met on Monday, as we had agreed\nand nobody came late, which was a surprise\n",
    ],
)
def test_prose_is_no_market(saved, text):
    assert stop(saved(text, "letter.txt")).suggestions == []


@pytest.mark.parametrize("heading", ["Studio_ID", "Workshop name", "Tunnus"])
def test_the_heading_of_the_houses_is_no_house(saved, heading):
    houses = saved(f"{heading}\nR1\nR2\nR3\n", "houses.csv")
    market = readings(saved("name,1st,2nd\nAda,R1,R2\nBo,R2,R1\n"), houses=houses)[0]
    assert list(market.houses) == ["R1", "R2", "R3"]


def test_a_line_break_within_a_name_is_no_second_tick(saved):
    market = abm.read_market(saved('name,1st,2nd\nA,"Kiln\nupstairs",Loom\nB,Loom,Kiln\n'))
    assert market.preferences["A"] == ["Kiln\nupstairs", "Loom"]
