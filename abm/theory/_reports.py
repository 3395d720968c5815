"""The lists that an agent could report, less those that provably change nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, permutations, product

import numpy as np

from abm._base._needs import HOUSING_MARKET, NO_TIES, SINGLE_PEAKED
from abm._base._procedure import Procedure
from abm.market._lists import Lists, entry_ahead, entry_places, tiered
from abm.market._market import Market, market_of
from abm.market._parts import parts_of
from abm.procedures._honesty import may_switch

Tiers = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Reports:
    """One agent's reports to a procedure, as tiers of house numbers.

    Attributes:
        own: the agent's house, or −1.
        ties: whether the procedure takes them.
        ends_at_own: whether it reads no further than a tenant's own house. Then all that
            counts below is whether there is a tie, which the procedure may refuse or switch on.
        tie_counts: whether one there can switch the procedure.
        rest_ties: whether the houses left off a list form a tie.
        as_written: whether it can tell two spellings of one ranking apart.
        axis: the houses in line, where only strict single-peaked lists are taken.
    """

    houses: int
    own: int
    ties: bool = True
    ends_at_own: bool = False
    tie_counts: bool = False
    rest_ties: bool = False
    as_written: bool = False
    axis: tuple[int, ...] | None = None

    @classmethod
    def to(cls, asked: Procedure, market: Market, agent: int) -> "Reports":
        ran = asked.chosen_for(market)
        parts = parts_of(market)
        own = int(market.arrays.endowment[agent])
        ends_at_own = own >= 0 and not ran.reads_below_own_house
        peaked = ends_at_own and {HOUSING_MARKET, NO_TIES, SINGLE_PEAKED} <= set(asked.needs)
        return cls(
            len(market.house_labels),
            own,
            ties=NO_TIES not in asked.needs,
            ends_at_own=ends_at_own,
            tie_counts=may_switch(asked, market),
            rest_ties=parts.unlisted_last,
            as_written=ran.reads_as_written,
            axis=tuple(parts.axis.tolist()) if peaked and parts.axis is not None else None,
        )

    def strict(self) -> Iterator[Tiers]:
        """The lists without a tie, shortest first."""
        if self.axis is not None:
            yield from _peaked(self.axis, self.own, whole=self.rest_ties)
            return
        for tiers in self._rankings(ties=False):
            yield tiers
            if self.ends_at_own and self.rest_ties and len(rest := self._rest(tiers)) > 1:
                yield (*tiers, *zip(rest, strict=True))

    def tied(self) -> Iterator[Tiers]:
        if not self.ties:
            return
        if self.ends_at_own and self.tie_counts and not self.rest_ties:
            for tiers in self._rankings(ties=False):
                if len(rest := self._rest(tiers)) > 1:
                    yield (*tiers, rest[:2])
        yield from self._rankings(ties=True)

    def respelled(self) -> Iterator[Tiers]:
        """The same rankings with a tie in another order, or the own house left unsaid."""
        if not self.as_written:
            return
        for rankings in (self.strict(), self.tied()):
            for tiers in rankings:
                for spelling in product(*map(permutations, tiers)):
                    if spelling != tiers:
                        yield spelling
                    if spelling[-1:] == ((self.own,),):
                        yield spelling[:-1]

    def _rest(self, tiers: Tiers) -> tuple[int, ...]:
        return tuple(sorted(set(range(self.houses)).difference(*tiers)))

    def _rankings(self, ties: bool) -> Iterator[Tiers]:
        """A tenant's unlisted house comes last anyway, so it is always listed."""
        own = self.own
        others = [house for house in range(self.houses) if house != self.own]
        for length in range(len(others) + 1):
            for listed in combinations(others, length):
                found: Iterator[Tiers]
                if self.ends_at_own:
                    found = (
                        (*above, (*beside, own))
                        for size in range(length + 1 if ties else 1)
                        for beside in combinations(listed, size)
                        for above in _orders(tuple(h for h in listed if h not in beside), ties)
                    )
                else:
                    found = _orders((*listed, own) if own >= 0 else listed, ties)
                yield from (tiers for tiers in found if ties == any(tier[1:] for tier in tiers))


def _orders(houses: tuple[int, ...], ties: bool) -> Iterator[Tiers]:
    pending: list[tuple[Tiers, tuple[int, ...]]] = [((), houses)]
    while pending:
        tiers, left = pending.pop()
        if not left:
            yield tiers
        for size in range(1, len(left) + 1 if ties else 2):
            pending += [
                ((*tiers, tier), tuple(house for house in left if house not in tier))
                for tier in combinations(left, size)
            ]


def _peaked(axis: tuple[int, ...], own: int, whole: bool) -> Iterator[Tiers]:
    """Single-peaked lists down to the own house; if `whole`, with one way of going on."""
    pending: list[tuple[int, ...]] = [(peak,) for peak in range(len(axis))]
    while pending:
        places = pending.pop()
        left = min(places) - 1
        right = max(places) + 1
        if axis[places[-1]] != own:
            pending += [(*places, place) for place in (left, right) if 0 <= place < len(axis)]
            continue
        if whole:
            places = (*places, *range(left, -1, -1), *range(right, len(axis)))
        yield tuple((axis[place],) for place in places)


def with_report(market: Market, agent: int, tiers: Tiers) -> Market:
    """`with_preferences` for one agent, by numbers: a search makes many thousands of these."""
    parts = parts_of(market)
    given = parts.given
    first = given.start[agent]
    end = given.start[agent + 1]
    listed = np.array([house for tier in tiers for house in tier], np.int32)
    start = given.start.copy()
    start[agent + 1 :] += len(listed) - (end - first)
    lists = Lists(
        start, np.concatenate([given.house[:first], listed, given.house[end:]]), given.ahead
    )
    if len(given.ahead) or len(listed) > len(tiers):
        opens = entry_ahead(given) == entry_places(given)
        mine = np.array([not place for tier in tiers for place in range(len(tier))], bool)
        lists = tiered(start, lists.house, np.concatenate([opens[:first], mine, opens[end:]]))
    return market_of(replace(parts, given=lists, scores=None), type(market))
