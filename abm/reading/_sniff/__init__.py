"""The first job of reading a table: guess a complete reading from a sample, and judge it.

`_header` finds the table, `_roles` its reading, and `objections` what speaks against that. Words
in headings propose; the cells decide. Where a table could mean either of two things, an objection
offers both, the first guess last, and the option that asks for either settles it. Options that name
the people and the lists are obeyed, and objections to those columns become notes.

Other modules import what is named here, and `_clues`, `_columns`, `_marks`, `_names`, `_runs`,
`_shapes` and `_trial`.
"""

from collections.abc import Iterator

from abm.reading._findings import Ambiguity
from abm.reading._sniff import _judge_columns, _judge_houses, _judge_rows
from abm.reading._sniff._trial import Trial

_JUDGES = (  # causes before their effects, since only the first objection is told
    _judge_houses.prose,
    _judge_houses.names_hold_lists,
    _judge_houses.houses_are_lists,
    _judge_rows.first_row_counts,
    _judge_rows.first_row_heads,
    _judge_columns.first_column,
    _judge_houses.cells_hold_ties,
    _judge_houses.houses_are_marks,
    _judge_houses.marks_are_found,
    _judge_houses.padding,
    _judge_columns.foreign_choices,
    _judge_columns.left_over,
    _judge_rows.foreign_rows,
    _judge_rows.both_sides,
    _judge_rows.people_recur,
    _judge_houses.lists_do_not_repeat,
    _judge_houses.houses_are_several,
    _judge_houses.houses_recur,
)
# The others ask about rows and cells, on which options that name columns say nothing.
_ABOUT_COLUMNS = {
    _judge_houses.prose,
    _judge_houses.names_hold_lists,
    _judge_houses.houses_are_marks,
    _judge_columns.foreign_choices,
    _judge_columns.left_over,
    _judge_houses.lists_do_not_repeat,
    _judge_houses.houses_are_several,
    _judge_houses.houses_recur,
}


def objections(trial: Trial) -> Iterator[Ambiguity]:
    """In a market, houses recur across people and people do not, and nothing is left over."""
    for judge in _JUDGES:
        for stop in judge(trial):
            stop.is_about_columns |= judge in _ABOUT_COLUMNS
            yield stop
