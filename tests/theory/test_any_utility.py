"""A lie that pays for some utility, against the odds of every strict report."""

from itertools import accumulate, permutations

import pytest
from hypothesis import given, settings

import abm
from abm.theory import SearchLimitError, find_manipulation
from abm.theory._manipulation import best_lie
from tests.helpers.commands import command
from tests.helpers.support import seeds
from tests.oracles.literal import literal_eating

SERIAL = "probabilistic-serial"
EXAMPLE = abm.Market({1: list("abc"), 2: list("acb"), 3: list("bac")})


def test_the_third_agent_gains_if_it_likes_a_nearly_as_much_as_b():
    assert find_manipulation(EXAMPLE, SERIAL) is None
    lie = find_manipulation(EXAMPLE, SERIAL, utility="any", agents=[3])
    assert lie.report[:2] == ["a", "b"]
    assert lie.likelier == ["b", "a"]
    assert lie.gain <= 0


@settings(max_examples=15)
@given(seeds)
def test_it_finds_a_lie_exactly_when_one_exists(seed):
    market = abm.generate(3, "ic", seed, tenants=0)

    def chances(agent, report):
        ate = literal_eating(market.with_preferences({agent: list(report)}))
        return list(accumulate(ate[agent, house] for house in market.preferences[agent]))

    exists = any(
        lying > honest
        for agent, truth in market.preferences.items()
        for length in (1, 2, 3)
        for report in permutations(truth, length)
        for lying, honest in zip(chances(agent, report), chances(agent, truth), strict=True)
    )
    assert (find_manipulation(market, SERIAL, utility="any") is not None) == exists
    assert find_manipulation(market, "random-priority", utility="any") is None


def test_explore_says_in_which_sense_it_pays(tmp_path):
    path = tmp_path / "lists.csv"
    path.write_text("name,choice 1,choice 2,choice 3\nx,a,b,c\ny,a,c,b\nz,b,a,c\n")
    said = " ".join(command("explore", path, "-p", SERIAL).stdout.split())
    assert "one of ['b', 'a']: that chance rises from 0.75 to 0.8333" in said
    assert "expected rank does not rise" in said


def least_limit_that_finds_a_lie():
    for limit in range(1, 10_000):
        try:
            find_manipulation(EXAMPLE, SERIAL, limit, utility="any")
        except SearchLimitError:
            continue
        return limit


def test_a_lie_is_kept_when_the_search_by_rank_reaches_its_limit():
    lie = find_manipulation(EXAMPLE, SERIAL, utility="any")
    limit = least_limit_that_finds_a_lie()
    assert best_lie(EXAMPLE, SERIAL, 100_000) == (lie, True)
    assert best_lie(EXAMPLE, SERIAL, limit) == (lie, False)
    with pytest.raises(SearchLimitError):
        best_lie(EXAMPLE, SERIAL, limit - 1)


@pytest.mark.parametrize("procedure", [SERIAL, "max-ark"])
@settings(max_examples=15)
@given(seeds)
def test_the_best_lie_pays_by_rank_whenever_one_does(procedure, seed):
    market = abm.generate(3, "ic", seed, m=4, tenants=0)
    lie = best_lie(market, procedure, 100_000).lie
    by_rank = find_manipulation(market, procedure)
    assert lie == (by_rank or find_manipulation(market, procedure, utility="any"))
