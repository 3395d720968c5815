"""Ways out of a refusal, each as a button. Every one is tried before it is offered."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from abm._base._needs import HOUSING_MARKET, NO_TENANTS, NO_TIES, SINGLE_PEAKED, TENANTS
from abm._errors import MarketError
from abm._utils._messages import ProcedureName
from abm.app._state._runs import market_for, model_for, options_for
from abm.app._state._settings import Files, Generated, Settings
from abm.app._state._uploads import inspected
from abm.cultures import SHAPE_PARAMETERS
from abm.market._market import Market
from abm.mechanisms.trading._ties import TradingWithTies
from abm.reading._inspect import Inspection

_LISTS_IN_A_PREVIEW = 2
_MOST_TIERS_OFFERED = 5


class Offer(NamedTuple):
    wording: str
    settings: Settings
    example: str = ""


def readings(settings: Settings, files: Files, inspection: Inspection, seed: int) -> list[Offer]:
    """Ways to read files that did not read."""

    def offer(wording: str, changed: Files, example: str = "") -> Offer:
        return Offer(wording, settings.with_source(changed), example)

    offers = [
        offer(each.wording, files.with_options(**each.options), each.example)
        for each in inspection.suggestions
    ]
    offers += [
        offer(f"Read it without {file.name}", files.without(role))
        for role, file in files.others.items()
        if inspected(files.without(role), seed).market
    ]
    if inspection.can_insist:
        insisted = files.with_options(insist=True)
        lists = inspected(insisted, seed).lists[:_LISTS_IN_A_PREVIEW]
        preview = " ".join(f"{name}, best first: {houses}." for name, houses in lists)
        offers.append(offer("Read it as it stands", insisted, preview))
    return offers


def remedies(settings: Settings, refusal: MarketError) -> list[Offer]:
    """For a procedure that does not fit: change the market, or take one that the refusal names."""
    pieces = (piece for remedy in refusal.remedies for piece in remedy.pieces)
    named = [piece.name for piece in pieces if isinstance(piece, ProcedureName)]
    offers = list(_market_changes(settings))
    if "max_cycle" in options_for(settings):
        offers.append(Offer("Allow cycles of any length", replace(settings, max_cycle=None)))
    if settings.lie:
        offers.append(Offer("Tell the truth again", replace(settings, lie=None)))
    else:
        offers += [
            Offer(f"Use {name}", replace(settings, procedure=name))
            for name in dict.fromkeys(named)
            if name != settings.procedure
        ]
    return [offer for offer in offers if _fits(offer.settings)]


def _market_changes(settings: Settings) -> Iterator[Offer]:
    source = settings.source
    needs = settings.asked.needs
    changes: dict[str, Generated | Files] = {}
    if isinstance(source, Files):
        if NO_TENANTS in needs:
            changes["Take away the starting houses"] = source.with_options(endowment="none")
        if TENANTS in needs or HOUSING_MARKET in needs:
            changes["Deal out starting houses by lot"] = source.with_options(endowment="random")
    elif isinstance(source, Generated):
        steps = []
        if NO_TENANTS in needs and source.parameters.get("tenants") != 0:
            source = source.with_parameters(tenants=0)
            steps.append("take away the starting houses")
        if HOUSING_MARKET in needs and {"m", "capacity", "tenants"} & set(source.parameters):
            source = source.with_parameters(m=None, capacity=None, tenants=None)
            steps.append("give each agent one house")
        if TENANTS in needs and "tenants" in source.parameters:
            source = source.with_parameters(tenants=None)
            steps.append("deal out starting houses")
        if NO_TIES in needs and "tiers" in source.parameters:
            source = source.with_parameters(tiers=None)
            steps.append("remove the ties")
        if SINGLE_PEAKED in needs and not _fits(settings.with_source(source)):
            source = source.with_culture("up-sp").with_parameters(**dict.fromkeys(SHAPE_PARAMETERS))
            steps.append("draw whole single-peaked lists")
        if steps:
            changes[" and ".join(steps).capitalize()] = source
    for wording, changed in changes.items():
        yield Offer(wording, settings.with_source(changed))


def _fits(settings: Settings) -> bool:
    try:
        model_for(settings, market_for(settings)[0])
    except MarketError:
        return False
    return True


def ties_to_see(settings: Settings, market: Market) -> Offer | None:
    """A procedure that is made for ties shows nothing of its own without them."""
    source = settings.source
    if not isinstance(settings.asked, TradingWithTies) or market.has_ties:
        return None
    if not isinstance(source, Generated) or len(market.houses) < 3:
        return None
    mean_length = len(market.arrays.lists.house) // len(market.agents)
    tiers = max(min(mean_length // 2, _MOST_TIERS_OFFERED), 1)
    return Offer("Add ties", settings.with_source(source.with_parameters(tiers=tiers)))
