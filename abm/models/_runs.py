"""A scheduler as a procedure: it runs the model, and finds exact odds by trying every draw."""

import random
from collections.abc import Callable
from fractions import Fraction
from math import prod
from typing import NoReturn

from abm._base._procedure import Lottery, Options
from abm._utils._budget import Budget, NoExactOddsError
from abm._utils._types import Array
from abm.dynamics._swaps import Dynamic
from abm.market._base_outcome import Run
from abm.market._market import Market
from abm.models._model import HouseMarketModel, run_so_far
from abm.models._schedulers import Scheduler

_STEPS_OF_A_RUN = 50  # what one run of a model costs a search's budget


class Scheduled(Dynamic):
    """The dynamic of a `Scheduler` class. A built-in one goes by its dynamic's name."""

    summary = "Deals chosen by your own scheduler."
    options = ("network", "household", "max_deals")
    random = True
    scheduler: type[Scheduler]
    built_in: Dynamic | None

    def __init__(self, scheduler: type[Scheduler], built_in: Dynamic | None) -> None:
        shared = ("name", "title", "summary", "guarantees", "random", "color", "marker")
        # A user's scheduler can read whole lists.
        traits: dict[str, object] = {"reads_below_own_house": True, "reads_as_written": True}
        if built_in:
            traits = {trait: getattr(built_in, trait) for trait in shared}
        super().__init__(
            **{"name": scheduler.__name__} | traits, scheduler=scheduler, built_in=built_in
        )

    def run(self, market: Market, seed: int, options: Options) -> Run:
        model = HouseMarketModel(
            procedure=self, market=market, seed=seed, collect="none", **options
        )
        model.run_model()
        return run_so_far(model)

    def exact_odds(self, market: Market, options: Options, budget: Budget) -> Lottery:
        if self.built_in:
            return self.built_in.exact_odds(market, self.built_in.checked_options(options), budget)
        if options:
            raise NoExactOddsError(
                "Exact odds of your own scheduler take no options.", "Leave them out."
            )
        return every_run(market, self.scheduler, lambda: budget.spend(_STEPS_OF_A_RUN))


class _Scripted(random.Random):
    """Follows a script of (pick, options) draws, and extends it with first picks."""

    def __init__(self, script: list[tuple[int, int]]) -> None:
        super().__init__(0)
        self.script = script
        self.drawn = 0

    def _randbelow(self, options: int) -> int:  # behind choice, randrange, sample and shuffle
        if self.drawn == len(self.script):
            self.script.append((0, options))
        self.drawn += 1
        return self.script[self.drawn - 1][0]

    def random(self) -> NoReturn:
        _refuse_unscripted_draw()


def _refuse_unscripted_draw() -> NoReturn:
    raise NoExactOddsError(
        "Exact odds are known only for draws by model.random.choice, randrange, sample or shuffle.",
        "Let the scheduler draw with those.",
    )


def every_run(
    market: Market, scheduler: type[Scheduler], spend: Callable[[], None]
) -> list[tuple[Array, Fraction]]:
    """The assignment and exact probability of each way that a scheduler's draws can fall."""
    runs: list[tuple[Array, Fraction]] = []
    script: list[tuple[int, int]] = []
    while script or not runs:
        spend()
        model = HouseMarketModel(procedure=scheduler, market=market, seed=0, collect="none")
        model.random = _Scripted(script)
        before = model.rng.bit_generator.state, model.abm_clearing.stream[0]
        model.run_model()
        if before != (model.rng.bit_generator.state, model.abm_clearing.stream[0]):
            _refuse_unscripted_draw()
        runs.append((model.outcome.assignment, Fraction(1, prod(n for _, n in script))))
        # The next script: advance the last draw that has an option left, as an odometer does.
        while script and script[-1][0] + 1 == script[-1][1]:
            script.pop()
        if script:
            script[-1] = (script[-1][0] + 1, script[-1][1])
    return runs
