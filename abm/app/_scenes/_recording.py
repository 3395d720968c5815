"""A model's run, recorded so that any step can be shown, in any order."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from abm._utils import _limits
from abm.app._scenes._deal_log import DealLog
from abm.app._scenes._households import (
    Pairs,
    has_own_answers,
    kinds_of,
    swaps_last_offered,
    swaps_offered_next,
)
from abm.app._scenes._overlays import overlay_of, shows_pointing
from abm.app._scenes._scene import MOST_HOUSES, Moment, NodeState, Period, Round, Scene
from abm.market._labels import Label
from abm.market._market import Market
from abm.models import HouseMarketModel, OpenMarketModel
from abm.models._protocols._clearing import ProtocolClearing

RecordedModel = HouseMarketModel | OpenMarketModel
Progress = Callable[[str], None]  # is told how far the work is, and may raise to stop it


@dataclass(frozen=True, eq=False)
class Recording:
    """The model at its end, and a moment for the start and for each step."""

    model: RecordedModel
    moments: list[Moment]

    @property
    def steps(self) -> int:
        return len(self.moments) - 1

    def at(self, step: int) -> Moment:
        moment = self.moments[step]
        # A copy, so that the recording does not keep all that was worked out for each picture.
        return replace(moment) if isinstance(moment, Scene) else moment


def record(model: RecordedModel, progress: Progress, truth: Market | None = None) -> Recording:
    """Run the model to its end. If its market holds a lie, `truth` is the one without."""
    if isinstance(model, OpenMarketModel):
        return _record_periods(model, progress)
    made = [0]
    rounds = [_round_of(model)]
    accepted: list[Pairs | None] = []
    asks = has_own_answers(model)
    model.step()
    while model.running:
        made.append(model.deals)
        rounds.append(_round_of(model))
        accepted.append(swaps_last_offered(model) if asks else None)
        progress(f"Running: step {len(made):,}")
        model.step()
    accepted.append(swaps_last_offered(model) if asks else None)
    deal_log = DealLog(model.outcome, truth, model.abm_clearing.linked)
    kinds = kinds_of(model)
    scenes = [
        Scene(
            deal_log,
            deals,
            before=made[max(step - 1, 0)],
            finished=step == len(made) - 1,
            round=rounds[step],
            kinds=kinds,
            accepted=accepted[step],
            goes_by_lists=not asks,
        )
        for step, deals in enumerate(made)
    ]
    return Recording(model, list(scenes))


def with_pointing_apart(recording: Recording) -> Recording:
    """Where agents point and cycles trade, each of the two gets a step of its own."""
    scenes = [moment for moment in recording.moments if isinstance(moment, Scene)]
    if len(scenes) < 2 or not shows_pointing(scenes[0]):
        return recording
    moments: list[Moment] = [scenes[0]]
    for scene in scenes[1:-1]:
        moments += [replace(scene, is_trading=True), replace(scene, before=scene.made)]
    last = scenes[-1]
    pointing = replace(last, before=last.made, finished=False)
    if overlay_of(pointing).arrows:  # those who are left point at their own houses
        moments += [replace(last, is_trading=True, finished=False), pointing]
        last = replace(last, before=last.made)
    return Recording(recording.model, [*moments, last])


def _record_periods(model: OpenMarketModel, progress: Progress) -> Recording:
    kinds: dict[Label, str] = {}  # also of those who have left
    moments = [_moment_of_period(model, kinds)]
    entries = 0
    while model.running:
        model.step()
        moments.append(_moment_of_period(model, kinds))
        progress(f"Running: period {len(moments):,}")
        entries += len(model.market.arrays.lists.house) if model.market else 0
        _limits.require_within(
            entries,
            _limits.PAGE_PERIOD_ENTRIES,
            "list entries over all periods",
            "Lower Agents, Arrivals or Periods.",
        )
    return Recording(model, moments)


def _moment_of_period(model: OpenMarketModel, kinds: dict[Label, str]) -> Moment:
    kinds.update(kinds_of(model))
    period = _period_of(model)
    outcome = model.outcome
    if outcome is None:
        return period
    return Scene(DealLog(outcome), len(outcome.deals), 0, period=period, kinds=kinds)


def moment_of(model: RecordedModel, asks_households: bool = False) -> Moment:
    """A model as it stands. Asking its own households for their open swaps takes a copy of it."""
    if isinstance(model, OpenMarketModel):
        return _moment_of_period(model, {})
    plan = model.broker.plan if model.broker else None
    # A broker's plan holds the deals still to come, which belong to the picture.
    deal_log = DealLog(
        plan if plan and model.running else model.outcome, model.market, model.abm_clearing.linked
    )
    before = model.deals - 1 if model.deal_size else model.deals
    asks = has_own_answers(model)
    return Scene(
        deal_log,
        model.deals,
        before,
        finished=not model.running,
        round=_round_of(model),
        kinds=kinds_of(model),
        accepted=swaps_offered_next(model) if asks and asks_households and model.running else None,
        goes_by_lists=not asks,
    )


def _period_of(model: OpenMarketModel) -> Period:
    columns = model.datacollector.model_vars
    turnover = model.last_turnover
    return Period(
        len(columns["ark"]) - 1, list(turnover.arrived), list(turnover.left), columns, model.every
    )


def _round_of(model: HouseMarketModel) -> Round | None:
    clearing = model.abm_clearing
    if not isinstance(clearing, ProtocolClearing):
        return None
    rounds = clearing.rounds
    if rounds is None:
        return Round(dict(clearing.counts))
    if len(rounds.nodes) > MOST_HOUSES:
        return Round(dict(rounds.counts))
    nodes = [NodeState(n.active, n.assigned, n.successor, n.coin, n.color) for n in rounds.nodes]
    return Round(dict(rounds.counts), nodes, rounds.sent)
