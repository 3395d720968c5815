"""A household's side of distributed Top Trading Cycles (Zheng and Garg, section 4).

A node knows its own list, its own house, the number of nodes, and its inbox. Each stage finds a
cycle of pointers by thinning out the active nodes and jumping over the rest, tells the cycle's
members down a tree, and gathers their "ok" back up it. Methods that take several rounds are
generators: each `yield` ends a round.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import mesa

from abm._numerics._random import below
from abm._utils._types import Array

_FINAL_COLORS = 6  # Cole and Vishkin's method gets no lower


class MessageKind(Enum):
    HOUSE = auto()
    FOLLOW = auto()
    VALUE = auto()
    ASK = auto()
    STATUS = auto()
    FOUND = auto()
    CYCLE = auto()
    REMOVE = auto()
    OK = auto()
    NEXT_STAGE = auto()


class Message(NamedTuple):
    kind: MessageKind
    sender: int
    value: Any = None


Post = tuple[list[int] | None, Message]  # its receivers, or None for a broadcast


class Node(mesa.Agent, ABC):
    """Numbers name nodes and houses.

    Attributes:
        successor: the next active node along the pointers, as far as it knows.
        active: whether it is still in the search. None once stopped: it then answers nobody.
        assigned: whether it has its final house.
        coin, color: what it flipped (True for heads) or took in this round, if anything.
    """

    hops: int  # the most nodes in a row that one thinning can make inactive

    def start(self, number: int, nodes: int, house: int, ranking: list[int], rng: Array) -> None:
        """Set the state that it has before the first round."""
        self.number = number
        self.nodes = nodes
        self.house = house
        self._ranking = ranking
        self._coins = rng
        self.inbox: list[Message] = []
        self.outbox: list[Post] = []
        self.assigned = False
        self.successor = self.number
        self.active: bool | None = None
        self.coin: bool | None = None
        self.color: int | None = None
        self._choice = 0
        self._owners: dict[int, int] = {}  # of the houses that are left
        self._search: Iterator[None] = iter(())
        self._children: set[int] = set()
        self._parent: int | None = None
        self._awaiting = False
        self._busy_roots: set[int] = set()
        self._stage_over = False

    def __getstate__(self) -> dict[str, object]:
        """A generator cannot be pickled, so whoever runs the nodes must replay their rounds."""
        return {name: vars(self)[name] for name in ("model", "unique_id", "pos")}

    @property
    def top(self) -> int:
        """The house that it points at, or has taken."""
        return self._ranking[self._choice]

    def step(self) -> None:
        """One round: read the inbox, and fill the outbox."""
        self.coin = None
        self.color = None
        if not self._owners and not self.inbox and not self.assigned:
            self._send(None, MessageKind.HOUSE, self.house)
            return
        for message in self.inbox:
            self._read(message)
        if self._stage_over and not self._busy_roots:
            self._start_stage()
        elif self.active is not None and (questions := self._received(MessageKind.ASK)):
            askers = [message.sender for message in questions]
            self._send(askers, MessageKind.STATUS, (self.active, self.successor))
        next(self._search, None)
        if self._awaiting and not self._children:
            self._awaiting = False
            if self._parent is None:
                self._send(None, MessageKind.NEXT_STAGE)
            else:
                self._send([self._parent], MessageKind.OK)

    def _send(self, receivers: list[int] | None, kind: MessageKind, value: Any = None) -> None:
        """With no receivers named, broadcast."""
        self.outbox.append((receivers, Message(kind, self.number, value)))

    def _received(self, kind: MessageKind) -> list[Message]:
        return [message for message in self.inbox if message.kind is kind]

    def _read(self, message: Message) -> None:
        kind, sender, value = message
        if kind is MessageKind.HOUSE:
            self._owners[value] = sender
            self._stage_over = True
        elif kind is MessageKind.REMOVE:
            del self._owners[value]
        elif kind is MessageKind.FOUND:
            self._busy_roots.add(sender)
        elif kind is MessageKind.NEXT_STAGE:
            self._busy_roots.discard(sender)
            self._stage_over = True
        elif kind is MessageKind.CYCLE:
            self._trade(parent=sender)
        elif kind is MessageKind.OK:
            self._children.remove(sender)

    def _start_stage(self) -> None:
        """All nodes do this in the same round. A search that has found no root starts again."""
        self._stage_over = False
        if not self.assigned:
            while self.top not in self._owners:
                self._choice += 1
            self.successor = self._owners[self.top]
            self.active = True
            self._children = set()
            self._search = self._find_cycle()

    def _find_cycle(self) -> Iterator[None]:
        while self.successor != self.number:
            self._send([self.successor], MessageKind.FOLLOW)
            yield
            followers = [message.sender for message in self._received(MessageKind.FOLLOW)]
            self.active = yield from self._thin(followers)
            if self.active:
                yield from self._explore()
            if not self.active:
                return
        self.active = None
        if self._children:  # others must not start a stage while this cycle is half traded
            self._send(None, MessageKind.FOUND)
        self._trade(parent=None)

    def _exchange(self, followers: list[int], value: int) -> Generator[None, None, int | None]:
        """Tell the followers a value, and hear the successor's.

        Silence means that the successor has stopped, so this node is on no cycle.
        """
        self._send(followers, MessageKind.VALUE, value)
        yield
        return next((message.value for message in self._received(MessageKind.VALUE)), None)

    @abstractmethod
    def _thin(self, followers: list[int]) -> Generator[None, None, bool | None]:
        """Whether to stay active; None to stop."""

    def _explore(self) -> Iterator[None]:
        """Jump over inactive successors, adopting them. It takes the same rounds for everyone."""
        searching = True
        for _ in range(self.hops):
            if searching:
                self._send([self.successor], MessageKind.ASK)
            yield
            yield
            if searching:
                replies = self._received(MessageKind.STATUS)
                if not replies:
                    self.active = None
                    return
                active, beyond = replies[0].value
                if not active:
                    self._children.add(self.successor)
                    self.successor = beyond
                searching = not active and beyond != self.number

    def _trade(self, parent: int | None) -> None:
        self.assigned = True
        self._parent = parent
        self._awaiting = True
        self._send(sorted(self._children), MessageKind.CYCLE)
        self._send(None, MessageKind.REMOVE, self.top)


class CoinNode(Node):
    """Las Vegas thinning: a node with heads becomes inactive if its successor has tails."""

    hops = 1

    def _thin(self, followers: list[int]) -> Generator[None, None, bool | None]:
        heads = below(self._coins, 2)
        self.coin = bool(heads)
        next_heads = yield from self._exchange(followers, heads)
        return None if next_heads is None else not (heads and not next_heads)


class ColoringNode(Node):
    """Deterministic thinning: take one of six colours (Cole and Vishkin); the lower one yields."""

    hops = _FINAL_COLORS - 1

    def _thin(self, followers: list[int]) -> Generator[None, None, bool | None]:
        color = self.number
        colors = self.nodes
        self.color = color
        while (next_color := (yield from self._exchange(followers, color))) is not None:
            if colors <= _FINAL_COLORS:
                return color > next_color
            difference = color ^ next_color
            bit = (difference & -difference).bit_length() - 1
            color = 2 * bit + (color >> bit & 1)
            colors = 2 * (colors - 1).bit_length()
            self.color = color
        return None
