"""Who would take whose house, found by asking households. They are numbers, in priority order."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import compress
from typing import Any

import networkx as nx
import numpy as np

from abm._errors import warn
from abm._utils._types import Array
from abm._utils._user_code import running
from abm.agents._household import overriding
from abm.models._open_deals import Deal, OpenDeals, from_first, givers
from abm.models._rank_table import RankTable
from abm.models._state import MarketState

_ASKING = "a household's accepts()"


class EnvyGraph(OpenDeals):
    """Finds the open deals by asking households, and remembers their answers.

    For a household that draws lots, the order of the questions is part of a seed's history, so
    that order must never change.

    Each tenant is of one of three kinds:

    - A plain one is never asked. A table of ranks answers for it.
    - A *remembered* one is asked again about a pair of houses when either changes hands.
    - A *dependent* one, which `depends_on_others`, is asked about every house before each deal.

    Attributes:
        answers: `answers[one, other]` if one would take the other's house.
    """

    def __init__(self, state: MarketState, linked: Array | None) -> None:
        super().__init__(state, linked)
        n = len(self.households)
        self.answers = np.zeros((n, n), bool)
        self._drawn: Array | None = None  # the answers that were drawn by lot, once any was
        self._everyone = list(range(n))
        self._tenants = [one for one in self._everyone if self._houses[one] is not None]
        self._shares_houses = len(set(self._houses) - {None}) < len(self._tenants)
        # One item at a time, a memoryview is far quicker than an array.
        self._rows: list[Any] = [row.data for row in self.answers]
        self._columns: list[Any] = [column.data for column in self.answers.T]
        self._find_who_is_asked()
        self._find_who_depends()

    def wants(self, one: int, other: int) -> bool:
        return bool(self._rows[one][other])

    def partners_of(self, one: int) -> set[int]:
        column = self._columns[one]
        return {other for other in compress(self._everyone, self._rows[one]) if column[other]}

    def listed(self, longest: int) -> list[Deal]:
        if longest == 2:
            return super().listed(longest)
        cycles = nx.simple_cycles(nx.DiGraph(np.argwhere(self.answers).tolist()), longest)
        ordered = sorted(map(from_first, cycles), key=lambda cycle: (len(cycle), cycle))
        return [self.deal_of(cycle) for cycle in ordered]

    # When households are asked.

    def ask_everyone(self) -> None:
        """At the start of a clearing."""
        if self._table is not None:
            self._table.fill(self.answers)
        self._ask_about_all_houses(self._asked)

    def update(self, movers: Sequence[int]) -> None:
        """Ask about the houses that changed hands. Who `depends_on_others` is asked about all."""
        self._note_moves(movers)
        if self._table is not None:
            self._table.note_moves(movers)
        patched = self._newly_patched()
        self._find_who_depends()
        self._state.watch_generators()
        for one in movers:
            if self._table is not None:
                self._table.refill(self.answers, one)
            if self._asked:
                self._ask_about_mover(one)
        changed = set(movers)
        if self._shares_houses and self._remembered:
            changed.update(self._ask_about_shared_houses(movers))
        if patched or self._dependent:
            self._ask_about_all_houses(sorted({*patched, *self._dependent}))
            changed.update(patched, self._dependent)
        self._update_swaps(changed)

    def confirm(self, deal: Sequence[int]) -> bool:
        refuser = self._first_refuser(deal)
        if refuser is None:
            return True
        already = self._dependent
        self._treat_as_dependent(refuser)
        self._find_who_depends()
        asked_anew = sorted(set(self._dependent).difference(already))
        self._ask_about_all_houses(asked_anew)
        self._update_swaps(asked_anew)
        return False

    def ask_again(self) -> bool:
        before = self.answers.copy()
        was_drawn = None if self._drawn is None else self._drawn.copy()
        self._ask_about_all_houses(self._remembered)
        changed = before != self.answers
        if not changed.any():
            return False
        self._forget_swaps()
        if was_drawn is not None:
            changed &= ~was_drawn
        for one in changed.any(axis=1).nonzero()[0].tolist():
            self._treat_as_dependent(one)
        self._find_who_depends()
        return True

    # The questions.

    def _ask_about_all_houses(self, askers: list[int]) -> None:
        houses = self._houses
        draws = self._state.watch_generators()
        with running(_ASKING):
            for one in askers:
                accepts = self.households[one].accepts
                answers = self._rows[one]
                if self._drawn is not None:
                    self._drawn[one] = False
                for other in self._met_by(one, self._tenants):
                    answers[other] = accepts(houses[other])
                    if draws.drawn:
                        self._note_draw(one, other)

    def _ask_about_mover(self, one: int) -> None:
        """Meeting by meeting: would it take the other's house, and would the other take its own?"""
        households = self.households
        houses = self._houses
        is_remembered = self._is_remembered
        draws = self._state.draws
        if self._drawn is not None:
            self._drawn[one] = False
            self._drawn[:, one] = False
        if self._shares_houses:  # it may have moved in with one whose house it wanted
            self._clear_own_house(one)
        accepts = households[one].accepts
        house = houses[one]
        is_asked = is_remembered[one]
        its_answers = self._rows[one]
        their_answers = self._columns[one]
        with running(_ASKING):
            for other in self._met_by(one, self._tenants if is_asked else self._remembered):
                if is_asked:
                    its_answers[other] = accepts(houses[other])
                    if draws.drawn:
                        self._note_draw(one, other)
                if is_remembered[other]:
                    their_answers[other] = households[other].accepts(house)
                    if draws.drawn:
                        self._note_draw(other, one)

    def _ask_about_shared_houses(self, movers: Sequence[int]) -> list[int]:
        """Ask about those who share a house with a mover, and return them."""
        changed = {self._houses[one] for one in movers}
        stayers = [one for one in self._tenants if one not in movers]
        sharers = [one for one in stayers if self._houses[one] in changed]
        pairs = {(one, other) for one in sharers for other in self._met_by(one, stayers)}
        with running(_ASKING):
            for one, other in sorted(pairs | {(other, one) for one, other in pairs}):
                if self._can_be_confirmed(one, other):
                    self._rows[one][other] = self.households[one].accepts(self._houses[other])
                    if self._state.draws.drawn:
                        self._note_draw(one, other)
        return sharers

    def _first_refuser(self, deal: Sequence[int]) -> int | None:
        with running(_ASKING):
            for one, other in zip(deal, givers(deal), strict=True):
                accepts = self.households[one].accepts
                if self._can_be_confirmed(one, other) and not accepts(self._houses[other]):
                    return one
        return None

    def _can_be_confirmed(self, one: int, other: int) -> bool:
        """Whether the answer is a remembered one that was not drawn by lot."""
        return self._is_remembered[one] and (self._drawn is None or not self._drawn[one, other])

    def _met_by(self, one: int, others: list[int]) -> list[int]:
        """Those of `others` whose house it could take."""
        if self._linked is not None:
            is_neighbour = self._linked[one].data
            others = [other for other in others if is_neighbour[other]]
        if self._shares_houses:
            houses = self._houses
            house = self._houses[one]
            return [other for other in others if houses[other] != house]
        place = bisect_left(others, one)
        return others[:place] + others[bisect_right(others, one, place) :]

    def _clear_own_house(self, one: int) -> None:
        sharers = [other for other in self._tenants if self._houses[other] == self._houses[one]]
        self.answers[one, sharers] = False
        self.answers[sharers, one] = False

    def _note_draw(self, one: int, other: int) -> None:
        if self._drawn is None:
            self._drawn = np.zeros(self.answers.shape, bool)
        self._drawn[one, other] = True
        self._state.draws.drawn = False

    # Who is asked.

    def _find_who_is_asked(self) -> None:
        self._behaviour = self._state.behaviour()
        asked = self.numbers_in(overriding(self.households, "accepts"))
        self._asked = [one for one in asked if self._houses[one] is not None]
        self._dependent: list[int] = []
        self._remember(self._asked)
        self._table = None
        if len(self._asked) < len(self._tenants):
            self._table = RankTable(self._state, self._asked, self._linked)

    def _newly_patched(self) -> list[int]:
        """Notice households or classes that got another `accepts`. Returns those newly asked."""
        if self._behaviour == self._state.behaviour():
            return []
        before = set(self._asked)
        self._find_who_is_asked()
        if before.difference(self._asked) and self._table is not None:
            self._table.fill(self.answers)
            self._forget_swaps()
        return [one for one in self._asked if one not in before]

    def _find_who_depends(self) -> None:
        households = self.households
        kinds = self._state.dependent_kinds
        dependent = [
            one
            for one in self._asked
            if households[one].depends_on_others or (kinds and type(households[one]) in kinds)
        ]
        if dependent != self._dependent:
            self._dependent = dependent
            self._remember(sorted(set(self._asked).difference(dependent)))

    def _remember(self, households: list[int]) -> None:
        self._remembered = households
        self._is_remembered = [False] * len(self.households)
        for one in households:
            self._is_remembered[one] = True

    def _treat_as_dependent(self, one: int) -> None:
        kind = type(self.households[one])
        if kind not in self._state.dependent_kinds:
            self._state.dependent_kinds.append(kind)
            warn(
                f"{kind.__name__}.accepts changed an answer though neither house had changed "
                "hands, so open deals may have been missed. From now on these households are asked "
                "before every deal. To have that from the start, set depends_on_others = True on "
                "the class. To draw lots, use self.random or self.rng."
            )

    # Its part of a pickle, which `_pickling` describes.

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"answers": self.answers, "drawn": self._drawn}

    def restore(self, answers: Array, drawn: Array | None) -> None:
        self.answers[:] = answers
        self._drawn = drawn
