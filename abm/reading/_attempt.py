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
from abm.reading._options import Keywords, ReadOptions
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

    def cells(self, options: ReadOptions) -> Cells | None:
        """The rows that the options leave, whatever doubts there are. None if it is no table."""
        unheard = Findings("")
        kind = self.source.kind(options)
        if kind == "preflib":
            return None
        content: Draft | Cells
        if kind == "json":
            content = read_json(self.source.json(options, unheard), options, unheard)
        else:
            content = self.source.cells(options, header_score, unheard)
        if isinstance(content, Draft):
            return None
        cells = without_rows(content, options.skip_rows)
        return cells.transposed() if options.transpose else cells

    def table(self, options: ReadOptions) -> Table | None:
        """Those rows under their headings; or all of them, if no table is found among them."""
        cells = self.cells(options)
        if not cells:
            return None
        try:
            return find_table_of_lists(cells, options, Findings(""))
        except MarketError:
            return Table(cells)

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

    def _read(
        self, options: ReadOptions, house_table: HouseList, sample: bool, findings: Findings
    ) -> Result:
        source = self.source
        kind = self.source.kind(options)
        content: Draft | Cells
        if kind == "json":
            content = read_json(source.json(options, findings), options, findings)
            options = replace(options, layout=None) if options.layout == "json" else options
        elif kind == "preflib":
            text = source.text(options, findings)
            content = read_preflib(text, source.suffix, options.categories, findings)
        else:
            content = source.cells(options, header_score, findings)
        findings.raise_doubts(options.insist)
        if isinstance(content, Draft):
            return Result(market_of_draft(content, options, house_table, findings))
        if not content:
            raise MarketError("it holds no lists.")
        self.sampled_cells = content.width * min(len(content), sample_size(content))
        return _read_table(content, options, house_table, sample, findings)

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


def _read_table(
    cells: Cells, options: ReadOptions, house_table: HouseList, sample: bool, findings: Findings
) -> Result:
    cells = without_rows(cells, options.skip_rows)
    if not cells:
        raise MarketError(Text(Option("skip_rows"), " leaves no row."))
    if options.transpose:
        cells = cells.transposed()
        findings.understood.append("turned so that each column is a row")
    sniffed = None
    is_headed = False  # whether the headings number the choices
    is_settled = False  # whether the columns have passed the judges
    rows_read = 0
    try:
        table = find_table_of_lists(cells, options, findings)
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
        part = sniffed if is_whole else replace(sniffed, table=table.sample())
        rows_read = len(part.table.cells)
        parts, best, order = read_survey(part, options, house_table, findings)
        findings.raise_doubts(options.insist)
    except Ambiguity as stop:
        repeats = list(name_alternatives(sniffed)) if sniffed and findings.problems else []
        stop.alternatives += repeats
        are_few = len(findings.problems) <= rows_read / 2 and not repeats
        are_bad_cells = bool(findings.problems) and (is_headed or are_few)
        is_about_cells = are_bad_cells or (is_settled and not rows_read)
        stop.has_bad_cells = are_bad_cells
        stop.is_open = not is_about_cells and not is_pointed(options)
        if stop.is_open and sniffed and names_the_lists(options) and stop.is_about_columns:
            stop.alternatives.append({"agent_column": table.option(sniffed.agent)})
        raise
    return Result(market_of(parts), best, sniffed, order, is_whole, trial, waived)


def _raise_doubts(findings: Findings, options: ReadOptions) -> int:
    """Returns how many were passed over, since the user has pointed at the columns."""
    waived = findings.waive_doubts_about_columns() if is_pointed(options) else 0
    findings.raise_doubts(options.insist)
    return waived
