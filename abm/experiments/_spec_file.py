"""A sweep's TOML file."""

import tomllib
from pathlib import Path
from typing import Any

from abm._errors import MarketError, require_known
from abm.experiments._spec import as_list, network_values, size_values
from abm.files._findings import reading
from abm.files._pairs import network_argument
from abm.files._text import decode, read_bytes
from abm.market._labels import Labels

KEYS = ("n", "cultures", "procedures", "instances", "seed", "network")


def read_spec(path: Path) -> dict[str, Any]:
    """The keywords of `abm.sweep` from a TOML file. An edge list is found beside the file."""

    with reading(str(path)) as findings:
        try:
            keywords = tomllib.loads(decode(read_bytes(path), None, findings).replace("\r\n", "\n"))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise MarketError(f"not valid TOML: {error}") from None
        for key in keywords:
            require_known("key", key, KEYS)
    agents = Labels("agent", range(size_values(keywords.get("n", 30))[0]))
    for holder in (keywords, *as_list(keywords.get("procedures", "auto"), "procedures")):
        if isinstance(holder, dict) and "network" in holder:
            holder["network"] = [
                network_argument(each, agents, path.parent) if isinstance(each, str) else each
                for each in network_values(holder["network"])
            ]
    return keywords
