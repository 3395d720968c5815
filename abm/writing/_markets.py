"""Write a market, so that `read_market` reads it back."""

import math
from collections import Counter
from pathlib import Path

from abm._errors import MarketError
from abm._utils._words import listing
from abm.market._labels import Label
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._scores import Scores
from abm.market._views import tiers_of
from abm.writing._atomic import write_atomically
from abm.writing._tables import OUTCOME_SUFFIXES, as_text, json_text, suffix_of, table_bytes

PREFLIB_SUFFIXES = (".soc", ".soi", ".toc", ".toi")
MARKET_SUFFIXES = (*OUTCOME_SUFFIXES, *PREFLIB_SUFFIXES)


def write_market(market: Market, path: Path) -> list[str]:
    """Write by extension, atomically. Returns notes on what the format cannot hold."""
    suffix = suffix_of(path, MARKET_SUFFIXES)
    if suffix == ".json":
        write_atomically(path, _json_text(market).encode())
        return []
    notes = []
    misses_houses = False
    if suffix in PREFLIB_SUFFIXES:
        kind = _preflib_kind(market, suffix[1:])
        data = _preflib_text(market, path.name, kind).encode()
        notes.append("PrefLib files hold no endowment, and put agents with equal lists together.")
        if kind != suffix[1:]:
            notes.append(f"its type is {kind}, the most restrictive that fits, as PrefLib asks.")
    else:
        data = table_bytes(suffix, {"market": _rows(market)})
        named = {*parts_of(market).given.house.tolist(), *market.arrays.endowment.tolist()} - {-1}
        misses_houses = len(named) < len(market.houses)
    is_lost = {
        "houses that nobody names": misses_houses,
        "seats": (market.arrays.capacity != 1).any(),
        "rules": _rules(market),
        "scores": parts_of(market).scores is not None,
        "kept columns": parts_of(market).columns,
    }
    if lost := [part for part in is_lost if is_lost[part]]:
        notes.append(f"a {suffix} file does not hold the {listing(lost)}; a .json file does.")
    write_atomically(path, data)
    return notes


def _lists(market: Market) -> list[list[list[Label]]]:
    given = parts_of(market).given
    return [tiers_of(market, agent, given) for agent in range(len(market.agents))]


def _rules(market: Market) -> dict[str, object]:
    rules = market.rules
    found = {
        "groups": {
            str(name): {"houses": as_text(group["houses"]), "capacity": group["capacity"]}
            for name, group in rules.groups.items()
        },
        "minimums": {str(house): least for house, least in rules.minimums.items()},
        "fixed": as_text(rules.fixed),
        "forbidden": as_text(rules.forbidden),
        "unlisted": "last" if rules.unlisted == "last" else None,
    }
    return {name: rule for name, rule in found.items() if rule}


def _json_text(market: Market) -> str:
    keys = ("preferences", "endowment", "houses", "axis")
    record = {key: as_text(getattr(market, key)) for key in keys}
    if (market.arrays.capacity != 1).any():
        record["capacities"] = {str(house): seats for house, seats in market.capacities.items()}
    parts = parts_of(market)
    if parts.scores is not None:
        record["scores"] = _scores(market, parts.scores)
    if parts.columns:
        record["columns"] = {
            heading: dict(zip(map(str, market.agents), cells, strict=True))
            for heading, cells in parts.columns.items()
        }
    return json_text(record | _rules(market))


def _scores(market: Market, scores: Scores) -> dict[str, dict[str, float | str]]:
    """JSON has no number for infinity, so that is written as text."""
    found: dict[str, dict[str, float | str]] = {str(agent): {} for agent in market.agents}
    agents = market.agent_labels.of(scores.agent)
    houses = market.house_labels.of(scores.house)
    for agent, house, score in zip(agents, houses, scores.value.tolist(), strict=True):
        found[str(agent)][str(house)] = score if math.isfinite(score) else str(score)
    return found


def _rows(market: Market) -> list[list[str]]:
    def cell(tier: list[Label]) -> str:
        return " = ".join(str(house).replace("=", "\\=") for house in tier)

    lists = _lists(market)
    width = max(1, *map(len, lists))
    rows = [["agent", "owns", *(f"choice {choice}" for choice in range(1, width + 1))]]
    for agent, tiers in zip(market.agents, lists, strict=True):
        held = [market.endowment[agent]] if agent in market.endowment else []
        rows.append([str(agent), cell(held), *map(cell, tiers), *[""] * (width - len(tiers))])
    return rows


def _preflib_kind(market: Market, asked: str) -> str:
    """The most restrictive type that fits, which must be one that the extension allows."""
    given = parts_of(market).given
    is_strict = not len(given.ahead)
    is_complete = len(given.house) == len(market.agents) * len(market.houses)
    kind = ("s" if is_strict else "t") + ("oc" if is_complete else "oi")
    must_be_strict = asked.startswith("s")
    must_be_complete = asked.endswith("c")
    if (must_be_strict and not is_strict) or (must_be_complete and not is_complete):
        needs = "strict" if must_be_strict and not is_strict else "complete"
        raise MarketError(f"A .{asked} file holds {needs} lists only.", f"End the name in .{kind}.")
    return kind


def _preflib_text(market: Market, name: str, kind: str) -> str:
    numbers = {house: number for number, house in enumerate(market.houses, 1)}

    def written(tier: list[Label]) -> str:
        text = ",".join(map(str, sorted(map(numbers.__getitem__, tier))))
        return f"{{{text}}}" if len(tier) > 1 else text

    orders = Counter(",".join(map(written, tiers)) for tiers in _lists(market))
    header = {
        "FILE NAME": name,
        "TITLE": "A generated house market",
        "DESCRIPTION": "",
        "DATA TYPE": kind,
        "MODIFICATION TYPE": "synthetic",
        **dict.fromkeys(
            ["RELATES TO", "RELATED FILES", "PUBLICATION DATE", "MODIFICATION DATE"], ""
        ),
        "NUMBER ALTERNATIVES": len(market.houses),
        "NUMBER VOTERS": len(market.agents),
        "NUMBER UNIQUE ORDERS": len(orders),
        **{f"ALTERNATIVE NAME {n}": " ".join(str(house).split()) for house, n in numbers.items()},
    }
    lines = [f"# {key}: {value}" for key, value in header.items()]
    return "\n".join([*lines, *(f"{n}: {order}" for order, n in orders.items())]) + "\n"
