"""Whether a procedure can run on a market, and what to do if not."""

from collections.abc import Callable, Collection

import numpy as np

from abm._errors import MarketError
from abm._utils._messages import ByInterface, Text, use
from abm._utils._words import count, listing
from abm.market._axis import require_axis
from abm.market._lists import entry_agents, entry_places
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._validity import require_fixed_pairs_fit
from abm.market._views import load_of

TENANTS = "tenants"
NO_TENANTS = "no tenants"
NO_TIES = "no ties"
HOUSING_MARKET = "housing market"
SINGLE_PEAKED = "single-peaked"
SCORES = "scores"
_USE_TTC_OR_HPO = use("ttc", "hpo", why="which take any such market")
_USE_HPO = use("hpo", why="which allows ties")


def _tenants(market: Market, name: str) -> None:
    if not market.has_tenants:
        how = ByInterface(
            python='market.with_endowment("random")',
            command="--endowment random",
        )
        raise MarketError(
            f"{name} trades houses that agents already hold, and this market has no endowment.",
            use("max-ark-ir"),
            _unless_on_the_page("Or deal one out with {}.", how),
        )


def _no_tenants(market: Market, name: str) -> None:
    if market.has_tenants:
        tenant = market.agent_labels[np.argmax(market.arrays.endowment >= 0)]
        how = ByInterface(python="market.with_endowment(None)", command="--endowment none")
        if market.has_rules:
            fitting = use("max-ark-ir", why="which respects tenants")
        else:
            fitting = use("ttc", "hpo", why="which respect tenants")
        raise MarketError(
            f"{name} is for markets without tenants, and {tenant!r} holds a house.",
            fitting,
            _unless_on_the_page("Or drop their rights with {}.", how),
        )


def _unless_on_the_page(sentence: str, how: ByInterface) -> Text:
    """A remedy for Python and the command line. The page has a button for it instead."""
    return Text(ByInterface(sentence.format(how.python), sentence.format(how.command)))


def require_strict(market: Market, name: str, way_out: str = _USE_HPO) -> None:
    if market.has_ties:
        entry = np.argmax(market.arrays.lists.ahead != entry_places(market.arrays.lists))
        agent = market.agent_labels[entry_agents(market.arrays.lists)[entry]]
        tied = market.house_labels.of(market.arrays.lists.house[entry - 1 : entry + 1])
        tie = f"{agent!r} ties {listing(map(repr, tied))}"
        if not len(parts_of(market).given.ahead):
            tie += ", because unlisted houses come last"
        if market.has_rules:
            way_out = use("max-ark-ir", why="which allows ties and honours rules")
        raise MarketError(f"{name} needs lists without ties, and {tie}.", way_out)


def require_housing_market(market: Market, name: str, way_out: str = _USE_TTC_OR_HPO) -> None:
    if market.is_housing_market:
        return
    if (market.arrays.endowment < 0).any():
        fault = f"{market.agent_labels[np.argmin(market.arrays.endowment)]!r} holds none"
    elif (market.arrays.capacity != 1).any():
        house = np.argmax(market.arrays.capacity != 1)
        fault = f"{market.house_labels[house]!r} has {count(market.arrays.capacity[house], 'seat')}"
    else:
        house = np.argmin(load_of(market, market.arrays.endowment))
        fault = f"{market.house_labels[house]!r} is vacant"
    raise MarketError(
        f"{name} needs a housing market, where each agent holds one house and each house has "
        f"one holder, but {fault}.",
        way_out,
    )


def _scores(market: Market, name: str) -> None:
    scores = parts_of(market).scores
    if scores is None:
        how = ByInterface(python="Market.from_scores", command="--numbers scores")
        raise MarketError(
            f"{name} adds up scores, and this market has only lists. A list that is changed, as by "
            "a household's report, loses its scores.",
            use("max-ark-ir", why="which adds up ranks"),
            _unless_on_the_page("Or give scores, with {}.", how),
        )
    if not np.isfinite(scores.value).all():
        agent = market.agent_labels[scores.agent[np.argmin(np.isfinite(scores.value))]]
        raise MarketError(
            f"{name} adds up scores, and one of {agent!r} is infinite.", "Give a finite number."
        )


def require_honoured(market: Market, name: str, honours: Collection[str] = ()) -> None:
    """Refuse a market with a kind of rule that `name` would ignore."""
    if ignored := [kind for kind in market.rule_kinds if kind not in honours]:
        raise MarketError(
            f"{name} does not honour this market's {listing(ignored)}.",
            use("max-ark-ir", why="which honours every rule"),
        )
    if market.has_rules:
        require_fixed_pairs_fit(market)


CHECKS: dict[str, Callable[[Market, str], object]] = {
    TENANTS: _tenants,
    NO_TENANTS: _no_tenants,
    NO_TIES: require_strict,
    HOUSING_MARKET: require_housing_market,
    SINGLE_PEAKED: require_axis,
    SCORES: _scores,
}
