"""Objections to the houses that a reading finds."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from abm._utils._words import listing
from abm.reading import _list_text
from abm.reading._findings import Ambiguity, shortened
from abm.reading._headings import is_about_person, is_number, mentions, rank_in_words
from abm.reading._options import Keywords, as_words, is_none
from abm.reading._reading import NO_LAYOUT, sign_option
from abm.reading._sniff._shapes import overlaps
from abm.reading._sniff._trial import Trial
from abm.reading._spelling import DOUBTFUL, is_phrase, spelling_key
from abm.reading._table import share
from abm.reading._vocabulary import ANSWER, CHOICE

_MOVING_PARTS = 0.2
_SHARED_BY_CHANCE = 0.3
_BRACKETS = "[]{}()'\" "
_MANY = 0.4  # of the names
_MOSTLY_SILENT = 0.6
_UNSHARED_BY_CHANCE = 6  # so many houses may each have just one taker
_UNSHARED_IF_ASKED_FOR = 11  # the same, where an option names the columns


def names_hold_lists(trial: Trial) -> Iterator[Ambiguity]:
    """As when "Ada: Kiln, Loom" is split at its commas."""
    houses = {spelling_key(text.strip(_BRACKETS)) for text in trial.houses}
    signs: Counter[str] = Counter()
    for name, texts in zip(trial.names, trial.lists, strict=True):
        for parted in re.finditer(r"[:=\t;|,]\s*| - | ", name):
            sign = parted[0].strip(" ") or " "
            rest = name[parted.end() :]
            key = spelling_key(rest.strip(_BRACKETS))
            is_house = key in houses and key not in map(spelling_key, texts)
            if sign == " ":  # "Team A" may well rank B and C
                is_house = is_house and len(key) > 2 and not trial.table.header_row
            if is_house or (sign in ":=" and rest[:1] in "[{"):
                signs[sign] += 1
                break
    if signs.total() > max(_MANY * len(trial.names), 1):
        alternatives = [{"separator": sign_option(signs.most_common(1)[0][0])}]
        yield Ambiguity(
            f"a name such as {trial.names[0]!r} seems to run on into its list.", alternatives
        )


def houses_are_lists(trial: Trial) -> Iterator[Ambiguity]:
    reading = trial.reading
    options = trial.options
    unknown = [text for text in trial.mentions if not trial.is_known(text)]
    if reading.layout.has_houses_as_headings or 2 * len(unknown) <= len(trial.mentions):
        return
    cut = [
        texts[0]
        for texts in filter(None, trial.lists)
        if _list_text.is_wrapped(",".join(texts)) and not _list_text.is_wrapped(texts[0])
    ]
    if 3 * len(cut) > len(trial.lists):
        alternatives = [trial.options_for("ranking", reading.lists)]
        yield Ambiguity(f"{cut[0]!r} is part of a list in brackets, and no house.", alternatives)
    if not cut and not is_none(options.split) and _list_text.moving_share(trial.lists) <= 0.5:
        yield from _unsplit_lists(trial, unknown)


def _unsplit_lists(trial: Trial, unknown: list[str]) -> Iterator[Ambiguity]:
    reading = trial.reading
    options = trial.options
    sign = _list_text.sign_within(unknown)
    names_one_each = len(trial.mentions) <= len(trial.lists)
    all_differ = len(trial.houses) == len(trial.mentions) > 3
    if not sign and not trial.is_headed and names_one_each and all_differ:
        sign = _list_text.may_be_lists(trial.houses)
    if not sign:
        return
    split: Keywords = {"split": sign_option(sign)}
    if reading.layout.name == "ranking":
        alternatives = [split]
    elif len(reading.lists) == 1:
        alternatives = [trial.options_for("ranking", reading.lists) | split]
    else:
        alternatives = [{"lists": "ticked"} | split]
    are_few = len(trial.houses) <= max(len(trial.mentions) / 2, 5)
    if options.split is None and (are_few or reading.is_pointed):
        alternatives.append({"split": "none"})
    shown = next(text for text in unknown if sign in text)
    stop = Ambiguity(
        f"{shortened(shown)!r} would be one house, but looks like several.", alternatives
    )
    stop.is_about_columns = options.split is not None
    yield stop


def cells_hold_ties(trial: Trial) -> Iterator[Ambiguity]:
    """A form's grid of tick boxes lets someone give two houses one place, as "Loom;Forge"."""
    options = trial.options
    if trial.reading.layout.name != "choices" or options.lists or options.split or trial.known:
        return
    for sign in ";|,\n":
        if text := _several_in_one(trial, sign):
            alternatives: list[Keywords] = [
                {"lists": "ticked", "split": sign_option(sign)},
                {"split": "none"},
            ]
            yield Ambiguity(
                f"{shortened(text)!r} would be one house, but names several.", alternatives
            )


def _several_in_one(trial: Trial, sign: str) -> str:
    """A text with a part that also stands alone, or in another place of another text."""
    joined = {text: _list_text.pieces(text, sign) for text in trial.houses if sign in text}
    has_several_choices = len(trial.reading.lists) > 1  # else the cells may be whole lists
    if has_several_choices and _list_text.moving_share(list(joined.values())) > _MOVING_PARTS:
        return next(iter(joined))
    # A comma or a line break may be part of a name, as in "Kiln, advanced" beside "Kiln".
    enough = all if sign in ",\n" else any
    return next((text for text, parts in joined.items() if enough(map(trial.is_house, parts))), "")


def prose(trial: Trial) -> Iterator[Ambiguity]:
    """Sentences that were cut at their commas."""
    if trial.is_headed or trial.reading.marks or not trial.mentions or trial.known:
        return
    if share(trial.mentions, lambda text: trial.is_shared([text])) > _SHARED_BY_CHANCE:
        return
    if share(trial.names, is_phrase) > _MANY and share(trial.mentions, is_phrase) >= 0.5:
        text = f"this reads like sentences, not like a table: {shortened(trial.names[-1])!r}."
        yield Ambiguity(text, advice="Give each person a row, with a name and then the choices.")


def houses_are_marks(trial: Trial) -> Iterator[Ambiguity]:
    """As when a grid is read as choices, and the houses come out as "First Choice" or "yes"."""
    reading = trial.reading
    headed = Counter(trial.reading.grid_houses)
    if twice := [house for house in headed if headed[house] > 1]:
        yield Ambiguity(f"several columns are headed {twice[0]!r}.")
    houses = [text for text in headed or trial.houses if not trial.is_known(text)]
    odd = _ranks_or_answers(houses, may_be_floors=trial.is_headed or bool(headed))
    signs = {text for text in houses if re.fullmatch(r"[!-/:-@]+|.*[,;]", text)}
    if len(trial.lists) > 1 and 2 * sum(map(signs.isdisjoint, trial.lists)) < len(trial.lists):
        odd = odd or sorted(signs)
    if odd:
        alternatives = (
            [NO_LAYOUT, NO_LAYOUT | {"layout": "choices"}] if reading.marks else [NO_LAYOUT]
        )
        names = listing(map(repr, odd), 3)
        yield Ambiguity(f"the houses would be called {names}.", alternatives)


def _ranks_or_answers(houses: list[str], may_be_floors: bool) -> list[str]:
    """Those that are words of either kind, if most are. "1st" and "2nd" may be floors."""
    ranks = [t for t in houses if rank_in_words(t) and (mentions(t, CHOICE) or not may_be_floors)]
    answers = [text for text in houses if text.casefold() in ANSWER]
    return next((found for found in (ranks, answers) if len(found) > max(len(houses) / 2, 1)), [])


def marks_are_found(trial: Trial) -> Iterator[Ambiguity]:
    """An option that says what is best means that there are marks."""
    reading = trial.reading
    options = trial.options
    if reading.layout.name != "choices" or (options.numbers != "scores" and not options.scale):
        return
    alternatives = [trial.options_for("grid", reading.lists), {"numbers": None, "scale": None}]
    yield Ambiguity(
        f"{trial.table.span(reading.lists)} would be houses, and nothing a score.", alternatives
    )


def padding(trial: Trial) -> Iterator[Ambiguity]:
    """A house is named once in a list, and not only at the ends of lists."""
    if trial.options.padding is not None or trial.known or trial.reading.marks:
        return
    doubled = Counter(t for texts in trial.lists for t, n in Counter(texts).items() if n > 1)
    if len(doubled) > 2 and 2 * doubled.total() > len(trial.lists):
        return  # these are no lists at all
    chosen = _before_another(trial.lists) | {*trial.owned}
    for text in trial.houses:
        is_last = text not in chosen and len(trial.houses) > 2
        if (doubled[text] and text.casefold() in DOUBTFUL) or (doubled[text] > 1 and is_last):
            why = "comes twice in one row"
        elif text in trial.unsure and (
            trial.mentions.count(text) > 1 or text.lower() not in ("na", "0")
        ):
            why = "comes only at the ends of lists"
        else:
            continue
        alternatives = [{"never": as_words([*trial.reading.never, text])}, {"padding": ""}]
        yield Ambiguity(f"{text!r} {why}, so it may stand for no house.", alternatives)


def _before_another(lists: list[list[str]]) -> set[str]:
    return {text for texts in lists for text, following in pairwise(texts) if text != following}


def _split_at_spaces(trial: Trial) -> list[Keywords]:
    has_long_names = share(trial.names, lambda name: name.count(" ") > 1) > 0.5
    return [{"separator": "space"}] if has_long_names else []


def lists_do_not_repeat(trial: Trial) -> Iterator[Ambiguity]:
    if trial.reading.layout.has_houses_as_headings:
        return
    people = len(trial.lists)
    repeating = sum(len(set(texts)) < len(texts) for texts in trial.lists)
    if repeating > max(people / 2, 1) and not (trial.is_headed and people < 6):
        yield Ambiguity(f"{repeating:,} of {people:,} lists name a house twice.", _as_grid(trial))


def _as_grid(trial: Trial) -> list[Keywords]:
    reading = trial.reading
    return [trial.options_for("grid", reading.lists)] if reading.layout.name == "choices" else []


def _wanted(trial: Trial) -> Counter[str]:
    """How many hold or name each house. Nothing, if the houses are given by name."""
    if trial.known or not trial.mentions or trial.reading.layout.has_houses_as_headings:
        return Counter()
    return Counter(map(spelling_key, trial.owned)) + trial.takers


def houses_are_several(trial: Trial) -> Iterator[Ambiguity]:
    people = len(trial.lists)
    if len(_wanted(trial)) != 1 or people < 3:
        return
    unread = [
        column
        for column in trial.reading.unused
        if not is_about_person(trial.table.headings[column])
        and len(set(trial.table.values(column))) > 1
    ]
    if unread:
        text = f"{people:,} people would have just one house, {trial.houses[0]!r}, between them."
        yield Ambiguity(text, [trial.ignoring(unread)])


def houses_recur(trial: Trial) -> Iterator[Ambiguity]:
    """Across people, and in different places."""
    people = len(trial.lists)
    wanted = _wanted(trial)
    if not wanted or trial.is_headed or people < 3:
        return
    silent = trial.lists.count([])
    if silent > _MOSTLY_SILENT * people and not trial.table.header_row and not trial.is_asked:
        yield Ambiguity(
            f"{silent:,} of {people:,} people would have no choices.",
            [*_split_at_spaces(trial), trial.own_options()],
        )
    if max(wanted.values()) == 1 and (stop := _nothing_is_shared(trial, len(wanted))):
        yield stop
    elif (
        _as_grid(trial) and not trial.is_asked and people > 3 and len(wanted) > _UNSHARED_BY_CHANCE
    ):
        shared = overlaps(trial.table, trial.reading.lists)
        if len(shared) > 1 and not any(shared.values()):
            text = f"{trial.table.span(trial.reading.lists)} have no house in common."
            yield Ambiguity(text, [trial.own_options()])


def _nothing_is_shared(trial: Trial, houses: int) -> Ambiguity | None:
    """In a small market of ordinary names, that may be chance."""
    people = len(trial.lists)
    text = f"no two of {people:,} people would want the same house."
    if share(trial.houses, lambda house: is_number(house) and "." in house) > 0.5:
        return Ambiguity(text, _as_grid(trial))
    are_sentences = share(trial.houses, lambda house: house.count(" ") > 1) > 0.5
    if are_sentences and people > 3:
        return Ambiguity(text)
    are_counts = (
        len(trial.mentions) <= people and not trial.is_asked and all(map(is_number, trial.mentions))
    )
    by_chance = _UNSHARED_IF_ASKED_FOR if trial.is_asked else _UNSHARED_BY_CHANCE
    is_large = people > 3 and houses > by_chance
    return Ambiguity(text, [trial.own_options()]) if is_large or are_counts else None
