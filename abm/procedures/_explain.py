"""Why an agent did not get the houses that it preferred."""

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._procedure import Procedure
from abm._errors import MarketError
from abm._utils._words import count, named
from abm.market._labels import Label
from abm.market._rules import is_forbidden
from abm.measures._outcome import Outcome


def explain(outcome: Outcome, agent: Label) -> dict[Label, str]:
    """For each house that `agent` truly prefers to its own, best first: who has it, and why.

    For an optimum, each answer solves the market again with the agent put in that house. In a
    large market only the agent's best few get that, and the rest a reason without figures. In a
    model, reasons go by the lists that households reported, and say so.

    Args:
        outcome: from `abm.solve`, or a model's `outcome` at any step.
        agent: its label.

    Returns:
        {house: reason}. It is empty if the agent prefers no house to its own.

    Raises:
        MarketError: if the market has no such agent.

    Example:
        >>> import abm
        >>> market = abm.Market({"ann": ["loft"], "bo": ["loft"]})
        >>> explain(abm.solve(market, "serial-dictatorship"), "bo")
        {'loft': 'ann has it. In priority order, ann picked 1st and bo 2nd.'}
    """
    if not isinstance(outcome, Outcome):
        raise MarketError(
            f"Expected an Outcome, not {type(outcome).__name__}.",
            "Pass what abm.solve returns, or a model's outcome.",
        )
    case = ExplanationContext(
        outcome, outcome.market.agent_labels.number(agent, "the request to explain")
    )
    procedure = outcome.made_by or Procedure(name=outcome.procedure)
    return {
        case.houses[house]: _tell(case, house, procedure)
        for house in case.preferred(outcome.market)
    }


def _tell(case: ExplanationContext, house: int, procedure: Procedure) -> str:
    if not case.market.arrays.capacity[house]:
        return "It has no seats."
    holders = case.holders(house)
    who = f"{case.names(*holders) or 'Nobody'} {'have' if len(holders) > 1 else 'has'} it."
    return f"{who} {_ruled_out(case, house) or _decided(case, house, procedure)}"


def _ruled_out(case: ExplanationContext, house: int) -> str | None:
    """What the rules settle before any procedure runs."""
    market = case.market
    rules = market.rule_arrays
    if not market.has_rules:
        return None
    if is_forbidden(rules, np.array([case.agent]), np.array([house]))[0]:
        return f"A rule forbids it to {case.name}."
    if rules.fixed[case.agent] not in (-1, house):
        return (
            f"A rule fixes {case.name} to {named('house', case.houses[rules.fixed[case.agent]])}."
        )
    fixed = np.delete(rules.fixed, case.agent)
    fixed = fixed[fixed >= 0]
    group = rules.group[house]
    if (fixed == house).sum() >= market.arrays.capacity[house]:
        return "Every seat is fixed to someone else."
    if group >= 0 and (rules.group[fixed] == group).sum() >= rules.group_capacity[group]:
        most = count(rules.group_capacity[group], "agent")
        filled = ", and so many are fixed there" if rules.group_capacity[group] else ""
        return f"Its group {market.group_labels[group]} takes at most {most}{filled}."
    return None


def _decided(case: ExplanationContext, house: int, procedure: Procedure) -> str:
    """The procedure's own reason, unless an unfinished run or a false report is the cause."""
    outcome = case.outcome
    if not outcome.finished and procedure.has_a_plan:
        if not outcome.deals:
            return f"This is how things stood at the start: {procedure.name} has made no deal."
        made = count(len(outcome.deals), "deal")
        return f"The run is unfinished after {made}, so this is no final result."
    if case.once(lambda: case.market is outcome.market or case.market == outcome.market, "honest"):
        return procedure.explain(case, house)
    if house in case.once(lambda: set(case.preferred(case.market)), "claimed"):
        return f"Going by the lists that were reported: {procedure.explain(case, house)}"
    lists = case.market.arrays.lists
    if house not in lists.house[lists.start[case.agent] : lists.start[case.agent + 1]]:
        return f"{case.name} left it off the list that was reported."
    own = named("house", case.houses[case.held[case.agent]])
    return f"{case.name} did not report it as better than {own}."
