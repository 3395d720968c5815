"""Titles, comments, repeated headings and totals are found alike in every kind of table."""

import pytest

import abm
from abm.reading._pairs import network_argument
from abm.reading._rule_files import read_fixed, read_groups

MARKET = abm.Market({"Ada": ["11", "12"], "Bo": ["12"]})


def lists(path):
    return dict(abm.read_market(path).preferences)


def seats(path):
    bids = path.with_name("lists.json")
    bids.write_text('{"Ada": ["11", "12"]}')
    return dict(abm.read_market(bids, houses=path).capacities)


def groups(path):
    return {name: group["capacity"] for name, group in read_groups(path, MARKET).items()}


KINDS = [
    (lists, ["name,choice 1", "Ada,11", "Bo,12"], {"Ada": ["11"], "Bo": ["12"]}),
    (seats, ["house,seats", "11,2", "12,3"], {"11": 2, "12": 3}),
    (groups, ["group,capacity,houses", "East,2,11", "West,3,12"], {"East": 2, "West": 3}),
    (
        lambda path: read_fixed(path, MARKET),
        ["agent,house", "Ada,11", "Bo,12"],
        {"Ada": "11", "Bo": "12"},
    ),
    (
        lambda path: abm.read_allocation(path, MARKET),
        ["agent,house", "Ada,11", "Bo,12"],
        {"Ada": "11", "Bo": "12"},
    ),
]


@pytest.mark.parametrize(("read", "rows", "meant"), KINDS)
@pytest.mark.parametrize(
    "shape",
    [
        "{0}\n{1}\n{2}",
        "Spring term\n\n{0}\n{1}\n{2}",
        "# draft\n{0}\n{1}\n# added later\n{2}",
        "{0}\n{1}\n{0}\n{2}",
        "{0}\n{1}\n{2}\nTotal,5",
    ],
)
def test_what_surrounds_a_table_is_left_out(saved, shape, read, rows, meant):
    assert read(saved(shape.format(*rows))) == meant


@pytest.mark.parametrize("name", ["Total", "Sum", "# two", "#b"])
def test_a_known_agent_is_no_total_and_no_comment(saved, name):
    market = abm.Market({"Ada": ["11"], name: ["12"]})
    path = saved(f"agent,house\nAda,11\n{name},12\n")
    assert read_fixed(path, market) == {"Ada": "11", name: "12"}
    assert abm.read_allocation(path, market) == {"Ada": "11", name: "12"}


@pytest.mark.parametrize("text", ["Ada Bo", "from,to\nAda,Bo", "# Bo,Ada\nvon nach\nAda Bo"])
def test_links_may_have_any_headings(saved, text):
    assert network_argument(str(saved(text)), MARKET.agent_labels) == [("Ada", "Bo")]


@pytest.mark.parametrize("written", ["20", "20.0", "２０", "2E+01", "2.00E+01"])
def test_seats_are_read_alike_for_houses_and_groups(saved, written):
    assert seats(saved(f"house,seats\n11,{written}\n12,3")) == {"11": 20, "12": 3}
    assert groups(saved(f"group,capacity,houses\nEast,{written},11")) == {"East": 20}


@pytest.mark.parametrize("written", ["2.5", "1.200", "2.5E+00", "1E+10", "-1"])
def test_what_is_no_count_of_seats_is_refused(saved, written):
    with pytest.raises(abm.MarketError, match="is not a whole number"):
        seats(saved(f"house,seats\n11,{written}\n12,3"))


def test_a_blank_among_the_seats_gets_a_note(saved, caplog):
    assert seats(saved("house,seats\n11,\n12,3")) == {"11": 1, "12": 3}
    assert "no capacity for '11'; taken as one seat" in caplog.text
