"""Everyone's lists, the editor of one agent's report, and what came of a lie."""

import numpy as np

from abm._utils._words import named
from abm.app._drawing._markup import Markup, action, join, row, small, table, tag
from abm.app._scenes._deal_log import DealLog
from abm.app._scenes._scene import Scene
from abm.app._state._lies import Payoff
from abm.app._state._settings import Tiers
from abm.market._market import Market
from abm.market._views import tiers_of

MOST_LISTED = 40  # agents, and houses in a list


def is_small(market: Market) -> bool:
    longest = np.diff(market.arrays.lists.start).max()
    return len(market.agent_labels) <= MOST_LISTED and longest <= MOST_LISTED


def _list(scene: Scene, market: Market, agent: int) -> Markup:
    deal_log = scene.deal_log
    now = deal_log.houses[scene.held[agent]]
    start = deal_log.houses[market.arrays.endowment[agent]]

    def mark(house: object) -> str:
        if house == now:
            return "abm-now"
        return "abm-start" if house == start else ""

    return join(
        tag(
            "span",
            *(tag("span", house, class_=mark(house)) for house in tier),
            class_="abm-tier abm-tied" if len(tier) > 1 else "abm-tier",
        )
        for tier in tiers_of(market, agent)
    )


def all_lists(scene: Scene, selected: str, liar: int | None) -> Markup:
    deal_log = scene.deal_log
    if not is_small(deal_log.market):
        return small(f"Everyone's lists are shown for up to {MOST_LISTED} agents and houses.")
    rows = []
    for agent, name in enumerate(deal_log.agents.names):
        chosen = "abm-chosen" if str(name) == selected else ""
        rows.append(
            row(action("select", name, name), _list(scene, deal_log.market, agent), class_=chosen)
        )
        if agent == liar:
            rows.append(row("reports", _list(scene, deal_log.reported, agent), class_=chosen))
    key = join(
        [
            "True list, best first: ",
            tag("span", "holds", class_="abm-now"),
            tag("span", "started in", class_="abm-start"),
            tag("span", "tied", class_="abm-tied") if deal_log.market.has_ties else "",
        ]
    )
    return table(["Agent", key], rows, "abm-everyone")


def report_editor(deal_log: DealLog, agent: int, report: Tiers, allows_ties: bool) -> Markup:
    """Each button sends an edit and a house number."""
    everyone = np.arange(len(deal_log.houses))
    true_choices = deal_log.ranks_and_choices(np.full(len(everyone), agent), everyone)[1].tolist()

    def button(edit: str, house: int, sign: str, meaning: str) -> Markup:
        hint = meaning.format(deal_log.houses[house])
        return action(edit, house, sign, title=hint, aria_label=hint)

    rows = []
    for place, tier in enumerate(report):
        for house in tier:
            edits = [
                button("up", house, "↑", "Move {} up"),
                button("down", house, "↓", "Move {} down"),
                button("tie", house, "=", "Tie {} with the one before") if allows_ties else "",
                button("drop", house, "×", "Leave {} out"),
            ]
            rows.append(
                row(place + 1, deal_log.houses[house], true_choices[house] or "-", join(edits))
            )
    listed = {house for tier in report for house in tier}
    left_out = [house for house in everyone.tolist() if house not in listed]
    left_out.sort(key=lambda house: not true_choices[house])
    rows += [
        row(
            "-",
            deal_log.houses[house],
            true_choices[house] or "-",
            button("add", house, "+", "Add {}"),
        )
        for house in left_out[:MOST_LISTED]
    ]
    return table(["Says", "House", "Truly", ""], rows, "abm-editor")


def payoff_in_words(deal_log: DealLog, agent: int, payoff: Payoff) -> Markup:
    honest = deal_log.house_for(agent, payoff.honest)
    lying = deal_log.house_for(agent, payoff.lying)
    verdicts = {1: "The lie paid.", 0: "The lie gained nothing.", -1: "The lie backfired."}
    gains = payoff.gains
    seeds = payoff.gains.total()
    luck = f" Over {seeds} seeds it paid in {gains[1]}, and backfired in {gains[-1]}."
    return tag(
        "div",
        tag("b", verdicts[payoff.gain]),
        f" By its true list, {named('agent', deal_log.agents[agent])} gets {lying} "
        f"with this report, and {honest} with the truth.",
        luck if seeds else "",
        class_="abm-payoff",
    )
