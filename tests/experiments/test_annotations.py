"""A user's annotations may name what is imported only under TYPE_CHECKING.

From Python 3.14 they need no quotes, and reading them the usual way raises `NameError`.
"""

import os
import sys

import pandas as pd
import pytest

import abm
from abm._utils._user_code import load_code
from abm.experiments._dependencies._fingerprint import dependencies_of

FUTURE = "" if sys.version_info >= (3, 14) else "from __future__ import annotations"
ALIAS = "type Rank = Count" if sys.version_info >= (3, 12) else "Rank = int"
SOURCE = f"""
import dataclasses, functools, os
from typing import TYPE_CHECKING, NamedTuple

from abm.agents import Household
from abm.mechanisms import Mechanism
from abm.models import OpenMarketModel, Scheduler

if TYPE_CHECKING:
    from abm import Market, Outcome
    from elsewhere import Count, Deal, Label


{ALIAS}


class Limits(NamedTuple):
    least: Count


@dataclasses.dataclass
class Taste:
    slack: Count = 0


TASTE = Taste()


@functools.cache
def doubled(count: Rank) -> Rank:
    return 2 * count


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return function(*arguments, **keywords)

    return wrapper


def rows(n: Count, rng, spread: Count = 1) -> list[list[Label]]:
    return [rng.permutation(n) for _ in range(n)]


@logged
def stay(market: Market, shift: Count = 0) -> dict[Label, Label]:
    return market.endowment


class Stay(Mechanism):
    def allocate(self, market: Market) -> dict[Label, Label]:
        return market.endowment


def worst(outcome: Outcome) -> Count:
    return outcome.ranks.min()


def process(outcome: Outcome) -> Count:
    return os.getpid()


class Last(Scheduler):
    def choose(self, deals: list[Deal]) -> Deal | None:
        return deals[-1]


class Settled(Household):
    gain: Count

    def __init__(self, model: Town, label: Label, extra: Count = 0) -> None:
        super().__init__(model, label)
        self.extra = extra

    def accepts(self, house: Label) -> bool:
        least = Limits(doubled(self.gain) + self.extra - TASTE.slack).least
        return self.rank_of(house) >= self.rank + least

    def after_clearing(self, note: Label = None) -> None:
        self.extra += 1


class Town(OpenMarketModel):
    def __init__(self, batch: Count = 1, **kwargs: Count) -> None:
        self.batch = batch
        super().__init__(**kwargs)

    def arrive(self, note: Label = None) -> None:
        for _ in range(self.batch):
            self.admit()
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "mine.py").write_text(FUTURE + SOURCE)
    return lambda name: load_code(f"mine.py:{name}", tmp_path)


@pytest.mark.parametrize("name", ["stay", "Stay"])
def test_a_mechanism_a_culture_and_a_measure(own, name):
    market = abm.generate(5, own("rows"), 1, spread=2)
    outcome = abm.solve(market, own(name))
    assert outcome.allocation == market.endowment
    assert outcome.measure(own("worst")) == outcome.measures["mrk"]


def test_a_call_that_does_not_fit_is_still_explained(own):
    with pytest.raises(abm.MarketError, match="Unknown stay option 'shifts'"):
        abm.solve(abm.generate(3), own("stay"), shifts=1)


def test_a_sweep_sends_the_code_to_its_workers(own):
    spec = {
        "n": [7, 8],
        "procedures": [own("Last"), own("stay"), own("Stay")],
        "household": {"name": own("Settled"), "gain": [1, 2], "extra": 1},
        "model": {"name": own("Town"), "batch": 2, "periods": 3},
        "measures": [own("worst"), own("process")],
        "instances": 2,
    }
    before = dependencies_of(spec)
    in_workers = abm.sweep(**spec, workers=2)
    assert in_workers["process"].ne(os.getpid()).all()
    here = abm.sweep(**spec, workers=1)
    pd.testing.assert_frame_equal(in_workers.drop(columns="process"), here.drop(columns="process"))
    assert not before.doubts
    assert dependencies_of(spec).digest == before.digest
