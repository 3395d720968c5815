"""What an optimum would lose by giving an agent a house."""

from itertools import zip_longest
from typing import TYPE_CHECKING

from abm._contract._case import Case
from abm._words import count
from abm.mechanisms._matching import claims_of, largest_size

if TYPE_CHECKING:
    from abm.mechanisms.optima._optima import Optimum


def costs_others(optimum: "Optimum", case: Case, house: int) -> str:
    giving = f"Giving it to {case.name}"
    claims = claims_of(case.market, optimum.rational)
    stop, capacity, must_place = (part.copy() for part in claims[1:])
    stop[case.agent], must_place[case.agent] = claims.lists.start[case.agent], False
    capacity[house] -= 1
    claims = claims._replace(stop=stop, capacity=capacity, must_place=must_place)
    others, placed = largest_size(claims), int((case.held >= 0).sum())
    if others < 0:
        return f"{giving} would leave a tenant worse off than at the start."
    if others + 1 < placed and optimum.places_most:
        return f"{giving} would place {count(others + 1, 'agent')} instead of {placed}."
    aims = optimum.aims(case.market, case.held)
    if aims is None:
        return (
            f"{giving} would leave someone else worse off. Beyond the number placed, "
            f"{optimum.name} does not weigh one agent against another, and its search came to "
            "this allocation first."
        )
    forced = optimum.best(claims, case.market.arrays.endowment)
    forced[case.agent] = house
    for (what, now), (_, then) in zip_longest(
        aims, optimum.aims(case.market, forced) or (), fillvalue=("later choices", 0)
    ):
        if now != then:
            return f"{giving} would lower {what} from {now} to {then}, at best."
    return f"{giving} could score just as well; the solver settled a tie between optima."
