"""JSON in the shape of `Market`'s arguments."""

import json
import re
from collections import Counter
from dataclasses import fields
from typing import Any

from abm._errors import MarketError, require_known
from abm.files._cells import trim
from abm.files._findings import Draft, Findings


def is_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\[\s*[\[{])', text) is not None


def load_json(text: str) -> dict[str, Any]:
    """Numbers keep the digits they were written with, since most are names."""
    try:
        loaded = json.loads(text, object_pairs_hook=_object, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise MarketError(f"line {error.lineno}: not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise MarketError("the JSON is nested too deeply to be a market.") from None
    if not isinstance(loaded, dict):
        raise MarketError('expected a JSON object, such as {"preferences": {"ann": ["loft"]}}.')
    return loaded


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {_name(key): value for key, value in pairs}
    if len(found) < len(pairs):
        twice = Counter(_name(key) for key, _ in pairs).most_common(1)[0][0]
        raise MarketError(f"the key {twice!r} appears twice in one object. Keep one.")
    return found


def _name(text: str) -> str:
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise MarketError(f"{text!a} is not valid Unicode. Correct its escapes.")
    return trim(text)


def _names(value: Any, depth: int = 3) -> Any:
    if isinstance(value, dict) and depth:
        return {key: _names(inner, depth - 1) for key, inner in value.items()}
    if isinstance(value, list) and depth:
        return [_names(inner, depth - 1) for inner in value]
    return _name(value) if isinstance(value, str) else value


def _seats(value: Any) -> Any:
    whole = re.fullmatch(r"(-?[0-9]{1,30})(\.0)?", value) if isinstance(value, str) else None
    return int(whole[1]) if whole else value


def read_json(text: str, findings: Findings) -> Draft:
    loaded = load_json(text)
    keys = [field.name for field in fields(Draft)]
    if not loaded.keys() & keys and all(isinstance(value, list) for value in loaded.values()):
        loaded = {"preferences": loaded}
    for key in loaded:
        require_known("key", key, keys)
    if "preferences" not in loaded:
        raise MarketError('the key "preferences" is missing.')
    draft = Draft(**{key: _names(value) for key, value in loaded.items()})
    seats = draft.capacities
    draft.capacities = (
        {h: _seats(n) for h, n in seats.items()} if isinstance(seats, dict) else _seats(seats)
    )
    findings.understood.append("JSON")
    return draft
