"""How a procedure for one kind of market is fitted to whoever is in an open one."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from abm._base._needs import (
    CHECKS,
    HOUSING_MARKET,
    NO_TENANTS,
    NO_TIES,
    SCORES,
    SINGLE_PEAKED,
    TENANTS,
)
from abm._base._procedure import Options, Procedure
from abm._errors import MarketError
from abm._numerics._random import Purpose, stream
from abm._utils._messages import use
from abm.cultures import Culture
from abm.cultures._sample import Sample
from abm.market._labels import Labels
from abm.market._lists import only_entries
from abm.market._market import Market, market_of
from abm.market._parts import Parts, of_agents, parts_of
from abm.market._views import load_of
from abm.mechanisms._own import Mechanism
from abm.models._state import MarketState

_OPTIONS_NAMING_AGENTS = ("agent_order", "house_orders")


def seats_first(procedure: Procedure, state: MarketState) -> bool:
    """Whether a mechanism needs those who wait to take their best free seat before it runs."""
    if HOUSING_MARKET in procedure.needs:
        return True
    return TENANTS in procedure.needs and not state.placed  # or nobody would ever get one


def submarket_for(procedure: Procedure, state: MarketState) -> str | None:
    """The key in `SUBMARKETS` of the part that a procedure runs on; None if that is empty."""
    if NO_TENANTS in procedure.needs and state.placed:
        return "waiting list" if state.placed < len(state.tenancies) else None
    if not state.placed and {TENANTS, HOUSING_MARKET}.intersection(procedure.needs):
        return None
    if HOUSING_MARKET in procedure.needs and not state.market.is_housing_market:
        return "tenants"
    return "whole"


def require_runnable(asked: Procedure, options: Options, culture: Culture, start: Market) -> None:
    """Refuse now what would fail at a later clearing."""
    if start.has_rules:
        raise MarketError("An open market takes no rules.", "Use HouseMarketModel, or drop them.")
    procedure = asked.chosen_for(start).under(options)
    name = procedure.name
    needs = procedure.needs
    for option in procedure.checked_options(options):
        if option in _OPTIONS_NAMING_AGENTS and not isinstance(procedure, Mechanism):
            raise MarketError(
                f"{option} names agents, and those of an open market come and go.",
                "Leave it out: they have priority in the order of their arrival.",
            )
    if procedure.runs_on_networks and options.get("network") is not None:
        raise MarketError(
            "An open market takes no network, since a newcomer would have no neighbours.",
            "Leave it out, or use HouseMarketModel.",
        )
    procedure.require_size(len(start.agent_labels), len(start.arrays.lists.house))
    if SCORES in needs:
        raise MarketError(
            f"{name} needs scores, and an open market's households have only lists.",
            use("max-ark-ir"),
        )
    if NO_TIES in needs:
        CHECKS[NO_TIES](start, name)
        if _copies_ties(culture):
            raise MarketError(
                f"{name} needs lists without ties, and {culture.name} may give a newcomer one.",
                use("hpo", why="which allows ties"),
            )
    if HOUSING_MARKET in needs and start.arrays.capacity.max(initial=0) > 1:
        raise MarketError(
            f"{name} needs a housing market, where each house has one seat, and these have up "
            f"to {start.arrays.capacity.max():,}.",
            use("ttc", "hpo", why="which take any seats"),
        )
    if SINGLE_PEAKED in needs and not culture.single_peaked(len(start.agent_labels)):
        raise MarketError(
            f"{name} needs single-peaked preferences, which these newcomers may not have.",
            use("ttc"),
            "Or draw whole lists from ic-sp, up-sp, or euclidean in one dimension.",
        )


def _copies_ties(culture: Culture) -> bool:
    """Whether a sample can draw a list with a tie, even if its first market has none."""
    if not isinstance(culture, Sample):
        return False
    lists = culture.shape.applied_to(parts_of(culture.source).given, stream(0, Purpose.MARKET))
    return len(lists.ahead) > 0


def whole(market: Market) -> Market:
    return market


def waiting_list(market: Market) -> Market:
    """Those who wait, and the free seats."""
    _, endowment, capacity = market.arrays
    waiting = of_agents(parts_of(market), np.flatnonzero(endowment < 0))
    return market_of(replace(waiting, capacity=capacity - load_of(market, endowment)))


def tenants_market(market: Market) -> Market:
    """The tenants, and the houses that they hold."""
    parts = of_agents(parts_of(market), np.flatnonzero(market.arrays.endowment >= 0))
    houses = np.unique(parts.endowment)
    renumbered = np.full(len(parts.houses), -1, np.int32)
    renumbered[houses] = np.arange(len(houses))
    lists = only_entries(parts.given, renumbered[parts.given.house] >= 0)
    lists = lists._replace(house=renumbered[lists.house])
    axis = None if parts.axis is None else renumbered[parts.axis[renumbered[parts.axis] >= 0]]
    labels = Labels("house", tuple(parts.houses.of(houses)))
    endowment = renumbered[parts.endowment]
    capacity = parts.capacity[houses]
    return market_of(Parts(parts.agents, labels, lists, endowment, capacity, axis))


SUBMARKETS: Mapping[str, Callable[[Market], Market]] = {
    "whole": whole,
    "waiting list": waiting_list,
    "tenants": tenants_market,
}
