"""The tables that a notebook shows for a model, a verdict and loads."""

import pickle

import pytest

import abm
from abm.agents import Household, Mix
from abm.models import BarterModel, HouseMarketModel, OpenMarketModel
from tests.helpers.notebook import rows_in

MARKUP = "<img src=x>"


def test_a_model_shows_who_lives_where():
    market = abm.Market({MARKUP: ["&", "den"], "bo": ["den", "&"]}, {MARKUP: "den", "bo": "&"})
    model = HouseMarketModel(market=market, procedure="ttc", seed=1)
    assert repr(model) == "<HouseMarketModel under ttc, seed 1: 2 households, 0 deals so far>"
    model.run_model()
    assert rows_in(model._repr_html_()) == [
        ["HouseMarketModel under ttc, seed 1: 2 households, 1 deal."],
        ["household", "house", "rank"],
        [MARKUP, "&", "2"],
        ["bo", "den", "2"],
    ]


def test_a_large_model_shows_its_first_households_and_their_classes():
    class Settled(Household):
        pass

    model = HouseMarketModel(30, household=Mix(Settled, share=0.5), seed=1)
    _, headings, *rows, rest = rows_in(model._repr_html_())
    assert headings[1] == "class"
    assert [row[1] for row in rows] == [type(each).__name__ for each in model.households[:20]]
    assert rest == ["and 10 more"]


@pytest.mark.parametrize("kind", [OpenMarketModel, BarterModel])
@pytest.mark.parametrize("n", [0, 5])
def test_showing_an_open_market_changes_nothing(kind, n):
    watched = kind(n, periods=4, seed=1)
    left_alone = kind(n, periods=4, seed=1)
    for period in range(6):
        assert f" {min(period, 4)} period" in repr(watched)
        assert len(rows_in(watched._repr_html_())) == 2 + watched.population
        watched.step()
        left_alone.step()
    frames = [each.datacollector.get_model_vars_dataframe() for each in (watched, left_alone)]
    assert frames[0].equals(frames[1])
    assert repr(pickle.loads(pickle.dumps(watched))) == repr(watched)


def test_a_model_that_is_not_yet_built_has_a_repr():
    assert "HouseMarketModel" in repr(HouseMarketModel.__new__(HouseMarketModel))


def test_a_verdict_shows_what_it_prints():
    market = abm.Market({MARKUP: ["a", "b"], "bo": ["b", "a"]}, {MARKUP: "b", "bo": "a"})
    verdict = abm.check(market, market.endowment)
    lines = []
    for name, answer, reasons in rows_in(verdict._repr_html_())[2:]:
        lines += [f"{name}: {answer}", *(f"  {reason}" for reason in reasons.splitlines())]
    assert lines == str(verdict).splitlines()
    assert MARKUP in str(verdict)


def test_a_verdict_cuts_a_long_witness_short():
    market = abm.Market({a: [(a + 1) % 50, a] for a in range(50)}, {a: a for a in range(50)})
    rows = rows_in(abm.check(market, market.endowment)._repr_html_())
    (reasons,) = (row[2].splitlines() for row in rows if row[0] == "Pareto optimal")
    assert reasons[20:] == ["and 30 more"]


def test_loads_show_houses_and_groups():
    market = abm.Market({"ann": ["den", MARKUP]}, houses=["den", MARKUP], capacities={MARKUP: 3})
    market = market.with_rules(
        groups={"east": {"houses": ["den"], "capacity": 1}}, minimums={MARKUP: 2}
    )
    assert rows_in(abm.check(market, {"ann": "den"}).loads._repr_html_()) == [
        [f"1 agent in 2 houses. Closed: {MARKUP}."],
        ["house", "placed", "capacity", "minimum", "group"],
        ["den", "1", "1", "0", "east"],
        [MARKUP, "0", "3", "2", ""],
        ["1 agent in 1 group."],
        ["group", "placed", "capacity"],
        ["east", "1", "1"],
    ]
