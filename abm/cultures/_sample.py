"""The culture that draws its agents from a real market."""

import os
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from abm._errors import MarketError
from abm._numerics._random import Purpose, stream
from abm._utils import _limits
from abm._utils._types import Array
from abm._utils._words import listing
from abm.cultures._culture import Culture, Newcomers, Parameters, Size
from abm.cultures._shape import SHAPE_PARAMETERS, uniforms
from abm.market._lists import Lists, append_rest, lists_of
from abm.market._market import Market, market_of
from abm.market._parts import parts_of


class Sample(Culture):
    name = "sample"
    defaults = MappingProxyType({"source": None})
    shapes = tuple(name for name in SHAPE_PARAMETERS if name != "m")

    def __init__(self, given: Parameters) -> None:
        if given.get("m") is not None:
            raise MarketError(
                "sample keeps the houses of its source, so it has no m.", "Leave it out."
            )
        super().__init__({name: value for name, value in given.items() if name != "m"})
        self.source = _as_market(self.own["source"])  # read once: a worker may lack the file
        if self.source.has_rules:
            raise MarketError(
                f"sample copies lists, houses and seats, so it would lose the source's "
                f"{listing(self.source.rule_kinds)}.",
                "Give a source without rules, or write a culture that returns "
                "market.with_rules(...).",
            )

    @property
    def inputs(self) -> dict[str, object]:
        return self.parameters | {"source": self.source}

    @cached_property
    def _lists(self) -> Lists:
        """The source's lists as written, without the unlisted own houses of its tenants."""
        parts = parts_of(self.source)
        if not parts.unlisted_last:
            return parts.given
        return append_rest(parts.given, len(parts.houses))

    def size(self, n: object) -> Size:
        agents = super().size(n).agents
        lengths = np.diff(self._lists.start)
        _limits.require_market_size(agents, 0, round(agents * lengths.mean()))
        return Size(agents, agents * self.shape.kept_of(int(lengths.min())))

    def market(self, n: int, seed: int) -> Market:
        rng = stream(seed, Purpose.MARKET)
        source = parts_of(self.source)
        seats_kept = self.shape.capacity is None
        capacity = source.capacity if seats_kept else self.shape.seats_of(len(source.houses))
        agents = self._drawn_agents(n, rng)
        lists = lists_of(self._lists, agents)
        market = self.shaped_market(lists, source.houses, capacity, source.axis, rng)
        if source.scores is None or self.shape.tiers is not None:  # ties would contradict them
            return market
        parts = parts_of(market)
        return market_of(replace(parts, scores=source.scores.of_agents(agents).on(parts.given)))

    def newcomers(self, n: int, seed: int) -> Newcomers:
        return self._newcomer

    def _newcomer(self, rng: Array) -> Lists:
        return self.shape.applied_to(lists_of(self._lists, self._drawn_agents(1, rng)), rng)

    def _drawn_agents(self, count: int, rng: Array) -> Array:
        lists = self._lists
        agents = (uniforms(rng, count) * len(self.source.agent_labels)).astype(np.int64)
        entries = lists.start[agents + 1] - lists.start[agents]
        _limits.require_market_size(count, 0, int(entries.sum()))
        return agents


def _as_market(source: object) -> Market:
    if isinstance(source, Market):
        return source
    if not isinstance(source, str | os.PathLike):
        given = "" if source is None else f", not {type(source).__name__}"
        raise MarketError(
            f"sample needs a source whose lists it copies: a Market or a file's path{given}."
        )
    from abm.reading._read import read_market  # late: most sweeps read no file

    return read_market(source)
