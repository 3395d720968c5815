"""Why an agent did not get the houses that it preferred."""

from abm._contract._case import Case
from abm._contract._procedure import Procedure
from abm._words import listing
from abm.market._labels import Label
from abm.market._outcome import Outcome


def explain(outcome: Outcome, agent: Label) -> dict[Label, str]:
    """For each house that `agent` prefers to its own, best first: who has it, and what decided.

    For an optimum, each answer solves the market again with the agent put in that house.

    Raises:
        MarketError: if the market has no such agent.

    Example:
        >>> import abm
        >>> market = abm.Market({"ann": ["loft"], "bo": ["loft"]})
        >>> explain(abm.solve(market, "serial-dictatorship"), "bo")
        {'loft': 'ann has it. In priority order, ann picked 1st and bo 2nd.'}
    """
    case = Case(outcome, outcome.market.agent_labels.number(agent, "the request to explain"))
    procedure = outcome.made_by or Procedure(name=outcome.procedure)
    return {case.houses[house]: _tell(case, house, procedure) for house in case.preferred}


def _tell(case: Case, house: int, procedure: Procedure) -> str:
    if not case.market.arrays.capacity[house]:
        return "It has no seats."
    holders, decided = case.agents.of(case.holders(house)), procedure.explain(case, house)
    if not holders:
        return f"Nobody has it. {decided}"
    return f"{listing(holders)} {'has' if len(holders) == 1 else 'have'} it. {decided}"
