"""Results in words, for a person at a terminal."""

from typing import Any

import numpy as np

from abm._contract._procedure import Procedure
from abm._words import count, house_in_words, in_words, listing, named, ordinal
from abm.audit._verdict import VERDICTS, Verdict
from abm.cli._screen import show, show_table
from abm.market._market import Market
from abm.market._outcome import Outcome, choice_counts
from abm.market._views import summary_of, tiers_of
from abm.procedures._auto import choose_for
from abm.procedures._explain import explain

_MOST_ROWS, _SHORTENED = 60, 30


def show_market(market: Market, seed: int | None) -> None:
    show(f"Market: {summary_of(market)}." + ("" if seed is None else f" Seed: {seed}."))


def show_outcome(outcome: Outcome, asked: Procedure, everything: bool) -> None:
    market, measures = outcome.market, outcome.measures
    row = asked.chosen_for(market)
    why = f"chosen because {choose_for(market)[1]}" if row is not asked else "as asked"
    show(f"Procedure: {row.name}, {why}. {row.summary}")
    if "axis" in outcome.details:
        show(f"Axis: {listing(outcome.details['axis'], 10**9 if everything else _MOST_ROWS)}.")
    if "proved" in outcome.details:
        show(
            "The minimum is proved."
            if outcome.details["proved"]
            else "The minimum is not proved: time ran out. See --time-limit."
        )
    show()
    _show_allocation(outcome, everything)
    counts = [
        f"{agents} got their {ordinal(choice)} choice"
        for choice, agents in choice_counts(outcome).items()
    ]
    later = sum(list(choice_counts(outcome).values())[6:])
    choices = ", ".join(counts[:6] + [f"{later} a later one"] * bool(later))
    left_out = market.agent_labels.of(np.flatnonzero(outcome.assignment < 0))
    show("", f"Placed: {measures['placed']} of {len(market.agent_labels)}.")
    if counts:
        show(f"Choices: {choices}.")
    show(f"Left out: {listing(left_out, 10**9 if everything else _SHORTENED) or 'nobody'}.")
    if market.has_tenants:
        moved = (outcome.assignment != market.arrays.endowment).sum()
        largest = f"; the largest moves {measures['max_deal_size']}" * bool(moved)
        show(
            f"Moved: {moved} of {len(market.agent_labels)} in "
            f"{count(measures['deals'], 'deal')}{largest}."
        )
    show(
        f"Ranks (higher is better): rank_sum {measures['rank_sum']}, ark "
        f"{measures['ark']:.2f}, mrk {measures['mrk']}."
    )
    if outcome.counts:
        show(f"Communication: {listing(f'{n:,} {what}' for what, n in outcome.counts.items())}.")


def _show_allocation(outcome: Outcome, everything: bool) -> None:
    market, held, choices = outcome.market, outcome.assignment, outcome.choices
    agents = np.arange(len(held))
    if len(held) > _MOST_ROWS and not everything:
        agents = np.argsort(held == market.arrays.endowment, kind="stable")[
            :_SHORTENED
        ]  # movers first
    rows = [
        (
            market.agent_labels[a],
            market.house_labels[held[a]],
            ordinal(choices[a]) if choices[a] else None,
            market.house_labels[market.arrays.endowment[a]],
        )
        for a in agents.tolist()
    ]
    columns = 4 if market.has_tenants else 3
    show_table(
        ("agent", "house", "choice", "started in")[:columns], (row[:columns] for row in rows)
    )
    if len(rows) < len(held):
        show(f"... and {len(held) - len(rows):,} more; see --all, or save them with --out FILE.")


def show_verdict(verdict: Verdict, witnesses: bool) -> None:
    if witnesses:
        show(*str(verdict).split("\n"))
        return
    held = {name: getattr(verdict, name) for name in VERDICTS}
    for heading, wanted in (("Audit, holds", True), ("Audit, fails", False)):
        if names := [in_words(name) for name in held if held[name] is wanted]:
            show(f"{heading}: {', '.join(names)}.")
    for name in [name for name in ("individually_rational", "pareto_optimal") if not held[name]]:
        reasons = verdict.reasons[name]
        show(f"Not {in_words(name)}:", *(f"  {reason}" for reason in reasons[:8]))
        if reasons[8:]:
            show(f"  ... and {len(reasons) - 8:,} more; abm check lists them.")


def explanation(outcome: Outcome, agent: Any) -> list[str]:
    market, reasons = outcome.market, explain(outcome, agent)
    tiers = tiers_of(market, market.agent_labels.numbers[agent])
    choice = {house: number for number, tier in enumerate(tiers, 1) for house in tier}
    got = house_in_words(outcome.allocation[agent], choice.get(outcome.allocation[agent]))
    ending = ". The houses ranked higher:" if reasons else ", and ranked no house higher."
    return [
        f"{named('agent', agent)} got {got}{ending}",
        *(f"  {house_in_words(house, choice[house])}: {why}" for house, why in reasons.items()),
    ]
