"""What an optimum would lose by giving an agent a house."""

from typing import TYPE_CHECKING

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._utils._types import Array
from abm._utils._words import count, ordinal
from abm.market._measures import ranks_and_choices
from abm.market._views import load_of
from abm.mechanisms._matching import largest_size, matching_constraints

if TYPE_CHECKING:
    from abm.mechanisms.optima._min_pareto import MinPareto
    from abm.mechanisms.optima._optima import Optimum

PLACED = "the number placed"
_TENANT_LOSES = "would leave a tenant worse off than at the start."


def costs_others(optimum: "Optimum", case: ExplanationContext, house: int) -> str:
    market = case.market
    giving = f"Giving it to {case.name}"
    if not case.may_solve_again():
        return _no_better(case)
    forced, proved, _ = optimum.best_given(market, case.agent, house, case.seconds_left)
    if not proved:
        return _no_better(case)
    if forced is None:
        return optimum.why_impossible(case, house)
    higher: list[str] = []
    scores = zip(optimum.scores(market, case.held), optimum.scores(market, forced), strict=True)
    for (what, now), (_, then) in scores:
        if then > now:
            return _missed(case)
        if then < now and what == PLACED:
            return _places_fewer(case, int(then))
        if then < now:
            instead = f", or else {_any_of(higher)}" if higher else ""
            return f"{giving} would lower {what} from {now:.12g} to {then:.12g} at best{instead}."
        higher.append(what)
    return optimum.why_tie_was_lost(case, forced)


def impossible(optimum: "Optimum", case: ExplanationContext, house: int) -> str:
    giving = f"Giving it to {case.name}"
    if not case.market.has_rules:
        return f"{giving} {_TENANT_LOSES}"
    conflict = optimum.obstacle(case.market, case.agent, house, case.seconds_left)
    return f"{giving} cannot be done while all this holds: {conflict.words(case.market)}."


def _any_of(objectives: list[str]) -> str:
    return " or ".join(objectives) if len(objectives) <= 2 else "something that counts for more"


def _places_fewer(case: ExplanationContext, most: int) -> str:
    placed = int((case.held >= 0).sum())
    return f"Giving it to {case.name} would place {count(most, 'agent')} instead of {placed}."


def lost_a_tie(case: ExplanationContext, forced: Array) -> str:
    market = case.market
    same = f"Giving it to {case.name} could score just as well"
    has_minimum = market.rule_arrays.minimum > 0
    is_open, would_open = (load_of(market, each)[has_minimum] > 0 for each in (case.held, forced))
    now, then = (ranks_and_choices(market, each)[1] for each in (case.held, forced))
    rival = int(np.argmax(now != then))
    if (is_open != would_open).any():
        return f"{same}, with other houses open. That tie was the solver's to settle."
    if not now[rival] or 0 < then[rival] < now[rival]:
        return _missed(case)
    fall = f"the {ordinal(then[rival])}" if then[rival] else "no house"
    return (
        f"{same}, but priority settles such a tie: {case.names(rival)} comes before {case.name}, "
        f"and would go from the {ordinal(now[rival])} choice to {fall}."
    )


def _no_better(case: ExplanationContext) -> str:
    """The reason that can be given without solving again."""
    if case.outcome.details.get("proved") is False:
        return (
            f"{case.outcome.procedure} ran out of time, and whether it could have given it to "
            f"{case.name} is not known."
        )
    return (
        f"No allocation that gives it to {case.name} is better by the aims of "
        f"{case.outcome.procedure}. The cost was not worked out, to save time."
    )


def _missed(case: ExplanationContext) -> str:
    return (
        f"A better allocation gives it to {case.name}, but {case.outcome.procedure} ran out of "
        "time before it found that."
    )


def not_largest(case: ExplanationContext, house: int) -> str:
    """For a largest Pareto-optimal matching, with strict lists."""
    if not case.may_solve_again():
        return _no_better(case)
    most = _most_placed_given(case, house)
    if not most:
        return f"Giving it to {case.name} {_TENANT_LOSES}"
    return _places_fewer(case, most) if most < (case.held >= 0).sum() else _found_first(case)


def not_smallest(procedure: "MinPareto", case: ExplanationContext, house: int) -> str:
    if not case.may_solve_again():
        return _no_better(case)
    if not _most_placed_given(case, house):
        return f"Giving it to {case.name} {_TENANT_LOSES}"
    found, proved, _ = procedure.smallest_given(case.market, case.agent, house, case.seconds_left)
    if found is None or not proved:
        return _no_better(case)
    fewest = int((found >= 0).sum())
    placed = int((case.held >= 0).sum())
    if fewest < placed:
        return (
            f"A smaller allocation gives {case.name} this house or a better one, but "
            f"{procedure.name} ran out of time before it found that."
        )
    if fewest == placed:
        return _found_first(case)
    return (
        f"Giving it to {case.name} would place at least {fewest} agents instead of {placed}, if "
        f"the result is to be Pareto optimal, and {procedure.name} places as few as it can."
    )


def _found_first(case: ExplanationContext) -> str:
    return (
        f"Another Pareto-optimal allocation of the same size gives {case.name} this house or a "
        f"better one, at someone else's cost. {case.outcome.procedure} does not weigh one agent "
        "against another, and its search came to this allocation first."
    )


def _most_placed_given(case: ExplanationContext, house: int) -> int:
    """How many can be placed if the agent gets that house and no tenant loses; else 0."""
    constraints = matching_constraints(case.market, rational=True)
    stop, capacity, must_place = (part.copy() for part in constraints[1:])
    stop[case.agent] = constraints.lists.start[case.agent]
    must_place[case.agent] = False
    capacity[house] -= 1
    return (
        largest_size(constraints._replace(stop=stop, capacity=capacity, must_place=must_place)) + 1
    )
