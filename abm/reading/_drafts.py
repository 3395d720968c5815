"""The market of a file that is no table: JSON lists, or PrefLib."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm.market._lists import offsets
from abm.market._market import Market, market_of
from abm.market._parts import parts_of
from abm.market._scores import Scores
from abm.market._views import tiers_of
from abm.reading._findings import Ambiguity, Findings
from abm.reading._formats import plain_text
from abm.reading._houses import HouseList
from abm.reading._json import Draft
from abm.reading._options import OPTIONS, ReadOptions
from abm.reading._spelling import proper_names, spelling_key, unknown_houses

_FOR_TABLES = [
    *(name for name in OPTIONS if "column" in name and not name.startswith("houses_")),
    *("sheet", "separator", "transpose", "header_row", "skip_rows", "fill_down", "repeats"),
    *("numbers", "decimal", "scale", "never", "padding", "split", "lists"),
]


def market_of_draft(
    draft: Draft, options: ReadOptions, house_table: HouseList, findings: Findings
) -> Market:
    if options.priority not in (None, "random"):
        raise MarketError(
            Text("only a table has a column for ", Option("priority"), "."),
            "Give 'random', or leave it out.",
        )
    if options.keep_columns is not None:
        raise MarketError(Text(Option("keep_columns"), " is for tables."), "Leave it out.")
    findings.notes += [
        Text(Option(name), " has no effect, since the file holds no table.")
        for name in _FOR_TABLES
        if getattr(options, name) not in (None, False)
    ]
    if options.endowment is not None and draft.endowment:
        findings.notes.append(
            Text(Option("endowment", options.endowment), " replaces the houses that agents hold.")
        )
        draft.endowment = {}
    if house_table.names is not None:
        _move_into(draft, house_table, findings)
    elif house_table.capacity is not None:
        draft.capacities = house_table.capacity
    market = Market(draft.preferences, draft.endowment, draft.houses, draft.capacities, draft.axis)
    if not market.houses:
        findings.doubt("there would be no houses.")
    if draft.scores is not None:
        market = market_of(replace(parts_of(market), scores=_scores(draft.scores, market)))
    if draft.columns is not None:
        market = market_of(replace(parts_of(market), columns=_columns(draft.columns, market)))
    return market.with_rules(**draft.rules) if draft.rules else market


def _move_into(draft: Draft, house_table: HouseList, findings: Findings) -> None:
    """Make the given list the market's houses."""
    names = house_table.names or []
    if not isinstance(draft.houses, list) or not set(map(str, draft.houses)) <= set(names):
        _respell(draft, house_table, findings)
    own = draft.capacities if house_table.capacity is None else house_table.capacity
    seats = own if isinstance(own, dict) else dict.fromkeys(names, 1 if own is None else own)
    draft.houses = names
    draft.axis = house_table.axis or draft.axis
    draft.capacities = seats | house_table.capacities


def _respell(draft: Draft, house_table: HouseList, findings: Findings) -> None:
    """Spell each house as the given list does."""
    names = house_table.names or []
    given = Market(draft.preferences, houses=draft.houses)
    lists = {name: tiers_of(given, agent) for agent, name in enumerate(given.agents)}
    held = draft.endowment if isinstance(draft.endowment, dict) else {}
    named = {house for tiers in lists.values() for tier in tiers for house in tier}
    named |= {house for house in held.values() if isinstance(house, str)}
    proper = proper_names(Counter(sorted(named)), names, findings)
    if faults := unknown_houses(proper, names):
        raise Ambiguity("\n  ".join(faults.values()), house_table.other_names)
    draft.preferences = {
        name: [[proper[house] for house in tier] for tier in tiers] for name, tiers in lists.items()
    }
    if held:
        draft.endowment = {agent: proper.get(str(house), house) for agent, house in held.items()}


def _is_object_of_objects(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(inner, dict) for inner in value.values())


def _scores(given: Any, market: Market) -> Scores:
    if not _is_object_of_objects(given):
        raise MarketError('"scores" must be as {"ann": {"loft": 5}}.')
    if unknown := given.keys() - set(market.agents):
        raise MarketError(f"there are scores for {min(unknown)!r}, who has no list.")
    names = [str(house) for house in market.houses]
    numbers = {spelling_key(name): number for number, name in enumerate(names)}
    exact = {name: number for number, name in enumerate(names)}
    rows = []
    for agent, name in enumerate(market.agents):
        row = {
            exact.get(house, numbers.get(spelling_key(house), -1)): _number(score)
            for house, score in given.get(name, {}).items()
        }
        tiers = tiers_of(market, agent, parts_of(market).given)
        if not _agree(row, [[exact[str(house)] for house in tier] for tier in tiers]):
            raise MarketError(
                f"the scores of {name!r} do not fit that agent's list.",
                'Correct one of them, or delete "scores".',
            )
        rows.append(row)
    return Scores(
        offsets(np.array(list(map(len, rows)))),
        np.array([house for row in rows for house in row], np.int32),
        np.array([score for row in rows for score in row.values()], float),
    )


def _number(score: Any) -> float:
    try:
        return float(score)
    except (TypeError, ValueError):
        raise MarketError(f"the score {score!r:.40} is no number.") from None


def _agree(scores: dict[int, float], tiers: list[list[int]]) -> bool:
    """Whether tied houses have one score and better ones a higher. Some may have none."""
    levels = [{scores[house] for house in tier if house in scores} for tier in tiers]
    steps = [score for level in levels for score in level]
    is_falling = all(better > worse for better, worse in pairwise(steps))
    return -1 not in scores and is_falling and all(len(level) <= 1 for level in levels)


def _columns(given: Any, market: Market) -> dict[str, tuple[str, ...]]:
    if not _is_object_of_objects(given):
        raise MarketError('"columns" must be as {"class": {"ann": "4A"}}.')
    return {
        heading: tuple(plain_text(cells.get(name)) for name in market.agents)
        for heading, cells in given.items()
    }
