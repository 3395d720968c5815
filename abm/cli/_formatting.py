"""Results in words, for a person at a terminal."""

import numpy as np

from abm._base._needs import SCORES
from abm._base._procedure import Procedure
from abm._utils._words import count, in_words, listing, named
from abm.audit._verdict import VERDICTS, Verdict
from abm.cli._screen import show, show_table
from abm.market._choices import choice_in_words, choices_in_words, house_for, stated_choices
from abm.market._labels import Label
from abm.market._loads import Load, Loads
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._views import summary_of
from abm.measures._outcome import Outcome
from abm.procedures._explain import explain
from abm.procedures._honesty import honesty
from abm.procedures._plain_words import why_in_plain_words
from abm.procedures._registry import choose_for, is_built_in

NOT_PROVED = "The optimum is not proved: this is the best found in the time. See --time-limit."
_MOST_ROWS = 60  # a longer table is cut to _SHORTENED rows
_SHORTENED = 30
_MOST_REASONS = 8
_ALL = 10**9


def show_market(market: Market, seed: int | None) -> None:
    show(f"Market: {summary_of(market)}." + ("" if seed is None else f" Seed: {seed}."))
    for part, drawn in market.lots.items():
        show(f"The {part} was drawn by lot; --seed {drawn} repeats it.")


def show_procedure(outcome: Outcome, asked: Procedure, everything: bool) -> None:
    market = outcome.market
    chosen = asked.chosen_for(market)
    why = f"chosen because {choose_for(market)[1]}" if chosen is not asked else "as asked"
    ran = outcome.made_by or chosen  # as its options make it
    show(f"Procedure: {ran.name}, {why}. {ran.summary}")
    if not is_built_in(chosen):
        show("It is your own code, so nothing is guaranteed; the audit says what holds here.")
    show(honesty(asked, market).sentence)
    if parts_of(market).scores is not None and SCORES not in ran.needs:
        show(f"{ran.name} goes only by the order of the scores. -p max-welfare goes by their size.")
    if "axis" in outcome.details:
        show(f"Axis: {listing(outcome.details['axis'], _ALL if everything else _MOST_ROWS)}.")
    if "proved" in outcome.details:
        show("The optimum is proved." if outcome.details["proved"] else NOT_PROVED)
    if is_built_in(chosen) and (solver := outcome.details.get("solver")):
        show(f"Solver: {solver}. Another may choose differently among equally good results.")


def show_outcome(outcome: Outcome, everything: bool) -> None:
    market = outcome.market
    measures = outcome.measures
    _show_allocation(outcome, everything)
    left_out = market.agent_labels.of(np.flatnonzero(outcome.assignment < 0))
    show("", f"Placed: {measures['placed']} of {len(market.agent_labels)}.")
    if choices := choices_in_words(outcome, most=6):
        show(f"Choices: {', '.join(f'{agents} {got}' for got, agents in choices)}.")
    show(f"Left out: {listing(left_out, _ALL if everything else _SHORTENED) or 'nobody'}.")
    if market.has_tenants:
        moved = (outcome.assignment != market.arrays.endowment).sum()
        largest = f"; the largest moves {measures['max_deal_size']}" if moved else ""
        show(
            f"Moved: {moved} of {len(market.agent_labels)} in "
            f"{count(measures['deals'], 'deal')}{largest}."
        )
    show(
        f"Ranks (higher is better): rank_sum {measures['rank_sum']}, ark "
        f"{measures['ark']:.2f}, mrk {measures['mrk']}."
    )
    if parts_of(market).scores is not None:
        show(f"Sum of scores: {outcome.measure('welfare'):,.10g}.")
    if outcome.counts:
        show(f"Communication: {listing(f'{n:,} {what}' for what, n in outcome.counts.items())}.")


def _show_allocation(outcome: Outcome, everything: bool) -> None:
    market = outcome.market
    held = outcome.assignment
    agents = np.arange(len(held))
    choices = stated_choices(market, held)
    if len(held) > _MOST_ROWS and not everything:
        movers_first = np.argsort(held == market.arrays.endowment, kind="stable")
        agents = movers_first[:_SHORTENED]
    rows = [
        (
            market.agent_labels[a],
            market.house_labels[held[a]],
            choice_in_words(choices[a]),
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


def show_loads(loads: Loads, everything: bool) -> None:
    _show_load("Houses", loads.houses, everything)
    if loads.groups:
        _show_load("Groups", loads.groups, everything)
    if any(house.minimum for house in loads.houses):
        closed = [_closed(house) for house in loads.houses if house.minimum and not house.placed]
        show(f"Closed: {listing(closed, _ALL if everything else _SHORTENED) or 'none'}.")


def _show_load(heading: str, loads: list[Load], everything: bool) -> None:
    shown = loads
    rest = ""
    if len(loads) > _MOST_ROWS and not everything:
        shown = [load for load in loads if load.placed]
        if all(load.capacity <= 1 for load in loads):
            show(f"{heading}: {len(shown):,} of {len(loads):,} taken; see --all.")
            return
        if len(shown) > _MOST_ROWS:
            shown = sorted(shown, key=lambda load: -load.placed)[:_SHORTENED]
            rest = f"and {len(loads) - len(shown):,} more; see --all"
        elif len(shown) < len(loads):
            rest = f"{len(loads) - len(shown):,} empty"
    told = [f"{load.name} ({load.placed}/{load.capacity})" for load in shown]
    show(f"{heading} (placed/capacity): {', '.join(filter(None, [*told, rest]))}.")


def _closed(house: Load) -> str:
    too_small = f", but {count(house.capacity, 'seat')}" if house.capacity < house.minimum else ""
    return f"{named('house', house.name)} (minimum {house.minimum}{too_small})"


def show_verdict(verdict: Verdict, witnesses: bool) -> None:
    if witnesses:
        show(*str(verdict).split("\n"))
        return
    held = {name: getattr(verdict, name) for name in VERDICTS}
    for heading, wanted in (("Audit, holds", True), ("Audit, fails", False)):
        if names := [in_words(name) for name in held if held[name] is wanted]:
            show(f"{heading}: {', '.join(names)}.")
    if verdict.undecided:
        show(f"Audit, undecided: {', '.join(map(in_words, verdict.undecided))}.")
    for name in serious_failures(verdict):
        reasons = verdict.reasons[name]
        show(f"Not {in_words(name)}:", *(f"  {reason}" for reason in reasons[:_MOST_REASONS]))
        if reasons[_MOST_REASONS:]:
            show(f"  ... and {len(reasons) - _MOST_REASONS:,} more; abm check lists them.")


def serious_failures(verdict: Verdict) -> list[str]:
    """An undecided verdict is no failure."""
    serious = ("individually_rational", "pareto_optimal")
    return [name for name in serious if getattr(verdict, name) is False]


def explanation(outcome: Outcome, agent: Label, verdict: Verdict) -> list[str]:
    market = outcome.market
    reasons = explain(outcome, agent)
    number = market.agent_labels.numbers[agent]
    houses = market.house_labels.numbers
    got = house_for(market, number, outcome.assignment[number])
    if not reasons:
        return [f"{named('agent', agent)} got {got}, and ranked no house higher."]
    return [
        f"{named('agent', agent)} got {got}. {why_in_plain_words(outcome, agent, verdict)}",
        "The houses ranked higher:",
        *(f"  {house_for(market, number, houses[house])}: {why}" for house, why in reasons.items()),
    ]
