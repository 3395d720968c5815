"""Files that others made: each is read right, or stops with a suggestion that reads it right."""

import json
import pickle
import random
import shlex
from contextlib import suppress

import pytest

import abm
from abm.reading._inspect import inspect_market
from abm.reading._options import as_flags
from tests.helpers import exports
from tests.helpers.commands import command
from tests.helpers.exports import lists_of
from tests.helpers.reading import parsed, readings, stop
from tests.helpers.support import DATA

MISREAD = DATA / "misread"
EXPECTED = json.loads((MISREAD / "expected.json").read_text())
USUAL = "Kiln Loom Forge/Loom Forge Kiln/Forge Kiln Loom"


@pytest.mark.parametrize("name", EXPECTED)
def test_each_fault_that_was_seen(name):
    case, path = EXPECTED[name], MISREAD / name
    options = {k: MISREAD / v if k == "houses" else v for k, v in case.get("options", {}).items()}
    if case["must"] == "stop":
        assert "elete" not in str(stop(path, **options))
        return
    market = abm.read_market(path) if case["must"] == "read" else readings(path, **options)[0]
    tiers = [[t if isinstance(t, list) else [t] for t in order] for order in case["lists"]]
    assert lists_of(market) == tiers
    assert list(market.endowment.values()) == case.get("owns", [])


@pytest.mark.parametrize("kind", exports.KINDS)
def test_made_up_exports(kind, saved):
    for seed in range(20, 26):
        export = exports.export(kind, seed)
        markets = readings(saved(export.data, "a" + export.suffix))
        assert export.lists in map(lists_of, markets), seed


def test_the_share_of_made_up_exports_that_read_without_a_stop(saved):
    direct = []
    for kind in exports.KINDS:
        for seed in range(20, 26):
            export = exports.export(kind, seed)
            try:
                market = abm.read_market(saved(export.data, "a" + export.suffix))
            except abm.MarketError:
                direct.append(False)
            else:
                direct.append(lists_of(market) == export.lists)
    assert len(direct) == 102
    assert sum(direct) >= 48


@pytest.mark.parametrize(
    ("text", "lists"),
    [
        (
            "Nimi,Toive 1,Toive 2,Toive 3\nA,Kiln,Loom,Forge\nB,Loom,Forge,Kiln\nC,Forge,Kiln,Loom",
            USUAL,
        ),
        ("Wer;Zweitwunsch;Erstwunsch\nA;Loom;Kiln", "Kiln Loom"),
        ("Gast,Kiln,Loom\nab,1,2\nwho,2,1\nuser,2,1", "Kiln Loom/Loom Kiln/Loom Kiln"),
        ("# a, b and c\nAda,Kiln,Loom\n# late, sorry\n#12,Loom,Kiln", "Kiln Loom/Loom Kiln"),
        ("# name,choice 1\nAda,Kiln\nBen,Loom", "Kiln/Loom"),
        ("Text\n\nName | 1st | 2nd\n--- | --- | ---\nAda | **Kiln** | a\\|b\n\nMore", "Kiln a|b"),
        ('Name,Wishes\nA,"{3,{1,2}}"\nB,{2}', "3 1=2/2"),
        ('Name,Wishes\nA,"{3,1},2"\nB,"2,{1,3}"\nC,"1,2"', "1=3 2/2 1=3/1 2"),
        ("Name,Ranking\nA,\"['a,b', 'c']\"\nB,['c']", "a,b c/c"),
        ("Name,Ranking\nA,a -> b\nB,b -> a", "a b/b a"),
        (
            "Name,Kiln,Time-lapse,Loom,Year\nA,2,1,3,2\nB,1,3,2,1",
            "Time-lapse Kiln Loom/Kiln Loom Time-lapse",
        ),
        ("Rank the rooms at Star Point\n\nName,a,b\nA,1,2\nB,2,1", "a b/b a"),
        ("Name,Star,Moon\nA,1,2\nB,2,1", "Star Moon/Moon Star"),
        ("Room,a,b\na,2,1\nb,1,2", "b a/a b"),
        ("Nr,Kiln,Loom\n1,1,2\n2,2,1\n3,1,2", "Kiln Loom/Loom Kiln/Kiln Loom"),
        ("Navn,a,a - Tekst,b,b - Tekst\nA,2,1. valg,1,2. valg\nB,1,2. valg,2,1. valg", "a b/b a"),
        ("Kuka,Paja,Sija\n7,a,2\n7,b,1\n8,a,1\n8,c,2\n9,c,1\n9,b,2", "b a/a c/c b"),
        ("Name,Kiln,Loom,Finished\nA,1,2,yes\n,,,no", "Kiln Loom"),
        (
            "Name,Kiln,Loom,Forge,Press\nA,1,2,9,9\nB,9,9,2,1",
            "Kiln Loom Forge=Press/Press Forge Kiln=Loom",
        ),
        ('[{"name": "A", "picks": [2, 1]}, {"name": "B", "picks": [[1, 2]]}]', "2 1/1=2"),
        ('{"name": "A", "1st": "x"}\n{"name": "B", "1st": "y"}', "x/y"),
        ('{"A": [{"room": "x", "rank": 2}, {"room": "y", "rank": 1}], "B": []}', "y x/"),
    ],
    ids=lambda _: "",
)
def test_one_clear_winner_is_read(saved, text, lists):
    assert lists_of(abm.read_market(saved(text))) == parsed(lists)


@pytest.mark.parametrize(
    ("text", "first", "as_it_stands"),
    [
        ("Name,a,b,c\nA,9,4,7\nB,3,8,6", "a c b/b c a", "b c a/a c b"),
        ("Name,Q (3 = best) [a],Q (3 = best) [b]\nA,1,2", "b a", "a b"),
        ("Name,a,b\nA,1 (least liked),2", "b a", "a b"),
        ("# 2 = best\nName,a,b\nA,1,2\nB,2,1", "b a/a b", "a b/b a"),
        ("Give each your points\n\nName,a,b\nA,1,2\nB,2,1", "b a/a b", "a b/b a"),
        ("Name,a_rating,b_rating\nA,1,2", "b_rating a_rating", "a_rating b_rating"),
        ("Name,a_points,b_points\nA,1,2\nB,1,2", "b_points a_points/b_points a_points", None),
        (
            "Room,Al,Bo,Cy\na,1,2,3\nb,2,3,1\nc,3,1,2",
            "a b c/c a b/b c a",
            "Al Bo Cy/Cy Al Bo/Bo Cy Al",
        ),
        ("Project,Al,Bo,Cy\na,1,1,2\nb,2,2,1", "a b/a b/b a", "Al=Bo Cy/Cy Al=Bo"),
        ("Name,Room,Points\nA,a,1\nA,b,2\nB,a,2\nB,b,1", "b a/a b", "a b/b a"),
        ("Wer,a,b,c\nA,1,0,2\nB,0,,1", "b a c/a c", "a c/c"),
        ("Name,a,b,c\nA,ja,nein,vielleicht\nB,nein,ja,ja", "a c/b=c", None),
        ("Name,Q [a],Q [b],Q [c]\nA,x,,x\nB,,x,x", "a=c/b=c", None),
        (
            'Name,Love,Fine,Cannot\nA,"a, b",c,d\nB,d,"a, c",b\nC,"c, d",b,a',
            "a=b c/d a=c/c=d b",
            None,
        ),
        ("Name,Kurse\nA,a;b\nB,b;c\nC,a;c\nD,a;b;c", "a=b/b=c/a=c/a=b=c", "a b/b c/a c/a b c"),
        ("Name,Bids\nA,a: 2; b: 1\nB,a: 1; b: 2", "b a/a b", None),
        ("A: Kiln, Loom, Forge\nB: Loom, Forge, Kiln\nC: Forge, Kiln, Loom", USUAL, None),
        ("A,[1,2,3]\nB,[2,1]\nC,[3]", "1 2 3/2 1/3", None),
        ("3\n1 2 3\n2 1 3\n3 2 1\n", "1 2 3/2 1 3/3 2 1", None),
        ("A,Ash,a,b\nB,Elm,b,c\nC,Oak,c,a", "a b/b c/c a", "Ash a b/Elm b c/Oak c a"),
        ("A,4,a,b\nB,6,b,a\nC,4,a,c", "a b/b a/a c", "4 a b/6 b a/4 a c"),
        ("Name,1st,2nd,Thrid,4th\nA,a,b,x,c", "a b x c", "a b c"),
        (
            "Name,1st,2nd,3rd\nA,a,keine,keine\nB,b,keine,keine\nC,c,a,b",
            "a/b/c a b",
            "a keine/b keine/c a b",
        ),
        ("Name,1st,2nd\nA,a,None\nB,b,a", "a/b a", "a None/b a"),
        ("Name,a,b\nseats,2,1\nA,1,2\nB,2,1", "a b/b a", "b a/a b/b a"),
        ("Name,1st\nA,a\nB,b\nC,a\n\nRoom,Seats\na,2\nb,1", "a/b/a", "a/b/a/Seats/2/1"),
        ("Room,Al,Bo,Cy\na,1,1,2\nb,2,3,3\nc,3,2,1", "a b c/a c b/c a b", None),
        ("Time,Nom,Prénom,Choix 1\n1.3.2026 9:00,Elm,Al,a\n2.3.2026 9:00,Elm,Bo,b", "a/b", "b"),
        ("Name,1st,2nd\nA,a,b;c\nB,b,c", "a b=c/b c", "a b;c/b c"),
        ("Name,Top choice,Backup\nA,a,b\nB,b,x\nC,a,y", "a b/b x/a y", "a/b/a"),
        (
            "Name,a,b,c\nA,3,2,1\nB,,3,2\nC,1,2,3\nD,2,1,3",
            "a b c/b c/c b a/c a b",
            "c b a/c b/a b c/b a c",
        ),
        ("Al,x,y\nBo,y,x\nx,Al,Bo\ny,Bo", "x y/y x", "x y/y x/Al Bo/Bo"),
        ("reviewer,paper,bid\nA,7,yes\nA,8,maybe\nB,7,no\nB,8,yes", "7 8/8", None),
        ("A - Kiln, Loom, Forge\nB - Loom, Forge, Kiln\nC - Forge, Kiln, Loom", USUAL, None),
        ("Name,1st\nA,a\nA,b\nB,c", "a/b/c", "b/c"),
        ('{"data": {"kids": {"A": ["x"], "B": ["y", "x"]}}, "v": 2}', "x/y x", None),
        ('{"A": {"x": 9, "y": 4}, "B": {"x": 5, "y": 7}}', "x y/y x", None),
    ],
    ids=lambda _: "",
)
def test_a_doubt_offers_the_likeliest_reading_first(saved, text, first, as_it_stands):
    error = stop(path := saved(text))
    offered = [lists_of(abm.read_market(path, **options)) for options in error.suggestions]
    assert offered[0] == parsed(first)
    assert "elete" not in str(error)
    assert as_it_stands is None or parsed(as_it_stands) in offered


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Name,a,b,c\nA,5,5,2\nB,4,3,5", {"layout": "grid"}, "may be scores"),
        ("Name,a,b,c\nA,2,1,3\nB,1,3,2\nC,3,2,1", {"grid_columns": "B:C"}, "may be scores|lacks"),
        ("Name,x,y\nA,Oui,Non\nB,Non,Oui", {"choice_columns": "B:C"}, "would be called 'Oui'"),
        ("Name,Year,x\nA,7,a\nB,7,b\nC,7,a", {"choice_columns": "B"}, "just one house, '7'"),
        ("A,5,3,4\nB,3,4,5", {"numbers": "scores"}, "nothing a score"),
        ("Name,1st,x\nA,,a\nB,,b", {"choice_columns": "B"}, "nobody would have any choice"),
        ("A,a,b\nB,b,a\nC,a,b\nD,b,a\nE,a,b", {"header_row": 3, "layout": "choices"}, "hold data"),
    ],
    ids=lambda _: "",
)
def test_options_are_doubted_too_unless_one_insists(saved, caplog, text, options, message):
    with pytest.raises(abm.MarketError, match=message):
        abm.read_market(saved(text), **options)
    assert not caplog.text  # nothing that was only tried is logged
    assert abm.read_market(saved(text), insist=True, **options).agents
    assert "since you insist" in caplog.text


def under_numbered_projects(saved, draw):
    rng = random.Random(4)
    rows = [draw(rng) for _ in range(200)]
    lines = [f"p{n}x," + ",".join(map(str, row)) for n, row in enumerate(rows)]
    return rows, saved("\n".join(["name,Project 1,Project 2,Project 3,Project 4", *lines]))


def shares_of_1000(rng):
    cuts = sorted(rng.sample(range(1, 1000), 3))
    return [high - low for low, high in zip([0, *cuts], [*cuts, 1000], strict=True)]


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.choices(range(1, 101), k=4),
        lambda rng: rng.sample(range(10, 101, 10), 4),
        shares_of_1000,
    ],
)
def test_scores_under_numbered_headings_are_not_taken_for_houses(saved, draw):
    rows, path = under_numbered_projects(saved, draw)
    first, *others = [abm.read_market(path, **way) for way in stop(path).suggestions]
    for row, tiers in zip(rows, lists_of(first), strict=True):
        assert tiers[0] == [f"Project {n}" for n, score in enumerate(row, 1) if score == max(row)]
    assert any(str(rows[0][0]) in market.houses for market in others)


@pytest.mark.parametrize("houses", [range(1, 13), range(1, 90), range(101, 140), range(11, 15)])
def test_numbered_houses_under_numbered_headings_are_houses(saved, houses):
    rows, path = under_numbered_projects(saved, lambda rng: rng.sample(houses, 4))
    assert lists_of(abm.read_market(path)) == [[[str(house)] for house in row] for row in rows]


@pytest.mark.parametrize("header", ["", "name,choice\n", "name,c1,c2\n"])
def test_everyone_may_want_the_one_house(saved, header):
    path = saved(header + "".join(f"{name},Art\n" for name in exports.GIVEN[:6]))
    assert lists_of(abm.read_market(path, capacity=2)) == [[["Art"]]] * 6


def test_a_grid_that_was_turned_is_not_doubted_for_its_corner(saved):
    path = saved("Room,Al,Bo,Cy\na,1,2,3\nb,2,3,1\nc,3,1,2")
    assert stop(path).suggestions[0] == {"transpose": True}


def test_ragged_lists_in_json_are_no_crash():
    assert "expected.json" in str(stop(MISREAD / "expected.json", houses=["none"]))


def test_a_grid_may_hold_a_withdrawn_house(saved):
    path = saved("Name,Q [a],Q [b],Q [c]\nA,2,,1")
    assert lists_of(abm.read_market(path, houses=["a", "c"])) == parsed("c a")
    assert lists_of(abm.read_market(path, padding="c")) == parsed("a")


def test_numbers_say_what_is_best(saved, caplog):
    caplog.set_level("INFO")
    path = saved("Name,a,b,c\nAda,0,1,2\nBen,2,0,1")
    assert lists_of(abm.read_market(path, numbers="ranks")) == parsed("a b c/b c a")
    assert "Ada ranks a, b, c; 0 is best" in caplog.text
    assert lists_of(abm.read_market(path, numbers="scores")) == parsed("c b a/a c b")
    assert lists_of(abm.read_market(path, numbers="scores", never=0)) == parsed("c b/a c")
    padded = saved("Name,a,b,c,d\nAda,0,0,2,1\nBen,2,0,1,3")
    assert lists_of(abm.read_market(padded, numbers="ranks")) == parsed("d c/c a d")
    assert "not among" in str(stop(saved("Name,a,b\nA,yes,yse\nB,no,yes"), scale="yes", never="no"))


@pytest.mark.parametrize("name", ["ratings.csv", "word-scale.csv", "other-keys.json"])
def test_suggested_commands_run_as_they_are_printed(name, tmp_path):
    said = command("run", MISREAD / name, "-p", "max-ark", "--json", status=2).stderr.splitlines()
    offers = [place for place, line in enumerate(said) if line.startswith("  abm run ")]
    assert len(offers) == len(stop(MISREAD / name).suggestions) > 1
    for place in offers:
        result = command(*shlex.split(said[place])[1:])
        assert json.loads(result.stdout)["procedure"] == "max-ark"
        assert said[place + 1].strip().rpartition(" (")[0] in result.stderr


def test_inspect_shows_a_reading_that_needs_no_guess():
    for path in [*(DATA / "forms").glob("[gls]*"), MISREAD / "moodle-ranks.csv"]:
        shown = command("inspect", path).stdout
        options = inspect_market(path).options
        assert shown.splitlines()[-1].endswith(shlex.join(as_flags(options)))
        assert abm.read_market(path, **options) == abm.read_market(path)
    assert "Ada Ash" not in shown
    assert "u11 ranks Kiln, Loom, Forge; 1 is best" in shown
    assert "--numbers scores" in command("inspect", MISREAD / "ratings.csv", status=2).stdout


def test_suggestions_in_plain_words():
    for name in EXPECTED:
        seen = inspect_market(MISREAD / name)
        for offer in seen.suggestions:
            assert "--" not in offer.wording + seen.problem
            assert "_column" not in offer.wording
            assert offer.example.startswith(inspect_market(MISREAD / name, **offer.options).example)
    scores = inspect_market(MISREAD / "ratings.csv")
    assert scores.suggestions[0].wording == "Higher numbers are better"
    assert scores.can_insist


def test_every_error_has_suggestions_and_survives_a_worker(tmp_path):
    assert stop(tmp_path / "none.csv").suggestions == stop(tmp_path, colour=1).suggestions == []
    assert "houses= cannot be 5" in str(stop(tmp_path, houses=5))
    error = stop(MISREAD / "ratings.csv", capacity=2)
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.suggestions[0]) == (str(error), {"capacity": 2, "numbers": "scores"})


def test_a_suggestion_is_tried_beyond_the_sample(saved):
    rows = [f"s{n},{n % 5 + 3},{n % 3 + 7}" for n in range(1500)]
    assert stop(saved("\n".join(["Name,a,b", *rows]))).suggestions[0] == {"numbers": "scores"}
    ranks = [f"s{n},1,2" if n != 1200 else "late,1,0" for n in range(1500)]
    assert abm.read_market(saved("\n".join(["Name,a,b", *ranks]))).preferences["late"] == ["a"]
    rows[1200] = "s1200,5,oops"
    error = stop(saved("\n".join(["Name,a,b", *rows])))
    assert not error.suggestions
    assert "row 1202: 'oops'" in str(error)


@pytest.mark.parametrize(
    ("houses", "seats", "is_sure"),
    [
        ("Huone;Paikat\na;2\nb;1", [2, 1], False),
        ("# rooms\na,2\nb,1", [2, 1], True),
        ("| room | seats |\n|---|---|\n| a | 2 |\n| b | 1 |", [2, 1], True),
        ("a 2\nb 1", [2, 1], False),
        ("room,floor,size,rent\na,1,2,300\nb,2,1,400", [2, 1], False),
        ("code,name,max\na,Attic,2\nb,Barn,1", [2, 1], False),
        ('{"a": 2, "b": 1}', [2, 1], True),
        ('[{"name": "a", "seats": 2}, {"name": "b"}]', [2, 1], True),
    ],
)
def test_the_list_of_houses_is_sniffed_too(saved, houses, seats, is_sure):
    path, options = saved("Name,1st,2nd\nA,a,b\nB,b,a"), {"houses": saved(houses, "houses.txt")}
    assert list(readings(path, **options)[0].capacities.values()) == seats
    with suppress(abm.MarketError):
        abm.read_market(path, **options)
        assert is_sure
        return
    assert not is_sure
