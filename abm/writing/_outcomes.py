"""Write an outcome: one record for JSON, and tables for the rest."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from abm._base._procedure import Procedure
from abm._utils._words import in_words
from abm.audit._verdict import VERDICTS, Verdict, check
from abm.market._base_outcome import columns_of
from abm.market._choices import choice_in_words, stated_choices, stated_counts
from abm.market._loads import Loads, loads_matter, loads_of
from abm.measures._outcome import Outcome
from abm.procedures._honesty import honesty
from abm.procedures._registry import PROCEDURES
from abm.writing._atomic import write_atomically
from abm.writing._provenance import Provenance, provenance_rows
from abm.writing._tables import OUTCOME_SUFFIXES, as_text, json_text, suffix_of, table_bytes

SheetRows = list[Sequence[Any]]  # the headings, then the rows


def outcome_record(
    outcome: Outcome, verdict: Verdict, asked: Procedure | None = None
) -> dict[str, Any]:
    deals = [
        [dict(zip(("agent", "from", "to"), move, strict=True)) for move in deal]
        for deal in outcome.deals
    ]
    record = {
        "procedure": outcome.procedure,
        "seed": outcome.seed,
        **_lots_and_proof(outcome),
        **_solver(outcome),
        "allocation": as_text(outcome.allocation),
        "deals": as_text(deals),
        "measures": outcome.measures,
        "verdict": as_text(verdict.to_dict()),
        "honest_ranking": _honest_ranking(outcome, asked),
    }
    if loads_matter(outcome.market):
        record["loads"] = loads_record(verdict.loads)
    return record


def loads_record(loads: Loads) -> dict[str, Any]:
    return {
        "houses": {
            str(name): {
                "placed": placed,
                "capacity": capacity,
                "minimum": minimum,
                "group": as_text(group),
            }
            for name, placed, capacity, minimum, group in loads.houses
        },
        "groups": {
            str(group.name): {"placed": group.placed, "capacity": group.capacity}
            for group in loads.groups
        },
        "closed": as_text(loads.closed),
    }


def flat_table(outcome: Outcome) -> SheetRows:
    """The allocation for a file of one table, whose rows also carry what a summary would."""
    columns = _allocation_columns(outcome)
    market = outcome.market
    if market.has_rules:
        loads = loads_of(outcome)
        held = outcome.assignment.tolist()
        columns["house_load"] = [None if h < 0 else loads.houses[h].placed for h in held]
        if loads.groups:
            placed = {str(group.name): group.placed for group in loads.groups}
            columns["group_load"] = list(map(placed.get, columns["group"]))
    facts = _lots_and_proof(outcome)
    if outcome.made_by is None or outcome.made_by.random:
        facts = {"seed": outcome.seed} | facts
    columns |= {name: [value] * len(outcome.assignment) for name, value in facts.items()}
    return _rows(columns)


def public_table(outcome: Outcome) -> SheetRows:
    """Names and houses only. By name, since the market's own order shows who had priority."""
    pairs = sorted(outcome.allocation.items(), key=lambda pair: _sort_key(pair[0]))
    return [("name", "house"), *map(as_text, pairs)]


def _sort_key(name: object) -> tuple[int, str]:
    text = str(name)
    digits = len(text) if text.isdecimal() else 0  # so that 9 comes before 10
    return digits, unicodedata.normalize("NFKD", text).casefold()


def workbook_tables(
    outcome: Outcome, asked: Procedure | None, provenance: Provenance
) -> dict[str, SheetRows]:
    verdict = check(outcome.market, outcome)
    moves = [(n, *as_text(move)) for n, deal in enumerate(outcome.deals, 1) for move in deal]
    tables: dict[str, SheetRows] = {
        "allocation": _rows(_allocation_columns(outcome)),
        "deals": [("deal", "agent", "from", "to"), *moves],
        "summary": _summary(outcome, verdict, asked),
    }
    if loads_matter(outcome.market):
        tables |= _load_tables(verdict.loads)
    tables["to publish"] = public_table(outcome)
    tables["to repeat"] = list(provenance_rows(outcome, asked, provenance))
    return tables


def _allocation_columns(outcome: Outcome) -> dict[str, list[Any]]:
    market = outcome.market
    columns = columns_of(outcome)
    columns |= {name: as_text(columns[name]) for name in ("agent", "house", "started_in")}
    stated = stated_choices(market, outcome.assignment)
    if (stated < 0).any():
        columns["note"] = [choice_in_words(c) if c < 0 else None for c in stated.tolist()]
    if len(market.group_labels):
        group = as_text(market.group_labels.of(market.rule_arrays.group))
        columns["group"] = [None if h < 0 else group[h] for h in outcome.assignment.tolist()]
    return columns


def _rows(columns: Mapping[str, list[Any]]) -> SheetRows:
    return [list(columns), *zip(*columns.values(), strict=True)]


def _summary(outcome: Outcome, verdict: Verdict, asked: Procedure | None) -> SheetRows:
    facts = {"seed": outcome.seed} | _lots_and_proof(outcome) | _solver(outcome)
    choices = {
        f"{choice_in_words(choice)} choice" if choice > 0 else choice_in_words(choice): agents
        for choice, agents in stated_counts(outcome).items()
    }
    verdicts = {name: getattr(verdict, name) for name in VERDICTS}
    verdicts |= dict.fromkeys(verdict.undecided, "undecided")
    return [
        ("what", "value"),
        ("procedure", outcome.procedure),
        # As text, since a spreadsheet would round a long seed.
        *((name.replace("_", " "), as_text(value)) for name, value in facts.items()),
        *outcome.measures.items(),
        *choices.items(),
        *((in_words(name), holds) for name, holds in verdicts.items()),
        ("honest ranking", _honest_ranking(outcome, asked)["why"]),
    ]


def _load_tables(loads: Loads) -> dict[str, SheetRows]:
    closed = set(loads.closed)
    houses = [
        (str(name), placed, capacity, minimum or None, as_text(group), name in closed)
        for name, placed, capacity, minimum, group in loads.houses
    ]
    tables: dict[str, SheetRows] = {
        "houses": [("house", "placed", "capacity", "minimum", "group", "closed"), *houses]
    }
    if groups := [(str(group.name), group.placed, group.capacity) for group in loads.groups]:
        tables["groups"] = [("group", "placed", "capacity"), *groups]
    return tables


def _lots_and_proof(outcome: Outcome) -> dict[str, Any]:
    facts = {f"{part}_seed": seed for part, seed in outcome.market.lots.items()}
    return facts | ({"proved": outcome.details["proved"]} if "proved" in outcome.details else {})


def _solver(outcome: Outcome) -> dict[str, str]:
    """Another solver may pick another of several equal optima."""
    return {"solver": str(outcome.details["solver"])} if "solver" in outcome.details else {}


def _honest_ranking(outcome: Outcome, asked: Procedure | None) -> dict[str, Any]:
    """Whether honest ranking is safe, and why. Without `asked`, auto may have made the choice."""
    market = outcome.market
    ran = outcome.made_by or Procedure(name=outcome.procedure)
    safe, sentence = honesty(asked or ran, market)
    if asked is None and safe and PROCEDURES["auto"].chosen_for(market) == ran:
        safe_if_chosen, sentence = honesty("auto", market)
        safe = safe_if_chosen or None
    return {"safe": safe, "why": sentence}


def outcome_bytes(
    outcome: Outcome,
    suffix: str,
    asked: Procedure | None = None,
    provenance: Provenance | None = None,
) -> bytes:
    """A result's file. `asked` is what the user asked for, which may have been auto."""
    if suffix == ".json":
        record = outcome_record(outcome, check(outcome.market, outcome), asked)
        return json_text(record).encode()
    if suffix == ".xlsx":
        return table_bytes(suffix, workbook_tables(outcome, asked, provenance or Provenance()))
    return table_bytes(suffix, {"allocation": flat_table(outcome)})


def write_outcome(outcome: Outcome, path: str | os.PathLike[str]) -> None:
    """Save a result, whole or not at all. `abm.read_allocation` reads every format back.

    Args:
        outcome: from `abm.solve`, or a model's.
        path: ends in .csv or .tsv for a row per agent; in .xlsx for that, the deals, a summary
            with the audit, the loads, a sheet to publish and the rules and seeds; or in .json for
            the result as one object.

    Raises:
        MarketError: for another ending, or a file that cannot be written.

    Example:
        >>> import abm, tempfile
        >>> market = abm.Market({"ann": ["loft"], "bo": ["loft"]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_outcome(abm.solve(market), f"{folder}/result.xlsx")
        ...     abm.read_allocation(f"{folder}/result.xlsx", market)
        {'ann': 'loft', 'bo': None}
    """
    write_atomically(Path(path), outcome_bytes(outcome, suffix_of(Path(path), OUTCOME_SUFFIXES)))
