"""Swap Schelling (Chauhan, Lenzner and Molitor 2018): two kinds of resident on a torus.

Two swap if each gets more neighbours of its own kind. The bound on the swaps is derived here: each
one adds at least two edges between like neighbours, and the torus has only 2n edges. So the game
ends, after at most half as many swaps as there were edges between unlike neighbours.
"""

import networkx as nx
import pandas as pd

import abm
from abm.agents import Household
from abm.models import HouseMarketModel

SIDE = 8
GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE, periodic=True))


class Resident(Household):
    depends_on_others = True

    def alike_around(self, house):
        """How many neighbours of its own kind it would have there. Kinds are odd and even."""
        # After a swap with a neighbour, that neighbour lives in this resident's old house.
        homes = [house if each == self.house else each for each in GRID[house]]
        return sum(self.model.holders(home)[0].label % 2 == self.label % 2 for home in homes)

    def accepts(self, house):
        return self.alike_around(house) > self.alike_around(self.house)


def share_alike(model):
    return sum(each.alike_around(each.house) for each in model.households) / (4 * SIDE**2)


def compare(runs=20):
    rows = []
    for seed in range(runs):
        indifferent = abm.Market({agent: [list(GRID)] for agent in GRID})
        market = indifferent.with_endowment("random", seed)
        model = HouseMarketModel(market=market, procedure="c2-u", household=Resident, seed=seed)
        before = share_alike(model)
        model.run_model()
        rows.append((before, share_alike(model), model.deals, (1 - before) * SIDE**2))
    return pd.DataFrame(rows, columns=["alike before", "alike after", "swaps", "bound"])


if __name__ == "__main__":
    print(compare().agg(["mean", "sem"]).round(3))
    print(f"At random, the share alike would be {(SIDE**2 / 2 - 1) / (SIDE**2 - 1):.3f}.")
