"""One agent's false report: editing it, and whether it paid."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from abm._base._procedure import Options
from abm._errors import MarketError, holding_warnings
from abm._utils._budget import SearchLimitError
from abm._utils._words import named
from abm.agents import Household
from abm.app._scenes._deal_log import with_distinct_names
from abm.app._state._settings import Lie, Tiers
from abm.experiments._compare import outcome_with
from abm.market._market import Market
from abm.market._views import preferences_of, tiers_of
from abm.procedures._solve import ProcedureLike, as_procedure
from abm.theory._manipulation import Manipulation, best_lie

SEEDS_TRIED = 50
MOST_AGENTS_SEARCHED = 8
MOST_HOUSES_SEARCHED = 6
_SEARCH_STEPS = 200_000
_SEEDS_SEARCHED = 500


def true_report(market: Market, agent: int) -> Tiers:
    return _numbered(market, preferences_of(market, agent))


def _numbered(market: Market, report: list[object]) -> Tiers:
    numbers = market.house_labels.numbers
    tiers = (item if isinstance(item, list) else [item] for item in report)
    return tuple(tuple(sorted(numbers[house] for house in tier)) for tier in tiers)


def edited(report: Tiers, edit: str, house: int) -> Tiers:
    """Move a house "up" or "down", "tie" it with those before, "drop" it or "add" it last."""
    tiers = [[other for other in tier if other != house] for tier in report]
    place = next((place for place, tier in enumerate(report) if house in tier), len(report))
    was_tied = place < len(report) and bool(tiers[place])
    if edit == "up":
        tiers.insert(place if was_tied else max(place - 1, 0), [house])
    elif edit == "down":
        tiers.insert(place + 1 if was_tied else place + 2, [house])
    elif edit == "tie" and place:
        tiers[place - 1].append(house)
    elif edit == "add":
        tiers.append([house])
    elif edit != "drop":
        return report
    return tuple(tuple(sorted(tier)) for tier in tiers if tier)


def with_lie(market: Market, lie: Lie | None) -> Market:
    if lie is None:
        return market
    agents = market.agent_labels
    houses = market.house_labels
    listed = {house for tier in lie.report for house in tier}
    if lie.agent not in range(len(agents)) or not listed <= set(range(len(houses))):
        raise MarketError("The false report names an agent or a house that this market lacks.")
    report = [[houses[house] for house in tier] for tier in lie.report]
    return market.with_preferences({agents[lie.agent]: report})


class Payoff(NamedTuple):
    """The liar's house either way. `gain` is 1 if the lie paid, −1 if it cost, and else 0.

    For a procedure that draws lots, `gains` counts each gain over other seeds.
    """

    honest: int
    lying: int
    gain: int
    gains: Counter[int]


def _trial(
    market: Market,
    lie: Lie,
    procedure: ProcedureLike,
    options: Options,
    household: Callable[..., Household] | None = None,
) -> Callable[[int], tuple[int, int, int]]:
    """For a seed: the liar's house with the truth, its house with the lie, and its gain."""
    tiers = tiers_of(market, lie.agent)
    reported = with_lie(market, lie)
    worth = {market.house_labels.numbers[h]: -n for n, tier in enumerate(tiers) for h in tier}
    worth[-1] = -len(tiers)
    unlisted = worth[-1] - 1  # a house that it does not truly list is worse than none

    def tried(seed: int) -> tuple[int, int, int]:
        honest, lying = (
            int(outcome_with(household, each, procedure, seed, **options).assignment[lie.agent])
            for each in (market, reported)
        )
        change = worth.get(lying, unlisted) - worth.get(honest, unlisted)
        return honest, lying, (change > 0) - (change < 0)

    return tried


def payoff(
    market: Market,
    lie: Lie,
    procedure: ProcedureLike,
    seed: int,
    options: Options,
    household: Callable[..., Household] | None = None,
) -> Payoff:
    tried = _trial(market, lie, procedure, options, household)
    chosen = as_procedure(procedure).chosen_for(market)
    seeds = range(SEEDS_TRIED if household or (chosen.ends_as or chosen).random else 0)
    with holding_warnings():  # the run has shown them
        return Payoff(*tried(seed), Counter(tried(other)[2] for other in seeds))


def paying_lie(
    market: Market, procedure: ProcedureLike, seed: int, options: Options
) -> tuple[Lie, str] | None:
    """A lie that pays, and a sentence on how it does; None if no lie pays.

    If it does not pay with `seed`, the lie carries a seed with which it does.
    """
    if len(market.agents) > MOST_AGENTS_SEARCHED or len(market.houses) > MOST_HOUSES_SEARCHED:
        raise SearchLimitError("This market has too many reports to try.")
    found, is_settled = best_lie(market, procedure, _SEARCH_STEPS, **options)
    if found is None:
        return None
    lie = Lie(market.agent_labels.numbers[found.agent], _numbered(market, found.report))
    sense = _sense_of(found, market, is_settled)
    tried = _trial(market, lie, procedure, options)
    if tried(seed)[2] > 0:
        return lie, sense
    lucky = next((other for other in range(_SEEDS_SEARCHED) if tried(other)[2] > 0), None)
    if lucky is None:
        return lie, f"{sense} But it paid with none of the first {_SEEDS_SEARCHED} seeds."
    return lie._replace(seed=lucky), f"{sense} It does not pay with seed {seed}, but with {lucky}."


def _sense_of(found: Manipulation, market: Market, is_settled: bool) -> str:
    shown = with_distinct_names(market)
    who = named("agent", shown.agent_labels[market.agent_labels.numbers[found.agent]])
    if found.gain > 0:
        ranks = f"from {float(found.truthful_rank):.4g} to {float(found.lying_rank):.4g}"
        return f"This lie raises the expected rank of {who} {ranks}."
    houses = (shown.house_labels[market.house_labels.numbers[house]] for house in found.likelier)
    by_rank = "No lie raises anyone's expected rank here."
    if not is_settled:
        by_rank = "There are too many lies to tell whether any raises an expected rank."
    return (
        f"{by_rank} This one makes {who} likelier to get "
        f"{' or '.join(str(named('house', house)) for house in houses)}, so it pays if {who} "
        "cares enough about that."
    )
