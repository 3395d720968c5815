"""Read a market from a file of any kind."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from abm._errors import MarketError, require_known, whole_number
from abm.files import _headings
from abm.files._cells import read_rows, text_rows
from abm.files._findings import Draft, Findings, reading
from abm.files._houses import HouseList, read_houses
from abm.files._json import is_json, read_json
from abm.files._options import ReadOptions
from abm.files._preflib import SUFFIXES, is_preflib, read_preflib
from abm.files._spelling import proper_names, unknown_houses
from abm.files._survey import read_survey
from abm.files._text import decode, read_bytes
from abm.files._workbook import is_workbook
from abm.market._labels import Labels
from abm.market._market import Market
from abm.market._views import tiers_of

PathLike = str | os.PathLike[str]


def read_market(
    path: PathLike,
    *,
    capacity: int | None = None,
    houses: PathLike | Iterable[str] | None = None,
    endowment: str | None = None,
    seed: int | None = None,
    **options: Any,
) -> Market:
    """Read a market from a table (CSV, TSV, xlsx), a PrefLib file or JSON.

    The layout is recognised from the content. The logger "abm.files" says how the file was
    understood (INFO) and what was adjusted (WARNING).

    Args:
        capacity: seats in every house that `houses` gives none.
        houses: a table of `house`, `capacity` and `position`, or a list of names.
        endowment: "random" deals seats by lot, drawn with `seed`; "none" drops the file's.
        options: the command line's input options, such as `layout` or `agent_column`.

    Raises:
        MarketError: with every problem found, or with the option that settles a doubt.
    """
    for option in options:
        require_known("option", option, [field.name for field in fields(ReadOptions)])
    settings = ReadOptions(**options)
    if endowment is not None:
        require_known("endowment", endowment, ("random", "none"))
    stock = _house_list(houses, settings)
    stock.capacity = None if capacity is None else whole_number("--capacity", capacity)
    stock.replaces_tenants = endowment is not None
    with reading(str(path)) as findings:
        draft = _draft(Path(path), settings, stock, findings)
        if endowment is not None and draft.endowment:
            findings.notes.append(f"--endowment {endowment} replaces the houses that agents hold.")
            draft.endowment = {}
        if stock.names is not None:
            _move_into(draft, stock, findings)
        elif capacity is not None:
            draft.capacities = capacity
        market = Market(**vars(draft))
        return market.with_endowment("random", seed) if endowment == "random" else market


def _house_list(houses: Any, settings: ReadOptions) -> HouseList:
    if houses is None:
        return HouseList()
    if not isinstance(houses, str | os.PathLike):
        return HouseList(list(map(str, Labels.checked("house", houses).names)))
    with reading(str(houses)) as findings:
        data = read_bytes(Path(houses))
        # --encoding is meant for the other file, unless this one needs it too.
        is_unicode = data.decode(errors="ignore").encode() == data or data[:1] in b"\xff\xfe"
        return read_houses(data, None if is_unicode else settings.encoding, findings)


def _draft(path: Path, options: ReadOptions, stock: HouseList, findings: Findings) -> Draft:
    data, layout, suffix = read_bytes(path), options.layout, path.suffix.lower()
    if is_workbook(data):
        if layout in ("json", "preflib"):
            raise MarketError(f"a workbook cannot have the layout {layout}. Leave --layout out.")
        rows = read_rows(data, options, _headings.header_score, findings)
    else:
        text = decode(data, options.encoding, findings)
        if layout == "json" or (not layout and (suffix == ".json" or is_json(text))):
            return read_json(text, findings)
        if layout == "preflib" or (not layout and (suffix in SUFFIXES or is_preflib(text))):
            return read_preflib(text, options.categories, findings)
        rows = text_rows(text, options, _headings.header_score, findings)
    return read_survey(rows, options, stock, findings)


def _move_into(draft: Draft, stock: HouseList, findings: Findings) -> None:
    """Make the given list the market's houses."""
    names = stock.names or []
    if draft.houses is None or not set(map(str, draft.houses)) <= set(names):
        given = Market(draft.preferences, houses=draft.houses)
        listed = {
            house
            for agent in range(len(given.agents))
            for tier in tiers_of(given, agent)
            for house in tier
        }
        held = {house for house in (draft.endowment or {}).values() if isinstance(house, str)}
        proper = proper_names(Counter(sorted(listed | held)), names, findings)
        if faults := unknown_houses(proper, names):
            raise MarketError("\n  ".join(faults.values()))
        draft.preferences = {
            name: [[proper[house] for house in tier] for tier in tiers_of(given, agent)]
            for agent, name in enumerate(given.agents)
        }
        draft.endowment = {
            agent: proper.get(str(house), house) for agent, house in (draft.endowment or {}).items()
        }
    own = (
        draft.capacities
        if stock.capacity is None and draft.capacities is not None
        else stock.capacity
    )
    seats = own if isinstance(own, dict) else dict.fromkeys(names, 1 if own is None else own)
    draft.houses, draft.axis, draft.capacities = (
        names,
        stock.axis or draft.axis,
        seats | stock.capacities,
    )
