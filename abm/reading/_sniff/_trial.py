"""What a reading makes of the sample."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from abm.reading._findings import Findings
from abm.reading._headings import choice_number
from abm.reading._numbers import with_decimal_point
from abm.reading._options import LAYOUT_OF, Keywords, ReadOptions
from abm.reading._padding import find_padding
from abm.reading._people import names_of
from abm.reading._reading import Reading, layout_options
from abm.reading._sniff._marks import Numbers, is_exact, marks_by_person, numbers_of
from abm.reading._spelling import spelling_key

_FEW_PEOPLE = 3


class Trial:
    """The people and lists that a reading finds in the sample.

    Attributes:
        rows, names, lists: each answer's first row, its name, and its houses, repeats included.
        mentions, houses: every mention of a house, and each house once.
        takers: how many answers name each house, by its spelling key.
        unsure: the houses that may be padding.
        is_headed: whether a heading says that the choices are choices.
        is_asked: whether an option says where the lists are.
    """

    def __init__(self, reading: Reading, options: ReadOptions, known: set[str]) -> None:
        self.reading = reading
        self.table = reading.table
        self.options = options
        self.known = known
        sampled = replace(reading, table=reading.table.sample)
        unheard = Findings("")
        answers = reading.layout.read(sampled, unheard)
        padding, self.unsure = find_padding(answers, sampled, known, unheard)
        self.rows = answers.first_rows.rows()
        self.names = names_of(sampled, answers.first_rows)
        self.lists = [[text for text in texts if text not in padding] for texts in answers.lists()]
        self.owned = [
            text for text in answers.first_rows.words(answers.owns) if text not in {"", *padding}
        ]
        self.mentions = [text for texts in self.lists for text in texts]
        self.houses = list(dict.fromkeys(self.mentions))
        self.takers = Counter(key for texts in self.lists for key in set(map(spelling_key, texts)))
        first = self.table.headings[reading.lists[0]]
        self.is_headed = reading.layout.name == "choices" and bool(choice_number(first))
        self.is_asked = any(getattr(options, option) is not None for option in LAYOUT_OF)

    @cached_property
    def numbers(self) -> list[Numbers]:
        """Each person's ranks or scores, sorted."""
        if not self.reading.marks or self.reading.scale:
            return []
        return list(map(self._numbers, marks_by_person(self.reading)))

    @cached_property
    def numbers_by_column(self) -> list[Numbers]:
        """The numbers in each of the lists' columns that has any, if those are all alike."""
        if not self.reading.layout.has_like_columns or len(self.lists) < _FEW_PEOPLE:
            return []
        columns = map(self.table.values, self.reading.lists)
        return list(filter(None, map(self._numbers, columns)))

    def _numbers(self, cells: list[str]) -> Numbers:
        return numbers_of([with_decimal_point(cell, self.reading.decimal) for cell in cells])

    def states_its_order(self) -> bool:
        """Whether everyone's marks run 1, 2, 3, so that no guess was needed about what is best."""
        are_ranks = self.reading.numbers == "ranks" and bool(self.numbers)
        return are_ranks and all(map(is_exact, self.numbers))

    def is_shared(self, texts: list[str]) -> bool:
        return any(self.takers[spelling_key(text)] > 1 for text in texts)

    def is_house(self, text: str) -> bool:
        return spelling_key(text) in self.takers

    def is_known(self, text: str) -> bool:
        return spelling_key(text) in self.known

    def options_for(self, layout: str, columns: list[int]) -> Keywords:
        return layout_options(self.table, layout, columns)

    def own_options(self) -> Keywords:
        return self.options_for(self.reading.layout.name, self.reading.lists)

    def ignoring(self, columns: list[int]) -> Keywords:
        return {"ignore_columns": self.table.option(sorted({*self.reading.ignored, *columns}))}
