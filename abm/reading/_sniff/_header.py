"""Sniff which rows of a table of lists are titles and headings, and which are answers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise, takewhile

from abm._errors import MarketError
from abm.reading import _headings
from abm.reading._cells import TOP_ROWS, Cells, Row
from abm.reading._findings import Findings, rows_in_words
from abm.reading._headings import header_score, is_number, mentions, number_in, split_question
from abm.reading._options import ReadOptions, is_none
from abm.reading._spelling import says_nothing, spelling_key
from abm.reading._table import Table, sample_size, share
from abm.reading._table_finder import Header, TableKind, find_table, place_of_row
from abm.reading._vocabulary import CHOICE, NAME, PERSON

_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}")
_EMAIL = re.compile(r"\S+@\S+")
_LIST = re.compile(r"[;>|,]|^[\[{].*[\]}]$")
_PARTS = re.compile(r"""\s*[;>|,\[\]{}"']\s*""")
_OPEN_ENDED = ("open", "ended", "response")
_SECOND_HEADER = {("response",), _OPEN_ENDED}
_QUALTRICS_IDS = '{"ImportId"'  # its third row of headings, after the codes and the questions


def _first_column(row: Row) -> int:
    return row.cells.index(row.first)


class _Echoes:
    """Answers repeat each other's houses and ranks; headings, titles and comments do not."""

    def __init__(self, rows: list[Row]) -> None:
        distinct = {row.cells: row for row in rows}.values()
        self.rows = Counter(key for row in distinct for key in set(_keys(row.rest)))

    def of(self, row: Row) -> float:
        """The share of a row's cells, but for the first, that another row has too."""
        return share(_keys(row.rest), lambda key: self.rows[key] > 1)

    def is_answer(self, row: Row) -> bool:
        return self.of(row) > 0.5 or share(row.rest, is_number) > 0.5


def _keys(cells: list[str]) -> list[str]:
    """The spelling keys of these cells, or of their houses if they are lists."""
    lists = (
        _PARTS.split(cell) if _LIST.search(cell) and not split_question(cell) else [cell]
        for cell in cells
    )
    return [spelling_key(part) for parts in lists for part in parts if part]


def _counts(row: Row) -> bool:
    """Whether a row numbers its columns, as 1, 2, 3."""
    numbers = [number_in(cell) for cell in row.rest]
    return len(numbers) > 1 and all(a is not None and b == a + 1 for a, b in pairwise(numbers))


class _ListsKind(TableKind):
    header_option = "header_row"

    def score(self, cells: Sequence[str]) -> int:
        return header_score(cells)

    def header(self, cells: Cells, given: int | None, findings: Findings) -> Header:
        rows = cells.rows(sample_size(cells))
        echoes = _Echoes(rows)
        place = _header_place(rows, echoes) if given is None else place_of_row(cells, given)
        if place is not None:
            _doubt_header(rows[:place], cells.row(place), echoes, given is not None, findings)
            return _whole_header(cells, place)
        titles = 0 if given == 0 else _title_count(rows)
        findings.understood.append("no header")
        if titles:
            findings.notes.append(f"{rows_in_words(cells.numbers[:titles])} taken as a title.")
        return Header(None, (), titles)

    def note_repeated_header(self, first: int, cells: Cells, findings: Findings) -> None:
        findings.alternatives.append({"skip_rows": f"{first}:{cells.numbers[-1]}"})


def find_table_of_lists(cells: Cells, options: ReadOptions, findings: Findings) -> Table:
    keep_footer = is_none(options.skip_rows)
    table = find_table(cells, _ListsKind(), findings, options.header_row, keep_footer)
    if not table.cells:
        raise MarketError(
            f"there are headings in row {table.header_row}, but no answers below them."
        )
    table = _with_corner(table, findings)
    if options.fill_down is not None and (columns := table.columns(options.fill_down, "fill_down")):
        findings.understood.append(f"a blank in {table.names(columns)} repeats the cell above")
        table = Table(table.cells.filled_down(columns), table.headings, table.header_row)
    top = table.header_row or table.cells.row(0).number
    above = [row for row in cells.rows(TOP_ROWS) if row.number < top]
    table.caption = " ".join(cell for row in above for cell in row.cells if cell)
    return table


def _whole_header(cells: Cells, place: int) -> Header:
    """The header at this place, with the rows below that belong to it."""
    row = cells.row(place)
    headings: Sequence[str] = row.cells
    end = place + 1
    if end < len(cells) and _is_second_header(row, cells.row(end)):
        headings = _merge_headers(row, cells.row(end))
        end += 1
    if end < len(cells) and cells.row(end).first.startswith(_QUALTRICS_IDS):
        end += 1
    return Header(row, headings, end)


def _with_corner(table: Table, findings: Findings) -> Table:
    """R and aligned text leave out the heading above the names, so the rest stand too far left."""
    headings = table.headings
    if headings[-1] or not all(headings[:-1]) or not table.header_row:
        return table
    if header_score(headings) or mentions(headings[0], PERSON | NAME):
        return table
    ranks = list(range(1, table.width))
    for row in table.rows:
        if (
            is_number(row.cell(0))
            or sorted(number_in(cell) or 0 for cell in row.cells[1:]) != ranks
        ):
            return table
    findings.notes.append("the headings are one short, so the names are taken to have none.")
    return Table(table.cells, ["", *headings[:-1]], table.header_row)


def _header_place(rows: list[Row], echoes: _Echoes) -> int | None:
    top = rows[:TOP_ROWS]
    for place, row in enumerate(top[1:]):
        if row.first.startswith(_QUALTRICS_IDS):
            return place
    widest = max(row.filled for row in top)
    is_wide = [2 * row.filled >= widest for row in top]
    scores = [header_score(row.cells) for row in top]
    for place in range(is_wide.index(True) + 1, len(top)):
        numbered = _counts(top[place]) and not any(map(echoes.is_answer, top[:place]))
        if scores[place] <= 3 and echoes.of(top[place]) > 0.5 and not numbered:
            scores[place] = 0  # someone called "id"
    # A row such as "Name: Room swap" can head the page without heading the table.
    best = max(range(len(top)), key=lambda n: (scores[n] + is_wide[n], -n))
    if scores[best] >= 2:
        return best
    below_lone_cells = next((place for place, row in enumerate(top) if row.filled > 1), 0)
    below_labels = next(place for place, row in enumerate(top) if 2 * row.filled > widest)
    for first in sorted({_title_count(rows), below_lone_cells, below_labels}):
        if not any(map(echoes.of, top[:first])) and _is_header(
            rows[first], rows[first + 1 :], echoes
        ):
            return first
    return None


def _is_header(head: Row, others: list[Row], echoes: _Echoes) -> bool:
    """Whether a first row heads the others, though none of its words says so."""
    if 2 * sum(_headings.choice_number(cell) is not None for cell in head.cells) >= head.filled:
        return True
    others = [row for row in others if row.cells != head.cells]
    below = _answers_in(others)
    if not below or head.filled < 2:
        return False
    heard = set(_keys(below))
    named = [cell for cell in head.rest if not is_number(cell)]
    if any(spelling_key(cell) in heard for cell in named):
        return False
    left = min(map(_first_column, others))
    is_cornered = not head.cell(left) and all(row.cell(left) for row in others)
    if is_cornered or _is_over_values(head, others) or _is_series([head.first, *named], below):
        return True
    return _numbers_houses(head, others) or _is_unlike_answers(head, named, below, echoes)


def _answers_in(rows: list[Row]) -> list[str]:
    return [cell for row in rows for cell in row.rest if not says_nothing(cell)]


def _is_unlike_answers(head: Row, named: list[str], below: list[str], echoes: _Echoes) -> bool:
    """`named` are the row's words, and `below` the cells of the other rows."""
    if _counts(head) and mentions(corner := head.first, PERSON | NAME):
        return not any(map(str.isdigit, corner))
    if echoes.of(head):
        return False
    are_ranks = all(is_number(cell) and (number_in(cell) or 0) < len(head.cells) for cell in below)
    is_fraction = any(is_number(cell) and not cell.isdigit() for cell in head.cells[:1])
    return (are_ranks and not is_fraction) or any(mentions(cell, CHOICE) for cell in named)


def _is_over_values(head: Row, others: list[Row]) -> bool:
    """Whether a word stands over a column of numbers, dates, emails or lists."""
    for column, heading in enumerate(head.cells):
        cells = [cell for row in others if not says_nothing(cell := row.cell(column))]
        if says_nothing(heading) or len(cells) < 2:
            continue
        for test in (is_number, _DATE.match, _EMAIL.fullmatch, _LIST.search):
            is_plain = test != _LIST.search or len(set(cells)) > 2
            if is_plain and not test(heading) and share(cells, test) > 0.9:
                return True
    return False


def _numbers_houses(head: Row, others: list[Row]) -> bool:
    """Whether a row counts 1, 2, 3 over rows that are no lists: they have gaps, or repeats."""
    first = head.cells.index("1", 1) if "1" in head.cells[1:] else len(head.cells)
    columns = list(takewhile(lambda n: head.cell(n) == str(n - first + 1), count(first)))
    marks = [list(map(row.cell, columns)) for row in others]
    texts = [[cell for cell in cells if cell] for cells in marks]
    are_lists = [
        cells[: len(kept)] == kept and len(set(kept) - {"0"}) + kept.count("0") == len(kept)
        for cells, kept in zip(marks, texts, strict=True)
    ]
    is_telling = len(columns) > 3 or (len(columns) == 3 and any("" in cells for cells in marks))
    return is_telling and 2 * sum(are_lists) < len(others)


def _is_series(headings: list[str], below: list[str]) -> bool:
    """Whether these count as "Toive 1", "Toive 2" do, in words that no answer has."""
    stems = Counter(re.sub("[0-9]+", "#", heading) for heading in headings)
    stems -= Counter({re.sub("[0-9]+", "#", cell): len(headings) for cell in below})
    return any(stem.replace("#", "1") in headings and stems[stem] > 1 for stem in stems)


def _doubt_header(
    above: list[Row], header: Row, echoes: _Echoes, is_given: bool, findings: Findings
) -> None:
    is_answer = echoes.of(header) == 1 and header.filled > 2 and not _counts(header)
    lost = [row for row in above if echoes.is_answer(row) and 2 * row.filled > header.filled]
    if is_given:
        names_houses = not header.cell(0) or echoes.rows[spelling_key(header.first)]
        is_answer = is_answer and not names_houses and bool(lost or not header_score(header.cells))
    alternatives = [{"header_row": row.number} for row in above[:3]] + [{"header_row": 0}]
    alternatives.append({"header_row": header.number})
    if len(wide := [row for row in above if row.filled >= header.filled]) > 3:
        lost = wide
    if len(lost) > 1 and (not is_given or echoes.is_answer(header)):
        numbers = rows_in_words(row.number for row in lost)
        findings.doubt(
            f"{numbers}, above the headings in row {header.number}, hold data.",
            *alternatives,
            about_columns=is_given,
        )
    elif is_answer:
        findings.doubt(
            f"row {header.number} could be headings, but reads like an answer.",
            *alternatives,
            about_columns=is_given,
        )


def _title_count(rows: list[Row]) -> int:
    """Lone cells at the top are titles if they read like one or a blank row sets them off."""
    titles = 0
    for place, (row, following) in enumerate(pairwise(rows[:TOP_ROWS])):
        if row.filled > 1:
            break
        reads_like_one = re.search(r"^#|:| .* .* | 20[0-9]{2}", row.cells[-1])
        if following.number > row.number + 1 or reads_like_one:
            titles = place + 1
    return titles if any(row.filled > 1 for row in rows) else 0


def _is_second_header(header: Row, row: Row) -> bool:
    """SurveyMonkey asks a question in one row, and names its items in the next."""
    if not any(cell and not header.cell(column) for column, cell in enumerate(row.cells)):
        return any(_headings.words(cell) == _OPEN_ENDED for cell in row.cells)
    named = [n for n, heading in enumerate(header.cells) if _headings.agent_strength(heading)]
    left = min(_first_column(header), _first_column(row))
    is_nameless = all(row.cell(column) in ("", header.cell(column)) for column in named or [left])
    return is_nameless or any(_headings.words(cell) in _SECOND_HEADER for cell in row.cells)


def _merge_headers(header: Row, second: Row) -> list[str]:
    headings = []
    question = ""
    for column in range(max(len(header.cells), len(second.cells))):
        question = header.cell(column) or question
        item = second.cell(column)
        plain = item in ("", header.cell(column)) or _headings.words(item) in _SECOND_HEADER
        headings.append(header.cell(column) if plain else f"{question.replace('[', '(')} [{item}]")
    return headings
