"""The model's driver of protocols: it carries messages between nodes, and counts them."""

from typing import TYPE_CHECKING

from abm._contract._needs import require_strict
from abm.agents._broker import reported_market
from abm.agents._node import Kind, Node
from abm.market._outcome import Move

if TYPE_CHECKING:
    from abm.models._model import HouseMarketModel


class Rounds:
    def __init__(self, model: "HouseMarketModel", node_class: type[Node]) -> None:
        self.model, self.node_class = model, node_class
        self.nodes: list[Node] = []
        self.rounds = self.messages = 0
        self._settled = 0

    def advance(self) -> list[list[Move]] | None:
        """One synchronous round. A cycle is booked as a deal once its root has every "ok"."""
        if not self.nodes:
            self._start_nodes()
        if self._settled == len(self.nodes):
            return None
        self.rounds += 1
        for node in self.nodes:
            node.step()
        cycles = [self._cycle_of(root) for root in self._deliver()]
        self._settled += sum(map(len, cycles))
        return [cycle for cycle in cycles if len(cycle) > 1]

    def _start_nodes(self) -> None:
        model = self.model
        market = reported_market(model)
        require_strict(market, model.procedure)
        lists, n = market.arrays.lists, len(market.agent_labels)
        for number, house in enumerate(market.arrays.endowment.tolist()):
            wishes = lists.house[lists.start[number] : lists.start[number + 1]].tolist()
            self.nodes.append(self.node_class(model, number, n, house, wishes, model._stream))
        self._owner = {node.house: node for node in self.nodes}

    def _deliver(self) -> list[Node]:
        """Move every outbox into inboxes; returns the roots whose cycles are complete."""
        broadcasts = [m for node in self.nodes for to, m in node.outbox if to is None]
        self.messages += len(broadcasts) * (len(self.nodes) - 1)  # the sender's own copy is free
        for node in self.nodes:
            node.inbox = broadcasts.copy()
        for node in self.nodes:
            for receivers, message in node.outbox:
                for receiver in receivers or ():
                    self.nodes[receiver].inbox.append(message)
                    self.messages += 1
            node.outbox = []
        return [self.nodes[m.sender] for m in broadcasts if m.kind is Kind.NEXT_STAGE]

    def _cycle_of(self, root: Node) -> list[Move]:
        agents, houses = self.model.market.agent_labels, self.model.market.house_labels
        cycle = [root]
        while self._owner[cycle[-1].top] is not root:
            cycle.append(self._owner[cycle[-1].top])
        return [(agents[node.number], houses[node.house], houses[node.top]) for node in cycle]
