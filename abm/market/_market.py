"""The market: agents, houses, preferences, and who holds what at the start."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from abm._errors import MarketError
from abm._jit import Array
from abm._random import Purpose, settle_seed, stream
from abm._words import count, listing
from abm.market import _arguments
from abm.market._frozen import FrozenDict, FrozenList
from abm.market._labels import Label, Labels
from abm.market._lists import Lists, append_last, first_repeat, sort_ties, standing


class Market:
    """An immutable house market.

    Args:
        preferences: each agent's acceptable houses, best first; an inner list is a tie.
            Agents have priority in this order.
        endowment: the house that each tenant starts with. A tenant who does not list its
            house ranks it just below its list.
        houses: every house, in priority order. By default those named, in natural order.
        capacities: seats per house, as one number or a mapping; 1 by default.
        axis: an order of all houses on which the preferences are single-peaked.

    Raises:
        MarketError: if the arguments do not describe a market.
    """

    _agents: Labels
    _houses: Labels
    _given: Lists  # as the user wrote them
    _lists: Lists  # with ties in house order and every tenant's own house; what rules read
    _endowment: Array
    _capacity: Array
    _axis: Array | None

    def __init__(
        self,
        preferences: Mapping[Any, Iterable[Any]],
        endowment: Mapping[Any, Any] | None = None,
        houses: Iterable[Any] | None = None,
        capacities: int | Mapping[Any, int] | None = None,
        axis: Iterable[Any] | None = None,
    ) -> None:
        preferences = _arguments.as_mapping(preferences, "preferences", "agents to lists")
        held = _arguments.as_mapping(
            {} if endowment is None else endowment, "endowment", "agents to houses"
        )
        agents = Labels.checked("agent", preferences)
        labels, lists = _arguments.labelled_lists(
            agents, list(preferences.values()), houses, list(held.values())
        )
        where = "axis (houses= adds one that nobody lists)"
        self._assemble(
            agents,
            labels,
            lists,
            _arguments.labelled_assignment(agents, labels, held, "endowment"),
            _arguments.labelled_capacities(labels, capacities),
            None if axis is None else np.array(labels.order(axis, where), np.int32),
        )

    @classmethod
    def from_array(
        cls,
        orders: ArrayLike,
        endowment: ArrayLike | None = None,
        houses: int | None = None,
        capacities: ArrayLike | None = None,
        axis: ArrayLike | None = None,
    ) -> "Market":
        """Build a market labelled 0, 1, 2, … from one row of house numbers per agent.

        Rows are padded with −1, `endowment` has −1 for no house, and `houses` is a count.
        """
        others = [
            _arguments.integer_array(values, name, 1)
            for name, values in (("endowment", endowment), ("axis", axis))
            if values is not None
        ]
        houses, lists = _arguments.numbered_lists(orders, houses, others)
        agents = len(lists.start) - 1
        held = np.full(agents, -1) if endowment is None else endowment
        labels = Labels("house", range(houses))
        return cls._of(
            Labels("agent", range(agents)),
            labels,
            lists,
            _arguments.numbered_assignment(held, agents, houses, "endowment"),
            _arguments.numbered_capacities(capacities, houses),
            None if axis is None else np.array(labels.order(others[-1], "axis"), np.int32),
        )

    @classmethod
    def _of(cls, *parts: Any) -> "Market":
        """Build from the arguments of `_assemble`."""
        market = cls.__new__(cls)
        market._assemble(*parts)
        return market

    def _assemble(
        self,
        agents: Labels,
        houses: Labels,
        given: Lists,
        endowment: Array,
        capacity: Array,
        axis: Array | None,
    ) -> None:
        if not len(agents):
            raise MarketError("A market needs at least one agent.")
        vars(self).update(
            _agents=agents,
            _houses=houses,
            _given=given,
            _endowment=endowment,
            _capacity=capacity,
            _axis=axis,
        )
        agent, house = first_repeat(given, len(houses))
        if agent >= 0:
            raise MarketError(f"{agents[agent]!r} lists {houses[house]!r} twice. List it once.")
        self._require_room(endowment, "endowment")
        lists = sort_ties(given, given.house)
        if len(given.house) < len(agents) * len(houses):
            unlisted = np.flatnonzero((endowment >= 0) & (standing(given, endowment).choice == 0))
            lists = append_last(lists, unlisted, endowment[unlisted])
        vars(self)["_lists"] = lists

    def _load(self, assignment: Array) -> Array:
        """How many agents each house holds."""
        return np.bincount(assignment + 1, minlength=len(self._houses) + 1)[1:]

    def _require_room(self, assignment: Array, name: str) -> None:
        for house in np.flatnonzero(self._load(assignment) > self._capacity)[:1]:
            holders = self._agents.of(np.flatnonzero(assignment == house))
            raise MarketError(
                f"The {name} puts {listing(map(repr, holders))} in {self._houses[house]!r}, "
                f"which has {count(self._capacity[house], 'seat')}. "
                "Move someone, or raise its capacity."
            )

    def _labelled(self, assignment: Array) -> dict[Label, Label]:
        return dict(zip(self._agents.names, self._houses.of(assignment), strict=True))

    def _tiers(self, agent: int, lists: Lists | None = None) -> list[list[Label]]:
        """An agent's tiers of house names; by default as the rules see them."""
        lists = self._lists if lists is None else lists
        span = slice(lists.start[agent], lists.start[agent + 1])
        names = self._houses.of(lists.house[span])
        if not len(lists.ahead):
            return [[name] for name in names]
        tiers: dict[int, list[Label]] = {}
        for name, ahead in zip(names, lists.ahead[span].tolist(), strict=True):
            tiers.setdefault(ahead, []).append(name)
        return list(tiers.values())

    def _preferences_of(self, agent: int) -> list[Any]:
        given = self._given
        if not self.has_ties:
            return self._houses.of(given.house[given.start[agent] : given.start[agent + 1]])
        return [
            tier[0] if len(tier) == 1 else FrozenList(tier) for tier in self._tiers(agent, given)
        ]

    @cached_property
    def agents(self) -> tuple[Label, ...]:
        """The agents' labels, in priority order."""
        return tuple(self._agents.names)

    @cached_property
    def houses(self) -> tuple[Label, ...]:
        """The houses' labels, in priority order."""
        return tuple(self._houses.names)

    @cached_property
    def preferences(self) -> Mapping[Label, list[Any]]:
        """Each agent's list, as it was given."""
        names = enumerate(self._agents.names)
        return FrozenDict({name: FrozenList(self._preferences_of(agent)) for agent, name in names})

    @cached_property
    def endowment(self) -> Mapping[Label, Label]:
        """Each tenant's house. Newcomers are absent."""
        held = self._labelled(self._endowment)
        return FrozenDict({agent: house for agent, house in held.items() if house is not None})

    @cached_property
    def capacities(self) -> Mapping[Label, int]:
        """Each house's seats."""
        return FrozenDict(zip(self._houses.names, self._capacity.tolist(), strict=True))

    @property
    def axis(self) -> list[Label] | None:
        """The axis that was given. `abm.theory.find_axis` looks for one."""
        return None if self._axis is None else self._houses.of(self._axis)

    @property
    def has_ties(self) -> bool:
        return len(self._lists.ahead) > 0

    @property
    def has_tenants(self) -> bool:
        return bool((self._endowment >= 0).any())

    @property
    def is_housing_market(self) -> bool:
        """Whether every agent holds one house, and every house has one seat and one holder."""
        square = len(self._agents) == len(self._houses)
        return square and bool((self._endowment >= 0).all() and (self._capacity == 1).all())

    def with_preferences(self, changed: Mapping[Any, Iterable[Any]]) -> "Market":
        """A copy in which some agents have other lists."""
        preferences = {**self.preferences, **changed}
        for agent in changed:
            self._agents.number(agent, "the changed preferences")
        _, lists = _arguments.labelled_lists(
            self._agents, list(preferences.values()), self.houses, ()
        )
        return self._of(
            self._agents, self._houses, lists, self._endowment, self._capacity, self._axis
        )

    def with_endowment(
        self, endowment: Mapping[Any, Any] | str | None, seed: int | None = None
    ) -> "Market":
        """A copy with another endowment: a mapping, None, or "random" for seats drawn by lot."""
        if isinstance(endowment, str) and endowment == "random":
            held = self._draw_seats(settle_seed(seed))
        else:
            given = {} if endowment is None else endowment
            held = _arguments.labelled_assignment(self._agents, self._houses, given, "endowment")
        return self._of(self._agents, self._houses, self._given, held, self._capacity, self._axis)

    def _draw_seats(self, seed: int) -> Array:
        rng = np.random.default_rng(stream(seed, Purpose.ENDOWMENT))
        agents, seats = len(self._agents), int(self._capacity.sum())
        tickets = rng.choice(max(agents, seats), agents, replace=False)
        houses = np.searchsorted(np.cumsum(self._capacity), tickets, side="right")
        return np.where(tickets < seats, houses, -1).astype(np.int32)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A market is immutable. See with_preferences and with_endowment.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        # Cached views would come back as plain, editable dicts.
        return {name: value for name, value in vars(self).items() if name.startswith("_")}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return NotImplemented
        mine, theirs = ((*m._lists, m._endowment, m._capacity) for m in (self, other))
        named = (self.agents, self.houses, self.axis) == (other.agents, other.houses, other.axis)
        return named and all(map(np.array_equal, mine, theirs))

    def __hash__(self) -> int:
        return hash((len(self._lists.house), self._endowment.tobytes()))

    def __repr__(self) -> str:
        return f"<Market of {self._summary()}>"

    def _summary(self) -> str:
        parts = [count(len(self._agents), "agent"), count(len(self._houses), "house")]
        if (self._capacity != 1).any():
            parts.append(count(int(self._capacity.sum()), "seat"))
        parts.append(count(int((self._endowment >= 0).sum()), "tenant"))
        return ", ".join(parts + ["with ties"] * self.has_ties)


def require_market(market: object) -> None:
    if not isinstance(market, Market):
        raise MarketError(
            f"Expected a Market, not {type(market).__name__}. "
            "Build one with abm.Market, abm.read_market or abm.generate."
        )
