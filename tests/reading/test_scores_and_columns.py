"""What a market keeps of its file beside the lists: scores, and further columns."""

import pandas as pd
import pytest

import abm
from abm.writing._markets import write_market
from tests.helpers.reading import stop

SCORES = pd.DataFrame({"a": [2.5, None], "b": [7.0, -1.0], "c": [0.0, 4.0]}, ["Ada", "Bo"])
CLASSES = "Name,Email,Class,a,b\nAda,a@x.org,4,1,2\nBo,b@x.org,6,2,1\nAda,c@x.org,5,2,1\n"


@pytest.mark.parametrize(
    "text",
    [
        "Name,a,b,c\nAda,2.5,7,0\nBo,,-1,4",
        "Name,Room,Points\nAda,a,2.5\nBo,c,4\nAda,b,7\nAda,c,0\nBo,b,-1\nBo,c,3",
        "Name,Bids\nAda,a: 2.5; b: 7; c: 0\nBo,b: -1; c: 4",
        '{"Ada": {"a": 2.5, "b": 7, "c": 0}, "Bo": {"b": -1, "c": 4}}',
    ],
)
def test_scores_are_kept_in_every_layout(saved, text):
    pd.testing.assert_frame_equal(abm.read_market(saved(text), numbers="scores").scores, SCORES)


def test_ranks_and_houses_ruled_out_have_no_scores(saved):
    assert abm.read_market(saved("Name,a,b\nAda,2,1")).scores is None
    market = abm.read_market(saved("Name,a,b\nAda,0,5"), numbers="scores", never=0, layout="grid")
    assert market.scores.loc["Ada"].dropna().to_dict() == {"b": 5}


def test_json_keeps_scores(tmp_path):
    scores = SCORES.replace(7.0, float("inf")) / 3
    write_market(abm.Market.from_scores(scores), tmp_path / "m.json")
    pd.testing.assert_frame_equal(abm.read_market(tmp_path / "m.json").scores, scores)


@pytest.mark.parametrize(
    "scores", ['{"A": {"x": 1, "y": 2}}', '{"A": {"z": 1}}', '{"B": {}}', '{"A": {"x": "?"}}', "3"]
)
def test_scores_that_do_not_fit_are_refused(saved, scores):
    error = stop(saved(f'{{"preferences": {{"A": ["x", "y"]}}, "scores": {scores}}}'))
    assert "score" in error.cause.partition(": ")[2]


def test_kept_columns_reach_the_result_and_keep_their_role(saved, tmp_path):
    market = abm.read_market(saved(CLASSES), keep_columns="Class,Email", priority="Class")
    write_market(market, tmp_path / "m.json")
    for each in (market, abm.read_market(tmp_path / "m.json")):
        frame = abm.solve(each).to_frame()
        assert frame["Class"].tolist() == ["4", "5", "6"]
        assert frame["Email"].tolist() == ["a@x.org", "c@x.org", "b@x.org"]


def test_only_a_table_has_columns_to_keep(saved):
    assert "is for tables" in str(stop(saved('{"A": ["x"]}'), keep_columns="B"))


@pytest.mark.parametrize("options", [{"transpose": True}, {"never": "x"}, {"agent_column": "A"}])
def test_an_option_for_tables_is_not_ignored_in_silence(saved, caplog, options):
    assert abm.read_market(saved('{"A": ["x"]}'), **options).preferences["A"] == ["x"]
    assert "has no effect" in caplog.text


def test_several_columns_may_name_the_house(saved):
    path = saved("Name,Hall,No,Rank\nAda,Elm,1,2\nAda,Oak,1,1\nAda,Elm,2,3\nBo,Elm,2,1\n")
    market = abm.read_market(path, house_column="Hall,No")
    assert dict(market.preferences) == {"Ada": ["Oak 1", "Elm 1", "Elm 2"], "Bo": ["Elm 2"]}
