"""The parts of the page that are words: the log, the audit and the comparison."""

from itertools import groupby

from abm._words import count, house_in_words, in_words, listing, named
from abm.app._charts import comparison_chart
from abm.app._markup import Markup, join, tag
from abm.app._scene import Scene
from abm.audit._verdict import VERDICTS, Verdict
from abm.experiments._compare import HEADINGS, LEGEND, Comparison, cells
from abm.market._outcome import Move

_MOVES_SHOWN = 200


def _move_in_words(scene: Scene, move: Move) -> str:
    agent, source, target = move
    household = scene.model.households[scene.agents.numbers[agent]]
    old, new = (house_in_words(house, household.choice_of(house)) for house in (source, target))
    who = named("agent", agent)
    if source is None or target is None:
        return f"{who} takes {new}" if source is None else f"{who} loses {old}"
    return f"{who} moves from {old} to {new}"


def deal_log(scene: Scene) -> Markup:
    table = scene.model.datacollector.tables["deals"]
    first = max(len(table["deal"]) - _MOVES_SHOWN, 0)
    first = table["deal"].index(table["deal"][first]) if first else 0
    rows = zip(*(column[first:] for column in table.values()), strict=True)
    entries = [
        tag(
            "div",
            tag("b", f"{deal}. "),
            listing([_move_in_words(scene, row[1:]) for row in moves], 8),
            ".",
        )
        for deal, moves in groupby(rows, key=lambda row: row[0])
    ]
    earlier = tag("div", "Earlier deals are in the download.") if first else ""
    return join([*reversed(entries), earlier] if entries else ["No deal yet."])


def audit(scene: Scene) -> Markup:
    verdict = scene.verdict
    if not isinstance(verdict, Verdict):
        return join([verdict or ""])
    held = {name: holds for name in VERDICTS if (holds := getattr(verdict, name)) is not None}
    chips = [
        tag(
            "span",
            "✓ " if holds else "✗ not ",
            in_words(name),
            class_="abm-yes" if holds else "abm-no",
        )
        for name, holds in held.items()
    ]
    reasons = [
        tag(
            "details",
            tag("summary", f"Why not {in_words(name)}?"),
            *(tag("div", reason) for reason in lines[:30]),
            f"… and {len(lines) - 30} more." if lines[30:] else "",
            **({"open": ""} if name == "pareto_optimal" and len(lines) < 7 else {}),
        )
        for name, lines in verdict.reasons.items()
    ]
    heading = tag("b", f"Finished after {count(scene.model.deals, 'deal')}. ")
    return join([tag("div", heading, *chips), tag("div", *reasons, class_="abm-reasons")])


def comparison(compared: Comparison) -> Markup:
    head = tag("tr", *(tag("th", heading) for heading in ("procedure", *HEADINGS.values())))
    rows = (
        tag("tr", *(tag("td", cell) for cell in (row["procedure"], *cells(row))))
        for row in compared.rows
    )
    reasons = (tag("div", reason) for reason in compared.left_out.values())
    return join(
        [
            tag(
                "div",
                tag("table", head, *rows),
                tag("div", comparison_chart(compared.rows)),
                class_="abm-comparison",
            ),
            tag("p", LEGEND, *(f" {note}" for note in compared.notes), class_="abm-small"),
            tag(
                "details",
                tag("summary", f"{len(compared.left_out)} procedures do not fit this market"),
                *reasons,
            ),
        ]
    )
