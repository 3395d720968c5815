"""A program written against release 0.1 keeps working, and its seeds keep their deals."""

import json
import pickle

import pandas as pd
import pytest

import abm
from abm.mechanisms import PROCEDURES
from abm.models import HouseMarketModel
from tests import release
from tests.support import DATA

FOLDER = DATA / "release-0.1"
PRIVATE_CONSTRUCTORS = ("abm.Outcome.", "abm.Verdict.", "abm.mechanisms.Procedure.")


def recorded(part):
    return json.loads((FOLDER / f"{part}.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def markets():
    return release.markets(recorded("markets"))


def takes_the_same_calls(old, new):
    """Positions and defaults stay, and whatever is added is optional."""
    positional = [each for each in old if each[1].startswith("POSITIONAL")]
    added = [each for each in new if each not in old]
    return (
        new[: len(positional)] == positional
        and all(each in new for each in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_signatures_stay():
    now = release.signatures()
    for name, old in recorded("signatures").items():
        assert name in now
        if old and name.removesuffix("__init__") not in PRIVATE_CONSTRUCTORS:
            assert takes_the_same_calls(old, now[name]), name


def test_flags_stay():
    now = release.flags()
    for command, old in recorded("flags").items():
        assert old.keys() <= now[command].keys()
        assert all(old.get(flag) for flag, required in now[command].items() if required)


def test_columns_stay_in_their_order():
    now = release.columns()
    for frame, old in recorded("columns").items():
        assert [name for name in now[frame] if name in old] == old


def test_procedures_keep_their_traits():
    for name, (kind, needs, guarantees, options, color) in recorded("procedures").items():
        row = PROCEDURES[name]
        assert (row.kind, list(row.needs), abm.analysis.color_of(name)) == (kind, needs, color)
        assert set(guarantees) <= set(row.guarantees) and set(options) <= set(row.options)


@pytest.mark.parametrize("procedure", recorded("results"))
def test_a_seed_keeps_its_deals(procedure, markets):
    old = recorded("results")[procedure]
    assert release.results({name: markets[name] for name in old}, procedure) == old


def test_a_seed_keeps_its_market_network_model_and_sweep(markets):
    assert release.seeded(markets) == recorded("seeded")


def test_hpo_keeps_its_deals_among_many_seats():
    assert release.crowded() == recorded("crowded")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_stored_results_open(suffix):
    market = abm.Market({"=ann": ["007"], "Łukasz": ["-1, east", "007"], "'cy": ["007"]})
    stored = abm.read_allocation(FOLDER / f"outcome.{suffix}", market)
    assert stored == {"=ann": "007", "Łukasz": "-1, east", "'cy": None}


def test_a_subclass_keeps_the_plain_names_that_were_free():
    class Bookkeeping(HouseMarketModel):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            self.ledger, self.exchange = [], "north"

    model = Bookkeeping(n=8, seed=2)
    model.run_model()
    assert model.outcome.deals == abm.solve(model.market, "c2-u", 2).deals != []


def test_a_pickled_outcome_opens():
    """0.1 wrote it under NumPy 1.26.0, which cannot open a pickle from NumPy 2."""
    market = abm.Market({"ann": [["b", "a"]], "bo": ["a"]}, {"ann": "a", "bo": "c"}, None, {"c": 2})
    old, new = pickle.loads((FOLDER / "outcome.pickle").read_bytes()), abm.solve(market, "hpo", 1)
    assert (old.market, old.deals, old.measures) == (market, new.deals, new.measures)
    assert abm.explain(old, "bo") == {} and abm.check(old.market, old).pareto_optimal


def test_procedures_still_make_a_frame():
    frame = pd.DataFrame(list(PROCEDURES.values())).set_index("name")
    assert frame.loc["ttc", "needs"] == ("no ties",) and frame.loc["c2-u", "random"]
