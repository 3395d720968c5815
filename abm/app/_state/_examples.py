"""The papers' worked examples."""

import json
from pathlib import Path
from typing import NamedTuple

from abm.market._market import Market


class Example(NamedTuple):
    name: str
    title: str
    source: str
    procedure: str  # the one to start with
    lesson: str
    market: Market


_STORED = json.loads(Path(__file__).with_name("_examples.json").read_text("utf-8"))
EXAMPLES = {
    name: Example(name, **stored | {"market": Market(**stored["market"])})
    for name, stored in _STORED.items()
}
