"""One moment of a run."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm._utils._types import Array
from abm.agents import Household
from abm.app._scenes._deal_log import DealLog, Ranks
from abm.audit._verdict import Verdict
from abm.market._labels import Label
from abm.market._parts import parts_of
from abm.models._protocols._nodes import Message

# The most that are drawn one by one.
MOST_HOUSES = 80
MOST_AGENTS = 400


class Arrow(NamedTuple):
    """From the house that an agent holds to another. −1 stands for no house."""

    kind: str
    agent: int
    source: int
    target: int


@dataclass(frozen=True)
class Overlay:
    """What the procedure is doing at one moment.

    Attributes:
        gone: the agents who have left the market with what they hold.
        badges: a kind of mark for some agents, and the sign to write in it.
    """

    caption: str = ""
    arrows: Sequence[Arrow] = ()
    gone: frozenset[int] = frozenset()
    badges: Mapping[int, tuple[str, str]] = field(default_factory=dict)


class NodeState(NamedTuple):
    active: bool | None
    assigned: bool
    successor: int
    coin: bool | None
    color: int | None


class Round(NamedTuple):
    """A protocol after one round. A large market keeps only the counts."""

    counts: Mapping[str, int]
    nodes: Sequence[NodeState] = ()
    sent: Sequence[tuple[Sequence[int] | None, Message]] = ()  # None is a broadcast


class Period(NamedTuple):
    """An open market after one period. `columns` hold every period of the run so far, or more."""

    number: int
    arrived: Sequence[object]
    left: Sequence[object]
    columns: Mapping[str, Sequence[float]]
    every: int = 1  # the periods from one clearing to the next

    @property
    def has_waiting(self) -> bool:
        """Whether anyone is without a house in any period, so that pictures keep room for them."""
        return list(self.columns["agents"]) != list(self.columns["placed"])


@dataclass(frozen=True, eq=False)
class Scene:
    """The market after `made` deals, of which those from `before` on were made in this step.

    Attributes:
        kinds: each household's class, by its label.
        accepted: the pairs who agree to swap, where households answer for themselves.
        goes_by_lists: if not, and `accepted` is None, the open swaps are not known.
        is_trading: it shows a cycle's trade alone, and the next scene shows the pointing.
    """

    deal_log: DealLog
    made: int
    before: int
    finished: bool = False
    round: Round | None = None
    period: Period | None = None
    kinds: Mapping[Label, str] = field(default_factory=dict)
    accepted: Sequence[tuple[int, int]] | None = None
    goes_by_lists: bool = True
    is_trading: bool = False

    @cached_property
    def held(self) -> Array:
        return self.deal_log.held_after(self.made)

    @cached_property
    def now(self) -> Ranks:
        return self.deal_log.ranks_after(self.made)

    @property
    def is_drawable(self) -> bool:
        deal_log = self.deal_log
        return 0 < len(deal_log.houses) <= MOST_HOUSES and len(deal_log.agents) <= MOST_AGENTS

    @property
    def axis(self) -> Array | None:
        # An axis recognised anew in each period would shuffle the street.
        return parts_of(self.deal_log.market).axis if self.period else self.deal_log.axis

    @property
    def order(self) -> list[int]:
        return list(range(len(self.deal_log.houses))) if self.axis is None else self.axis.tolist()

    @cached_property
    def quality(self) -> list[float]:
        """1 for an agent with a first choice, down to 0 at the end of its list."""
        last = np.maximum(np.diff(self.deal_log.market.arrays.lists.start) - 1, 1)
        ahead = len(self.deal_log.houses) - self.now.ranks
        return np.where(self.now.choices > 0, 1 - ahead / last, 0).tolist()

    @cached_property
    def holders(self) -> dict[int, list[int]]:
        """By house; under −1, those without one."""
        holders = defaultdict(list)
        for agent, house in enumerate(self.held.tolist()):
            holders[house].append(agent)
        return holders

    @cached_property
    def marked_kinds(self) -> dict[int, str]:
        """By agent, where there are several kinds. Plain households go unmarked."""
        if len(set(self.kinds.values())) < 2:
            return {}
        labels = self.deal_log.outcome.market.agent_labels.names
        kinds = (self.kinds.get(label, "? (gone before it was seen)") for label in labels)
        return {agent: kind for agent, kind in enumerate(kinds) if kind != Household.__name__}

    @cached_property
    def last_moves(self) -> list[Arrow]:
        return _arrows("deal", self.deal_log.held_after(self.before), self.held)

    @property
    def verdict(self) -> Verdict | str | None:
        return self.deal_log.verdict if self.finished else None

    @cached_property
    def improving_moves(self) -> list[Arrow]:
        """At the end, moves that would help someone and hurt nobody."""
        if not isinstance(self.verdict, Verdict) or not self.verdict.improvement:
            return []
        numbers = self.deal_log.houses.numbers
        better = [numbers.get(house, -1) for house in self.verdict.improvement.values()]
        return _arrows("witness", self.held, np.array(better))


Moment = Scene | Period  # an open market in which nobody lives has only its period


def _arrows(kind: str, before: Array, after: Array) -> list[Arrow]:
    movers = np.flatnonzero(before != after).tolist()
    return [Arrow(kind, agent, int(before[agent]), int(after[agent])) for agent in movers]
