"""What differs between versions of Mesa, or goes away in Mesa 4."""

from collections.abc import Sequence

import mesa
import networkx as nx
from mesa.space import NetworkGrid as NetworkGrid


class FreeableModel(mesa.Model):
    """A model that counts its agents' ids itself, so that it can be freed and pickled."""

    _agents_made = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa 3.3 counts ids in a global table, which keeps models alive and misses a pickle."""
        super().register_agent(agent)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made

    def _forget_agents_after(self, agents_made: int) -> None:
        """Remove the agents that were made since there were so many, and free their ids."""
        for agent in [each for each in self.agents if each.unique_id > agents_made]:
            super().deregister_agent(agent)
        self._agents_made = agents_made


def network_space(agents: Sequence[mesa.Agent], edges: list[list[int]]) -> NetworkGrid:
    """A network that cannot be changed, with each agent on the node of its number."""
    graph = nx.empty_graph(len(agents))
    graph.add_edges_from(edges)
    space = NetworkGrid(nx.freeze(graph))
    for number, agent in enumerate(agents):
        agent.pos = None  # Mesa warns of placing an agent twice
        space.place_agent(agent, number)
    return space
