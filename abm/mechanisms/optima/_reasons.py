"""What an optimum would lose by giving an agent a house."""

from typing import TYPE_CHECKING

from abm._contract._case import Case
from abm._words import count

if TYPE_CHECKING:
    from abm.mechanisms.optima._optima import Optimum


def costs_others(optimum: "Optimum", case: Case, house: int) -> str:
    giving, market = f"Giving it to {case.name}", case.market
    forced, proved = optimum.best_given(market, case.agent, house)
    if not proved:
        return "The time ran out before it was clear what giving it would cost."
    if forced is None:
        if market.has_rules:
            return (
                f"{giving} conflicts: {optimum.obstacle(market, case.agent, house).words(market)}."
            )
        return f"{giving} would leave a tenant worse off than at the start."
    scores = zip(optimum.scores(market, case.held), optimum.scores(market, forced), strict=True)
    for (what, now), (_, then) in scores:
        if now != then and what == "the number placed":
            return f"{giving} would place {count(then, 'agent')} instead of {now}."
        if now != then:
            return f"{giving} would lower {what} from {now} to {then}, at best."
    return f"{giving} could score just as well; priority settled a tie between optima."


def costs_someone(case: Case) -> str:
    return f"Giving it to {case.name} would leave someone else worse off."
