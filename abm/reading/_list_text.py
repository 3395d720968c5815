"""Houses written in one cell: "a = b", "a; b; c", "[1, {2, 3}]" or "a: 5, b: 2"."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from abm.reading._cells import trim
from abm.reading._table import share

Tiers = list[list[str]]
_TIE = re.compile(r"\s=\s")
_CLOSERS = {"[": "]", "{": "}", "(": ")", '"': '"', "'": "'"}
_MARKED = re.compile(r"""["']?(.+?)["']? ?(?:[:=] ?|\()(-?[0-9]+(?:[.,][0-9]+)*)\)?""")
SIGNS = (";", ">", "|", "\n", ",")
_MOVING_AT_LIST_SIGNS = 0.15  # see `moving_share`
_MOVING_AT_OTHER_SIGNS = 0.55
_DISTINCT_WORDS = 0.85  # names share a word now and then


def tie(text: str) -> list[str]:
    if "=" not in text:
        return [text]
    parts = [trim(part).replace("\\=", "=") for part in _TIE.split(text)]
    return list(filter(None, parts)) or [text]


def is_wrapped(text: str) -> bool:
    """Whether the bracket or quote that opens a text closes at its very end."""
    closer = _CLOSERS.get(text[:1])
    if closer is None or len(text) < 2 or text[-1] != closer:
        return False
    depth = 1
    for sign in text[1:-1]:
        depth += -1 if sign == closer else sign == text[0]
        if not depth:
            return False
    return True


def tiers(text: str, sign: str, is_bracketed: bool) -> Tiers:
    """A list. Brackets within it make a tie; `is_bracketed` says that a pair encloses it all."""
    if is_bracketed and is_wrapped(text):
        text = text[1:-1]
    parts = _parts(text, sign)
    if parts and parts[0].startswith("1"):
        counted = [re.fullmatch(rf"{n}[.):]\s+(.+)", part) for n, part in enumerate(parts, 1)]
        parts = [match[1] for match in counted if match] if all(counted) else parts
    found = []
    for part in parts:
        is_tie = part[0] == "{" or (part[0] in "[(" and (is_bracketed or sign in part))
        if is_tie and is_wrapped(part):
            inner = _parts(part[1:-1], sign if sign in part else ",")
            found.append([_unquoted(house) for house in inner])
        else:
            found.append(tie(_unquoted(part) if is_bracketed else part))
    return found


def _unquoted(text: str) -> str:
    return text[1:-1] if text[0] in "\"'" and len(text) > 2 and text[-1] == text[0] else text


def _parts(text: str, sign: str) -> list[str]:
    """Split at the sign, but not within the brackets or quotes that open a part."""
    cuts = text.split(sign) if sign else [text]
    parts = []
    place = 0
    while place < len(cuts):
        part = trim(cuts[place])
        end = place + 1
        closer = _CLOSERS.get(part[:1])
        if closer and closer not in part[1:]:
            closing = (n + 1 for n in range(end, len(cuts)) if trim(cuts[n]).endswith(closer))
            end = next(closing, end)
            part = trim(sign.join(cuts[place:end]))
        if part:
            parts.append(part.removesuffix("-").strip() or part if sign == ">" else part)  # "->"
        place = end
    return parts


def marked(text: str) -> tuple[str, str] | None:
    """("Kiln", "5") from "Kiln: 5" or "Kiln (5)"."""
    found = _MARKED.fullmatch(text)
    return (found[1], found[2]) if found else None


def written_marks(text: str, sign: str) -> list[str]:
    """["5", "2"] from "Kiln: 5; Loom: 2"."""
    houses = [house for tier in tiers(text, sign, is_wrapped(text)) for house in tier]
    return [mark for _, mark in filter(None, map(marked, houses))]


def are_bracketed(cells: Sequence[str]) -> bool:
    return share(cells, lambda cell: cell[0] in "[{(" and is_wrapped(cell)) > 0.8


def likeliest_sign(cells: Sequence[str]) -> str:
    """What separates the houses in these lists. A comma may as well be part of a name."""
    shares = {sign: share(cells, re.compile(re.escape(sign)).search) for sign in SIGNS}
    sign = max(SIGNS[:-1], key=shares.__getitem__)
    if shares[sign] and (shares[sign] > shares[","] / 4 or sign_within(cells) != ","):
        return sign
    if shares[","]:
        return ","
    return " " if are_bracketed(cells) and sign_within([cell[1:-1] for cell in cells]) else sign


def sign_within(cells: Sequence[str]) -> str:
    """The sign at which these texts are lists, if any.

    A house of a list turns up in several places. The words of a name, as in "Room 4", do not.
    """
    for sign in (*SIGNS, "\t", "/", "+", "-", " "):
        lists = [parts for cell in cells if len(parts := pieces(cell, sign)) > 1]
        if 3 * len(lists) < len(cells) or len(lists) < 3:
            continue
        if moving_share(lists) > _least_moving(sign, lists, len(cells)):
            return sign
    return ""


def _least_moving(sign: str, lists: list[list[str]], cells: int) -> float:
    """A space or a hyphen is common in names, so it takes more to believe that it splits a list."""
    if sign not in SIGNS:
        return _MOVING_AT_OTHER_SIGNS
    are_most_long = 2 * sum(len(parts) > 2 for parts in lists) > cells
    return 0 if are_most_long else _MOVING_AT_LIST_SIGNS


def may_be_lists(cells: Sequence[str]) -> str:
    """A sign at which these texts fall into parts that recur, whatever their places."""
    for sign in (*SIGNS, " "):
        lists = [pieces(cell, sign) for cell in set(cells)]
        parts = Counter(part for parts in lists for part in parts)
        parts_of_a_name = 2 if sign == " " else 1
        most_distinct = _DISTINCT_WORDS if sign == " " else 1
        is_split = 2 * sum(len(parts) > parts_of_a_name for parts in lists) > len(lists)
        if is_split and len(parts) < most_distinct * parts.total():
            return sign
    return ""


def pieces(text: str, sign: str) -> list[str]:
    return list(filter(None, map(trim, text.split(sign))))


def moving_share(lists: Sequence[Sequence[str]]) -> float:
    """The share of these parts that some other list has in another place."""
    places = defaultdict(set)
    for parts in lists:
        for place, part in enumerate(parts):
            places[part].add(place)
    return share([part for parts in lists for part in parts], lambda part: len(places[part]) > 1)
