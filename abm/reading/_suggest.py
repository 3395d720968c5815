"""A read that ends in a market or in a refusal, and the words for what a refusal offers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from abm._errors import MarketError, message_of
from abm._utils._messages import (
    COMMAND,
    ByInterface,
    Option,
    Piece,
    Text,
)
from abm._utils._words import count, listing
from abm.market._market import Market
from abm.market._parts import parts_of
from abm.market._views import tiers_of
from abm.reading._attempt import Reader, Result
from abm.reading._findings import Ambiguity, shortened
from abm.reading._options import (
    OPTIONS,
    Keywords,
    as_command,
    as_flags,
    is_none,
    words_of,
)
from abm.reading._pointing import TablePreview, column_lines, preview, template_lines
from abm.reading._search import Candidate, Search

_LONGEST_LIST = 120  # characters, in an example
_NONE_IN_WORDS = {
    "agent_column": "people are numbered by row",
    "owns_column": "nobody holds a house yet",
    "email_column": "no column tells namesakes apart",
    "rank_column": "the rows are in order of choice",
    "split": "a cell holds one house",
    "skip_rows": "every row is a person",
    "houses_capacity_column": "the list of houses gives no seats",
}


@dataclass(frozen=True)
class Suggestion:
    """`options` are the keywords to change; None drops one. The rest are for people to read."""

    options: Keywords
    wording: str
    example: str


class Refusal(MarketError):
    """A read that stopped, with what was found to get past it."""

    offers: Sequence[Suggestion] = ()
    insisted = ""  # what `insist` gives, if it reads
    advice: Sequence[Text] = ()  # for when there is no offer
    table: TablePreview | None = None  # the first rows, if there is a table to point at
    is_open = False  # whether the columns are in question
    inspection = ""  # the command that shows them

    def as_commands(self, command: Sequence[str], keywords: Keywords, points: bool = True) -> str:
        """The whole message for a terminal, with each suggestion as `command` and its flags.

        Without `points`, it does not say how to point at the columns.
        """
        calls = [as_command([*command, *as_flags(keywords | each.options)]) for each in self.offers]
        shows_columns = points and self.is_open and not self.offers
        remedies = self.remedies_with(calls, points and not shows_columns)
        message = message_of(MarketError(self.cause, *remedies), COMMAND)
        if shows_columns and self.table is not None:
            lines = [*column_lines(self.table), *template_lines(command, keywords)]
            return "\n".join([message, *lines])
        return message

    def remedies_with(self, calls: Sequence[Piece], points: bool = True) -> list[Text]:
        """`calls` has what to type for each offer."""
        remedies = list(self.advice)
        if self.offers:
            heading = "This reads it:" if len(self.offers) == 1 else "Each of these reads it:"
            offers = zip(calls, self.offers, strict=True)
            lines = [Text("\n  ", call, f"\n      {offer.example}") for call, offer in offers]
            remedies = [Text(f"\n{heading}"), *lines]
        elif self.insisted:
            insist = Text("\nIf that is what the file means, add ", Option("insist", True))
            remedies.append(insist + f": {self.insisted}.")
        return [*remedies, self._way_out()] if points else remedies

    def _way_out(self) -> Text:
        case = "If no list above is right" if self.offers else "If the file was misunderstood"
        if not self.inspection:
            names = Text(Option("agent_column"), " and ", Option("choice_columns"))
            return (
                Text(f"\n{case}, name the columns, as with ", names, ".")
                if self.table
                else Text("")
            )
        shows = "shows the columns to point at" if self.table else "lists the options"
        return Text(f"\n{case}, this {shows}: {self.inspection}")


def read_or_refuse(reader: Reader, keywords: Keywords) -> Result:
    """Raises a `Refusal` for a bad file, unless the search finds one clear winner."""
    offers: list[Candidate] = []
    try:
        return reader.attempt(keywords)
    except Ambiguity as stop:
        search = Search(reader, keywords, stop)
        offers = search.offers()
        winner = search.clear_winner(offers)
        if winner is None:
            raise _refusal(reader, keywords, stop, offers) from None
    except MarketError as error:
        raise _refusal(reader, keywords, error, offers) from None
    own = [each for each in winner.result.findings if each.file == reader.source.name]
    own[-1].notes.append("no heading says where the lists are, so the cells decided.")
    return winner.result


def _refusal(
    reader: Reader, keywords: Keywords, error: MarketError, offers: list[Candidate]
) -> Refusal:
    refused = Refusal(error.cause)
    refused.advice = list(error.remedies)
    if isinstance(error, Ambiguity):
        refused.advice.append(Text(error.advice))
        refused.offers = [
            Suggestion(each.changes, _in_words(each.changes, each.result), summary(each.result))
            for each in offers
        ]
        refused.is_open = error.is_open
        refused.table = preview(reader, keywords)
        refused.inspection = _inspection(reader, keywords, refused.table is not None)
        try:
            if not keywords.get("insist"):
                refused.insisted = summary(reader.attempt(keywords | {"insist": True}))
        except MarketError as further:
            if not refused.offers and further.cause != error.cause:
                refused.cause += "\n" + further.cause
                refused.advice = [*further.remedies, *refused.advice]
    given = {name: value for name, value in keywords.items() if value is not None}
    if reader.seed is not None:
        given["seed"] = reader.seed
    refused.suggestions = [given | offer.options for offer in refused.offers]
    refused.remedies = refused.remedies_with([_call(reader, each) for each in refused.suggestions])
    refused.args = (message_of(refused),)
    return refused


def _inspection(reader: Reader, keywords: Keywords, is_table: bool) -> str:
    if reader.source.path is None:
        return ""
    if not is_table:
        return "abm inspect --help"
    return as_command(["abm", "inspect", reader.source.name, *as_flags(keywords)])


def _call(reader: Reader, keywords: Keywords) -> ByInterface:
    """What reads the file with these keywords."""
    file = "frame" if reader.source.path is None else repr(reader.source.name)
    values = {name: _as_written(value) for name, value in keywords.items() if value is not None}
    arguments = ", ".join([file, *(f"{name}={value}" for name, value in values.items())])
    command = as_command(["abm", "run", reader.source.name, *as_flags(keywords)])
    return ByInterface(python=f"abm.read_market({arguments})", command=command)


def _as_written(value: object) -> str:
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    return "..." if hasattr(value, "columns") else repr(value)  # a frame has no short spelling


def list_in_words(market: Market, agent: int, most: int = 10) -> str:
    """As "Kiln, Loom = Forge"."""
    parts = []
    for tier in tiers_of(market, agent, parts_of(market).given):
        names = [repr(house) if set(str(house)) & set(",=\n") else str(house) for house in tier]
        names = [shortened(name, _LONGEST_LIST) for name in names]
        parts += [(", " if place == 0 else " = ") + name for place, name in enumerate(names)]
    ends = accumulate(map(len, parts[:most]))
    most = max(sum(end <= _LONGEST_LIST for end in ends), 1)
    more = f" and {len(parts) - most:,} more" if len(parts) > most else ""
    return "".join(parts[:most]).removeprefix(", ") + more


def example(result: Result) -> str:
    """How one person came out: the first who lists two houses, since one shows no order."""
    market = result.market
    lengths = np.diff(parts_of(market).given.start)
    agent = int(np.argmax(np.minimum(lengths, 2)))
    name = market.agent_labels[agent]
    held = market.house_labels[market.arrays.endowment[agent]]
    who = f"Agent {name}" if name.isdigit() else shortened(name)
    holds = "" if held is None else f" holds {held} and"
    return f"{who}{holds} ranks {list_in_words(market, agent) or 'nothing'}; {result.best}"


def summary(result: Result) -> str:
    market = result.market
    sizes = [count(len(market.agent_labels), "agent"), count(len(market.house_labels), "house")]
    if (market.arrays.capacity != 1).any():
        sizes.append(count(int(market.arrays.capacity.sum()), "seat"))
    return f"{example(result)} ({', '.join(sizes)})"


def _in_words(changes: Keywords, result: Result) -> str:
    parts = [_option_in_words(name, value, result) for name, value in changes.items()]
    text = "; ".join(filter(None, parts)) or "go by the file's own headings"
    return text[0].upper() + text[1:]


def _option_in_words(name: str, value: object, result: Result) -> str:
    says = OPTIONS[name]["says"]
    if value is None:
        return ""
    if not isinstance(says, str):
        return str(says[value])
    if is_none(value) and ("column" in name or name in _NONE_IN_WORDS):
        return _NONE_IN_WORDS.get(name, f"there is no {name.replace('_', ' ')}")
    if (name, value) in (("header_row", 0), ("padding", "")):
        return "there are no headings" if value == 0 else "every word in a list is a house"
    shown = str(value) if isinstance(value, int) or name == "skip_rows" else repr(value)
    if name in ("scale", "never"):
        shown = listing(map(repr, words_of(str(value))), 12)
    elif name.startswith("houses_") and "column" in name:
        shown = f"column {value} of the list of houses"
    elif OPTIONS[name]["shape"] in ("COL", "COLS") and result.reading is not None:
        table = result.reading.table
        shown = table.span(table.columns(str(value), name))
    return str(says.format(shown))
