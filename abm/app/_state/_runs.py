"""From settings to a market, a model, and its recorded run."""

from dataclasses import dataclass, replace
from typing import Any

from abm._base._procedure import Options
from abm._errors import MarketError, holding_warnings, real_number, require_known, whole_number
from abm._utils import _limits
from abm.agents import Household
from abm.app._scenes._deal_log import DealLog
from abm.app._scenes._recording import (
    Progress,
    RecordedModel,
    Recording,
    record,
    with_pointing_apart,
)
from abm.app._scenes._scene import Scene
from abm.app._state._lies import with_lie
from abm.app._state._rules import with_typed_rules
from abm.app._state._settings import Files, Generated, Settings, without_blanks
from abm.app._state._uploads import inspected
from abm.cultures import CULTURES, as_culture
from abm.market._market import Market
from abm.models import BarterModel, HouseMarketModel, OpenMarketModel
from abm.reading._inspect import Inspection


class UnreadError(MarketError):
    """The files did not read. The inspection says what would read them."""

    def __init__(self, inspection: Inspection) -> None:
        super().__init__(inspection.problem)
        self.inspection = inspection


@dataclass(frozen=True, eq=False)
class PageRun:
    """`market` has the true lists; of an open market, those at the start.

    While a lie is tried on the user's own market, `honest` is the run without it.
    """

    settings: Settings
    market: Market
    inspection: Inspection | None
    recording: Recording
    honest: "PageRun | None" = None
    warnings: tuple[str, ...] = ()

    @property
    def to_announce(self) -> "PageRun":
        """The run that the result and the downloads are of."""
        return self.honest or self

    @property
    def seed(self) -> int:
        return self.recording.model.seed

    @property
    def deal_log(self) -> DealLog | None:
        """Of the whole run; an open market has one for each period instead."""
        last = self.recording.moments[-1]
        return last.deal_log if isinstance(last, Scene) and not last.period else None


def market_for(settings: Settings) -> tuple[Market, Inspection | None]:
    source = settings.source
    seed = whole_number("seed", settings.seed)
    if isinstance(source, Generated):
        return _generate(source, seed), None
    if not isinstance(source, Files):
        return source.market, None
    inspection = inspected(source, seed)
    if inspection.market is None:
        raise UnreadError(inspection)
    return with_typed_rules(inspection.market, source.rules), inspection


def _generate(source: Generated, seed: int) -> Market:
    require_known("culture", source.culture, CULTURES)  # the others read a file or run code
    culture = as_culture(source.culture, source.parameters)
    n = whole_number("n", source.n, 1)
    houses = whole_number("m", source.parameters.get("m", n), 1)
    for size, what in ((n, "agents"), (houses, "houses")):
        _limits.require_within(size, _limits.PAGE_GENERATED_AGENTS, f"generated {what} on the page")
    return culture.market(n, seed)


def options_for(settings: Settings) -> Options:
    """An option is remembered while a procedure that does not take it is shown."""
    network = None if settings.is_open else settings.network or None
    options = {"network": network, "max_cycle": settings.max_cycle}
    taken = settings.asked.options
    return {name: value for name, value in options.items() if name in taken and value is not None}


def model_for(settings: Settings, market: Market) -> RecordedModel:
    source = settings.source
    procedure = settings.asked
    household = settings.code.household or Household
    way_out = "The command line takes larger markets."
    _limits.require_within(len(market.agents), _limits.PAGE_AGENTS, "agents on the page", way_out)
    if not isinstance(source, Generated) or source.open_market is None:
        return HouseMarketModel(
            market=with_lie(market, settings.lie),
            procedure=procedure,
            household=household,
            seed=settings.procedure_seed,
            **options_for(settings),
        )
    periods = whole_number("periods", source.open_market["periods"], 1)
    _limits.require_within(periods, _limits.PAGE_PERIODS, "periods on the page")
    arrivals = real_number("arrivals", source.open_market["arrivals"] or 0)
    _limits.require_within(int(arrivals), _limits.PAGE_GENERATED_AGENTS, "arrivals on the page")
    typed: dict[str, Any] = {**without_blanks(source.open_market), **options_for(settings)}
    typed |= {"procedure": procedure, "household": household, "seed": settings.seed}
    if source.is_barter:
        return BarterModel(p=real_number("barter", typed.pop("barter"), 0, 1), **typed)
    typed |= source.parameters
    return OpenMarketModel(len(market.agents), source.culture, **typed)


def run_for(
    settings: Settings, market: Market, inspection: Inspection | None, progress: Progress
) -> PageRun:
    honest = None
    if settings.lie and settings.is_own_market:
        honest = run_for(replace(settings, lie=None), market, inspection, progress)
    with holding_warnings() as warnings:
        recording = record(model_for(settings, market), progress, market)
    recording = with_pointing_apart(recording)
    run = PageRun(settings, market, inspection, recording, honest, tuple(warnings))
    if run.deal_log:
        progress("Auditing the result")
        run.deal_log.prepare()
    return run
