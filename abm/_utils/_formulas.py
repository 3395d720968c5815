"""Keep a spreadsheet from running users' text as a formula, and undo that on reading."""

import re
from typing import Any

_FORMULA = re.compile(r"'*[=+\-@\t\r\n＝＋－＠]")


def guarded(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(text: str) -> str:
    """Take off the apostrophe that `guarded` added."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
