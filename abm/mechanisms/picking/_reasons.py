"""Why a house was gone when an agent's turn came."""

from abm._contract._case import Case
from abm._words import ordinal


def picked_earlier(case: Case, house: int, order: str = "priority order") -> str:
    pickers = case.outcome.details.get("order", case.agents.names)
    turns = {agent: turn for turn, agent in enumerate(pickers, 1)}
    last = max(case.agents.of(case.holders(house)), key=turns.__getitem__)
    reason = (
        f"In {order}, {last} picked {ordinal(turns[last])} and "
        f"{case.name} {ordinal(turns[case.name])}."
    )
    if case.market.has_ties:
        reason += " Earlier agents could not make room and keep their tier."
    return reason
