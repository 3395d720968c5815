"""One attempt to read a market under one set of options: sniff, judge, and then read."""

from dataclasses import dataclass, field, replace
from typing import Any

from abm._errors import MarketError
from abm._utils._messages import Option, Text
from abm.market._labels import Labels
from abm.market._market import Market, market_of
from abm.reading._cells import Cells
from abm.reading._drafts import market_of_draft
from abm.reading._findings import Ambiguity, Findings, collecting, reading
from abm.reading._headings import header_score
from abm.reading._houses import HOUSES, HouseList, read_houses
from abm.reading._json import Draft, houses_in_json, read_json
from abm.reading._numbers import settle_decimal
from abm.reading._options import VIEW_OPTIONS, Keywords, ReadOptions
from abm.reading._preflib import read_preflib
from abm.reading._reading import Reading
from abm.reading._sniff import objections
from abm.reading._sniff._header import find_table_of_lists
from abm.reading._sniff._names import name_alternatives
from abm.reading._sniff._roles import is_pointed, names_the_lists, sniff
from abm.reading._sniff._trial import Trial
from abm.reading._source import Readable, Source, is_readable
from abm.reading._survey import read_survey
from abm.reading._table import Table, sample_size
from abm.reading._table_finder import without_rows


@dataclass
class Result:
    market: Market
    best: str = "the first is best"
    reading: Reading | None = None  # of a table
    order: list[str] | None = None  # of the agents, by a column of priority
    is_whole: bool = True
    trial: Trial | None = None  # what the reading made of the sample
    objections: int = 0  # to columns that the options named
    findings: list[Findings] = field(default_factory=list)


class Reader:
    """Reads one file, under as many sets of options as it is given."""

    def __init__(self, file: Readable, seed: int | None) -> None:
        self.source = Source(file)
        self.seed = seed
        self.sampled_cells = 0  # about how many one attempt on a sample reads
        self._houses: Source | None = None

    def attempt(self, keywords: Keywords, sample: bool = False) -> Result:
        """With `sample`, only the first rows of a table are read, and no rules."""
        options = ReadOptions.of(keywords)
        with collecting() as found:
            house_table = self._house_list(options)
            with reading(self.source.name, options.insist) as findings:
                result = self._read(options, house_table, sample, findings)
                if result.is_whole:
                    result.market = self._finished(result, options, house_table)
            if result.is_whole:
                result.market = with_rule_files(result.market, options)
        result.findings = found
        return result

    def table(self, options: ReadOptions) -> Table | None:
        """The rows under their headings, whatever doubts there are. None if it is no table."""
        unheard = Findings("")
        if self.source.kind(options) == "preflib":
            return None
        content = self._content(options, unheard)
        if isinstance(content, Draft) or not content:
            return None
        try:
            return self._find_table(content, options, unheard)
        except MarketError:
            cells = _as_viewed(content, options, unheard)
            return Table(cells) if cells else None

    def _house_list(self, options: ReadOptions) -> HouseList:
        given: Any = options.houses
        if given is None and options.houses_key is None:
            return HouseList(capacity=options.capacity)
        if given is not None and not is_readable(given):
            return HouseList(list(map(str, Labels.checked("house", given).names)), options.capacity)
        source = self._houses = self._houses or (self.source if given is None else Source(given))
        with reading(source.name, options.insist) as findings:
            own = ReadOptions(
                sheet=options.houses_sheet,
                separator=options.houses_separator,
                encoding=source.own_encoding(options.encoding),
            )
            try:
                if source.kind(own) == "json":
                    cells = houses_in_json(source.json(own, findings), options.houses_key)
                elif given is None:
                    raise MarketError(Text(Option("houses_key"), " is for JSON."), "Leave it out.")
                else:
                    cells = source.cells(own, HOUSES.score, findings)
                findings.raise_doubts(options.insist)
            except Ambiguity as stop:
                renamed = {"sheet": "houses_sheet", "separator": "houses_separator"}
                stop.alternatives = [
                    {renamed.get(k, k): v for k, v in alternative.items()}
                    for alternative in stop.alternatives
                ]
                raise
            house_table = read_houses(cells, options, findings)
            if cells.width == 1 and options.houses_separator is None:
                house_table.other_names += [{"houses_separator": sign} for sign in (":", "space")]
            return house_table

    def _content(self, options: ReadOptions, findings: Findings) -> Draft | Cells:
        source = self.source
        kind = source.kind(options)
        if kind == "json":
            return read_json(source.json(options, findings), options, findings)
        if kind == "preflib":
            text = source.text(options, findings)
            return read_preflib(text, source.suffix, options.categories, findings)
        return source.cells(options, header_score, findings)

    def _find_table(self, content: Cells, options: ReadOptions, findings: Findings) -> Table:
        """Each view of the file is searched once, and its table keeps what it has worked out."""

        def find(own: Findings) -> Table:
            cells = _as_viewed(content, options, own)
            if not cells:
                raise MarketError(Text(Option("skip_rows"), " leaves no row."))
            return find_table_of_lists(cells, options, own)

        view = [repr(getattr(options, name)) for name in VIEW_OPTIONS]
        return self.source.once(("table", self.source.kind(options), *view), find, findings)

    def _read(
        self, options: ReadOptions, house_table: HouseList, sample: bool, findings: Findings
    ) -> Result:
        content = self._content(options, findings)
        if options.layout == "json":
            options = replace(options, layout=None)
        findings.raise_doubts(options.insist)
        if isinstance(content, Draft):
            return Result(market_of_draft(content, options, house_table, findings))
        if not content:
            raise MarketError("it holds no lists.")
        self.sampled_cells = content.width * min(len(content), sample_size(content))
        table = self._find_table(content, options, findings)
        return _read_table(table, options, house_table, sample, findings)

    def _finished(self, result: Result, options: ReadOptions, house_table: HouseList) -> Market:
        market = result.market
        if options.endowment == "random":
            market = market.with_endowment("random", self.seed)
        if house_table.minimums or house_table.groups:
            market = market.with_rules(house_table.groups or None, house_table.minimums or None)
        if options.priority is None:
            return market
        return market.with_priority(result.order or "random", self.seed)


def with_rule_files(market: Market, options: ReadOptions) -> Market:
    """The market under the options `groups`, `fixed`, `forbidden` and `unlisted`."""
    rules: dict[str, Any] = {"unlisted": options.unlisted}
    if options.groups and market.rules.groups:
        raise MarketError(
            "the market has groups already.", Text("Keep either those or ", Option("groups"), ".")
        )
    if options.groups or options.fixed or options.forbidden:
        from abm.reading import _rule_files

        readers = {
            "groups": _rule_files.read_groups,
            "fixed": _rule_files.read_fixed,
            "forbidden": _rule_files.read_forbidden,
        }
        for rule, read in readers.items():
            if (path := getattr(options, rule)) is not None:
                rules[rule] = read(path, market, options.encoding)
    return (
        market.with_rules(**rules) if any(rule is not None for rule in rules.values()) else market
    )


def _as_viewed(cells: Cells, options: ReadOptions, findings: Findings) -> Cells:
    cells = without_rows(cells, options.skip_rows)
    if not options.transpose or not cells:
        return cells
    findings.understood.append("turned so that each column is a row")
    return cells.transposed()


def _read_table(
    table: Table, options: ReadOptions, house_table: HouseList, sample: bool, findings: Findings
) -> Result:
    """Sniff a reading, judge it, and read by it. A stop learns whether a search could help."""
    sniffed = None
    is_headed = False  # whether the headings number the choices
    is_settled = False  # whether the columns have passed the judges
    rows_read = 0
    try:
        waived = _raise_doubts(findings, options)
        try:
            sniffed = sniff(table, options, house_table.keys, findings)
        except Ambiguity:
            _raise_doubts(findings, options)  # an earlier doubt may be the cause
            raise
        trial = Trial(sniffed, options, house_table.keys)
        is_headed = trial.is_headed
        findings.doubts += objections(trial)
        waived += _raise_doubts(findings, options)
        is_settled = True
        sniffed.decimal = settle_decimal(sniffed, options.decimal)
        findings.understood += sniffed.in_words()
        is_whole = not sample or len(table.rows) == len(table.cells)
        part = sniffed if is_whole else replace(sniffed, table=table.sample)
        rows_read = len(part.table.cells)
        parts, best, order = read_survey(part, options, house_table, findings)
        findings.raise_doubts(options.insist)
    except Ambiguity as stop:
        repeats = list(name_alternatives(sniffed)) if sniffed and findings.problems else []
        stop.alternatives += repeats
        # A few bad cells need correcting. Many suggest that the columns were mistaken.
        are_few = len(findings.problems) <= rows_read / 2 and not repeats
        stop.has_bad_cells = bool(findings.problems) and (is_headed or are_few)
        is_about_cells = stop.has_bad_cells or (is_settled and not rows_read)
        stop.is_open = not is_about_cells and not is_pointed(options)
        if stop.is_open and sniffed and names_the_lists(options) and stop.is_about_columns:
            # Naming the people too makes the options complete, and those are obeyed.
            stop.alternatives.append({"agent_column": table.option(sniffed.agent)})
        raise
    return Result(market_of(parts), best, sniffed, order, is_whole, trial, waived)


def _raise_doubts(findings: Findings, options: ReadOptions) -> int:
    """Returns how many were passed over, since the user has pointed at the columns."""
    waived = findings.waive_doubts_about_columns() if is_pointed(options) else 0
    findings.raise_doubts(options.insist)
    return waived
