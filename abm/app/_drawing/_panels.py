"""The parts of a scene that are words: the status, the log and the audit."""

from abm._utils._words import count, in_words, listing, named
from abm.app._drawing._markup import Markup, join, small, tag
from abm.app._scenes._deal_log import DealLog
from abm.app._scenes._overlays import open_swaps, overlay_of
from abm.app._scenes._scene import Moment, Scene
from abm.audit._verdict import VERDICTS, Verdict
from abm.market._views import summary_of

_DEALS_SHOWN = 50
_MOVES_SHOWN = 8
_REASONS_SHOWN = 30


def status(scene: Moment) -> str:
    if not isinstance(scene, Scene):
        return "0 agents."
    counts = scene.round.counts if scene.round else {}
    sent = "".join(f", {n:,} {what}" for what, n in counts.items())
    deals = count(scene.made, "deal") + (" in this period" if scene.period else "")
    return f"{summary_of(scene.deal_log.market)}. {deals}{sent}."


def _move_in_words(deal_log: DealLog, agent: int, source: int, target: int) -> str:
    who = named("agent", deal_log.agents[agent])
    old = deal_log.house_for(agent, source)
    new = deal_log.house_for(agent, target)
    if source < 0:
        return f"{who} takes {new}"
    return f"{who} loses {old}" if target < 0 else f"{who} moves from {old} to {new}"


def spoken(scene: Moment) -> str:
    """What a step's picture shows, for a screen reader."""
    if not isinstance(scene, Scene):
        return "Nobody lives here."
    moves = [_move_in_words(scene.deal_log, *move[1:]) for move in scene.last_moves[:_MOVES_SHOWN]]
    if unsaid := len(scene.last_moves) - len(moves):
        moves.append(f"{unsaid:,} more")
    sentences = [f"{listing(moves, len(moves))}." if moves else "", overlay_of(scene).caption]
    return " ".join(filter(None, [*sentences, "Finished." if scene.finished else ""]))


def deal_list(scene: Scene) -> Markup:
    deal_log = scene.deal_log
    first = max(scene.made - _DEALS_SHOWN, 0)
    held = deal_log.held_after(first)
    entries = []
    for deal in range(first, scene.made):
        agents, targets = deal_log.moves(deal, deal + 1)
        shown = zip(agents[:_MOVES_SHOWN].tolist(), targets.tolist(), strict=False)
        moves = [_move_in_words(deal_log, agent, held[agent], target) for agent, target in shown]
        if len(agents) > _MOVES_SHOWN:
            moves.append(f"{len(agents) - _MOVES_SHOWN:,} more")
        entries.append(tag("div", tag("b", f"{deal + 1}. "), listing(moves, len(moves)), "."))
        held[agents] = targets
    if not entries:
        return small("No deal yet.")
    entries.reverse()
    if first:
        entries.append(tag("div", f"… and {count(first, 'earlier deal')}."))
    return tag("div", *entries, class_="abm-deals")


def _chip(holds: bool, words: str) -> Markup:
    return tag("span", "✓ " if holds else "✗ not ", words, class_="abm-yes" if holds else "abm-no")


def audit(scene: Scene) -> Markup:
    verdict = scene.verdict
    if not isinstance(verdict, Verdict):
        return join([verdict or ""])
    held = {in_words(name): getattr(verdict, name) for name in VERDICTS}
    reasons = {in_words(name): lines for name, lines in verdict.reasons.items()}
    remark = ""
    if scene.deal_log.linked is not None and not len(open_swaps(scene, scene.deal_log.market)):
        stable = in_words("swap_stable")
        if not held.pop(stable):
            remark = "Agents who are not neighbours would still swap: " + " ".join(
                reasons.pop(stable)
            )
        held[f"{stable} among neighbours"] = True
    chips = [_chip(holds, words) for words, holds in held.items() if holds is not None]
    chips += [tag("span", f"? {in_words(name)}: not settled") for name in verdict.undecided]
    why = [
        tag(
            "details",
            tag("summary", f"Why not {words}?"),
            *(tag("div", reason) for reason in lines[:_REASONS_SHOWN]),
            f"… and {len(lines) - _REASONS_SHOWN} more." if len(lines) > _REASONS_SHOWN else "",
        )
        for words, lines in reasons.items()
    ]
    if scene.deal_log.outcome.details.get("proved") is False:
        remark = "Time ran out before this result was proved the best."
    heading = tag("b", f"Finished after {count(scene.made, 'deal')}.")
    return join(
        [
            tag("div", heading, *chips, class_="abm-chips"),
            tag("div", *why, class_="abm-reasons"),
            small(remark),
        ]
    )
