"""What a user's own households add to a scene: their kinds, and the swaps that they accept."""

from collections.abc import Mapping, Sequence
from copy import deepcopy

from abm._errors import holding_warnings
from abm.agents._household import overriding
from abm.app._scenes._scene import MOST_AGENTS
from abm.market._labels import Label
from abm.models import HouseMarketModel, OpenMarketModel
from abm.models._scheduler_clearing import SchedulerClearing

Pairs = Sequence[tuple[int, int]]


def kinds_of(model: HouseMarketModel | OpenMarketModel) -> Mapping[Label, str]:
    return {each.label: type(each).__name__ for each in model.households}


def has_own_answers(model: HouseMarketModel) -> bool:
    """Whether a picture's open swaps must come from households, rather than from their lists."""
    if not isinstance(model.abm_clearing, SchedulerClearing) or len(model.households) > MOST_AGENTS:
        return False
    return any(overriding(model.households, name) for name in ("accepts", "rank_of", "rank"))


def swaps_last_offered(model: HouseMarketModel) -> Pairs:
    """Those that were open before the step just made. Nobody is asked again."""
    clearing = model.abm_clearing
    assert isinstance(clearing, SchedulerClearing)
    partners = map(clearing.open_deals.partners_of, range(len(model.households)))
    return [
        (one, other)
        for one, others in enumerate(partners)
        for other in sorted(others)
        if one < other
    ]


def swaps_offered_next(model: HouseMarketModel) -> Pairs | None:
    """A copy is asked, since a household may draw lots to answer. None if there can be no copy."""
    try:
        copy = deepcopy(model)
    except TypeError:  # it holds something like an open file
        return None
    with holding_warnings():
        copy.abm_clearing.next_deals()
    return swaps_last_offered(copy)
