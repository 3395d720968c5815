"""Why swaps did not bring an agent a house."""

import numpy as np

from abm._contract._case import Case
from abm._words import listing
from abm.market._lists import standing


def would_not_swap(case: Case, house: int) -> str:
    holders, mine = case.holders(house), case.held[case.agent]
    if not len(holders):
        return "Swaps move only houses that someone holds."
    if mine < 0:
        return f"{case.histories(house)} {case.name} has no house to offer."
    offered = np.full_like(case.held, -1)
    offered[holders] = mine
    willing = standing(case.market.arrays.lists, offered).better < case.standing.better
    if willing.any():
        reason = (
            f"{listing(case.agents.of(np.flatnonzero(willing)))} would gain by a swap, but "
            "the network, a household's own choice or an early stop kept it from happening."
        )
    else:
        reason = f"No holder would gain by swapping it for {case.houses[mine]}."
    return f"{case.histories(house)} {reason}"
