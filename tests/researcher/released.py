"""What `tests/data/format-1-own` ran. Its fingerprints are of this text, so do not edit it."""

from abm.agents import Household
from abm.mechanisms import SelectionRule
from abm.models import Scheduler, UniformSwaps


class Choosy(Household):
    gain = 2

    def accepts(self, house):
        return self.rank_of(house) >= self.rank + self.gain


class Last(Scheduler):
    def choose(self, deals):
        return deals[-1]


class Pointing(SelectionRule):
    def __init__(self, place):
        self.place = place

    def choose(self, graph):
        return {agent: graph.tops[agent][self.place] for agent in graph.agents}


SPEC = {
    "n": 5,
    "procedures": [Last, UniformSwaps, Pointing(-1), "max-ark"],
    "household": Choosy,
    "network": [(0, 1), (1, 2), (2, 3), (3, 4)],
    "instances": 3,
}
