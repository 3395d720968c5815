"""From a stop to the readings that get past it. Nothing is offered that has not been tried.

The stop's own suggestions and the layouts' proposals are read on a sample, and scored alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from abm._errors import MarketError
from abm.reading._attempt import Reader, Result
from abm.reading._findings import Ambiguity
from abm.reading._options import VIEW_OPTIONS, Keywords
from abm.reading._proposals import proposals, separators, views
from abm.reading._score import people_kept, score

MOST_OFFERS = 3
_MOST_CHANGES = 5  # doubts that are settled one after another
_MOST_TRIALS = 60  # for the stop's own suggestions, and again for each view of the table
_CELLS_PER_VIEW = 300_000  # bounds the trials on a large sample
_FEWEST_TRIALS = 6
_POSSIBLE = 0.15  # the least score for a reading that the stop itself suggests
_CONVINCING = 0.45  # the least for one that only the cells suggest
_CLEAR = 0.75  # the least for one that is used unasked
_FAR_BEHIND = 0.6  # of the best score
_GOOD_ENOUGH = 0.78  # to try no other view of the table
_NEAR_TIE = 0.85  # of the best score
_OTHER_VIEW = 0.8  # a table is more often as it was found
_UNHEADED = 0.98  # of two equal readings, the one that the headings give
_MOST_MERGED = 0.3  # of the answers; a few people do answer twice
_ABOUT_THE_MARKS = {"numbers", "never", "padding", "scale", "decimal"}
_ABOUT_THE_FILE = set(VIEW_OPTIONS)


@dataclass(frozen=True)
class Candidate:
    """A reading that was tried, as the changes to the user's options that give it."""

    changes: Keywords
    result: Result
    score: float
    is_proposed: bool = False  # by a layout, and not by the stop

    @property
    def loses_people(self) -> bool:
        chooses_a_row = self.changes.get("repeats") not in (None, "apart")
        return chooses_a_row or people_kept(self.result) < 1 - _MOST_MERGED


class Search:
    """The readings that get past one stop: its own suggestions, and the proposals."""

    def __init__(self, reader: Reader, keywords: Keywords, stop: Ambiguity) -> None:
        self.reader = reader
        self.keywords = keywords
        self.stop = stop
        self._tried: list[Keywords] = [{}]
        self._trials_left = _MOST_TRIALS
        self._best = 0.0
        self._met_bad_cells = False
        self._unsettled: list[Keywords] = []  # options about the file that leave its columns open
        self._suggested = list(self._past(stop, {}, _MOST_CHANGES))
        # Other columns would only get round a bad cell by leaving out a house.
        needs_correcting = self._met_bad_cells and not self._suggested
        proposed = () if needs_correcting else self._propose()
        self._proposed = sorted(proposed, key=lambda each: -each.score)

    def offers(self) -> list[Candidate]:
        """The likeliest readings that look like a market, each read in full."""
        found: list[Candidate] = []
        sampled: list[Candidate] = []
        for candidate in self._in_order():
            if candidate.is_proposed and any(_are_alike(candidate, each) for each in sampled):
                continue  # before it costs a read of the whole file
            whole = self._in_full(candidate)
            if whole is not None and not any(_are_alike(whole, each) for each in found):
                found.append(whole)
                sampled.append(candidate)
            if len(found) == MOST_OFFERS:
                break
        first = next((each for each in found if not each.loses_people), None)
        return sorted(found, key=lambda each: each is not first)

    def clear_winner(self, offers: list[Candidate]) -> Candidate | None:
        """The one reading of a table whose headings said nothing, if its cells leave no doubt."""
        if len(offers) != 1 or self.stop.alternatives or not self.stop.found_nothing:
            return None
        if any(self.keywords.get(name) is not None for name in offers[0].changes):
            return None  # it would override what the user gave
        result = offers[0].result
        is_as_found = _ABOUT_THE_FILE.isdisjoint(offers[0].changes)
        is_sound = offers[0].score >= _CLEAR and not result.objections and people_kept(result) == 1
        if is_as_found and is_sound and result.trial and result.trial.states_its_order():
            return offers[0]
        return None

    def _in_order(self) -> list[Candidate]:
        """The stop knows its cause, so its suggestions lead unless a proposal is clearly better."""
        best = max((each.score for each in [*self._suggested, *self._proposed]), default=0)
        suggested = [each for each in self._suggested if each.score >= _POSSIBLE]
        suggested.sort(key=lambda each: each.score < _FAR_BEHIND * best)
        least = max(_NEAR_TIE * best, _CONVINCING)
        proposed = [each for each in self._proposed if each.score >= least]
        best_suggested = max((each.score for each in suggested), default=0)
        is_about_the_file = suggested and not self.stop.is_open  # and not about its columns
        if not proposed or best_suggested >= proposed[0].score:
            return suggested + proposed
        if is_about_the_file or best_suggested >= _NEAR_TIE * best:
            return _with_room_for(proposed, behind=suggested)
        convincing = [each for each in suggested if each.score >= _CONVINCING]
        return _with_room_for(convincing, behind=proposed)

    def _in_full(self, candidate: Candidate) -> Candidate | None:
        if candidate.result.is_whole:
            return candidate
        try:
            return replace(candidate, result=self.reader.attempt(self.keywords | candidate.changes))
        except MarketError:
            return None

    def _propose(self) -> Iterator[Candidate]:
        """Under each separator, try the table as found, then its other views."""
        for settled in list(self._unsettled):
            splits = separators(self.reader, self.keywords | settled)
            for split in ({}, *splits):
                base = settled | split
                yield from self._propose_under(base, 1)
                if self._best >= _GOOD_ENOUGH:
                    continue
                for view in views(self.reader, self.keywords | base):
                    yield from self._propose_under(base | view, _OTHER_VIEW)

    def _propose_under(self, view: Keywords, weight: float) -> Iterator[Candidate]:
        affordable = _CELLS_PER_VIEW // max(self.reader.sampled_cells, 1)
        most = _MOST_TRIALS if weight == 1 else _MOST_TRIALS // 4
        self._trials_left = min(max(affordable, _FEWEST_TRIALS), most)
        for options in ({}, *proposals(self.reader, self.keywords | view)):
            for found in self._follow(view | options, {}, _MOST_CHANGES):
                prior = weight * (_UNHEADED if options else 1)
                yield replace(found, score=found.score * prior, is_proposed=True)

    def _past(
        self, stop: Ambiguity, changes: Keywords, depth: int, may_branch: bool = True
    ) -> Iterator[Candidate]:
        """The likeliest way out of a stop may branch. Of each other, one result is enough."""
        if stop.is_open and _ABOUT_THE_FILE.issuperset(changes) and not self._is_known(changes):
            self._unsettled.append(changes)
        self._met_bad_cells |= stop.has_bad_cells and changes.keys() <= _ABOUT_THE_MARKS
        is_found = False
        for alternative in stop.alternatives:
            passed = self._follow(alternative, changes, depth, may_branch and not is_found)
            for candidate in islice(passed, 1 if is_found else None):
                is_found = True
                yield candidate

    def _is_known(self, changes: Keywords) -> bool:
        """Whether the views of an earlier stop cover these options."""
        return bool(self._unsettled) and not changes.keys() - {"header_row", "transpose"}

    def _follow(
        self, alternative: Keywords, so_far: Keywords, depth: int, may_branch: bool = True
    ) -> Iterator[Candidate]:
        """Try these options on top of those so far, and go on past any further stop."""
        changes = {
            name: value
            for name, value in (so_far | alternative).items()
            if value != self.keywords.get(name)
        }
        if _undoes(changes, so_far) or changes in self._tried or self._trials_left <= 0:
            return
        self._tried.append(changes)
        self._trials_left -= 1
        try:
            result = self.reader.attempt(self.keywords | changes, sample=True)
        except Ambiguity as stop:
            if depth > 1:
                yield from self._past(stop, changes, depth - 1, may_branch)
        except MarketError:
            return
        else:
            candidate = Candidate(changes, result, score(result))
            self._best = max(self._best, candidate.score)
            yield candidate


def _undoes(changes: Keywords, so_far: Keywords) -> bool:
    """Whether a later doubt takes back how an earlier one was settled, but for the columns."""
    return any(
        changes.get(name) != value and not ("column" in name or name in ("layout", "never"))
        for name, value in so_far.items()
    )


def _are_alike(one: Candidate, other: Candidate) -> bool:
    """A proposal that only names the people otherwise is no other reading."""
    if one.changes.get("decimal") != other.changes.get("decimal"):
        return False
    if one.result.market == other.result.market:
        return True
    if not one.is_proposed and not other.is_proposed:
        return False
    return list(one.result.market.preferences.values()) == list(
        other.result.market.preferences.values()
    )


def _with_room_for(others: list[Candidate], behind: list[Candidate]) -> list[Candidate]:
    """`behind` and then `others`, of which the first moves up to the last place that is offered."""
    leading: list[Candidate] = []
    for candidate in behind:
        is_new = not any(_are_alike(candidate, each) for each in leading)
        if is_new and len(leading) < MOST_OFFERS - 1:
            leading.append(candidate)
    return leading + others[:1] + behind + others[1:]
