"""From a market's numbers back to its names."""

from typing import TYPE_CHECKING

import numpy as np

from abm._utils._types import Array
from abm._utils._words import count
from abm.market._frozen import FrozenList
from abm.market._labels import Label
from abm.market._lists import Lists
from abm.market._parts import parts_of

if TYPE_CHECKING:
    from abm.market._market import Market


def labelled(market: "Market", assignment: Array) -> dict[Label, Label]:
    houses = market.house_labels.of(assignment)
    return dict(zip(market.agent_labels.names, houses, strict=True))


def load_of(market: "Market", assignment: Array) -> Array:
    """How many agents each house holds."""
    return np.bincount(assignment + 1, minlength=len(market.house_labels) + 1)[1:]


def group_load_of(market: "Market", load: Array) -> Array:
    """How many agents each group holds, given each house's load."""
    groups = len(market.group_labels)
    return np.bincount(market.rule_arrays.group + 1, load, groups + 1)[1:].astype(np.int64)


def tiers_of(market: "Market", agent: int, lists: Lists | None = None) -> list[list[Label]]:
    """An agent's tiers of house names; by default as procedures see them."""
    lists = market.arrays.lists if lists is None else lists
    span = slice(lists.start[agent], lists.start[agent + 1])
    names = market.house_labels.of(lists.house[span])
    if not len(lists.ahead):
        return [[name] for name in names]
    tiers: dict[int, list[Label]] = {}
    for name, ahead in zip(names, lists.ahead[span].tolist(), strict=True):
        tiers.setdefault(ahead, []).append(name)
    return list(tiers.values())


def preferences_of(market: "Market", agent: int) -> list[Label | list[Label]]:
    """An agent's list as it was given."""
    given = parts_of(market).given
    if not market.has_ties:
        return market.house_labels.of(given.house[given.start[agent] : given.start[agent + 1]])
    tiers = tiers_of(market, agent, given)
    return [tier[0] if len(tier) == 1 else FrozenList(tier) for tier in tiers]


def summary_of(market: "Market") -> str:
    _, endowment, capacity = market.arrays
    parts = [count(len(endowment), "agent"), count(len(capacity), "house")]
    if (capacity != 1).any():
        parts.append(count(int(capacity.sum()), "seat"))
    parts.append(count(int((endowment >= 0).sum()), "tenant"))
    if len(parts_of(market).given.ahead):
        parts.append("with ties")
    if market.has_rules:
        rules = market.rule_arrays
        sizes = {
            "group": len(rules.group_capacity),
            "minimum": int(np.count_nonzero(rules.minimum)),
            "fixed pair": int(np.count_nonzero(rules.fixed >= 0)),
            "forbidden pair": len(rules.forbidden),
        }
        parts += [count(size, kind) for kind, size in sizes.items() if size]
    if parts_of(market).unlisted_last:
        parts.append("unlisted houses last")
    return ", ".join(parts)
