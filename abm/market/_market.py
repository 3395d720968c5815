"""The market: agents, houses, preferences, and who holds what at the start."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from abm._errors import MarketError, require_known
from abm._numerics._random import Purpose, permute, settle_seed, stream
from abm._utils._types import Array
from abm.market import _arguments, _rules
from abm.market._frozen import FrozenDict, FrozenList
from abm.market._labels import Label, Labels
from abm.market._notebook import market_html
from abm.market._parts import (
    MarketArrays,
    Parts,
    arrays_of,
    of_agents,
    read_only,
    require_valid_lists,
)
from abm.market._rules import RuleArrays, Rules
from abm.market._scores import scored_lists, scores_frame
from abm.market._validity import require_room
from abm.market._views import labelled, preferences_of, summary_of

if TYPE_CHECKING:
    import pandas as pd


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

    Example:
        >>> Market({"ann": ["loft", ["attic", "den"]], "bo": ["loft"]}, endowment={"ann": "den"})
        <Market of 2 agents, 3 houses, 1 tenant, with ties>
    """

    _parts: Parts
    _arrays: MarketArrays

    def __init__(
        self,
        preferences: Mapping[Label, Iterable[Label | Iterable[Label]]],
        endowment: Mapping[Label, Label] | None = None,
        houses: Iterable[Label] | None = None,
        capacities: int | Mapping[Label, int] | None = None,
        axis: Iterable[Label] | None = None,
    ) -> None:
        preferences = _arguments.as_mapping(preferences, "preferences", "agents to lists")
        held = _arguments.as_mapping(
            {} if endowment is None else endowment, "endowment", "agents to houses"
        )
        agents = Labels.checked("agent", preferences)
        labels, lists = _arguments.labelled_lists(
            agents, list(preferences.values()), houses, list(held.values())
        )
        where = "axis (the list of houses adds one that nobody lists)"
        parts = Parts(
            agents,
            labels,
            lists,
            _arguments.labelled_assignment(agents, labels, held, "endowment"),
            _arguments.labelled_capacities(labels, capacities),
            None if axis is None else np.array(labels.order(axis, where), np.int32),
        )
        self.__setstate__(parts)

    @classmethod
    def from_array(
        cls,
        orders: ArrayLike,
        endowment: ArrayLike | None = None,
        houses: int | None = None,
        capacities: ArrayLike | None = None,
        axis: ArrayLike | None = None,
    ) -> Market:
        """Build a market labelled 0, 1, 2, … from one row of house numbers per agent.

        Args:
            orders: each agent's acceptable houses, best first, padded with −1.
            endowment: each agent's starting house, −1 for none.
            houses: how many there are; by default one more than the highest number named.
            capacities: seats, as one number or one for each house; 1 by default.
            axis: an order of all houses on which the preferences are single-peaked.

        Returns:
            A new market.

        Raises:
            MarketError: if the arrays do not describe a market.

        Example:
            >>> Market.from_array([[1, 0], [0, -1]]).preferences
            {0: [1, 0], 1: [0]}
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
        parts = Parts(
            Labels("agent", range(agents)),
            labels,
            lists,
            _arguments.numbered_assignment(held, agents, houses, "endowment"),
            _arguments.numbered_capacities(capacities, houses),
            None if axis is None else np.array(labels.order(others[-1], "axis"), np.int32),
        )
        return market_of(parts, cls)

    @classmethod
    def from_scores(
        cls,
        scores: ArrayLike | pd.DataFrame,
        endowment: Mapping[Label, Label] | None = None,
        capacities: int | Mapping[Label, int] | None = None,
    ) -> Market:
        """Build a market from each agent's score for each house.

        Args:
            scores: agents by houses, both in priority order. Higher is better, equal scores tie,
                and NaN is unacceptable. A data frame's index and columns are the labels; an
                array's are 0, 1, 2, ….
            endowment, capacities: as for `Market`.

        Returns:
            A new market.

        Raises:
            MarketError: if a score is no number, or a label is repeated.

        Example:
            >>> Market.from_scores([[1, 5, 5], [2, float("nan"), 0]]).preferences
            {0: [[1, 2], 0], 1: [0, 2]}
        """
        agents, houses, lists, kept = scored_lists(scores)
        held = {} if endowment is None else endowment
        parts = Parts(
            agents,
            houses,
            lists,
            _arguments.labelled_assignment(agents, houses, held, "endowment"),
            _arguments.labelled_capacities(houses, capacities),
            scores=kept,
        )
        return market_of(parts, cls)

    @property
    def arrays(self) -> MarketArrays:
        """The lists, endowment and capacities by number, read-only, as kernels take them."""
        return self._arrays

    @property
    def agent_labels(self) -> Labels:
        """Between the agents' numbers in `arrays` and their labels."""
        return self._parts.agents

    @property
    def house_labels(self) -> Labels:
        """Between the houses' numbers in `arrays` and their labels."""
        return self._parts.houses

    @property
    def group_labels(self) -> Labels:
        """Between the groups' numbers in `rule_arrays` and their names."""
        return self._parts.groups

    @cached_property
    def rule_arrays(self) -> RuleArrays:
        """The rules by number, read-only. Without rules, these arrays restrict nothing."""
        rules = self._parts.rules or _rules.no_rules(len(self.agent_labels), len(self.house_labels))
        return RuleArrays(*map(read_only, rules))

    @cached_property
    def rules(self) -> Rules:
        """`groups`, `minimums`, `fixed`, `forbidden` and `unlisted`, as `with_rules` takes them."""
        unlisted = _rules.LAST if self._parts.unlisted_last else _rules.UNACCEPTABLE
        return _rules.named_rules(self, unlisted)

    @property
    def rule_kinds(self) -> tuple[str, ...]:
        """Those that it has of "groups", "minimums", "fixed pairs" and "forbidden pairs"."""
        return () if self._parts.rules is None else self._rule_kinds

    @cached_property
    def _rule_kinds(self) -> tuple[str, ...]:
        return _rules.kinds_of(self._parts.rules)

    @property
    def has_rules(self) -> bool:
        """Whether any rule limits allocations. Putting unlisted houses last limits none."""
        return bool(self.rule_kinds)

    @property
    def lots(self) -> Mapping[str, int]:
        """The seed of the "priority" and of the "endowment", if they were drawn by lot."""
        return FrozenDict(self._parts.lots)

    @cached_property
    def agents(self) -> tuple[Label, ...]:
        """The agents' labels, in priority order."""
        return tuple(self.agent_labels.names)

    @cached_property
    def houses(self) -> tuple[Label, ...]:
        """The houses' labels, in priority order."""
        return tuple(self.house_labels.names)

    @cached_property
    def preferences(self) -> Mapping[Label, list[Label | list[Label]]]:
        """Each agent's list, as it was given."""
        names = enumerate(self.agent_labels.names)
        return FrozenDict({name: FrozenList(preferences_of(self, agent)) for agent, name in names})

    @cached_property
    def endowment(self) -> Mapping[Label, Label]:
        """Each tenant's house. Newcomers are absent."""
        held = labelled(self, self.arrays.endowment)
        return FrozenDict({agent: house for agent, house in held.items() if house is not None})

    @cached_property
    def capacities(self) -> Mapping[Label, int]:
        """Each house's seats."""
        return FrozenDict(zip(self.house_labels.names, self.arrays.capacity.tolist(), strict=True))

    @property
    def scores(self) -> pd.DataFrame | None:
        """A new frame of agents by houses, NaN where there is no score. None without scores."""
        kept = self._parts.scores
        return None if kept is None else scores_frame(kept, self.agent_labels, self.house_labels)

    @property
    def axis(self) -> list[Label] | None:
        """The axis that was given. `abm.theory.find_axis` looks for one."""
        return None if self._parts.axis is None else self.house_labels.of(self._parts.axis)

    @property
    def has_ties(self) -> bool:
        """Whether any agent likes two houses equally."""
        return len(self.arrays.lists.ahead) > 0

    @property
    def has_tenants(self) -> bool:
        """Whether any agent starts with a house."""
        return bool((self.arrays.endowment >= 0).any())

    @property
    def is_housing_market(self) -> bool:
        """Whether every agent holds one house, and every house has one seat and one holder."""
        square = len(self.agent_labels) == len(self.house_labels)
        return square and bool(
            (self.arrays.endowment >= 0).all() and (self.arrays.capacity == 1).all()
        )

    def with_preferences(
        self, changed: Mapping[Label, Iterable[Label | Iterable[Label]]]
    ) -> Market:
        """A copy in which some agents have other lists. Rules and priority stay.

        If any list really changes, the copy has no `scores`, since they would contradict it.

        Returns:
            A new market. This one is unchanged.

        Raises:
            MarketError: for an unknown agent or house.

        Example:
            >>> market = Market({"ann": ["loft", "den"], "bo": ["den"]})
            >>> market.with_preferences({"ann": ["den"]}).preferences
            {'ann': ['den'], 'bo': ['den']}
        """
        preferences = {**self.preferences, **changed}
        for agent in changed:
            self.agent_labels.number(agent, "the changed preferences")
        _, lists = _arguments.labelled_lists(
            self.agent_labels, list(preferences.values()), self.houses, ()
        )
        parts = replace(self._parts, given=lists)
        copy = market_of(parts, type(self))
        if parts.scores is None or copy == self:
            return copy
        return market_of(replace(parts, scores=None), type(self))

    def with_endowment(
        self, endowment: Mapping[Label, Label] | str | None, seed: int | None = None
    ) -> Market:
        """A copy with another endowment.

        Args:
            endowment: each tenant's house; None for no tenants; or "random" for seats drawn by
                lot, without regard to any rules.
            seed: fixes the lot. One is drawn if none is given, and `lots` keeps it.

        Returns:
            A new market. This one is unchanged.

        Raises:
            MarketError: for an unknown name, or more tenants than a house has seats.

        Example:
            >>> Market({"ann": ["loft"]}).with_endowment("random", seed=1).endowment
            {'ann': 'loft'}
        """
        if isinstance(endowment, str) and endowment == "random":
            seed = settle_seed(seed)
            held = self._draw_seats(seed)
        else:
            seed = None
            given = {} if endowment is None else endowment
            held = _arguments.labelled_assignment(
                self.agent_labels, self.house_labels, given, "endowment"
            )
        lots = self._lots_with("endowment", seed)
        return market_of(replace(self._parts, endowment=held, lots=lots), type(self))

    def with_rules(
        self,
        groups: Mapping[Label, Mapping[str, Any]] | None = None,
        minimums: Mapping[Label, int] | None = None,
        fixed: Mapping[Label, Label] | None = None,
        forbidden: Iterable[tuple[Label, Label]] | None = None,
        unlisted: Literal["last", "unacceptable"] | None = None,
    ) -> Market:
        """A copy under an organiser's rules. Each kind given replaces that kind; the rest stay.

        Rules change no rank or choice of a listed house. Below an agent's list come its own
        house, then its fixed house, then the rest if unlisted houses come last.

        Args:
            groups: for each name, the "houses" that together take at most "capacity" agents.
                Groups cannot overlap.
            minimums: each of these houses gets nobody, or at least this many.
            fixed: each of these agents gets this house, listed or not.
            forbidden: (agent, house) pairs that must not occur.
            unlisted: "last" makes the houses that an agent did not list one last tie.

        Returns:
            A new market. This one is unchanged.

        Raises:
            MarketError: for an unknown name or a malformed rule. Rules that cannot all hold
                are reported by the procedure that runs.

        Example:
            >>> import abm
            >>> market = Market({"ann": ["p1"], "bo": ["p2", "p3"]})
            >>> ruled = market.with_rules({"Dr Ash": {"houses": ["p1", "p2"], "capacity": 1}})
            >>> ruled.rules.groups["Dr Ash"]["capacity"]
            1
        """
        parts = self._parts
        rules = self.rule_arrays
        agents = parts.agents
        houses = parts.houses
        if groups is not None:
            names, group, capacity = _rules.numbered_groups(houses, groups)
            parts = replace(parts, groups=names)
            rules = rules._replace(group=group, group_capacity=capacity)
        if minimums is not None:
            rules = rules._replace(minimum=_rules.numbered_minimums(houses, minimums))
        if fixed is not None:
            rules = rules._replace(fixed=_rules.numbered_fixed(agents, houses, fixed))
        if forbidden is not None:
            rules = rules._replace(forbidden=_rules.numbered_forbidden(agents, houses, forbidden))
        if unlisted is not None:
            require_known("value of unlisted", unlisted, (_rules.LAST, _rules.UNACCEPTABLE))
            parts = replace(parts, unlisted_last=unlisted == _rules.LAST)
        parts = replace(parts, rules=rules if _rules.kinds_of(rules) else None)
        return market_of(parts, type(self))

    def with_priority(
        self, priority: Iterable[Label] | Literal["random"], seed: int | None = None
    ) -> Market:
        """A copy whose `agents` are in another order of priority.

        Args:
            priority: every agent once, first one first; or "random" for an order drawn by lot.
            seed: fixes the lot. One is drawn if none is given, and `lots` keeps it.

        Returns:
            A new market. This one is unchanged.

        Raises:
            MarketError: if an agent is unknown, missing or repeated.

        Example:
            >>> Market({"ann": ["loft"], "bo": ["loft"]}).with_priority(["bo", "ann"]).agents
            ('bo', 'ann')
        """
        if isinstance(priority, str):
            if priority != "random":
                raise MarketError(
                    f"The priority is 'random' or a list of all agents, not {priority!r:.80}."
                )
            seed = settle_seed(seed)
            order = np.zeros(len(self.agent_labels), np.int32)
            permute(stream(seed, Purpose.PRIORITY), order)
        else:
            seed = None
            order = np.array(self.agent_labels.order(priority, "the priority"))
        parts = replace(of_agents(self._parts, order), lots=self._lots_with("priority", seed))
        return market_of(parts, type(self))

    def _lots_with(self, part: str, seed: int | None) -> dict[str, int]:
        lots = {**self._parts.lots, part: seed}
        return {name: drawn for name, drawn in lots.items() if drawn is not None}

    def _draw_seats(self, seed: int) -> Array:
        rng = np.random.default_rng(stream(seed, Purpose.ENDOWMENT))
        agents = len(self.agent_labels)
        seats = int(self.arrays.capacity.sum())
        tickets = rng.choice(max(agents, seats), agents, replace=False)
        houses = np.searchsorted(np.cumsum(self.arrays.capacity), tickets, side="right")
        return np.where(tickets < seats, houses, -1).astype(np.int32)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A market is immutable. Its with_ methods make changed copies.")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> Parts:
        return self._parts

    def __setstate__(self, parts: Parts | dict[str, Any]) -> None:
        if isinstance(parts, dict):  # as version 0.1 pickled it
            names = ("_agents", "_houses", "_given", "_endowment", "_capacity", "_axis")
            parts = Parts(*map(parts.__getitem__, names))
        require_valid_lists(parts)
        object.__setattr__(self, "_parts", parts)
        object.__setattr__(self, "_arrays", arrays_of(parts))
        require_room(self, parts.endowment, "endowment")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return NotImplemented
        mine, theirs = ((*m.lists, m.endowment, m.capacity) for m in (self.arrays, other.arrays))
        named = (self.agents, self.houses, self.axis) == (other.agents, other.houses, other.axis)
        return named and all(map(np.array_equal, mine, theirs)) and self.rules == other.rules

    def __hash__(self) -> int:
        return hash((len(self.arrays.lists.house), self.arrays.endowment.tobytes()))

    def __repr__(self) -> str:
        return f"<Market of {summary_of(self)}>"

    def _repr_html_(self) -> str:
        return market_html(self)


def market_of(parts: Parts, kind: type[Market] = Market) -> Market:
    """A market from arrays, whose shapes and ranges the caller has checked."""
    market = kind.__new__(kind)
    market.__setstate__(parts)
    return market


def unchecked_market(parts: Parts) -> Market:
    """A market from parts that the package drew or has checked before."""
    market = Market.__new__(Market)
    vars(market).update(_parts=parts, _arrays=arrays_of(parts))
    return market


def require_market(market: object) -> None:
    if not isinstance(market, Market):
        raise MarketError(
            f"Expected a Market, not {type(market).__name__}.",
            "Build one with abm.Market, abm.read_market or abm.generate.",
        )
