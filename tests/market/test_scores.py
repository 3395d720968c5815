"""A market from scores, and a market in a notebook."""

from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import abm
from abm.market import _scores
from abm.market._parts import parts_of


def test_lists_follow_the_scores(monkeypatch):
    monkeypatch.setattr(_scores, "_BLOCK", 7)
    rng = np.random.default_rng(1)
    for _ in range(60):
        scores = rng.choice([np.nan, -np.inf, -1, 0, 0.5, 2, np.inf], rng.integers(1, 6, 2))
        lists = {
            agent: [
                np.flatnonzero(row == score).tolist()
                for score in sorted(set(row[~np.isnan(row)]), reverse=True)
            ]
            for agent, row in enumerate(scores)
        }
        expected = abm.Market(lists, houses=range(scores.shape[1]))
        masked = np.ma.array(np.where(np.isnan(scores), 9, scores), mask=np.isnan(scores))
        for given in (scores, masked, scores.tolist(), pd.DataFrame(scores).astype("Float64")):
            assert abm.Market.from_scores(given) == expected


def test_integers_are_compared_exactly():
    scores = np.array([[0, 2**63, 2**63 + 1]], np.uint64)
    assert abm.Market.from_scores(scores).preferences == {0: [2, 1, 0]}


def test_a_frame_names_agents_and_houses():
    frame = pd.DataFrame({"loft": [1, None], "den": [3, 0]}, index=["bo", "ann"])
    market = abm.Market.from_scores(frame, {"ann": "loft"}, {"den": 2})
    lists = {"bo": ["den", "loft"], "ann": ["den"]}
    assert market == abm.Market(lists, {"ann": "loft"}, ["loft", "den"], {"den": 2})


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        ([1, 2], "2-D"),
        ([[1, 2], [3]], "differ in length"),
        ([[1, "2"]], "agent 0 for house 1 is '2'"),
        ([[True, False]], "is True"),
        (np.zeros((0, 2)), "at least one agent"),
        (pd.DataFrame({"name": ["ann"], "loft": [1]}), "names go in the index"),
        (pd.DataFrame([[1, 2]], columns=["loft", "loft"]), "named twice"),
    ],
)
def test_bad_scores_are_refused(scores, message):
    with pytest.raises(abm.MarketError, match=message):
        abm.Market.from_scores(scores)


def shown(market):
    """The pieces of text that a browser would show."""
    pieces, parser = [], HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(market._repr_html_())
    return pieces


def test_a_notebook_shows_names_as_text():
    market = abm.Market({"<b>ann": [["<i>", "den"], "&lt;"], "bo": []}, {"bo": "<i>"})
    market = market.with_rules(fixed={"<b>ann": "den"}, forbidden=[("bo", "&lt;")])
    assert shown(market)[1:] == [
        *("agent", "holds", "list, best first", "fixed", "forbidden"),
        *("<b>ann", "<i> = den, &lt;", "den"),
        *("bo", "<i>", "&lt;"),
    ]


def test_a_notebook_cuts_a_large_market_short():
    pieces = shown(abm.Market.from_array(np.tile(np.arange(300), (300, 1))))
    assert pieces[-2:] == ["0, 1, 2, 3, 4, 5, 6, 7, 8, 9 … (290 more)", "and 280 more"]


def test_scores_are_kept_through_rules_priority_and_endowment():
    frame = pd.DataFrame([[1.5, None, 3], [2, 2, -1]], ["ann", "bo"], ["x", "y", "z"], dtype=float)
    market = abm.Market.from_scores(frame)
    changed = market.with_rules(fixed={"ann": "y"}).with_priority(["bo", "ann"])
    changed = changed.with_endowment({"bo": "z"})
    pd.testing.assert_frame_equal(market.scores, frame)
    pd.testing.assert_frame_equal(changed.scores, frame.loc[["bo", "ann"]])
    assert abm.Market({"ann": ["x"]}).scores is None


def test_scores_go_only_when_a_list_contradicts_them():
    market = abm.Market.from_scores([[1, 2], [2, 1]])
    assert market.with_preferences({0: [1, 0]}).scores is not None
    assert market.with_preferences({0: [0, 1]}).scores is None


@pytest.mark.parametrize("share_scored", [0, 0.1, 0.5, 1])
def test_scores_are_looked_up_as_in_the_matrix(share_scored):
    rng = np.random.default_rng(1)
    matrix = np.where(rng.random((30, 12)) < share_scored, rng.normal(size=(30, 12)), np.nan)
    scores = parts_of(abm.Market.from_scores(matrix)).scores
    expected = np.nan_to_num(np.column_stack([matrix, np.zeros(30)]))  # the last is no house
    agents = rng.integers(0, 30, 1000)
    houses = rng.integers(-1, 12, 1000)
    assert scores.of_pairs(agents, houses).tolist() == expected[agents, houses].tolist()
    for held in houses[:300].reshape(10, 30):
        assert scores.of_assignment(held).tolist() == expected[range(30), held].tolist()


def test_pairs_stay_apart_beyond_32_bits():
    start = np.append(np.zeros(65_537, np.int64), 1)  # only agent 2**16 has a score
    scores = _scores.Scores(start, np.array([65_534], np.int32), np.array([7.0]))
    agents = np.array([0, 65_536], np.int32)
    assert scores.of_pairs(agents, scores.house.repeat(2)).tolist() == [0, 7]
