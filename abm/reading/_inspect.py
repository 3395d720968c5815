"""How a file is read, as plain data: for `abm inspect` and the page."""

from dataclasses import dataclass, field
from typing import Any

from abm._errors import MarketError, message_of
from abm._utils._messages import (
    PYTHON,
    Wording,
)
from abm.market._market import Market
from abm.reading._attempt import Reader
from abm.reading._options import Keywords
from abm.reading._pointing import TablePreview, preview
from abm.reading._source import Readable
from abm.reading._suggest import Refusal, Suggestion, example, list_in_words, read_or_refuse


@dataclass(frozen=True)
class Inspection:
    """Either a market and how it was read, or a problem and what may get past it.

    Attributes:
        sentence, example: how the file was understood, and how one person came out.
        lists: the first people, each with a list in words.
        options: for a table, the complete reading as keywords.
        columns: for a table, each column's letter, heading, role and first cell.
        refusal: the error that `read_market` raises.
        table: the first rows, if the file is a table, whether or not it could be read.
    """

    market: Market | None = None
    sentence: str = ""
    example: str = ""
    lists: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    options: Keywords = field(default_factory=dict)
    columns: list[tuple[str, str, str, str]] = field(default_factory=list)
    problem: str = ""
    suggestions: list[Suggestion] = field(default_factory=list)
    can_insist: bool = False
    refusal: Refusal | None = None
    table: TablePreview | None = None


def inspect_market(
    path: Readable, seed: int | None = None, wording: Wording = PYTHON, **keywords: Any
) -> Inspection:
    """Read as `read_market` does, but log nothing, and raise nothing for a bad file."""
    reader = Reader(path, seed)
    try:
        result = read_or_refuse(reader, keywords)
    except Refusal as refused:
        advice = [] if refused.offers else refused.advice
        return Inspection(
            problem=message_of(MarketError(refused.cause, *advice), wording),
            suggestions=list(refused.offers),
            can_insist=bool(refused.insisted),
            refusal=refused,
            table=preview(reader, keywords),
        )
    market = result.market
    reading = result.reading
    files = [findings for findings in result.findings if findings.understood]
    names = market.agent_labels.names[:5]
    return Inspection(
        market,
        " ".join(f"{each.file}: {'; '.join(map(wording.of, each.understood))}." for each in files),
        example(result),
        [(name, list_in_words(market, agent)) for agent, name in enumerate(names)],
        [
            f"{findings.file}: {wording.of(note)}"
            for findings in result.findings
            for note in findings.shown_notes
        ],
        reading.as_options() if reading else {},
        reading.columns_in_words() if reading else [],
        table=preview(reader, keywords),
    )
