"""The text that a spreadsheet or a data frame shows for a value."""

import re
from datetime import date, datetime, time

_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_LOCAL_DATES = ("mm-dd-yy", "m/d/yy h:mm")  # Excel shows these as the reader's machine is set
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|AM/PM|y+|m+|d+|h+|s+|.', re.IGNORECASE)


def plain_text(value: object) -> str:
    """A value without a format: whole numbers have no point, and midnight no time."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)


class ShownDate(str):
    """A date as its cell shows it, which may leave out the year or put the day first."""

    value: date | time


class Shown:
    """Formats one sheet's cells. What a format would round away or hide is kept."""

    def __init__(self) -> None:
        self._moments: dict[date | time, str] = {}
        self._taken: set[str] = set()

    def text(self, value: object, pattern: str | None) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, date | time):
            return self._moment(value, pattern or "")
        if isinstance(value, int | float) and not isinstance(value, bool) and pattern != "General":
            return _number(value, pattern or "")
        return plain_text(value)

    def _moment(self, value: date | time, pattern: str) -> str:
        """One text for each date, however its cells are formatted, and one date for each text."""
        if value not in self._moments:
            text = _date(value, pattern)
            shown = ShownDate(plain_text(value) if text in self._taken else text)
            shown.value = value
            self._moments[value] = shown
            self._taken.add(text)
        return self._moments[value]


def _tokens(pattern: str) -> list[str]:
    """The parts of a format's first section, without colours, locales and spacing."""
    tokens = _TOKEN.findall(pattern)
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    return [token for token in tokens if token[0] not in "[_*"]


def _literal(token: str) -> str:
    """The text of a token that is quoted, escaped with a backslash, or plain."""
    if token[0] == '"':
        return token[1:-1]
    return token[-1] if token[0] == "\\" else token


def _number(value: float, pattern: str) -> str:
    """Padding, decimals, percentages and the words around a number, as in `"Room "000`."""
    tokens = _tokens(pattern)
    places = [n for n, token in enumerate(tokens) if token in ("0", "#")]
    if not places or value < 0 or {",", "/", "?", "E", "e"} & set(tokens):
        return plain_text(value)
    exact = round(value * 100, 10) if "%" in tokens else value
    point = tokens.index(".") if "." in tokens else len(tokens)
    whole_places = [n for n in places if n < point]
    decimals = 0 if exact == int(exact) else len(places) - len(whole_places)
    if not whole_places or round(exact, decimals) != exact:
        return plain_text(value)
    whole, _, fraction = f"{exact:.{decimals}f}".partition(".")
    digits = list(whole.zfill(tokens[:point].count("0")))
    shown = [_literal(token) for token in tokens]
    for place in reversed(whole_places):
        shown[place] = digits.pop() if digits else ""
    shown[whole_places[0]] = "".join(digits) + shown[whole_places[0]]
    if point <= places[-1]:
        fraction = fraction.rstrip("0").ljust(tokens[point:].count("0"), "0") if fraction else ""
        shown[point : places[-1] + 1] = [f".{fraction}" if fraction else ""]
    return "".join(shown)


def _date(value: date | time, pattern: str) -> str:
    tokens = _tokens(pattern)
    kinds = [token[0].lower() if token[0].isalpha() else "" for token in tokens]
    if isinstance(value, time):
        value = datetime.combine(date.min, value)
        if {"y", "d"} & set(kinds) or "h" not in kinds or (value.second and "s" not in kinds):
            return str(value.time())
    elif not isinstance(value, datetime):
        value = datetime.combine(value, time())
    elif value.time() != time() and (value.second or "h" not in kinds or "yyyy" not in pattern[:4]):
        return plain_text(value)  # a timestamp, whose order must stay clear
    if pattern in _LOCAL_DATES or not any(kinds):
        return plain_text(value)
    return _filled_in(value, tokens, kinds)


def _filled_in(value: datetime, tokens: list[str], kinds: list[str]) -> str:
    """`kinds` has the first letter of each token that is a part of a date."""
    month = _MONTHS.split()[value.month - 1]
    day = _DAYS.split()[value.weekday()]
    hour = (value.hour - 1) % 12 + 1 if "a" in kinds else value.hour
    numbers = {"d": value.day, "m": value.month, "h": hour, "s": value.second}
    names = {"mmm": month[:3], "mmmm": month, "mmmmm": month[0], "ddd": day[:3], "dddd": day}
    names |= {"yy": f"{value.year % 100:02}", "yyyy": str(value.year)}
    names["am/pm"] = "PM" if value.hour >= 12 else "AM"
    shown = []
    previous = ""
    for token, kind in zip(tokens, kinds, strict=True):
        if token.lower() in names:
            shown.append(names[token.lower()])
        elif kind in numbers:
            is_minute = kind == "m" and previous == "h"
            shown.append(str(value.minute if is_minute else numbers[kind]).zfill(len(token)))
        else:
            shown.append(_literal(token))
        previous = kind or previous
    return "".join(shown)
