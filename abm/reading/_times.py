"""Timestamps, as seconds that can be compared."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from abm.reading._formats import ShownDate

_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})[-/.][0-9]{2,4}")
_ZONE_NAME = re.compile(r"\b(?![AP]M\b)[A-Z]{1,5}(?=\)?$)")
_MONTHS_IN_A_YEAR = 12
# Hours ahead of UTC. A name that several zones share, as IST, is left out; CST and BST are
# America's and Britain's.
_ZONES = {
    **dict.fromkeys(["UTC", "GMT", "Z", "WET"], 0),
    **dict.fromkeys(["CET", "MEZ", "BST", "WEST", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "OEZ", "SAST", "CAT"], 2),
    **dict.fromkeys(["EEST", "OESZ", "MSK", "EAT"], 3),
    **dict.fromkeys(["HKT", "SGT", "AWST"], 8),
    **{"JST": 9, "KST": 9, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
    **{"NZST": 12, "NZDT": 13, "BRT": -3, "HST": -10, "AKST": -9, "AKDT": -8},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}


def date_orders(times: Sequence[str]) -> list[bool]:
    """Whether the day may come first, and whether the month may, going by every date."""
    dates = list(filter(None, map(_DAY_AND_MONTH.match, times)))
    if any(int(date[1]) > _MONTHS_IN_A_YEAR or date[2] == "." for date in dates):
        return [True]
    return [False] if any(int(date[3]) > _MONTHS_IN_A_YEAR for date in dates) else [False, True]


def moments(times: Sequence[str], day_first: bool) -> list[float | None]:
    """None for a text that is no time, or whose zone is unknown and differs from another's."""
    zones = [found[0] if (found := _ZONE_NAME.search(text)) else "" for text in times]
    is_one_zone = len(set(zones)) == 1
    return [
        _moment(_in_full(text), day_first) if is_one_zone or not zone or zone in _ZONES else None
        for text, zone in zip(times, zones, strict=True)
    ]


def _in_full(text: str) -> str:
    return str(text.value) if isinstance(text, ShownDate) else text


@lru_cache(maxsize=4096)  # a search reads the same times under many readings
def _moment(text: str, day_first: bool) -> float | None:
    from dateutil import parser

    if re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", text):  # a spreadsheet's days, or Unix time
        return float(text.replace(",", "."))
    text = re.sub("([0-9]+) ?[年년] ?([0-9]+) ?[月월] ?([0-9]+) ?[日일]", r"\1-\2-\3 ", text)
    try:
        return parser.parse(
            re.sub(r"(GMT|UTC)(?=[-+])", "", text),  # dateutil reads "GMT+1" with the sign turned
            default=datetime(2000, 1, 1),
            dayfirst=day_first and bool(_DAY_AND_MONTH.match(text)),
            tzinfos=lambda name, offset: offset or int(3600 * _ZONES.get(name, 0)),
        ).timestamp()
    except (ValueError, OverflowError, ArithmeticError):
        return None
