"""What a market is made of, and the read-only arrays that procedures take from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from abm._errors import MarketError
from abm._utils import _limits
from abm._utils._types import Array
from abm.market._labels import Labels
from abm.market._lists import (
    Lists,
    append_rest,
    append_unlisted,
    first_repeat,
    lists_of,
    sort_ties,
)
from abm.market._rules import RuleArrays, for_agents
from abm.market._scores import Scores

if TYPE_CHECKING:
    from abm.market._market import Market


_NO_GROUPS = Labels("group", ())


class MarketArrays(NamedTuple):
    """A market by numbers, in priority order. Every array is read-only.

    Attributes:
        lists: with each tie in house order, and below what was given: the agent's own
            house, its fixed house, and the rest if unlisted houses come last.
        endowment: each agent's starting house, −1 for none; int32.
        capacity: each house's seats; int64.
    """

    lists: Lists
    endowment: Array
    capacity: Array


@dataclass(frozen=True)
class Parts:
    """A market's whole state.

    `given` holds the lists as the user wrote them, and `lots` the seed of each part that was drawn.
    `columns` holds further cells of a file, such as an email: under each heading, one per agent.
    """

    agents: Labels
    houses: Labels
    given: Lists
    endowment: Array
    capacity: Array
    axis: Array | None = None
    rules: RuleArrays | None = None
    groups: Labels = _NO_GROUPS
    unlisted_last: bool = False
    lots: Mapping[str, int] = field(default_factory=dict)
    scores: Scores | None = None
    columns: Mapping[str, tuple[str, ...]] | None = None


def parts_of(market: "Market") -> Parts:
    return market.__getstate__()


def of_agents(parts: Parts, agents: Array) -> Parts:
    """The market of just these agents, in this order of priority."""
    columns = parts.columns and {
        heading: tuple(cells[agent] for agent in agents.tolist())
        for heading, cells in parts.columns.items()
    }
    return replace(
        parts,
        scores=None if parts.scores is None else parts.scores.of_agents(agents),
        columns=columns,
        agents=Labels("agent", tuple(parts.agents.of(agents))),
        given=lists_of(parts.given, agents),
        endowment=parts.endowment[agents],
        rules=None if parts.rules is None else for_agents(parts.rules, agents),
    )


def require_valid_lists(parts: Parts) -> None:
    if not len(parts.agents):
        raise MarketError("A market needs at least one agent.")
    agent, house = first_repeat(Lists(*map(read_only, parts.given)), len(parts.houses))
    if agent >= 0:
        repeated = f"{parts.agents[agent]!r} lists {parts.houses[house]!r} twice"
        raise MarketError(f"{repeated}.", "List it once.")


def arrays_of(parts: Parts) -> MarketArrays:
    agents = parts.agents
    houses = parts.houses
    endowment = parts.endowment
    given = Lists(*map(read_only, parts.given))
    lists = sort_ties(given, given.house)
    if len(given.house) < len(agents) * len(houses):
        lists = append_unlisted(lists, endowment)
        if parts.rules is not None:
            lists = append_unlisted(lists, parts.rules.fixed)
        if parts.unlisted_last:
            _limits.require_within(
                len(agents) * len(houses),
                _limits.ENTRIES,
                "list entries, with every unlisted house last,",
                "Leave unlisted houses unacceptable.",
            )
            lists = append_rest(lists, len(houses))
    if lists is not given:
        lists = Lists(*map(read_only, lists))
    return MarketArrays(lists, read_only(endowment), read_only(parts.capacity))


def read_only(array: Array) -> Array:
    if not array.flags.writeable:
        return array
    view = array.view()
    view.setflags(write=False)
    return view
