"""The exchange of a protocol: it carries messages between nodes, and counts them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from abm._random import Purpose, stream
from abm.agents._node import Kind, Node, Post
from abm.market._outcome import Move
from abm.models._exchange import Exchange, Part, whole

if TYPE_CHECKING:
    from abm.procedures._protocols import Protocol


class Rounds(Exchange):
    """A step is one synchronous round.

    Attributes:
        nodes: one for each agent that takes part; none before the first round.
        sent: what they sent in the last round.
    """

    def begin(self, seed: int, part: Part = whole) -> None:
        super().begin(seed, part)
        self.nodes: list[Node] = []
        self.sent: list[Post] = []
        self.rounds = self.messages = self._settled = 0
        self._unpickled = False

    def advance(self) -> list[list[Move]] | None:
        if not self.nodes:
            self._start_nodes()
        elif self._unpickled:
            self._replay()
        return None if self.finished else self._round()

    @property
    def finished(self) -> bool:
        return 0 < self._settled == len(self.nodes)

    @property
    def counts(self) -> Mapping[str, int]:
        return {"rounds": self.rounds, "messages": self.messages}

    def end(self) -> None:
        for node in self.nodes:
            node.remove()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_unpickled": True}

    def _start_nodes(self) -> None:
        market = self.gather_reports()
        self.made_by.require_fit(market)
        self._agents, self._houses = market.agent_labels, market.house_labels
        node_class, lists = cast("Protocol", self.made_by).node_class(), market.arrays.lists
        for number, house in enumerate(market.arrays.endowment.tolist()):
            wishes = lists.house[lists.start[number] : lists.start[number + 1]].tolist()
            node = node_class(self.model, number, len(self._agents), house, wishes, self.stream)
            self.nodes.append(node)
        self._owner = {node.house: node for node in self.nodes}
        self._unpickled = False

    def _replay(self) -> None:
        """A pickle loses the nodes' places in their searches. The same coins bring them back."""
        rounds, self._unpickled = self.rounds, False
        self.rounds = self.messages = self._settled = 0
        self.stream[:] = stream(self.seed, Purpose.PROCEDURE)
        for node in self.nodes:
            node.restart()
        for _ in range(rounds):
            self._round()

    def _round(self) -> list[list[Move]]:
        """A cycle is booked as a deal once its root has every "ok"."""
        self.rounds += 1
        for node in self.nodes:
            node.step()
        cycles = [self._cycle_of(root) for root in self._deliver()]
        self._settled += sum(map(len, cycles))
        return [cycle for cycle in cycles if len(cycle) > 1]

    def _deliver(self) -> list[Node]:
        """Move every outbox into inboxes; returns the roots whose cycles are complete."""
        self.sent = [post for node in self.nodes for post in node.outbox if post[0] != []]
        broadcasts = [message for receivers, message in self.sent if receivers is None]
        self.messages += len(broadcasts) * (len(self.nodes) - 1)  # the sender's own copy is free
        for node in self.nodes:
            node.inbox, node.outbox = broadcasts.copy(), []
        for receivers, message in self.sent:
            for receiver in receivers or ():
                self.nodes[receiver].inbox.append(message)
                self.messages += 1
        return [self.nodes[m.sender] for m in broadcasts if m.kind is Kind.NEXT_STAGE]

    def _cycle_of(self, root: Node) -> list[Move]:
        agents, houses = self._agents, self._houses
        cycle = [root]
        while self._owner[cycle[-1].top] is not root:
            cycle.append(self._owner[cycle[-1].top])
        return [(agents[node.number], houses[node.house], houses[node.top]) for node in cycle]
