"""PrefLib's soc, soi, toc, toi and cat files, in the current format and the one before 2022.

Read here because preflibtools merges equal orders, which loses the agents' file order, and
checks no count before it allocates.
"""

import re
from collections import Counter
from typing import Any

from abm import _limits
from abm._errors import MarketError
from abm.files._findings import Draft, Findings

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
_COUNT = "[0-9]{1,30}"
_ORDER = re.compile(rf"(?:(?:{_COUNT}|\{{(?:{_COUNT}(?:,{_COUNT})*+)?\}})(?:,|$))*+")
_Lines = list[tuple[int, str]]


def is_preflib(text: str) -> bool:
    if re.search(r"^\s*#\s*NUMBER ALTERNATIVES\s*:", text[:20_000], re.MULTILINE | re.IGNORECASE):
        return True
    size = re.match(r"\s*([0-9]{1,5})\s*[\r\n]\s*[01],", text)
    lines = text.lstrip().splitlines() if size else []
    return bool(size and re.fullmatch(r"\d+,\d+,\d+\s*", "".join(lines[int(size[1]) + 1 :][:1])))


def read_preflib(text: str, categories: int | None, findings: Findings) -> Draft:
    lines = [
        (n, line.strip()) for n, line in enumerate(re.split("\r\n|\r|\n", text), 1) if line.strip()
    ]
    old = bool(lines) and re.fullmatch(_COUNT, lines[0][1]) is not None
    names, voters, kind, body = _old_header(lines) if old else _header(lines)
    if categories is not None and kind != "cat":
        raise MarketError("--categories is for PrefLib cat files. Leave it out.")
    times = Counter(names.values())
    names = {n: name if times[name] == 1 else f"{name} ({n})" for n, name in names.items()}

    orders, agents, entries = [], 0, 0
    for number, line in body:
        count, sign, order = re.sub(r"\s*([,:{}])\s*", r"\1", line).partition("," if old else ":")
        if not re.fullmatch(_COUNT, count) or not (sign or old) or not _ORDER.fullmatch(order):
            example = "3,1,{2,4}" if old else "3: 1,{2,4}"
            findings.problem(
                number, f"{line[:60]!r} is not a count and an order, such as {example}."
            )
            continue
        tiers = [
            list(map(int, re.findall("[0-9]+", tier)))
            for tier in re.findall(r"\{.*?\}|[0-9]+", order)
        ]
        listed = Counter(house for tier in tiers for house in tier)
        faults = [f"alternative {h} is not in the header." for h in listed if h not in names]
        faults += [f"alternative {h} is listed twice." for h in listed if listed[h] > 1]
        for fault in faults:
            findings.problem(number, fault)
        agents, entries = agents + int(count), entries + int(count) * len(listed)
        _limits.require_market_size(agents, len(names), entries)
        if not faults:
            named = [[names[house] for house in tier] for tier in tiers[:categories] if tier]
            orders.append((int(count), [tier if tier[1:] else tier[0] for tier in named]))
    findings.raise_problems("line")
    if voters is not None and voters != agents:
        raise MarketError(
            f"the header promises {voters:,} voters, but the orders add up to {agents:,}. "
            "The file may be cut short; if not, correct the header."
        )
    findings.understood.append(f"PrefLib {kind}".strip() + " in the old format" * old)
    if kind == "cat":
        kept = (
            "every category is" if categories is None else f"the first {categories} categories are"
        )
        findings.understood.append(f"{kept} acceptable (see --categories)")
    lists: list[Any] = [order for count, order in orders for _ in range(count)]
    return Draft({str(n): order for n, order in enumerate(lists, 1)}, houses=list(names.values()))


def _header(lines: _Lines) -> tuple[dict[int, str], int | None, str, _Lines]:
    fields = {}
    for _, line in lines:
        if line.startswith("#"):
            key, _colon, value = line[1:].partition(":")
            fields[" ".join(key.upper().split())] = value.strip()
    kind = fields.get("DATA TYPE", "cat" if "NUMBER CATEGORIES" in fields else "").lower()
    if kind and f".{kind}" not in SUFFIXES:
        raise MarketError(f"PrefLib {kind!r} data holds no lists. Use soc, soi, toc, toi or cat.")
    names = {
        int(named[1]): value or named[1]
        for key, value in fields.items()
        if (named := re.fullmatch(f"ALTERNATIVE NAME ({_COUNT})", key))
    }
    size, voters = (_whole(fields, f"NUMBER {what}") for what in ("ALTERNATIVES", "VOTERS"))
    _limits.require_market_size(voters or 0, size or 0, 0)
    if size is None and not names:
        raise MarketError(
            "the PrefLib header lacks '# NUMBER ALTERNATIVES:'. Add it, or give --layout."
        )
    if size is not None and names and size != len(names):
        raise MarketError(
            f"the header promises {size:,} alternatives, but names {len(names):,}. Correct it."
        )
    names = dict(sorted(names.items())) or {n: str(n) for n in range(1, (size or 0) + 1)}
    return (
        names,
        voters,
        kind,
        [(number, line) for number, line in lines if not line.startswith("#")],
    )


def _whole(fields: dict[str, str], key: str) -> int | None:
    if key in fields and not re.fullmatch(_COUNT, fields[key]):
        raise MarketError(f"'# {key}' must be a whole number, not {fields[key][:40]!r}.")
    return int(fields[key]) if key in fields else None


def _old_header(lines: _Lines) -> tuple[dict[int, str], int | None, str, _Lines]:
    size, names = int(lines[0][1]), {}
    _limits.require_market_size(0, size, 0)
    for number, line in lines[1 : size + 1]:
        named = re.fullmatch(rf"({_COUNT})\s*,\s*(.*)", line)
        if not named or int(named[1]) in names:
            raise MarketError(
                f"line {number}: expected a new alternative's number and name, such as 1,Loft."
            )
        names[int(named[1])] = named[2] or named[1]
    totals = "".join(line for _, line in lines[size + 1 : size + 2]).replace(" ", "")
    counts = re.fullmatch(rf"{_COUNT},({_COUNT}),{_COUNT}", totals)
    if not counts:
        raise MarketError(f"after its {size:,} alternatives, a line of three counts must follow.")
    return dict(sorted(names.items())), int(counts[1]), "", lines[size + 2 :]
