"""Each agent's chance of each house under any procedure: exact where it can be, else sampled."""

from __future__ import annotations

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from abm._base._odds import Odds, counted_odds
from abm._base._procedure import Options, Procedure
from abm._errors import MarketError, whole_number
from abm._numerics._random import Purpose, settle_seed, stream
from abm._utils import _limits
from abm._utils._budget import LIMIT, Budget, NoExactOddsError, SearchLimitError
from abm.market._market import Market, require_market
from abm.procedures._registry import is_built_in
from abm.procedures._solve import ProcedureLike, as_procedure, resolve

if TYPE_CHECKING:
    import pandas as pd

SAMPLES = 10_000
_FEW_AGENTS = 10  # up to this many, every order of picking is counted
_STEPS_FOR_FEW = 100 * LIMIT  # enough for that; more agents get LIMIT, which is a second or two
_REPEATS = 8  # runs that must agree before a user's code counts as drawing nothing
_PATIENCE = 3.0  # seconds of sampling before a note says how long it will take


@dataclass(frozen=True)
class Method:
    """How odds were found. `standard_error` is the largest of any one chance."""

    procedure: str
    lottery: bool
    exact: bool = True
    samples: int | None = None
    seed: int | None = None
    standard_error: float = 0.0


def odds(
    market: Market,
    procedure: ProcedureLike = "auto",
    *,
    lottery: bool = False,
    samples: int = SAMPLES,
    seed: int | None = None,
    fractions: bool = False,
    **options: object,
) -> pd.DataFrame:
    """Each agent's chance of each house, as a frame of agents by houses.

    What a row lacks of 1 is the chance of no house. The odds are exact for a procedure that draws
    nothing, for "probabilistic-serial", and for "random-priority" with up to 10 agents, or more
    if lists have no ties and the count stays short. Otherwise they are shares of `samples` runs.

    The frame's `attrs` hold `exact`, `procedure` and `lottery`; and `samples`, `seed` and
    `standard_error`, the largest of any entry. A sampled entry p has √(p(1 − p) / samples).

    Args:
        market: the market to allocate.
        procedure: anything that `abm.solve` takes, your own included.
        lottery: draw the order of priority too, as `market.with_priority("random")` does.
        samples: the number of runs, where the odds are sampled.
        seed: fixes those runs. One is drawn if none is given.
        fractions: give `Fraction`s instead of floats.
        options: the procedure's own.

    Returns:
        A data frame with a row for each agent and a column for each house.

    Raises:
        MarketError: as `abm.solve` does, or if the frame would be too large.
        SearchLimitError: if an integer program runs out of time, so that its result is unknown.

    Example:
        >>> market = Market({"ann": ["loft", "den"], "bo": ["loft"]})
        >>> odds(market, "probabilistic-serial")
             den  loft
        ann  0.5   0.5
        bo   0.0   0.5
    """
    import pandas as pd

    require_market(market)
    shape = len(market.agent_labels), len(market.house_labels)
    way_out = "The command abm odds prints only the chances above 0."
    _limits.require_within(shape[0] * shape[1], _limits.ODDS_CELLS, "chances in a frame", way_out)
    found, method = find_odds(market, procedure, lottery, samples, seed, options)
    chances = found.fractions() if fractions else found.floats()
    placed = found.house >= 0
    table = np.full(shape, chances[0] * 0)
    table[found.agent[placed], found.house[placed]] = chances[placed]
    frame = pd.DataFrame(table, list(market.agents), list(market.houses), copy=False)
    frame.attrs.update(asdict(method))
    return frame


def find_odds(
    market: Market,
    procedure: ProcedureLike,
    lottery: bool,
    samples: int,
    seed: int | None,
    options: Options,
    draws_endowment: bool = False,
) -> tuple[Odds, Method]:
    """With `draws_endowment`, each run seats as many tenants as the market has, by lot."""
    if not isinstance(lottery, bool | np.bool_):
        raise MarketError(f"lottery must be True or False, not {lottery!r}.")
    samples = whole_number("samples", samples, 2)
    seed = settle_seed(seed)
    chosen, options = resolve(as_procedure(procedure), market, options)
    found = None if draws_endowment else _exact(chosen, market, options, lottery)
    if found is not None:
        return found, Method(chosen.name, bool(lottery))

    def market_of_run(run_seed: int) -> Market:
        drawn = market
        if draws_endowment:
            drawn = _with_drawn_tenants(market, run_seed)
            chosen.require_fit(drawn)  # an unlisted own house may break single-peakedness
        return drawn.with_priority("random", run_seed) if lottery else drawn

    found = _sampled(chosen, market, market_of_run, options, samples, seed)
    shares = found.floats()
    error = float(np.sqrt((shares * (1 - shares)).max() / samples))
    return found, Method(chosen.name, bool(lottery), False, samples, seed, error)


def _exact(procedure: Procedure, market: Market, options: Options, lottery: bool) -> Odds | None:
    """The exact odds, or None if they must be sampled."""
    agents = len(market.agent_labels)
    budget = Budget(_STEPS_FOR_FEW if agents <= _FEW_AGENTS else LIMIT, "exact odds", agents)
    if procedure.has_odds:
        try:
            return procedure.house_odds(market, options, budget)
        except SearchLimitError:
            return None
    # A family of networks is drawn from the seed.
    if procedure.random or lottery or isinstance(options.get("network"), str):
        return None
    try:
        found = procedure.house_odds(market, options, budget)
        require_repeatable(procedure, market, options, found, budget.limit)
    except NoExactOddsError:
        return None
    return found


def require_repeatable(
    procedure: Procedure, market: Market, options: Options, found: Odds, limit: int
) -> None:
    """A user's code may draw from a generator of its own, which only running it again shows."""
    for _ in range(0 if is_built_in(procedure) else _REPEATS):
        again = procedure.house_odds(market, options, Budget(limit, "exact odds", 0))
        if not again.is_same_as(found):
            raise NoExactOddsError(
                f"{procedure.name} gives different results on the same market, so its exact odds "
                "are not known.",
                "Fix its draws, for instance by passing the order as an option.",
            )


def _with_drawn_tenants(market: Market, seed: int) -> Market:
    drawn = market.with_endowment("random", seed)
    seated = [(agent, house) for agent, house in drawn.endowment.items() if house is not None]
    tenants = np.count_nonzero(market.arrays.endowment >= 0)
    if len(seated) == tenants:
        return drawn
    kept = np.random.default_rng(stream(seed, Purpose.MARKET)).permutation(len(seated))[:tenants]
    return market.with_endowment(dict(seated[place] for place in kept))


def _sampled(
    procedure: Procedure,
    market: Market,
    market_of_run: Callable[[int], Market],
    options: Options,
    samples: int,
    seed: int,
) -> Odds:
    seeds = np.random.default_rng(stream(seed, Purpose.PROCEDURE))
    counts: Counter[tuple[int, int]] = Counter()
    numbers = market.agent_labels.numbers
    began = time.monotonic()
    told = False
    for run in range(1, samples + 1):
        run_seed = int(seeds.integers(2**63))
        drawn = market_of_run(run_seed)
        held = procedure.run(drawn, run_seed, options).assignment.tolist()
        counts.update(zip(map(numbers.__getitem__, drawn.agents), held, strict=True))
        if not told and (spent := time.monotonic() - began) > _PATIENCE:
            told = True
            note = "Sampling %s runs takes about %.0f s. Fewer samples are quicker."
            logging.getLogger("abm").info(note, f"{samples:,}", spent * samples / run)
    return counted_odds(counts, samples)
