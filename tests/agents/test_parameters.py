"""A parameter reaches a household or a model as it was given, on every version of Python."""

import pickle
from copy import deepcopy
from functools import cache, cached_property, partial, partialmethod
from operator import add

import pytest

import abm
from abm.agents import Household, Mix
from abm.models import HouseMarketModel, OpenMarketModel


def plus_two(rank):
    return rank + 2


@cache
def cached_plus_two(rank):
    return rank + 2


class Adder:
    def plus_two(self, rank):
        return rank + 2


class Decorated:
    """Like a decorator's result, such as Numba's, it becomes a method in a class."""

    def __call__(self, rank):
        return rank + 2

    def __get__(self, owner, kind=None):
        return self if owner is None else partial(self, owner)


CALLABLES = {
    "a function": plus_two,
    "a partial": partial(add, 2),
    "a cached function": cached_plus_two,
    "a bound method": Adder().plus_two,
    "a decorated function": Decorated(),
}


class Demanding(Household):
    least = None

    def accepts(self, house):
        return self.rank_of(house) >= self.least(self.rank)


class Literal(Household):
    def accepts(self, house):
        return self.rank_of(house) >= self.rank + 2


def deals_with(household):
    model = HouseMarketModel(12, "ic", seed=1, household=household)
    model.run_model()
    return model.outcome.deals


@pytest.mark.parametrize("least", CALLABLES.values(), ids=CALLABLES)
def test_a_callable_does_not_become_a_method(least):
    mix = Mix(Demanding, least=least)
    expected = deals_with(Literal)
    assert expected != deals_with(Household)
    assert deals_with(mix) == expected
    assert deals_with(deepcopy(mix)) == expected
    assert deals_with(pickle.loads(pickle.dumps(mix))) == expected


@pytest.mark.parametrize("rule", CALLABLES.values(), ids=CALLABLES)
def test_nor_does_it_in_a_swept_model(rule):
    class Growing(OpenMarketModel):
        rule = None

        def arrive(self):
            for _ in range(self.rule(1)):
                self.admit()

    model = {"name": Growing, "rule": rule, "periods": 2}
    frame = abm.sweep(4, "ic", "ttc", 1, workers=1, model=model)
    assert frame["arrived"].tolist() == [3]


@pytest.mark.parametrize("default", [partial(add, 9), Adder().plus_two, staticmethod(abs)])
def test_a_callable_default_can_be_replaced(default):
    class WithDefault(Household):
        least = default
        accepts = Demanding.accepts

    assert deals_with(Mix(WithDefault, least=plus_two)) == deals_with(Literal)


@pytest.mark.parametrize(
    "least",
    [
        staticmethod(plus_two),
        classmethod(lambda kind, rank: rank + 2),
        partialmethod(lambda household, gain, rank: rank + gain, 2),
        property(lambda household: plus_two),
    ],
    ids=lambda least: type(least).__name__,
)
@pytest.mark.filterwarnings("ignore:least cannot be copied")
def test_a_descriptor_means_what_it_would_in_the_class(least):
    frame = abm.sweep(12, "ic", "c2-u", 3, workers=1, household={"name": Demanding, "least": least})
    literal = abm.sweep(12, "ic", "c2-u", 3, workers=1, household=Literal)
    assert frame["rank_sum"].tolist() == literal["rank_sum"].tolist()


def test_a_cached_property_is_told_its_name():
    mix = Mix(Demanding, least=cached_property(lambda household: plus_two))
    assert deals_with(mix) == deals_with(Literal)
